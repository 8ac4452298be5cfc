"""Models made for small mobile video.

Equation numbers are those of Joskowicz, Sotelo and López Ardao (2012). Bitrates are in kbit/s,
frame rates in 1/s, and loss is in percent.
"""

import numpy as np

from zoo.models.parametric.base import ParametricModel
from zoo.models.parametric.fitting import Coefficient as C
from zoo.models.parametric.variables import Named, Values, falloff, positive


class Ries(ParametricModel):
    """Ries, Crespi, Nemethova and Rupp (2007), (18). The paper uses `per=content_class`."""

    needs = ("bitrate", "fps")
    bounds = {
        "A": C(3.5, -5, 10),
        "B": C(0, 0, 0.02),
        "C": C(-50, -5000, 0),
        "D": C(0, -0.2, 0.2),
        "E": C(0, -100, 0),
    }

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        return np.asarray(c.A + c.B * v.bitrate + c.C / v.bitrate + c.D * v.fps + c.E / v.fps)


class Khan(ParametricModel):
    """Khan, Sun and Ifeachor (2009), (20) to (22). The paper's own form is `per=content_class`."""

    needs = ("bitrate", "fps")
    uses = ("loss",)
    bounds = {
        "a1": C(0, -12, 8),
        "a2": C(0, -0.2, 0.2),
        "a3": C(0.45, 0, 3),
        "a4": C(0.2, 0, 10),
        "a5": C(0, 0, 2),
    }

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        coding = c.a1 + c.a2 * v.fps + c.a3 * np.log(v.bitrate)
        return np.asarray(coding / positive(1 + c.a4 * v.loss + c.a5 * v.loss**2, 0.05))


class KhanBurst(ParametricModel):
    """(23) to (25), with content type CT = 1, 2, 3 and burst length B. e^f is taken as e^(f/60)."""

    needs = ("bitrate", "fps")
    uses = ("activity", "loss", "burst_length")
    bounds = {
        "a1": C(1, -6, 1),  # above 1, loss could lift a negative coding term towards it
        "a2": C(0, -3, 3),
        "a3": C(0.3, 0, 3),
        "a4": C(0, -8, 8),
        "a5": C(0, 0, 1),
        "a6": C(0.3, 0, 10),
        "a7": C(0, 0, 2),
        "a8": C(1, 0.01, 10),
    }

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        log_rate, content_type = np.log(v.bitrate), v.content_class + 1
        coding = (
            c.a2 * falloff(-v.fps / 60) + c.a3 * log_rate + content_type * (c.a4 + c.a5 * log_rate)
        )
        loss = (c.a6 * v.loss + c.a7 * v.loss**2) * c.a8 * v.burst_length
        return np.asarray(c.a1 + coding / positive(1 + loss, 0.05))


class HuynhThu(ParametricModel):
    """Huynh-Thu and Ghanbari (2008), (26): the frame rate alone."""

    needs = ("fps",)
    bounds = {"a1": C(1, 0, 5), "a2": C(4, 1, 6), "a3": C(-0.15, -1, 0), "a4": C(1.5, -10, 15)}

    @staticmethod
    def ties(c: Named) -> dict[str, Values]:
        return {"a1": np.minimum(c.a1, c.a2)}

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        return np.asarray(c.a1 + (c.a2 - c.a1) / (1 + falloff(-c.a3 * v.fps - c.a4)))


class Ou(ParametricModel):
    """Ou, Liu, Zhao, Ma and Wang (2008), (27). The quality at the full rate is a coefficient."""

    needs = ("fps",)
    uses = ("source_fps",)
    bounds = {"v_max": C(4, 1, 5), "c": C(6, 0.05, 60)}

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        return np.asarray(c.v_max * (1 - falloff(c.c * v.fps / v.source_fps)) / (1 - falloff(c.c)))
