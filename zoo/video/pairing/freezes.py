"""Where an encode stands still while its reference moves."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from zoo.video.pairing.matching import Matcher
from zoo.video.pairing.schedule import Schedule
from zoo.video.pairing.thumbnails import Indices, blocks

SHORTEST_FREEZE = 0.095
"""Seconds beyond the picture's first moment: three frames at 30 fps."""
_SLOWEST_RATE = 0.95  # pictures that follow each other at this rate or more are a frame rate
_LONGER_THAN_USUAL = 2.2

# Changes are mean squared differences of thumbnails.
_STILL_SHARE = 0.2  # of the reference's change
_NOISE = 0.5  # what noise or an encoder's refinement changes in a picture that stands still
_MOVING = 0.002
_ERROR_GROWTH = 3.0  # a freeze must leave the reference this far behind, against coding noise
_LEAST_ERROR = 0.3
_CHECKED_MOMENTS, _MOMENTS_BEHIND = 8, 2
_LONGEST_BREAK = 2  # moments


@dataclass(frozen=True)
class Freeze:
    """The moments from `first` up to `stop` still show the picture of the one before them."""

    first: int
    stop: int


def find_freezes(matcher: Matcher, schedule: Schedule) -> list[Freeze]:
    still, moving = _still_moments(matcher, schedule)
    edges = np.flatnonzero(np.diff(still, prepend=False, append=False)).reshape(-1, 2)
    times = np.append(schedule.times, schedule.end)
    usual = _usual_durations(times, still, matcher.encode.interval)
    runs: list[Freeze] = []
    for first, stop in edges.tolist():
        is_near = bool(runs) and first - runs[-1].stop <= _LONGEST_BREAK
        if is_near and _is_one_picture(matcher, schedule, runs[-1].first - 1, stop - 1):
            first = runs.pop().first
        runs.append(Freeze(first, stop))
    freezes = []
    for run in runs:
        moved = run.first + np.flatnonzero(moving[run.first : run.stop])
        stays = times[run.stop] - times[run.first - 1]
        if len(moved) and stays >= _LONGER_THAN_USUAL * usual[run.first - 1]:
            freeze = Freeze(int(moved[0]), int(moved[-1]) + 1)
            is_long = times[freeze.stop] - times[freeze.first] >= SHORTEST_FREEZE
            freezes += [freeze] if is_long and _falls_behind(matcher, schedule, freeze) else []
    return freezes


def _still_moments(
    matcher: Matcher, schedule: Schedule
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Where the encode does not follow the reference's change, and where there is one."""
    ours = np.where(
        np.diff(schedule.encode, prepend=-1), matcher.encode.changes[schedule.encode], 0
    )
    theirs = matcher.reference.changes[schedule.reference]
    theirs[1:][np.diff(schedule.reference) == 0] = 0
    moving = theirs > _MOVING
    still = ours <= _STILL_SHARE * theirs + _NOISE
    still[0] = False
    unsure = np.flatnonzero(still & (ours > _STILL_SHARE**2 * theirs) & moving)
    for block in blocks(len(unsure)):
        now = unsure[block]
        change, wanted = _changes(matcher, schedule, now - 1, now)
        followed = np.einsum("ij,ij->i", change, wanted)
        still[now] = followed < _STILL_SHARE * np.einsum("ij,ij->i", wanted, wanted)
    return still, moving


def _usual_durations(
    times: NDArray[np.float64], still: NDArray[np.bool_], interval: float
) -> NDArray[np.float64]:
    """For each moment, how long the five pictures around it stay: a low rate is no freeze."""
    durations = np.diff(times[np.append(~still, True)])
    durations[durations > 1 / _SLOWEST_RATE] = interval
    around = np.lib.stride_tricks.sliding_window_view(np.pad(durations, 2), 5)
    usual = np.maximum(np.median(around, axis=1), interval)
    return np.asarray(usual[np.cumsum(~still) - 1])


def _changes(
    matcher: Matcher, schedule: Schedule, before: Indices, after: Indices
) -> list[NDArray[np.float32]]:
    """Of the encode and of the reference, between these moments."""
    sides = (matcher.encode, schedule.encode), (matcher.reference, schedule.reference)
    return [video.read(frames[after]) - video.read(frames[before]) for video, frames in sides]


def _is_one_picture(matcher: Matcher, schedule: Schedule, before: int, after: int) -> bool:
    """A keyframe or an encoder's refinement changes a frozen picture, but only a little."""
    first, last = np.array([before]), np.array([after])
    ours, theirs = (np.mean(change**2) for change in _changes(matcher, schedule, first, last))
    if ours < _STILL_SHARE * theirs:
        return True
    if ours > theirs / 2:
        return False
    # Two codings of one picture differ by the errors of both.
    coding = matcher.against(schedule.encode[first], schedule.reference[first]).errors[0]
    return bool(ours < 2 * coding)


def _falls_behind(matcher: Matcher, schedule: Schedule, freeze: Freeze) -> bool:
    """An encoder short of bits also skips slight motion, but stays within its usual error."""
    moments = np.linspace(freeze.first, freeze.stop - 1, _CHECKED_MOMENTS).round().astype(np.intp)
    shown, due = schedule.encode[moments], matcher.reference_times[schedule.reference[moments]]
    now = matcher.at_offset(shown, due - matcher.times[shown])
    then = matcher.against(shown, np.full_like(shown, schedule.reference[freeze.first - 1]))
    behind = now.errors > _ERROR_GROWTH * then.errors + _LEAST_ERROR
    return bool(behind.sum() >= _MOMENTS_BEHIND)
