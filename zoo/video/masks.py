"""Leaving regions out of a picture.

A metric takes whole frames. A region that is blanked in both would count as perfect, and so would
the edges around it. So each picture's own surroundings are mirrored into it, and it then scores as
they do.
"""

import math
from collections.abc import Sequence

import numpy as np

from zoo.support.kernels import Image
from zoo.video.area import Area

_GREY, _GREYS_WEIGHT = 128, 1e-9  # for what no surroundings reach
_ROUNDING = 1e-6


def samples_under(mask: Area, shape: Sequence[int]) -> tuple[slice, slice]:
    """The rows and columns that it touches."""

    def touched(start: float, stop: float, length: int) -> slice:
        first, last = math.floor(start * length + _ROUNDING), math.ceil(stop * length - _ROUNDING)
        return slice(min(max(first, 0), length), min(max(last, 0), length))

    return touched(mask.top, mask.bottom, shape[-2]), touched(mask.left, mask.right, shape[-1])


def outside(masks: Sequence[Area], shape: Sequence[int]) -> Image:
    """1 for each sample that no mask touches, and else 0."""
    kept = np.ones(shape[-2:], np.float32)
    for mask in masks:
        kept[samples_under(mask, shape)] = 0
    return kept


def mirrored_over(samples: Image, masks: Sequence[Area]) -> Image:
    """Fills the masks in place. The last two axes are rows and columns."""
    if not masks:
        return samples
    kept = outside(masks, samples.shape)
    for mask in masks:
        rows, columns = samples_under(mask, samples.shape)
        if not kept[rows, columns].size:
            continue
        total = np.full_like(samples[..., rows, columns], _GREY * _GREYS_WEIGHT)
        weights = np.full_like(kept[rows, columns], _GREYS_WEIGHT)
        for sources, nearness in _mirrors(rows, len(kept)):
            weight = kept[sources, columns] * nearness[:, None]
            total += weight * samples[..., sources, columns]
            weights += weight
        for sources, nearness in _mirrors(columns, kept.shape[1]):
            weight = kept[rows, sources] * nearness
            total += weight * samples[..., rows, sources]
            weights += weight
        samples[..., rows, columns] = total / weights
    return samples


def _mirrors(gap: slice, length: int) -> list[tuple[np.typing.NDArray[np.intp], Image]]:
    """For each side of a gap that has any lines: which of them each line of the gap mirrors, and a
    weight that fades with the distance, so that the sides meet without a seam."""
    depth = gap.stop - gap.start
    nearness = ((np.arange(depth) + 0.5) ** -2).astype(np.float32)
    before, after = np.arange(gap.start), np.arange(gap.stop, length)
    mirrors = []
    if len(before):
        mirrors.append((np.pad(before, (0, depth), "symmetric")[-depth:], nearness))
    if len(after):
        mirrors.append((np.pad(after, (depth, 0), "symmetric")[:depth], nearness[::-1]))
    return mirrors
