"""The coding terms of ITU-T P.1201, as He, Liu, Xie, Tang and Song (2017) give them."""

import numpy as np

from zoo.models.parametric.base import ParametricModel
from zoo.models.parametric.fitting import Coefficient as C
from zoo.models.parametric.rating_scale import mos_from_r
from zoo.models.parametric.variables import Named, Values, falloff, positive

SMOOTH_FPS = 24


def complexity(v: Named) -> Values:
    """The root in (10), of kbit/s over an I-frame's bytes; 0.5 where their size is unknown."""
    return np.where(v.i_bytes > 0, np.sqrt(v.bitrate / positive(v.i_bytes)), 0.5)


class P12011(ParametricModel):
    """P.1201.1, (6) to (10). The scale and the exponent of (8) each have their own pair."""

    needs = ("bitrate", "fps")
    uses = ("i_bytes",)
    bounds = {
        "c1": C(0.15 * np.log(1000 / SMOOTH_FPS), 0, 12),
        "c2": C(0.15, 0, 3, suspect=True),
        "c3": C(500, 1, 1e5),
        "c4": C(300, 1, 1e5),
        "c5": C(0, 0, 5),
        "c6": C(1, 0.1, 5),
    }

    @staticmethod
    def ties(c: Named) -> dict[str, Values]:
        """The correction (7) fades to nothing where it ends, or the score would jump there."""
        return {"c1": c.c2 * np.log(1000 / SMOOTH_FPS)}

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        cpx, normalised = np.minimum(complexity(v), 1), v.bitrate * 30 / np.minimum(30, v.fps)
        distortion = 4 / (1 + (normalised / positive(c.c3 * cpx + c.c4)) ** (c.c5 * cpx + c.c6))
        jerkiness = 1 + c.c1 * cpx - c.c2 * cpx * np.log(1000 / v.fps)
        return np.asarray((5 - distortion) * np.where(v.fps < SMOOTH_FPS, jerkiness, 1))


def quality_over(pixels: Values, c: Named, v: Named) -> Values:
    """(11) to (14)."""
    bits_per_pixel = 1000 * v.bitrate / (pixels * v.fps)
    cpx = pixels * v.fps / 1000 / v.scene_i_bytes
    return mos_from_r(100 - (c.c1 * falloff(-c.c2 * bits_per_pixel) + c.c3 * cpx + c.c4))


class P12012(ParametricModel):
    """P.1201.2, (11) to (14), turned from its scale of 0 to 100 into a MOS."""

    needs = ("bitrate", "fps", "width", "height", "scene_i_bytes")
    bounds = {"c1": C(50, 0, 150), "c2": C(-20, -400, 0), "c3": C(2, 0, 60), "c4": C(15, -30, 90)}

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        return quality_over(v.pixels, c, v)


class P12012Display(ParametricModel):
    """Our departure from P.1201.2: (13) and (14) count the display's pixels, not the coded ones.

    The standard is for video shown at its coded size, and takes a small picture's many bits per
    pixel for quality.
    """

    needs = ("bitrate", "fps", "scene_i_bytes")
    uses = ("display_width", "display_height")
    bounds = P12012.bounds

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        return quality_over(v.display_pixels, c, v)
