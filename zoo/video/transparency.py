"""Transparent video as it would be shown: over grey, which hides neither black nor white."""

from typing import cast

import av
import cv2
import numpy as np
from numpy.typing import NDArray

BACKGROUND = 0.5
"""As a share of white."""

_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}
_COLOUR_TAGS = ("colorspace", "color_range", "color_trc", "color_primaries")


def decoder_with_alpha(stream: av.VideoStream) -> av.VideoCodecContext:
    """WebM keeps alpha beside each packet, where FFmpeg's own decoders pass over it."""
    own, tags = stream.codec_context, {k.lower(): v for k, v in stream.metadata.items()}
    name = _ALPHA_DECODERS.get(own.codec.canonical_name)
    if name is None or tags.get("alpha_mode") != "1":
        return own
    other = cast(av.VideoCodecContext, av.CodecContext.create(name, "r"))
    for tag in _COLOUR_TAGS:
        setattr(other, tag, getattr(own, tag))
    return other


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
