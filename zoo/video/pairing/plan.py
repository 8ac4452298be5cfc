"""All that the thumbnails of a pair say about its timing."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from zoo.video.pairing.events import Event
from zoo.video.pairing.freezes import Freeze, find_freezes
from zoo.video.pairing.matching import FLAT_VARIANCE, Matcher, nearest
from zoo.video.pairing.overlays import Overlay, find_overlays
from zoo.video.pairing.retiming import retimed
from zoo.video.pairing.schedule import Schedule, schedule_of
from zoo.video.pairing.thumbnails import Seconds, Thumbnails, spread, standardise
from zoo.video.pairing.timing import IN_STEP, LEAST_LIKENESS, Part, find_parts

_SAMPLED_MOMENTS, _LEVELLED_MOMENTS = 48, 12
_STRETCHED_ERROR = 0.6  # as a share of the error as tagged
_RANGE_CHANGES = {1: (255 / 219, -16 * 255 / 219), -1: (219 / 255, 16)}  # a gain and an offset
_SAME_GAIN, _SAME_LEVEL, _CLIPPING = 0.035, 1.3, 20
_LEAST_CUT, _STILL_BEFORE_CUT, _CUT_GAIN = 10.0, 0.01, 3.0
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
    overlays: list[Overlay] = field(default_factory=list)

    @property
    def frozen(self) -> NDArray[np.bool_]:
        """For each moment."""
        frozen = np.zeros(len(self.schedule), bool)
        for freeze in self.freezes:
            frozen[freeze.first : freeze.stop] = True
        return frozen


def make_plan(matcher: Matcher, offset: float | None = None) -> TimingPlan:
    """`offset` is the user's, in seconds."""
    overlays = find_overlays(matcher)
    as_stated = matcher.without([overlay.area for overlay in overlays])
    on_clock = None if offset == 0 else retimed(as_stated)
    matcher = on_clock or as_stated
    found = _with_stalls_before_slips(matcher, find_parts(matcher))
    found = _by_cuts(matcher) if found == IN_STEP else found
    parts = found if offset is None else [Part(0, offset)]
    if not len(schedule := schedule_of(matcher, parts)):
        return TimingPlan(parts, schedule, [], [], alike=False)
    freezes = find_freezes(matcher, schedule)
    alike = _is_alike(matcher, schedule, freezes)
    if not alike and offset is None and (parts != IN_STEP or on_clock):
        return TimingPlan(IN_STEP, schedule_of(as_stated, IN_STEP), [], [], alike=False)
    better = None
    if offset is not None and len(found) == 1 and found != IN_STEP:
        better = found[0].offset if abs(found[0].offset - offset) > matcher.step / 2 else None
    delayed = offset is None and _is_delayed_by_its_rate(matcher, parts)
    shown = schedule.on_clock_of(as_stated.encode, matcher.encode) if on_clock else schedule
    return TimingPlan(
        parts,
        shown,
        freezes,
        _events(as_stated, IN_STEP if delayed else parts, shown, freezes),
        alike,
        retimed=on_clock is not None,
        delayed=delayed,
        better_offset=better,
        stretch=_stretch(matcher, schedule),
        overlays=overlays if alike else [],
    )


def _by_cuts(matcher: Matcher) -> list[Part]:
    """Between their cuts, slides match at many offsets, so the path has little to go by."""
    ours, theirs = (_cuts(video) for video in (matcher.encode, matcher.reference))
    if not (len(ours) and len(theirs)):
        return IN_STEP
    offsets = theirs[nearest(theirs, ours)] - ours
    steps = round(float(np.median(offsets)) / matcher.step)
    if abs(offset := steps * matcher.step) <= max(matcher.leeway, matcher.step / 2):
        return IN_STEP
    rows = np.flatnonzero(matcher.has_counterpart(matcher.times + offset))
    own, in_step = (matcher.at_offset(rows, each).errors.sum() for each in (offset, 0))
    return [Part(0, offset)] if _CUT_GAIN * own < in_step else IN_STEP


def _cuts(video: Thumbnails) -> Seconds:
    """When a picture that has stood still gives way to another."""
    changes = video.changes[1:]
    is_cut = (changes[1:] > _LEAST_CUT) & (changes[:-1] < _STILL_BEFORE_CUT * changes[1:])
    return video.times[2:][is_cut]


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

    for direction, (gain, black) in _RANGE_CHANGES.items():
        expected = gain * theirs + black
        is_unclipped = (expected > _CLIPPING) & (expected < 255 - _CLIPPING)
        left, as_tagged = ((ours - levels)[is_unclipped] for levels in (expected, theirs))
        if not left.size or np.abs(left).mean() > _STRETCHED_ERROR * np.abs(as_tagged).mean():
            continue
        # A boost of contrast comes near, but has a gain and a pivot of its own.
        levels = theirs[is_unclipped] - theirs[is_unclipped].mean()
        slope = (left * levels).sum() / ((levels**2).sum() + 1)
        if abs(slope) < _SAME_GAIN and abs(np.median(left)) < _SAME_LEVEL:
            return direction
    return 0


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
