"""The transforms of H.264 and MPEG-2, scaled to be orthonormal, and their quantisation steps."""

import numpy as np
from numpy.typing import NDArray

from zoo.support.kernels import Image

Values = NDArray[np.float64]

# The standard's inverse transforms, a basis function in each row.
_BASIS_4 = np.array([[2, 2, 2, 2], [2, 1, -1, -2], [2, -2, -2, 2], [1, -2, 2, -1]]) / 2
_HALVES_8 = np.array(
    [
        *([8, 8, 8, 8], [12, 10, 6, 3], [8, 4, -4, -8], [10, -3, -12, -6]),
        *([8, -8, -8, 8], [6, -12, 3, 10], [4, -8, 8, -4], [3, -6, 10, -12]),
    ]
)
_BASIS_8 = np.hstack([_HALVES_8, _HALVES_8[:, ::-1] * (-1) ** np.arange(8)[:, None]]) / 8
_HADAMARD = np.array([[1, 1, 1, 1], [1, 1, -1, -1], [1, -1, -1, 1], [1, -1, 1, -1]])
_COSINES = np.cos(np.pi * np.arange(8)[:, None] * (np.arange(8) + 0.5) / 8)

# The standard's scaling factors by QP mod 6, for each class of positions.
_SCALES_4 = [[10, 16, 13], [11, 18, 14], [13, 20, 16], [14, 23, 18], [16, 25, 20], [18, 29, 23]]
_SCALES_8 = [
    *([20, 18, 32, 19, 25, 24], [22, 19, 35, 21, 28, 26], [26, 23, 42, 24, 33, 31]),
    *([28, 25, 45, 26, 35, 33], [32, 28, 51, 30, 40, 38], [36, 32, 58, 34, 46, 43]),
]
_KINDS_8 = np.array([0, 1, 2, 1] * 2)
CLASSES_4 = np.tile([[0, 2], [2, 1]], (2, 2)).ravel()
CLASSES_8 = 3 + np.array([[0, 3, 4], [3, 1, 5], [4, 5, 2]])[_KINDS_8[:, None], _KINDS_8].ravel()


def _planar(basis: NDArray[np.generic]) -> Image:
    rows = basis / np.linalg.norm(basis, axis=1, keepdims=True)
    return np.ascontiguousarray(np.kron(rows, rows).T, np.float32)


_FORWARD_4, _FORWARD_8, _FORWARD_DC, _DCT = map(_planar, (_BASIS_4, _BASIS_8, _HADAMARD, _COSINES))


def h264_coefficients(small: Image, medium: Image, large: Image) -> tuple[Image, Image, Image]:
    """Of the three residuals. At 16×16, the blocks' DCs are transformed once more."""
    small, medium, large = (
        (residual.reshape(-1, len(forward)) @ forward).reshape(-1, 256)
        for residual, forward in ((small, _FORWARD_4), (medium, _FORWARD_8), (large, _FORWARD_4))
    )
    large[:, ::16] = np.ascontiguousarray(large[:, ::16]) @ _FORWARD_DC
    return small, medium, large


def h264_steps(qp: NDArray[np.int64]) -> Values:
    """A row for each class of `CLASSES_4` and `CLASSES_8`. They differ from (7) by up to 4 %."""
    steps = np.empty((9, len(qp)))
    for basis, classes, scales, shift in (
        (_BASIS_4, CLASSES_4, _SCALES_4, 64),
        (_BASIS_8, CLASSES_8, _SCALES_8, 256),
    ):
        norms = np.linalg.norm(basis, axis=1)
        for kind, gain in zip(classes, np.outer(norms, norms).ravel(), strict=True):
            steps[kind] = (
                np.array(scales)[qp % 6, kind - classes.min()] * 2.0 ** (qp // 6) * gain / shift
            )
    return steps


def dct_coefficients(luma: Image) -> Image:
    """A row of four 8×8 blocks for each macroblock."""
    rows, columns = luma.shape[0] // 16, luma.shape[1] // 16
    blocks = luma.reshape(rows, 2, 8, columns, 2, 8).transpose(0, 3, 1, 4, 2, 5)
    return (blocks.reshape(-1, 64) @ _DCT).reshape(-1, 256)
