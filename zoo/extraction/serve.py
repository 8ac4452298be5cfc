"""The worker process: reads jobs as lines of JSON, and leaves each result in the cache."""

import json
import os
import sys
import time
from dataclasses import replace
from importlib import import_module

from zoo.errors import ZooError
from zoo.extraction.measurement import Job, Measurement
from zoo.extraction.settings import Step
from zoo.video.decode import DamagedWhileThreaded
from zoo.video.source import Video

# By name, so that a worker loads and compiles only what its jobs need.
_STEPS = {
    "meta": ("stream", "measure_metadata"),
    "pixels": ("pixels", "measure_pixels"),
    "pair": ("pixels", "measure_pair"),
    "vmaf": ("vmaf", "measure_vmaf"),
    "bitstream": ("bitstream", "measure_bitstream"),
    "codec": ("codec", "measure_codec"),
}


def measure(job: Job) -> Measurement:
    """Run a job in this process, without looking in the cache for its result."""
    module, function = _STEPS[job.step.name]
    run = getattr(import_module(f"zoo.extraction.{module}"), function)
    try:
        measurement: Measurement = run(job)
    except DamagedWhileThreaded:
        measurement = run(replace(job, threads=1))
    return measurement


def main() -> None:
    # Libraries print to standard output, so answers go out on a private copy of it.
    answers = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)
    last_report = 0.0

    def report(share: float) -> None:
        nonlocal last_report
        if time.monotonic() - last_report > 0.2:
            last_report = time.monotonic()
            print(json.dumps({"share": share}), file=answers)  # also ends us if the parent is gone

    for line in sys.stdin:
        order = json.loads(line)
        videos = [video and Video.from_json(video) for video in order["videos"]]
        job = Job(Step(**order["step"]), videos[0], videos[1], order["threads"], report)
        error = None
        try:
            measure(job).save(job.cache_path)
        except ZooError as mistake:
            error = str(mistake)
        except Exception as fault:  # whatever one video does, the others go on
            error = f"{job.video.path} could not be measured ({type(fault).__name__}: {fault})."
        print(json.dumps({"error": error}), file=answers)


if __name__ == "__main__":
    main()
