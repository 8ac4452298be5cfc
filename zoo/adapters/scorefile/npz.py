"""The arrays of a NumPy `.npz` file."""

import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoo.adapters.scorefile.advice import Refusal
from zoo.adapters.scorefile.arrays import require_few_cells, sheet_from_variables
from zoo.adapters.scorefile.header import Shape
from zoo.adapters.scorefile.sheet import Sheet


def is_npz(path: Path) -> bool:
    """By what it holds, or if it is damaged, by its name."""
    try:
        with zipfile.ZipFile(path) as archive:
            return any(name.endswith(".npy") for name in archive.namelist())
    except zipfile.BadZipFile:
        return path.suffix.lower() == ".npz"


def read_npz(path: Path, shape: Shape, variable: str | None, most_cells: int) -> Sheet:
    """`variable` names the only array to read."""
    variables = {}
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            for name in archive.files:
                variables[name] = _array(path, archive, name)
    except (zipfile.BadZipFile, zlib.error, EOFError, MemoryError, ValueError) as error:
        raise Refusal(f"{path} is no readable NumPy file ({error})", "Save it again") from error
    require_few_cells(path, sum(array.size for array in variables.values()), most_cells)
    unpacked = {name: _unpacked(array) for name, array in variables.items()}
    return sheet_from_variables(path, unpacked, shape, variable)


def _array(path: Path, archive: Any, name: str) -> NDArray[Any]:
    try:
        return np.asarray(archive[name])
    except ValueError as error:
        if "allow_pickle" not in str(error):
            raise
        raise Refusal(
            f"{path} keeps {name} as a pickle, which could run code when it is opened",
            f"Save it again as numbers or text, as with {name}.astype(str)",
        ) from error


def _unpacked(array: NDArray[Any]) -> Any:
    """As MATLAB's would be: a record's fields by name, text as text, and a column as a vector."""
    if array.dtype.names:
        return {name: _unpacked(array[name]) for name in array.dtype.names}
    if array.dtype.kind == "S":
        array = np.char.decode(array, "utf-8", "replace")
    return array.squeeze() if array.size > 1 else array
