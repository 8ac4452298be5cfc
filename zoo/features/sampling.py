"""Which frames deserve a dear measure, and its values for the others, from a glance at each."""

import numpy as np
from numpy.typing import NDArray

from zoo.features.frame_stats import FrameStats

Values = NDArray[np.float64]

USUAL_SECONDS, USUAL_SAMPLES, FEWEST_SAMPLES = 10, 13, 6
USUAL_PIXELS, MOST_BY_SIZE = 1920 * 1080, 1.8
UNLIKE = FrameStats(
    fidelity=0.12, error=1.0, detail=0.4, change=1.0, mismatch=0.3, colour_error=np.inf
)
"""Two frames that differ by this much in any one say little about each other."""
DAMAGE = 3.0
"""So many times unlike every measured frame, a frame is measured whatever has been spent."""

GOLDEN, PLASTIC = (5**0.5 - 1) / 2, (0.7548776662, 0.5698402910)
"""Steps that spread points evenly along a line, and over a square."""
_FRAMES_AT_ONCE = 4096
# The variances of a Gaussian process, relative to each other.
_TREND, _LIKENESS, _NEARNESS, _SCATTER = 1.0, 0.3, 0.02, 0.004
_LIKENESS_REACH, _NEARNESS_SECONDS = 2.0, 1.5


def planned_samples(seconds: float, pixels: int) -> float:
    """A film gets ten times those of a short clip. Larger frames get fewer, and smaller more."""
    by_size = min((USUAL_PIXELS / pixels) ** 0.75, MOST_BY_SIZE)
    return float(
        max(USUAL_SAMPLES * by_size * (seconds / USUAL_SECONDS) ** (1 / 3), FEWEST_SAMPLES)
    )


class Stratified:
    """One frame in each stretch of so many seconds, at a place that follows no GOP."""

    def __init__(self, stretch: float) -> None:
        self._stretch, self._taken = stretch, 0
        self._start: float | None = None
        self._due = stretch / 2

    def wants(self, time: float) -> bool:
        self._start = time if self._start is None else self._start
        if time < self._start + self._due:
            return False
        self._taken += 1
        following = (time - self._start) // self._stretch + 1
        self._due = self._stretch * (following + self._taken * GOLDEN % 1)
        return True


class Sampler:
    """Decides frame by frame. It takes one in each stretch of time, at a place that follows no
    GOP; up to half as many again that are unlike all before; and as many again for damage."""

    def __init__(self, seconds: float | None, pixels: int) -> None:
        self._seconds, self._pixels = seconds or 0.0, pixels
        self._taken = np.empty((0, len(UNLIKE)))
        self._start: float | None = None
        self._stretches = self._novel = self._damaged = 0
        self._stretch_end = self._due = 0.0

    def wants(self, time: float, glance: FrameStats) -> bool:
        self._start = time if self._start is None else self._start
        elapsed, point = time - self._start, np.divide(glance, UNLIKE)
        seconds = max(self._seconds, elapsed) if self._seconds else max(elapsed, USUAL_SECONDS)
        planned = planned_samples(seconds, self._pixels)
        novelty = np.sqrt(((self._taken - point) ** 2).sum(axis=1).min(initial=np.inf))
        if elapsed >= self._due:
            self._plan_next(elapsed, seconds / planned)
        elif novelty > 1 and self._novel < planned / 2 * min(elapsed / seconds + 0.25, 1):
            self._novel += 1
        elif novelty > DAMAGE and self._damaged < planned:
            self._damaged += 1
        else:
            return False
        self._taken = np.vstack([self._taken, point])
        return True

    def _plan_next(self, elapsed: float, stretch: float) -> None:
        self._stretches += 1
        start = max(self._stretch_end, elapsed) if self._stretches > 1 else stretch / 2
        self._due = start + stretch * (self._stretches * GOLDEN % 1)
        self._stretch_end = start + stretch


def interpolated(
    times: Values, glances: Values, measured: NDArray[np.intp], values: Values
) -> Values:
    """`values` has a row for each frame in `measured`. The result has one for every frame.

    A frame takes after the measured ones that look like it at a glance, and that are near in time.
    """
    if len(measured) == len(times):
        return values
    points = glances / UNLIKE
    points -= points[measured].mean(axis=0)

    def covariance(frames: NDArray[np.intp] | slice) -> Values:
        ours, theirs = points[frames], points[measured]
        apart = (ours**2).sum(axis=1)[:, None] + (theirs**2).sum(axis=1) - 2 * ours @ theirs.T
        waited = (times[frames][:, None] - times[measured]) / _NEARNESS_SECONDS
        trend = 1 + np.outer(ours[:, 0], theirs[:, 0])  # in the fidelity
        likeness = np.exp(-apart / (2 * _LIKENESS_REACH**2))
        return np.asarray(
            _TREND * trend + likeness * (_LIKENESS + _NEARNESS * np.exp(-np.abs(waited)))
        )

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
