"""Worker processes, so that a decoder's crash costs one video and no more.

They are plain subprocesses: a pool of `multiprocessing` breaks as a whole when one member dies,
and cannot be started from a Dask worker.
"""

import atexit
import json
import os
import signal
import subprocess
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from weakref import WeakSet

from zoo.errors import CacheError
from zoo.extraction.measurement import Job
from zoo.support.console import say
from zoo.support.files import PACKAGE, cache_dir
from zoo.video.source import VideoError

COMMAND = [sys.executable, "-P", "-m", "zoo.extraction.worker"]

_ENVIRONMENT = {
    # Jobs choose their own threads.
    **dict.fromkeys(("OPENCV_FOR_THREADS_NUM", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1"),
    # Otherwise glibc hands each frame's buffers back to the system and faults them in again.
    "MALLOC_MMAP_THRESHOLD_": str(16 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(64 << 20),
}
_idle: list["subprocess.Popen[str]"] = []
_busy: set["subprocess.Popen[str]"] = set()
_stopped: WeakSet["subprocess.Popen[str]"] = WeakSet()


class WorkerDied(VideoError):
    """It crashed or was killed, and not by us or by the user's Ctrl-C."""


def run_in_worker(jobs: Mapping[Path, Job]) -> None:
    """Write each job's result to its path, or raise `VideoError`.

    The jobs differ only in their video. If one of several fails, the others still finish.
    """
    job = next(iter(jobs.values()))
    try:
        worker = _idle.pop()
    except IndexError:
        worker = _start()
    assert worker.stdin
    assert worker.stdout
    _busy.add(worker)
    order = {
        "step": asdict(job.step),
        "videos": {str(path): each.video.to_json() for path, each in jobs.items()},
        "reference": job.reference and job.reference.to_json(),
        "threads": job.threads,
    }
    try:
        with suppress(BrokenPipeError):
            print(json.dumps(order), file=worker.stdin, flush=True)
        for reply in map(json.loads, worker.stdout):
            if "share" in reply:
                job.report(reply["share"])
                continue
            _busy.discard(worker)
            _idle.append(worker)
            if "trace" in reply:
                say("Fault", reply["trace"].rstrip())
                raise VideoError(f"{job.video.path} could not be measured ({reply['error']}).")
            if "cache" in reply:
                raise CacheError(reply["cache"])
            if "error" in reply:
                raise VideoError(reply["error"])
            return
        code = worker.wait()
        was_stopped = worker in _stopped or code == -signal.SIGINT
        raise (VideoError if was_stopped else WorkerDied)(
            f"{job.video.path} crashed the decoder (exit code {code}). Check that it "
            "plays, and that there is enough memory."
        )
    finally:
        if worker in _busy:
            _stop(worker)


@atexit.register
def stop_workers() -> None:
    while _idle:
        _stop(_idle.pop())
    for worker in list(_busy):
        _stopped.add(worker)
        worker.kill()


def _start() -> "subprocess.Popen[str]":
    search_path = [str(PACKAGE.parent), *sys.path]  # where plug-ins were found, too
    ours = {"PYTHONPATH": os.pathsep.join(filter(None, search_path)), "ZOO_CACHE": str(cache_dir())}
    return subprocess.Popen(
        COMMAND,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
        env=os.environ | _ENVIRONMENT | ours,
    )


def _stop(worker: "subprocess.Popen[str]") -> None:
    _busy.discard(worker)
    worker.kill()
    with suppress(BrokenPipeError), worker:
        pass  # closes the pipes, and waits
