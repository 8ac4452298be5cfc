"""Göring's features of one video, or of an encode and its reference, in one pass."""

from array import array
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoo.extraction.cache import cache_path
from zoo.extraction.comparison import Pair, compare_in_one_pass
from zoo.extraction.extractor import NO_REFERENCE_DISPLAY, PAPER_CROP, SOURCE, Extractor, Request
from zoo.extraction.measurement import REFERENCE_DISPLAY, Job, Measurement, Step
from zoo.features.brisque import brisque_features
from zoo.features.catalog import GROUPS, series_names
from zoo.features.fidelity import fidelity_features
from zoo.features.image import image_features
from zoo.features.motion import Motion, estimated_fps
from zoo.features.pooling import pool_all
from zoo.support.kernels import Image
from zoo.support.provenance import Provenance
from zoo.video.decode import Decoder
from zoo.video.picture import Picture, Window
from zoo.video.playback import Playback
from zoo.video.stream_info import StreamInfo

_COMPARING = ("img_ref", "mov_ref", "img_diff", "mov_diff", "img_fr", "mov_fr")


class Pixels(Extractor):
    name = "pixels"
    version = 1
    outputs = ("img", "mov", "brisque")
    feature_sets = ("nofu", "hyfu")

    def measure(self, job: Job) -> Measurement:
        return _measure_alone(job)

    def is_wanted(self, features: Sequence[str]) -> bool:
        """`PairedPixels` measures these too."""
        return super().is_wanted(features) and not PairedPixels().is_wanted(features)

    def options(self, settings: Request) -> dict[str, Any]:
        return _options(settings, settings.display or NO_REFERENCE_DISPLAY)

    def provenance(self, options: Mapping[str, Any]) -> Provenance:
        return super().provenance({name: options[name] for name in ("display", "crop")})

    def repeat(
        self, origins: Mapping[str, Provenance], columns: Sequence[str], has_reference: bool
    ) -> None:
        """`PairedPixels` chooses between the two."""


class PairedPixels(Extractor):
    name = "pair"
    version = 1
    outputs = (*Pixels.outputs, *_COMPARING, "align")
    needs_reference = True
    feature_sets = ("fume", "hyfr")

    def measure(self, job: Job) -> Measurement:
        return compare_in_one_pass(job, _measure_pair)

    def without_reference(self) -> str:
        return "hyfu"

    def options(self, settings: Request) -> dict[str, Any]:
        return _options(settings, settings.compared_display)

    def provenance(self, options: Mapping[str, Any]) -> Provenance:
        return super().provenance({name: options[name] for name in ("display", "crop")})

    def repeat(
        self, origins: Mapping[str, Provenance], columns: Sequence[str], has_reference: bool
    ) -> dict[str, Any]:
        # Published features have no settings of ours; the paper's defaults stand in.
        viewing = next((each.settings for each in origins.values() if each.source == SOURCE), {})
        at_reference = viewing.get("display") == REFERENCE_DISPLAY
        compares = at_reference or any(group in _COMPARING for group in origins)
        features = ["fume" if compares and has_reference else "hyfu"]
        return {
            "features": [*features, "nofu"] if "brisque" in origins else features,
            "display": "native" if at_reference else viewing.get("display"),
            "crop": viewing.get("crop", PAPER_CROP),
        }


def _options(settings: Request, display: str) -> dict[str, Any]:
    return {"display": display, "crop": settings.crop, "brisque": "nofu" in settings.features}


class _Viewer:
    """Records the no-reference features of the frames that it is shown."""

    def __init__(self, window: Window, brisque: bool) -> None:
        self._window, self._brisque, self._motion = window, brisque, Motion()
        self._values = array("d")
        self._last: tuple[Picture, Image, list[float]] | None = None

    def see(self, picture: Picture) -> Image:
        if self._last is None or self._last[0] is not picture:
            luma = picture.luma(self._window)
            still = image_features(luma, *picture.chroma(self._window))
            self._last = picture, luma, still + (brisque_features(luma) if self._brisque else [])
        _, luma, still = self._last
        self._values.extend([*still, *self._motion(luma)])
        return luma

    def series(self) -> dict[str, NDArray[np.float64]]:
        return _series(self._values, "img", *["brisque"] * self._brisque, "mov")


def _series(rows: Sequence[float], *groups: str) -> dict[str, NDArray[np.float64]]:
    names = [name for group in groups for name in series_names(group)]
    return dict(zip(names, np.reshape(rows, (-1, len(names))).T, strict=True))


def _measure_alone(job: Job, played: StreamInfo | None = None) -> Measurement:
    """A video that changes size is measured again, at the size that it has as `played`."""
    with Decoder(job.video, job.decoder_threads) as decoder:
        window = job.window(job.video, played or decoder.info)
        viewer, times = _Viewer(window, job.step.options["brisque"]), []
        playback = Playback(decoder)
        for time, shown in playback.timeline(job.display.fps):
            viewer.see(shown.picture)
            times.append(time)
            job.report_time(decoder.info, time)
        series = viewer.series()
    if job.window(job.video, playback.info) != window:
        return _measure_alone(job, playback.info)
    return Measurement(pool_all(series), {"time": np.array(times), **series}, decoder.warnings)


def _measure_pair(pair: Pair) -> Measurement:
    """Of the encodes that share a reference, the first analyses it for the others."""
    job, alone = pair.job, _reference_job(pair)
    kept_at = cache_path(Pixels(), alone) if pair.keeps_reference else None
    kept = Measurement.load(kept_at) if kept_at else None
    viewer = _Viewer(pair.window, job.step.options["brisque"])
    source_viewer, fidelity, times = _Viewer(pair.window, brisque=False), array("d"), []
    for slot in pair.slots():
        encode, reference = slot.encode.on_sdr_screen, slot.reference.on_sdr_screen
        luma = reference.luma(pair.window) if kept else source_viewer.see(reference)
        fidelity.extend(fidelity_features(viewer.see(encode), luma))
        times.append(slot.time)
    originals = kept.frames if kept else source_viewer.series()
    series = viewer.series() | _series(fidelity, "img_fr")
    if len(originals["mov.temporal"]) < len(times):  # it was kept for a shorter encode
        kept, originals = None, _measure_alone(alone).frames
    if kept_at and not kept:
        Measurement(frames=originals).save(kept_at)
    for group in ("img", "mov"):
        for feature in GROUPS[group]:
            original_values = originals[f"{group}.{feature}"][: len(times)]
            series[f"{group}_ref.{feature}"] = original_values
            series[f"{group}_diff.{feature}"] = series[f"{group}.{feature}"] - original_values
    series["mov_fr.fps_est"] = estimated_fps(
        series["mov.temporal"], series["mov_ref.temporal"], pair.fps
    )
    frames = {"time": np.array(times), **series}
    return Measurement(pool_all(series), frames, pair.sdr_screen_warnings)


def _reference_job(pair: Pair) -> Job:
    job, size = pair.job, [pair.window.width, pair.window.height]
    assert job.reference is not None
    options = {**job.step.options, "brisque": False, "window": size}
    return Job(Step("reference", options, job.reference.reading), job.reference, None, job.threads)
