"""The times and thumbnails of a video's frames, kept on disk so that memory stays flat."""

import os
from array import array
from contextlib import AbstractContextManager
from itertools import product
from tempfile import SpooledTemporaryFile

import numpy as np
from numpy.typing import NDArray

from zoo.support.kernels import Image, f32, kernel, plus
from zoo.video.area import WHOLE, Area
from zoo.video.picture import THUMBNAIL_COLUMNS, THUMBNAIL_ROWS
from zoo.video.scale import Span, resample

Seconds = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

SHAPE = THUMBNAIL_ROWS, THUMBNAIL_COLUMNS
CELLS = THUMBNAIL_ROWS * THUMBNAIL_COLUMNS
BLOCK = 128
"""So many thumbnails are worked on at a time."""
_STEPS_PER_LEVEL = 128
_IN_MEMORY_BYTES = 2 << 20


class Thumbnails(AbstractContextManager["Thumbnails"]):
    """Use it in a `with` block."""

    def __init__(self) -> None:
        self.interval = 1.0
        """The seconds between two frames at the video's rate."""
        self._edges = array("d", [0])
        self._planes = [SpooledTemporaryFile(_IN_MEMORY_BYTES) for _ in "yuv"]  # noqa: SIM115

    def __exit__(self, *exception: object) -> None:
        for file in self._planes:
            file.close()

    def __len__(self) -> int:
        return len(self._edges) - 1

    def add(self, time: float, duration: float, thumbnails: Image) -> None:
        """Append one frame's thumbnails of Y, Cb and Cr."""
        for file, plane in zip(self._planes, _as_steps(thumbnails), strict=True):
            file.write(plane.data)
        self._edges[-1] = time
        self._edges.append(time + duration)

    @property
    def edges(self) -> Seconds:
        """The time at which each frame comes, and then that at which the last one goes."""
        return np.array(self._edges)

    def read(self, indices: Indices, plane: int = 0) -> Image:
        """Give a row of cells for each index."""
        stored, file = np.empty((len(indices), CELLS), np.uint16), self._planes[plane]
        starts = [0, *(np.flatnonzero(np.diff(indices) != 1) + 1)]
        for start, stop in zip(starts, [*starts[1:], len(indices)], strict=True):
            file.seek(int(indices[start]) * stored[0].nbytes)
            file.readinto(stored[start:stop].data)
        file.seek(0, os.SEEK_END)
        cells: Image = np.multiply(stored, f32(1 / _STEPS_PER_LEVEL), dtype=np.float32)
        return cells

    def in_colour(self, indices: Indices) -> Image:
        """Give frames × Y, Cb and Cr × rows × columns."""
        planes = [self.read(indices, plane) for plane in range(3)]
        return np.stack(planes, axis=1).reshape(-1, 3, *SHAPE)

    def move_to(self, placed: Area) -> None:
        """Resample them in place, as if their frames lay there in the picture."""
        part = WHOLE.within(placed)
        spans = Span(part.top, part.bottom, SHAPE[0]), Span(part.left, part.right, SHAPE[1])
        for (plane, file), index in product(enumerate(self._planes), range(len(self))):
            steps = _as_steps(resample(self.read(np.array([index]), plane).reshape(SHAPE), *spans))
            file.seek(index * steps.nbytes)
            file.write(steps.data)


def _as_steps(cells: Image) -> NDArray[np.uint16]:
    return np.asarray(cells.clip(0, 256) * _STEPS_PER_LEVEL + 0.5, np.uint16)


def blocks(count: int) -> list[slice]:
    return [slice(start, min(start + BLOCK, count)) for start in range(0, count, BLOCK)]


def spread(count: int, samples: int) -> Indices:
    """Choose up to so many indices, evenly spread."""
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
