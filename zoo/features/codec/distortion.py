"""The PSNR that a quantiser leaves, if each coefficient follows a Cauchy law: (21) to (28)."""

import numpy as np
from numpy.typing import NDArray

from zoo.support.kernels import Image, kernel

Values = NDArray[np.float64]
H264_ALPHA = 2 / 3  # the usual dead zone of intra coding
LEVELS = 12  # beyond these the error is that of the last: almost a uniform quantiser's


def estimated_psnr(
    coefficients: Image, steps: Values, alpha: float, rounding: float = 0.5
) -> float:
    """`coefficients` has a column, and `steps` an entry, for each position in a block.

    A value is rounded to zero below `alpha` steps by the encoder, and below `rounding` here.
    """
    counts = _level_counts(coefficients, (1 / steps).astype(np.float32), 1 - rounding)
    shares = counts / len(coefficients)
    zeros = np.clip(shares[:, 0], 1e-3, 1 - 0.5 / len(coefficients))
    gamma = alpha / np.tan(np.pi * zeros / 2)  # (24), in steps
    errors = interval_error(np.arange(LEVELS, dtype=np.float64), gamma[:, None], alpha)
    return float(10 * np.log10(255**2 / np.mean(steps**2 * (shares * errors).sum(axis=1))))


def interval_error(level: Values, gamma: Values, alpha: float) -> Values:
    """The fraction in (21), in squared steps: (25) and (26) with the denominator that they omit."""
    low, high = np.where(level == 0, -alpha, level - (1 - alpha)), level + alpha
    mass = np.arctan2(gamma * (high - low), gamma**2 + low * high)  # a difference of arctangents
    first_moment = gamma / 2 * np.log((high**2 + gamma**2) / (low**2 + gamma**2))
    second_moment = gamma * (high - low) - gamma**2 * mass
    return np.asarray(level**2 + (second_moment - 2 * level * first_moment) / mass)


@kernel
def _level_counts(coefficients: Image, inverse_steps: Image, offset: float) -> NDArray[np.int32]:
    counts = np.zeros((len(inverse_steps), LEVELS), np.int32)
    for block in coefficients:
        for position in range(len(block)):
            level = abs(block[position]) * inverse_steps[position] + np.float32(offset)
            counts[position, np.uint64(min(level, np.float32(LEVELS - 1)))] += 1
    return counts
