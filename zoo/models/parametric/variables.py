"""The quantities that the equations are written in, and the columns that give them."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Values = NDArray[Any]

HANDHELD = ("mobile", "handheld", "phone", "smartphone", "tablet")
EIGHT_BIT_QP_CODECS = ("vp9", "av1")
# FFmpeg gives the quantisers of this whole family on MPEG-2's linear scale.
_MPEG2_SCALE = re.compile(
    r"mpeg[12](video)?|(ms)?mpeg4(v[123]|part2|visual|a?sp)?|mp4v|(lib)?xvid|divx"
    r"|h26[123]|h263[pi]|flv1?|wmv[12]|rv[12]0"
)


@dataclass(frozen=True)
class Variable:
    meaning: str
    column: str
    stand_ins: tuple[str, ...] = ()
    default: float | str | None = None
    """For a table without it. None leaves that to the model."""
    least: float = 0
    default_for_gaps: bool = False
    """In place of the training median, where the equation has a better stand-in of its own."""

    @property
    def sources(self) -> tuple[str, ...]:
        return (self.column, *self.stand_ins)


_QP = ("bitstream.qp_non_i_mean", "bitstream.qp_mean")
VARIABLES = {
    "bitrate": Variable("the bitrate", "meta.bitrate_kbps", least=1e-3),  # kbit/s
    "fps": Variable("the frame rate", "meta.fps", default=30, least=1e-3),
    "source_fps": Variable("the source's frame rate", "meta.source_fps", least=1e-3),
    "width": Variable("the resolution", "meta.width", least=1),
    "height": Variable("the height", "meta.height", least=1),
    "codec": Variable("the codec", "meta.codec", default="h264"),
    "bit_depth": Variable("the bit depth", "meta.bit_depth", default=8),
    "duration": Variable("the duration", "meta.duration_s", default=60, least=1e-3),
    "device": Variable("the device", "meta.device", default="pc"),
    "display_width": Variable("the display's width", "meta.display_width", least=1),
    "display_height": Variable("the display's height", "meta.display_height", least=1),
    "screen_inches": Variable("the screen's size", "meta.screen_inches", least=1),
    "activity": Variable(
        "the content's motion (SAD, or the source's motion or TI)",
        "bitstream.sad",
        ("vmaf.motion2.mean", "mov_ref.ti.mean", "mov.ti.mean"),
        default=1,
        least=1e-2,
    ),
    "i_bytes": Variable("I-frame sizes", "bitstream.i_bytes_mean", default=0),
    "non_i_bytes": Variable("other frames' sizes", "bitstream.non_i_bytes_mean", default=0),
    "scene_i_bytes": Variable(
        "I-frame sizes", "bitstream.scene_i_bytes", ("bitstream.i_bytes_mean",), least=1
    ),
    "gop": Variable("the GOP length", "bitstream.gop_mean", default=60, least=1),
    "qp": Variable("the QP", "bitstream.qp_mean"),
    "qp_i": Variable("the QP", "bitstream.qp_i_mean", _QP[1:]),
    "qp_sampled": Variable("the QP", "bitstream.qp_sampled", _QP),
    "qp_p1203": Variable("the QP", "bitstream.qp_p1203", _QP),
    "qp_by_gop": Variable("the QP", "bitstream.qp_by_gop", _QP),
    "qp_min": Variable("the least QP", "bitstream.qp_min", default=0),
    "qp_max": Variable("the greatest QP", "bitstream.qp_max", default=0),
    "flicker": Variable("I-frame flicker", "bitstream.qp_flicker", default=0),
    "qstep": Variable(
        "the mean of 2^(QP/6)", "bitstream.qstep_mean", default=0, default_for_gaps=True
    ),
    "skip_ratio": Variable("the skip ratio", "bitstream.skip_ratio", default=0),
    "motion": Variable("motion vectors", "bitstream.mv_mean", default=0),
    "motion_spread": Variable("the spread of motion vectors", "bitstream.mv_x_std", default=0),
    "loss": Variable("the packet loss", "loss.percent", default=0),  # percent
    "lost_packets": Variable("the count of lost packets", "loss.packets", default=0),
    "burst_length": Variable("the length of bursts", "loss.burst_length", default=1),
    "burst_count": Variable("the count of bursts", "loss.burst_count", default=0),
    "burst_density": Variable("the density of bursts", "loss.burst_density", default=0),
    "burst_duration": Variable("the duration of bursts", "loss.burst_duration", default=0),
    "damage": Variable("the error of damaged macroblocks", "loss.damage_mse", default=0),
    "propagation": Variable(
        "the damage from packet loss", "loss.impaired_percent", ("loss.percent",)
    ),
    "stalls": Variable("stalls", "stall.count"),
    "stall_seconds": Variable("the length of stalls", "stall.seconds", default=0),
    "initial_seconds": Variable("the initial delay", "stall.initial_seconds", default=0),
}
TEXTS = ("codec", "device")
CIRCUMSTANCES = (
    *(*TEXTS, "source_fps", "bit_depth", "duration", "qstep"),
    *("display_width", "display_height", "screen_inches", "stall_seconds", "initial_seconds"),
    *(name for name, variable in VARIABLES.items() if variable.column.startswith("loss.")),
)
"""Where a table lacks one of these, its default is what the table means, or close to it."""


class Named:
    """Arrays or numbers by name, so that an equation can say `c.v1` and `v.bitrate`."""

    def __init__(self, values: dict[str, Any]) -> None:
        self.__dict__.update(values)

    def __getattr__(self, name: str) -> Values:
        raise AttributeError(f"'{name}' is not among the model's coefficients or variables")

    def rows(self, chosen: Any) -> "Named":
        return Named({name: values[chosen] for name, values in vars(self).items()})


@dataclass(frozen=True)
class Bitrates:
    """Those for which a published set can be trusted."""

    least_kbps: int
    most_kbps: int
    least_bits_per_pixel: float

    def __str__(self) -> str:
        return (
            f"{self.least_kbps:,} to {self.most_kbps:,} kbit/s, "
            f"and at least {self.least_bits_per_pixel} bits per pixel"
        )

    def exclude(self, features: pd.DataFrame) -> Values:
        """From the table's columns, since a model of the QP has no bitrate among its variables."""
        columns = [VARIABLES[name].column for name in ("bitrate", "width", "height", "fps")]
        kbps, width, height, fps = features.reindex(columns=columns).to_numpy(np.float64).T
        starved = 1000 * kbps < self.least_bits_per_pixel * width * height * fps
        return np.asarray((kbps < self.least_kbps) | (kbps > self.most_kbps) | starved)


def has_mpeg2_scale(codecs: Values) -> Values:
    names = np.unique(codecs).tolist()
    return np.isin(codecs, [n for n in names if _MPEG2_SCALE.fullmatch(re.sub(r"[\W_]", "", n))])


def h264_qp(qp: Values, v: Named) -> Values:
    """Any codec's QP on H.264's scale of 0 to 51: by step size for MPEG-2's kin, else by range."""
    mpeg2 = 6 * np.log2(np.maximum(qp, 1)) + 4
    return np.where(v.is_eight_bit_qp, qp / 5, np.where(v.is_mpeg2, mpeg2, qp))


def positive(values: Values, least: float = 1e-6) -> Values:
    """For a logarithm, root or divisor that the coefficients could drive to zero or below."""
    return np.maximum(values, least)


def falloff(exponent: Values) -> Values:
    """e^−x that cannot overflow."""
    return np.exp(-np.maximum(exponent, -60))
