"""Many videos at once, on all cores, into rows of a feature table."""

import math
import uuid
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from itertools import chain, zip_longest
from pathlib import Path

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from zoo.errors import ZooError, some
from zoo.extraction.measurement import Job, Measurement
from zoo.extraction.provenance import provenance_of
from zoo.extraction.settings import Settings, Step
from zoo.extraction.workers import run_in_worker, stop_workers
from zoo.features.metadata import with_derived_metadata
from zoo.features.pooling import pool_all
from zoo.features.vmaf_log import read_vmaf_log, vmaf_provenance
from zoo.support.files import StrPath
from zoo.support.parallel import core_count
from zoo.support.progress import progress_bar
from zoo.table import Labels, Provenance, Table, group_of
from zoo.table.parquet import write_parquet
from zoo.video.pairing.events import Event
from zoo.video.pipes import Pipes, kept_pipes
from zoo.video.source import RawFormat, Video, VideoError

MOST_TOGETHER = 4
"""Encodes that share one decoding of their reference. Each holds a libvmaf of its own."""
# Travels with a log's values, and ends in the provenance.
_VMAF_MODEL = "vmaf_model"
# A task finds its progress bar here by name, so that it can also run where the bar is not.
_listeners: dict[str, Callable[[int, float], None]] = {}


@dataclass(frozen=True)
class Clip:
    """A video and, for features that compare, its reference. `raw` describes any `.yuv` file."""

    video: StrPath
    reference: StrPath | None = None
    raw: RawFormat | None = None
    vmaf_log: StrPath | None = None
    """Gives the `vmaf` features in place of a run of libvmaf."""


@dataclass(frozen=True)
class Extraction:
    """Everything here is keyed by the clip's position in the batch."""

    clips: Sequence[Clip]
    features: pd.DataFrame
    """A row for each clip that did not fail."""
    provenance: dict[str, Provenance]
    frames: dict[int, pd.DataFrame]
    warnings: dict[int, list[str]]
    errors: dict[int, str]
    events: dict[int, list[Event]] = field(default_factory=dict)
    """The offset, slips and freezes of each clip that was compared with a reference."""

    @property
    def names(self) -> list[str]:
        return distinct_names([clip.video for clip in self.clips])

    def write_frames(self, path: StrPath) -> None:
        """A row per frame: `stimulus`, `frame`, `time`, then the series."""
        names = self.names
        rows = pd.concat({names[index]: frames for index, frames in self.frames.items()})
        header = {
            "provenance": {group: asdict(origin) for group, origin in self.provenance.items()},
            "warnings": self.table().warnings,
        }
        write_parquet(rows.reset_index(level=0, names="stimulus"), path, "frames", header)

    def table(self) -> Table:
        names = self.names
        sources = [Video.at(clip.reference or clip.video).path.stem for clip in self.clips]
        keys = pd.DataFrame({"stimulus": names, "test": "videos", "content": sources})
        return Table(
            "videos",
            keys.join(self.features, how="inner"),
            self.provenance,
            Labels("none", "no scores"),
            warnings=tuple(
                f"{names[i]}: {text}" for i, all_ in self.warnings.items() for text in all_
            ),
        )


def distinct_names(paths: Sequence[StrPath]) -> list[str]:
    """File names, or the paths as given where two names are the same."""
    names = [Path(path).name for path in paths]
    return names if len(set(names)) == len(names) else [str(path) for path in paths]


def extract(
    clips: Sequence[Clip], settings: Settings, *, jobs: int = -1, per_frame: bool = False
) -> Extraction:
    """A clip that fails is listed in `errors` and costs no other its result."""
    logged = bool(clips) and all(clip.vmaf_log for clip in clips)
    if logged:
        others = ["meta" if name == "vmaf" else name for name in settings.features]
        settings = replace(settings, features=others)
        if any(step.name == "vmaf" for step in settings.steps()):
            raise ZooError(
                "A log gives the metrics that it has. Ask for vmaf alone, or give no log."
            )
    if settings.needs_reference and (alone := [c.video for c in clips if c.reference is None]):
        raise ZooError(
            f"The features {', '.join(settings.features)} need a reference for {some(alone, 3)}. "
            "Give one, or choose nofu, hyfu, bitstream or codec."
        )
    with kept_pipes() as pipes:
        files = [_as_files(clip, pipes) for clip in clips]
        outcomes = _run(files, settings.steps(), core_count(jobs), per_frame)
    measured = {i: parts for i, parts in sorted(outcomes.items()) if not isinstance(parts, str)}
    rows = [{k: v for part in parts for k, v in part.values.items()} for parts in measured.values()]
    vmaf_models = [row.pop(_VMAF_MODEL, None) for row in rows]
    features = with_derived_metadata(pd.DataFrame(rows, index=list(measured)))
    origins = provenance_of(settings)
    if logged:
        origins["vmaf"] = vmaf_provenance(settings.display or "unknown", vmaf_models)
    return Extraction(
        clips,
        features,
        {group: origins[group] for group in map(group_of, features.columns)},
        frames={i: _frame_rows(parts) for i, parts in measured.items()} if per_frame else {},
        warnings={
            i: list(dict.fromkeys(text for part in parts for text in part.warnings))
            for i, parts in measured.items()
        },
        errors={
            i: pipes.with_given_names(error)
            for i, error in sorted(outcomes.items())
            if isinstance(error, str)
        },
        events={
            i: list(dict.fromkeys(event for part in parts for event in part.events))
            for i, parts in measured.items()
        },
    )


def _as_files(clip: Clip, pipes: Pipes) -> Clip:
    reference = clip.reference and pipes.file_for(clip.reference, clip.raw)
    return replace(clip, video=pipes.file_for(clip.video, clip.raw), reference=reference)


def _run(
    clips: Sequence[Clip], steps: list[Step], cores: int, per_frame: bool
) -> dict[int, list[Measurement] | str]:
    processes, batch = max(min(cores, len(clips)), 1), uuid.uuid4().hex
    shares_reference = any(step.extractor.shares_reference for step in steps)
    size = min(math.ceil(len(clips) / processes), MOST_TOGETHER) if shares_reference else 1
    tasks = (
        delayed(_measure_group)(batch, group, steps, cores // processes, per_frame)
        for group in _across_references(clips, size)
    )
    outcomes, shares = {}, np.zeros(len(clips))
    with progress_bar("Extracting features", len(clips)) as show:

        def listen(index: int, share: float) -> None:
            shares[index] = max(share, shares[index])
            show(shares.sum())

        _listeners[batch] = listen
        try:
            parallel = Parallel(cores, prefer="threads", return_as="generator_unordered")
            for index, outcome in chain.from_iterable(parallel(tasks)):
                outcomes[index] = outcome
                listen(index, 1)
        finally:
            del _listeners[batch]
            if not _listeners:
                stop_workers()
    return outcomes


def _across_references(clips: Sequence[Clip], size: int) -> list[dict[int, Clip]]:
    """In groups of one reference. Neighbours get different ones, so that neither waits for the
    other's analysis."""
    by_reference = defaultdict(list)
    for index, clip in enumerate(clips):
        by_reference[str(clip.reference), clip.raw].append((index, clip))
    groups = (
        [dict(own[first : first + size]) for first in range(0, len(own), size)]
        for own in by_reference.values()
    )
    return [group for turn in zip_longest(*groups) for group in turn if group]


def _measure_group(
    batch: str, group: dict[int, Clip], steps: list[Step], threads: int, per_frame: bool
) -> list[tuple[int, list[Measurement] | str]]:
    def report(share: float) -> None:
        if listener := _listeners.get(batch):
            for index in group:
                listener(index, share)

    for step in (step for step in steps if step.extractor.shares_reference):
        with suppress(ZooError):  # alone, below, each then gets its own result or error
            jobs = [Job(step, *_videos(clip), 1, report) for clip in group.values()]
            if len(missing := [job for job in jobs if not job.cache_path.exists()]) > 1:
                run_in_worker(*missing)
    return [_measure(batch, *each, steps, threads, per_frame) for each in group.items()]


def _videos(clip: Clip) -> tuple[Video, Video | None]:
    reference = None if clip.reference is None else Video.at(clip.reference, clip.raw)
    return Video.at(clip.video, clip.raw), reference


def _measure(
    batch: str, index: int, clip: Clip, steps: list[Step], threads: int, per_frame: bool
) -> tuple[int, list[Measurement] | str]:
    video, reference = _videos(clip)
    parts: list[Measurement] = []

    def report(share: float) -> None:
        if listener := _listeners.get(batch):
            listener(index, (len(parts) + share) / len(steps))

    try:
        for step in steps:
            job = Job(step, video, reference, threads, report)
            if (part := Measurement.load(job.cache_path, per_frame)) is None:
                run_in_worker(job)
                part = Measurement.load(job.cache_path, per_frame)
            if part is None:
                raise VideoError(f"{video.path} changed while it was read. Try again.")
            parts.append(part)
        if clip.vmaf_log and not any(step.name == "vmaf" for step in steps):
            parts.append(_logged(Path(clip.vmaf_log), parts))
    except ZooError as error:
        return index, str(error)
    return index, parts


def _logged(path: Path, parts: list[Measurement]) -> Measurement:
    log = read_vmaf_log(path)
    seconds = next((p.values["meta.duration_s"] for p in parts if "meta.duration_s" in p.values), 1)
    times = np.linspace(0, seconds, len(next(iter(log.series.values()))), endpoint=False)
    values = {**pool_all(log.series), _VMAF_MODEL: log.model}
    return Measurement(values, {"time": times, **log.series}, list(log.warnings))


def _frame_rows(parts: list[Measurement]) -> pd.DataFrame:
    """Steps that count frames differently are joined by time."""
    series = [
        pd.DataFrame(part.frames).round({"time": 6}).set_index("time")
        for part in parts
        if part.frames
    ]
    rows = pd.concat(series, axis=1).sort_index().copy() if series else pd.DataFrame()
    return rows.rename_axis("time").reset_index().rename_axis("frame").reset_index()
