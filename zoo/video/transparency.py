"""Transparent video as it would be shown: over grey, which hides neither black nor white."""

import av
import cv2
import numpy as np
from numpy.typing import NDArray

BACKGROUND = 0.5
"""As a share of white."""


def may_be_transparent(layout: av.VideoFormat) -> bool:
    return layout.has_palette or any(component.is_alpha for component in layout.components)


def is_opaque(alpha: NDArray[np.integer], bits: int) -> bool:
    return bool(alpha.min() >= 255 << (bits - 8))


def over_grey(
    planes: list[NDArray[np.integer]], bits: int, full_range: bool
) -> list[NDArray[np.integer]]:
    """From Y, Cb, Cr and straight alpha to the first three. The given planes stay as they are."""
    *colours, alpha = planes
    if is_opaque(alpha, bits):
        return colours
    scale, opacity = 2 ** (bits - 8), alpha.astype(np.float32) / (2**bits - 1)
    luma = BACKGROUND * (2**bits - 1) if full_range else (16 + 219 * BACKGROUND) * scale
    shown = []
    for plane, grey in zip(colours, (luma, 128 * scale, 128 * scale), strict=True):
        share = cv2.resize(opacity, plane.shape[::-1], interpolation=cv2.INTER_AREA)
        shown.append(np.rint(grey + share * (plane - np.float32(grey))).astype(plane.dtype))
    return shown
