"""How well frames of an encode match frames of its reference, judged by their thumbnails.

An error is the variance of the encode's thumbnail that the reference's does not explain. So a
change of brightness or contrast is none, and a flat frame matches everything equally well.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from zoo.support.kernels import Image
from zoo.video.area import Area
from zoo.video.pairing.thumbnails import Indices, Seconds, Thumbnails, blocks, standardise

NOISE_FLOOR = 0.02
"""Added to every error, since differences below it are rounding."""
FLAT_VARIANCE = 4.0
LOWEST_RATE = 4
"""A picture that stays longer than one frame at this rate does not count towards the rate."""
_REPEAT_CHANGE = 0.05
_SLOWER = 1.15
_SAME_TIME = 0.002


@dataclass(frozen=True)
class Matches:
    """One entry for each of some frames of the encode."""

    frames: Indices
    """Of the reference."""
    errors: Image
    variances: Image

    @property
    def likeness(self) -> Image:
        """The correlation of the two thumbnails."""
        explained = 1 - (self.errors - NOISE_FLOOR) / np.maximum(self.variances, NOISE_FLOOR)
        return np.asarray(np.sqrt(np.clip(explained, 0, 1)), np.float32)


class Matcher:
    def __init__(self, encode: Thumbnails, reference: Thumbnails) -> None:
        self.encode, self.reference = encode, reference
        self.times, self.reference_times = encode.times, reference.times
        gaps = np.diff(self.reference_times)
        self.is_regular = bool(np.all(np.abs(_fraction(gaps / reference.interval)) < 0.01))
        self.step = reference.interval if self.is_regular else float(np.quantile(gaps, 0.25))
        """Offsets are tried in steps of so many seconds."""
        self.leeway = self._leeway()
        """So many seconds from its own time, a frame may have been taken and still be in step."""

    def without(self, masks: Sequence[Area]) -> "Matcher":
        if not masks:
            return self
        return Matcher(self.encode.with_masks(masks), self.reference.with_masks(masks))

    def table(self, rows: Indices, columns: Indices) -> tuple[Image, Image]:
        """The error of each of these encode frames against each of these reference frames, and
        the variances of the former."""
        ours = self.encode.read(rows)
        variances = standardise(ours)
        errors = np.empty((len(rows), len(columns)), np.float32)
        for block in blocks(len(columns)):
            theirs = self.reference.read(columns[block])
            standardise(theirs)
            errors[:, block] = _unexplained(ours @ theirs.T, variances[:, None])
        return errors, variances

    def against(self, rows: Indices, frames: Indices) -> Matches:
        """Each of these encode frames against the reference frame that is given for it."""
        errors, variances = np.empty((2, len(rows)), np.float32)
        for block in blocks(len(rows)):
            ours, theirs = self.encode.read(rows[block]), self.reference.read(frames[block])
            errors[block], variances[block] = _pairwise(ours, theirs)
        return Matches(frames, errors, variances)

    def at_offset(self, rows: Indices, offset: float | Seconds) -> Matches:
        """Each of these encode frames against its best match within the leeway."""
        first, last = self.candidates(self.times[rows] + offset)
        best = self.against(rows, first)
        for later in range(1, int(np.max(last - first, initial=0)) + 1):
            other = self.against(rows, np.minimum(first + later, last))
            frames = np.where(other.errors < best.errors, other.frames, best.frames)
            best = Matches(frames, np.minimum(other.errors, best.errors), best.variances)
        return best

    def motion_errors(self, rows: Indices, offset: float) -> Image:
        """Of the change over two frames, from which the coding error that persists drops out."""
        earlier, errors = np.maximum(rows - 2, 0), np.empty(len(rows), np.float32)
        now, then = (self.at_offset(each, offset).frames for each in (rows, earlier))
        for block in blocks(len(rows)):
            ours = self.encode.read(rows[block]) - self.encode.read(earlier[block])
            theirs = self.reference.read(now[block]) - self.reference.read(then[block])
            errors[block], _ = _pairwise(ours, theirs)
        return errors

    def candidates(self, times: Seconds) -> tuple[Indices, Indices]:
        """The first and the last frame of the reference that would be right at each time."""
        closest = nearest(self.reference_times, times)
        if not self.leeway:
            return closest, closest
        first = np.searchsorted(self.reference_times, times - self.leeway)
        last = np.searchsorted(self.reference_times, times + self.leeway) - 1
        if not self.is_regular:
            first = np.minimum(first, np.searchsorted(self.reference_times[1:], times, "right"))
        return np.minimum(first, closest), np.maximum(last, closest)

    def has_counterpart(self, times: Seconds) -> NDArray[np.bool_]:
        later, start = times + self.step / 2, float(self.reference_times[0])
        return (later > start) & (later < self.reference.end)

    def _leeway(self) -> float:
        """A change of rate takes the frame before or after, or any in half its own interval."""
        ours, theirs = _picture_interval(self.encode), _picture_interval(self.reference)
        is_padded = ours > _SLOWER * max(theirs, self.encode.interval)  # with repeated frames
        interval = ours if is_padded else self.encode.interval
        times = self.times[self.has_counterpart(self.times)]
        apart = np.abs(self.reference_times[nearest(self.reference_times, times)] - times)
        gaps = np.diff(self.times) / self.reference.interval
        same_clock = np.all(apart < _SAME_TIME) or (
            self.is_regular and np.all(np.abs(_fraction(gaps)) < 0.01)
        )
        if same_clock and (interval < 1.01 * self.step or not self.is_regular):
            return 0.0
        return 0.99 * max(interval / 2, self.step) + (self.step if is_padded else 0)


def nearest(times: Seconds, wanted: Seconds) -> Indices:
    after = np.minimum(np.searchsorted(times, wanted), len(times) - 1)
    before = np.maximum(after - 1, 0)
    return np.where(wanted - times[before] <= times[after] - wanted, before, after)


def _fraction(values: Seconds) -> Seconds:
    return values - np.rint(values)


def _picture_interval(video: Thumbnails) -> float:
    """The usual time between new pictures, which is longer if every so many frames repeat."""
    changes = video.changes[1:]
    if len(changes) < 8:
        return video.interval
    around = np.lib.stride_tricks.sliding_window_view(np.pad(changes, 4), 9).max(axis=1)
    gaps = np.diff(video.times[1:][changes > _REPEAT_CHANGE * around])
    gaps = gaps[gaps <= 1.01 / LOWEST_RATE]
    # A scene cut hides the few frames around it, so the longest gaps are left out.
    gaps = gaps[gaps <= 1.01 * np.quantile(gaps, 0.85)] if len(gaps) else gaps
    return max(float(gaps.mean()), video.interval) if len(gaps) > 3 else video.interval


def _pairwise(ours: Image, theirs: Image) -> tuple[Image, Image]:
    """The errors of rows against rows, and the variances of the first."""
    variances = standardise(ours)
    standardise(theirs)
    return _unexplained(np.einsum("ij,ij->i", ours, theirs), variances), variances


def _unexplained(correlations: Image, variances: Image) -> Image:
    errors: Image = variances * (1 - np.clip(correlations, 0, 1) ** 2) + NOISE_FLOOR
    return errors
