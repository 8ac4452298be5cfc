"""Many videos at once, on all cores, into rows of a feature table."""

from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from zoo.errors import Diagnostic, ZooError, some, warn
from zoo.extraction.clips import Clip, Extraction
from zoo.extraction.extractors import extractor_named
from zoo.extraction.measurement import Job, Measurement, Step
from zoo.extraction.settings import Settings, provenance_of
from zoo.extraction.worker import NOTED_STEPS, ClipResult, measure_clip, note_progress, path_of
from zoo.features.metadata import with_derived_metadata
from zoo.features.pooling import pool_all
from zoo.features.vmaf_log import read_vmaf_log, vmaf_provenance
from zoo.support import isolation
from zoo.support.console import say
from zoo.support.parallel import ON_CLUSTER, core_count, in_parallel
from zoo.support.processes import in_processes
from zoo.support.progress import progress_bar
from zoo.support.text import printable
from zoo.table import group_of
from zoo.video.pipes import Pipes, kept_pipes
from zoo.video.source import Video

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
    """Give what was measured, and the error of each clip that failed. Each clip is one task."""
    parts: Parts = {index: [] for index in range(len(clips))}
    tasks, errors = {}, {}
    for index, clip in enumerate(clips):
        tasks[index] = jobs = [job for step in steps if (job := _job(step, clip))]
        with suppress(ZooError):  # its worker then reports it
            if all(path_of(job).exists() for job in jobs):
                known = [Measurement.load(path_of(job), per_frame) for job in jobs]
                if None not in known:
                    parts[index] = list(filter(None, known))
                    del tasks[index]
    for index, outcome in _outcomes(tasks, cores, per_frame) if tasks else ():
        if outcome is None:
            crash = f"{tasks[index][0].video.path} crashed the decoder. Check that it plays, and"
            errors[index] = f"{crash} that there is enough memory."
            continue
        parts[index] = list(outcome.parts)
        if outcome.trace:
            say("Fault", outcome.trace.rstrip())
        if outcome.error:
            errors[index] = outcome.error
    return parts, errors


def _job(step: Step, clip: Clip) -> Job | None:
    """Give None if the clip has no file for this step."""
    path = (clip.stream if extractor_named(step.name).reads_stream else None) or clip.video
    reference = None if clip.reference is None else Video.at(clip.reference, clip.raw)
    return Job(step, Video.at(path, clip.raw), reference) if path else None


def _outcomes(
    tasks: dict[int, list[Job]], cores: int, per_frame: bool
) -> Iterator[tuple[int, ClipResult | None]]:
    """Give None for a clip whose process died. Workers note their progress in files."""
    with progress_bar("Extracting features", len(tasks)) as show, TemporaryDirectory() as folder:
        if ON_CLUSTER.get():
            numbered = ((index, jobs, per_frame) for index, jobs in tasks.items())
            for done, outcome in enumerate(in_parallel(_on_cluster, numbered, cores), 1):
                yield outcome
                show(done)
            return
        threads, notes, done = max(cores // len(tasks), 1), Path(folder), 0
        arguments = {
            index: (_noting(jobs, threads, notes / str(index)), per_frame)
            for index, jobs in tasks.items()
        }

        def tick() -> None:
            show(done + sum(note.stat().st_size for note in notes.iterdir()) / NOTED_STEPS)

        for index, own in in_processes(measure_clip, arguments, cores, tick):
            done += 1
            (notes / str(index)).unlink(missing_ok=True)
            yield index, own


def _noting(jobs: list[Job], threads: int, note: Path) -> list[Job]:
    return [
        replace(job, threads=threads, report=partial(note_progress, note, done, len(jobs)))
        for done, job in enumerate(jobs)
    ]


def _on_cluster(index: int, jobs: list[Job], per_frame: bool) -> tuple[int, ClipResult | None]:
    """Measure in a process of its own, so that a crash does not take Dask's worker along."""
    try:
        call = isolation.packed(measure_clip, (jobs, per_frame))
        return index, isolation.unpacked(isolation.run(call))
    except BrokenExecutor:
        return index, None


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
        size = {"vmaf.width": log.size[0], "vmaf.height": log.size[1]} if log.size else {}
        parts[index].append(Measurement(pool_all(log.series) | size, timed, list(log.warnings)))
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
