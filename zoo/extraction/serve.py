"""The worker process: reads jobs as lines of JSON, and leaves each result in the cache."""

import gc
import json
import os
import sys
import time
import traceback
from dataclasses import replace
from functools import partial

from zoo.errors import ZooError, some
from zoo.extraction.measurement import Job, Measurement
from zoo.extraction.settings import Step
from zoo.video.decode import DamagedWhileThreaded
from zoo.video.options import Pairing
from zoo.video.shared import Opener, read_together
from zoo.video.source import Video


def measure(job: Job) -> Measurement:
    """Run a job in this process, without looking in the cache for its result."""
    extractor = job.step.extractor
    try:
        measurement = extractor.measure(job)
    except DamagedWhileThreaded:
        measurement = extractor.measure(replace(job, threads=1))
    groups = {column.partition(".")[0] for column in measurement.values}
    if undeclared := groups.difference(extractor.outputs):
        raise ValueError(f"{extractor.name} lacks {some(sorted(undeclared))} in its outputs")
    return measurement


def _save(job: Job, open_reference: Opener | None = None) -> None:
    measure(replace(job, open_reference=open_reference)).save(job.cache_path)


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
        step = Step(**order["step"] | {"pairing": Pairing(**order["step"]["pairing"])})
        reference = order["reference"] and Video.from_json(order["reference"])
        videos = map(Video.from_json, order["videos"])
        jobs = [Job(step, video, reference, order["threads"], report) for video in videos]
        job, error, trace = jobs[0], None, None
        try:
            if len(jobs) > 1:
                assert job.reference is not None
                read_together(job.reference, [partial(_save, each) for each in jobs])
            else:
                _save(job)
        except ZooError as mistake:
            error = str(mistake)
        except Exception as fault:  # whatever one video does, the others go on
            error = f"{job.video.path} could not be measured ({type(fault).__name__}: {fault})."
            trace = traceback.format_exc()
        print(json.dumps({"error": error, "traceback": trace}), file=answers)
        # So that the collections which close libvmaf need not walk every module again.
        gc.collect()
        gc.freeze()


if __name__ == "__main__":
    main()
