"""`scan`, which `fusion` reads: VMAF and its parts as estimated for every frame, and damage."""

from collections.abc import Mapping
from contextlib import ExitStack
from itertools import chain
from typing import Any

import numpy as np

from zoo.extraction import libvmaf
from zoo.extraction.comparison import Pair, compare_in_one_pass
from zoo.extraction.extractor import Extractor, Request
from zoo.extraction.measurement import Job, Measurement, loss_measurement
from zoo.extraction.sampled_frames import Sample, method_columns, sample_frames
from zoo.features.frame_stats import FrameStats
from zoo.features.pooling import Series, pool_all
from zoo.features.sampling import PLASTIC, Values
from zoo.support.provenance import Provenance
from zoo.video.picture import Picture, Window

FIDELITY = ("vmaf", "adm2", "vif_scale0", "vif_scale1", "vif_scale3")


TILE_WIDTH, TILE_HEIGHT = 640, 360
SAMPLES_PER_TILE, SAMPLES_PER_CAMBI = 2, 4
_ADDED_BANDING = "cambi:full_ref=true"
_KEPT_STATS = ("fidelity", "error", "detail", "change", "mismatch", "colour_error")


class SampledVmaf(Extractor):
    name = "scan"
    version = 2
    outputs = ("scan", "align")
    needs_reference = True
    shares_reference = True

    def measure(self, job: Job) -> Measurement:
        own = job if job.step.options["step"] else job.with_half_the_threads()
        return compare_in_one_pass(own, _measure_pair)

    def options(self, settings: Request) -> dict[str, Any]:
        return super().options(settings) | {"step": settings.vmaf_step}

    def provenance(self, options: Mapping[str, Any]) -> Provenance:
        """Its columns state the size at which it compared."""
        return super().provenance({})


def _measure_pair(pair: Pair) -> Measurement:
    frames = pair.frames()
    opening = [next(frames)]
    window = _compared_window(pair, opening[0].reference)
    with ExitStack() as resources:
        meters = _Meters(resources, pair, window)
        sampling = sample_frames(pair, chain([opening.pop()], frames), window, meters.add)
        fidelity, others = meters.finish(sampling.times)
    stats = dict(zip(FrameStats._fields, sampling.stats.T, strict=True))
    series = sampling.estimates(fidelity) | others | {name: stats[name] for name in _KEPT_STATS}
    # A frame that only waits for the next of a lower rate differs by motion, and is not damaged.
    series["fresh_vmaf"] = series["vmaf"]
    for name in ("fresh_vmaf", "mismatch", "colour_error"):
        series[name] = np.where(sampling.waiting, np.nan, series[name])
    named = {f"scan.{name}": values for name, values in series.items()}
    values = pool_all(named) | method_columns("scan", pair, window, sampling)
    loss = loss_measurement("scan", pair.packet_loss(), sampling.times)
    return Measurement(values | loss.values, {"time": sampling.times, **named, **loss.frames})


def _compared_window(pair: Pair, reference: Picture) -> Window:
    """The reference's own pixels, square or not, as FFmpeg takes them; fewer on a small screen."""
    rows, columns = reference.planes[0].shape
    own = round(columns * reference.area.width), round(rows * reference.area.height)
    window = Window.centred(*own) if pair.window.height >= own[1] else pair.window
    return window.no_larger_than(*own, libvmaf.SMALLEST_SIDE)


class _Meters:
    """VMAF on every sample; on some of them CAMBI, and VMAF beside its NEG model.

    NEG's gain is a ratio, so a tile that wanders will do. CAMBI needs the whole frame, since
    libvmaf scales its window with the size. With a step, all three get all of every sample.
    """

    def __init__(self, resources: ExitStack, pair: Pair, window: Window) -> None:
        self._step, self._bits = pair.job.step.options["step"], libvmaf.bit_depth(pair)
        self._window, self._as_frame = window, libvmaf.converter(window, self._bits)
        threads = pair.job.threads if self._step else 1
        stride = 1 if self._step == 1 else libvmaf.TRIO
        self._fidelity = resources.enter_context(libvmaf.Meter(["vmaf"], [], stride, threads))
        self._gain = resources.enter_context(libvmaf.Meter(["vmaf", "vmaf_neg"], [], 2, threads))
        self._banding = resources.enter_context(libvmaf.Meter([], [_ADDED_BANDING], 1, threads))
        self._count, self._gain_times, self._banding_times = 0, list[float](), list[float]()

    def add(self, sample: Sample) -> None:
        pictures = sample.frames.encode, sample.frames.reference
        is_large = max(self._window.width, self._window.height) >= libvmaf.SMALLEST_SIDE_FOR_CAMBI
        if is_large and (self._step or self._count % SAMPLES_PER_CAMBI == 0):
            self._banding.add(*map(self._as_frame, pictures))
            self._banding_times.append(sample.frames.time)
        if self._step or self._count < SAMPLES_PER_TILE or self._count % SAMPLES_PER_TILE:
            tile = self._window if self._step else self._next_tile()
            ours, theirs = (picture.window_frame(tile, self._bits, True) for picture in pictures)
            for _ in ("measured", "so that it has no motion"):
                self._gain.add(ours, theirs)
            self._gain_times.append(sample.frames.time)
        self._fidelity.add_sample(sample, self._as_frame)
        self._count += 1

    def finish(self, times: Values) -> tuple[Series, dict[str, Values]]:
        """The fidelity of each sample. For all `times`, what enhancement added to each feature,
        and coding to the banding."""
        whole, tiles = self._fidelity.finish(), self._gain.finish()
        gains = {name: tiles[f"vmaf.{name}"] - tiles[f"vmaf.{name}_neg"] for name in FIDELITY}
        others = {f"{n}_gain": np.interp(times, self._gain_times, own) for n, own in gains.items()}
        if self._banding_times:
            added = self._banding.finish()["vmaf.cambi_full_reference"]
            others["banding"] = np.interp(times, self._banding_times, added)
        return {name: whole[f"vmaf.{name}"] for name in FIDELITY}, others

    def _next_tile(self) -> Window:
        whole = self._window
        width, height = min(whole.width, TILE_WIDTH), min(whole.height, TILE_HEIGHT)
        left, top = (
            2 * int((0.5 + len(self._gain_times) * step) % 1 * room / 2)
            for step, room in zip(
                PLASTIC, (whole.width - width, whole.height - height), strict=True
            )
        )
        return whole.tile(left, top, width, height)
