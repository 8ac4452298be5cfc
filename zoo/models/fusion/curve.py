"""The picture's own score: a curve through VMAF that bends with the size and the distance."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from zoo.models.columns import Values
from zoo.models.display import BEST_VMAF, best_vmaf

MIDDLE = 3.0
# A test's own offset and gain are held near 0 while they are under this, and are nearly free beyond
# it. So the tests that agree set the scale, and one on another scale does not bend the curve.
_USUAL_DEVIATION, _DEVIATION_COST = 0.1, 0.2
_PRIOR_WEIGHT = 0.5


@dataclass(frozen=True)
class Curve:
    """MOS = low + (high − low) · (VMAF / 100)^γ, where
    ln γ = bend − by_fineness · fineness − by_size · ln(share of the screen's side)."""

    low: float = 1.4
    high: float = 4.7
    bend: float = 0.0
    by_fineness: float = 0.2
    by_size: float = 0.1

    def __call__(self, vmaf: Values, size: Values, fineness: Values) -> Values:
        power = np.exp(self.bend - self.by_fineness * fineness - self.by_size * size)
        return np.asarray(self.low + (self.high - self.low) * (vmaf / 100).clip(1e-4, 1) ** power)

    def left_by_enlarging(
        self, share: Values, fineness: Values, best: list[list[float]] = BEST_VMAF
    ) -> Values:
        """What a perfect picture of this share of the screen's side keeps of its score above 1."""
        small, whole = (self(best_vmaf(s, best), np.log(s), fineness) for s in (share, share**0))
        return (small - 1) / np.maximum(whole - 1, 1e-9)

    def from_further(self, mos: Values, fineness: Values) -> Values:
        """From a score where the pixels just vanish."""
        share = ((mos - self.low) / (self.high - self.low)).clip(0, 1)
        bent = share ** np.exp(-self.by_fineness * fineness)
        return np.asarray(mos + (self.high - self.low) * (bent - share))

    @classmethod
    def fit(
        cls, vmaf: Values, size: Values, fineness: Values, mos: Values, tests: pd.Series
    ) -> tuple["Curve", Values]:
        """The curve, and the scores with each test's own offset and gain taken out."""
        from scipy.optimize import least_squares

        test, names = pd.factorize(tests)
        start = np.array(list(vars(cls()).values()))

        def unpack(values: Values) -> tuple["Curve", Values, Values]:
            offsets, gains = values[len(start) :].reshape(2, -1)[:, test]
            return cls(*values[: len(start)].tolist()), offsets, 1 + gains

        def residuals(values: Values) -> Values:
            curve, offsets, gains = unpack(values)
            predicted = MIDDLE + (curve(vmaf, size, fineness) - MIDDLE) * gains + offsets
            own = values[len(start) :]
            costs = np.sign(own) * np.sqrt(
                _DEVIATION_COST * np.log1p((own / _USUAL_DEVIATION) ** 2)
            )
            return np.concatenate(
                [predicted - mos, costs, _PRIOR_WEIGHT * (values[: len(start)] - start)]
            )

        lowest = np.concatenate([[1, MIDDLE, -2, 0, 0], np.repeat([-4, -0.75], len(names))])
        highest = np.concatenate([[MIDDLE, 5, 2, 2, 2], np.repeat([4, 3], len(names))])
        first = np.concatenate([start, np.full(2 * len(names), 0.01)])
        found = least_squares(residuals, first, bounds=(lowest, highest), max_nfev=40)
        curve, offsets, gains = unpack(found.x)
        return curve, MIDDLE + (mos - MIDDLE - offsets) / gains
