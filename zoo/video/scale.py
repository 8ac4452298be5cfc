"""Bicubic scaling that computes only the part of the result that is asked for."""

from functools import lru_cache
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from zoo.support.kernels import Image, f32, kernel, plus

SHARPNESS = 0.6  # FFmpeg's bicubic, with which subjective tests usually scale their videos


class Span(NamedTuple):
    """Along one axis: so many samples over the part `start` to `stop` of a plane, in 0 to 1."""

    start: float
    stop: float
    samples: int

    def moved(self, by: float) -> "Span":
        return Span(self.start + by, self.stop + by, self.samples)


class _Taps(NamedTuple):
    window: slice
    positions: NDArray[np.int64] | None
    """None where the samples are the window's own pixels."""
    weights: Image


def resample(plane: NDArray[Any], rows: Span, columns: Span) -> Image:
    down, across = _taps(plane.shape[0], rows), _taps(plane.shape[1], columns)
    image = np.array(plane[down.window, across.window], np.float32, order="C")
    # Transposing is the dear part, so it is done at the smaller size.
    shrinking = rows.samples < len(image)
    if shrinking and down.positions is not None:
        image = _mix_rows(image, down.positions, down.weights)
    if across.positions is not None:
        turned = _mix_rows(
            np.asarray(cv2.transpose(image), np.float32), across.positions, across.weights
        )
        image = np.asarray(cv2.transpose(turned), np.float32)
    if not shrinking and down.positions is not None:
        image = _mix_rows(image, down.positions, down.weights)
    return image


def halved(plane: NDArray[Any]) -> NDArray[Any]:
    """The means of 2×2 samples. Without any odd row or column, OpenCV is very quick at it."""
    rows, columns = len(plane) // 2, plane.shape[1] // 2
    even = plane[: 2 * rows, : 2 * columns]
    return cv2.resize(even, (columns, rows), interpolation=cv2.INTER_AREA)


@lru_cache(maxsize=256)
def _taps(length: int, span: Span) -> _Taps:
    first, step = span.start * length, (span.stop - span.start) * length / span.samples
    if abs(step - 1) < 1e-9 and abs(first - round(first)) < 1e-6:
        return _Taps(
            slice(round(first), round(first) + span.samples), None, np.empty(0, np.float32)
        )
    centres = first + (np.arange(span.samples) + 0.5) * step - 0.5
    stretch = max(step, 1)  # when shrinking, a wider kernel keeps aliasing out
    reach = int(np.ceil(2 * stretch))
    positions = np.floor(centres).astype(np.int64)[:, None] + np.arange(1 - reach, reach + 1)
    x, c = np.abs(positions - centres[:, None]) / stretch, SHARPNESS
    near, far = ((2 - c) * x + c - 3) * x**2 + 1, -c * (((x - 5) * x + 8) * x - 4)
    weights = np.where(x < 1, near, np.where(x < 2, far, 0))
    weights /= weights.sum(axis=1, keepdims=True)
    positions = positions.clip(0, length - 1)
    window = slice(positions.min(), positions.max() + 1)
    return _Taps(window, positions - window.start, weights.astype(np.float32))


@kernel
def _mix_rows(image: Image, positions: NDArray[np.int64], weights: Image) -> Image:
    mixed = np.empty((len(positions), image.shape[1]), np.float32)
    for y in range(len(positions)):
        # Differences from one row are weighted, so that a flat area stays exactly flat.
        base, row = image[positions[y, positions.shape[1] // 2]], mixed[y]
        for x in range(len(row)):
            row[x] = base[x]
        for tap in range(positions.shape[1]):
            source, weight = image[positions[y, tap]], weights[y, tap]
            for x in range(len(row)):
                row[x] += weight * (source[x] - base[x])
    return mixed


@kernel
def cell_means(
    plane: NDArray[Any], left: float, top: float, right: float, bottom: float, cells: Image
) -> None:
    """Fill `cells` with the means of a grid over this rectangle."""
    rows, columns = cells.shape
    cell_height, cell_width = (bottom - top) / rows, (right - left) / columns
    first, last = int(left + 1e-6), int(np.ceil(right - 1e-6))
    highest, lowest = int(top + 1e-6), int(np.ceil(bottom - 1e-6)) - 1
    sums = np.empty(last - first, np.float32)
    for row in range(rows):
        upper, lower = top + row * cell_height, top + (row + 1) * cell_height
        sums[:] = 0
        for y in range(int(upper), int(lower) + 1):
            weight = f32((min(y + 1, lower) - max(y, upper)) / cell_height)
            line = plane[min(max(y, highest), lowest)][first:last]
            for x in range(len(sums)):
                sums[x] += weight * f32(line[x])
        for column in range(columns):
            start = max(left - first + column * cell_width, 0.0)
            stop = start + cell_width
            begin, end = int(start), min(int(stop), len(sums) - 1)
            inner, total = sums[begin:end], f32(0)
            for x in range(len(inner)):
                total = plus(total, inner[x])
            edges = (stop - end) * sums[end] - (start - begin) * sums[begin]
            cells[row, column] = (total + edges) / cell_width
