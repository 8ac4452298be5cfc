"""The times and thumbnails of a video's frames, kept on disk so that memory stays flat."""

import os
import shutil
from array import array
from bisect import bisect_left
from collections.abc import Sequence
from contextlib import AbstractContextManager
from copy import copy
from tempfile import SpooledTemporaryFile
from typing import Self

import numpy as np
from numpy.typing import NDArray

from zoo.support.kernels import Image, f32, kernel, plus
from zoo.video.area import Area
from zoo.video.masks import mirrored_over
from zoo.video.picture import THUMBNAIL_COLUMNS, THUMBNAIL_ROWS

Seconds = NDArray[np.float64]
Indices = NDArray[np.intp]

SHAPE = THUMBNAIL_ROWS, THUMBNAIL_COLUMNS
CELLS = THUMBNAIL_ROWS * THUMBNAIL_COLUMNS
BLOCK = 256
"""So many thumbnails are worked on at a time."""
_STEPS_PER_LEVEL = 128
_IN_MEMORY_BYTES = 2 << 20


class Thumbnails(AbstractContextManager["Thumbnails"]):
    """Use in a `with` block."""

    def __init__(self, fps: float, size: tuple[int, int]) -> None:
        self.interval = 1 / fps
        self.size = size
        """The width and height of the frames."""
        self.end = 0.0
        """When the last frame leaves the screen."""
        self._times, self._changes = array("d"), array("d")
        self._last = np.zeros(CELLS, np.uint16)
        self._file = SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._colours = SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._masks: Sequence[Area] = ()

    def __exit__(self, *exception: object) -> None:
        self._file.close()
        self._colours.close()

    def __len__(self) -> int:
        return len(self._times)

    def add(self, time: float, duration: float, thumbnails: Image) -> None:
        """Of Y, Cb and Cr."""
        self._changes.append(_replace(self._last, thumbnails[0]))
        self._colours.write(np.rint(thumbnails[1:]).clip(0, 255).astype(np.uint8).data)
        self._times.append(time)
        self._file.write(self._last.data)
        self.end = time + duration

    def extend(self, later: Self) -> bool:
        """Add the frames that follow, if `later` has our last frame too, and just as we have it."""
        last, shared = len(self) - 1, bisect_left(later._times, self._times[-1])
        is_timed_alike = later._times[shared : shared + 1] == self._times[last:]
        if not (is_timed_alike and np.array_equal(later.in_colour(shared), self.in_colour(last))):
            return False
        for ours, theirs in (self._file, later._file), (self._colours, later._colours):
            theirs.seek((shared + 1) * (theirs.tell() // len(later)))
            shutil.copyfileobj(theirs, ours)
        self._times += later._times[shared + 1 :]
        self._changes += later._changes[shared + 1 :]
        self._last, self.end = later._last, later.end
        return True

    @property
    def times(self) -> Seconds:
        return np.array(self._times)

    @property
    def changes(self) -> NDArray[np.float64]:
        """Each frame's mean squared difference from the one before; the first's is from zero."""
        return np.array(self._changes)

    def read(self, indices: Indices) -> Image:
        """A row of cells for each index."""
        stored = np.empty((len(indices), CELLS), np.uint16)
        starts = [0, *(np.flatnonzero(np.diff(indices) != 1) + 1)]
        for start, stop in zip(starts, [*starts[1:], len(indices)], strict=True):
            self._file.seek(int(indices[start]) * self._last.nbytes)
            self._file.readinto(stored[start:stop].data)
        self._file.seek(0, os.SEEK_END)
        cells: Image = np.multiply(stored, f32(1 / _STEPS_PER_LEVEL), dtype=np.float32)
        return mirrored_over(cells.reshape(-1, *SHAPE), self._masks).reshape(-1, CELLS)

    def in_colour(self, index: int) -> Image:
        """One frame's thumbnails of Y, Cb and Cr."""
        self._colours.seek(2 * CELLS * int(index))
        colours = np.frombuffer(self._colours.read(2 * CELLS), np.uint8).reshape(2, CELLS)
        self._colours.seek(0, os.SEEK_END)
        return np.vstack([self.read(np.array([index])), colours]).reshape(3, *SHAPE)

    def with_masks(self, masks: Sequence[Area]) -> Self:
        """A view of the frames so far, whose luma is without these regions."""
        view = copy(self)
        view._masks, view._changes = masks, self._changes[:1]
        for block in blocks(len(self) - 1):
            cells = view.read(np.arange(block.start, block.stop + 1))
            view._changes.extend((np.diff(cells, axis=0) ** 2).mean(axis=1).tolist())
        return view

    def with_times(self, edges: Seconds, interval: float) -> Self:
        """A view of the frames so far. `edges` has when each comes, and when the last one goes."""
        view = copy(self)
        view._times, view.end, view.interval = array("d", edges[:-1]), float(edges[-1]), interval
        return view


def blocks(count: int, size: int = BLOCK) -> list[slice]:
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def spread(count: int, samples: int) -> Indices:
    """Up to so many indices, evenly spread."""
    return np.unique(((np.arange(samples) + 0.5) * count / samples).astype(np.intp))


@kernel
def standardise(rows: Image) -> Image:
    """Give each row a mean of 0 and a length of 1, in place. Returns the variances it had."""
    variances = np.empty(len(rows), np.float32)
    for index in range(len(rows)):
        row, total, energy = rows[index], f32(0), f32(0)
        for x in range(len(row)):
            total = plus(total, row[x])
        mean = total / f32(len(row))
        for x in range(len(row)):
            energy = plus(energy, (row[x] - mean) * (row[x] - mean))
        variances[index] = energy / len(row)
        scale = f32(1 / np.sqrt(energy)) if variances[index] > 1e-4 else f32(0)
        for x in range(len(row)):
            row[x] = (row[x] - mean) * scale
    return variances


@kernel
def _replace(stored: NDArray[np.uint16], thumbnail: Image) -> float:
    cells, change = thumbnail.ravel(), np.int64(0)
    for x in range(len(stored)):
        steps = np.int32(min(max(cells[x], f32(0)), f32(256)) * f32(_STEPS_PER_LEVEL) + f32(0.5))
        change += (steps - np.int32(stored[x])) ** 2
        stored[x] = steps
    return float(change) / (len(stored) * _STEPS_PER_LEVEL**2)
