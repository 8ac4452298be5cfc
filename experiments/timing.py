"""What the benchmarks share. Costs are ratios within one run, since machines differ."""

import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
import psutil
from scipy import ndimage
from threadpoolctl import threadpool_limits


def use_one_thread() -> None:
    cv2.setNumThreads(1)
    threadpool_limits(1)


def cpu_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """The median, after one run that compiles and warms."""
    times = []
    for _ in range(repeats + 1):
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return float(np.median(times[1:]))


def yardstick() -> float:
    picture = np.random.default_rng(0).random((360, 640))
    return cpu_seconds(lambda: ndimage.gaussian_filter(picture, 1.5), 101)


def machine() -> str:
    info = Path("/proc/cpuinfo")
    names = (
        [line for line in info.read_text().splitlines() if "model name" in line]
        if info.exists()
        else []
    )
    processor = names[0].partition(": ")[2] if names else platform.processor()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"


@dataclass(frozen=True)
class Usage:
    seconds: float
    megabytes: float
    """The peak sum of its processes' resident sizes, sampled."""
    cpu_seconds: float
    """Of all its processes."""


def run_zoo(
    *arguments: object, cache: Path, folder: Path, one_core: bool = False, physical: bool = False
) -> Usage:
    """A whole command, as a user runs it.

    `physical` counts each shared page once (Linux's PSS). Reading that slows a run on all cores,
    so do not use its time.
    """
    started, spent = time.perf_counter(), _children_seconds()
    process = subprocess.Popen(
        [sys.executable, "-m", "zoo", *map(str, arguments)],
        cwd=folder,
        env=os.environ | {"ZOO_CACHE": str(cache)},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        preexec_fn=(lambda: os.sched_setaffinity(0, {0})) if one_core else None,
    )
    tree, peak = psutil.Process(process.pid), 0
    ended = ThreadPoolExecutor(1).submit(lambda: (process.wait(), time.perf_counter())[1])
    while not ended.done():
        with suppress(psutil.Error):
            family = tree, *tree.children(recursive=True)
            sizes = (p.memory_full_info().pss if physical else p.memory_info().rss for p in family)
            peak = max(peak, sum(sizes))
        wait([ended], 0.2)
    if process.returncode:
        raise SystemExit(f"zoo {' '.join(map(str, arguments))} failed")
    return Usage(ended.result() - started, peak / 2**20, _children_seconds() - spent)


def _children_seconds() -> float:
    return os.times().children_user + os.times().children_system
