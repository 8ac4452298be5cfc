"""The times and thumbnails of a video's frames, kept on disk so that memory stays flat."""

import os
from array import array
from contextlib import AbstractContextManager
from tempfile import SpooledTemporaryFile

import numpy as np
from numpy.typing import NDArray

from zoo.support.kernels import Image, f32, kernel, plus
from zoo.video.picture import THUMBNAIL_COLUMNS, THUMBNAIL_ROWS

Seconds = NDArray[np.float64]
Indices = NDArray[np.intp]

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

    def __exit__(self, *exception: object) -> None:
        self._file.close()

    def __len__(self) -> int:
        return len(self._times)

    def add(self, time: float, duration: float, thumbnail: Image) -> None:
        self._changes.append(_replace(self._last, thumbnail))
        self._times.append(time)
        self._file.write(self._last.data)
        self.end = time + duration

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
        return cells


def blocks(count: int, size: int = BLOCK) -> list[slice]:
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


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
