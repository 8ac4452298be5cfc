"""How zoo compiles its inner loops."""

from collections.abc import Callable
from functools import cache, cached_property, partial, update_wrapper
from pathlib import Path
from threading import Lock
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from zoo.support.digests import source_digest
from zoo.support.files import PACKAGE, cache_root, can_write

Image = NDArray[np.float32]
"""One plane, C-contiguous, on the 8-bit scale whatever the video's depth."""

f32: Any = np.float32
"""Inside kernels, so that arithmetic stays in single precision and fills the vector units."""

P = ParamSpec("P")
R = TypeVar("R")
_CONFIGURING = Lock()


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile on first use and keep the result on disk. It releases the GIL.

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
        return self._compiled(*arguments, **options)

    @property
    def _numba_type_(self) -> Any:
        """By which another kernel calls this one."""
        return self._compiled._numba_type_

    @cached_property
    def _compiled(self) -> Any:
        import numba

        with _CONFIGURING:
            users_folder = numba.config.CACHE_DIR
            folder = _compiled_folder(users_folder)
            compiler = numba.njit(
                cache=bool(folder), nogil=True, fastmath=self._fastmath, error_model="numpy"
            )
            numba.config.CACHE_DIR = str(folder)  # read only now, so other code keeps its own
            try:
                return compiler(self._function)
            finally:
                numba.config.CACHE_DIR = users_folder


@partial(_Kernel, fastmath={"reassoc"})
def plus(total: Any, term: Any) -> Any:
    """A step of a sum that the vector units may take in their own order.

    Use it only in a loop that stores nothing, which has one form.
    """
    return total + term


@cache
def _compiled_folder(users_folder: str) -> Path | None:
    """The first that can be written. With none, each process compiles for itself.

    Numba watches only a kernel's own file, and would miss an edit to a kernel that it calls.
    """
    name = f"kernels-{source_digest(PACKAGE / 'features', PACKAGE / 'video', Path(__file__))}"
    for parent in (users_folder, PACKAGE / "__pycache__", cache_root() / "kernels"):
        if parent and can_write(folder := Path(parent, name)):
            return folder
    return None
