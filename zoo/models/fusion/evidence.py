"""What a row says of a video, in one form whether it came from a log, a table or the videos."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.models.columns import Values, number, or_else, positive, transfers
from zoo.models.display import conditions_of
from zoo.models.fusion.codecs import codecs_of, efficiency_of
from zoo.models.fusion.columns import BITRATE, PARTS, POOLINGS, SAMPLED_VMAF, VMAF_STAND_IN
from zoo.models.fusion.terms import Constants


@dataclass(frozen=True)
class Evidence:
    """Each array has a value per row, or NaN. `constants` are those of the core."""

    features: pd.DataFrame
    constants: Constants
    fidelity: dict[str, Values]
    """By names such as `adm2.q90`."""
    size: Values
    """The logarithm of the video's share of the side at which it was compared."""
    reference_share: Values
    """That side's share of the screen's: under 1 for a small reference."""
    fineness: Values
    efficiency: Values
    bitrate: Values
    """The logarithm of H.264's kbit/s for the same effect, per unit of the compared size."""

    @classmethod
    def of(cls, features: pd.DataFrame, constants: Constants) -> Self:
        screens = conditions_of(features)
        compared = positive(features, "scan.width"), positive(features, "scan.height")
        reference_share = or_else(screens.share(*compared), 1)
        share = screens.share(positive(features, "meta.width"), positive(features, "meta.height"))
        pixels = or_else(compared[0] * compared[1], screens.width * screens.height)
        efficiency = efficiency_of(features, constants["efficiency"])
        return cls(
            features,
            constants,
            _fidelity(features),
            np.log(np.minimum(share / reference_share, 1)),
            reference_share,
            screens.fineness,
            efficiency,
            np.log(positive(features, BITRATE) / pixels ** constants["pixel_power"]) + efficiency,
        )

    def scanned(self, series: str, otherwise: float = np.nan) -> Values:
        """The mean of one of the series that `scan` measures."""
        return or_else(number(self.features, f"scan.{series}.mean"), otherwise)

    @property
    def vmaf(self) -> Values:
        return self.fidelity["vmaf.mean"]

    @cached_property
    def codec(self) -> pd.Series:
        return codecs_of(self.features)

    @cached_property
    def is_from_videos(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.scanned("vmaf"))

    @cached_property
    def still(self) -> Values:
        """1 for a reference that stands still, and 0 for one that moves or was not seen."""
        return stillness(self.scanned("change"), self.constants)

    @cached_property
    def transfer(self) -> NDArray[np.str_]:
        """The transfer function of the comparison: the encode's own, unless it was converted."""
        pq, hlg = number(self.features, "align.pq"), number(self.features, "align.hlg")
        return np.select([pq > 0, hlg > 0, pq == 0], ["pq", "hlg", "sdr"], transfers(self.features))

    @cached_property
    def ordinary_bitrate(self) -> Values:
        """As `bitrate`, for an ordinary encode of this picture. Only the videos tell it."""
        weights = self.constants["ordinary_bitrate"]
        return np.asarray(sum(weights[name] * own for name, own in self.bitrate_terms().items()))

    def bitrate_terms(self) -> dict[str, Values]:
        share, floors = self.vmaf.clip(0, 100) / 100, self.constants["floors"]
        # A lower rate has its own penalty, and must not depend on how the file stores it.
        fps = or_else(positive(self.features, "scan.fps"), positive(self.features, "meta.fps"))
        least, usual, most = self.constants["frame_rates"]
        return {
            "constant": np.ones(len(share)),
            "vmaf": share,
            "clarity": -np.log(floors["clarity"] + 1 - share),
            "detail": np.log(floors["detail"] + self.scanned("detail").clip(0)),
            "change": np.log(floors["change"] + self.scanned("change").clip(0)),
            "fps": np.log(or_else(fps, usual).clip(least, most) / usual),
        }


def stillness(change: Values, constants: Constants) -> Values:
    """From 1 to 0, by the logarithm of the change between frames. 0 where that is unknown."""
    return np.asarray(np.interp(or_else(change, np.inf), constants["still_to_moving"], [1, 0]))


def logged_mean(features: pd.DataFrame, name: str, form: str = "") -> Values:
    """A feature's mean in a log, or a table's own VMAF. `form` may be `_neg`."""
    logged = number(features, f"vmaf.{name}{form}.mean")
    return or_else(logged, number(features, VMAF_STAND_IN + form)) if name == "vmaf" else logged


def _fidelity(features: pd.DataFrame) -> dict[str, Values]:
    is_from_videos = ~np.isnan(number(features, SAMPLED_VMAF))
    columns = {}
    for name in PARTS:
        logged = {"mean": logged_mean(features, name), "q90": number(features, f"vmaf.{name}.q90")}
        for pooling in POOLINGS:
            coded = number(features, f"scan.coded_{name}.{pooling}")
            measured = or_else(coded, number(features, f"scan.{name}.{pooling}"))
            # A log of the NEG model alone has only these.
            given = or_else(logged[pooling], number(features, f"vmaf.{name}_neg.{pooling}"))
            columns[f"{name}.{pooling}"] = np.where(is_from_videos, measured, given)
    return columns
