"""How each frame differs from its reference: by one change of tone and colour, and in regions.

The change is fitted to the thumbnails robustly, so that no region bends it. A cell
is occluded where what is left is far more than coding leaves in the rest of the video.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from zoo.support.kernels import Image, f32, kernel, plus
from zoo.video.area import Area
from zoo.video.pairing.thumbnails import SHAPE, Flags, Indices, Thumbnails, blocks, spread

LEAST_LEVELS, TIMES_USUAL, MOST_LEVELS, USUAL_QUANTILE = 7.0, 7.0, 60.0, 0.7
"""A cell starts to show at so many times what most cells differ by, within these 8-bit levels."""
COARSEST_FRAME = 3.0
"""Coding makes no frame differ by more than so many times what the usual one does."""
REPORTED_FROM, FULLY_SHOWN = 1.5, 4.0
"""At so many times that it makes a region, and at so many it counts with all of its area."""
LEAST_CELLS = 2.0
"""Of a region that is not fully shown. Coding ruins a single cell now and then."""
AT_EDGES = 0.35
"""Blur, coding and a slight shift change a cell by up to this share of the range around it."""
NOT_LINEAR = 0.3
"""A gamma, or clipping within a cell, departs from the fitted change by up to this share of it."""
_SMALL_ERROR, _BLANK = 4.0, 10
_PROBES, _STEPS, _MOST_REGIONS = 16, 8, 4
_LEAST_GAIN, _MOST_GAIN = 0.5, 2.0  # beyond these, contrast was not changed but lost
_FLAT_VARIANCE = 2.0  # a reference with less cannot show a gain
_CLIPPED_BLACK, _CLIPPED_WHITE = 18, 232


@dataclass(frozen=True)
class Differences:
    series: dict[str, Image]
    """A value for each frame pair. docs/features.md says what each means."""
    has_region: Flags
    """For each frame pair."""
    shares: Image
    """For each cell, the share of the frame pairs in which it is occluded."""
    regions: list[Area]
    """The boxes around the cells that are clearly occluded at any time."""


def find_differences(
    encode: Thumbnails, reference: Thumbnails, rows: Indices, frames: Indices
) -> Differences:
    """Compare each of these encode frames with the reference frame that is given for it."""

    def compared(chosen: slice | Indices) -> tuple[Image, Image, Image]:
        originals = reference.in_colour(frames[chosen])
        slack = AT_EDGES * ranges_around(originals)
        if abs(encode.interval / reference.interval - 1) > 0.01:  # frames may have been blended
            around = ((frames[chosen] + step).clip(0, len(reference) - 1) for step in (-1, 1))
            slack += np.maximum(*(np.abs(reference.in_colour(each) - originals) for each in around))
        return _compared(encode.in_colour(rows[chosen]), originals, slack)

    usual = np.median(_usual(compared(spread(len(rows), _PROBES))[1]))
    parts, counts, strongest = [], *np.zeros((2, *SHAPE), np.float32)
    has_region = np.zeros(len(rows), bool)
    for block in blocks(len(rows)):
        change, residual, foreign = compared(block)
        coding = _usual(residual).clip(usual, COARSEST_FRAME * usual)
        limits = (TIMES_USUAL * coding).clip(LEAST_LEVELS, MOST_LEVELS)
        excess = foreign / limits[:, None, None]
        counts += (excess > 1).sum(axis=0)
        shown, peaks = ((excess - 1) / (FULLY_SHOWN - 1)).clip(0, 1), excess.max(axis=(1, 2))
        is_large = shown.sum(axis=(1, 2)) >= LEAST_CELLS
        has_region[block] = peaks > np.where(is_large, REPORTED_FROM, FULLY_SHOWN)
        strongest = np.maximum(strongest, excess[has_region[block]].max(axis=0, initial=0))
        parts.append(
            {
                "tone": np.abs(change[:, 0]).mean(axis=(1, 2)),
                "brightening": change[:, 0].mean(axis=(1, 2)),
                "tint": np.sqrt(2 * (change[:, 1:] ** 2).mean(axis=(1, 2, 3))),
                "scatter": np.median(residual, axis=(1, 2)),
                "occluded": shown.mean(axis=(1, 2)),
            }
        )
    series = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return Differences(series, has_region, counts / f32(len(rows)), _regions(strongest))


def ranges_around(planes: Image) -> Image:
    """Give each cell the range of it and its neighbours. The last two axes are a plane's."""
    stack, neighbours = planes.reshape(-1, *planes.shape[-2:]), np.ones((3, 3), np.uint8)
    ranges = [cv2.morphologyEx(plane, cv2.MORPH_GRADIENT, neighbours) for plane in stack]
    return np.reshape(ranges, planes.shape)


def _compared(distorted: Image, originals: Image, slack: Image) -> tuple[Image, Image, Image]:
    """Give the fitted change of each plane, the distance that it leaves in each cell, and that
    distance less the `slack` and what a curved change excuses."""
    change = np.empty_like(originals)
    flat = (each.reshape(len(each), 3, -1) for each in (distorted, originals, change))
    for wanted, own, fit in zip(*flat, strict=True):
        for plane, other in enumerate((0, 2, 1)):
            _fit_change(wanted[plane], own[plane], own[other], plane == 0, fit[plane])
    rest = np.abs(distorted - originals - change)
    beyond = (rest - slack - NOT_LINEAR * np.abs(change)).clip(0)
    own, other = (each[:, 0].std(axis=(1, 2)) for each in (distorted, originals))
    beyond[_BLANK * own + LEAST_LEVELS < other] = 255  # no change of tone excuses a blank frame
    return change, np.sqrt((rest**2).sum(axis=1)), np.sqrt((beyond**2).sum(axis=1))


def _usual(residuals: Image) -> Image:
    cells = residuals.reshape(len(residuals), -1)
    return np.sort(cells, axis=1)[:, round(USUAL_QUANTILE * cells.shape[1])]


def _regions(excess: Image) -> list[Area]:
    """Each box is a cell larger all round, since a cell that is only touched does not show."""
    touched = cv2.dilate((excess > 1).astype(np.uint8), np.ones((3, 3), np.uint8))
    _, labels = cv2.connectedComponents(touched)
    found = [labels == label for label in np.unique(labels[excess > REPORTED_FROM])]
    if len(found) > _MOST_REGIONS:
        found = [np.any(found, axis=0)]
    rows, columns = SHAPE
    return [
        Area(left / columns, top / rows, (left + width) / columns, (top + height) / rows)
        for left, top, width, height in (cv2.boundingRect(each.astype(np.uint8)) for each in found)
    ]


@kernel
def _fit_change(wanted: Image, own: Image, other: Image, is_luma: bool, fit: Image) -> None:
    """Fit `wanted` less `own` as a linear function of `own` and, for chroma, the `other` plane."""
    weights = np.empty_like(own)
    slope_x = slope_z = mean_x = mean_z = mean_y = f32(0)
    share = f32(0) if is_luma else f32(1)
    for step in range(_STEPS + 1):
        for cell in range(len(own)):
            x, z = own[cell] - f32(128), share * (other[cell] - f32(128))
            fit[cell] = mean_y + slope_x * (x - mean_x) + slope_z * (z - mean_z)
            left = abs(wanted[cell] - own[cell] - fit[cell])
            weights[cell] = f32(1) / (
                left * left + f32(_SMALL_ERROR) if is_luma else left + f32(0.5)
            )
        if step == _STEPS:
            break
        w = wx = wz = wy = xx = zz = xz = xy = zy = f32(0)
        for cell in range(len(own)):
            x, z = own[cell] - f32(128), share * (other[cell] - f32(128))
            y, weight = wanted[cell] - own[cell], weights[cell]
            w, wy = plus(w, weight), plus(wy, weight * y)
            wx, wz = plus(wx, weight * x), plus(wz, weight * z)
            xx, zz = plus(xx, weight * x * x), plus(zz, weight * z * z)
            xy, zy = plus(xy, weight * x * y), plus(zy, weight * z * y)
            xz = plus(xz, weight * x * z)
        mean_x, mean_z, mean_y = wx / w, wz / w, wy / w
        var_x, var_z = xx / w - mean_x**2 + _FLAT_VARIANCE, zz / w - mean_z**2 + _FLAT_VARIANCE
        both = xz / w - mean_x * mean_z
        by_x, by_z = xy / w - mean_x * mean_y, zy / w - mean_z * mean_y
        slope_x = f32((by_x * var_z - by_z * both) / (var_x * var_z - both**2))
        slope_z = f32((by_z * var_x - by_x * both) / (var_x * var_z - both**2))
        if is_luma:
            slope_x = f32(min(max(slope_x, _LEAST_GAIN - 1), _MOST_GAIN - 1))
    for cell in range(len(own) if is_luma else 0):
        level = own[cell] + fit[cell]
        if _CLIPPED_WHITE < wanted[cell] < level or level < wanted[cell] < _CLIPPED_BLACK:
            fit[cell] = wanted[cell] - own[cell]
