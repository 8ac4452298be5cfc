"""Beyond the paper: the likelihood of each QP for each H.264 macroblock, and the frame's mean QP.

The paper's response looks at the first two multiples of one step, from QP 21 up, and takes one QP
for the frame. Today's encoders give I-frames less, and another in each macroblock. Here every
coefficient adds a weight that depends on its size in steps, in the manner of the paper's f̂, but
with curves fitted by experiments/fit_lattice.py.
"""

import json
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoo.features.codec.transforms import CLASSES_4, CLASSES_8, h264_steps
from zoo.support.kernels import Image, f32, kernel, plus

QPS = np.arange(10, 52)
RECOGNISED = 0.3  # the share of macroblocks whose lattice survives prediction and deblocking

QP_KNOTS = (10, 22, 36, 51)
CURVE_POINTS = 45  # to 3.5 steps in tenths, then one period that repeats
GROUPS = 10
SMALLEST, FINE_BELOW, BINS = 1.5, 32, 400
_LANES = 48  # QPS, padded to fill the vector units

# x264 raises the QP by about 1 for each doubling of a macroblock's energy.
_SLOPES, _DEVIATIONS = (0.0, 0.5, 1.0), (0.01, 1.0, 2.0, 3.5)
_VARIATION_PENALTY = 10.0


def _position_groups() -> NDArray[np.int64]:
    """Positions that deblocking and a wrong prediction disturb alike, by prediction size."""
    y, x = np.indices((4, 4)).reshape(2, -1)
    small = np.tile(np.sign(x) + np.sign(y), 16)
    y, x = np.indices((8, 8)).reshape(2, -1)
    medium = np.tile(np.where(x + y > 4, 3, np.sign(x) + np.sign(y)), 4)
    return np.array([small, 3 + medium, 7 + small])


_CLASSES = np.array([np.tile(CLASSES_4, 16), np.tile(CLASSES_8, 4), np.tile(CLASSES_4, 16)])
KINDS, _kind_of_position = np.unique(9 * _position_groups() + _CLASSES, return_inverse=True)
FIRST_ROWS = (BINS * _kind_of_position.reshape(3, 256)).astype(np.uint32)


@dataclass(frozen=True)
class Estimate:
    qp: float
    evidence: NDArray[np.float32]
    """For each macroblock, the log-likelihood ratio of H.264 intra coding at about this QP."""


def curve_places() -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """For each kind, bin and QP: the curve's point to the left, and the way on to the next."""
    bins = np.arange(BINS) + 0.5
    magnitudes = np.maximum(bins / 2, bins - FINE_BELOW)
    multiples = magnitudes[:, None] / h264_steps(QPS)[KINDS % 9][:, None, :]
    tenths = 10 * np.where(multiples < 3.5, multiples, 3.5 + (multiples - 3.5) % 1)
    left = np.minimum(tenths.astype(np.int64), CURVE_POINTS - 1)
    return left, tenths - left


def knot_weights() -> NDArray[np.float64]:
    return np.array([np.interp(QPS, QP_KNOTS, unit) for unit in np.eye(len(QP_KNOTS))])


@cache
def _fitted() -> tuple[Image, Image]:
    """A row of weights for each kind and bin, and the bias of each prediction size."""
    stored = json.loads((resources.files(__package__) / "lattice.json").read_text("utf-8"))
    curves = np.array(stored["curves"]) @ knot_weights()  # group, point, QP
    left, onward = curve_places()
    group, qp = (KINDS // 9)[:, None, None], np.arange(len(QPS))
    table = (1 - onward) * curves[group, left, qp] + onward * curves[group, left + 1, qp]
    table = np.pad(table.reshape(-1, len(QPS)), ((0, 1), (0, _LANES - len(QPS))))  # and a row of 0
    return table.astype(f32), (np.array(stored["biases"]) @ knot_weights()).astype(f32)


def likelihood_ratios(coefficients: tuple[Image, Image, Image]) -> Image:
    """By macroblock and QP, for whichever prediction size the encoder may have used."""
    table, biases = _fitted()
    scores = np.array(
        [_scores(c, rows, table) for c, rows in zip(coefficients, FIRST_ROWS, strict=True)]
    )
    scores = scores[..., : len(QPS)] + biases[:, None]
    # Scaling a macroblock down as a whole keeps its best QP, where clipping would not.
    scores *= 60 / np.maximum(scores.max(axis=(0, 2)), 60)[:, None]
    return np.asarray(
        1 - RECOGNISED + RECOGNISED * np.exp(np.maximum(scores, -30)).mean(axis=0), f32
    )


def estimate_qp(ratios: Image, luma: Image) -> Estimate:
    """The likeliest mean, under a constant QP or one that follows each macroblock's energy."""
    activity = _log_energies(luma)
    activity -= activity.mean()
    best: tuple[float, float, Any] = (-np.inf, np.nan, None)
    for slope in _SLOPES:
        shifted = _shifted(ratios, np.rint(slope * activity).astype(np.int64))
        evidence = np.log(shifted @ _blurs())
        totals = evidence.sum(axis=0) - _VARIATION_PENALTY * (slope > 0)
        totals[len(QPS) :] -= _VARIATION_PENALTY
        if totals[place := totals.argmax()] > best[0]:
            best = totals[place], QPS[place % len(QPS)], evidence[:, place].copy()
    return Estimate(float(best[1]), best[2])


@cache
def _blurs() -> Image:
    bells = [np.exp(-0.5 * ((QPS[:, None] - QPS) / deviation) ** 2) for deviation in _DEVIATIONS]
    # A floor, since arithmetic on denormal numbers is slow.
    return np.hstack([np.where(bell > 1e-8, bell, 0) / bell.sum(axis=0) for bell in bells]).astype(
        f32
    )


@kernel
def table_rows(block: Image, first_rows: NDArray[np.uint32], rows: NDArray[np.uint32]) -> int:
    """Fills `rows` for the coefficients that are neither noise nor huge; returns their count."""
    count = np.uint64(0)
    for i in range(256):
        magnitude = abs(block[i])
        rows[count] = first_rows[i] + np.uint32(
            min(f32(2) * magnitude, magnitude + f32(FINE_BELOW))
        )
        count += np.uint64((magnitude >= f32(SMALLEST)) & (magnitude < f32(BINS - FINE_BELOW)))
    return int(count)


@kernel
def _scores(coefficients: Image, first_rows: NDArray[np.uint32], table: Image) -> Image:
    scores, rows = np.zeros((len(coefficients), table.shape[1]), f32), np.empty(264, np.uint32)
    for index in range(len(coefficients)):
        add_rows(table, rows, table_rows(coefficients[index], first_rows, rows), scores, index)
    return scores


@kernel
def add_rows(table: Image, rows: NDArray[np.uint32], count: int, sums: Image, index: int) -> None:
    """Adds the first `count` of `rows` to `sums[index]`. The table's last row must be zero."""
    for j in range(count, count + 8):
        rows[j] = len(table) - 1
    for j in range(0, count, 8):  # eight at once, or entering the loop costs more than its work
        a, b, c, d = rows[j], rows[j + 1], rows[j + 2], rows[j + 3]
        e, f, g, h = rows[j + 4], rows[j + 5], rows[j + 6], rows[j + 7]
        for q in range(table.shape[1]):
            first = table[a, q] + table[b, q] + table[c, q] + table[d, q]
            sums[index, q] += first + table[e, q] + table[f, q] + table[g, q] + table[h, q]


@kernel
def _log_energies(luma: Image) -> Image:
    columns = luma.shape[1] // 16
    energies = np.empty(len(luma) // 16 * columns, f32)
    for index in range(len(energies)):
        total = squares = f32(0)
        for y in range(16):
            row = luma[16 * (index // columns) + y, 16 * (index % columns) :]
            for x in range(16):
                total = plus(total, row[x])
                squares = plus(squares, row[x] * row[x])
        # Coding has flattened the faintest texture, which the encoder still saw.
        energies[index] = np.log2(max(squares / 256 - (total / 256) ** 2, 0) + 4)
    return energies


@kernel
def _shifted(ratios: Image, offsets: NDArray[np.int64]) -> Image:
    shifted = np.full(ratios.shape, 1 - RECOGNISED, f32)
    for index in range(len(ratios)):
        offset = offsets[index]
        for q in range(max(-offset, 0), min(ratios.shape[1] - offset, ratios.shape[1])):
            shifted[index, q] = ratios[index, q + offset]
    return shifted
