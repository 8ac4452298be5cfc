"""What the screen, the distance and lost packets make of the score of a picture."""

import numpy as np
import pandas as pd

from zoo.models.bisection import solve_rising
from zoo.models.blind.evidence import LOSS, share_of, stillness_of
from zoo.models.columns import Values, number
from zoo.models.display import conditions_of
from zoo.models.fusion import rules, stills
from zoo.models.fusion.curve import Curve

# What the screen and the distance do to a score is fusion's curve, which viewers' scores set.
VIEWING = Curve(low=1.42, high=4.76, bend=-0.35, by_fineness=0.31, by_size=0.31)
KNOWN_FINENESS = (0.0, 1.16)

NEAR_SHARE = 0.5
"""From near, small faults in a good still grow large. So the fit is to a mix of the scores from
the default distance and from the nearest, in which the top of the scale has more room."""
ERRORS_FROM_NEAREST = 1.3
"""Over those from the default distance, from experiments/blind_left_out.py."""


class Viewed:
    """Between the picture's own score and the one that viewers give. The first is for a stream
    that arrived whole, on a screen of its own size, seen from where its pixels just vanish."""

    def __init__(self, features: pd.DataFrame) -> None:
        self._fineness = conditions_of(features).fineness
        self._further = self._fineness.clip(*KNOWN_FINENESS)
        self._left = VIEWING.left_by_enlarging(share_of(features), self._further)
        self._still, self._loss = stillness_of(features), number(features, LOSS)

    def done(self, mos: Values) -> Values:
        mos = stills.from_nearer(
            VIEWING.from_further(mos, self._further), self._fineness, self._still
        )
        return rules.after_loss(1 + (mos - 1) * self._left, self._loss)

    def undone(self, mos: Values) -> tuple[Values, Values]:
        """With a weight for each: a score that loss or a small size has crushed says little."""
        reach = (self.done(np.full(len(mos), 5.0)) - 1) / 4
        return solve_rising(self.done, mos, 1, 5), reach

    def error_scales(self) -> Values:
        share_of_nearest = stills.nearness(self._fineness, self._still) / -stills.NEAREST
        return np.asarray(ERRORS_FROM_NEAREST**share_of_nearest)


def mixed_with_near(mos: Values, near_share: float) -> Values:
    near = stills.from_nearer(mos, np.full(len(mos), stills.NEAREST), np.ones(len(mos)))
    return mos + near_share * (near - mos)


def unmixed(mixed: Values, near_share: float) -> Values:
    scale = np.linspace(1, VIEWING.high, 4000)
    return np.asarray(np.interp(mixed, mixed_with_near(scale, near_share), scale))
