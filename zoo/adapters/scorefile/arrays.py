"""Named arrays, as MATLAB and NumPy save them: vectors of one length, structs, or a table."""

import math
import warnings
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.adapters.scorefile.header import Shape, sheet_from_grid, under_titles
from zoo.adapters.scorefile.records import RATINGS, cell_text, sheet_from_records
from zoo.adapters.scorefile.roles import names_a_score, plain_name
from zoo.adapters.scorefile.sheet import Refusal, Sheet, require_at_most
from zoo.errors import require_choice, some

_SAVE_AGAIN = (
    "In MATLAB, save its vectors with save(FILE, '-v7'), or write a CSV file with writetable"
)


def read_npz(path: Path, shape: Shape, variable: str | None) -> Sheet:
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            variables = {name: np.asarray(archive[name]) for name in archive.files}
    except (zipfile.BadZipFile, zlib.error, EOFError, MemoryError, ValueError) as error:
        edit = "Save it again as numbers and text, with no array of objects, which is a pickle"
        raise Refusal(f"{path} is no readable NumPy file ({error})", edit) from error
    require_at_most(path, sum(array.size for array in variables.values()), "cells")
    return _sheet(path, {name: _unpacked(own) for name, own in variables.items()}, shape, variable)


def _unpacked(array: NDArray[Any]) -> Any:
    """As MATLAB's would be: a record's fields by name, text as text, and a column as a vector."""
    if array.dtype.names:
        return {name: _unpacked(array[name]) for name in array.dtype.names}
    if array.dtype.kind == "S":
        array = np.char.decode(array, "utf-8", "replace")
    return array.squeeze() if array.size > 1 else array


def read_matlab(path: Path, shape: Shape, variable: str | None) -> Sheet:
    from scipy.io.matlab import MatlabOpaque, loadmat, matfile_version, varmats_from_mat, whosmat

    variables, objects, cells = dict[str, Any](), [], 0
    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            for name, part in (
                varmats_from_mat(file) if matfile_version(file)[0] == 1 else [("", file)]
            ):
                try:
                    cells += sum(math.prod(size) for _, size, _ in whosmat(part))
                except TypeError:  # an object, which SciPy may call None
                    (found,) = (v for v in loadmat(part).values() if isinstance(v, MatlabOpaque))
                    objects.append(found[0][0].decode() if name == "None" else name)
                    continue
                require_at_most(path, cells, "cells")
                variables |= loadmat(part, simplify_cells=True)
    except Refusal:
        raise
    except NotImplementedError as error:
        raise Refusal(
            f"{path} is a MATLAB 7.3 file, which zoo does not read", _SAVE_AGAIN
        ) from error
    except Exception as error:  # SciPy raises a dozen kinds for a damaged file
        raise Refusal(f"{path} is no readable MATLAB file ({error})", _SAVE_AGAIN) from error
    variables = {name: value for name, value in variables.items() if not name.startswith("__")}
    if not any(isinstance(value, np.ndarray | dict | list) for value in variables.values()):
        raise Refusal(f"{path} has no vectors, or keeps them in a string or table", _SAVE_AGAIN)
    sheet = _sheet(path, variables, shape, variable)
    if objects:
        text = f"Not read from {path.name}, since only MATLAB opens a string or table"
        sheet.warn("unread-columns", f"{text}: {some(objects)}. Save it with cellstr, or as CSV.")
    return sheet


def _sheet(path: Path, variables: dict[str, Any], shape: Shape, variable: str | None) -> Sheet:
    """`variable` names the only one to read."""
    if variable is not None:
        require_choice(f"variable of {path.name}", str(variable), variables)
        variables = {str(variable): variables[str(variable)]}
    found = dict(_leaves(variables))
    tables = {name: value for name, value in found.items() if _is_records(value)}
    arrays = {n: v for n, v in found.items() if isinstance(v, np.ndarray) and v.ndim in (1, 2)}
    arrays = {name: value for name, value in arrays.items() if value.size and name not in tables}
    if len(tables) == 1 and not any(map(names_a_score, arrays)):
        used = list(tables)
        sheet = sheet_from_records(path, [_plain(record) for record in tables[used[0]]])
    elif len(arrays) == 1 and _is_grid(*next(iter(arrays.items())), shape):
        used = list(arrays)
        sheet = sheet_from_grid(path, _grid(path, arrays[used[0]]), shape)
    elif arrays:
        columns = _columns(arrays)
        used = list(columns)
        titles = [title for name in used for title in _titles(name, columns[name].shape[1])]
        sheet = under_titles(path, _grid(path, np.hstack(list(columns.values()))), titles)
    else:
        raise Refusal(f"{path} has no vectors", "Save one with the names, and one named mos")
    if others := [name for name in found if name not in used]:
        text = f"Not read from {path.name}, having no value per stimulus: {some(others, 12)}"
        sheet.assume("variables", text, "dataset.sheet=VARIABLE")
    return sheet


def _leaves(struct: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    """A struct's field goes by its own name, unless that is taken."""
    seen = set(struct)
    for name, value in struct.items():
        if not isinstance(value, dict):
            is_opaque = isinstance(value, np.ndarray) and value.dtype.names is not None
            yield name, None if is_opaque else value
            continue
        for inner, leaf in _leaves(value):
            yield f"{name}_{inner}" if inner in seen else inner, leaf
            seen.add(inner)


def _is_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(v, dict) for v in value)


def _is_grid(name: str, array: NDArray[Any], shape: Shape) -> bool:
    is_table = array.dtype == object or shape.header is not None
    return array.ndim == 2 and (is_table or not _holds_ratings(name))


def _holds_ratings(name: str) -> bool:
    return bool(RATINGS.fullmatch(plain_name(name)))


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist() if value.size else None
    return value


def _columns(arrays: dict[str, NDArray[Any]]) -> dict[str, NDArray[Any]]:
    """The arrays that have a row for each stimulus, as matrices of objects."""
    vectors = {name: len(array) for name, array in arrays.items() if array.ndim == 1}
    scored = [length for name, length in vectors.items() if names_a_score(name)]
    lengths = scored or list(vectors.values()) or [len(array) for array in arrays.values()]
    count = Counter(lengths).most_common(1)[0][0]
    turned = {n: a.T if len(a) != count and _holds_ratings(n) else a for n, a in arrays.items()}
    return {n: a.astype(object).reshape(count, -1) for n, a in turned.items() if len(a) == count}


def _titles(name: str, width: int) -> list[str]:
    if width == 1:
        return [name]
    stem = "viewer" if _holds_ratings(name) else f"{name}."
    return [f"{stem}{number}" for number in range(1, width + 1)]


def _grid(path: Path, matrix: NDArray[Any]) -> pd.DataFrame:
    require_at_most(path, matrix.shape[1], "columns")
    return pd.DataFrame([[cell_text(_plain(x)) for x in row] for row in matrix.tolist()], dtype=str)
