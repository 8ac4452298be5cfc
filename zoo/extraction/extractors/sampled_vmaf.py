"""`scan`, which `fusion` reads: VMAF and its parts as estimated for every frame, and damage."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from zoo.extraction import libvmaf
from zoo.extraction.comparison import Pair, aligned_pair, measure_and_align
from zoo.extraction.diagnostics import with_diagnostics
from zoo.extraction.extractor import Extractor, Request
from zoo.extraction.measurement import Job, Measurement, loss_measurement
from zoo.extraction.sampled_frames import Sample, Sampling, method_columns, sample_frames
from zoo.features.frame_stats import FrameStats
from zoo.features.noise import added_detail
from zoo.features.pooling import Series, pool_all
from zoo.features.sampling import PLASTIC, Values
from zoo.support.provenance import Provenance
from zoo.video.display import SMALLEST_FOR_VMAF
from zoo.video.pairing.alignment import Alignment
from zoo.video.picture import Window

FIDELITY = ("vmaf", "adm2", "vif_scale0", "vif_scale1", "vif_scale3")
TILE_WIDTH, TILE_HEIGHT = 640, 360
SAMPLES_PER_TILE, SAMPLES_PER_CAMBI = 2, 4
# A repeated frame half counts as jerky if its picture stays so many seconds, and if it has lost so
# many points of VMAF beyond the estimate's error.
JERKY_SECONDS, JERKY_POINTS, _ESTIMATES_ERROR = 0.3, 8.0, 2.0
# An encoder skips a change that is too faint to see, and loses up to so many more points by it.
_FAINT_CHANGE, _DRIFT_POINTS = 0.1, 3.0
_SLIGHT_MISMATCH = 0.1
SMALL_REGION = 0.025
"""Of what a region of this share of the picture takes off VMAF, half counts as coding."""
_MOST_KEPT, _MOST_MASKED = 0.9, 0.3  # beyond these, a second pass would change or see too little
USUAL_DIP = 15
"""Points of VMAF by which a frame of an ordinary encode may lie under the mean."""


class SampledVmaf(Extractor):
    name = "scan"
    version = 4
    outputs = ("scan", "align")
    needs_reference = True

    def measure(self, job: Job) -> Measurement:
        with ExitStack() as resources:
            scanned, alignment = measure_and_align(job, _scan, resources)
            coding = _beside_regions(scanned, alignment, job)
            return with_diagnostics(pool(scanned, coding, alignment, job), alignment)

    def options(self, settings: Request) -> dict[str, Any]:
        columns = sorted(name for name in settings.columns if name.startswith("scan."))
        return super().options(settings) | {"step": settings.vmaf_step, "columns": columns}

    def provenance(self, options: Mapping[str, Any]) -> Provenance:
        """Its columns state the size at which it compared."""
        return super().provenance({})

    def repeat(
        self, origins: Mapping[str, Provenance], columns: Sequence[str], has_reference: bool
    ) -> dict[str, Any] | None:
        arguments = super().repeat(origins, columns, has_reference)
        return arguments and arguments | {"columns": columns}


class _Scanned(NamedTuple):
    sampling: Sampling
    series: Series
    """With a value for every frame."""
    method: dict[str, float]


def _scan(pair: Pair) -> _Scanned:
    """Measure VMAF on the sampled frames. A step is for VMAF alone, so all else keeps to zoo's own
    choice of frames.

    NEG's gain is a ratio, so a tile that wanders will do. CAMBI needs the whole frame, since
    libvmaf scales its window with the size.
    """
    window, bits = _compared_window(pair), libvmaf.bit_depth(pair)
    as_frame, threads = libvmaf.converter(window, bits), libvmaf.threads_for(pair.job)
    stride = 1 if pair.job.step.options["step"] == 1 else libvmaf.TRIO
    details, tile_times, banding_times = list[tuple[float, ...]](), list[float](), list[float]()
    wanted = pair.job.step.options["columns"] or ["scan.banding"]
    has_cambi = max(window.width, window.height) >= libvmaf.SMALLEST_SIDE_FOR_CAMBI
    has_cambi &= any(column.startswith("scan.banding") for column in wanted)
    with (
        libvmaf.Meter(["vmaf"], [], stride, threads) as fidelity,
        libvmaf.Meter(["vmaf", "vmaf_neg"], [], 2, min(threads, 1)) as gains,
        libvmaf.Meter([], ["cambi:full_ref=true"], 1, min(threads, 1)) as banding,
    ):

        def measure_the_rest(sample: Sample) -> None:
            pictures, time = (sample.frames.encode, sample.frames.reference), sample.frames.time
            if has_cambi and len(details) % SAMPLES_PER_CAMBI == 0:
                banding.add(*map(as_frame, pictures))
                banding_times.append(time)
            if len(details) < SAMPLES_PER_TILE or len(details) % SAMPLES_PER_TILE:
                tile = _tile(window, len(tile_times))
                tiles = [picture.window_frame(tile, bits, True) for picture in pictures]
                for _ in ("measured", "so that it has no motion"):
                    gains.add(*tiles)
                tile_times.append(time)
            details.append((time, *added_detail(*pictures, window.width, window.height)))

        sampling = sample_frames(
            pair,
            pair.frames(),
            window,
            lambda s: fidelity.add_sample(s, as_frame),
            measure_the_rest,
        )
        measured, on_tiles = fidelity.finish(), gains.finish()
        series = sampling.estimates({name: measured[f"vmaf.{name}"] for name in FIDELITY})
        for name in FIDELITY:
            gain = on_tiles[f"vmaf.{name}"] - on_tiles[f"vmaf.{name}_neg"]
            series[f"{name}_gain"] = _over_time(sampling, tile_times, gain)
        if has_cambi:
            added = banding.finish()["vmaf.cambi_full_reference"]
            series["banding"] = np.interp(sampling.times, banding_times, added)
    times, *columns = np.transpose(details)
    for name, values in zip(("noise", "amplification"), columns, strict=True):
        series[name] = _over_time(sampling, times, values)
    return _Scanned(sampling, series, method_columns("scan", pair, window, sampling))


def _over_time(sampling: Sampling, times: ArrayLike, values: Values) -> Values:
    """Give every frame a value. One that shows another moment says nothing of added detail."""
    rows = sampling.times.searchsorted(times)
    mismatch = sampling.stats[rows, FrameStats._fields.index("mismatch")]
    is_usual = mismatch <= 2 * np.quantile(mismatch, 0.25) + _SLIGHT_MISMATCH
    return np.asarray(np.interp(sampling.times, sampling.times[rows[is_usual]], values[is_usual]))


def _beside_regions(scanned: _Scanned, alignment: Alignment, job: Job) -> Series:
    """Give the series that stand for the coding.

    VMAF may lose 15 points to a logo, which is charged by its area already. So a pair with a small
    region that stays is measured again without it.
    """
    found = alignment.differences
    boxes = sum(region.width * region.height for region in found.regions)
    kept = _half_at(found.series["occluded"].mean(), SMALL_REGION)
    stays = alignment.timing.alike and found.has_region.mean() > 0.5
    if not (stays and kept < _MOST_KEPT and boxes < _MOST_MASKED):
        return scanned.series
    masked, times = _scan(aligned_pair(job, alignment, found.regions)), scanned.sampling.times
    return {
        name: kept * own + (1 - kept) * np.interp(times, masked.sampling.times, masked.series[name])
        for name, own in scanned.series.items()
    }


def pool(scanned: _Scanned, coding: Series, alignment: Alignment, job: Job) -> Measurement:
    """Join what was measured and what aligning found, into the columns that the job asks for."""
    times, schedule = scanned.sampling.times, alignment.timing.schedule
    rows = (np.searchsorted(schedule.times, times + 1e-6) - 1).clip(0)
    stats = dict(zip(FrameStats._fields, scanned.sampling.stats.T, strict=True))
    series = {**coding, **{name: stats[name] for name in ("fidelity", "detail", "change")}}
    series |= {name: own[rows].astype(float) for name, own in alignment.differences.series.items()}
    edges, is_repeated = np.append(times, schedule.edges[-1]), alignment.timing.repeated[rows]
    series |= _by_picture(series, stats["error"], edges, is_repeated)
    series |= {name: scanned.series[name] for name in FIDELITY}
    # A frame that only waits for the next of a lower rate differs by motion, and is not damaged.
    is_waiting = schedule.held & ~alignment.timing.frozen
    series["fresh_vmaf"] = np.where(is_waiting[rows], np.nan, series["vmaf"])
    series["occluded"] = np.maximum(series["occluded"], not alignment.timing.alike)
    del series["brightening"]

    named = {f"scan.{name}": own for name, own in series.items()}
    columns = job.step.options["columns"]
    if columns:
        wanted = {"scan.vmaf", *(column.rpartition(".")[0] for column in columns)}
        named = {name: values for name, values in named.items() if name in wanted}
    values = {
        name: value for name, value in pool_all(named).items() if name in columns or not columns
    }
    loss = loss_measurement("scan", alignment.packet_loss, times)
    frames = {"time": times, **named, **loss.frames}
    return Measurement(values | scanned.method | loss.values, frames)


def _by_picture(
    series: Series, errors: Values, edges: Values, is_repeated: Values
) -> dict[str, Values]:
    """Set the coding apart from the repeats: each picture counts as where it meets its original."""
    firsts = np.union1d(np.flatnonzero(~is_repeated.astype(bool)), [0])
    lengths = np.diff(firsts, append=len(errors))
    pictures = np.repeat(np.arange(len(firsts)), lengths)
    bests = np.lexsort((errors, pictures))[firsts]
    coded = {f"coded_{name}": series[name][bests][pictures] for name in FIDELITY}
    vmaf, brightening = coded["coded_vmaf"], series["brightening"][bests]
    lasting = (edges[firsts + lengths] - edges[firsts])[pictures]
    unseen = _ESTIMATES_ERROR + _DRIFT_POINTS * (1 - _half_at(series["change"], _FAINT_CHANGE))
    stale = (vmaf - series["vmaf"] - unseen).clip(0)
    return coded | {
        "flicker": np.abs(np.diff(brightening, prepend=brightening[0]))[pictures],
        "shortfall": (vmaf.mean() - USUAL_DIP - vmaf).clip(0) ** 2,
        "jerkiness": _half_at(lasting, JERKY_SECONDS) * _half_at(stale, JERKY_POINTS),
    }


def _half_at(values: Values, half: float) -> Values:
    """Rises smoothly from 0 to 1."""
    return values**2 / (values**2 + half**2)


def _tile(whole: Window, turn: int) -> Window:
    width, height = min(whole.width, TILE_WIDTH), min(whole.height, TILE_HEIGHT)
    left, top = (
        2 * int((0.5 + turn * step) % 1 * room / 2)
        for step, room in zip(PLASTIC, (whole.width - width, whole.height - height), strict=True)
    )
    return whole.tile(left, top, width, height)


def _compared_window(pair: Pair) -> Window:
    """The reference's own pixels, square or not, as FFmpeg takes them; fewer on a small screen."""
    own = pair.reference_size
    window = Window.centred(*own) if pair.window.height >= own[1] else pair.window
    return window.no_larger_than(*own, SMALLEST_FOR_VMAF)
