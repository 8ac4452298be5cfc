"""What sets a frame apart from its reference, and VMAF sees little of: changes of tone and colour,
regions with other content, and added noise.

Each is bounded in every place before it is averaged, so a small region counts as no more than its
area.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from zoo.features.frame_stats import patches_of
from zoo.support.kernels import Image, f32, kernel
from zoo.video.area import Area
from zoo.video.difference import difference
from zoo.video.masks import outside
from zoo.video.picture import Picture

CENTRE_SPREAD = 0.28
"""Viewers look at the middle. A cell's weight is a Gaussian with this deviation, in sides."""
# Foreign content starts to show at so many levels, and a share of the reference's contrast.
SHOWS_FROM, BY_CONTRAST = 3.0, 0.1
FULLY_SHOWN = 4.0  # at so many times that
_PLANE_WEIGHTS = (1, 0.25, 0.25)  # of their noise, since the eye resolves little colour
# Noise is judged where the reference is flat, and texture hides it only in part.
_FLAT_VARIANCE, _MASKING_VARIANCE, _FAINT_NOISE = 100.0, 1600.0, 2.0
_WITH_HALOS = 2.0  # what sharpening adds in all, over the part that follows the reference


class Damage(NamedTuple):
    """All but the shares are in 8-bit levels."""

    tone: float
    """How far one change of brightness and contrast moves the mean cell."""
    brightening: float
    """The same with its sign."""
    tint: float
    """The RMS distance by which one change of tint, hue and saturation moves the cells."""
    scatter: float
    """What these changes leave unexplained in the median cell, as coding does."""
    foreign: float
    """The share of the picture that shows something else, with more weight in the middle."""
    noise: float
    """The deviation of fine detail that the reference lacks, in luma and chroma."""
    covered: float
    """The same share as `foreign`, within overlays."""


def damage_of(
    encode: Picture, reference: Picture, width: int, height: int, overlays: Sequence[Area] = ()
) -> Damage:
    """On a display of this size. Overlays count in `covered` alone."""
    found = difference(encode.thumbnails, reference.thumbnails)
    least = SHOWS_FROM + BY_CONTRAST * float(reference.thumbnail.std())
    shown = ((found.foreign / least - 1) / (FULLY_SHOWN - 1)).clip(0, 1)
    weights = centre_weights(*shown.shape) * outside(encode.masks, shown.shape)
    shown *= weights / max(weights.sum(), 1e-9)
    foreign = float((shown * outside(overlays, shown.shape)).sum())
    pictures = [each.with_masks([*each.masks, *overlays]) for each in (encode, reference)]
    noises = (
        _added_detail(*(patches_of(each, width, height, plane) for each in pictures))
        for plane in range(min(len(encode.planes), len(reference.planes)))
    )
    return Damage(
        tone=float(np.abs(found.tone).mean()),
        brightening=float(found.tone.mean()),
        tint=float(np.sqrt((found.colour**2).mean())),
        scatter=float(np.median(found.unexplained)),
        foreign=foreign,
        noise=float(
            np.sqrt(sum((w * own) ** 2 for w, own in zip(_PLANE_WEIGHTS, noises, strict=False)))
        ),
        covered=max(float(shown.sum()) - foreign, 0),
    )


@cache
def centre_weights(rows: int, columns: int) -> Image:
    down, across = ((np.arange(count) + 0.5) / count - 0.5 for count in (rows, columns))
    return np.exp(-(down[:, None] ** 2 + across**2) / (2 * CENTRE_SPREAD**2)).astype(np.float32)


@kernel
def _added_detail(ours: Image, theirs: Image) -> float:
    """Coding takes detail away, and sharpening adds what was there. Noise does neither."""
    total = weights = 0.0
    for patch in range(len(ours)):
        x, y = theirs[patch], ours[patch]
        mean_x, mean_y = x.sum() / f32(len(x)), y.sum() / f32(len(x))
        xx = yy = xy = f32(0)
        for index in range(len(x)):
            a, b = x[index] - mean_x, y[index] - mean_y
            xx, yy, xy = xx + a * a, yy + b * b, xy + a * b
        amplified = max(max(xy, 0) ** 2 / max(xx, 1e-3) - xx, 0)
        added = max(yy - xx - _WITH_HALOS * amplified, 0) / len(x)
        masked = added / (1 + xx / len(x) / _MASKING_VARIANCE)
        weight = 1 / (1 + xx / len(x) / _FLAT_VARIANCE)
        total += weight * np.log1p(np.sqrt(masked) / _FAINT_NOISE)
        weights += weight
    return float(_FAINT_NOISE * np.expm1(total / weights))
