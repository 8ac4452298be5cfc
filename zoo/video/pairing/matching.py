"""Which frame of the reference each frame of an encode resembles most, by their thumbnails.

An error is the variance of the encode's thumbnail that the reference's does not explain. So a
change of brightness or contrast is no error, and a flat frame matches everything equally well.
"""

from copy import copy

import numpy as np

from zoo.support.kernels import Image
from zoo.video.pairing.thumbnails import (
    CELLS,
    Flags,
    Indices,
    Seconds,
    Thumbnails,
    blocks,
    standardise,
)

LONGEST_OFFSET = 31.0
"""In seconds, either way."""
NOISE_FLOOR = 0.02
"""Added to every error, since differences below it are rounding."""
FLAT_VARIANCE = 4.0
_MOST_UNEXPLAINED = 0.36  # of a frame's variance, for it to count as matched
STILL_SHARE = 0.5  # of the reference's change, for a frame to repeat a picture
_AS_GOOD, _ROUNDING = 1.02, 1e-5


class Matcher:
    """Finds the best match of every frame within `LONGEST_OFFSET`.

    Args:
        cells: The cells that count. By default, all do.
        edges: Other times for the encode's frames than those that it states.
    """

    def __init__(
        self,
        encode: Thumbnails,
        reference: Thumbnails,
        cells: Flags | None = None,
        edges: Seconds | None = None,
    ) -> None:
        self.encode, self.reference = encode, reference
        self.cells = np.ones(CELLS, bool) if cells is None else cells
        self.edges = encode.edges if edges is None else edges
        self.interval = (encode if edges is None else reference).interval
        self.times, self.reference_times = self.edges[:-1], reference.edges[:-1]
        gaps = np.diff(self.reference_times)
        self.is_regular = is_on_grid(gaps, reference.interval)
        self.step = reference.interval if self.is_regular else float(np.quantile(gaps, 0.25))
        """Offsets are tried in steps of so many seconds."""
        found = zip(*map(self._best_matches, blocks(len(encode))), strict=True)
        self.sources, self.earliest, self.least, self.variances = map(np.concatenate, found)
        """For each frame of the encode: its best match, the earliest that is as good, the error
        of the best, and the frame's own variance."""
        self.is_matched = self.least - NOISE_FLOOR < _MOST_UNEXPLAINED * self.variances
        self.repeated = self._repeated_frames(self.earliest)

    def on_clock(self, edges: Seconds) -> "Matcher":
        """Give the same matches for frames whose times have moved a little."""
        moved = copy(self)
        moved.edges, moved.times = edges, edges[:-1]
        return moved

    def table(self, rows: Indices, columns: Indices, back: int = 0) -> tuple[Image, Image]:
        """Give the error of each of these encode frames against each of these reference frames,
        and the variances of the former. `back` compares their changes over so many frames."""
        distorted, variances = self._standardised(self.encode, rows, back)
        originals = (
            self._standardised(self.reference, columns[b], back)[0] for b in blocks(len(columns))
        )
        correlations = np.hstack([distorted @ each.T for each in originals])
        return _unexplained(correlations, variances[:, None]), variances

    def errors(self, rows: Indices, frames: Indices) -> Image:
        """Give each of these encode frames' error against the reference frame given for it."""
        errors = np.empty(len(rows), np.float32)
        for block in blocks(len(rows)):
            distorted, variances = self._standardised(self.encode, rows[block])
            originals, _ = self._standardised(self.reference, frames[block])
            errors[block] = _unexplained(np.einsum("ij,ij->i", distorted, originals), variances)
        return errors

    def distances(
        self, one: Thumbnails, frames: Indices, other: Thumbnails, others: Indices
    ) -> Image:
        """Give the mean squared difference of each two frames, with nothing fitted."""
        distances = np.empty(len(frames), np.float32)
        for block in blocks(len(frames)):
            squares = (one.read(frames[block]) - other.read(others[block])) ** 2
            distances[block] = squares.mean(axis=1, where=self.cells)
        return distances

    def frames_near(self, times: Seconds) -> Indices:
        """List the reference's frames within `LONGEST_OFFSET` of these rising times."""
        first, last = nearest(
            self.reference_times, times[[0, -1]] + [-LONGEST_OFFSET, LONGEST_OFFSET]
        )
        return np.arange(first, last + 1)

    def _standardised(
        self, video: Thumbnails, frames: Indices, back: int = 0
    ) -> tuple[Image, Image]:
        cells = video.read(frames)
        cells = cells if self.cells.all() else cells.compress(self.cells, axis=1)
        variances = standardise(cells)
        if back:  # after standardising, so that a fade is no motion
            cells -= self._standardised(video, (frames - back).clip(0))[0]
            variances *= standardise(cells) * cells.shape[1]
        return cells, variances

    def _best_matches(self, block: slice) -> tuple[Indices, Indices, Image, Image]:
        """Of frames that match equally well, give the nearest in time and the earliest."""
        columns = self.frames_near(self.times[block])
        errors, variances = self.table(np.arange(block.start, block.stop), columns)
        apart = np.abs(self.reference_times[columns] - self.times[block, None])
        least = errors.min(axis=1)
        is_as_good = errors <= (_AS_GOOD * least + _ROUNDING * variances)[:, None]
        closest = np.where(is_as_good, apart, np.inf).argmin(axis=1)
        return columns[closest], columns[is_as_good.argmax(axis=1)], least, variances

    def _repeated_frames(self, matches: Indices) -> Flags:
        """Flag each frame that has the same match as the one before it, and has changed far less
        since that match came than the reference would have."""
        is_first = (np.diff(matches, prepend=-1) != 0) | ~self.is_matched
        rows = np.flatnonzero(~is_first)
        firsts = np.flatnonzero(is_first)[picture_numbers(~is_first)][rows]
        due = self.reference_times[matches[rows]] + self.times[rows] - self.times[firsts]
        ends = matches[rows], nearest(self.reference_times, due)
        wanted = self.distances(self.reference, ends[0], self.reference, ends[1])
        changes = self.distances(self.encode, firsts, self.encode, rows)
        repeated = np.zeros(len(matches), bool)
        repeated[rows] = changes < STILL_SHARE * (wanted - NOISE_FLOOR / 10)
        return repeated


def picture_numbers(repeated: Flags) -> Indices:
    """Number the frames so that a repeat has the number of the frame before it."""
    return np.cumsum(~repeated) - 1


def nearest(times: Seconds, wanted: Seconds) -> Indices:
    after = np.minimum(np.searchsorted(times, wanted), len(times) - 1)
    before = np.maximum(after - 1, 0)
    return np.where(wanted - times[before] <= times[after] - wanted, before, after)


def is_on_grid(gaps: Seconds, interval: float) -> bool:
    """Tell whether all these gaps are whole numbers of the interval."""
    return bool(np.all(np.abs(gaps / interval - np.rint(gaps / interval)) < 0.01))


def _unexplained(correlations: Image, variances: Image) -> Image:
    errors: Image = variances * (1 - np.clip(correlations, 0, 1) ** 2) + NOISE_FLOOR
    return errors
