"""What a row says of a video, in one form whether it came from a log, a table or the videos."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.models.columns import Values, number, or_else, positive, transfers
from zoo.models.display import conditions_of
from zoo.models.fusion.codecs import codecs_of, efficiency_of
from zoo.models.fusion.stills import stillness
from zoo.models.fusion.terms import (
    BITRATE,
    SAMPLED_VMAF,
    USUAL_GAINS,
    VMAF,
    VMAF_STAND_IN,
)

POOLINGS = ("mean", "q90")

ENHANCEMENT_MARGIN = 1.7
"""Times the gain beyond the usual comes off; once that is over twice the usual, only itself."""
RESTORED_VMAF, PLAINLY_SHARPENED = 4.0, (0.010, 0.015)
"""NEG does not count what sharpening only gives back of the detail that coding weakened. So many
points come off for that, as ADM's gain passes from what any coding gives to what none does."""

USUAL_DIP, DIP_WEIGHT = 15, 0.1
"""Where the worst frame lies further below the mean, this share of the rest comes off VMAF."""
BRIEF_DIP = 1 / 9
"""For less than this share of the time, a dip counts with the root of its length."""

PIXEL_POWER = 0.75
"""The bitrate for one quality grows with this power of the number of pixels."""

# What x264 needs, from our own ladders, with no scores: experiments/fit_ordinary_bitrate.py.
ORDINARY_BITRATE = {
    "constant": -6.68, "vmaf": 0.35, "clarity": 1.241, "detail": 0.62, "change": 0.539,
    "fps": 1.054,
}  # fmt: skip


@dataclass(frozen=True)
class Evidence:
    """Each array has a value per row, or NaN."""

    fidelity: pd.DataFrame
    """Columns such as `adm2.q90`, with any gain from enhancement taken back."""
    dip: Values
    """VMAF points that the worst frames cost beyond their share of the mean."""
    size: Values
    """The logarithm of the video's share of the side at which it was compared."""
    reference_share: Values
    """That side's share of the screen's: under 1 for a small reference."""
    fineness: Values
    codec: pd.Series
    efficiency: Values
    bitrate: Values
    """The logarithm of H.264's kbit/s for the same effect, per unit of the compared size."""
    ordinary_bitrate: Values
    """The same for an ordinary encode of this picture. Only the videos tell it."""
    still: Values
    """1 for a reference that stands still, and 0 for one that moves or was not seen."""
    transfer: NDArray[np.str_]
    """That in which it was compared."""

    @property
    def is_hdr(self) -> NDArray[np.bool_]:
        return np.asarray(self.transfer != "sdr")

    @property
    def vmaf(self) -> Values:
        return np.asarray(self.fidelity["vmaf.mean"])

    @property
    def is_from_videos(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.ordinary_bitrate)

    @classmethod
    def of(cls, features: pd.DataFrame) -> Self:
        screens, fidelity = conditions_of(features), _fidelity(features)
        compared = positive(features, "scan.width"), positive(features, "scan.height")
        reference_share = or_else(screens.share(*compared), 1)
        share = screens.share(positive(features, "meta.width"), positive(features, "meta.height"))
        size = np.log(np.minimum(share / reference_share, 1))
        pixels = or_else(compared[0] * compared[1], screens.width * screens.height)
        efficiency = efficiency_of(features)
        terms = ordinary_bitrate_terms(features, fidelity["vmaf.mean"].to_numpy())
        return cls(
            fidelity,
            _dip(features),
            size,
            reference_share,
            screens.fineness,
            codecs_of(features),
            efficiency,
            np.log(positive(features, BITRATE) / pixels**PIXEL_POWER) + efficiency,
            np.asarray(sum(ORDINARY_BITRATE[name] * values for name, values in terms.items())),
            stillness(number(features, "scan.change.mean")),
            _compared_transfer(features),
        )


def ordinary_bitrate_terms(features: pd.DataFrame, vmaf: Values) -> dict[str, Values]:
    share = vmaf.clip(0, 100) / 100
    # A lower rate has its own penalty, and must not depend on how the file stores it.
    fps = or_else(positive(features, "scan.fps"), positive(features, "meta.fps"))
    return {
        "constant": np.ones(len(features)),
        "vmaf": share,
        "clarity": -np.log(1.05 - share),
        "detail": np.log(0.2 + number(features, "scan.detail.mean").clip(0)),
        "change": np.log(0.1 + number(features, "scan.change.mean").clip(0)),
        "fps": np.log(or_else(fps, 30).clip(10, 60) / 30),
    }


def _compared_transfer(features: pd.DataFrame) -> NDArray[np.str_]:
    """It is the encode's own, unless the pairing says otherwise."""
    pq, hlg = number(features, "align.pq"), number(features, "align.hlg")
    return np.select([pq > 0, hlg > 0, pq == 0], ["pq", "hlg", "sdr"], transfers(features))


def _fidelity(features: pd.DataFrame) -> pd.DataFrame:
    is_from_videos = ~np.isnan(number(features, SAMPLED_VMAF))
    columns = {}
    for name, usual_gain in USUAL_GAINS.items():
        logged = {pooling: number(features, f"vmaf.{name}.{pooling}") for pooling in POOLINGS}
        limited = number(features, f"vmaf.{name}_neg.mean")
        if name == "vmaf":
            logged["mean"] = or_else(number(features, VMAF), number(features, VMAF_STAND_IN))
            limited = or_else(limited, number(features, "metric.vmaf_neg"))
        gain = np.where(
            is_from_videos, number(features, f"scan.{name}_gain.mean"), logged["mean"] - limited
        )
        excess = np.fmax(gain - usual_gain, 0)
        enhancement = excess + (ENHANCEMENT_MARGIN - 1) * np.minimum(excess, 2 * usual_gain)
        if name == "vmaf":
            adm_gain = or_else(number(features, "scan.adm2_gain.mean"), 0)
            enhancement += np.interp(adm_gain, PLAINLY_SHARPENED, (0, RESTORED_VMAF))
        for pooling in POOLINGS:
            coded = number(features, f"scan.coded_{name}.{pooling}")
            measured = or_else(coded, number(features, f"scan.{name}.{pooling}"))
            # A log of the NEG model alone has only these.
            given = or_else(logged[pooling], number(features, f"vmaf.{name}_neg.{pooling}"))
            columns[f"{name}.{pooling}"] = np.where(is_from_videos, measured, given) - enhancement
    return pd.DataFrame(columns, features.index)


def _dip(features: pd.DataFrame) -> Values:
    """A log cannot tell damage from the frames that a lower rate holds, so it then counts none."""
    holds_frames = positive(features, "meta.fps") < 0.9 * positive(features, "meta.source_fps")
    logged = np.where(holds_frames, 0, number(features, VMAF) - number(features, "vmaf.vmaf.q0"))
    measured = number(features, SAMPLED_VMAF) - number(features, "scan.fresh_vmaf.q0")
    deepest, mean = (number(features, f"scan.shortfall.{pooling}") for pooling in ("max", "mean"))
    graded = np.sqrt(np.minimum(deepest, mean / BRIEF_DIP).clip(0))
    return DIP_WEIGHT * or_else(graded, np.fmax(or_else(measured, logged) - USUAL_DIP, 0))
