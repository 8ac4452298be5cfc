"""How zoo compiles its inner loops."""

from collections.abc import Callable
from functools import cache, cached_property, partial, update_wrapper
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from zoo.support.digests import source_digest
from zoo.support.files import PACKAGE

Image = NDArray[np.float32]
"""One plane, C-contiguous, on the 8-bit scale whatever the video's depth."""

f32: Any = np.float32
"""Inside kernels, so that arithmetic stays in single precision and fills the vector units."""

P = ParamSpec("P")
R = TypeVar("R")


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile on first use and keep the result in Numba's cache.

    Its arithmetic is strict. The compiler gives a loop that stores a vector and a scalar form, and
    picks one by where the buffers lie, so with `fastmath` one input would have two results.
    """
    return cast(Callable[P, R], _Kernel(function, fastmath=False))


class _Kernel:
    """Loads Numba, which is slow to import, only once a kernel is called."""

    def __init__(self, function: Callable[..., Any], fastmath: set[str] | bool) -> None:
        self._function, self._fastmath = function, fastmath
        update_wrapper(self, function)

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self.compiled(*arguments, **options)

    @cached_property
    def compiled(self) -> Any:
        import numba
        from numba.extending import typeof_impl

        # So that one kernel can call another.
        typeof_impl.register(_Kernel, lambda called, context: numba.typeof(called.compiled))
        # Numba watches only a kernel's own file, and would miss an edit to a kernel that it calls.
        self._function.__qualname__ = f"{self._function.__name__}_{_version()}"
        options = {"nogil": True, "fastmath": self._fastmath, "error_model": "numpy"}
        try:
            return numba.njit(cache=True, **options)(self._function)
        except RuntimeError:  # no folder for the cache can be written
            return numba.njit(**options)(self._function)


@partial(_Kernel, fastmath={"reassoc"})
def plus(total: Any, term: Any) -> Any:
    """A step of a sum that the vector units may take in their own order.

    Use it only in a loop that stores nothing, which has one form.
    """
    return total + term


@cache
def _version() -> str:
    return source_digest(PACKAGE / "features", PACKAGE / "video", Path(__file__))
