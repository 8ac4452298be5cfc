"""A pair's coding by itself, set apart from all else that was done to the video.

Each picture of the encode meets the frame that it was made from, with overlays left out. What
holding it and what the overlays cost then shows as a difference from the plain VMAF.
"""

from array import array
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from zoo.extraction import libvmaf
from zoo.extraction.comparison import Pair
from zoo.extraction.holds import Hold, Holds
from zoo.extraction.sampled_frames import Sample, Sampling
from zoo.features.damage import Damage, damage_of
from zoo.features.sampling import PLASTIC, Values
from zoo.video.picture import Picture, Window

FIDELITY = ("vmaf", "adm2", "vif_scale0", "vif_scale1", "vif_scale3")

TILE_WIDTH, TILE_HEIGHT = 640, 360
SAMPLES_PER_TILE, SAMPLES_PER_CAMBI = 2, 4
_TILES_APART = 5  # about a section's, so that the next one takes other places
_ADDED_BANDING = "cambi:full_ref=true"

# A held frame half counts as jerky if its picture stays so many seconds, and if it has lost so
# many points of VMAF beyond the estimate's error.
JERKY_SECONDS, JERKY_POINTS, _ESTIMATES_ERROR = 0.3, 8.0, 2.0
USUAL_DIP = 15
"""Points of VMAF by which a frame of an ordinary encode may lie under the mean."""


class CodingRecord(NamedTuple):
    """What was measured of a section. No row counts from its start, so sections simply join."""

    holds: Values
    """For each: its frames, the place of its best among them, whether it was sampled, whether it
    was measured anew, and its `Damage`."""
    fidelity: Values
    """`FIDELITY` of those that were measured anew."""
    gains: Values
    """For each tile: its time, and what enhancement added to each of `FIDELITY`."""
    banding: Values
    """Times, each with what coding added to CAMBI."""
    last_duration: float

    @classmethod
    def joined(cls, sections: Sequence["CodingRecord"]) -> "CodingRecord":
        *tables, durations = zip(*sections, strict=True)
        holds, fidelity, gains, banding = map(np.concatenate, tables)
        return cls(holds, fidelity, gains, banding, durations[-1])


class CodingMeter:
    """Damage of every picture. On some of the telling ones CAMBI, and VMAF beside its NEG model.

    NEG's gain is a ratio, so a tile that wanders will do. CAMBI needs the whole frame, since
    libvmaf scales its window with the size.
    """

    def __init__(self, resources: ExitStack, pair: Pair, window: Window, section: int) -> None:
        self._bits, self._section = libvmaf.bit_depth(pair), section
        self._window, self._as_frame = window, libvmaf.converter(window, self._bits)
        self._overlays = [overlay.area for overlay in pair.overlays]
        self.holds = Holds(self._overlays, self._measure)
        """Add every frame here."""
        threads = libvmaf.threads_for(pair.job)
        self._fidelity = resources.enter_context(libvmaf.Meter(["vmaf"], [], libvmaf.TRIO, threads))
        threads = min(threads, 1)
        self._gain = resources.enter_context(libvmaf.Meter(["vmaf", "vmaf_neg"], [], 2, threads))
        self._banding = resources.enter_context(libvmaf.Meter([], [_ADDED_BANDING], 1, threads))
        self._gain_times, self._banding_times = list[float](), list[float]()
        self._rows, self._telling, self._last_duration = array("d"), 0, 0.0

    def finish(self) -> CodingRecord:
        self.holds.finish()
        fidelity, banding = np.empty((0, len(FIDELITY))), np.empty((0, 2))
        if self._fidelity.count:
            measured = self._fidelity.finish()
            fidelity = np.column_stack([measured[f"vmaf.{name}"] for name in FIDELITY])
        if self._banding.count:
            added = self._banding.finish()["vmaf.cambi_full_reference"]
            banding = np.column_stack([self._banding_times, added])
        tiles = self._gain.finish()
        gains = [tiles[f"vmaf.{name}"] - tiles[f"vmaf.{name}_neg"] for name in FIDELITY]
        holds = np.reshape(self._rows, (-1, 4 + len(Damage._fields)))
        timed_gains = np.column_stack([self._gain_times, *gains])
        return CodingRecord(holds, fidelity, timed_gains, banding, self._last_duration)

    def _measure(self, hold: Hold) -> None:
        frames, size = hold.best.frames, (self._window.width, self._window.height)
        damage = damage_of(frames.encode, frames.reference, *size, self._overlays)
        is_remeasured = hold.is_sampled and bool(self._overlays or not hold.is_best_sampled)
        if hold.is_telling or is_remeasured:
            sample = self._without_overlays(hold.best)
            if hold.is_telling:
                self._add_to_meters(sample)
            if is_remeasured:
                self._fidelity.add_sample(sample, self._as_frame)
        place = hold.best.index - hold.first
        self._rows.extend((hold.frames, place, hold.is_sampled, is_remeasured, *damage))
        self._last_duration = hold.last_duration

    def _without_overlays(self, sample: Sample) -> Sample:
        def masked(picture: Picture) -> Picture:
            return picture.with_masks([*picture.masks, *self._overlays])

        frames, before = sample.frames, tuple(map(masked, sample.before))
        frames = replace(frames, encode=masked(frames.encode), reference=masked(frames.reference))
        return replace(sample, frames=frames, before=before, after=masked(sample.after))

    def _add_to_meters(self, sample: Sample) -> None:
        pictures, count = (sample.frames.encode, sample.frames.reference), self._telling
        self._telling += 1
        is_large = max(self._window.width, self._window.height) >= libvmaf.SMALLEST_SIDE_FOR_CAMBI
        if is_large and count % SAMPLES_PER_CAMBI == 0:
            self._banding.add(*map(self._as_frame, pictures))
            self._banding_times.append(sample.frames.time)
        if count < SAMPLES_PER_TILE or count % SAMPLES_PER_TILE:
            tile = self._next_tile()
            ours, theirs = (picture.window_frame(tile, self._bits, True) for picture in pictures)
            for _ in ("measured", "so that it has no motion"):
                self._gain.add(ours, theirs)
            self._gain_times.append(sample.frames.time)

    def _next_tile(self) -> Window:
        whole, turn = self._window, _TILES_APART * self._section + len(self._gain_times)
        width, height = min(whole.width, TILE_WIDTH), min(whole.height, TILE_HEIGHT)
        left, top = (
            2 * int((0.5 + turn * step) % 1 * room / 2)
            for step, room in zip(
                PLASTIC, (whole.width - width, whole.height - height), strict=True
            )
        )
        return whole.tile(left, top, width, height)


def coding_series(
    record: CodingRecord, sampling: Sampling, plain: Mapping[str, Values], has_overlays: bool
) -> dict[str, Values]:
    """`plain` has the estimates of `FIDELITY`. All series have a value for every frame."""
    lengths, places, is_sampled, is_remeasured = record.holds[:, :4].astype(np.intp).T
    firsts, times = np.cumsum(lengths) - lengths, sampling.times
    bests, hold_of = firsts + places, np.repeat(np.arange(len(lengths)), lengths)
    coded = {name: plain[name][bests] for name in FIDELITY}
    if is_remeasured.any():
        for values, anew in zip(coded.values(), record.fidelity.T, strict=True):
            values[is_remeasured > 0] = anew
        sampled = np.flatnonzero(is_sampled).tolist()
        of_holds = Sampling(times[bests], sampling.stats[bests], sampling.waiting[bests], sampled)
        coded = of_holds.estimates({name: own[sampled] for name, own in coded.items()})
    damage = dict(zip(Damage._fields, record.holds[:, 4:].T, strict=True))
    brightening = damage.pop("brightening")
    damage["flicker"] = np.abs(np.diff(brightening, prepend=brightening[0]))
    series = {f"coded_{name}": values[hold_of] for name, values in coded.items()}
    series |= {name: values[hold_of] for name, values in damage.items()}

    at_best = plain["vmaf"][bests][hold_of]
    series["covered_vmaf"] = (series["coded_vmaf"] - at_best) * has_overlays
    series["shortfall"] = (at_best.mean() - USUAL_DIP - at_best).clip(0) ** 2
    lasting = np.diff(times[firsts], append=times[-1] + record.last_duration)[hold_of]
    stale = (at_best - plain["vmaf"] - _ESTIMATES_ERROR).clip(0)
    series["jerkiness"] = _half_at(lasting, JERKY_SECONDS) * _half_at(stale, JERKY_POINTS)

    tile_times, *gains = record.gains.T
    for name, own in zip(FIDELITY, gains, strict=True):
        series[f"{name}_gain"] = np.interp(times, tile_times, own)
    if len(record.banding):
        series["banding"] = np.interp(times, record.banding[:, 0], record.banding[:, 1])
    return series


def _half_at(values: Values, half: float) -> Values:
    """Rises smoothly from 0 to 1."""
    return values**2 / (values**2 + half**2)
