"""Full-reference image features on luma: PSNR, SSIM and pixel-domain VIF.

The kernels smooth one row at a time, so that the local moments never leave the processor's cache.
"""

from functools import cache
from typing import Any

import cv2
import numpy as np

from zoo.features.image import psnr
from zoo.support.kernels import Image, f32, kernel, plus

PSNR_CAP = 60.0  # libvmaf's, for 8 bits
VIF_TAPS = (17, 9, 5, 3)

Window = tuple[np.float32, ...]
"""A Gaussian's weights from its middle outwards. As a tuple, its length is known when compiling."""


def fidelity_features(luma: Image, reference: Image) -> list[float]:
    """In the order of `catalog.GROUPS["img_fr"]`."""
    pair = moments_of(reference, luma)
    return [psnr(luma, reference, PSNR_CAP), ssim(pair), *vif(pair)]


def moments_of(reference: Image, luma: Image) -> Image:
    """What SSIM and VIF share."""
    return _moments(reference, luma, f32(128))


def ssim(pair: Image) -> float:
    """Wang et al. (2004): an 11×11 Gaussian of sigma 1.5, without the border."""
    return _ssim(pair, _window(11, 1.5))


def vif(pair: Image) -> list[float]:
    """Sheikh and Bovik (2006) at four scales, with libvmaf's windows and rule for flat areas."""
    scores = []
    for scale, taps in enumerate(VIF_TAPS):
        window = _window(taps, taps / 5)
        if scale:
            pair = _moments(_halved(pair[0], window), _halved(pair[1], window), f32(0))
        kept, available, flat_kept, flat = _information(pair, window)
        bits = [float(np.log2(ratios).sum(dtype=np.float64)) for ratios in (kept, available)]
        scores.append((bits[0] + flat_kept) / (bits[1] + flat))
    return scores


@cache
def _window(taps: int, sigma: float) -> Window:
    return tuple(cv2.getGaussianKernel(taps, sigma).astype(np.float32).ravel()[taps // 2 :])


@kernel
def _mirrored(index: int, length: int) -> int:
    """About the first and the last sample, which are not repeated."""
    period = max(2 * length - 2, 1)
    index = abs(index) % period
    return min(index, period - index)


@kernel
def _smooth_row(plane: Image, y: int, window: Any, line: Image, smoothed: Image) -> None:
    """Row `y` of the smoothed plane. `line` is scratch space: a row and the window's margins."""
    (height, width), reach = plane.shape, len(window) - 1
    inner, middle = line[reach : reach + width], plane[y]
    for x in range(width):
        inner[x] = window[0] * middle[x]
    for tap in range(1, reach + 1, 2):  # two taps at a time, which halves the passes over `line`
        far = min(tap + 1, reach)
        a, b = plane[_mirrored(y - tap, height)], plane[_mirrored(y + tap, height)]
        c, d = plane[_mirrored(y - far, height)], plane[_mirrored(y + far, height)]
        near_weight, far_weight = window[tap], window[far] if far > tap else f32(0)
        for x in range(width):
            inner[x] += near_weight * (a[x] + b[x]) + far_weight * (c[x] + d[x])
    for step in range(1, reach + 1):
        line[reach - step] = inner[_mirrored(-step, width)]
        line[reach + width - 1 + step] = inner[_mirrored(width - 1 + step, width)]
    for x in range(width):
        total = window[0] * line[np.uint64(x + reach)]
        for tap in range(1, len(window)):
            total += window[tap] * (
                line[np.uint64(x + reach - tap)] + line[np.uint64(x + reach + tap)]
            )
        smoothed[x] = total


@kernel
def _halved(plane: Image, window: Any) -> Image:
    """Smoothed, at every second row and column."""
    height, width = plane.shape
    halved = np.empty((height // 2, width // 2), f32)
    line, smoothed = np.empty(width + 2 * len(window), f32), np.empty(width, f32)
    for y in range(len(halved)):
        _smooth_row(plane, 2 * y, window, line, smoothed)
        row = halved[y]
        for x in range(len(row)):
            row[x] = smoothed[2 * x]
    return halved


@kernel
def _moments(x: Image, y: Image, centre: np.float32) -> Image:
    """x, y, x², y² and xy about `centre`, so that float32 loses less of a small variance."""
    planes = np.empty((5, x.shape[0], x.shape[1]), f32)
    for row in range(len(x)):
        a, b = planes[0, row], planes[1, row]
        for column in range(len(a)):
            a[column], b[column] = x[row, column] - centre, y[row, column] - centre
        aa, bb, ab = planes[2, row], planes[3, row], planes[4, row]
        for column in range(len(a)):
            aa[column] = a[column] * a[column]
            bb[column] = b[column] * b[column]
            ab[column] = a[column] * b[column]
    return planes


@kernel
def _ssim(pair: Image, window: Any) -> float:
    c1, c2, border = f32((0.01 * 255) ** 2), f32((0.03 * 255) ** 2), len(window) - 1
    height, width = pair.shape[1] - 2 * border, pair.shape[2] - 2 * border
    line, means = np.empty(pair.shape[2] + 2 * border, f32), np.empty((5, pair.shape[2]), f32)
    xs, ys = means[0, border:], means[1, border:]
    xx, yy, xy = means[2, border:], means[3, border:], means[4, border:]
    total = 0.0
    for row in range(border, border + height):
        for moment in range(5):
            _smooth_row(pair[moment], row, window, line, means[moment])
        row_total = f32(0)
        for column in range(width):
            x, y = xs[column], ys[column]
            variances, covariance = xx[column] + yy[column] - x * x - y * y, xy[column] - x * y
            x, y = x + f32(128), y + f32(128)
            agreement = (f32(2) * x * y + c1) * (f32(2) * covariance + c2)
            row_total = plus(row_total, agreement / ((x * x + y * y + c1) * (variances + c2)))
        total += row_total
    return float(total / (height * width))


@kernel
def _information(pair: Image, window: Any) -> tuple[Image, Image, float, float]:
    """The ratios whose logarithms VIF sums, multiplied over eight rows to spare logarithms."""
    noise = f32(2)
    _, height, width = pair.shape
    line, means = np.empty(width + 2 * len(window), f32), np.empty((5, width), f32)
    mean_x, mean_y, xx, yy, xy = means[0], means[1], means[2], means[3], means[4]
    kept, available = (
        np.ones(((height + 7) // 8, width), f32),
        np.ones(((height + 7) // 8, width), f32),
    )
    flats = np.zeros((2, width), f32)  # by column: the flat pixels, and their distortion
    flat_counts, flat_losses = flats[0], flats[1]
    for row in range(height):
        for moment in range(5):
            _smooth_row(pair[moment], row, window, line, means[moment])
        row_kept, row_available = kept[row // 8], available[row // 8]
        for column in range(width):
            x, y = mean_x[column], mean_y[column]
            variance = max(xx[column] - x * x, f32(0))
            distorted = max(yy[column] - y * y, f32(0))
            covariance = max(xy[column] - x * y, f32(0))
            explained = min(covariance * covariance / max(variance, noise), distorted)
            textured = f32(1) if variance >= noise else f32(0)
            row_kept[column] *= f32(1) + textured * explained / (distorted - explained + noise)
            row_available[column] *= f32(1) + textured * variance / noise
            flat_counts[column] += f32(1) - textured
            flat_losses[column] += (f32(1) - textured) * distorted
    flat, loss = flats.astype(np.float64).sum(axis=1)
    return kept, available, flat - loss * 4 / 255**2, flat
