"""Which two frames are compared at each time, and where the encode is offset, slips or freezes."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from zoo.video.pairing.events import Event
from zoo.video.pairing.matching import FLAT_VARIANCE, Matcher, nearest, picture_numbers
from zoo.video.pairing.offsets import (
    ALIGNED,
    FREE_COST,
    FREE_WHEN_LAGGING,
    Part,
    find_parts,
    retimed,
)
from zoo.video.pairing.thumbnails import Flags, Indices, Seconds
from zoo.video.playback import EARLY

MOST_UNEXPLAINED = 0.64
"""Of the usual frame's variance, for two videos to be the same. That is a correlation of 0.6."""
SHORTEST_FREEZE = 0.095
"""Seconds beyond a picture's first frame, which is three frames at 30 fps."""
LONGER_THAN_USUAL, USUAL_QUANTILE, LOWEST_RATE = 2.2, 0.8, 0.95
ERROR_GROWTH, LEAST_ERROR = 2.5, 0.2  # by which a frozen picture must fall behind the reference
LONGEST_LAG = 2.2  # frames of the encode
_RECENT_FRAMES = 5
_APART = 1e-9  # seconds, so that no two frames have one time


@dataclass(frozen=True)
class Schedule:
    """One frame pair for each frame of the reference that is compared."""

    edges: Seconds
    """In the encode's time, when each pair comes, and then when the last one goes."""
    encode: Indices
    reference: Indices

    def __len__(self) -> int:
        return len(self.encode)

    @property
    def times(self) -> Seconds:
        return self.edges[:-1]

    @property
    def held(self) -> Flags:
        """For each pair, whether the encode has no new frame."""
        return np.asarray(np.diff(self.encode, prepend=-1) == 0)

    @property
    def seconds(self) -> float:
        return float(self.edges[-1] - self.edges[0])


@dataclass(frozen=True)
class Timing:
    parts: list[Part]
    schedule: Schedule
    sources: Indices
    """For each frame pair, the reference's frame that the encode's was made from."""
    repeated: Flags
    """For each frame pair, whether the encode still shows the picture of the pair before."""
    frozen: Flags
    events: list[Event]
    alike: bool
    """Whether the two look like the same video."""
    retimed: bool = False
    """The frames were paired by their order, not by their times."""
    lag: float = 0.0
    """The seconds by which its lower rate makes it late, although it starts aligned."""
    better_offset: float | None = None
    """In seconds, if the user gave an offset and this one matches clearly better."""


def find_timing(stated: Matcher, offset: float | None) -> Timing | None:
    """Give None if the two have no time in common. `offset` is the user's, in seconds."""
    edges = None if offset == 0 else retimed(stated)
    matcher = (
        stated if edges is None else Matcher(stated.encode, stated.reference, stated.cells, edges)
    )
    found = _with_single_repeats_moved(matcher, find_parts(matcher))
    if offset is None and edges is None and (lag := _lag(matcher, found)):
        timing = _timing(
            _without_lag(matcher, [Part(0, -lag)] if found == ALIGNED else found), ALIGNED
        )
        return timing and replace(timing, lag=lag)
    timing = _timing(matcher, found if offset is None else [Part(0, offset)])
    if offset is None and not (timing and timing.alike):
        return _timing(stated, ALIGNED)
    if timing and offset is not None and len(found) == 1 and found != ALIGNED:
        is_other = abs(found[0].offset - offset) > matcher.step / 2
        return replace(timing, better_offset=found[0].offset if is_other else None)
    return timing


def _timing(matcher: Matcher, parts: list[Part]) -> Timing | None:
    if (schedule := _schedule(matcher, parts)) is None:
        return None
    shown = schedule.encode
    errors, least = matcher.errors(shown, schedule.reference), matcher.least[shown]
    repeated = np.diff(picture_numbers(matcher.repeated)[shown], prepend=-1) == 0
    # Where the reference hardly moves meanwhile, a repeat is only coding.
    pictures, is_stale = picture_numbers(repeated), np.log(errors / least) > FREE_WHEN_LAGGING
    repeated &= (np.bincount(pictures, is_stale) > 0)[pictures] | schedule.held
    is_behind = errors > ERROR_GROWTH * least + LEAST_ERROR
    frozen = _frozen(schedule, repeated, is_behind, matcher.interval)
    variances = matcher.variances[shown]
    counts = ~frozen & (variances > FLAT_VARIANCE)
    # At a lower rate, fast motion takes a frame far from the one that is due.
    is_recent = np.abs(matcher.sources[shown] - schedule.reference) < _RECENT_FRAMES
    left = np.where(is_recent | repeated, least, errors) - 2 * FLAT_VARIANCE
    unexplained = left[counts] / variances[counts]
    alike = bool(np.median(unexplained) < MOST_UNEXPLAINED) if counts.any() else _is_flat(matcher)
    frozen &= alike
    sources = _sources(matcher, schedule, repeated)
    schedule = replace(schedule, edges=np.interp(schedule.edges, *_clocks(matcher)))
    events = _events(matcher, parts, schedule, frozen)
    is_retimed = not np.array_equal(matcher.edges, matcher.encode.edges)
    return Timing(parts, schedule, sources, repeated, frozen, events, alike, is_retimed)


def _sources(matcher: Matcher, schedule: Schedule, repeated: Flags) -> Indices:
    """Each picture was made from its best match, or from a frame that was due about when it showed.

    Matching ignores brightness, which in a fade is what tells these apart.
    """
    shown, due, pictures = schedule.encode, schedule.reference, picture_numbers(repeated)
    matches = np.where(matcher.is_matched[shown], matcher.sources[shown], due)
    choices = np.array([*((due - back).clip(0) for back in range(_RECENT_FRAMES)), matches])
    rows = np.tile(shown, len(choices))
    distances = matcher.distances(matcher.encode, rows, matcher.reference, choices.ravel())
    order = np.lexsort((distances, np.tile(pictures, len(choices))))
    return np.asarray(choices.ravel()[order[len(choices) * np.flatnonzero(~repeated)]][pictures])


def _clocks(matcher: Matcher) -> tuple[Seconds, Seconds]:
    """Give the times by which the encode was paired, and its own. Both run on beyond its end."""
    given, own = (np.append(e, e[-1] + 1) for e in (matcher.edges, matcher.encode.edges))
    return given, own


def _is_flat(matcher: Matcher) -> bool:
    """Tell whether the reference shows nothing either, where the encode shows nothing."""
    middle = matcher.reference.read(np.array([len(matcher.reference) // 2]))
    return bool(middle.var() < 4 * FLAT_VARIANCE)


def _schedule(matcher: Matcher, parts: list[Part]) -> Schedule | None:
    """Show the encode at each frame of the reference, as `Playback.at` would."""
    edges, interval = matcher.edges, matcher.reference.interval
    shortest = min(interval, matcher.interval)
    due = edges - EARLY * np.minimum(np.diff(edges, prepend=-np.inf), shortest)
    times, encode, reference = [], [], []
    for part, following in pairwise([*parts, None]):
        assert part is not None
        stop = following.first if following else len(matcher.times)
        own = matcher.reference_times - part.offset
        if following:  # a stall may outlast the reference, whose last frame then stays
            own = np.append(own, np.arange(own[-1] + interval, edges[stop], interval))
        frames = np.flatnonzero((own >= due[part.first]) & (own < due[stop]))
        times.append(np.maximum(own[frames], edges[part.first]))
        encode.append(np.searchsorted(due, own[frames], "right") - 1)
        reference.append(np.minimum(frames, len(matcher.reference) - 1))
    if not len(shown := np.concatenate(reference)):
        return None
    starts, end = np.concatenate(times), matcher.reference.edges[shown[-1] + 1] - parts[-1].offset
    end = end if end > starts[-1] else starts[-1] + interval
    return Schedule(np.append(starts, end), np.concatenate(encode), shown)


def _frozen(schedule: Schedule, repeated: Flags, is_behind: Flags, interval: float) -> Flags:
    """Flag the pictures that stay far longer than those around them, while the reference moves."""
    firsts = np.flatnonzero(~repeated)
    stays = np.diff(schedule.edges[np.append(firsts, len(schedule))])
    by_rate = np.where(stays > 1 / LOWEST_RATE, interval, stays)
    nearby = np.median(np.lib.stride_tricks.sliding_window_view(np.pad(by_rate, 2), 5), axis=1)
    overall = np.quantile([interval, *by_rate], USUAL_QUANTILE, method="lower")
    is_long = stays - np.diff(schedule.edges)[firsts] >= SHORTEST_FREEZE
    is_long &= stays >= LONGER_THAN_USUAL * np.maximum(nearby, max(overall, interval))
    is_freeze = is_long & (np.add.reduceat(is_behind.astype(int), firsts) > 1)
    return np.asarray(repeated & is_freeze[picture_numbers(repeated)])


def _with_single_repeats_moved(matcher: Matcher, parts: list[Part]) -> list[Part]:
    """Start a part with the one frame that is shown twice, so that it meets its own original.

    Longer repeats stay in the part before, where they meet the frames that should be showing.
    """
    moved = parts[:1]
    for before, part in pairwise(parts):
        is_single = 0 < before.offset - part.offset < 1.5 * max(matcher.interval, matcher.step)
        is_free = matcher.repeated[part.first - 1] and part.first - 1 > moved[-1].first
        moved.append(Part(part.first - 1, part.offset) if is_single and is_free else part)
    return moved


def _lag(matcher: Matcher, parts: list[Part]) -> float:
    """FFmpeg's `-r` keeps every frame until it is over a frame late, and drops only from then.

    To a higher rate, it shows each picture up to one frame late.
    """
    interval, lag = matcher.interval, -parts[-1].offset
    if interval < 0.99 * matcher.step and parts == ALIGNED and matcher.is_regular:
        late = matcher.times - matcher.reference_times[matcher.sources]
        lag = float(np.quantile(late[np.diff(matcher.sources, prepend=-1) != 0], 0.8))
        return lag if 0.55 * interval < lag < 1.01 * matcher.step else 0.0
    if interval < 1.01 * matcher.step or matcher.times[0] or not 0 < lag < LONGEST_LAG * interval:
        return 0.0
    building = LONGEST_LAG * interval / (interval - matcher.step) + 1
    if any(part.first > building or not -lag <= part.offset <= 0 for part in parts):
        return 0.0
    rows = np.arange(min(3, len(matcher.times), len(matcher.reference)))
    in_order = np.log(matcher.errors(rows, rows) / matcher.least[rows]).mean()
    return lag if in_order < FREE_COST else 0.0


def _without_lag(matcher: Matcher, parts: list[Part]) -> Matcher:
    """Put each picture at the time of the frame that it clearly shows, or else of its part."""
    rows = np.arange(len(matcher.times))
    firsts, offsets = np.transpose([(part.first, part.offset) for part in parts])
    due = matcher.times + offsets[firsts.searchsorted(rows, "right") - 1]
    errors = matcher.errors(rows, nearest(matcher.reference_times, due))
    shown = matcher.reference_times[matcher.sources]
    is_near = np.abs(shown - due) < LONGEST_LAG * max(matcher.interval, matcher.step)
    is_own = is_near & (np.log(errors / matcher.least) > FREE_COST)
    pictures = np.flatnonzero(~matcher.repeated)
    shifts = (np.where(is_own, shown, due) - matcher.times)[pictures]
    times = matcher.times + shifts[picture_numbers(matcher.repeated)]
    edges = np.append(times, times[-1] + matcher.edges[-1] - matcher.times[-1])
    return matcher.on_clock(np.maximum.accumulate(edges) + _APART * np.arange(len(edges)))


def _events(matcher: Matcher, parts: list[Part], schedule: Schedule, frozen: Flags) -> list[Event]:
    interval, times = matcher.reference.interval, matcher.encode.edges
    events = []
    if offset := parts[0].offset:
        frames = round(offset / interval)
        if not matcher.is_regular and offset > 0:
            frames = int(np.searchsorted(matcher.reference_times, offset - matcher.step / 2))
        events.append(Event("offset", float(times[0]), float(times[0]), frames))
    for before, part in pairwise(parts):
        time = float(times[part.first])
        events.append(Event("slip", time, time, round((part.offset - before.offset) / interval)))
    return events + [Event("freeze", *span) for span in spans(schedule, frozen)]


def spans(schedule: Schedule, flags: Flags) -> list[tuple[float, float, int]]:
    """Give the start, the end and the number of frame pairs of each run of flags."""
    runs = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist()
    return [(float(schedule.edges[a]), float(schedule.edges[b]), b - a) for a, b in runs]
