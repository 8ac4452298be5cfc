"""From a signal to the light that a screen gives, by ITU-R BT.2100, BT.1886 and IEC 61966-2-1."""

from dataclasses import dataclass
from enum import Enum
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoo.video.colour import Matrix

Values = NDArray[Any]

# In cd/m².
PQ_PEAK, HLG_PEAK = 10_000.0, 1000.0
REFERENCE_WHITE = 203.0
"""Where ITU-R BT.2408 puts SDR's white in HDR."""
HLG_GAMMA, BT1886_GAMMA = 1.2, 2.4

_M1, _M2 = 2610 / 16384, 2523 / 32
_C1, _C2, _C3 = 3424 / 4096, 2413 / 128, 2392 / 128
_A = 0.17883277
_B, _C = 1 - 4 * _A, 0.5 - _A * np.log(4 * _A)


class Transfer(Enum):
    BT1886 = "BT.1886"
    SRGB = "sRGB"
    PQ = "PQ"
    HLG = "HLG"

    @property
    def is_hdr(self) -> bool:
        return self in (Transfer.PQ, Transfer.HLG)

    @property
    def in_tables(self) -> str:
        return self.value.lower() if self.is_hdr else "sdr"

    def to_linear(self, signal: Values) -> Values:
        """In cd/m² for PQ. For SDR, 1 is white. HLG gives the scene's light, whose peak is 1."""
        if self is Transfer.PQ:
            root = np.minimum(signal, 1) ** (1 / _M2)
            return np.asarray(PQ_PEAK * ((root - _C1).clip(0) / (_C2 - _C3 * root)) ** (1 / _M1))
        if self is Transfer.HLG:
            upper = (np.exp((signal - _C) / _A) + _B) / 12
            return np.asarray(np.where(signal <= 0.5, signal**2 / 3, upper))
        if self is Transfer.SRGB:
            return np.where(signal <= 0.04045, signal / 12.92, ((signal + 0.055) / 1.055) ** 2.4)
        return np.asarray(signal**BT1886_GAMMA)

    def to_signal(self, linear: Values) -> Values:
        if self is Transfer.PQ:
            power = (linear / PQ_PEAK) ** _M1
            return np.asarray(((_C1 + _C2 * power) / (1 + _C3 * power)) ** _M2)
        if self is Transfer.HLG:
            upper = _A * np.log(np.maximum(12 * linear, 1) - _B) + _C
            return np.asarray(np.where(linear <= 1 / 12, np.sqrt(3 * linear), upper))
        if self is Transfer.SRGB:
            upper = 1.055 * linear ** (1 / 2.4) - 0.055
            return np.where(linear <= 0.0031308, 12.92 * linear, upper)
        return np.asarray(linear ** (1 / BT1886_GAMMA))


class Primaries(Enum):
    BT709 = "BT.709"
    BT601_525 = "BT.601 (525 lines)"
    BT601_625 = "BT.601 (625 lines)"
    DISPLAY_P3 = "Display P3"
    DCI_P3 = "DCI-P3"
    BT2020 = "BT.2020"

    @property
    def breadth(self) -> int:
        """0 for the gamuts of ordinary video, which hardly differ."""
        return {Primaries.DISPLAY_P3: 1, Primaries.DCI_P3: 1, Primaries.BT2020: 2}.get(self, 0)

    @property
    def luminance(self) -> Values:
        """The weights of red, green and blue."""
        return np.asarray(_to_xyz(self)[1])

    def to(self, other: "Primaries") -> Values:
        """The matrix for linear light. White stays white."""
        return np.asarray(np.linalg.inv(_to_xyz(other)) @ _to_xyz(self))


_D65 = 0.3127, 0.3290
_P3 = (0.680, 0.320), (0.265, 0.690), (0.150, 0.060)
# Red, green, blue and white as CIE x and y, from ITU-T H.273.
_CHROMATICITIES = {
    Primaries.BT709: ((0.640, 0.330), (0.300, 0.600), (0.150, 0.060), _D65),
    Primaries.BT601_525: ((0.630, 0.340), (0.310, 0.595), (0.155, 0.070), _D65),
    Primaries.BT601_625: ((0.640, 0.330), (0.290, 0.600), (0.150, 0.060), _D65),
    Primaries.DISPLAY_P3: (*_P3, _D65),
    Primaries.DCI_P3: (*_P3, (0.314, 0.351)),
    Primaries.BT2020: ((0.708, 0.292), (0.170, 0.797), (0.131, 0.046), _D65),
}
_BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)


@cache
def _to_xyz(primaries: Primaries) -> Values:
    """Adapted to D65."""
    *colours, white, d65 = (
        [x / y, 1, (1 - x - y) / y] for x, y in (*_CHROMATICITIES[primaries], _D65)
    )
    unscaled = np.transpose(colours)
    gains = (_BRADFORD @ d65) / (_BRADFORD @ white)
    adaptation = np.linalg.inv(_BRADFORD) @ np.diag(gains) @ _BRADFORD
    return np.asarray(adaptation @ (unscaled * np.linalg.solve(unscaled, white)))


@dataclass(frozen=True)
class ColourSpace:
    """What a picture's Y, Cb and Cr stand for."""

    transfer: Transfer = Transfer.BT1886
    primaries: Primaries = Primaries.BT709
    matrix: Matrix = Matrix.BT709

    @property
    def is_ordinary(self) -> bool:
        """Neither HDR nor wide colour."""
        return not (self.transfer.is_hdr or self.primaries.breadth)

    def has_light_of(self, other: "ColourSpace") -> bool:
        """Whether at most the matrix differs."""
        return (self.transfer, self.primaries) == (other.transfer, other.primaries)

    def __str__(self) -> str:
        transfer = "SDR" if self.transfer is Transfer.BT1886 else self.transfer.value
        return f"{transfer} in {self.primaries.value}"


SDR = ColourSpace()
