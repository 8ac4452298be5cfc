"""One clip's steps, each from the cache or else measured. This runs in a worker process."""

import gc
import traceback
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from zoo.errors import CacheError, ZooError, some
from zoo.extraction.cache import cache_path, videos_of
from zoo.extraction.extractors import extractor_named
from zoo.extraction.measurement import Job, Measurement
from zoo.video.source import VideoError

NOTED_STEPS = 1000


@dataclass(frozen=True)
class ClipResult:
    parts: Sequence[Measurement] = ()
    """What each step measured."""
    error: str | None = None
    trace: str | None = None
    """Of an error that zoo did not foresee."""


def measure(job: Job) -> Measurement:
    """Run a job in this process, without looking in the cache for its result."""
    extractor = extractor_named(job.step.name)
    measurement = extractor.measure(job)
    groups = {column.partition(".")[0] for column in measurement.values}
    if undeclared := sorted(groups.difference(extractor.outputs)):
        raise ZooError(f"'{extractor.name}' gives {some(undeclared)}. Add that to its outputs.")
    return measurement


def measure_clip(jobs: Sequence[Job], per_frame: bool) -> ClipResult:
    gc.freeze()  # so that the collections which close libvmaf need not walk every module
    try:
        return ClipResult([_cached(job, per_frame) for job in jobs])
    except CacheError:
        raise
    except ZooError as mistake:
        return ClipResult(error=str(mistake))
    except Exception as fault:  # the other videos go on
        error = f"{jobs[0].video.path} could not be measured ({type(fault).__name__}: {fault})."
        return ClipResult(error=error, trace=traceback.format_exc())


def note_progress(note: Path, done: int, jobs: int, share: float) -> None:
    """Give a file a size that says how far a clip's jobs have come."""
    with note.open("ab") as file:
        file.truncate(round(NOTED_STEPS * (done + share) / jobs))


def path_of(job: Job) -> Path:
    return cache_path(extractor_named(job.step.name), job)


def _cached(job: Job, per_frame: bool) -> Measurement:
    extractor = extractor_named(job.step.name)
    videos, path = videos_of(extractor, job), path_of(job)
    if (known := Measurement.load(path, per_frame)) is not None:
        return known
    measurement = measure(job)
    if videos_of(extractor, job) == videos:
        measurement.save(path)
    if (stored := Measurement.load(path, per_frame)) is None:
        raise VideoError(f"{job.video.path} changed while it was read. Try again.")
    return stored
