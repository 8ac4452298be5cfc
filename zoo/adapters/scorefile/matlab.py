"""The variables of a MATLAB file."""

import math
import warnings
from pathlib import Path
from typing import IO, Any

import numpy as np

from zoo.adapters.scorefile.advice import Refusal
from zoo.adapters.scorefile.arrays import require_few_cells, sheet_from_variables
from zoo.adapters.scorefile.header import Shape
from zoo.adapters.scorefile.sheet import Sheet
from zoo.errors import ZooError, some

_SAVE_AGAIN = (
    "In MATLAB, save its vectors with save(FILE, '-v7'), or write a CSV file with writetable"
)


def read_matlab(path: Path, shape: Shape, variable: str | None, most_cells: int) -> Sheet:
    """`variable` names the only one to read."""
    from scipy.io import loadmat

    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            cells, objects = _inventory(file)
            require_few_cells(path, cells, most_cells)
            file.seek(0)
            loaded = loadmat(file, simplify_cells=True)
    except ZooError:
        raise
    except NotImplementedError as error:
        raise Refusal(
            f"{path} is a MATLAB 7.3 file, which zoo does not read", _SAVE_AGAIN
        ) from error
    except Exception as error:  # SciPy raises a dozen kinds for a damaged file
        raise Refusal(f"{path} is no readable MATLAB file ({error})", _SAVE_AGAIN) from error
    variables = {n: v for n, v in loaded.items() if not n.startswith("__") and not _is_object(v)}
    if not any(isinstance(value, np.ndarray | dict | list) for value in variables.values()):
        raise Refusal(f"{path} has no vectors, or keeps them in a string or table", _SAVE_AGAIN)
    sheet = sheet_from_variables(path, variables, shape, variable)
    if objects:
        sheet.warnings.append(
            f"Not read from {path.name}, since only MATLAB opens a string or table: "
            f"{some(objects)}. If you need it, save it with cellstr, or as CSV with writetable."
        )
    return sheet


def _inventory(file: IO[bytes]) -> tuple[int, list[str]]:
    """The count of cells, and the names of the objects, at which `whosmat` would give up."""
    from scipy.io.matlab import loadmat, matfile_version, varmats_from_mat, whosmat

    is_version_5 = matfile_version(file)[0] == 1
    cells, objects = 0, []
    for name, part in varmats_from_mat(file) if is_version_5 else [("", file)]:
        try:
            cells += sum(math.prod(size) for _, size, _ in whosmat(part))
        except TypeError:
            found = next(filter(_is_object, loadmat(part).values()))
            # SciPy may call it None, and keep its name in the first field.
            objects.append(found[0][0].decode() if name == "None" else name)
    return cells, objects


def _is_object(value: Any) -> bool:
    from scipy.io.matlab import MatlabOpaque

    return isinstance(value, MatlabOpaque)
