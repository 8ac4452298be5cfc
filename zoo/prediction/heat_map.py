"""Where a frame differs from its reference, as a picture."""

import cv2
import numpy as np
from numpy.typing import NDArray

FULL_SCALE = 60.0
"""The difference, in 8-bit levels, that gets the brightest colour."""
_BLUR = 1 / 200  # of the longer side
_BACKGROUND = 0.3


def heat_map(encode: NDArray[np.uint8], reference: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """The local RMS difference of two BGR pictures, over a dim reference. Its scale is fixed, so
    that two maps compare."""
    squares = ((encode.astype(np.float32) - reference) ** 2).mean(axis=2)
    levels = np.sqrt(cv2.GaussianBlur(squares, (0, 0), max(_BLUR * max(squares.shape), 0.5)))
    heat = np.sqrt((levels / FULL_SCALE).clip(0, 1))
    colours = cv2.applyColorMap(np.rint(255 * heat).astype(np.uint8), cv2.COLORMAP_INFERNO)
    dim = _BACKGROUND * reference.mean(axis=2) * (1 - heat)
    return np.asarray((colours + dim[..., None]).clip(0, 255), np.uint8)
