"""libvmaf's features of a pair, and XPSNR, on every frame or on every n-th."""

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

import av
import numpy as np

from zoo.extraction import libvmaf
from zoo.extraction.comparison import Moment, Pair, compare
from zoo.extraction.libvmaf import SMALLEST_SIDE as SMALLEST_SIDE
from zoo.extraction.measurement import Job, Measurement
from zoo.extraction.xpsnr import Xpsnr
from zoo.features.pooling import pool_all
from zoo.video.picture import Picture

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


def measure_vmaf(job: Job) -> Measurement:
    return compare(job, _measure_pair)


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
        xpsnr = Xpsnr(pair.fps) if "xpsnr" in extras else None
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


def _as_frames(pair: Pair, slots: Iterator[Moment], grey: bool) -> Iterator[list[av.VideoFrame]]:
    """The encode's and the reference's on the display. A picture that stays is scaled once."""
    size, bits = (pair.window.width, pair.window.height), libvmaf.bit_depth(pair)
    scaled: dict[Picture, av.VideoFrame] = {}
    for slot in slots:
        scaled = {
            picture: scaled.get(picture) or picture.to_frame(*size, bits, grey)
            for picture in (slot.encode, slot.reference)
        }
        yield [scaled[slot.encode], scaled[slot.reference]]


def _slots_to_feed(pair: Pair, step: int, times: list[float]) -> Iterator[Moment]:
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


def _every_nth_with_neighbours(slots: Iterator[Moment], step: int) -> Iterator[list[Moment]]:
    """From the middle of the first stretch on; a clip that is shorter gives its last frame."""
    recent: list[Moment] = []
    index = 0
    for index, slot in enumerate(slots):
        recent = [*(recent or [slot, slot])[-2:], slot]
        if index and (index - 1) % step == step // 2:
            yield recent
    if index % step == step // 2 or index < step // 2:
        yield [recent[1], recent[2], recent[1]]
