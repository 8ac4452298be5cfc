"""Where joblib's tasks run: on this machine's cores, or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, TypeVar

import joblib

from zoo.errors import ZooError
from zoo.support import isolation, plugins
from zoo.support.console import say

T = TypeVar("T")

ON_CLUSTER = ContextVar("on_cluster", default=False)
"""Whether tasks go to other machines, with working folders and cores of their own."""


def core_count(jobs: int) -> int:
    """-1 is all cores, -2 all but one."""
    if isinstance(jobs, bool) or not isinstance(jobs, int) or jobs == 0:
        raise ZooError(f"jobs must be a number of cores, or -1 for all, not {jobs!r}.")
    return jobs if jobs > 0 else max(int(joblib.cpu_count()) + 1 + jobs, 1)


def in_parallel(
    function: Callable[..., T], tasks: Iterable[tuple[Any, ...]], cores: int, **options: Any
) -> Iterator[T]:
    """The result of each task as it finishes, on the running engine. `options` are joblib's."""
    with joblib.Parallel(cores, return_as="generator_unordered", **options) as parallel:
        if ON_CLUSTER.get() and plugins.named():
            calls = (isolation.packed(function, task) for task in tasks)
            yield from map(isolation.unpacked, parallel(map(joblib.delayed(isolation.run), calls)))
        else:
            yield from parallel(joblib.delayed(function)(*task) for task in tasks)


def engine_at(address: str | None) -> "Local":
    return Local() if address is None else Dask(address)


class Local:
    @contextmanager
    def running(self, jobs: int) -> Iterator[int]:
        """Within the block, `joblib.Parallel` uses this engine. Yields how many tasks fit."""
        yield core_count(jobs)


@dataclass(frozen=True)
class Dask(Local):
    """A scheduler's address, or None to start a cluster on this machine."""

    address: str | None = None
    timeout_seconds: float = 10

    @contextmanager
    def running(self, jobs: int) -> Iterator[int]:
        try:
            from distributed import Client
        except ImportError as error:
            raise ZooError(
                "A cluster needs Dask. In zoo's folder, run: pip install '.[dask]'"
            ) from error
        local = {
            "n_workers": core_count(jobs),
            "threads_per_worker": 1,
            "host": "127.0.0.1",
            "dashboard_address": None,
        }
        try:
            client = Client(
                self.address, timeout=self.timeout_seconds, **({} if self.address else local)
            )
        except (OSError, ValueError) as error:
            raise ZooError(
                f"No Dask scheduler answers at {self.address}. Start one with 'dask scheduler', "
                "or leave the address out."
            ) from error
        with client, joblib.parallel_config(backend="dask"):
            if not client.nthreads():
                say("Note", f"The cluster at {self.address} has no worker yet. Waiting for one.")
            token = ON_CLUSTER.set(True)
            try:
                # joblib runs a single job in this process, which is not where the cluster is.
                yield max(sum(client.nthreads().values()), 2)
            finally:
                ON_CLUSTER.reset(token)
