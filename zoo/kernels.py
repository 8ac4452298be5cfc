"""How zoo compiles its inner loops."""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Image = NDArray[np.float32]
"""One plane, C-contiguous, on the 8-bit scale whatever the video's depth."""

f32: Any = np.float32
"""Inside kernels, so that arithmetic stays in single precision and fills the vector units."""

P = ParamSpec("P")
R = TypeVar("R")


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile on first use and keep the result on disk. Free to vectorise; releases the GIL."""
    compiler = numba.njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
    return cast(Callable[P, R], compiler(function))
