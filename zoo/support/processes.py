"""Tasks in worker processes, where a crash costs one task and no more."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from typing import Any, TypeVar

from joblib.externals.loky import ProcessPoolExecutor

K = TypeVar("K")
T = TypeVar("T")

_ENVIRONMENT = {
    # Tasks choose their own threads.
    **dict.fromkeys(("OPENCV_FOR_THREADS_NUM", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1"),
    # Otherwise glibc hands each frame's buffers back to the system and faults them in again.
    "MALLOC_MMAP_THRESHOLD_": str(16 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(64 << 20),
}
_IDLE_SECONDS, _TICK_SECONDS = 10, 0.2


def in_processes(
    function: Callable[..., T],
    tasks: Mapping[K, tuple[Any, ...]],
    count: int,
    tick: Callable[[], None],
) -> Iterator[tuple[K, T | None]]:
    """Give each task's result as it finishes, or None if its process died.

    A pool breaks as a whole when one of its processes dies, so each process is a pool of its own.
    `tick` is called a few times a second.
    """
    # loky renews a worker that has grown by 300 MB, as one with a network does. Nothing is lost.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning)
    waiting, running = list(tasks)[::-1], dict[Future[T], tuple[K, Any]]()
    idle = [_pool() for _ in range(min(count, len(tasks)))]
    try:
        while waiting or running:
            while waiting and idle:
                key, pool = waiting.pop(), idle.pop()
                running[pool.submit(function, *tasks[key])] = key, pool
            for future in wait(running, _TICK_SECONDS, FIRST_COMPLETED).done:
                key, pool = running.pop(future)
                has_died = isinstance(future.exception(), BrokenExecutor)
                idle.append(_pool() if has_died else pool)
                yield key, None if has_died else future.result()
            tick()
    finally:
        for pool in [*idle, *(pool for _, pool in running.values())]:
            pool.shutdown(kill_workers=True)


def _pool() -> Any:
    return ProcessPoolExecutor(1, timeout=_IDLE_SECONDS, initializer=_silence, env=_ENVIRONMENT)


def _silence() -> None:
    """Libraries print, and the command's own output may be JSON."""
    for descriptor in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
