"""Which frames deserve a costly measure, and estimates of it for the other frames.

A sampler is asked whether it `wants` each frame, in order.
"""

import numpy as np
from numpy.typing import NDArray

from zoo.features.frame_stats import FrameStats

Values = NDArray[np.float64]

USUAL_SECONDS, USUAL_SAMPLES, FEWEST_SAMPLES = 10, 12, 12
USUAL_PIXELS, MOST_BY_SIZE = 1920 * 1080, 2.1
UNLIKE = {"fidelity": 0.12, "error": 1.0, "detail": 0.4, "change": 1.0, "mismatch": 0.3}
"""Two frames that differ by this much in any one say little about each other."""
DAMAGE = 3.0
"""So many times unlike every measured frame, a frame is measured whatever has been spent."""
SPREADS = {
    "vif_quarter": 0.05, "adm_quarter": 0.022, "vif_eighth": 0.045, "adm_eighth": 0.016,
    "motion": 2.6, "fidelity": 0.05, "error": 0.33,
}  # fmt: skip
"""The statistics that VMAF follows, each with its usual deviation within a clip."""
MOST_MOTION = 25
"""Beyond this, more motion no longer raises VMAF."""

GOLDEN, PLASTIC = (5**0.5 - 1) / 2, (0.7548776662, 0.5698402910)
"""Steps that spread points evenly along a line, and over a square."""
_FRAMES_AT_ONCE = 4096
# The variances of a Gaussian process, in VMAF points squared. Only their ratios count.
_LEVEL, _TREND, _LIKENESS, _NEARNESS, _SCATTER = 1e4, 1.0, 3.0, 0.3, 0.2
_LIKENESS_REACH, _NEARNESS_SECONDS = 5.0, 0.3


def is_nth(index: int, step: int) -> bool:
    """Count from the middle of the first stretch, or a GOP's length would give only I-frames."""
    return index % step == step // 2


class Stratified:
    """One frame in each stretch of so many seconds, at a place that follows no GOP."""

    def __init__(self, stretch: float) -> None:
        self.stretch, self._taken = stretch, 0
        self._start: float | None = None
        self._due = stretch / 2

    def wants(self, time: float) -> bool:
        self._start = time if self._start is None else self._start
        if time < self._start + self._due:
            return False
        self._taken += 1
        following = (time - self._start) // self.stretch + 1
        self._due = self.stretch * (following + self._taken * GOLDEN % 1)
        return True


class AdaptiveSampler:
    """The first frame and a stratified sample; up to half as many again that are unlike all
    before; and as many again for damage."""

    def __init__(self, seconds: float | None, pixels: int) -> None:
        self._seconds, self._pixels = seconds or USUAL_SECONDS, pixels
        self._evenly = Stratified(self._seconds / planned_samples(self._seconds, pixels))
        self._taken = np.empty((0, len(UNLIKE)))
        self._start: float | None = None
        self._novel = self._damaged = 0

    def wants(self, time: float, stats: FrameStats) -> bool:
        self._start = time if self._start is None else self._start
        seconds = max(self._seconds, elapsed := time - self._start)
        planned = planned_samples(seconds, self._pixels)
        self._evenly.stretch = seconds / planned
        point = [getattr(stats, name) / unlike for name, unlike in UNLIKE.items()]
        novelty = np.sqrt(((self._taken - point) ** 2).sum(axis=1).min(initial=np.inf))
        if not self._evenly.wants(time):
            share = min(elapsed / seconds + 0.25, 1)
            if novelty > 1 and self._novel < planned / 2 * share:
                self._novel += 1
            elif novelty > DAMAGE and self._damaged < planned:
                self._damaged += 1
            else:
                return False
        self._taken = np.vstack([self._taken, point])
        return True


def planned_samples(seconds: float, pixels: int) -> float:
    """A film gets ten times those of a short clip. Larger frames get fewer, and smaller more."""
    by_size = min((USUAL_PIXELS / pixels) ** 0.5, MOST_BY_SIZE)
    return float(max(USUAL_SAMPLES * by_size * (seconds / USUAL_SECONDS) ** 0.4, FEWEST_SAMPLES))


def interpolated(
    times: Values, stats: Values, measured: NDArray[np.intp], values: Values
) -> Values:
    """`values` has a row for each frame in `measured`, and `stats` and the result for every frame.

    By a Gaussian process: a linear trend in the statistics, and what the measured frames that are
    alike or near in time have beyond it.
    """
    if len(measured) == len(times):
        return values
    by_name = dict(zip(FrameStats._fields, stats.T, strict=True))
    motion = by_name["motion"].clip(0, MOST_MOTION)
    by_name["motion"] = np.minimum(motion, np.append(motion[1:], motion[-1]))  # as VMAF takes it
    points = np.column_stack([by_name[name] / spread for name, spread in SPREADS.items()])
    points -= points.mean(axis=0)

    def covariance(frames: NDArray[np.intp] | slice) -> Values:
        ours, theirs = points[frames], points[measured]
        trend = ours @ theirs.T
        apart = (ours**2).sum(axis=1)[:, None] + (theirs**2).sum(axis=1) - 2 * trend
        likeness = np.exp(-apart / (2 * _LIKENESS_REACH**2))
        nearness = np.exp(-np.abs(times[frames][:, None] - times[measured]) / _NEARNESS_SECONDS)
        return np.asarray(_LEVEL + _TREND * trend + _LIKENESS * likeness + _NEARNESS * nearness)

    means = values.mean(axis=0)
    weights = np.linalg.solve(
        covariance(measured) + _SCATTER * np.eye(len(measured)), values - means
    )
    starts = range(0, len(times), _FRAMES_AT_ONCE)
    estimates = means + np.vstack(
        [covariance(slice(start, start + _FRAMES_AT_ONCE)) @ weights for start in starts]
    )
    estimates[measured] = values
    return np.asarray(estimates)
