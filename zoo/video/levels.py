"""Whether a video's luma keeps to the range that its tag states."""

import numpy as np

from zoo.errors import Diagnostic
from zoo.support.kernels import Image
from zoo.video.picture import Picture

SAMPLED_EVERY = 16
_GRID = 48
_BLACK, _WHITE = 16, 235
_OVERSHOOT = 8  # ringing and cameras' highlights pass the limits by a few levels
_MANY, _NEXT_TO_NONE = 0.01, 0.0002
_RANGE_CHANGES = {  # a gain and an offset
    "stretched from limited to full": (255 / 219, -16 * 255 / 219),
    "squeezed from full to limited": (219 / 255, 16),
}
_LEFT_BY_A_CHANGE = 0.6  # as a share of the error as tagged
_SAME_GAIN, _SAME_LEVEL, _CLIPPING = 0.035, 1.3, 20


class Levels:
    """Counts the stored levels on a sparse grid."""

    def __init__(self) -> None:
        self._counts = np.zeros(256, np.int64)
        self._full_range = False

    def add(self, picture: Picture) -> None:
        if (luma := picture.coded_luma) is not None:
            rows, columns = (max(length // _GRID, 1) for length in luma.shape)
            samples = luma[rows // 2 :: rows, columns // 2 :: columns] >> (picture.bit_depth - 8)
            self._counts += np.bincount(samples.ravel(), minlength=256)[:256]
            self._full_range = picture.full_range

    def warnings(self) -> list[Diagnostic]:
        shares = self._counts / max(self._counts.sum(), 1)
        below, above = shares[: _BLACK - _OVERSHOOT].sum(), shares[_WHITE + _OVERSHOOT + 1 :].sum()
        if not self._full_range and min(below, above) > _MANY:
            return [
                Diagnostic(
                    "range-tag",
                    f"It is read as limited range, but {below + above:.0%} of its luma lies far "
                    "outside 16 to 235. If it is full range, correct its range tag.",
                )
            ]
        black, white = shares[_BLACK - 2 : _BLACK + 3].sum(), shares[_WHITE - 2 : _WHITE + 3].sum()
        reaches_limits = min(black, white) > _MANY / 4
        if self._full_range and reaches_limits and below + above < _NEXT_TO_NONE:
            return [
                Diagnostic(
                    "range-tag",
                    "It is tagged as full range, but its luma stops at 16 and 235. If it is "
                    "limited range, correct its range tag.",
                )
            ]
        return []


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
