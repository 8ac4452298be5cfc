"""The usual ways to fit HDR's light onto an SDR screen."""

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from zoo.video.light import BT1886_GAMMA, HLG_PEAK, REFERENCE_WHITE, Transfer, Values

_MOBIUS_KNEE = 0.3


class ToneCurve(Enum):
    CLIP = "clipping"
    BT2390 = "BT.2390"
    HABLE = "Hable"
    REINHARD = "Reinhard"
    MOBIUS = "Möbius"


class AppliedTo(Enum):
    """What goes through the curve. The first two keep a colour's hue and saturation."""

    BRIGHTEST_CHANNEL = auto()
    LUMINANCE = auto()
    EACH_CHANNEL = auto()


@dataclass(frozen=True)
class ToneMapping:
    """The default is how zoo shows HDR where nothing tells another way.

    Args:
        white: The cd/m² that count as 1 at the curve's input.
        peak: The cd/m² that the curve takes to the screen's white. Clipping has no use for it.
        before_gamut: Whether it acts on the source's primaries, and not on the screen's.
        desaturates_from: In units of `white`, where highlights begin to fade to grey.
        desaturates_by_sum: Whether that goes by R + G + B, as in FFmpeg, or by the luminance.
        gamma: With which the result was coded. Under 2.4, a screen shows it with more contrast.
    """

    curve: ToneCurve = ToneCurve.BT2390
    white: float = REFERENCE_WHITE
    peak: float = HLG_PEAK
    applied_to: AppliedTo = AppliedTo.BRIGHTEST_CHANNEL
    before_gamut: bool = False
    desaturates_from: float | None = None
    desaturates_by_sum: bool = False
    gamma: float = BT1886_GAMMA

    def __call__(self, light: Values) -> Values:
        """From cd/m² to shares of the screen's white."""
        x, peak = light / self.white, max(self.peak / self.white, 1.01)
        if self.curve is ToneCurve.BT2390:
            x = _bt2390(light, self.white, peak * self.white) / self.white
        elif self.curve is ToneCurve.HABLE:
            x = _hable(x) / _hable(np.array(peak))
        elif self.curve is ToneCurve.REINHARD:
            x = x / (x + 1) * (peak + 1) / peak
        elif self.curve is ToneCurve.MOBIUS:
            x = _mobius(x, peak)
        elif self.applied_to is not AppliedTo.EACH_CHANNEL:  # which the screen clips
            x = np.minimum(x, 1)
        return np.asarray(x)

    def __str__(self) -> str:
        if self.curve is ToneCurve.CLIP:
            return f"clipping at {self.white:.0f} cd/m²"
        return f"{self.curve.value}, with white at {self.white:.0f} cd/m²"


def _bt2390(light: Values, screen_peak: float, source_peak: float) -> Values:
    """The EETF: on PQ's scale, a Hermite spline from a knee to the screen's peak."""
    screen, source = Transfer.PQ.to_signal(np.array([screen_peak, source_peak]))
    signal, top = np.minimum(Transfer.PQ.to_signal(light) / source, 1), screen / source
    knee = 1.5 * top - 0.5
    t = (signal - knee) / (1 - knee)
    spline = (
        (2 * t**3 - 3 * t**2 + 1) * knee
        + (t**3 - 2 * t**2 + t) * (1 - knee)
        + (3 * t**2 - 2 * t**3) * top
    )
    return Transfer.PQ.to_linear(source * np.where(signal < knee, signal, spline))


def _hable(x: Values) -> Values:
    """The filmic curve of Hable (2010), with his constants."""
    a, b, c, d, e, f = 0.15, 0.50, 0.10, 0.20, 0.02, 0.30
    return np.asarray((x * (a * x + c * b) + d * e) / (x * (a * x + b) + d * f) - e / f)


def _mobius(x: Values, peak: float) -> Values:
    """Linear up to a knee, and from there the hyperbola of the same slope that is 1 at the peak."""
    over, bend = (x - _MOBIUS_KNEE).clip(0), 1 / (1 - _MOBIUS_KNEE) - 1 / (peak - _MOBIUS_KNEE)
    return np.asarray(np.minimum(x, _MOBIUS_KNEE) + over / (1 + bend * over))
