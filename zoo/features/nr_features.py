"""What coding and scaling leave in a picture, seen without a reference.

Every statistic is taken on tiles and then averaged by their detail, so that it means the same for
a picture of any size.
"""

from functools import cache
from itertools import pairwise
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from zoo.features.catalog import NR_BANDS, NR_CLEANED, NR_PERIODS, NR_SCALES, NR_STATISTICS

Tiles = NDArray[np.float32]
"""Tile, row, column."""
Values = NDArray[Any]

SIDE = 96
ROUNDING_NOISE = 0.12
"""A variance just above that of 8-bit rounding, so that depth and dither change nothing."""
BLANK = 1.0
"""A tile whose luma deviates less has nothing to judge."""
_BAND_EDGES = 2.0 ** (np.arange(-NR_BANDS + 1, 2) / 2) / 2  # half octaves, to beyond Nyquist
_SHARPEST_SHARE = 0.25
_FLAT_STEP = 0.4
_PROFILE, _CELL = 80, 8  # five times the longest period, and the side of a cell


def tile_features(tiles: Tiles) -> list[float]:
    """In the order of `catalog.NR_PICTURE`. NaN if every tile is blank."""
    tiles = tiles[tiles.std(axis=(1, 2)) > BLANK]
    if not len(tiles):
        return [np.nan] * 3 * len(NR_STATISTICS)
    by_name = _of_spectrum(tiles) | _of_scales(tiles) | _of_grid(tiles)
    by_name |= _of_periods(tiles) | _of_cells(tiles)
    values = np.column_stack([by_name[name] for name in NR_STATISTICS]).astype(np.float64)
    weights = np.log1p(np.exp(by_name["detail"]) / 20).astype(np.float64)
    mean = np.average(values, axis=0, weights=weights)
    spread = np.sqrt(np.average((values - mean) ** 2, axis=0, weights=weights))
    # Blur may be the lens's, and the sharpest tiles then show what the chain could carry.
    order = np.argsort(-(by_name["band5"] + by_name["band6"] + by_name["detail"]), kind="stable")
    before = np.cumsum(weights[order]) - weights[order]
    shares = np.clip(_SHARPEST_SHARE * weights.sum() - before, 0, weights[order])
    sharpest = np.average(values[order], axis=0, weights=shares)
    return [*mean.tolist(), *spread.tolist(), *sharpest.tolist()]


@cache
def _spectrum_weights() -> tuple[Values, Values]:
    """A window, and a column for each ring, then for the diagonal and axial parts of two."""
    window = np.outer(*[np.hanning(SIDE + 2)[1:-1]] * 2)
    down, across = np.abs(np.fft.fftfreq(SIDE))[:, None], np.fft.rfftfreq(SIDE)
    radius, slope = (
        np.hypot(down, across),
        np.minimum(down, across) / np.maximum(down + 1e-9, across),
    )
    masks = [(radius >= low) & (radius < high) for low, high in pairwise(_BAND_EDGES)]
    for octave in ((radius >= top / 2) & (radius < top) for top in (0.25, 0.5)):
        masks += [octave & (slope > 0.5), octave & (slope < 0.15)]
    columns = [mask.ravel() / mask.sum() / (window**2).sum() for mask in masks]
    return window.astype(np.float32), np.array(columns, np.float32).T


def _of_spectrum(tiles: Tiles) -> dict[str, Values]:
    """Scaling cuts the spectrum off at the true resolution, and coding thins its diagonals."""
    window, weights = _spectrum_weights()
    spectra = np.fft.rfft2((tiles - tiles.mean(axis=(1, 2), keepdims=True)) * window)
    power = (spectra.real**2 + spectra.imag**2).reshape(len(tiles), -1)
    powers = (power @ weights).T
    levels, noise = np.log(powers + ROUNDING_NOISE), powers[NR_BANDS - 2 : NR_BANDS].mean(axis=0)
    cleaned = np.log(np.maximum(powers - 2 * noise, 0) + noise / 4 + ROUNDING_NOISE)
    detail, (mid_diagonal, mid_axial, top_diagonal, top_axial) = (
        levels[:2].mean(axis=0),
        levels[NR_BANDS:],
    )
    return {
        "detail": detail,
        **{f"band{band}": levels[band] - detail for band in range(1, NR_BANDS)},
        **{f"clean{band}": cleaned[band] - detail for band in NR_CLEANED},
        "diagonal_mid": mid_diagonal - mid_axial,
        "diagonal_top": top_diagonal - top_axial,
    }


def _of_scales(tiles: Tiles) -> dict[str, Values]:
    """Coding keeps strong edges and flattens the texture between them; blur does the opposite."""
    found: dict[str, Values] = {}
    count = len(tiles)
    for scale in range(NR_SCALES):
        side = tiles.shape[1]
        stack = tiles.reshape(-1, side)  # one image, for OpenCV; the seams are cut off below

        def inner(image: Any, side: int = side) -> Values:
            return np.asarray(image.reshape(count, side, side)[:, 2:-2, 2:-2])

        fine = stack - cv2.GaussianBlur(stack, (5, 5), 1)
        local = np.sqrt(cv2.GaussianBlur(fine * fine, (5, 5), 1.2))
        normalised, size = inner(fine / (local + 1)), inner(np.abs(fine))
        energy = _mean(normalised**2) + 1e-3
        across = inner(np.abs(cv2.Sobel(stack, cv2.CV_32F, 1, 0, scale=1 / 8)))
        down = inner(np.abs(cv2.Sobel(stack, cv2.CV_32F, 0, 1, scale=1 / 8)))
        steeper, gentler = np.maximum(across, down), np.minimum(across, down)
        slope = _mean(steeper) + 0.1
        squares = steeper * steeper
        found |= {
            f"texture{scale}": energy,
            f"sparsity{scale}": np.log((_mean(size) + 0.1) / np.sqrt(_mean(size * size) + 0.01)),
            f"flat{scale}": _mean(_FLAT_STEP**2 / (size * size + _FLAT_STEP**2)),
            f"smoothness{scale}": _mean(normalised[:, 1:] * normalised[:, :-1]) / energy
            + _mean(normalised[:, :, 1:] * normalised[:, :, :-1]) / energy,
            f"edges{scale}": np.log(_mean(squares * squares) + 1) / 4,
            f"slope{scale}": np.log(slope),
            f"obliqueness{scale}": _mean(gentler) / slope,
        }
        halved = cv2.resize(stack, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        tiles = np.asarray(halved, np.float32).reshape(count, side // 2, side // 2)
    return found


def _of_grid(tiles: Tiles) -> dict[str, Values]:
    """Steps that line up along rows and columns: every eighth for blocks, and anywhere for blocks
    that have been scaled, or for bands."""
    periodic, ragged = np.zeros(len(tiles)), np.zeros(len(tiles))
    for turned in (tiles, tiles.transpose(0, 2, 1)):
        steps = np.abs(np.diff(turned, axis=1, append=turned[:, -2:-1]))
        profile = np.log(steps + 1).mean(axis=2)
        usual = profile.mean(axis=1) + 0.05
        periodic += np.ptp(profile.reshape(len(tiles), -1, 8).mean(axis=1), axis=1) / usual
        ragged += np.abs(np.diff(profile, 2, axis=1)).mean(axis=1) / usual
    return {"blocks": np.log(periodic + 0.05), "lines": np.log(ragged + 0.05)}


def _of_periods(tiles: Tiles) -> dict[str, Values]:
    """A scene looks alike wherever it is cut. A transform's grid, be it of blocks or of wavelets,
    makes every second, fourth or eighth line differ, and so does enlarging by a whole number."""
    found = {}
    for order, kind in enumerate(("steps", "kinks"), 1):
        power = np.zeros((len(tiles), _PROFILE // 2 + 1))
        for turned in (tiles, tiles.transpose(0, 2, 1)):
            profile = np.log(np.abs(np.diff(turned, order, axis=1)) + 1).mean(axis=2)[:, :_PROFILE]
            relative = profile / (profile.mean(axis=1, keepdims=True) + 0.05)
            power += np.abs(np.fft.rfft(relative) / _PROFILE) ** 2
        for period in NR_PERIODS:
            odd_harmonics = power[:, _PROFILE // period :: 2 * _PROFILE // period]
            found[f"{kind}_every{period}"] = np.log(odd_harmonics.sum(axis=1) + 1e-4)
    return found


def _of_cells(tiles: Tiles) -> dict[str, Values]:
    """Noise lifts even the quietest cells. Coding empties some of their fine detail, and leaves
    others whole."""

    def energy(band: Any) -> Values:
        cells = cv2.resize(
            band * band, None, fx=1 / _CELL, fy=1 / _CELL, interpolation=cv2.INTER_AREA
        )
        return np.asarray(np.log(cells.reshape(len(tiles), -1) + 0.1))

    stack = tiles.reshape(-1, SIDE)
    smooth = cv2.GaussianBlur(stack, (0, 0), 1.5)
    fine = energy(stack - cv2.blur(stack, (3, 3)))
    coarse = energy(smooth - cv2.GaussianBlur(smooth, (0, 0), 3))
    quietest, usual = np.percentile(fine, [10, 50], axis=1)
    least_fine, most_fine = np.percentile(fine - coarse, [10, 90], axis=1)
    return {
        "quietest": quietest,
        "usual": usual,
        "unevenness": (fine - coarse).std(axis=1),
        "least_fine": least_fine,
        "most_fine": most_fine,
        "patchiness": fine.std(axis=1) - coarse.std(axis=1),
    }


def _mean(values: Values) -> Values:
    return np.asarray(values.mean(axis=(1, 2)))
