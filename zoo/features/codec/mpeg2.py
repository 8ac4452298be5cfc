"""An MPEG-2 I-frame's quantisation matrix, its scale in each macroblock, and the mismatch: II."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from zoo.features.codec.distortion import estimated_psnr
from zoo.features.codec.transforms import dct_coefficients
from zoo.support.kernels import Image, f32, kernel, plus

_DEFAULT_INTRA = [
    *(8, 16, 19, 22, 26, 27, 29, 34, 16, 16, 22, 24, 27, 29, 34, 37),
    *(19, 22, 26, 27, 29, 34, 34, 38, 22, 22, 26, 27, 29, 34, 37, 40),
    *(22, 26, 27, 29, 32, 35, 40, 48, 26, 27, 29, 32, 35, 40, 48, 58),
    *(26, 27, 29, 34, 38, 46, 56, 69, 27, 29, 35, 38, 46, 56, 69, 83),
]
MATRICES = np.array([_DEFAULT_INTRA, [8] + [16] * 63])  # the standard's, and a flat one
SCALES = np.array(sorted({*range(2, 63, 2), *range(1, 8), *range(64, 113, 8)}))  # of both tables
ALPHA = 0.625  # Test Model 5 and FFmpeg round intra coefficients up from 5/8 of a step

SIGNIFICANT = 2.0  # rounding to whole samples alone gives a coefficient a deviation of 0.29
MOST_COEFFICIENTS = 24
LEAST_COEFFICIENTS = 2
SURE = 6.0

_STEPS = (MATRICES.T[:, :, None] * SCALES / 16).reshape(64, -1).astype(f32)
_TABLES = np.pad([_STEPS, 1 / _STEPS, np.log(_STEPS / 0.88)], ((0, 0), (0, 0), (0, 12)), "edge")


@dataclass(frozen=True)
class Analysis:
    matrix: int
    """An index into `MATRICES`."""
    scales: NDArray[np.int64]
    """Q_S of each macroblock. One that matches no scale has the median of those that do."""
    mismatch: NDArray[np.float32]
    """(2), for each macroblock."""
    telling: NDArray[np.bool_]
    """Macroblocks with enough detail to show a quantiser."""
    matched: NDArray[np.bool_]
    coefficients: Image

    def psnr(self) -> float:
        steps = MATRICES[self.matrix] * self.scales.mean() / 16
        steps[0] = 8  # DC has its own precision, 8 bits unless the encoder chose more
        return estimated_psnr(self.coefficients.reshape(-1, 64), steps, ALPHA)


def analyse(luma: Image) -> Analysis:
    """Scales compete by likelihood: (2) alone is least for any step too large to be used."""
    coefficients = dct_coefficients(luma)
    scores, counts = _scores(coefficients, _TABLES)
    by_matrix = scores[:, : _STEPS.shape[1]].reshape(len(scores), len(MATRICES), len(SCALES))
    matrix = int(np.maximum(by_matrix.max(axis=2), 0).sum(axis=0).argmax())
    best, scales = by_matrix[:, matrix].max(axis=1), SCALES[by_matrix[:, matrix].argmax(axis=1)]
    telling = counts >= LEAST_COEFFICIENTS
    matched = telling & (best > SURE) & (best > 0.4 * counts)
    if matched.any():
        scales[~matched] = np.sort(scales[matched])[matched.sum() // 2]
    inverse_matrix = np.tile(16 / MATRICES[matrix] * (np.arange(64) > 0), 4).astype(f32)
    return Analysis(
        matrix,
        scales,
        _mismatch(coefficients, inverse_matrix, scales),
        telling,
        matched,
        coefficients,
    )


@kernel
def _scores(coefficients: Image, tables: Image) -> tuple[Image, NDArray[np.int64]]:
    """For each macroblock, the log-likelihood ratio of each matrix and scale; and its count."""
    scores = np.zeros((len(coefficients), tables.shape[2]), f32)
    counts, found = np.zeros(len(coefficients), np.int64), np.empty(257, np.uint32)
    for index in range(len(coefficients)):
        block, count = coefficients[index], np.uint64(0)
        for i in range(256):
            found[count] = i
            count += np.uint64((abs(block[i]) > f32(SIGNIFICANT)) & (i & 63 != 0))
        counts[index] = min(int(count), MOST_COEFFICIENTS)
        for j in range(counts[index]):
            i = found[j * np.int64(count) // counts[index]]
            magnitude, position = abs(block[i]), np.uint64(i & 63)
            for q in range(tables.shape[2]):
                level = np.floor(magnitude * tables[1, position, q] + f32(0.5))
                error = magnitude - np.floor(level * tables[0, position, q])  # (1)
                scores[index, q] += max(tables[2, position, q] - f32(4) * error * error, f32(-3))
    return scores, counts


@kernel
def _mismatch(coefficients: Image, inverse_matrix: Image, scales: NDArray[np.int64]) -> Image:
    mismatch = np.empty(len(coefficients), f32)
    for index in range(len(coefficients)):
        total, inverse_scale = f32(0), f32(1 / scales[index])
        for i in range(256):
            steps = abs(coefficients[index, i]) * inverse_matrix[i] * inverse_scale
            total = plus(total, abs(np.floor(steps + f32(0.5)) - steps))
        mismatch[index] = total
    return mismatch
