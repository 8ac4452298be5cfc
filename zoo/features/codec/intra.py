"""H.264's intra prediction, redone on a decoded frame: every mode, and the best by SAD.

A residual is an array with a row of 256 samples for each macroblock, block after block.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from zoo.support.kernels import Image, f32, kernel, plus

_BATCH = 256  # blocks side by side, so that the loops over them vectorise


def residuals(luma: Image) -> tuple[Image, Image, Image]:
    """For prediction at 4×4, 8×8 and 16×16. The last comes in 4×4 blocks, as it is transformed."""
    small, medium = (
        _directional(luma, size, block_places(*luma.shape, size), mode_table(size)).reshape(-1, 256)
        for size in (4, 8)
    )
    return small, medium, _whole_macroblocks(luma)


@cache
def block_places(height: int, width: int, size: int) -> NDArray[np.int32]:
    """Top, left, and whether the block above and to the right is decoded before this one."""
    per_side = 16 // size
    mb_y, mb_x, y, x = np.indices((height // 16, width // 16, per_side, per_side)).reshape(4, -1)

    def order(row: NDArray[np.int64], column: NDArray[np.int64]) -> NDArray[np.int64]:
        return 8 * (row // 2) + 4 * (column // 2) + 2 * (row % 2) + column % 2

    inside = (x + 1 < per_side) & (order(y - 1, x + 1) < order(y, x))
    from_above = (mb_y > 0) & ((x + 1 < per_side) | (mb_x + 1 < width // 16))
    places = 16 * mb_y + size * y, 16 * mb_x + size * x, np.where(y == 0, from_above, inside)
    return np.column_stack(places).astype(np.int32)


@cache
def mode_table(n: int) -> NDArray[np.int32]:
    """For each of the nine modes and each sample, its row in the pool that `_fill_pool` makes.

    The edge runs up the left side, through the corner at n, and along the top.
    """
    edge = 3 * n + 1

    def pair(first: int) -> int:
        return edge + first

    def smooth(centre: int) -> int:
        return 2 * edge + centre

    def vertical_right(x: int, y: int, turn: int) -> int:
        """With `turn` = -1 and x and y swapped, this is horizontal-down."""
        if (z := 2 * x - y) < 0:
            return smooth(n + turn * (z + 1))
        place = n + turn * (x - y // 2)
        return smooth(place) if z % 2 else pair(min(place, place + turn))

    def horizontal_up(x: int, y: int) -> int:
        if (z := x + 2 * y) > 2 * n - 3:
            return 0
        return (smooth if z % 2 else pair)(n - 2 - y - x // 2)

    modes = (
        lambda x, y: n + 1 + x,
        lambda x, y: n - 1 - y,
        lambda x, y: 3 * edge,
        lambda x, y: smooth(n + 2 + x + y),
        lambda x, y: smooth(n + x - y),
        lambda x, y: vertical_right(x, y, 1),
        lambda x, y: vertical_right(y, x, -1),
        lambda x, y: smooth(n + 2 + x + y // 2) if y % 2 else pair(n + 1 + x + y // 2),
        horizontal_up,
    )
    return np.array([[mode(x, y) for y in range(n) for x in range(n)] for mode in modes], np.int32)


@kernel
def _read_edge(luma: Image, top: int, left: int, n: int, reach: int, edge: Image) -> None:
    """`reach` samples of the top exist. A missing side takes the other's mean, as DC would."""
    total = f32(0)
    for i in range(n):
        edge[n - 1 - i] = luma[top + i, max(left - 1, 0)]
    for i in range(2 * n):
        edge[n + 1 + i] = luma[max(top - 1, 0), left + min(i, reach - 1)]
    edge[n] = luma[max(top - 1, 0), max(left - 1, 0)]
    if top and left:
        return
    for i in range(n):
        total += edge[n + 1 + i] if top else edge[i]
    mean = np.floor(total / n + f32(0.5)) if top or left else f32(128)
    for i in range(3 * n + 1):
        if (i < n and not left) or (i > n and not top):
            edge[i] = mean
    edge[n] = edge[n + 1] if top else edge[n - 1]


@kernel
def _fill_pool(pool: Image, n: int) -> None:
    """Below the edge: the means of its pairs, its [1 2 1] smoothing, and DC."""
    edge = 3 * n + 1
    for smoothing in range(2 if n == 8 else 1):  # 8×8 predicts from the smoothed edge
        for k in range(edge * smoothing):
            for b in range(_BATCH):
                pool[k, b] = pool[2 * edge + k, b]
        for k in range(edge):
            before, here, after = pool[max(k - 1, 0)], pool[k], pool[min(k + 1, edge - 1)]
            pairs, smoothed = pool[edge + k], pool[2 * edge + k]
            for b in range(_BATCH):
                pairs[b] = np.floor((here[b] + after[b] + f32(1)) * f32(0.5))
                smoothed[b] = np.floor(
                    (before[b] + f32(2) * here[b] + after[b] + f32(2)) * f32(0.25)
                )
    dc = pool[3 * edge]
    dc[:] = n
    for k in range(n):
        for b in range(_BATCH):
            dc[b] += pool[k, b] + pool[n + 1 + k, b]
    for b in range(_BATCH):
        dc[b] = np.floor(dc[b] / f32(2 * n))


@kernel
def _directional(luma: Image, n: int, places: NDArray[np.int32], table: NDArray[np.int32]) -> Image:
    residual = np.empty((len(places), n * n), f32)
    # A little wider than the batch, or every row would fall on the same cache lines.
    pool, samples = np.zeros((9 * n + 4, _BATCH + 16), f32), np.zeros((n * n, _BATCH + 16), f32)
    edge, errors = np.empty(3 * n + 1, f32), np.empty((9, _BATCH), f32)
    for first in range(0, len(places), _BATCH):
        count = min(_BATCH, len(places) - first)
        for b in range(count):
            top, left = int(places[first + b, 0]), int(places[first + b, 1])
            _read_edge(luma, top, left, n, n * (1 + places[first + b, 2]), edge)
            for k in range(len(edge)):
                pool[k, b] = edge[k]
            for y in range(n):
                for x in range(n):
                    samples[y * n + x, b] = luma[np.uint64(top + y), np.uint64(left + x)]
        _fill_pool(pool, n)
        errors[:] = 0
        for mode in range(9):
            error = errors[mode]
            for i in range(n * n):
                actual, predicted = samples[i], pool[table[mode, i]]
                for b in range(_BATCH):
                    error[b] += abs(actual[b] - predicted[b])
        for b in range(count):
            best = 2
            for mode in range(9):
                best = mode if errors[mode, b] < errors[best, b] else best
            for i in range(n * n):
                residual[first + b, i] = samples[i, b] - pool[np.uint64(table[best, i]), b]
    return residual


@kernel
def _whole_macroblocks(luma: Image) -> Image:
    columns = luma.shape[1] // 16
    residual = np.empty((len(luma) // 16 * columns, 256), f32)
    edge, block, modes = np.empty(49, f32), np.empty(256, f32), np.empty((4, 256), f32)
    for index in range(len(residual)):
        top, left = 16 * (index // columns), 16 * (index % columns)
        _read_edge(luma, top, left, 16, 16, edge)
        total = across = down = f32(0)
        for i in range(16):
            total += edge[i] + edge[17 + i]
        for i in range(1, 9):
            across += f32(i) * (edge[24 + i] - edge[24 - i])
            down += f32(i) * (edge[8 - i] - edge[8 + i])
        across, down = (
            np.floor((f32(5) * across + f32(32)) / f32(64)),
            np.floor((f32(5) * down + f32(32)) / f32(64)),
        )
        for y in range(16):
            row, start = (
                luma[top + y, left:],
                f32(16) * (edge[0] + edge[32] + f32(1)) + down * f32(y - 7),
            )
            for x in range(16):
                block[16 * y + x] = row[x]
                modes[0, 16 * y + x], modes[1, 16 * y + x] = edge[17 + x], edge[15 - y]
                modes[3, 16 * y + x] = start + across * f32(x - 7)
        for i in range(256):
            modes[2, i] = np.floor((total + f32(16)) / f32(32))
            modes[3, i] = min(max(np.floor(modes[3, i] / f32(32)), f32(0)), f32(255))
        best, least = 0, f32(1e30)
        for mode in range(4):
            error = f32(0)
            for i in range(256):
                error = plus(error, abs(block[i] - modes[mode, i]))
            if error < least:
                best, least = mode, error
        for i in range(256):
            y, x = i >> 4, i & 15
            residual[index, (y >> 2 << 6) + (x >> 2 << 4) + (y & 3) * 4 + (x & 3)] = (
                block[i] - modes[best, i]
            )
    return residual
