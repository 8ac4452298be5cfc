"""Many videos at once, on all cores, into rows of a feature table."""

import math
import uuid
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pandas as pd

from zoo.errors import CacheError, Diagnostic, ZooError, some, warn
from zoo.extraction.cache import cache_path, videos_of
from zoo.extraction.clips import Clip, Extraction
from zoo.extraction.extractors import extractor_named
from zoo.extraction.measurement import Job, Measurement, Step
from zoo.extraction.pool import WorkerDied, run_in_worker, stop_workers
from zoo.extraction.settings import Settings, provenance_of
from zoo.features.metadata import with_derived_metadata
from zoo.features.pooling import pool_all
from zoo.features.vmaf_log import read_vmaf_log, vmaf_provenance
from zoo.support.parallel import ON_CLUSTER, core_count, in_parallel
from zoo.support.progress import progress_bar
from zoo.support.text import printable
from zoo.table import group_of
from zoo.video.pipes import Pipes, kept_pipes
from zoo.video.source import Video, VideoError

MOST_TOGETHER = 4
"""Encodes that share one decoding of their reference. Each holds a libvmaf of its own."""
# A task finds its progress bar here by name, so that it can also run where the bar is not.
_listeners: dict[str, Callable[[int, float], None]] = {}

Parts = dict[int, list[Measurement]]
"""For each clip, by its position, what each step measured."""


def extract(
    clips: Sequence[Clip], settings: Settings, *, jobs: int = -1, per_frame: bool = False
) -> Extraction:
    """A clip that fails is listed in `errors` and costs no other its result."""
    if clips and all(clip.vmaf_log for clip in clips):
        others = ["meta" if name == "vmaf" else name for name in settings.features]
        settings = replace(settings, features=others)
        if any(step.name == "vmaf" for step in settings.steps()):
            raise ZooError(
                "A log gives the metrics that it has. Ask for vmaf alone, or give no log."
            )
    if settings.needs_reference and (alone := [c.path for c in clips if c.reference is None]):
        raise ZooError(
            f"The features {', '.join(settings.features)} need a reference for {some(alone, 3)}. "
            "Give one, or choose nofu, hyfu, bitstream or codec."
        )
    found = measure_clips(clips, [settings], jobs, per_frame)
    return replace(found, features=found.features.drop(index=list(found.errors)))


def measure_clips(
    clips: Sequence[Clip], extractions: Sequence[Settings], jobs: int, per_frame: bool = False
) -> Extraction:
    """The steps of all these settings, in one round of workers. Every clip gets a row.

    Logs are taken to have been run at the display of the first settings.
    """
    steps = {step.name: step for settings in extractions for step in settings.steps()}
    with kept_pipes() as pipes:
        files = [_as_files(clip, pipes) for clip in clips]
        parts, errors = _in_parallel(files, list(steps.values()), core_count(jobs), per_frame)
    origins = {group: own for each in extractions for group, own in provenance_of(each).items()}
    logs = {index: Path(clip.vmaf_log) for index, clip in enumerate(clips) if clip.vmaf_log}
    if logs and "vmaf" in steps:
        warn(
            Diagnostic(
                "unused-option",
                "The libvmaf logs were not read, since the features asked for need a run of "
                "libvmaf.",
            )
        )
    elif logs:
        models = _add_logs(logs, parts, errors)
        origins["vmaf"] = vmaf_provenance(extractions[0].display or "unknown", models)
    rows = [{k: v for part in own for k, v in part.values.items()} for own in parts.values()]
    features = with_derived_metadata(pd.DataFrame(rows, index=list(parts)))
    whole = {index: own for index, own in parts.items() if index not in errors}
    return Extraction(
        clips,
        features,
        {group: origins[group] for group in map(group_of, features.columns)},
        {index: _frame_rows(own) for index, own in whole.items()} if per_frame else {},
        {i: list(dict.fromkeys(t for p in own for t in p.warnings)) for i, own in whole.items()},
        {index: printable(pipes.with_given_names(why)) for index, why in sorted(errors.items())},
        {i: list(dict.fromkeys(e for p in own for e in p.events)) for i, own in whole.items()},
    )


def _as_files(clip: Clip, pipes: Pipes) -> Clip:
    video, reference = (
        path and pipes.file_for(path, clip.raw) for path in (clip.video, clip.reference)
    )
    files = {"video": video, "reference": reference, "stream": clip.stream}
    if ON_CLUSTER.get():
        files = {role: path and Path(path).expanduser().absolute() for role, path in files.items()}
    return replace(clip, video=files["video"], reference=files["reference"], stream=files["stream"])


def _in_parallel(
    clips: Sequence[Clip], steps: list[Step], cores: int, per_frame: bool
) -> tuple[Parts, dict[int, str]]:
    """What was measured, and the error of each clip that failed."""
    parts: Parts = {index: [] for index in range(len(clips))}
    errors: dict[int, str] = {}
    videos = {index: clip for index, clip in enumerate(clips) if clip.video or clip.stream}
    if not videos:
        return parts, errors
    processes, batch = min(cores, len(videos)), uuid.uuid4().hex
    shares_reference = any(extractor_named(step.name).shares_reference for step in steps)
    size = min(math.ceil(len(videos) / processes), MOST_TOGETHER) if shares_reference else 1
    threads = 1 if ON_CLUSTER.get() else cores // processes
    tasks = ((batch, own, steps, threads, per_frame) for own in _across_references(videos, size))
    shares = np.zeros(len(clips))
    with progress_bar("Extracting features", len(videos)) as show:

        def listen(index: int, share: float) -> None:
            shares[index] = max(share, shares[index])
            show(shares.sum())

        _listeners[batch] = listen
        try:
            for measured, failed in in_parallel(_measure_group, tasks, cores, prefer="threads"):
                parts |= measured
                errors |= failed
                for index in (*measured, *failed):
                    listen(index, 1)
        finally:
            del _listeners[batch]
            if not _listeners:
                stop_workers()
    return parts, errors


def _across_references(clips: dict[int, Clip], size: int) -> list[dict[int, Clip]]:
    """In groups of one reference. Neighbours get different ones, so that a reference is analysed
    before its other encodes start."""
    by_reference = defaultdict(list)
    for index, clip in clips.items():
        by_reference[str(clip.reference), clip.raw].append((index, clip))
    groups = (
        [dict(own[first : first + size]) for first in range(0, len(own), size)]
        for own in by_reference.values()
    )
    return [group for turn in zip_longest(*groups) for group in turn if group]


def _measure_group(
    batch: str, group: dict[int, Clip], steps: list[Step], threads: int, per_frame: bool
) -> tuple[Parts, dict[int, str]]:
    parts: Parts = {index: [] for index in group}
    errors = {}
    for done, step in enumerate(steps):

        def report(share: float, done: int = done) -> None:
            if listener := _listeners.get(batch):
                for index in group:
                    listener(index, (done + share) / len(steps))

        jobs = {i: job for i in parts if (job := _job(step, group[i], threads, report))}
        if (extractor := extractor_named(step.name)).shares_reference:
            with suppress(ZooError):  # alone, below, each then gets its own result or error
                paths = {cache_path(extractor, job): job for job in jobs.values()}
                missing = {p: replace(job, threads=1) for p, job in paths.items() if not p.exists()}
                if len(missing) > 1:
                    run_in_worker(missing)
        for index, job in jobs.items():
            try:
                parts[index].append(_cached(job, per_frame))
            except CacheError:
                raise
            except ZooError as error:
                errors[index] = str(error)
                del parts[index]
    return parts, errors


def _job(step: Step, clip: Clip, threads: int, report: Callable[[float], None]) -> Job | None:
    """None if the clip has no file for this step."""
    path = (clip.stream if extractor_named(step.name).reads_stream else None) or clip.video
    reference = None if clip.reference is None else Video.at(clip.reference, clip.raw)
    return Job(step, Video.at(path, clip.raw), reference, threads, report) if path else None


def _cached(job: Job, per_frame: bool) -> Measurement:
    extractor = extractor_named(job.step.name)
    videos, path = videos_of(extractor, job), cache_path(extractor, job)
    if (known := Measurement.load(path, per_frame)) is not None:
        return known
    try:
        run_in_worker({path: job})
    except WorkerDied:  # mostly for lack of memory, of which fewer threads need less
        run_in_worker({path: replace(job, threads=max(job.threads // 2, 1))})
    if videos_of(extractor, job) != videos:
        path.unlink(missing_ok=True)
    if (measured := Measurement.load(path, per_frame)) is None:
        raise VideoError(f"{job.video.path} changed while it was read. Try again.")
    return measured


def _add_logs(logs: dict[int, Path], parts: Parts, errors: dict[int, str]) -> list[str | None]:
    """Each log becomes one more part, or an error. Returns the VMAF models that made them."""
    models = []
    for index, path in logs.items():
        try:
            log = read_vmaf_log(path)
        except ZooError as error:
            errors.setdefault(index, str(error))
            continue
        lengths = (part.values.get("meta.duration_s") for part in parts[index])
        seconds, frames = next(filter(None, lengths), None), len(next(iter(log.series.values())))
        timed = {"time": np.linspace(0, seconds, frames, False), **log.series} if seconds else {}
        parts[index].append(Measurement(pool_all(log.series), timed, list(log.warnings)))
        models.append(log.model)
    return models


def _frame_rows(parts: list[Measurement]) -> pd.DataFrame:
    """Steps that count frames differently are joined by time."""
    series = [
        pd.DataFrame(part.frames).round({"time": 6}).set_index("time")
        for part in parts
        if part.frames
    ]
    rows = pd.concat(series, axis=1).sort_index().copy() if series else pd.DataFrame()
    return rows.rename_axis("time").reset_index().rename_axis("frame").reset_index()
