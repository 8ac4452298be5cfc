"""The paper's estimate of an H.264 frame's QP from the Cauchy-mixture response: III to IV-B."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from zoo.features.codec.distortion import H264_ALPHA, estimated_psnr
from zoo.features.codec.lattice import add_rows
from zoo.support.kernels import Image, f32, kernel, plus

QPS = np.arange(21, 52)
LEAST_PEAK = 49  # τ1
LEAST_NON_ZERO = 10  # more than τ2
LEAST_MACROBLOCKS = 10
_LARGEST = 1023


@dataclass(frozen=True)
class Statistics:
    """Section IV-B. Each array is for 4×4, 8×8 and 16×16; NaN is too few macroblocks."""

    qp: float
    psnr: float
    """Section IV-E."""
    estimates: NDArray[np.float64]
    confidence: NDArray[np.float64]
    """P_con."""
    analysed: NDArray[np.float64]
    """P_tot."""
    empty: NDArray[np.float64]
    """P_0."""


def _step(qp: NDArray[np.int64] | int) -> NDArray[np.float64]:
    """(6)."""
    return np.asarray(0.6249 * np.exp(0.1156 * qp))


@cache
def weighting() -> Image:
    """qs · f̂ of (9) to (11): a row for each magnitude, a column for each QP.

    The paper gives only the range of w1, 0.75 to 1; it rises evenly with the QP here.
    """
    x, step = np.arange(_LARGEST + 1)[:, None], _step(QPS)
    first = np.linspace(0.75, 1, len(QPS))
    mixture = np.zeros((len(x), len(QPS)))
    for i, weight, a, b in ((1, first, -3.12, 0.19), (2, 1 - first, -2.55, 0.15)):
        gamma = a + b * QPS  # (8)
        density = gamma / np.pi / ((x - i * step) ** 2 + gamma**2)  # (5)
        mixture += weight * np.where(np.abs(x - i * step) < 1, 1 / (np.pi * gamma.min()), density)
    return np.asarray(step * mixture, np.float32)


@cache
def _detrended_weighting() -> Image:
    """(12) and (13) are linear in the response, so the line can be taken out of the table."""
    line = np.polynomial.polynomial.polyvander(QPS, 1)
    table = weighting() - weighting() @ line @ np.linalg.pinv(line)
    return np.pad(table, ((0, 1), (0, 1))).astype(np.float32)  # 32 columns fill the vector units


def frame_statistics(coefficients: tuple[Image, Image, Image]) -> Statistics:
    macroblock_qps = np.array(
        [_macroblock_qps(each, _detrended_weighting()) for each in coefficients]
    )
    counts = (macroblock_qps > 0).sum(axis=1)
    enough = counts >= LEAST_MACROBLOCKS
    estimates = np.array(
        [np.bincount(qps[qps > 0], minlength=1).argmax() for qps in macroblock_qps]
    )  # (14)
    support = [
        (macroblock_qps == qp).any(axis=0).sum() * ok
        for qp, ok in zip(estimates, enough, strict=True)
    ]
    qp = estimates[np.argmax(support)]  # on a tie the smaller block wins
    return Statistics(
        qp if enough.any() else np.nan,
        _psnr(coefficients, macroblock_qps == qp, qp) if enough.any() else np.nan,
        np.where(enough, estimates, np.nan),
        np.where(enough, (macroblock_qps == qp).sum(axis=1) / np.maximum(counts, 1), np.nan),
        counts / macroblock_qps.shape[1],
        (macroblock_qps < 0).mean(axis=1),
    )


def _psnr(coefficients: tuple[Image, Image, Image], agree: NDArray[np.bool_], qp: int) -> float:
    """Over the macroblocks that gave the QP, each at the least size that did, unless 8×8."""
    small, large = agree[0], agree[2] & ~agree[0] & ~agree[1]
    blocks = np.concatenate([coefficients[0][small], coefficients[2][large]]).reshape(-1, 16)
    if not len(blocks):
        return np.nan
    return estimated_psnr(blocks, np.full(16, _step(qp)), H264_ALPHA, rounding=H264_ALPHA)


@kernel
def _macroblock_qps(coefficients: Image, table: Image) -> NDArray[np.int64]:
    """0 where the thresholds are not met, and -1 where the residual is all zero."""
    qps, response = np.zeros(len(coefficients), np.int64), np.empty((1, table.shape[1]), f32)
    magnitudes = np.empty(264, np.uint32)
    for index in range(len(coefficients)):
        block, peaks, non_zero, beyond_one = coefficients[index], f32(0), f32(0), f32(0)
        for i in range(256):
            peaks = plus(peaks, f32(1) if abs(block[i]) >= f32(LEAST_PEAK - 0.5) else f32(0))
            non_zero = plus(non_zero, f32(1) if abs(block[i]) >= f32(0.5) else f32(0))
            beyond_one = plus(beyond_one, f32(1) if abs(block[i]) >= f32(1.5) else f32(0))
        if not peaks or non_zero < LEAST_NON_ZERO:
            qps[index] = -1 if non_zero == 0 else 0
            continue
        count = np.uint64(0)
        for i in range(256):
            magnitudes[count] = np.uint32(min(abs(block[i]) + f32(0.5), f32(_LARGEST)))
            count += np.uint64(abs(block[i]) >= f32(1.5))
        for q in range(table.shape[1]):  # most magnitudes are 0 or 1
            response[0, q] = (f32(256) - non_zero) * table[0, q] + (non_zero - beyond_one) * table[
                1, q
            ]
        add_rows(table, magnitudes, int(count), response, 0)
        best = 0
        for q in range(len(QPS)):
            best = q if response[0, q] > response[0, best] else best
        qps[index] = QPS[best]
    return qps
