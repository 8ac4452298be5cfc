"""The worker process: reads jobs as lines of JSON, and writes each result to the file named."""

import gc
import json
import os
import sys
import time
import traceback
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from zoo.errors import CacheError, ZooError, some
from zoo.extraction.extractors import extractor_named
from zoo.extraction.measurement import Job, Measurement, Step
from zoo.video.decode import DamagedWhileThreaded, Decoder
from zoo.video.options import Pairing
from zoo.video.shared import Opener, read_together
from zoo.video.source import Video


def measure(job: Job) -> Measurement:
    """Run a job in this process, without looking in the cache for its result."""
    extractor = extractor_named(job.step.name)
    try:
        measurement = extractor.measure(job)
    except DamagedWhileThreaded:
        measurement = extractor.measure(replace(job, threads=1))
    groups = {column.partition(".")[0] for column in measurement.values}
    if undeclared := sorted(groups.difference(extractor.outputs)):
        raise ZooError(f"'{extractor.name}' gives {some(undeclared)}. Add that to its outputs.")
    return measurement


def _save(job: Job, output: Path, open_reference: Opener = Decoder) -> None:
    measure(replace(job, open_reference=open_reference)).save(output)


def carry_out(jobs: Mapping[Path, Job]) -> None:
    """Write each job's result to its path. Several share one decoding of their reference."""
    (output, job), *others = jobs.items()
    if others and job.reference:
        read_together(job.reference, [partial(_save, each, path) for path, each in jobs.items()])
    else:
        _save(job, output)


def _jobs(order: dict[str, Any], report: Callable[[float], None]) -> dict[Path, Job]:
    step = Step(**order["step"] | {"pairing": Pairing(**order["step"]["pairing"])})
    reference = order["reference"] and Video.from_json(order["reference"])
    return {
        Path(output): Job(step, Video.from_json(video), reference, order["threads"], report)
        for output, video in order["videos"].items()
    }


def main() -> None:
    # Libraries print to standard output, so replies go out on a private copy of it.
    replies = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)
    last_report = 0.0

    def report(share: float) -> None:
        nonlocal last_report
        if time.monotonic() - last_report > 0.2:
            last_report = time.monotonic()
            print(json.dumps({"share": share}), file=replies)  # also ends us if the parent is gone

    for line in sys.stdin:
        # So that the collections which close libvmaf need not walk every module again.
        gc.freeze()
        reply = {}
        try:
            carry_out(_jobs(json.loads(line), report))
        except CacheError as unwritable:
            reply = {"cache": str(unwritable)}
        except ZooError as mistake:
            reply = {"error": str(mistake)}
        except Exception as fault:  # the parent shows it, and the other videos go on
            reply = {"error": f"{type(fault).__name__}: {fault}", "trace": traceback.format_exc()}
        print(json.dumps(reply), file=replies)
        gc.collect()


if __name__ == "__main__":
    main()
