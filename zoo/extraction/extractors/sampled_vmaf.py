"""A glance at every frame of a pair, and libvmaf on those that tell the most."""

import tempfile
from array import array
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import av
import numpy as np

from zoo.extraction import libvmaf
from zoo.extraction.comparison import FramePair, Pair, compare_in_one_pass
from zoo.extraction.extractor import Extractor, Request
from zoo.extraction.measurement import Job, Measurement
from zoo.features.frame_stats import FrameStats, FrameStatsMeter
from zoo.features.pooling import Series, pool_all
from zoo.features.sampling import PLASTIC, Sampler, Values, interpolated
from zoo.support.provenance import Provenance
from zoo.video.picture import Picture, Window, stored_planes

FIDELITY = ("vmaf", "adm2", "vif_scale0", "vif_scale1", "vif_scale3")


TILE_WIDTH, TILE_HEIGHT = 640, 360
SAMPLES_PER_TILE = 2


class SampledVmaf(Extractor):
    name = "scan"
    version = 1
    outputs = ("scan", "align")
    needs_reference = True
    shares_reference = True

    def measure(self, job: Job) -> Measurement:
        return compare_in_one_pass(
            job if job.step.options["step"] else job.with_half_the_threads(), _scan
        )

    def options(self, settings: Request) -> dict[str, Any]:
        return super().options(settings) | {"step": settings.vmaf_step}

    def provenance(self, options: Mapping[str, Any]) -> Provenance:
        """Its columns state the size at which it compared."""
        return super().provenance({})


def _scan(pair: Pair) -> Measurement:
    moments, step = pair.frames(), pair.job.step.options["step"]
    opening = [next(moments)]
    window = _compared_window(pair, opening[0].reference)
    glancer = FrameStatsMeter(window.width, window.height)
    sampler = Sampler(pair.seconds, window.width * window.height)
    rows, measured = array("d"), []
    with tempfile.TemporaryDirectory() as folder:
        meters = _Meters(Path(folder), pair, window, whole=step is not None)
        for index, (before, moment, after) in enumerate(
            _with_neighbours(chain([opening.pop()], moments))
        ):
            glance = glancer(moment.encode, moment.reference)
            rows.extend((moment.time, moment.held and not moment.frozen, *glance))
            if index % step == 0 if step else sampler.wants(moment.time, glance):
                meters.add(before, moment, after)
                measured.append(index)
        whole, tiles = meters.finish()
    table = np.array(rows).reshape(-1, 2 + len(FrameStats._fields))
    times, waiting, glances = table[:, 0], table[:, 1] > 0, table[:, 2:]
    samples = np.column_stack([whole[f"vmaf.{name}"] for name in FIDELITY])
    estimates = interpolated(times, glances, np.array(measured), samples)
    series = {
        name: values.clip(0, 100 if name == "vmaf" else None)
        for name, values in zip(FIDELITY, estimates.T, strict=True)
    }
    series |= _from_tiles(tiles, np.array(meters.tile_times), times)
    series |= dict(zip(FrameStats._fields, glances.T, strict=True))
    # A frame that only waits for the next of a lower rate differs by motion, and is not damaged.
    series["fresh_vmaf"] = np.where(waiting, np.nan, series["vmaf"])
    series["mismatch"] = np.where(waiting, np.nan, series["mismatch"])
    series["colour_error"] = np.where(waiting, np.nan, series["colour_error"])
    frames = {f"scan.{name}": values for name, values in series.items()}
    described = {
        "scan.width": window.width,
        "scan.height": window.height,
        "scan.fps": pair.reference.fps,
        "scan.measured_frames": len(measured),
    }
    return Measurement(pool_all(frames) | described, {"time": times, **frames})


def _compared_window(pair: Pair, reference: Picture) -> Window:
    rows, columns = reference.planes[0].shape
    own = columns * reference.area.width, rows * reference.area.height
    return pair.window.no_larger_than(*own, libvmaf.SMALLEST_SIDE)


def _with_neighbours(
    moments: Iterator[FramePair],
) -> Iterator[tuple[FramePair, FramePair, FramePair]]:
    """At the end, the frame before stands for the one after, as in libvmaf."""
    before = None
    for moment, after in pairwise(chain(moments, [None])):
        assert moment is not None
        yield before or moment, moment, after or before or moment
        before = moment


def _from_tiles(tiles: Series, tile_times: Values, times: Values) -> dict[str, Values]:
    """What enhancement added to each feature, and coding to the banding."""
    gains = {f"{name}_gain": tiles[f"vmaf.{name}"] - tiles[f"vmaf.{name}_neg"] for name in FIDELITY}
    if "vmaf.cambi_full_reference" in tiles:
        gains["banding"] = tiles["vmaf.cambi_full_reference"]
    return {name: np.interp(times, tile_times, values) for name, values in gains.items()}


class _Meters:
    """VMAF on whole frames; on a wandering tile of them, VMAF beside its NEG model, and CAMBI."""

    def __init__(self, folder: Path, pair: Pair, window: Window, whole: bool) -> None:
        self._window, self._bits, self._whole = window, libvmaf.bit_depth(pair), whole
        self._tile = window
        if not whole:
            size = min(window.width, TILE_WIDTH), min(window.height, TILE_HEIGHT)
            self._tile = window.tile(0, 0, *size)
        banding = max(self._tile.width, self._tile.height) >= libvmaf.SMALLEST_SIDE_FOR_CAMBI
        threads = min(pair.job.threads, 4) if whole else 1
        self._frames = libvmaf.Meter(folder / "frames.json", stride=3, threads=threads)
        self._tiles = libvmaf.Meter(
            folder / "tiles.json",
            ("vmaf", "vmaf_neg"),
            ["cambi:full_ref=true"] if banding else [],
            stride=2,
            threads=threads,
        )
        self._count = 0
        self.tile_times: list[float] = []

    def add(self, before: FramePair, moment: FramePair, after: FramePair) -> None:
        if self._count:  # the video's first frame has none before it
            self._add_motion(before.reference)
        self._frames.add(*(self._frame(p, self._window) for p in (moment.encode, moment.reference)))
        self._add_motion(after.reference)
        if self._whole or self._count < SAMPLES_PER_TILE or self._count % SAMPLES_PER_TILE:
            tile = self._next_tile()
            ours, theirs = (self._frame(p, tile) for p in (moment.encode, moment.reference))
            for _ in ("measured", "so that it has no motion"):
                self._tiles.add(ours, theirs)
            self.tile_times.append(moment.time)
        self._count += 1

    def finish(self) -> list[Series]:
        return libvmaf.finish(self._frames, self._tiles)

    def _add_motion(self, reference: Picture) -> None:
        frame = self._frame(reference, self._window)
        self._frames.add(frame, frame)

    def _next_tile(self) -> Window:
        room = self._window.width - self._tile.width, self._window.height - self._tile.height
        left, top = (
            2 * int((0.5 + len(self.tile_times) * step) % 1 * length / 2)
            for step, length in zip(PLASTIC, room, strict=True)
        )
        return replace(self._tile, left=left, top=top)

    def _frame(self, picture: Picture, window: Window) -> av.VideoFrame:
        """Of the luma alone."""
        layout = "yuv420p" if self._bits == 8 else f"yuv420p{self._bits}le"
        frame, gain = av.VideoFrame(window.width, window.height, layout), 2 ** (self._bits - 8)
        luma, *chroma = stored_planes(frame)
        values = picture.luma(window)
        np.rint(values * gain if gain > 1 else values, out=luma, casting="unsafe")
        for plane in chroma:
            plane.fill(128 * gain)
        return frame
