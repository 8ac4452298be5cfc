"""Worker processes, so that a decoder's crash costs one video and no more.

They are plain subprocesses: a pool of `multiprocessing` breaks as a whole when one member dies,
and cannot be started from a Dask worker.
"""

import atexit
import json
import os
import subprocess
import sys
from contextlib import suppress
from dataclasses import asdict

from zoo.extraction.measurement import Job
from zoo.support.console import say
from zoo.support.files import PACKAGE, cache_dir
from zoo.video.source import VideoError

COMMAND = [sys.executable, "-P", "-m", "zoo.extraction.serve"]

_ENVIRONMENT = {
    # Jobs choose their own threads.
    **dict.fromkeys(("OPENCV_FOR_THREADS_NUM", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "1"),
    # Otherwise glibc hands each frame's buffers back to the system and faults them in again.
    "MALLOC_MMAP_THRESHOLD_": str(16 << 20),
    "MALLOC_TRIM_THRESHOLD_": str(64 << 20),
}
_idle: list["subprocess.Popen[str]"] = []
_busy: set["subprocess.Popen[str]"] = set()


def run_in_worker(job: Job, *alongside: Job) -> None:
    """Leave the job's result in the cache, or raise `VideoError`.

    Jobs `alongside` differ only in their video. One of several that fails just leaves no result.
    """
    try:
        worker = _idle.pop()
    except IndexError:
        worker = _start()
    assert worker.stdin
    assert worker.stdout
    _busy.add(worker)
    order = {
        "step": asdict(job.step),
        "videos": [each.video.to_json() for each in (job, *alongside)],
        "reference": job.reference and job.reference.to_json(),
        "threads": job.threads,
    }
    try:
        with suppress(BrokenPipeError):
            print(json.dumps(order), file=worker.stdin, flush=True)
        for answer in map(json.loads, worker.stdout):
            if "share" in answer:
                job.report(answer["share"])
                continue
            _busy.discard(worker)
            _idle.append(worker)
            if answer["traceback"]:
                say("Fault", answer["traceback"].rstrip())
            if answer["error"]:
                raise VideoError(answer["error"])
            return
        raise VideoError(
            f"{job.video.path} crashed the decoder (exit code {worker.wait()}). Check that it "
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
        worker.kill()


def _start() -> "subprocess.Popen[str]":
    search_path = [str(PACKAGE.parent), os.environ.get("PYTHONPATH", "")]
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
