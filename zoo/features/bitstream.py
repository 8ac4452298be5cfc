"""What the bitstream models read. docs/features.md defines each, and says which are estimates."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoo.features.motion import best_match
from zoo.features.pooling import finite, finite_mean
from zoo.support.kernels import kernel

Values = NDArray[np.float64]

I_FRAME, P_FRAME, B_FRAME = 1, 2, 3
SAD_BLOCKS = 24
FLICKER_QP = 5
SCENE_SIZE_RATIO = 1.5
LOWEST_SCENE_WEIGHT = 16
_QSTEPS = 2 ** (np.arange(128) / 6)


@kernel
def quantiser_statistics(deltas: NDArray[np.int32], base: int) -> tuple[float, float, float]:
    """Over a frame's macroblocks: the mean QP, that of the first 2 %, and the mean of 2^(QP/6)."""
    sampled_count = max(len(deltas) // 50, 1)
    total = sampled = 0
    steps = 0.0
    for index in range(len(deltas)):
        qp = base + deltas[index]
        total += qp
        sampled += qp if index < sampled_count else 0
        steps += _QSTEPS[min(max(qp, 0), 127)]
    return total / len(deltas), sampled / sampled_count, steps / len(deltas)


@kernel
def vector_statistics(
    words: NDArray[np.int16], columns: int, rows: int
) -> tuple[float, float, float]:
    """From FFmpeg's AVMotionVector records: the mean size of a component in pixels, the deviation
    of the horizontal one, and the share of macroblocks that look skipped.

    A skipped macroblock is one block that moves as its neighbours predict; so do some coded ones.
    """
    area = size = across = squares = 0.0
    first = np.full((rows + 1, columns + 1), 1 << 40, np.int64)
    skipped = 0
    for record in words:
        width, height, x, y = (
            record[2] & 255,
            record[2] >> 8 & 255,
            record[5] // 16,
            record[6] // 16,
        )
        dx, dy, scale = record[12], record[14], max(record[16], 1)
        weight = width * height
        area += weight
        size += weight * (abs(dx) + abs(dy)) / (2 * scale)
        across += weight * dx / scale
        squares += weight * (dx / scale) ** 2
        if 0 <= x < columns and 0 <= y < rows and first[y + 1, x + 1] == 1 << 40:
            vector = first[y + 1, x + 1] = dx * 65536 + dy
            follows = vector == 0 or vector == first[y + 1, x] or vector == first[y, x + 1]
            skipped += weight == 256 and follows
    area = max(area, 1.0)
    spread = np.sqrt(max(squares / area - (across / area) ** 2, 0.0))
    return size / area, spread, skipped / (columns * rows)


@kernel
def sampled_sad(luma: NDArray[Any], previous: NDArray[Any], frame: int) -> float:
    """Per pixel, of 8×8 blocks against their best match. Each frame samples other places."""
    hints, total = np.zeros((1, 2), np.int64), 0.0
    for block in range(SAD_BLOCKS):
        turn = frame * SAD_BLOCKS + block  # a low-discrepancy sequence over the picture
        top = int(turn * 0.5698402910 % 1 * (luma.shape[0] - 7))
        left = int(turn * 0.7548776662 % 1 * (luma.shape[1] - 7))
        error, hints[0, 0], hints[0, 1] = best_match(luma, previous, top, left, 8, 1, hints)
        total += error
    return total / (SAD_BLOCKS * 64)


def pooled_bitstream(
    frames: Mapping[str, Values], macroblocks: float, qp_unit: int = 1
) -> dict[str, float]:
    """`frames` holds the series in display order. `qp_unit` of their QP make one of H.264's."""
    kind, size, qp = frames["type"], frames["bytes"], frames["qp"]
    intra = kind == I_FRAME
    gops = np.split(np.arange(len(kind)), np.flatnonzero(intra[1:]) + 1)
    scenes, scene_i_bytes = _scenes(size[intra])
    # Without B-frames or P-frames, the I-frames are all that there is to go by.
    inter = ~intra if not intra.all() else intra
    neighbours = np.abs(qp - np.roll(qp, 1)), np.abs(qp - np.roll(qp, -1))
    flickers = (np.minimum(*neighbours) > FLICKER_QP * qp_unit)[1:-1] & intra[1:-1]
    known = finite(qp)
    return {
        "bits_per_mb": 8 * size.mean() / macroblocks,
        **{f"{name}_share": np.mean(kind == code) for code, name in enumerate("ipb", 1)},
        **{
            f"{name}_bytes_mean": finite_mean(size[kind == code])
            for code, name in enumerate("ipb", 1)
        },
        "non_i_bytes_mean": 0 if intra.all() else finite_mean(size[~intra]),  # as P.1203.1 has it
        "gop_mean": finite_mean([len(gop) for gop in gops[:-1] or gops]),  # the last is cut short
        "gop_max": max(map(len, gops)),
        "scenes": scenes,
        "scene_i_bytes": scene_i_bytes,
        "qp_mean": finite_mean(qp),
        "qp_min": known.min() if known.size else np.nan,
        "qp_max": known.max() if known.size else np.nan,
        "qp_i_mean": finite_mean(qp[intra]),
        "qp_non_i_mean": finite_mean(qp[~intra]),
        "qp_sampled": finite_mean(frames["qp_sampled"][inter]),
        "qp_p1203": finite_mean(_before_no_i_frame(qp, intra) or qp[inter]),
        "qp_by_gop": finite_mean([finite_mean(qp[gop][inter[gop]]) for gop in gops]),
        "qp_flicker": flickers.sum() / max(intra.sum(), 1) if known.size else np.nan,
        **{f"{name}_mean": finite_mean(frames[name]) for name in ("qstep", "mv")},
        **{name: finite_mean(frames[name]) for name in ("mv_x_std", "skip_ratio", "sad")},
    }


def _before_no_i_frame(qp: Values, intra: NDArray[np.bool_]) -> list[float]:
    """P.1203.1 mode 3: at each I-frame, the QP before the last takes the last one's place."""
    collected: list[float] = []
    for value, is_intra in zip(qp, intra, strict=True):
        if not is_intra:
            collected.append(value)
        else:
            collected[-1:] = collected[-2:-1]
    return collected


def _scenes(i_sizes: Values) -> tuple[float, float]:
    """The count of scenes, and P.1201.2's I-frame size, in which the simplest weighs most."""
    if not i_sizes.size:
        return np.nan, np.nan
    jumps = np.abs(np.diff(np.log(np.maximum(i_sizes, 1)))) > np.log(SCENE_SIZE_RATIO)
    scenes = np.split(i_sizes, np.flatnonzero(jumps) + 1)
    means, weights = np.array([[scene.mean(), len(scene)] for scene in scenes]).T
    weights[means.argmin()] *= LOWEST_SCENE_WEIGHT
    return len(scenes), float(np.average(means, weights=weights))
