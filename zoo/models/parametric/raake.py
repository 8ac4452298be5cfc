"""Raake et al.'s T-V models, and Koumaras et al.'s MPQoS, which has the same coding term.

Equation numbers are those of Joskowicz, Sotelo and López Ardao (2012). Bitrates are in Mbit/s,
loss is in percent, and impairments are in MOS steps below 5.
"""

import numpy as np

from zoo.models.parametric.base import ParametricModel
from zoo.models.parametric.fitting import Coefficient as C
from zoo.models.parametric.variables import Named, Values, falloff, h264_qp

BEST = 5
CODING = {"a1": C(-3, -12, 0), "a2": C(0.5, 0.005, 200), "a3": C(0.7, -1, 4)}
# Loss draws the impairment towards b0, which below 4 would improve a poor encode.
LOSS = {"b0": C(4, 4, 6), "b1": C(1, 0.005, 100)}


def coding_impairment(c: Named, v: Named) -> Values:
    """(11)."""
    return np.asarray(c.a3 - c.a1 * falloff(c.a2 * v.bitrate / 1000))


def with_loss(c: Named, v: Named, coding: Values) -> Values:
    """(10) and (12)."""
    return np.asarray(BEST - coding - (c.b0 - coding) * v.loss / (c.b1 + v.loss))


class RaakeTv(ParametricModel):
    """Raake et al. (2008), (10) to (12)."""

    needs = ("bitrate",)
    uses = ("loss",)
    bounds = CODING | LOSS

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        return with_loss(c, v, coding_impairment(c, v))


class RaakeContent(ParametricModel):
    """Garcia, Schleicher and Raake (2010), (13): with the I-frames' QP and the motion's spread."""

    needs = ("bitrate", "qp_i")
    uses = ("motion_spread", "loss")
    bounds = (
        CODING
        | LOSS
        | {
            "a1": C(-0.5, -12, 0),
            "a2": C(0.1, 0.001, 200),
            "a4": C(0.04, 0, 0.2),
            "a6": C(0, -1, 1),
        }
    )

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        curve = falloff(c.a2 * v.bitrate / 1000 - c.a4 * h264_qp(v.qp_i, v))
        return with_loss(c, v, c.a3 + c.a6 * v.motion_spread - c.a1 * curve)


class RaakeVisibility(ParametricModel):
    """Argyropoulos, Raake, Garcia and List (2011), (14): from the visible damage of each loss.

    The damage term is never negative, and is zero without loss, where (14) leaves a6. Propagation
    is the percentage of impaired macroblocks, not the count of pixels, so that any size works.
    """

    needs = ("bitrate", "propagation")
    uses = ("damage",)
    bounds = CODING | {"a4": C(0, 0, 0.02), "a5": C(0.3, 0.01, 1.5), "a6": C(-0.3, -2, 2)}

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        transmission = np.maximum(c.a4 * v.damage + v.propagation**c.a5 + c.a6, 0)
        return np.asarray(
            BEST - coding_impairment(c, v) - np.where(v.propagation > 0, transmission, 0)
        )


class Mpqos(ParametricModel):
    """Koumaras, Kourtis, Martakos and Lauterjung (2007), (15), which is the MOS less 1."""

    needs = ("bitrate",)
    bounds = {
        "pq_h": C(4.3, 1, 6),
        "pq_l": C(1.5, 0, 5),
        "br_l": C(0.05, 0.001, 5),
        "alpha": CODING["a2"],
    }

    @staticmethod
    def ties(c: Named) -> dict[str, Values]:
        return {"pq_l": np.minimum(c.pq_l, c.pq_h)}

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        return np.asarray(
            (c.pq_h - c.pq_l) * (1 - falloff(c.alpha * (v.bitrate / 1000 - c.br_l))) + c.pq_l
        )
