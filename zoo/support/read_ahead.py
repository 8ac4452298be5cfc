"""An iterator that another thread keeps some items ahead of its reader."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")


@contextmanager
def read_ahead(items: Iterator[T], depth: int) -> Iterator[Iterator[T]]:
    """No item may be None. An error comes out in its item's place."""
    thread = ThreadPoolExecutor(1)
    pending = deque(thread.submit(next, items, None) for _ in range(depth))

    def in_order() -> Iterator[T]:
        while (item := pending.popleft().result()) is not None:
            pending.append(thread.submit(next, items, None))
            yield item

    try:
        yield in_order()
    finally:
        thread.shutdown(cancel_futures=True)
