"""The modified BRISQUE of section V-C: 21 values a frame."""

import math

from zoo.features.brisque import NEIGHBOURS, moments, mscn_scales, shape_of
from zoo.support.kernels import Image, f32, kernel, plus

EPSILON = 0.01  # "a small value" in the paper


def modified_brisque(luma: Image) -> list[float]:
    """In the order of `catalog.IQA`."""
    features, small_shares = [], []
    for coefficients in mscn_scales(luma):
        count, magnitude, squares = _beyond_epsilon(coefficients)
        features += [
            shape_of(magnitude**2 / max(count * squares, 1e-12)),
            math.sqrt(squares / max(count, 1)),
        ]
        for down, across in NEIGHBOURS:
            _, _, negatives, positives, left, right = moments(coefficients, down, across)
            features += [left / max(negatives, 1), right / max(positives, 1)]
        small_shares.append(max(coefficients.size - count, 1) / coefficients.size)
    return [*features, small_shares[1] / small_shares[0]]  # (34)


@kernel
def _beyond_epsilon(coefficients: Image) -> tuple[float, float, float]:
    count = magnitude = squares = 0.0
    for row in coefficients:
        row_count = row_magnitude = row_squares = f32(0)
        for x in range(len(row)):
            kept = f32(1) if abs(row[x]) > f32(EPSILON) else f32(0)
            row_count = plus(row_count, kept)
            row_magnitude = plus(row_magnitude, kept * abs(row[x]))
            row_squares = plus(row_squares, kept * row[x] * row[x])
        count, magnitude, squares = (
            count + row_count,
            magnitude + row_magnitude,
            squares + row_squares,
        )
    return count, magnitude, squares
