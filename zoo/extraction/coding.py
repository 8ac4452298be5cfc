"""A pair's coding by itself, set apart from all else that was done to the video.

Each picture of the encode meets the frame that it was made from, with overlays left out. What
holding it and what the overlays cost then shows as a difference from the plain VMAF.
"""

from array import array
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from zoo.extraction import libvmaf
from zoo.extraction.comparison import Pair
from zoo.extraction.holds import Hold, Holds
from zoo.extraction.sampled_frames import Sample, Sampling
from zoo.features.damage import Damage, damage_of
from zoo.features.frame_stats import FrameStats
from zoo.features.sampling import PLASTIC, Values
from zoo.video.picture import Picture, Window

FIDELITY = ("vmaf", "adm2", "vif_scale0", "vif_scale1", "vif_scale3")

TILE_WIDTH, TILE_HEIGHT = 640, 360
SAMPLES_PER_TILE, SAMPLES_PER_CAMBI = 2, 4
_ADDED_BANDING = "cambi:full_ref=true"

# A held frame half counts as jerky if its picture stays so many seconds, and if it has lost so
# many points of VMAF beyond the estimate's error.
JERKY_SECONDS, JERKY_POINTS, _ESTIMATES_ERROR = 0.3, 8.0, 2.0
USUAL_DIP = 15
"""Points of VMAF by which a frame of an ordinary encode may lie under the mean."""


class CodingMeter:
    """Damage of every picture. On some of the sampled ones CAMBI, and VMAF beside its NEG model.

    NEG's gain is a ratio, so a tile that wanders will do. CAMBI needs the whole frame, since
    libvmaf scales its window with the size. With a step, both get all of every sample.
    """

    def __init__(self, resources: ExitStack, pair: Pair, window: Window) -> None:
        self._step, self._bits = pair.job.step.options["step"], libvmaf.bit_depth(pair)
        self._window, self._as_frame = window, libvmaf.converter(window, self._bits)
        self._overlays = [overlay.area for overlay in pair.overlays]
        self._holds = Holds(self._overlays, self._measure)
        threads = pair.job.threads if self._step else 1
        self._fidelity = resources.enter_context(libvmaf.Meter(["vmaf"], [], libvmaf.TRIO, threads))
        self._gain = resources.enter_context(libvmaf.Meter(["vmaf", "vmaf_neg"], [], 2, threads))
        self._banding = resources.enter_context(libvmaf.Meter([], [_ADDED_BANDING], 1, threads))
        self._gain_times, self._banding_times = list[float](), list[float]()
        self._firsts, self._bests, self._damage = array("q"), array("q"), array("d")
        self._sampled, self._remeasured = list[int](), list[int]()
        """Among the holds."""
        self._last_duration = 0.0

    def add(self, sample: Sample, stats: FrameStats, is_sampled: bool) -> None:
        self._last_duration = sample.frames.duration
        self._holds.add(sample, stats.error, is_sampled)

    def finish(self, sampling: Sampling, plain: Mapping[str, Values]) -> dict[str, Values]:
        """`plain` has the estimates of `FIDELITY`. All series have a value for every frame."""
        self._holds.finish()
        bests, times = np.array(self._bests), sampling.times
        hold_of = np.searchsorted(self._firsts, np.arange(len(times)), "right") - 1
        coded = {f"coded_{n}": own[hold_of] for n, own in self._coded(sampling, plain).items()}
        damage = dict(
            zip(Damage._fields, np.reshape(self._damage, (len(bests), -1)).T, strict=True)
        )
        brightening = damage.pop("brightening")
        damage["flicker"] = np.abs(np.diff(brightening, prepend=brightening[0]))
        series = coded | {name: values[hold_of] for name, values in damage.items()}

        at_best = plain["vmaf"][bests][hold_of]
        series["covered_vmaf"] = (series["coded_vmaf"] - at_best) * bool(self._overlays)
        series["shortfall"] = (at_best.mean() - USUAL_DIP - at_best).clip(0) ** 2
        end = times[-1] + self._last_duration
        lasting = np.diff(times[self._firsts], append=end)[hold_of]
        stale = (at_best - plain["vmaf"] - _ESTIMATES_ERROR).clip(0)
        series["jerkiness"] = _half_at(lasting, JERKY_SECONDS) * _half_at(stale, JERKY_POINTS)
        return series | self._enhancement_and_banding(times)

    def _measure(self, hold: Hold) -> None:
        frames, size = hold.best.frames, (self._window.width, self._window.height)
        self._damage.extend(damage_of(frames.encode, frames.reference, *size, self._overlays))
        if hold.is_sampled:
            sample = self._without_overlays(hold.best)
            self._add_to_meters(sample)
            if self._overlays or not hold.is_best_sampled:
                self._fidelity.add_sample(sample, self._as_frame)
                self._remeasured.append(len(self._bests))
            self._sampled.append(len(self._bests))
        self._firsts.append(hold.first)
        self._bests.append(hold.best.index)

    def _without_overlays(self, sample: Sample) -> Sample:
        def masked(picture: Picture) -> Picture:
            return picture.with_masks([*picture.masks, *self._overlays])

        frames = sample.frames
        frames = replace(frames, encode=masked(frames.encode), reference=masked(frames.reference))
        return Sample(sample.index, frames, tuple(map(masked, sample.before)), masked(sample.after))

    def _add_to_meters(self, sample: Sample) -> None:
        pictures, count = (sample.frames.encode, sample.frames.reference), len(self._sampled)
        is_large = max(self._window.width, self._window.height) >= libvmaf.SMALLEST_SIDE_FOR_CAMBI
        if is_large and (self._step or count % SAMPLES_PER_CAMBI == 0):
            self._banding.add(*map(self._as_frame, pictures))
            self._banding_times.append(sample.frames.time)
        if self._step or count < SAMPLES_PER_TILE or count % SAMPLES_PER_TILE:
            tile = self._window if self._step else self._next_tile()
            ours, theirs = (picture.window_frame(tile, self._bits, True) for picture in pictures)
            for _ in ("measured", "so that it has no motion"):
                self._gain.add(ours, theirs)
            self._gain_times.append(sample.frames.time)

    def _coded(self, sampling: Sampling, plain: Mapping[str, Values]) -> dict[str, Values]:
        """For each hold."""
        bests = np.array(self._bests)
        coded = {name: plain[name][bests] for name in FIDELITY}
        if not self._remeasured:
            return coded
        measured = self._fidelity.finish()
        for name, values in coded.items():
            values[self._remeasured] = measured[f"vmaf.{name}"]
        of_holds = Sampling(
            sampling.times[bests], sampling.stats[bests], sampling.waiting[bests], self._sampled
        )
        return of_holds.estimates({name: own[self._sampled] for name, own in coded.items()})

    def _enhancement_and_banding(self, times: Values) -> dict[str, Values]:
        """What enhancement added to each feature, and coding to the banding."""
        tiles = self._gain.finish()
        gains = {name: tiles[f"vmaf.{name}"] - tiles[f"vmaf.{name}_neg"] for name in FIDELITY}
        series = {f"{n}_gain": np.interp(times, self._gain_times, own) for n, own in gains.items()}
        if self._banding_times:
            added = self._banding.finish()["vmaf.cambi_full_reference"]
            series["banding"] = np.interp(times, self._banding_times, added)
        return series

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


def _half_at(values: Values, half: float) -> Values:
    """Rises smoothly from 0 to 1."""
    return values**2 / (values**2 + half**2)
