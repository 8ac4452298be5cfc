"""The matrices that make luma and chroma from red, green and blue."""

from enum import Enum

import av
import numpy as np
from numpy.typing import NDArray


class Matrix(Enum):
    """Each value is the weight of red and that of blue in the luma."""

    BT601 = (0.299, 0.114)
    BT709 = (0.2126, 0.0722)
    BT2020 = (0.2627, 0.0593)
    SMPTE240 = (0.212, 0.087)
    FCC = (0.30, 0.11)
    YCGCO = (0.25, 0.25)

    def from_rgb(self) -> NDArray[np.float64]:
        """From 0 to 1, to limited-range Y, Cb and Cr without their offsets."""
        red, blue = self.value
        luma = np.array([red, 1 - red - blue, blue])
        cb, cr = (np.eye(3)[2] - luma) / (2 - 2 * blue), (np.eye(3)[0] - luma) / (2 - 2 * red)
        if self is Matrix.YCGCO:
            cb, cr = np.eye(3)[1] - luma, np.array([0.5, 0, -0.5])
        return np.array([219 * luma, 224 * cb, 224 * cr])


# The matrix coefficients of ITU-T H.273.
_TAGS = {
    1: Matrix.BT709, 4: Matrix.FCC, 5: Matrix.BT601, 6: Matrix.BT601, 7: Matrix.SMPTE240,
    8: Matrix.YCGCO, 9: Matrix.BT2020,
}  # fmt: skip


def is_rgb(layout: av.VideoFormat) -> bool:
    return layout.is_rgb or layout.has_palette


def tagged_matrix(image: av.VideoFrame) -> Matrix | None:
    """None for RGB, and for a frame that does not say."""
    return None if is_rgb(image.format) else _TAGS.get(image.colorspace)
