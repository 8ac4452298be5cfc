"""The offset from its reference that each part of an encode has.

It is the cheapest path through all offsets, with a price on each slip (Viterbi's algorithm). A
frame's cost at an offset is the logarithm of its error there over that of its best match.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from zoo.support.kernels import Image, kernel
from zoo.video.pairing.matching import LONGEST_OFFSET, NOISE_FLOOR, Matcher, is_on_grid, nearest
from zoo.video.pairing.thumbnails import Indices, Seconds, blocks, spread

FREE_COST, FREE_WHEN_LAGGING = 0.2, 0.7
"""Coding noise makes a neighbouring frame look this much better. An encoder that is short of bits
leaves parts of the picture as they were, which favours earlier frames more."""
MOTION_FRAMES, MOTION_WEIGHT, FREE_IN_MOTION = 2, 2.0, 0.02
"""The change over so many frames is matched too, since coding errors that stay drop out of it."""
HIGHEST_COST = 4.0  # so that one stray frame cannot pay for two slips
OFFSET_PRICE, SLIP_PRICE = 2.0, 3.0
END_PRICE = 1.5  # of a path on which the two videos do not end together
PADDED_SHARE = 0.1  # with more repeated frames, an encode is taken to have a lower rate
UNPAIRED_COST = 0.5  # at most, of a frame that an offset puts outside the reference
MOST_JITTER, STEADY_SHARE = 3, 0.8  # frames; of the cuts, for their lateness to be an offset
HELD_SHARE = 0.4  # with more frames like the one before, a reference holds its pictures
_TIE_BREAK = 1e-7  # for each frame of offset, so that the smallest of equal offsets wins
_SAME_TIME = 0.002
_PROBES = 16


@dataclass(frozen=True)
class Part:
    """From frame `first` of the encode on, its second t shows second t + `offset` of the other."""

    first: int
    offset: float


ALIGNED = [Part(0, 0.0)]


def find_parts(matcher: Matcher) -> list[Part]:
    """Only the offsets at which some frame has its best match are tried."""
    times, leeway = matcher.times, leeway_of(matcher)
    is_informative = matcher.is_matched & ~matcher.repeated
    seen = matcher.reference_times[matcher.sources] - times
    # Between their cuts, slides match at many offsets. The cuts tell which is right.
    at_cuts = (matcher.reference_times[matcher.earliest] - times)[
        np.diff(matcher.earliest, prepend=0) != 0
    ]
    offsets = np.concatenate([[0], seen[is_informative], at_cuts])
    steps = np.unique(np.rint(offsets / matcher.step).astype(np.intp))
    if len(steps) == 1 or not is_informative.any():
        return ALIGNED
    ending = matcher.reference.edges[-1] - matcher.edges[-1]
    if abs(ending) < matcher.step / 2 and _is_jitter(matcher, at_cuts):
        return ALIGNED
    totals = np.where(steps == 0, 0, OFFSET_PRICE) + _TIE_BREAK * np.abs(steps)
    since, (leaders, leaders_since) = np.zeros_like(steps), np.empty((2, len(times)), np.intp)
    for block in blocks(len(times)):
        due = times[block, None] + steps * matcher.step
        costs = _costs(matcher, np.arange(block.start, block.stop), *_within(matcher, due, leeway))
        is_unpaired = (due < -matcher.step / 2) | (due > matcher.reference.edges[-1])
        costs[is_unpaired] = costs[is_unpaired].clip(0, UNPAIRED_COST)
        costs *= is_informative[block, None]
        if block.stop == len(times):
            costs[-1] += END_PRICE * (
                np.abs(steps * matcher.step - ending) > leeway + matcher.step / 2
            )
        _extend(costs, steps, SLIP_PRICE, block.start, totals, since, leaders, leaders_since)
    parts, stop = list[Part](), len(times)
    while stop:
        first, offset = int(leaders_since[stop - 1]), steps[leaders[stop - 1]] * matcher.step
        if offset:  # a leeway blurs it, and at a variable rate it is no whole number of steps
            own = seen[first:stop][is_informative[first:stop]]
            own = own[np.abs(own - offset) <= leeway + matcher.step / 2]
            offset = _exact(matcher, float(np.median(own)) if len(own) else offset)
        if parts and parts[-1].offset == offset:
            parts.pop()
        parts.append(Part(first, float(offset)))
        stop = first
    return parts[::-1]


def _is_jitter(matcher: Matcher, at_cuts: Seconds) -> bool:
    """Tell whether the reference holds its pictures, and each comes a little early or late.

    A change of rate does that to slides and animation, whose own repeats hide those that it adds.
    """
    steps, frames = np.rint(at_cuts / matcher.step), np.arange(1, len(matcher.reference))
    if len(steps) < 2 or np.abs(steps).max() > MOST_JITTER:
        return False
    if np.unique(steps, return_counts=True)[1].max() >= STEADY_SHARE * len(steps):
        return False
    changes = matcher.distances(matcher.reference, frames, matcher.reference, frames - 1)
    return bool((changes < NOISE_FLOOR).mean() > HELD_SHARE)


def leeway_of(matcher: Matcher) -> float:
    """Give the seconds from its own time at which a frame may have been taken, and be aligned.

    A change of rate takes the frame before or after, or any within half of its own interval.
    """
    runs = np.diff(np.flatnonzero(np.append(~matcher.repeated, True)))
    runs = runs[runs <= np.quantile(runs, 0.95)]  # the others are freezes
    if runs.mean() > 1 + PADDED_SHARE:
        return max(runs.mean() * matcher.interval / 2, matcher.step) + 0.99 * matcher.step
    times = matcher.times[matcher.times < matcher.reference_times[-1]]
    apart = np.abs(matcher.reference_times[nearest(matcher.reference_times, times)] - times)
    has_same_clock = np.all(apart < _SAME_TIME) or (
        matcher.is_regular and is_on_grid(np.diff(matcher.times), matcher.step)
    )
    if has_same_clock and (matcher.interval < 1.01 * matcher.step or not matcher.is_regular):
        return 0.0
    return 0.99 * max(matcher.interval / 2, matcher.step)


def retimed(matcher: Matcher) -> Seconds | None:
    """Give the encode's edges on its reference's clock, if it has the reference's frames in their
    order and only states other times for them.

    Each way of pairing gets its own best offset, so a trimmed start misleads neither.
    """
    count, durations = len(matcher.times), np.diff(matcher.reference.edges)

    def on_clock(first: int) -> Seconds | None:
        padded = np.append(durations[first:], np.full(count, matcher.reference.interval))
        edges = np.append(0, padded[:count].cumsum())
        return edges if np.abs(edges[:-1] - matcher.times).max() > matcher.step / 2 else None

    detailed = np.flatnonzero(matcher.variances > np.median(matcher.variances) / 2)
    if matcher.times[0] or not len(detailed) or on_clock(0) is None:
        return None
    reach = min(round(LONGEST_OFFSET / matcher.step), count + len(durations))
    shifts, leeway = np.arange(-reach, reach + 1), leeway_of(matcher)
    costs = np.zeros((3, len(shifts)))
    for row in (probes := detailed[spread(len(detailed), _PROBES)]):
        due = matcher.times[row] + shifts * matcher.step
        in_order = np.clip(row + shifts, 0, len(durations) - 1)
        ways = (in_order, in_order), _within(matcher, due, 0), _within(matcher, due, leeway)
        first, last = np.hstack(ways)[:, None]
        costs += _costs(matcher, np.array([row]), first, last).reshape(3, -1)
    by_order, by_time, with_leeway = costs.min(axis=1) / len(probes)
    if by_order > min(by_time - FREE_COST, with_leeway + FREE_COST / 8):
        return None
    return on_clock(max(int(shifts[costs[0].argmin()]), 0))


def _exact(matcher: Matcher, offset: float) -> float:
    return round(offset / matcher.step) * matcher.step if matcher.is_regular else offset


def _within(matcher: Matcher, times: Seconds, leeway: float) -> tuple[Indices, Indices]:
    """Give the first and the last frame of the reference that would be right at each time."""
    closest = nearest(matcher.reference_times, times)
    if not leeway:
        return closest, closest
    first = np.searchsorted(matcher.reference_times, times - leeway)
    last = np.searchsorted(matcher.reference_times, times + leeway) - 1
    if not matcher.is_regular:
        first = np.minimum(first, np.searchsorted(matcher.reference_times[1:], times, "right"))
    return np.minimum(first, closest), np.maximum(last, closest)


def _costs(matcher: Matcher, rows: Indices, first: Indices, last: Indices) -> Image:
    """Give a cost for each row and offset, from the best of the frames `first` to `last`."""
    choices = [np.minimum(first + later, last) for later in range((last - first).max() + 1)]
    columns = np.unique(choices)
    places = np.searchsorted(columns, choices)

    def above_least(back: int) -> Image:
        errors = np.take_along_axis(matcher.table(rows, columns, back)[0][None], places, 2).min(0)
        return np.asarray(np.log(errors / errors.min(axis=1, keepdims=True)))

    is_lagging = matcher.sources[rows, None] < first
    costs = (above_least(0) - np.where(is_lagging, FREE_WHEN_LAGGING, FREE_COST)).clip(0)
    if len(choices) == 1:  # at another rate, the changes span other times
        costs += MOTION_WEIGHT * (above_least(MOTION_FRAMES) - FREE_IN_MOTION).clip(0)
    return costs.clip(0, HIGHEST_COST).astype(np.float32)


@kernel
def _extend(
    costs: Image,
    steps: Indices,
    slip_price: float,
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
            price = totals[leader] + slip_price
            for offset in range(len(totals)):
                slipped = price + _TIE_BREAK * abs(steps[offset] - steps[leader])
                if slipped <= totals[offset] + _TIE_BREAK / 2:  # on a tie, as late as can be
                    totals[offset], since[offset] = slipped, row
        for offset in range(len(totals)):
            totals[offset] += costs[row - first_row, offset]
            if offset == 0 or totals[offset] < totals[leaders[row]]:
                leaders[row] = offset
        leaders_since[row] = since[leaders[row]]
