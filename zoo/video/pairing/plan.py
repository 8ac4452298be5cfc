"""All that the thumbnails of a pair say about its timing."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from zoo.video.pairing.events import Event
from zoo.video.pairing.freezes import Freeze, find_freezes
from zoo.video.pairing.matching import FLAT_VARIANCE, Matcher
from zoo.video.pairing.schedule import Schedule, frame_for_frame, schedule_of
from zoo.video.pairing.thumbnails import Indices, standardise
from zoo.video.pairing.timing import IN_STEP, LEAST_LIKENESS, Part, find_parts, offsets_of

_SAMPLED_MOMENTS, _LEVELLED_MOMENTS = 48, 12
_STRETCHED_ERROR = 0.6  # as a share of the error as tagged
_RETIMED_GAIN = 0.7  # the mean logarithm of the factor by which retiming must cut the error
_NO_WORSE = 0.05
_LONGEST_LAG = 2.2  # frames of the encode
_REPEAT_CHANGE = 0.1


@dataclass(frozen=True)
class TimingPlan:
    parts: list[Part]
    schedule: Schedule
    freezes: list[Freeze]
    events: list[Event]
    alike: bool
    retimed: bool = False
    """The frames were paired by their order, not by their times."""
    delayed: bool = False
    """It starts in step, and `parts` follows only the lag that its lower rate builds up."""
    better_offset: float | None = None
    """In seconds, if the user gave an offset and this one matches clearly better."""
    stretch: int = 0
    """1 if the encode has its reference's levels stretched to full range, -1 for the reverse."""

    @property
    def frozen(self) -> NDArray[np.bool_]:
        """For each moment."""
        frozen = np.zeros(len(self.schedule), bool)
        for freeze in self.freezes:
            frozen[freeze.first : freeze.stop] = True
        return frozen


def make_plan(matcher: Matcher, offset: float | None = None) -> TimingPlan:
    """`offset` is the user's, in seconds."""
    found = _with_stalls_before_slips(matcher, find_parts(matcher))
    retimed = offset is None and _is_retimed(matcher, found)
    parts = [Part(0, offset)] if offset is not None else IN_STEP if retimed else found
    schedule = frame_for_frame(matcher) if retimed else schedule_of(matcher, parts)
    if not len(schedule):
        return TimingPlan(parts, schedule, [], [], alike=False)
    freezes = find_freezes(matcher, schedule)
    alike = _is_alike(matcher, schedule, freezes)
    if not alike and offset is None and (parts != IN_STEP or retimed):
        return TimingPlan(IN_STEP, schedule_of(matcher, IN_STEP), [], [], alike=False)
    better = None
    if offset is not None and len(found) == 1 and found != IN_STEP:
        better = found[0].offset if abs(found[0].offset - offset) > matcher.step / 2 else None
    delayed = offset is None and _is_delayed_by_its_rate(matcher, parts)
    return TimingPlan(
        parts,
        schedule,
        freezes,
        _events(matcher, IN_STEP if delayed else parts, schedule, freezes),
        alike,
        retimed=retimed,
        delayed=delayed,
        better_offset=better,
        stretch=_stretch(matcher, schedule),
    )


def spread(count: int, samples: int) -> Indices:
    """Up to so many indices, evenly spread."""
    return np.unique(((np.arange(samples) + 0.5) * count / samples).astype(np.intp))


def _with_stalls_before_slips(matcher: Matcher, parts: list[Part]) -> list[Part]:
    """A single frame that is shown twice starts the next part, and so meets its own original.

    Longer holds stay in the part before, where they meet the frames that should be showing.
    """
    changes, moved = matcher.encode.changes, parts[:1]
    for before, part in pairwise(parts):
        single = 0 < before.offset - part.offset < 1.5 * max(matcher.encode.interval, matcher.step)
        repeats = changes[part.first - 1] < _REPEAT_CHANGE * changes[part.first]
        is_free = part.first - 1 > moved[-1].first
        moved.append(Part(part.first - 1, part.offset) if single and repeats and is_free else part)
    return moved


def _is_delayed_by_its_rate(matcher: Matcher, parts: list[Part]) -> bool:
    """FFmpeg's `-r` keeps every frame until it is over a frame late, and drops only from then."""
    interval, lag = matcher.encode.interval, -parts[-1].offset
    if interval < 1.01 * matcher.step or matcher.times[0] or not 0 < lag < _LONGEST_LAG * interval:
        return False
    building = _LONGEST_LAG * interval / (interval - matcher.step) + 1
    if any(part.first > building or not -lag <= part.offset <= 0 for part in parts):
        return False
    rows = np.arange(min(3, len(matcher.times), len(matcher.reference_times)))
    in_order, lagging = matcher.against(rows, rows), matcher.at_offset(rows, -lag)
    return bool(np.log(in_order.errors / lagging.errors).mean() < _NO_WORSE)


def _is_retimed(matcher: Matcher, parts: list[Part]) -> bool:
    """Whether the frames match in their order, at least as well as with slips."""
    count = min(len(matcher.times), len(matcher.reference_times))
    rows = spread(count, _SAMPLED_MOMENTS)
    if matcher.times[0] or np.allclose(
        matcher.times[rows], matcher.reference_times[rows], rtol=0, atol=matcher.step / 2
    ):
        return False
    in_order = matcher.against(rows, rows)

    def gains(parts: list[Part]) -> NDArray[np.float32]:
        by_time = matcher.at_offset(rows, offsets_of(parts, rows))
        return np.asarray(np.log(by_time.errors / in_order.errors))

    return bool(gains(IN_STEP).mean() > _RETIMED_GAIN and gains(parts).mean() > -_NO_WORSE)


def _is_alike(matcher: Matcher, schedule: Schedule, freezes: list[Freeze]) -> bool:
    moving = np.ones(len(schedule), bool)
    for freeze in freezes:
        moving[freeze.first : freeze.stop] = False
    moments = np.flatnonzero(moving)[spread(int(moving.sum()), _SAMPLED_MOMENTS)]
    ours = matcher.encode.read(schedule.encode[moments])
    theirs = matcher.reference.read(schedule.reference[moments])
    own, other = standardise(ours), standardise(theirs)
    detailed = np.maximum(own, other) > FLAT_VARIANCE  # flat frames correlate with nothing
    correlations = np.einsum("ij,ij->i", ours, theirs)[detailed]
    return not detailed.any() or bool(np.median(correlations) >= LEAST_LIKENESS)


def _stretch(matcher: Matcher, schedule: Schedule) -> int:
    moments = spread(len(schedule), _LEVELLED_MOMENTS)
    ours = matcher.encode.read(schedule.encode[moments])
    theirs = matcher.reference.read(schedule.reference[moments])

    def error(levels: ArrayLike) -> float:
        return float(np.mean(np.abs(np.subtract(ours, levels))))

    errors = {
        1: error(np.clip((theirs - 16) * 255 / 219, 0, 255)),
        -1: error(theirs * 219 / 255 + 16),
    }
    best = min(errors, key=errors.__getitem__)
    return best if errors[best] < _STRETCHED_ERROR * error(theirs) else 0


def _events(
    matcher: Matcher, parts: list[Part], schedule: Schedule, freezes: list[Freeze]
) -> list[Event]:
    def frames(seconds: float) -> int:
        return round(seconds / matcher.reference.interval)

    events, start = [], float(matcher.times[0])
    if offset := parts[0].offset:
        shift = frames(offset)
        if not matcher.is_regular and offset > 0:
            shift = int(np.searchsorted(matcher.reference_times, offset - matcher.step / 2))
        events.append(Event("offset", start, start, shift))
    for before, part in pairwise(parts):
        time = float(matcher.times[part.first])
        events.append(Event("slip", time, time, frames(part.offset - before.offset)))
    times = np.append(schedule.times, schedule.end).tolist() if freezes else []
    for freeze in freezes:
        events.append(
            Event("freeze", times[freeze.first], times[freeze.stop], freeze.stop - freeze.first)
        )
    return sorted(events, key=lambda event: event.start)
