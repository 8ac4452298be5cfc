"""Where an encode's frame lies in its reference's, from frames that show the same pictures.

The frame may have been cropped, padded and scaled along each axis. Gauss-Newton steps move its
four edges until the two pictures differ least.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from zoo.support.kernels import Image
from zoo.video.area import WHOLE, Area
from zoo.video.pairing.matching import NOISE_FLOOR
from zoo.video.scale import Span, resample

BAR_LEVEL = 22
"""A line whose mean luma never passes this is black."""
_MARGIN = 2  # pixels at an edge, where blur and bars bleed in
_SMALLEST_SIDE = 2 * _MARGIN + 4
_SETTLED = 0.02  # pixels
_LONGEST_STEP = 1.5


@dataclass(frozen=True)
class Registration:
    placed: Area
    """The encode's frame in shares of the reference's. It reaches beyond that if it is padded."""
    error: float
    """The geometric mean, over the pictures, of the squared mean absolute residual."""
    likeness: float


@dataclass(frozen=True)
class Overlap:
    """Whole pixels of the reference's pictures that the encode has too."""

    rows: slice
    columns: slice
    area: Area

    @classmethod
    def of(cls, area: Area, shape: Sequence[int]) -> "Overlap | None":
        """None if too little is left to compare."""
        height, width = shape
        top, bottom = math.ceil(area.top * height - 1e-6), int(area.bottom * height + 1e-6)
        left, right = math.ceil(area.left * width - 1e-6), int(area.right * width + 1e-6)
        if min(bottom - top, right - left) < _SMALLEST_SIDE:
            return None
        whole = Area(left / width, top / height, right / width, bottom / height)
        return cls(slice(top, bottom), slice(left, right), whole)

    def warp(self, pictures: Image, placed: Area) -> Image:
        """The encode's pictures on these pixels."""
        part = self.area.within(placed)
        rows = Span(part.top, part.bottom, self.rows.stop - self.rows.start)
        columns = Span(part.left, part.right, self.columns.stop - self.columns.start)
        return np.array([resample(picture, rows, columns) for picture in pictures])


def inside_bars(pictures: Image) -> Area:
    """What is left without the lines at each edge that are black in all of these pictures."""
    rows, columns = (
        np.flatnonzero(pictures.mean(axis=axis).max(axis=0) > BAR_LEVEL) for axis in (2, 1)
    )
    if not (len(rows) and len(columns)):
        return WHOLE
    height, width = pictures.shape[1:]
    left, right, top, bottom = map(int, (columns[0], columns[-1] + 1, rows[0], rows[-1] + 1))
    return Area(left / width, top / height, right / width, bottom / height)


def register(distorted: Image, originals: Image, placed: Area, steps: int = 12) -> Registration:
    """Find the best fit within so many steps from `placed`. Bars play no part."""
    own, other = inside_bars(distorted), inside_bars(originals)
    best = Registration(placed, math.inf, 0)
    for step in range(steps + 1):
        if (overlap := Overlap.of(placed.part(own).overlap(other), originals.shape[1:])) is None:
            break
        moved = _smoothed(overlap.warp(distorted, placed))
        fixed = _smoothed(originals[:, overlap.rows, overlap.columns])
        residuals, fit = _compared(moved, fixed, placed)
        if fit.error < best.error:
            best = fit
        if step == steps:
            break
        shifts = _edge_shifts(residuals, moved)
        if np.abs(shifts).max() < _SETTLED:
            break
        height, width = moved.shape[1:]
        left, right, top, bottom = np.clip(shifts, -_LONGEST_STEP, _LONGEST_STEP).tolist()
        target = Area(left / width, top / height, 1 + right / width, 1 + bottom / height)
        placed = overlap.area.part(target).part(WHOLE.within(overlap.area.within(placed)))
    return best


def _smoothed(pictures: Image) -> Image:
    """Otherwise a shift by half a pixel, which smooths noise, would pass for a better fit."""
    return np.array([cv2.GaussianBlur(picture, (3, 3), 0) for picture in pictures], np.float32)


def _inner(pictures: Image) -> Image:
    return pictures[:, _MARGIN:-_MARGIN, _MARGIN:-_MARGIN]


def _compared(moved: Image, fixed: Image, placed: Area) -> tuple[Image, Registration]:
    """Brightness and contrast are fitted for each picture. All pictures then weigh the same."""
    distorted, originals = (
        x - x.mean(axis=(1, 2), keepdims=True) for x in map(_inner, (moved, fixed))
    )
    gains = (distorted * originals).mean(axis=(1, 2)) / (
        (originals**2).mean(axis=(1, 2)) + NOISE_FLOOR
    )
    residuals = distorted - np.maximum(gains, 0)[:, None, None] * originals
    errors = np.abs(residuals).mean(axis=(1, 2)) ** 2 + NOISE_FLOOR
    explained = 1 - errors / ((distorted**2).mean(axis=(1, 2)) + NOISE_FLOOR)
    likeness = math.sqrt(max(float(np.median(explained)), 0))
    return residuals, Registration(placed, float(np.exp(np.log(errors).mean())), likeness)


def _edge_shifts(residuals: Image, moved: Image) -> Image:
    """By how many pixels the left, right, top and bottom edges should move."""
    across = _inner(np.roll(moved, -1, 2) - np.roll(moved, 1, 2)) / 2
    down = _inner(np.roll(moved, -1, 1) - np.roll(moved, 1, 1)) / 2
    y, x = (
        (np.arange(_MARGIN, length - _MARGIN, dtype=np.float32) + 0.5) / length
        for length in moved.shape[1:]
    )
    usual = np.abs(residuals).mean(axis=(1, 2), keepdims=True) ** 2 + NOISE_FLOOR
    weights = 1 / np.sqrt(usual + residuals**2 / 4)  # so that an overlay hardly pulls
    across, down = across * weights, down * weights
    slopes = np.array([across * (1 - x), across * x, down * (1 - y[:, None]), down * y[:, None]])
    slopes = slopes.reshape(4, -1)
    normal = (slopes @ slopes.T).astype(np.float64)
    damping = 1e-4 * np.trace(normal) + 1e-9  # a picture of stripes fixes only one axis
    pull = slopes @ (residuals * weights).ravel()
    return np.asarray(np.linalg.solve(normal + damping * np.eye(4), pull), np.float32)
