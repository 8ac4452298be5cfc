"""BRISQUE's 36 natural-scene statistics (Mittal, Moorthy and Bovik 2012), as OpenCV orders them."""

import math
from collections.abc import Iterator

import cv2
import numpy as np
from numpy.typing import NDArray

from zoo.support.kernels import Image, f32, kernel, plus

NEIGHBOURS = ((0, 1), (1, 0), (1, 1), (-1, 1))
_SHAPES = np.arange(0.2, 10, 0.001)
_RATIOS = np.array(
    [math.gamma(2 / g) ** 2 / (math.gamma(1 / g) * math.gamma(3 / g)) for g in _SHAPES]
)


def brisque_features(luma: Image) -> list[float]:
    features: list[float] = []
    for coefficients in mscn_scales(luma):
        shape, _, left, right = fit_asymmetric(moments(coefficients, 0, 0))
        features += [shape, (left + right) / 2]
        for down, across in NEIGHBOURS:
            features += fit_asymmetric(moments(coefficients, down, across))
    return features


def mscn_scales(luma: Image) -> Iterator[Image]:
    """Mean-subtracted, contrast-normalised coefficients at full and at half size."""
    size = luma.shape[1] // 2, luma.shape[0] // 2
    for image in (luma, np.asarray(cv2.resize(luma, size, interpolation=cv2.INTER_CUBIC), f32)):
        centred = image - f32(128)  # float32 loses less of a small variance this way
        mean, mean_square = (
            np.asarray(cv2.GaussianBlur(x, (7, 7), 7 / 6, borderType=cv2.BORDER_REPLICATE), f32)
            for x in (centred, centred * centred)
        )
        _normalise(centred, mean, mean_square)
        yield centred


def shape_of(ratio: float) -> float:
    """The shape of the generalised Gaussian for which E[|x|]² / E[x²] is `ratio`."""
    return float(np.interp(ratio, _RATIOS, _SHAPES))


def fit_asymmetric(sums: NDArray[np.float64]) -> tuple[float, float, float, float]:
    """Shape, mean, left and right variance of an asymmetric generalised Gaussian."""
    count, magnitude, negatives, positives, left_squares, right_squares = sums
    left, right = left_squares / max(negatives, 1), right_squares / max(positives, 1)
    if not (left and right):  # a flat picture
        return float(_SHAPES[0]), 0.0, left, right
    skew = math.sqrt(left / right)
    ratio = magnitude**2 / count / (left_squares + right_squares)
    shape = shape_of(ratio * (skew**3 + 1) * (skew + 1) / (skew**2 + 1) ** 2)
    scale = math.gamma(2 / shape) / math.sqrt(math.gamma(1 / shape) * math.gamma(3 / shape))
    return shape, (math.sqrt(right) - math.sqrt(left)) * scale, left, right


@kernel
def _normalise(image: Image, mean: Image, mean_square: Image) -> None:
    for y in range(len(image)):
        row, means, squares = image[y], mean[y], mean_square[y]
        for x in range(len(row)):
            deviation = np.sqrt(max(squares[x] - means[x] * means[x], f32(0)))
            detail = row[x] - means[x]
            # Rounding error in a flat area must not count as detail of either sign.
            row[x] = detail / (deviation + f32(1)) if abs(detail) > f32(1e-4) else f32(0)


@kernel
def moments(coefficients: Image, down: int, across: int) -> NDArray[np.float64]:
    """Sums over the products with a neighbour, or over the coefficients alone for (0, 0)."""
    height, width = coefficients.shape
    sums, ones = np.zeros(6), np.ones(width, f32)
    sums[0] = coefficients.size
    for y in range(max(-down, 0), height - max(down, 0)):
        row = coefficients[y]
        other = coefficients[y + down, across:] if down or across else ones
        magnitude = negatives = positives = left = right = f32(0)
        for x in range(width - across):
            value = row[x] * other[x]
            below, above = min(value, f32(0)), max(value, f32(0))
            magnitude = plus(magnitude, above - below)
            negatives = plus(negatives, f32(1) if value < 0 else f32(0))
            positives = plus(positives, f32(1) if value > 0 else f32(0))
            left = plus(left, below * below)
            right = plus(right, above * above)
        for index, total in enumerate((magnitude, negatives, positives, left, right)):
            sums[index + 1] += total
    return sums
