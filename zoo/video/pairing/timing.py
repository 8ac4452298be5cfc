"""The offset from its reference that each part of an encode has.

The cheapest path through all offsets proposes the parts (Viterbi's algorithm, with a price on each
slip). A part is then kept only if it clearly matches better than its neighbours' offsets would.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from zoo.support.kernels import Image, kernel
from zoo.video.pairing.matching import FLAT_VARIANCE, NOISE_FLOOR, Matcher
from zoo.video.pairing.thumbnails import Indices, blocks

LONGEST_OFFSET = 31.0
"""In seconds, either way."""
LEAST_LIKENESS = 0.6
"""Below this, two videos are not the same."""

# A frame's cost is the logarithm of its error over that of its best match anywhere.
_FREE_COST = 0.1  # coding noise makes a neighbouring frame look this much better
HIGHEST_COST = 4.0  # so that one stray frame cannot pay for two slips
_OFFSET_PRICE, _SLIP_PRICE = 2.0, 3.0
_UNPAIRED_COST = 0.05  # of a frame that an offset puts outside the reference
_TIE_BREAK = 1e-7  # for each frame of offset, so that the smallest of equal offsets wins
_TELLING_LIKENESS = 0.8  # a frame that matches nothing better than this has no say
_REPEAT_CHANGE = 0.1  # nor has one that changes by less than this share of what its match does

# A gain is the mean logarithm of the factor by which one offset cuts the error of another.
_REQUIRED_GAIN = 0.15
_CLEAR_GAIN = 0.7  # below it, an encoder may just be lagging, and the motion must agree too
_MOTION_GAIN, _MOTION_EVIDENCE = 0.12, 3.0  # its mean and its sum
_REQUIRED_LIKENESS = 0.9
_FOREIGN_ERROR = 4.0  # times its neighbour's: the part is not in the reference at all

_SAME_OFFSET = 0.8  # steps

_NEAR_FRAMES, _PROBED_EVERY, _ROWS_AT_A_TIME = 3, 12, 64


@dataclass(frozen=True)
class Part:
    """From frame `first` of the encode on, its second t shows second t + `offset` of the other."""

    first: int
    offset: float


IN_STEP = [Part(0, 0.0)]


@dataclass(frozen=True)
class _Path:
    parts: list[Part]
    telling: NDArray[np.bool_]
    """Which frames had a say."""


def find_parts(matcher: Matcher) -> list[Part]:
    """Two quick searches clear an ordinary pair; only others get the full one."""
    rows, far = np.arange(len(matcher.times)), round(LONGEST_OFFSET / matcher.step)
    near = _NEAR_FRAMES + round(2 * matcher.leeway / matcher.step)
    probes = rows[min(_PROBED_EVERY, len(rows)) // 2 :: _PROBED_EVERY]
    if (
        _cheapest_path(matcher, rows, near).parts == IN_STEP
        and _cheapest_path(matcher, probes, far, _PROBED_EVERY).parts == IN_STEP
    ):
        return IN_STEP
    path = _cheapest_path(matcher, rows, far)
    parts = _those_that_help(matcher, path)
    return _joined([_exact(matcher, parts, index, path.telling) for index in range(len(parts))])


def offsets_of(parts: list[Part], rows: Indices) -> NDArray[np.float64]:
    index = np.searchsorted([part.first for part in parts], rows, "right") - 1
    return np.array([part.offset for part in parts])[index]


def _cheapest_path(matcher: Matcher, rows: Indices, reach: int, weight: int = 1) -> _Path:
    """Over offsets of up to `reach` steps. Each row stands for `weight` frames."""
    earliest = max(-reach, int((matcher.reference_times[0] - matcher.times[-1]) / matcher.step))
    latest = min(reach, int((matcher.reference.end - matcher.times[0]) / matcher.step))
    steps = np.arange(min(earliest, 0), max(latest, 0) + 1)
    totals = np.where(steps == 0, 0, _OFFSET_PRICE) + _TIE_BREAK * np.abs(steps)
    since = np.zeros(len(steps), np.intp)
    leaders, leaders_since = np.empty((2, len(rows)), np.intp)
    telling = np.empty(len(rows), bool)
    changes, reference_changes = matcher.encode.changes, matcher.reference.changes
    reference_changes[0] = reference_changes[min(1, len(reference_changes) - 1)]
    previous = -1
    for block in blocks(len(rows), _ROWS_AT_A_TIME):
        times = matcher.times[rows[block], None] + steps * matcher.step
        first, last = matcher.candidates(times)
        columns = np.arange(first.min(), last.max() + 1)
        errors, variances = matcher.table(rows[block], columns)
        best, least = columns[errors.argmin(axis=1)], errors.min(axis=1)
        repeats = changes[rows[block]] < _REPEAT_CHANGE * reference_changes[best]
        repeats |= best == np.append(previous, best[:-1])
        matched = least - NOISE_FLOOR < (1 - _TELLING_LIKENESS**2) * variances
        telling[block], previous = matched & ~repeats, best[-1]
        costs = _costs(errors, first - columns[0], last - columns[0])
        costs[~matcher.has_counterpart(times)] += _UNPAIRED_COST
        costs *= weight * telling[block, None]
        _extend(costs, steps, block.start, totals, since, leaders, leaders_since)
    parts, row = [], len(rows) - 1
    while row >= 0:
        start = leaders_since[row]
        parts.append(
            Part(int(rows[start]) if start else 0, int(steps[leaders[row]]) * matcher.step)
        )
        row = start - 1
    return _Path(parts[::-1], telling)


@kernel
def _costs(errors: Image, first: Indices, last: Indices) -> Image:
    """For each row and offset, from the least error among the columns `first` to `last`."""
    costs = np.empty(first.shape, np.float32)
    for row in range(len(costs)):
        for offset in range(len(costs[row])):
            error = errors[row, first[row, offset]]
            for column in range(first[row, offset] + 1, last[row, offset] + 1):
                error = min(error, errors[row, column])
            costs[row, offset] = error
        least = costs[row].min()
        for offset in range(len(costs[row])):
            cost = np.log(costs[row, offset] / least) - _FREE_COST
            costs[row, offset] = min(max(cost, 0), HIGHEST_COST)
    return costs


@kernel
def _extend(
    costs: Image,
    steps: Indices,
    first_row: int,
    totals: NDArray[np.float64],
    since: Indices,
    leaders: Indices,
    leaders_since: Indices,
) -> None:
    """Extend the cheapest path to each offset by these rows.

    Every slip comes from the offset that leads, so a path can be traced back from each row's
    leader and the row since which it has had that offset. That needs no table of all paths.
    """
    for row in range(first_row, first_row + len(costs)):
        if row:
            leader = leaders[row - 1]
            price = totals[leader] + _SLIP_PRICE
            for offset in range(len(totals)):
                slipped = price + _TIE_BREAK * abs(steps[offset] - steps[leader])
                if slipped <= totals[offset] + _TIE_BREAK / 2:  # on a tie, as late as can be
                    totals[offset], since[offset] = slipped, row
        totals += costs[row - first_row]
        leaders[row] = totals.argmin()
        leaders_since[row] = since[leaders[row]]


def _those_that_help(matcher: Matcher, path: _Path) -> list[Part]:
    """Give each doubtful part a neighbour's offset, or none, the least convincing first."""
    parts, gains = path.parts, dict[tuple[int, int, float, float], float]()
    while parts != IN_STEP:
        verdicts = []
        for index, part in enumerate(parts):
            rows = _rows_of(parts, index, path.telling)
            others = [parts[i] for i in (index - 1, index + 1) if 0 <= i < len(parts)]
            rivals = {other.offset for other in others} | {0.0}
            for rival in sorted(rivals - {part.offset}, key=abs):
                key = part.first, len(rows), part.offset, rival
                if key not in gains:
                    gains[key] = _gain(matcher, rows, part.offset, rival)
                if gains[key] < _REQUIRED_GAIN and (part.offset or not len(rows)):
                    verdicts.append((gains[key], index, rival))
            if len(others) == 1 and _is_foreign(matcher, parts, index, path.telling):
                verdicts.append((-np.inf, index, others[0].offset))
        if not verdicts:
            break
        _, index, offset = min(verdicts)
        parts = _joined([*parts[:index], Part(parts[index].first, offset), *parts[index + 1 :]])
    return parts


def _joined(parts: list[Part]) -> list[Part]:
    return parts[:1] + [part for before, part in pairwise(parts) if part.offset != before.offset]


def _rows_of(parts: list[Part], index: int, telling: NDArray[np.bool_]) -> Indices:
    stop = parts[index + 1].first if index + 1 < len(parts) else len(telling)
    return parts[index].first + np.flatnonzero(telling[parts[index].first : stop])


def _gain(matcher: Matcher, rows: Indices, offset: float, rival: float) -> float:
    """Of `offset` over `rival`, on the frames that tell them apart."""
    rows = rows[matcher.has_counterpart(matcher.times[rows] + offset)]
    if len(rows) < 2:
        return -np.inf
    own, other = matcher.at_offset(rows, offset), matcher.at_offset(rows, rival)
    detailed = own.variances > FLAT_VARIANCE
    if not detailed.any() or np.median(own.likeness[detailed]) < _REQUIRED_LIKENESS:
        return -np.inf
    gains = np.clip(np.log(other.errors / own.errors), -HIGHEST_COST, HIGHEST_COST)
    if not (differing := np.abs(gains) > _FREE_COST / 4).any():
        return 0.0
    gain = float(gains[differing].mean())
    if _REQUIRED_GAIN <= gain < _CLEAR_GAIN:
        errors = [matcher.motion_errors(rows, each) for each in (rival, offset)]
        motion = np.log(errors[0] / errors[1])[differing]
        if motion.mean() < _MOTION_GAIN or motion.sum() < _MOTION_EVIDENCE:
            return 0.0
    return gain


def _is_foreign(
    matcher: Matcher, parts: list[Part], index: int, telling: NDArray[np.bool_]
) -> bool:
    """Whether a first or last part only resembles the reference, which starts or ends sooner."""
    beside = 1 if index == 0 else index - 1
    rows, next_rows = _rows_of(parts, index, telling), _rows_of(parts, beside, telling)
    offset = parts[beside].offset
    next_rows = next_rows[matcher.has_counterpart(matcher.times[next_rows] + offset)]
    if not len(rows) or not len(next_rows):
        return False
    if matcher.has_counterpart(matcher.times[rows] + offset).mean() > 0.5:
        return False
    own = np.median(matcher.at_offset(rows, parts[index].offset).errors)
    return bool(own > _FOREIGN_ERROR * np.median(matcher.at_offset(next_rows, offset).errors))


def _exact(matcher: Matcher, parts: list[Part], index: int, telling: NDArray[np.bool_]) -> Part:
    """The leeway of a change of rate blurs an offset, and at a variable rate it is no whole
    number of steps. The frames that match say what it is."""
    part, rows = parts[index], _rows_of(parts, index, telling)
    rows = rows[matcher.has_counterpart(matcher.times[rows] + part.offset)]
    if not part.offset or not len(rows):
        return part
    frames = matcher.at_offset(rows, part.offset).frames
    offset = float(np.median(matcher.reference_times[frames] - matcher.times[rows]))
    if not matcher.is_regular:
        return Part(part.first, offset)
    if abs(offset - part.offset) < _SAME_OFFSET * matcher.step:
        return part
    return Part(part.first, round(offset / matcher.step) * matcher.step)
