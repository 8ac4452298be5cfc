"""ITU-T G.1070 and the models built on it.

Equation numbers are those of Joskowicz, Sotelo and López Ardao (2012), and of He et al. (2017)
for Yamagishi's model. Bitrates are in kbit/s, frame rates in 1/s, and loss in percent.
"""

import numpy as np

from zoo.models.parametric.base import ParametricModel
from zoo.models.parametric.fitting import Coefficient as C
from zoo.models.parametric.variables import Bitrates, Named, Values, falloff, positive

CODING = {
    "v1": C(20, 0.5, 240),
    "v2": C(0.01, 1e-6, 1, suspect=True),  # bitrate moves the best frame rate away from a low one
    "v3": C(3.7, 0.5, 4),
    "v4": C(1000, 5, 1e5),
    "v5": C(1, 0.2, 5),
    "v6": C(1.5, 0.3, 50),
    "v7": C(1e-4, 1e-8, 0.1),
    "ofr_max": C(60, 10, 240),
}
LOSS = {
    "v8": C(10, 0.05, 200),
    "v9": C(500, 10, 1e5),
    "v10": C(2, 0.02, 50),
    "v11": C(1, -20, 30),
    "v12": C(1, -20, 30),
}
_NAMES = ("v1", "v2", "v3", "v4", "v5", "v6", "v7", "v8", "v9", "v10", "v11", "v12", "ofr_max")
_MPEG4_QVGA = (
    1.431, 2.228e-2, 3.759, 184.1, 1.161, 1.446, 3.881e-4, 2.116, 467.4, 2.736, 15.28, 4.170, 30,
)  # fmt: skip
_H264_VGA = (
    5.517, 1.29e-2, 3.459, 178.53, 1.02, 1.15, 3.55e-4, 0.114, 513.77, 0.736, -6.451, 13.684, 30,
)  # fmt: skip


def saturating(bitrate: Values, top: Values, half_way: Values, steepness: Values) -> Values:
    """(5): rises from 0 to `top`."""
    return np.asarray(top * (1 - 1 / (1 + (bitrate / half_way) ** steepness)))


def frame_rate_factor(fps: Values, best_fps: Values, tolerance: Values) -> Values:
    """The exponential of (2)."""
    return falloff(np.log(fps / best_fps) ** 2 / (2 * positive(tolerance) ** 2))


def coding_quality(c: Named, v: Named) -> Values:
    """(2) to (5)."""
    best_fps = np.clip(c.v1 + c.v2 * v.bitrate, 1, c.ofr_max)
    best_quality = np.clip(saturating(v.bitrate, c.v3, c.v4, c.v5), 0, 4)
    return np.asarray(best_quality * frame_rate_factor(v.fps, best_fps, c.v6 + c.v7 * v.bitrate))


def loss_robustness(c: Named, v: Named) -> Values:
    """(7)."""
    return positive(c.v10 + c.v11 * falloff(v.fps / c.v8) + c.v12 * falloff(v.bitrate / c.v9))


class G1070(ParametricModel):
    """ITU-T G.1070's video quality, (1) to (7)."""

    needs = ("bitrate", "fps")
    uses = ("loss", "height")
    bounds = CODING | LOSS
    published = {
        "h264_vga": dict(zip(_NAMES, _H264_VGA, strict=True)),
        "mpeg4_qvga": dict(zip(_NAMES, _MPEG4_QVGA, strict=True)),
    }
    published_for = "H.264 in VGA or MPEG-4 in QVGA, up to 30 fps and 10 % loss"
    published_bitrates = Bitrates(30, 2_000, 0.01)

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        return np.asarray(1 + coding_quality(c, v) * falloff(v.loss / loss_robustness(c, v)))

    def published_set(self, v: Named) -> Values:
        return np.where(v.codec == "mpeg4", "mpeg4_qvga", "h264_vga")

    def as_published(self, v: Named) -> Values:
        mpeg4 = self.coefficients == "mpeg4_qvga" or (self.coefficients == "published") & (
            v.codec == "mpeg4"
        )
        codec, height = np.where(mpeg4, "mpeg4", "h264"), np.where(mpeg4, 240, 480)
        return np.asarray(
            (v.codec == codec) & (v.height == height) & (v.fps <= 30) & (v.loss <= 10)
        )


class Yamagishi(ParametricModel):
    """Yamagishi, Kawano and Hayashi (2009), He's (32) to (36): G.1070's coding term, unlimited."""

    needs = ("bitrate", "fps")
    bounds = {f"c{i}": CODING[f"v{j}"] for i, j in enumerate((1, 2, 6, 7, 3, 4, 5), 1)}

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        best_fps, tolerance = positive(c.c1 + c.c2 * v.bitrate), c.c3 + c.c4 * v.bitrate
        return np.asarray(
            1
            + saturating(v.bitrate, c.c5, c.c6, c.c7)
            * frame_rate_factor(v.fps, best_fps, tolerance)
        )


class You(ParametricModel):
    """You, Zhang and Xiao (2009), (8) and (9): G.1070 for loss in bursts."""

    needs = ("bitrate", "fps", "loss")
    uses = ("burst_density", "burst_count", "burst_duration", "lost_packets")
    bounds = CODING | LOSS | {"alpha": C(0, -1, 10), "beta": C(0, -1, 10)}

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        burstiness = (
            1
            + c.alpha * v.burst_density / positive(v.burst_count, 1)
            + c.beta * v.burst_density * v.burst_duration / positive(v.lost_packets, 1)
        )
        return np.asarray(
            1
            + coding_quality(c, v)
            * falloff(v.loss / (positive(burstiness) * loss_robustness(c, v)))
        )


class Gustafsson(ParametricModel):
    """Gustafsson, Heikkilä and Pettersson (2008), (19). Only the product is printed.

    The three factors are ours: (5) for coding, (6) for loss, and for buffering an exponential in
    the stalls per minute, the share of time stalled, and the initial delay in seconds.
    """

    needs = ("bitrate", "stalls")
    uses = ("stall_seconds", "initial_seconds", "duration", "loss")
    bounds = {name: CODING[name] for name in ("v3", "v4", "v5")} | {
        "per_stall": C(0.1, 0, 2),
        "per_share": C(1, 0, 10),
        "per_initial": C(0.005, 0, 0.2),
        "robustness": LOSS["v10"],
    }

    @staticmethod
    def equation(c: Named, v: Named) -> Values:
        stalling = (c.per_stall * 60 * v.stalls + c.per_share * v.stall_seconds) / v.duration
        buffering = falloff(stalling + c.per_initial * v.initial_seconds)
        return np.asarray(
            1 + saturating(v.bitrate, c.v3, c.v4, c.v5) * buffering * falloff(v.loss / c.robustness)
        )
