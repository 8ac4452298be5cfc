"""A prediction interval for any model, calibrated on its errors for unseen contents."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

LEVEL = 0.9
USUAL_ERROR = 0.24
"""The deviation of `fusion`'s errors on datasets left out, in the units of `Interval`."""


@dataclass(frozen=True)
class Interval:
    """Quantiles of the error, in units that shrink towards the ends of the scale as errors do."""

    below: float
    above: float

    @classmethod
    def calibrate(
        cls,
        mos: ArrayLike,
        held_out_predictions: ArrayLike,
        mirrored: bool = False,
        scales: ArrayLike = 1.0,
    ) -> Self:
        """Split conformal: each tail takes its order statistic of n + 1.

        `mirrored` is for errors on a few labs, since the next may be stricter or kinder alike.
        `scales` are the model's `error_scales`.
        """
        predicted = np.clip(np.asarray(held_out_predictions, np.float64), 1, 5)
        errors = (np.asarray(mos, np.float64) - predicted) / _unit(predicted, scales)
        errors = np.sort(np.append(errors, -errors) if mirrored else errors)
        rank = max(int((len(errors) + 1) * (1 - LEVEL) / 2), 1)
        return cls(min(float(errors[rank - 1]), 0), max(float(errors[-rank]), 0))

    def around(
        self, predictions: ArrayLike, scales: ArrayLike = 1.0
    ) -> dict[str, NDArray[np.float64]]:
        """`low` and `high`, which hold the prediction between them."""
        predicted = np.clip(np.asarray(predictions, np.float64), 1, 5)
        ends, unit = {"low": self.below, "high": self.above}, _unit(predicted, scales)
        return {end: np.clip(predicted + size * unit, 1, 5) for end, size in ends.items()}


def widening(mos: NDArray[np.float64], further_error: NDArray[np.float64]) -> NDArray[np.float64]:
    """Give the `error_scales` of scores that may be off by so much more than usual."""
    return np.asarray(np.hypot(1, further_error / _unit(np.clip(mos, 1, 5), USUAL_ERROR)))


def _unit(mos: NDArray[np.float64], scales: ArrayLike) -> NDArray[np.float64]:
    return np.sqrt((mos - 1) * (5 - mos) + 1) * np.asarray(scales, np.float64)
