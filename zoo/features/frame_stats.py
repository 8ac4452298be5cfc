"""Statistics of a pair of frames that cost a small part of decoding them.

They come from some two hundred patches, the frames at a quarter of their size, and the thumbnails.
That is too coarse to score by, but shows how VMAF changes from frame to frame.
"""

from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from zoo.support.kernels import Image, f32, kernel, plus
from zoo.video.picture import Picture
from zoo.video.scale import halved

PATCH_ROWS, PATCH_COLUMNS = 11, 18
SAMPLES = 8
"""Along a patch's side, each the mean of 2×2 pixels."""
NOISE = 2.0
"""The variance that the eye misses, as VIF has it."""
LEAST_CONTRAST = 8.0
LEAST_DETAIL = 2.0
"""Added to both sides of ADM's ratio, so that faint detail counts for little."""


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
    vif_quarter: float = 1.0
    adm_quarter: float = 1.0
    vif_eighth: float = 1.0
    adm_eighth: float = 1.0
    """Rough forms of VMAF's two measures, at a quarter and at an eighth of the size."""
    motion: float = 0.0
    """The reference's mean absolute difference from its last frame, at a quarter of its size."""


class FrameStatsMeter:
    """Takes one pair's frames in order, as they are on a display of this size."""

    def __init__(self, width: int, height: int) -> None:
        self._size = width, height
        self._previous: tuple[Image, Image] | None = None

    def __call__(self, encode: Picture, reference: Picture) -> FrameStats:
        ours, theirs = patches_of(encode, *self._size), patches_of(reference, *self._size)
        quarter = max(self._size[0] // 4, 8), max(self._size[1] // 4, 8)
        small = encode.shrunk_luma(*quarter), reference.shrunk_luma(*quarter)
        smaller = [halved(each) for each in small]
        patches_before, small_before = self._previous or (theirs, small[1])
        self._previous = theirs, small[1]
        return FrameStats(
            *_compare(ours, theirs, patches_before),
            _mismatch(encode.thumbnails[0], reference.thumbnails[0]),
            _rough_vif(*small),
            _rough_adm(*small),
            _rough_vif(*smaller),
            _rough_adm(*smaller),
            cv2.norm(small[1], small_before, cv2.NORM_L1) / small_before.size,
        )


def patches_of(picture: Picture, width: int, height: int, index: int = 0) -> Image:
    """Of one plane, on a display of this size: a row for each patch that no mask touches."""
    plane, area = picture.planes[index], picture.area
    width, height = (width // 2, height // 2) if index else (width, height)
    rows = _positions(height, PATCH_ROWS, area.top, area.bottom, plane.shape[0])
    columns = _positions(width, PATCH_COLUMNS, area.left, area.right, plane.shape[1])

    def gathered(other: int) -> Image:
        samples = picture.planes[other]
        places = map(_moved, (rows, columns), plane.shape, samples.shape)
        return picture.normalised(_gather(samples, *places), chroma=other > 0)

    patches = picture.sampled(gathered, index)
    if not picture.masks:
        return patches
    # By places on the display, so that both sides of a pair leave out the same patches.
    down = _positions(height, PATCH_ROWS, 0.0, 1.0, height) / height
    across = _positions(width, PATCH_COLUMNS, 0.0, 1.0, width) / width
    is_masked = np.zeros((PATCH_ROWS, PATCH_COLUMNS), bool)
    for mask in picture.masks:
        is_masked |= np.outer(
            (down[:, -1] > mask.top) & (down[:, 0] < mask.bottom),
            (across[:, -1] > mask.left) & (across[:, 0] < mask.right),
        )
    return patches if is_masked.all() else patches[~is_masked.ravel()]


def _moved(positions: Image, length: int, other_length: int) -> Image:
    """The same places in a plane of another size."""
    if length == other_length:
        return positions
    moved = (positions + f32(0.5)) * f32(other_length / length) - f32(0.5)
    return np.asarray(moved.clip(0, other_length - 1.001))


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
def _rough_vif(ours: Image, theirs: Image) -> float:
    """Over blocks of 4×4. As in libvmaf, a flat block counts as one bit that is kept."""
    kept = available = 0.0
    moments = np.empty((5, theirs.shape[1]), f32)
    xs, ys, xxs, yys, xys = moments[0], moments[1], moments[2], moments[3], moments[4]
    for top in range(0, len(theirs) - 3, 4):
        moments[:] = 0
        for row in range(top, top + 4):
            for column in range(len(xs)):
                x, y = theirs[row, column] - f32(128), ours[row, column] - f32(128)
                xs[column] += x
                ys[column] += y
                xxs[column] += x * x
                yys[column] += y * y
                xys[column] += x * y
        for left in range(0, len(xs) - 3, 4):
            x, y = _block_mean(xs, left), _block_mean(ys, left)
            xx, yy = _block_mean(xxs, left) - x * x, max(_block_mean(yys, left) - y * y, f32(0))
            if xx < NOISE:
                kept, available = kept + 1, available + 1
                continue
            explained = min(max(_block_mean(xys, left) - x * y, f32(0)) ** 2 / xx, yy)
            kept += np.log2(f32(1) + explained / (yy - explained + f32(NOISE)))
            available += np.log2(f32(1) + xx / f32(NOISE))
    return kept / available


@kernel
def _block_mean(sums: Image, left: int) -> Any:
    return (sums[left] + sums[left + 1] + sums[left + 2] + sums[left + 3]) * f32(1 / 16)


@kernel
def _rough_adm(ours: Image, theirs: Image) -> float:
    """The share of the Haar details that is restored, less what added detail masks, by cubes."""
    sums = np.zeros(4)
    for top in range(0, len(theirs) - 1, 2):
        x, x_below, y, y_below = theirs[top], theirs[top + 1], ours[top], ours[top + 1]
        down_kept = across_kept = down_had = across_had = f32(0)
        for index in range(len(x) // 2):
            down, across = _haar(x, x_below, 2 * index)
            own_down, own_across = _haar(y, y_below, 2 * index)
            restored_down, added_down = _decoupled(down, own_down)
            restored_across, added_across = _decoupled(across, own_across)
            mask = (added_down + added_across) * f32(1 / 3)
            down_kept = plus(down_kept, max(restored_down - mask, f32(0)) ** 3)
            across_kept = plus(across_kept, max(restored_across - mask, f32(0)) ** 3)
            down_had = plus(down_had, abs(down) ** 3)
            across_had = plus(across_had, abs(across) ** 3)
        for band, total in enumerate((down_kept, across_kept, down_had, across_had)):
            sums[band] += total
    norms = np.cbrt(sums / (theirs.size / 4))
    return float((norms[0] + norms[1] + LEAST_DETAIL) / (norms[2] + norms[3] + LEAST_DETAIL))


@kernel
def _haar(row: Image, below: Image, left: int) -> tuple[Any, Any]:
    falling, rising = row[left] - below[left + 1], row[left + 1] - below[left]
    return f32(0.5) * (falling + rising), f32(0.5) * (falling - rising)


@kernel
def _decoupled(original: Any, coded: Any) -> tuple[Any, Any]:
    """How much of a coefficient is restored, and how much else is added."""
    along = coded if original >= 0 else -coded
    restored = min(max(along, f32(0)), abs(original))
    return restored, abs(along - restored)


def _mismatch(distorted: Image, original: Image) -> float:
    contrast = np.hypot(cv2.meanStdDev(original)[1].item(), LEAST_CONTRAST)
    return float(cv2.norm(distorted, original) / original.size**0.5 / contrast)
