"""Joskowicz and López Ardao's models (2011). Bitrates are in Mbit/s; s is the SAD per pixel."""

import numpy as np

from zoo.models.parametric.base import ParametricModel
from zoo.models.parametric.fitting import Coefficient as C
from zoo.models.parametric.g1070 import LOSS, loss_robustness, saturating
from zoo.models.parametric.variables import Named, Values, falloff, positive

VGA_PIXELS = 640 * 480
CONTENT = {
    "c1": C(0.2, 1e-3, 50),
    "c2": C(0.8, -1, 3),
    "c3": C(0.05, 1e-4, 20),
    "c4": C(0.3, -2, 3),
    "c5": C(0.1, -1.5, 1.5),
    "c6": C(0.8, 0, 4),
}
GENERAL = CONTENT | {
    "k1": C(-1e-4, -0.01, 0),
    "k2": C(0, -0.1, 0.1, suspect=True),
    "k3": C(0.1, 1e-4, 10),
    "size": C(0.3, -1, 1.5),
}


def content_curve(c: Named, v: Named, bitrate: Values, top: Values) -> Values:
    half_way, steepness = c.c1 * v.activity**c.c2 + c.c3, c.c4 * v.activity**c.c5 + c.c6
    return saturating(bitrate, top, positive(half_way), positive(steepness))


def coding_quality(c: Named, v: Named) -> Values:
    """(29) and (30). The paper's a, a constant for each size, is (VGA / pixels)^size."""
    scaled = (VGA_PIXELS / v.pixels) ** c.size * v.bitrate / 1000
    dropped = v.source_fps - v.fps
    top = 4 + 4 * dropped * (c.k1 * v.activity + c.k2 * falloff(c.k3 * dropped * scaled))
    return content_curve(c, v, scaled, top)


class Joskowicz(ParametricModel):
    """Bitrate and content, as He et al. (2017) give it in (38) to (41)."""

    needs = ("bitrate", "activity")
    bounds = CONTENT

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        return 1 + content_curve(c, v, v.bitrate / 1000, np.array(4))


class JoskowiczGeneral(ParametricModel):
    """With frame rate and size: (28) to (30) of Joskowicz, Sotelo and López Ardao (2012)."""

    needs = ("bitrate", "fps", "activity")
    uses = ("width", "height", "source_fps")
    bounds = GENERAL

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        return 1 + coding_quality(c, v)


class JoskowiczG1070(ParametricModel):
    """That paper's section IV: its coding term times G.1070's loss term, scaled by s^content."""

    needs = ("bitrate", "fps", "loss")
    uses = ("activity", "width", "height", "source_fps")
    bounds = GENERAL | LOSS | {"content": C(0, -2, 1)}

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        robustness = loss_robustness(c, v) * v.activity**c.content
        return np.asarray(1 + coding_quality(c, v) * falloff(v.loss / robustness))
