"""Göring's features of one video, or of an encode and its reference, in one pass."""

from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout
from numpy.typing import NDArray

from zoo.extraction.measurement import Job, Measurement
from zoo.extraction.recording import recording
from zoo.extraction.settings import Step
from zoo.extraction.viewing import (
    Misaligned,
    decoder_threads,
    job_display,
    measured_window,
    open_pair,
    report_progress,
)
from zoo.features.brisque import brisque_features
from zoo.features.catalog import GROUPS, series_names
from zoo.features.fidelity import fidelity_features
from zoo.features.image import image_features
from zoo.features.motion import Motion, estimated_fps
from zoo.features.pooling import pool_all
from zoo.support.kernels import Image
from zoo.video.align import Alignment
from zoo.video.decode import Decoder
from zoo.video.picture import Window
from zoo.video.playback import Playback, Shown


class _Viewer:
    """Records the no-reference features of the frames that it is shown."""

    def __init__(self, resources: ExitStack, window: Window, threads: int, brisque: bool) -> None:
        def still(luma: Image, cb: Image, cr: Image) -> list[float]:
            return image_features(luma, cb, cr) + (brisque_features(luma) if brisque else [])

        names = series_names("img") + (series_names("brisque") if brisque else ())
        self._still = resources.enter_context(recording(names, still, threads))
        self._moving = resources.enter_context(
            recording(series_names("mov"), Motion(), threads, ordered=True)
        )
        self._window = window
        self._last: tuple[Shown, Image] | None = None

    def see(self, shown: Shown) -> Image:
        if self._last and self._last[0] is shown:
            self._still.repeat()
        else:
            self._last = shown, shown.picture.luma(self._window)
            self._still.add(self._last[1], *shown.picture.chroma(self._window))
        self._moving.add(self._last[1])
        return self._last[1]

    def series(self) -> dict[str, NDArray[np.float64]]:
        return self._still.series() | self._moving.series()


def measure_pixels(job: Job) -> Measurement:
    with ExitStack() as resources:
        decoder = resources.enter_context(Decoder(job.video, decoder_threads(job)))
        window = measured_window(job, job.video, decoder.info)
        viewer, times = _Viewer(resources, window, job.threads, job.step.options["brisque"]), []
        playback = Playback(decoder, job.step.options.get("skip", 0))
        for time, shown in playback.timeline(job_display(job).fps):
            viewer.see(shown)
            times.append(time)
            report_progress(job, decoder.info, time)
        series = viewer.series()
    return Measurement(pool_all(series), {"time": np.array(times), **series}, decoder.warnings)


def measure_pair(job: Job) -> Measurement:
    try:
        return _measure_pair(job, None)
    except Misaligned as found:
        return _measure_pair(job, found.alignment)


def _measure_pair(job: Job, alignment: Alignment | None) -> Measurement:
    with ExitStack() as resources:
        pair = resources.enter_context(open_pair(job, alignment))
        source = _reference_job(job, max(alignment.offset, 0) / pair.fps if alignment else 0)
        # Of the encodes that share a reference, the first to get here analyses it for all.
        analysing = _claim(resources, source.cache_path)
        viewer = _Viewer(resources, pair.window, job.threads, job.step.options["brisque"])
        source_viewer = _Viewer(resources, pair.window, job.threads, brisque=False)
        fidelity = resources.enter_context(
            recording(series_names("img_fr"), fidelity_features, job.threads)
        )
        times = []
        for time, shown, original in pair.slots():
            analysed = source_viewer.see(original) if analysing else None
            if shown is not None:
                luma = original.picture.luma(pair.window) if analysed is None else analysed
                fidelity.add(viewer.see(shown), luma)
                times.append(time)
        if analysing:
            Measurement(frames=source_viewer.series()).save(source.cache_path)
        columns, warnings = pair.finish()
        series = viewer.series() | fidelity.series()

    originals = _reference_series(source)
    for group in ("img", "mov"):
        for feature in GROUPS[group]:
            original_values = originals[f"{group}.{feature}"][: len(times)]
            series[f"{group}_ref.{feature}"] = original_values
            series[f"{group}_diff.{feature}"] = series[f"{group}.{feature}"] - original_values
    series["mov_fr.fps_est"] = estimated_fps(
        series["mov.temporal"], series["mov_ref.temporal"], pair.fps
    )
    return Measurement(pool_all(series) | columns, {"time": np.array(times), **series}, warnings)


def _reference_job(job: Job, skip: float) -> Job:
    assert job.reference is not None
    options = {**job.step.options, "brisque": False, "skip": skip}
    return Job(Step("pixels", options), job.reference, threads=job.threads)


def _claim(resources: ExitStack, path: Path) -> bool:
    with suppress(Timeout), ExitStack() as claim:
        claim.enter_context(FileLock(path.with_suffix(".lock"), timeout=0))
        if not path.exists():
            resources.push(claim.pop_all())
            return True
    return False


def _reference_series(source: Job) -> dict[str, NDArray[np.float64]]:
    with FileLock(source.cache_path.with_suffix(".lock")):
        # Absent if the encode that claimed the reference failed, or turned out to be offset.
        if (analysis := Measurement.load(source.cache_path)) is None:
            analysis = measure_pixels(source)
            analysis.save(source.cache_path)
    return analysis.frames
