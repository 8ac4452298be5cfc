"""Per-frame values, computed on other threads while the caller decodes on."""

from array import array
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from typing import Any

import numpy as np
from numpy.typing import NDArray


class Recording(AbstractContextManager["Recording"]):
    """A row per frame. It waits when it is too far ahead, which keeps memory flat."""

    def __init__(
        self,
        names: Sequence[str],
        measure: Callable[..., Sequence[float]],
        threads: int,
        ordered: bool = False,
    ) -> None:
        """`ordered` is for a `measure` that remembers earlier frames."""
        threads = 0 if threads == 1 else 1 if ordered else threads  # with 0, the caller's measures
        self._names, self._measure, self._ahead = names, measure, threads + 1
        self._pool = ThreadPoolExecutor(threads) if threads else None
        self._pending: deque[Future[Sequence[float]]] = deque()
        self._values = array("d")

    def add(self, *arguments: Any) -> None:
        if self._pool is None:
            self._values.extend(self._measure(*arguments))
        else:
            self._pending.append(self._pool.submit(self._measure, *arguments))
            self._collect(self._ahead)

    def repeat(self) -> None:
        if self._pending:
            self._pending.append(self._pending[-1])
        else:
            self._values.extend(self._values[-len(self._names) :])

    def series(self) -> dict[str, NDArray[np.float64]]:
        self._collect(0)
        rows = np.array(self._values).reshape(-1, len(self._names))
        return dict(zip(self._names, rows.T, strict=True))

    def __exit__(self, *exception: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def _collect(self, ahead: int) -> None:
        while len(set(self._pending)) > ahead:
            self._values.extend(self._pending.popleft().result())
