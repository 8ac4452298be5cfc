"""Models of the quantisation parameter. Bitrates are in kbit/s, and QP is on H.264's scale."""

import numpy as np

from zoo.models.parametric.base import ParametricModel
from zoo.models.parametric.fitting import Coefficient as C
from zoo.models.parametric.fitting import starts
from zoo.models.parametric.g1070 import saturating
from zoo.models.parametric.p1201 import complexity
from zoo.models.parametric.variables import Named, Values, falloff, h264_qp, positive


class Takagi(ParametricModel):
    """Takagi et al. (2013), (42) to (46) of He et al. (2017).

    Logarithms are natural, and of the ratios to 1080p, 30 fps and a complexity of 100, which only
    shifts d1, d2 and d3.
    """

    needs = ("qp", "bitrate", "fps", "width", "height")
    bounds = {
        **{f"{name}1": C(0, -0.2, 0.2, suspect=True) for name in "abc"},
        **{f"{name}2": C(0, -25, 25, suspect=name == "c") for name in "abc"},
        **{f"{name}3": C(0, -2.5, 2.5, suspect=name == "c") for name in "abc"},
        "d1": C(-0.15, -0.8, 0),
        "d2": C(32, 0, 70),
        "d3": C(4.3, 1.5, 7),
        "e": C(-8, -20, 0),
    }

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        qp = h264_qp(v.qp, v)
        size, rate = np.log(v.pixels / (1920 * 1080)), np.log(v.fps / 30)
        coding = np.log(positive(qp - c.e * np.log(v.bitrate), 1) / 100)
        alpha = c.a1 * size + c.b1 * rate + c.c1 * coding + c.d1
        beta = c.a2 * size + c.b2 * rate + c.c2 * coding + c.d2
        gamma = positive(c.a3 * size + c.b3 * rate + c.c3 * coding + c.d3, 0.01)
        return np.asarray(gamma - 1 / (1 / gamma + falloff(-alpha * (qp - beta))))


def uves_coding_quality(c: Named, v: Named) -> Values:
    """(48) to (53)."""
    spread = h264_qp(v.qp_max, v) - h264_qp(v.qp_min, v)
    quantisation = (
        c.n4
        + c.n5 * (h264_qp(v.qp, v) / 51) ** c.n6
        + c.n7 / v.fps
        + c.n8 * v.flicker
        + c.n9 * spread
    )
    content = np.minimum(complexity(v) + c.n10 * v.skip_ratio, 1)
    motion = c.n11 * v.motion * (1 - v.fps / 30)
    key_frames = c.n2 * v.fps / v.gop + c.n3
    return np.asarray(
        np.clip(key_frames * falloff(-c.n1 * (quantisation + content + motion)), 1, 5)
    )


class UvesCoding(ParametricModel):
    """Model 1.1 of uVES (China Video Service Experience 2017), as He et al. (2017) give it."""

    needs = ("qp", "bitrate", "fps")
    uses = ("gop", "qp_min", "qp_max", "flicker", "i_bytes", "skip_ratio", "motion")
    bounds = {
        "n1": C(-0.3, -3, -0.001),
        "n2": C(0, -1, 1),
        "n3": C(4.7, 1, 10),
        "n4": C(-0.5, -5, 5),
        "n5": C(5, 0, 40),
        "n6": C(3.5, 0.3, 12),
        "n7": C(2, 0, 80),
        "n8": C(0, 0, 3),
        "n9": C(0, 0, 0.2),
        "n10": C(0, -3, 3),
        "n11": C(0, -1, 1),
    }

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        return uves_coding_quality(c, v)


class Uves(ParametricModel):
    """uVES mode 1, (47) to (57), with the display. (47) takes N1 = 1 and N2 = 4."""

    needs = (*UvesCoding.needs, "width", "height")
    uses = (*UvesCoding.uses, "screen_inches")
    bounds = dict(UvesCoding.bounds) | {
        "n12": C(50, 20, 90),
        "n13": C(5, 0.5, 30),
        "n14": C(5, 2, 8),
        "n15": C(300, 1, 1e4),
        "n16": C(-1, -2, 0.5),
        "n17": C(1.5, 0.2, 6),
    }

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        ppi = np.hypot(v.width, v.height) / v.screen_inches
        sharpness = np.clip(saturating(ppi, c.n14, c.n15 * v.screen_inches**c.n16, c.n17), 1, 5)
        display = sharpness - (sharpness - 1) / (1 + falloff((h264_qp(v.qp, v) - c.n12) / c.n13))
        return np.asarray(display - (5 - uves_coding_quality(c, v)) * (display - 1) / 4)


class ZhengFeng(ParametricModel):
    """Zheng and Feng (2014), (5) to (7); their a stands for b21 · a^b22, as it does in (8).

    They give no unit for R. It is bytes per pixel here, which is a guess: the printed set leaves
    the scale at high rates, so refit it.
    """

    needs = ("qp", "bitrate", "fps", "width", "height")
    uses = ("qstep",)
    bounds = {
        "a11": C(0, -20, 0, suspect=True),
        "b11": C(0, 0, 100),
        "a12": C(-0.05, -0.5, 0),
        "b12": C(14.3163, 0, 40),
        "a21": C(0.9398, 0, 3),
        "a22": C(1.11, 0.2, 2),
        "a": C(1.6579, 0, 5),
        "b22": C(0.2342, 0.01, 1),
        "b": C(-15, -40, 10),
    }
    published = {
        "jm_cif": {
            "a11": -2.5609, "b11": -0.0022, "a12": 0.0721, "b12": 14.3163,
            "a21": 0.9398, "a22": 1.11, "a": 1.6579, "b22": 0.2342, "b": -19.0501,
        }
    }  # fmt: skip
    published_for = "CIF video from the JM encoder, with a unit of rate that the paper omits"

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        qp, bits_per_pixel = h264_qp(v.qp, v), 1000 * v.bitrate / (v.pixels * v.fps)
        step = np.where(v.qstep > 0, v.qstep, 2 ** (qp / 6))  # the same where the QP is constant
        spatial = (c.a11 * step + c.b11) * bits_per_pixel / 8 + c.a12 * qp + c.b12
        return np.asarray(
            c.a21 * positive(spatial) ** c.a22 + c.a * (256 * bits_per_pixel) ** c.b22 + c.b
        )

    def start(self, v: Named) -> dict[str, float]:
        """Not the printed set, in which a higher QP raises the score at low rates."""
        return starts(self.bounds)

    def as_published(self, v: Named) -> Values:
        return np.zeros(len(v.codec), bool)
