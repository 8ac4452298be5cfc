"""ITU-T P.1203.1's video quality in its four modes, written from the equations.

Equation numbers are those of He, Liu, Xie, Tang and Song (2017). Bitrates are in kbit/s. The
score is for one segment of constant quality; P.1203.3's integration over a session is not here.
"""

from dataclasses import replace
from functools import reduce
from typing import ClassVar

import numpy as np

from zoo.models.parametric.base import ParametricModel
from zoo.models.parametric.fitting import Coefficient as C
from zoo.models.parametric.fitting import starts
from zoo.models.parametric.rating_scale import mos_from_r, r_from_mos
from zoo.models.parametric.variables import Bitrates, Named, Values, falloff, h264_qp, positive

FADED_FPS = 24.02  # the published t1 / t2, rounded up

# Each start is the published value.
CORE = {
    "q1": C(4.66, 2, 6),
    "q2": C(-0.07, -3, 0),
    "q3": C(4.06, 0.2, 20),
    "u1": C(72.61, 0, 150),
    "u2": C(0.32, 0.001, 5),
    "t1": C(30.98, 0, 100),
    "t2": C(1.29, 0, 5),
    "t3": C(64.65, 1, 300),
    "h1": C(-0.60293, -3, 3),
    "h2": C(2.12382, -1, 5),
    "h3": C(-0.36936, -1.5, 1),
    "h4": C(0.03409, -0.15, 0.2),
}
# Where the bitrate is given, more frames coarsen the quantiser, and t1 works against that.
_FROM_BITRATE = CORE | {"t1": replace(CORE["t1"], suspect=True)}
MODE_0 = _FROM_BITRATE | {
    "a1": C(11.9983519, 0, 25),
    "a2": C(-2.99991847, -8, 0),
    "a3": C(41.2475074001, 10, 80),
    "a4": C(0.13183165961, 0, 5),
}
MODE_1 = _FROM_BITRATE | {
    "a1": C(5.00011566, 0, 25),
    "a2": C(-1.19630824, -8, 0),
    "a3": C(41.3585049, 10, 80),
    "a4": C(0, 0, 5),
    "c0": C(-0.91562479, -3, 1),
    "c1": C(0, -1, 1),
    "c2": C(-3.28579526, -30, 5),
    "c3": C(20.4098663, 6, 100),
}


def quant_from_bitrate(c: Named, v: Named, fps: Values) -> Values:
    inner = (
        c.a3 + np.log(v.bitrate) + np.log(positive(v.bitrate**2 / (v.pixels * fps) + c.a4, 1e-30))
    )
    return np.asarray(c.a1 + c.a2 * np.log(positive(inner)))


def coding_mos(c: Named, quant: Values) -> Values:
    """(17) and (18)."""
    return np.asarray(np.clip(c.q1 + c.q2 * falloff(-c.q3 * quant), 1, 5))


def degraded(c: Named, v: Named, mos_q: Values) -> Values:
    """(15) and (19) to (31): quantisation, upscaling and frame rate, then the device."""
    dq = np.clip(100 - r_from_mos(mos_q), 0, 100)
    scale_factor = np.maximum(v.display_pixels / v.pixels, 1)
    du = np.clip(c.u1 * np.log10(c.u2 * (scale_factor - 1) + 1), 0, 100)
    dt = np.clip((100 - dq - du) * (c.t1 - c.t2 * v.fps) / (c.t3 + v.fps), 0, 100) * (v.fps < 24)
    mos = mos_from_r(100 - np.clip(dq + du + dt, 0, 100))
    return np.where(v.handheld, c.h1 + c.h2 * mos + c.h3 * mos**2 + c.h4 * mos**3, mos)


class _P1203(ParametricModel):
    uses: ClassVar[tuple[str, ...]] = ("device", "display_width", "display_height")
    bounds = CORE
    published = {"h264": starts(CORE)}
    published_for = "H.264 up to 1080p and 30 fps"
    published_bitrates = Bitrates(75, 20_000, 0.01)

    @staticmethod
    def ties(c: Named) -> dict[str, Values]:
        """(24) has faded where it ends, at 24 fps, and the handheld cubic rises from 1 to 5."""
        inflection = np.clip(-c.h3 / (3 * positive(c.h4)), 1, 5)
        falls = [-2 * c.h3 * mos - 3 * c.h4 * mos**2 for mos in (1, inflection, 5)]
        return {"t1": np.minimum(c.t1, FADED_FPS * c.t2), "h2": reduce(np.maximum, falls, c.h2)}

    def as_published(self, v: Named) -> Values:
        small = np.maximum(v.pixels, v.display_pixels) <= 1920 * 1088
        return np.asarray((v.codec == "h264") & small & (v.fps <= 30))


class P1203Mode0(_P1203):
    """From metadata."""

    needs = ("bitrate", "fps", "width", "height")
    bounds = MODE_0
    published = {"h264": starts(MODE_0)}

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        return degraded(c, v, coding_mos(c, quant_from_bitrate(c, v, np.minimum(v.fps, 120))))


class P1203Mode1(_P1203):
    """Also from the ratio of I-frame sizes to the others', which tells of the content."""

    needs = ("bitrate", "fps", "width", "height", "i_bytes", "non_i_bytes")
    bounds = MODE_1
    published = {"h264": starts(MODE_1)}

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        ratio = np.where(v.non_i_bytes > 0, v.i_bytes / positive(v.non_i_bytes), 0)
        rising = 1 / (1 + falloff(10 * (ratio - (c.c2 + c.c3) / 2) / (c.c3 - c.c2)))
        mos_q = coding_mos(c, quant_from_bitrate(c, v, v.fps)) + c.c0 + (c.c1 - c.c0) * rising
        return degraded(c, v, mos_q)


class P1203Mode2(_P1203):
    """From the QP in the first 2 % of each frame that is no I-frame."""

    needs = ("qp_sampled", "fps", "width", "height")

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        return degraded(c, v, coding_mos(c, h264_qp(v.qp_sampled, v) / 51))


class P1203Mode3(_P1203):
    """From the QP of the non-I frames; the last before each I-frame takes its predecessor's."""

    needs = ("qp_p1203", "fps", "width", "height")

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        return degraded(c, v, coding_mos(c, h264_qp(v.qp_p1203, v) / 51))
