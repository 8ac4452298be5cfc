"""How zoo compiles its inner loops."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from zoo.support.digests import code_digest
from zoo.support.files import PACKAGE, cache_root, can_write

Image = NDArray[np.float32]
"""One plane, C-contiguous, on the 8-bit scale whatever the video's depth."""

f32: Any = np.float32
"""Inside kernels, so that arithmetic stays in single precision and fills the vector units."""

P = ParamSpec("P")
R = TypeVar("R")


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile on first use and keep the result on disk. Free to vectorise; releases the GIL."""
    folder, users_folder = _compiled_folder(), numba.config.CACHE_DIR
    compiler = numba.njit(cache=folder is not None, nogil=True, fastmath=True, error_model="numpy")
    numba.config.CACHE_DIR = str(folder)  # read only now, so other code's kernels keep theirs
    try:
        return cast(Callable[P, R], compiler(function))
    finally:
        numba.config.CACHE_DIR = users_folder


@cache
def _compiled_folder() -> Path | None:
    """The first that can be written. With none, each process compiles for itself.

    Numba watches only a kernel's own file, and would miss an edit to a kernel that it calls.
    """
    name = f"kernels-{code_digest('features', 'video')}"
    for parent in (numba.config.CACHE_DIR, PACKAGE / "__pycache__", cache_root() / "kernels"):
        if parent and can_write(folder := Path(parent, name)):
            return folder
    return None
