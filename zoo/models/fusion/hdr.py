"""What `fusion` changes for a pair that was compared in HDR."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from zoo.models.columns import Values

_POWERS = 0.25, 6.0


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
