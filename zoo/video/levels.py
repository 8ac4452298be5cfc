"""Whether an encode's luma is its reference's in the other range."""

import numpy as np

from zoo.support.kernels import Image

_RANGE_CHANGES = {  # a gain and an offset
    "stretched from limited to full": (255 / 219, -16 * 255 / 219),
    "squeezed from full to limited": (219 / 255, 16),
}
_LEFT_BY_A_CHANGE = 0.6  # as a share of the error as tagged
_SAME_GAIN, _SAME_LEVEL, _CLIPPING = 0.035, 1.3, 20


def range_change(distorted: Image, originals: Image) -> str | None:
    """Say how the encode's levels are its reference's in the other range, if they are."""
    for words, (gain, black) in _RANGE_CHANGES.items():
        expected = gain * originals + black
        is_unclipped = (expected > _CLIPPING) & (expected < 255 - _CLIPPING)
        left, as_tagged = ((distorted - levels)[is_unclipped] for levels in (expected, originals))
        if not left.size or np.abs(left).mean() > _LEFT_BY_A_CHANGE * np.abs(as_tagged).mean():
            continue
        # A boost of contrast comes near, but has a gain and a pivot of its own.
        levels = originals[is_unclipped] - originals[is_unclipped].mean()
        slope = (left * levels).sum() / ((levels**2).sum() + 1)
        if abs(slope) < _SAME_GAIN and abs(np.median(left)) < _SAME_LEVEL:
            return words
    return None
