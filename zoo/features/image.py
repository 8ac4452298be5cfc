"""The image features of Göring et al. (2021), Table 1. docs/features.md defines each."""

import math
from functools import lru_cache
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from zoo.support.kernels import Image, f32, kernel, plus

BLOCK_SIZES = (8, 16, 32, 64, 128)
BILATERAL_SIGMA = 75
_HALF_DISC = ((0, 1), (0, 2), (1, -1), (1, 0), (1, 1), (2, 0))  # rows down, columns across


def image_features(luma: Image, cb: Image, cr: Image) -> list[float]:
    """In the order of `catalog.IMAGE`. The chroma planes have half the size."""
    cumulative = cumulative_histogram(luma)
    colorfulness, saturation = colour(luma, cb, cr)
    return [
        contrast(cumulative), fft(luma), blur(luma), colorfulness, tone(cumulative), saturation,
        spatial_information(luma), uhdhdsim(luma), blockiness(luma), noise(luma),
    ]  # fmt: skip


def psnr(first: Image, second: Image, cap: float) -> float:
    error = cv2.norm(first, second, cv2.NORM_L2SQR) / first.size
    return min(10 * math.log10(255**2 / error), cap) if error else cap


def cumulative_histogram(luma: Image) -> NDArray[np.float64]:
    return np.cumsum(_histogram(luma), dtype=np.float64) / luma.size


@kernel
def _histogram(luma: Image) -> NDArray[np.int64]:
    """Neighbours count in separate tallies, since they are often equal and would have to wait."""
    tallies, levels = np.zeros((4, 256), np.int32), np.empty(luma.shape[1], np.uint8)
    for row in luma:
        for x in range(len(row)):
            levels[x] = np.int32(min(max(row[x] + f32(0.5), f32(0)), f32(255)))
        for x in range(len(row)):
            tallies[x & 3, levels[x]] += 1
    return np.asarray(tallies.sum(axis=0))


def contrast(cumulative: NDArray[np.float64]) -> float:
    """The mean change of the cumulative histogram when it is equalised: 0 for a flat one."""
    shares = np.diff(cumulative, prepend=0)
    equalised = np.bincount(np.rint(255 * cumulative).astype(int), shares, 256)
    return float(np.abs(cumulative - np.cumsum(equalised)).mean())


def tone(cumulative: NDArray[np.float64]) -> float:
    p5, p30, p70, p95 = np.searchsorted(cumulative, (0.05, 0.3, 0.7, 0.95)) / 255
    return float(min(1, (p95 - p70) / 0.05) * min(1, (p30 - p5) / 0.05) * (p95 - p5))


def blur(luma: Image) -> float:
    """By kernels of our own, since the last digits of OpenCV's vary from run to run."""
    return _laplacian_variance(_padded(_bilateral(_padded(luma))))


def _padded(image: Image) -> Image:
    return np.asarray(cv2.copyMakeBorder(image, 2, 2, 2, 2, cv2.BORDER_REFLECT_101), f32)


def uhdhdsim(luma: Image) -> float:
    height, width = luma.shape
    halved = cv2.resize(luma, (width // 2, height // 2), interpolation=cv2.INTER_CUBIC)
    restored = cv2.resize(halved, (width, height), interpolation=cv2.INTER_CUBIC)
    return psnr(luma, np.asarray(restored, f32), cap=100)


def fft(luma: Image) -> float:
    """The sum, over rings from half Nyquist up to Nyquist, of the mean of ln √(1 + |F|²)."""
    power = _one_plus_power(np.asarray(cv2.dft(luma), f32))
    return _weighted_sum(np.log(power, out=power), _ring_weights(*luma.shape)) / 2


def blockiness(luma: Image) -> float:
    """The excess share of edge pixels on every n-th column and row, at the best n and phases."""
    across, down = _edge_shares(luma)
    return max(math.sqrt(_best_excess(across, n) * _best_excess(down, n)) for n in BLOCK_SIZES)


def noise(luma: Image) -> float:
    """Donoho's estimate of the deviation of white noise."""
    return _median(_diagonal_band(luma).ravel()) / 0.6745


@kernel
def spatial_information(luma: Image) -> float:
    """ITU-T P.910's SI: the deviation of the Sobel magnitude, without the border."""
    height, width = luma.shape
    total = squares = 0.0
    for y in range(1, height - 1):
        above, row, below = luma[y - 1], luma[y], luma[y + 1]
        row_total = row_squares = f32(0)
        for x in range(width - 2):
            falling, rising = below[x + 2] - above[x], above[x + 2] - below[x]
            across = falling + rising + f32(2) * (row[x + 2] - row[x])
            down = falling - rising + f32(2) * (below[x + 1] - above[x + 1])
            square = across * across + down * down
            row_total = plus(row_total, np.sqrt(square))
            row_squares = plus(row_squares, square)
        total += row_total
        squares += row_squares
    count = (height - 2) * (width - 2)
    return math.sqrt(max(squares / count - (total / count) ** 2, 0.0))


def colour(luma: Image, cb: Image, cr: Image) -> tuple[float, float]:
    """Hasler and Süsstrunk's colourfulness, and the mean HSV saturation in 0 to 1."""
    halved = cv2.resize(luma, (cb.shape[1], cb.shape[0]), interpolation=cv2.INTER_AREA)
    return _colour(np.asarray(halved, f32), cb, cr)


@kernel
def _colour(luma: Image, cb: Image, cr: Image) -> tuple[float, float]:
    rg_sum = yb_sum = squares = saturation = 0.0
    for y in range(luma.shape[0]):
        row_rg = row_yb = row_squares = row_saturation = f32(0)
        for x in range(luma.shape[1]):
            # BT.709, limited range
            grey = f32(255 / 219) * (luma[y, x] - f32(16))
            u, v = cb[y, x] - f32(128), cr[y, x] - f32(128)
            red = min(max(grey + f32(1.792741) * v, f32(0)), f32(255))
            green = min(max(grey - f32(0.213249) * u - f32(0.532909) * v, f32(0)), f32(255))
            blue = min(max(grey + f32(2.112402) * u, f32(0)), f32(255))
            rg, yb = red - green, f32(0.5) * (red + green) - blue
            brightest = max(red, green, blue)
            row_rg = plus(row_rg, rg)
            row_yb = plus(row_yb, yb)
            row_squares = plus(row_squares, rg * rg + yb * yb)
            row_saturation = plus(
                row_saturation, (brightest - min(red, green, blue)) / max(brightest, f32(1))
            )
        rg_sum += row_rg
        yb_sum += row_yb
        squares += row_squares
        saturation += row_saturation
    mean_square = (rg_sum / luma.size) ** 2 + (yb_sum / luma.size) ** 2
    spread = math.sqrt(max(squares / luma.size - mean_square, 0.0))
    return spread + 0.3 * math.sqrt(mean_square), saturation / luma.size


@kernel
def _bilateral(padded: Image) -> Image:
    """As OpenCV's filter of diameter 5. Two pixels weigh each other alike, so once is enough."""
    height, width = padded.shape
    pixels, length = padded.ravel(), width - 4
    # Three rows' sums, in turn, since a pixel reaches two rows down.
    pulls, weights = np.zeros((3, width), f32), np.ones((3, width), f32)
    denoised = np.empty((height - 4, length), f32)
    pull, weight = np.empty(width, f32), np.empty(width, f32)
    for y in range(height - 2):
        for down, across in _HALF_DISC:
            first, count = max(-across, 0), width - abs(across)
            centre, other = (
                pixels[y * width + first :],
                pixels[(y + down) * width + first + across :],
            )
            apart = f32(down**2 + across**2)
            own_pulls, own_weights = pulls[y % 3, first:], weights[y % 3, first:]
            for x in range(count):
                step = other[x] - centre[x]
                weight[x] = _decay((step * step + apart) * f32(0.5 / BILATERAL_SIGMA**2))
                pull[x] = weight[x] * step
                own_pulls[x] += pull[x]
                own_weights[x] += weight[x]
            far_pulls, far_weights = (
                pulls[(y + down) % 3, first + across :],
                weights[(y + down) % 3, first + across :],
            )
            for x in range(count):
                far_pulls[x] -= pull[x]
                far_weights[x] += weight[x]
        if y >= 2:
            centre, row = padded[y, 2:], denoised[y - 2]
            own_pulls, own_weights = pulls[y % 3, 2:], weights[y % 3, 2:]
            for x in range(length):
                row[x] = centre[x] + own_pulls[x] / own_weights[x]
        pulls[y % 3], weights[y % 3] = 0, 1
    return denoised


@kernel
def _decay(x: Any) -> Any:
    """exp(−x) for x up to 6, within 5e-5, as arithmetic that the vector units can do."""
    t = x * f32(-1 / 8)
    root = f32(1) + t * (f32(1) + t * (f32(1 / 2) + t * (f32(1 / 6) + t * f32(0.0375))))
    fourth_root = root * root
    square_root = fourth_root * fourth_root
    return square_root * square_root


@kernel
def _laplacian_variance(padded: Image) -> float:
    """Of OpenCV's 5×5 Laplacian: second differences along each axis, smoothed along the other."""
    height, width = padded.shape[0] - 4, padded.shape[1] - 4
    smooth, curved = np.empty(width + 4, f32), np.empty(width + 4, f32)
    total = squares = 0.0
    for y in range(height):
        a, b, c, d, e = padded[y], padded[y + 1], padded[y + 2], padded[y + 3], padded[y + 4]
        for x in range(width + 4):
            smooth[x] = a[x] + e[x] + f32(4) * (b[x] + d[x]) + f32(6) * c[x]
            curved[x] = a[x] + e[x] - f32(2) * c[x]
        row_total = row_squares = f32(0)
        for x in range(width):
            value = smooth[x] + smooth[x + 4] - f32(2) * smooth[x + 2]
            value += curved[x] + curved[x + 4] + f32(6) * curved[x + 2]
            value += f32(4) * (curved[x + 1] + curved[x + 3])
            row_total = plus(row_total, value)
            row_squares = plus(row_squares, value * value)
        total += row_total
        squares += row_squares
    return max(squares / (height * width) - (total / (height * width)) ** 2, 0.0)


@lru_cache(maxsize=4)
def _ring_weights(height: int, width: int) -> Image:
    """For the columns that `_one_plus_power` keeps; the spectrum's other half mirrors them."""
    steps = min(height, width)
    across = np.arange(1, (width + 1) // 2) / width
    rings = np.rint(steps * np.hypot(np.fft.fftfreq(height)[:, None], across)).astype(int)
    upper = (rings >= steps // 4) & (rings < steps // 2)
    return np.asarray(upper / np.bincount(rings.ravel())[rings], f32)


@kernel
def _one_plus_power(packed: Image) -> Image:
    """OpenCV packs a real image's spectrum as pairs of columns from the second on."""
    power = np.empty((packed.shape[0], (packed.shape[1] - 1) // 2), f32)
    for y in range(len(packed)):
        pairs, row = packed[y, 1:], power[y]
        for x in range(len(row)):
            row[x] = f32(1) + pairs[2 * x] * pairs[2 * x] + pairs[2 * x + 1] * pairs[2 * x + 1]
    return power


@kernel
def _weighted_sum(image: Image, weights: Image) -> float:
    total = 0.0
    for y in range(len(image)):
        row_total = f32(0)
        for x in range(image.shape[1]):
            row_total = plus(row_total, image[y, x] * weights[y, x])
        total += row_total
    return total


@kernel
def _is_edge(a: Any, b: Any, c: Any, d: Any) -> Any:
    """Whether the step from b to c is visible and steeper than those beside it."""
    step = abs(c - b) - f32(0.25)
    return f32(1) if step > max(abs(b - a), abs(d - c), f32(0.25)) else f32(0)


@kernel
def _edge_shares(luma: Image) -> tuple[Image, Image]:
    height, width = luma.shape
    across, down = np.zeros(width - 3, f32), np.zeros(height - 3, f32)
    for y in range(height):
        row = luma[y]
        for x in range(width - 3):
            across[x] += _is_edge(row[x], row[x + 1], row[x + 2], row[x + 3]) / f32(height)
    for y in range(height - 3):
        a, b, c, d = luma[y], luma[y + 1], luma[y + 2], luma[y + 3]
        edges = f32(0)
        for x in range(width):
            edges = plus(edges, _is_edge(a[x], b[x], c[x], d[x]))
        down[y] = edges / width
    return across, down


@kernel
def _best_excess(shares: Image, period: int) -> float:
    """0 where under four lines would speak for a grid, since any object's outline does that."""
    if len(shares) < 4 * period:
        return 0.0
    overall = best = 0.0
    for phase in range(period):
        total, lines = 0.0, 0
        for index in range(phase, len(shares), period):
            total += shares[index]
            lines += 1
        overall += total / len(shares)
        best = max(best, total / lines)
    return max(best - overall, 0.0)


@kernel
def _diagonal_band(luma: Image) -> Image:
    """Magnitudes of the finest diagonal band of the Daubechies 2 wavelet, without the border."""
    h0, h1, h2, h3 = f32(-0.12940952), f32(-0.22414387), f32(0.83651630), f32(-0.48296291)
    band = np.empty((luma.shape[0] // 2 - 1, luma.shape[1] // 2 - 1), f32)
    line = np.empty(luma.shape[1], f32)
    for y in range(len(band)):
        a, b, c, d, row = luma[2 * y], luma[2 * y + 1], luma[2 * y + 2], luma[2 * y + 3], band[y]
        for x in range(len(line)):
            line[x] = h0 * a[x] + h1 * b[x] + h2 * c[x] + h3 * d[x]
        for x in range(len(row)):
            first = h0 * line[2 * x] + h1 * line[2 * x + 1]
            row[x] = abs(first + h2 * line[2 * x + 2] + h3 * line[2 * x + 3])
    return band


@kernel
def _median(magnitudes: Image) -> float:
    """To 1 part in 256, from a histogram of the floats' leading bits: a fifth of a selection."""
    lowest, levels = (127 - 14) << 7, 24 << 7  # 2^-14 to 2^10, 128 steps to each doubling
    counts = np.zeros(levels, np.int32)
    for bits in magnitudes.view(np.int32):
        counts[min(max((bits >> 16) - lowest, 0), levels - 1)] += 1
    level, below = 0, counts[0]
    while 2 * below < len(magnitudes):
        level += 1
        below += counts[level]
    return 0.0 if level == 0 else 2.0 ** (level // 128 - 14) * (1 + (level % 128 + 0.5) / 128)
