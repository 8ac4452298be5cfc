"""A look at a pair of frames that costs a small part of decoding them.

It reads some two hundred small patches and the thumbnails. That is too coarse to score by, but
shows which frames are alike, and which are damaged.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from zoo.support.kernels import Image, f32, kernel, plus
from zoo.video.picture import Picture

PATCH_ROWS, PATCH_COLUMNS = 11, 18
SAMPLES = 8
"""Along a patch's side, each the mean of 2×2 pixels."""
NOISE = 2.0
"""The variance that the eye misses, as VIF has it."""
LEAST_CONTRAST = 8.0


class FrameStats(NamedTuple):
    fidelity: float
    """The share of the reference's information that is left, after VIF."""
    error: float
    """ln(1 + the mean squared error)."""
    detail: float
    """ln(1 + variance / NOISE), averaged over the reference's patches."""
    change: float
    """The same for the reference's difference from its last frame."""
    mismatch: float
    """The thumbnails' RMS difference over the reference's contrast: 1 or more if unrelated."""
    colour_error: float
    """The RMS distance between the thumbnails' colours, in 8-bit levels."""


class FrameStatsMeter:
    """Takes one pair's frames in order, as they are on a display of this size."""

    def __init__(self, width: int, height: int) -> None:
        self._size = width, height
        self._previous: Image | None = None

    def __call__(self, encode: Picture, reference: Picture) -> FrameStats:
        ours, theirs = self._patches(encode), self._patches(reference)
        previous = theirs if self._previous is None else self._previous
        self._previous = theirs
        cb, cr = map(_mean_square, encode.chroma_thumbnails, reference.chroma_thumbnails)
        return FrameStats(
            *_compare(ours, theirs, previous),
            _mismatch(encode.thumbnail, reference.thumbnail),
            (cb + cr) ** 0.5,
        )

    def _patches(self, picture: Picture) -> Image:
        plane, area = picture.planes[0], picture.area
        rows = _positions(self._size[1], PATCH_ROWS, area.top, area.bottom, plane.shape[0])
        columns = _positions(self._size[0], PATCH_COLUMNS, area.left, area.right, plane.shape[1])
        return picture.normalised(_gather(plane, rows, columns))


@kernel
def _positions(shown: int, patches: int, start: float, stop: float, stored: int) -> Image:
    """Along one axis, where each patch's samples lie among the stored pixels."""
    positions = np.empty((patches, SAMPLES), f32)
    for patch in range(patches):
        first = int((patch + 0.5) / patches * max(shown - 2 * SAMPLES, 0))
        for sample in range(SAMPLES):
            share = start + (stop - start) * (first + 2 * sample + 1) / shown
            positions[patch, sample] = min(max(share * stored - 0.5, 0), stored - 1.001)
    return positions


@kernel
def _gather(plane: NDArray[Any], rows: Image, columns: Image) -> Image:
    """A row of bilinear samples for each patch."""
    patches = np.empty((len(rows) * len(columns), SAMPLES * SAMPLES), f32)
    for down in range(len(rows)):
        for line in range(SAMPLES):
            y = int(rows[down, line])
            upper, lower, sunk = plane[y], plane[y + 1], rows[down, line] - f32(y)
            for across in range(len(columns)):
                samples = patches[down * len(columns) + across, line * SAMPLES :]
                for sample in range(SAMPLES):
                    x = np.uint32(columns[across, sample])
                    after = x + np.uint32(1)
                    left = f32(upper[x]) + sunk * (f32(lower[x]) - f32(upper[x]))
                    right = f32(upper[after]) + sunk * (f32(lower[after]) - f32(upper[after]))
                    samples[sample] = left + (columns[across, sample] - f32(x)) * (right - left)
    return patches


@kernel
def _compare(ours: Image, theirs: Image, previous: Image) -> tuple[float, float, float, float]:
    kept = available = error = change = 0.0
    for patch in range(len(ours)):
        x, y, before = theirs[patch], ours[patch], previous[patch]
        mean_x, mean_y = x.sum() / f32(len(x)), y.sum() / f32(len(x))
        xx = yy = xy = squares = moved = f32(0)
        for index in range(len(x)):
            a, b = x[index] - mean_x, y[index] - mean_y
            xx, yy, xy = xx + a * a, yy + b * b, xy + a * b
            squares += (x[index] - y[index]) ** 2
            moved += (x[index] - before[index]) ** 2
        floor = NOISE * len(x)
        explained = min(max(xy, 0) ** 2 / max(xx, 1e-3), yy)
        kept += np.log1p(explained / (yy - explained + floor))
        available += np.log1p(xx / floor)
        error += squares / ours.size
        change += np.log1p(moved / floor)
    flat = 0.01 * len(ours)  # so that two blank frames are alike
    return (
        (kept + flat) / (available + flat),
        np.log1p(error),
        available / len(ours),
        change / len(ours),
    )


@kernel
def _mean_square(first: Image, second: Image) -> float:
    ours, theirs, total = first.ravel(), second.ravel(), f32(0)
    for index in range(len(ours)):
        total = plus(total, (ours[index] - theirs[index]) ** 2)
    return float(total) / len(ours)


@kernel
def _mismatch(ours: Image, theirs: Image) -> float:
    return float(np.sqrt(_mean_square(ours, theirs) / (theirs.var() + LEAST_CONTRAST**2)))
