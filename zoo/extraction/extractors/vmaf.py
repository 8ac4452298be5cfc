"""libvmaf's features of a pair, and XPSNR, on every frame or on every n-th."""

import math
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import av
import numpy as np

from zoo.extraction import libvmaf
from zoo.extraction.comparison import FramePair, Pair, compare_in_one_pass
from zoo.extraction.extractor import VMAF_EXTRAS, Extractor, Request
from zoo.extraction.measurement import Job, Measurement
from zoo.features.pooling import pool_all
from zoo.features.vmaf_log import vmaf_provenance
from zoo.support.provenance import Provenance
from zoo.video.picture import Picture

FURTHER_METRICS = ("vmaf_neg", "vmaf_4k", "vmaf_phone", "vmaf_v1", "xpsnr", "psnr_hvs", "cambi")
"""Each is a feature set, and comes with VMAF and its parts."""


SAMPLED_FRAMES, USUAL_SECONDS, SHORTEST_STEP = 24, 8, 7
SMALLEST_SIDE_FOR_MS_SSIM = 176

_FEATURES = {
    "psnr": "psnr",
    "ssim": "float_ssim",
    "ms_ssim": "float_ms_ssim",
    "psnr_hvs": "psnr_hvs",
    "cambi": "cambi",
}
_IN_COLOUR = ("psnr", "psnr_hvs", "xpsnr", "vmaf_v1")
_SMALLEST_SIDES = {
    "ms_ssim": SMALLEST_SIDE_FOR_MS_SSIM,
    "cambi": libvmaf.SMALLEST_SIDE_FOR_CAMBI,
    "vmaf_v1": libvmaf.SMALLEST_SIDE_FOR_CAMBI,
}
_TRIO = 3  # a sampled frame is fed between the two that its motion needs


class Vmaf(Extractor):
    name = "vmaf"
    version = 1
    outputs = ("vmaf", "align")
    needs_reference = True
    feature_sets = ("vmaf", *FURTHER_METRICS)

    def measure(self, job: Job) -> Measurement:
        return compare_in_one_pass(job, _measure_pair)

    def options(self, settings: Request) -> dict[str, Any]:
        extras = set(settings.features).intersection(FURTHER_METRICS)
        extras.update(settings.vmaf_extras if self.name in settings.features else ())
        return super().options(settings) | {"step": settings.vmaf_step, "extras": sorted(extras)}

    def provenance(self, options: Mapping[str, Any]) -> Provenance:
        return vmaf_provenance(options["display"])

    def repeat(
        self, origins: Mapping[str, Provenance], columns: Sequence[str], has_reference: bool
    ) -> dict[str, Any] | None:
        arguments = super().repeat(origins, columns, has_reference)
        series = {column.rpartition(".")[0] for column in columns}
        if any(name.endswith("_neg") for name in series):
            series.add("vmaf.vmaf_neg")
        if series & {"vmaf.psnr_cb", "vmaf.psnr_cr"}:
            series.add("vmaf.psnr")
        extras = [name for name in (*VMAF_EXTRAS, *FURTHER_METRICS) if f"vmaf.{name}" in series]
        return arguments and arguments | {"vmaf_extras": extras}


def _measure_pair(pair: Pair) -> Measurement:
    options, side = pair.job.step.options, min(pair.window.width, pair.window.height)
    step = options["step"] or sampling_step((pair.seconds or USUAL_SECONDS) * pair.fps)
    extras = [name for name in options["extras"] if side >= _SMALLEST_SIDES.get(name, 0)]
    stride, times = _TRIO if step > 1 else 1, list[float]()
    with tempfile.TemporaryDirectory() as folder:
        meter = libvmaf.Meter(
            Path(folder, "vmaf.json"),
            ["vmaf", *(name for name in extras if name in libvmaf.MODELS)],
            [_FEATURES[name] for name in extras if name in _FEATURES],
            stride,
            min(pair.job.threads, 4),
        )
        xpsnr = libvmaf.Xpsnr(pair.fps) if "xpsnr" in extras else None
        grey = not set(extras).intersection(_IN_COLOUR)
        for frames in _as_frames(pair, _slots_to_feed(pair, step, times), grey):
            meter.add(*frames)
            if xpsnr:
                xpsnr.add(*frames)
        series = dict(*libvmaf.finish(meter))
    if xpsnr:
        series["vmaf.xpsnr"] = xpsnr.finish()[::stride]
    if step > 1:
        series = {name: values[1 : len(times) + 1] for name, values in series.items()}
    warnings = [
        f"It is too small for {name}, which needs {_SMALLEST_SIDES[name]} pixels a side."
        for name in options["extras"]
        if name not in extras and name != "ms_ssim"  # which comes unasked
    ]
    return Measurement(pool_all(series), {"time": np.array(times), **series}, warnings)


def sampling_step(frames: float) -> int:
    """A prime from 7 up, which falls in step neither with a lower rate's held frames nor a GOP."""
    if frames <= SAMPLED_FRAMES:
        return 1
    candidates = range(int(frames // SAMPLED_FRAMES), SHORTEST_STEP, -1)
    primes = (n for n in candidates if all(n % d for d in range(2, math.isqrt(n) + 1)))
    return next(primes, SHORTEST_STEP)


def _as_frames(pair: Pair, slots: Iterator[FramePair], grey: bool) -> Iterator[list[av.VideoFrame]]:
    """The encode's and the reference's on the display. A picture that stays is scaled once."""
    size, bits = (pair.window.width, pair.window.height), libvmaf.bit_depth(pair)
    scaled: dict[Picture, av.VideoFrame] = {}
    for slot in slots:
        scaled = {
            picture: scaled.get(picture) or picture.to_frame(*size, bits, grey)
            for picture in (slot.encode, slot.reference)
        }
        yield [scaled[slot.encode], scaled[slot.reference]]


def _slots_to_feed(pair: Pair, step: int, times: list[float]) -> Iterator[FramePair]:
    slots = pair.slots()
    if step == 1:
        for slot in slots:
            times.append(slot.time)
            yield slot
        return
    for index, trio in enumerate(_every_nth_with_neighbours(slots, step)):
        if index == 0:  # libvmaf measures its first frame, to which it gives no motion
            yield from trio[:1] * 2
        times.append(trio[1].time)
        yield from trio


def _every_nth_with_neighbours(slots: Iterator[FramePair], step: int) -> Iterator[list[FramePair]]:
    """From the middle of the first stretch on; a clip that is shorter gives its last frame."""
    recent: list[FramePair] = []
    index = 0
    for index, slot in enumerate(slots):
        recent = [*(recent or [slot, slot])[-2:], slot]
        if index and (index - 1) % step == step // 2:
            yield recent
    if index % step == step // 2 or index < step // 2:
        yield [recent[1], recent[2], recent[1]]
