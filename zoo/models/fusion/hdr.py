"""What `fusion` changes for a pair that was compared in HDR."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.models.columns import Values, number

_POWERS = 0.25, 6.0
# One change of light moves SDR's levels so many times as far: experiments/hdr_checks.py.
_LUMA_GAINS, _CHROMA_GAINS = {"pq": 1.9, "hlg": 1.35}, {"pq": 3.7, "hlg": 2.4}
_GAINS = {
    **dict.fromkeys(("tone", "flicker", "noise", "scatter"), _LUMA_GAINS),
    "tint": _CHROMA_GAINS,
}


def in_sdr_levels(features: pd.DataFrame, transfer: NDArray[np.str_]) -> pd.DataFrame:
    """With the measures of damage on the scale for which the penalties were set."""
    scaled = {
        f"scan.{name}.mean": number(features, f"scan.{name}.mean")
        * np.select([transfer == each for each in gains], list(gains.values()), 1)
        for name, gains in _GAINS.items()
    }
    return features.assign(**scaled)


@dataclass(frozen=True)
class HdrCorrection:
    """At equal VMAF, viewers rate HDR lower than SDR. So the score's share of its range is raised
    to a power, which keeps the order and both ends. That is the only number that is fitted.

    Args:
        top: The score of a perfect picture.
        contents: How many it was fitted to.
    """

    power: float
    top: float
    contents: int

    def __call__(self, mos: Values) -> Values:
        share = ((mos - 1) / (self.top - 1)).clip(0, 1)
        return np.asarray(mos + (self.top - 1) * (share**self.power - share))

    @classmethod
    def fit(cls, as_sdr: Values, mos: Values, top: float, contents: int) -> Self:
        from scipy.optimize import minimize_scalar

        def error(power: float) -> float:
            return float(((cls(power, top, contents)(as_sdr) - mos) ** 2).sum())

        return cls(float(minimize_scalar(error, bounds=_POWERS).x), top, contents)
