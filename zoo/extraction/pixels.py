"""Göring's features of one video, or of an encode and its reference, in one pass."""

from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout
from numpy.typing import NDArray

from zoo.extraction.comparison import Pair, compare
from zoo.extraction.measurement import Job, Measurement
from zoo.extraction.recording import recording
from zoo.extraction.settings import Step
from zoo.extraction.viewing import (
    decoder_threads,
    job_display,
    measured_window,
    report_progress,
)
from zoo.features.brisque import brisque_features
from zoo.features.catalog import GROUPS, series_names
from zoo.features.fidelity import fidelity_features
from zoo.features.image import image_features
from zoo.features.motion import Motion, estimated_fps
from zoo.features.pooling import pool_all
from zoo.support.kernels import Image
from zoo.video.decode import Decoder, StreamInfo
from zoo.video.picture import Picture, Window
from zoo.video.playback import Playback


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
        self._last: tuple[Picture, Image] | None = None

    def see(self, picture: Picture) -> Image:
        if self._last and self._last[0] is picture:
            self._still.repeat()
        else:
            self._last = picture, picture.luma(self._window)
            self._still.add(self._last[1], *picture.chroma(self._window))
        self._moving.add(self._last[1])
        return self._last[1]

    def series(self) -> dict[str, NDArray[np.float64]]:
        return self._still.series() | self._moving.series()


def measure_pixels(job: Job, played: StreamInfo | None = None) -> Measurement:
    """A video that changes size is measured again, at the size that it has as `played`."""
    with ExitStack() as resources:
        decoder = resources.enter_context(Decoder(job.video, decoder_threads(job)))
        window = measured_window(job, job.video, played or decoder.info)
        viewer, times = _Viewer(resources, window, job.threads, job.step.options["brisque"]), []
        playback = Playback(decoder)
        for time, shown in playback.timeline(job_display(job).fps):
            viewer.see(shown.picture)
            times.append(time)
            report_progress(job, decoder.info, time)
        series = viewer.series()
    if measured_window(job, job.video, playback.info) != window:
        return measure_pixels(job, playback.info)
    return Measurement(pool_all(series), {"time": np.array(times), **series}, decoder.warnings)


def measure_pair(job: Job) -> Measurement:
    return compare(job, _measure_pair)


def _measure_pair(pair: Pair) -> Measurement:
    job, source = pair.job, _reference_job(pair.job)
    with ExitStack() as resources:
        # Of the encodes that share a reference, the first to get here analyses it for all.
        claimed = pair.plays_reference_as_it_is and _claim(resources, source.cache_path)
        analysing = claimed or not pair.plays_reference_as_it_is
        viewer = _Viewer(resources, pair.window, job.threads, job.step.options["brisque"])
        source_viewer = _Viewer(resources, pair.window, job.threads, brisque=False)
        fidelity = resources.enter_context(
            recording(series_names("img_fr"), fidelity_features, job.threads)
        )
        times = []
        for slot in pair.slots():
            original = slot.reference
            luma = source_viewer.see(original) if analysing else original.luma(pair.window)
            fidelity.add(viewer.see(slot.encode), luma)
            times.append(slot.time)
        for original in pair.rest_of_reference(len(times)) if claimed else ():
            source_viewer.see(original)
        if pair.is_played_again():
            return Measurement()
        originals = source_viewer.series()
        if claimed:
            Measurement(frames=originals).save(source.cache_path)
        series = viewer.series() | fidelity.series()

    if not analysing:
        originals = _reference_series(source)
    for group in ("img", "mov"):
        for feature in GROUPS[group]:
            original_values = originals[f"{group}.{feature}"][: len(times)]
            series[f"{group}_ref.{feature}"] = original_values
            series[f"{group}_diff.{feature}"] = series[f"{group}.{feature}"] - original_values
    series["mov_fr.fps_est"] = estimated_fps(
        series["mov.temporal"], series["mov_ref.temporal"], pair.fps
    )
    return Measurement(pool_all(series), {"time": np.array(times), **series})


def _reference_job(job: Job) -> Job:
    assert job.reference is not None
    options = {**job.step.options, "brisque": False}
    return Job(Step("pixels", options, job.reference.reading), job.reference, threads=job.threads)


def _claim(resources: ExitStack, path: Path) -> bool:
    with suppress(Timeout), ExitStack() as claim:
        claim.enter_context(FileLock(path.with_suffix(".lock"), timeout=0))
        if not path.exists():
            resources.push(claim.pop_all())
            return True
    return False


def _reference_series(source: Job) -> dict[str, NDArray[np.float64]]:
    with FileLock(source.cache_path.with_suffix(".lock")):
        # Absent if the encode that claimed the reference failed, or was out of step.
        if (analysis := Measurement.load(source.cache_path)) is None:
            analysis = measure_pixels(source)
            analysis.save(source.cache_path)
    return analysis.frames
