"""An encode that has its reference's frames in their order, but states other times for them."""

import numpy as np

from zoo.video.pairing.matching import Matcher, nearest
from zoo.video.pairing.thumbnails import Indices, spread
from zoo.video.pairing.timing import HIGHEST_COST, LONGEST_OFFSET

_PROBES = 16
# Mean logarithms of the factor by which it must cut the error, and may raise it.
_REQUIRED_GAIN, _NO_WORSE = 0.15, 0.03


def retimed(matcher: Matcher) -> Matcher | None:
    """With the encode on its reference's clock; None if the frames match as well by their times.

    Each way gets its own best offset, so a trimmed start misleads neither.
    """
    if matcher.times[0] or _same_times(matcher, _on_clock(matcher, 0)):
        return None
    rows = spread(len(matcher.times), _PROBES)
    reach = min(round(LONGEST_OFFSET / matcher.step), len(matcher.times) + len(matcher.reference))
    shifts = np.arange(-reach, reach + 1)
    in_order, by_time, with_leeway = np.mean([_costs(matcher, row, shifts) for row in rows], axis=0)
    if in_order.min() > min(by_time.min() - _REQUIRED_GAIN, with_leeway.min() + _NO_WORSE):
        return None
    edges = _on_clock(matcher, max(int(shifts[in_order.argmin()]), 0))
    if _same_times(matcher, edges):
        return None
    return Matcher(matcher.encode.with_times(edges, matcher.reference.interval), matcher.reference)


def _on_clock(matcher: Matcher, first: int) -> np.typing.NDArray[np.float64]:
    """The edges in time of the encode's frames, if they last as the reference's from `first` on."""
    count = len(matcher.times)
    durations = np.diff(matcher.reference_times, append=matcher.reference.end)[first:][:count]
    rest = np.full(count - len(durations), matcher.reference.interval)
    return np.concatenate([[0], durations, rest]).cumsum()


def _same_times(matcher: Matcher, edges: np.typing.NDArray[np.float64]) -> bool:
    return bool(np.allclose(matcher.times, edges[:-1], rtol=0, atol=matcher.step / 2))


def _costs(matcher: Matcher, row: int, shifts: Indices) -> np.typing.NDArray[np.float64]:
    """Of one frame for each shift, how far it is from its best match: in order, by time, and by
    time with the leeway of a change of rate."""
    times, last = matcher.times[row] + shifts * matcher.step, len(matcher.reference) - 1
    closest, (earliest, latest) = nearest(matcher.reference_times, times), matcher.candidates(times)
    frames = np.array([np.clip(row + shifts, 0, last), closest, earliest, latest])
    columns = np.unique(frames)
    errors = matcher.table(np.array([row]), columns)[0][0]
    costs = np.log(errors / errors.min()).clip(0, HIGHEST_COST)[np.searchsorted(columns, frames)]
    return np.array([costs[0], costs[1], costs[1:].min(axis=0)], np.float64)
