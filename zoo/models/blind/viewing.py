"""What the screen, the distance and lost packets make of the score of a picture."""

import numpy as np
import pandas as pd

from zoo.models.bisection import solve_rising
from zoo.models.blind.evidence import LOSS, share_of
from zoo.models.columns import Values, number, or_else
from zoo.models.display import BEST_VMAF, conditions_of
from zoo.models.fusion.curve import Curve
from zoo.models.fusion.evidence import stillness
from zoo.models.fusion.term_curves import left_from_near
from zoo.models.fusion.terms import Constants

VIEWING: Constants = {
    # What the screen and the distance do to a score is as viewers' scores set it for fusion.
    "curve": {"low": 1.41, "high": 4.72, "bend": -0.31, "by_fineness": 0.34, "by_size": 0.29},
    "farthest": 1.16,
    "best_vmaf": BEST_VMAF,
    "still_to_moving": [0.03, 0.15],
    # With fusion's power of 0.9, half of live_stills would lie on the floor of the scale.
    "nearness": {"range": 3.7, "nearest": 0.7, "power": 0.6, "perfect": 3.3125},
    # From near, small faults in a good still grow large. So the fit is to a mix of the scores from
    # the default distance and from the nearest, in which the top of the scale has more room.
    "near_share": 0.75,
    "errors_from_nearest": 1.3,  # over those from the default distance
    "half_loss": 1.0,  # the percentage that halves the score above 1, after Raake et al. (2008)
}
"""A model saves its own copy."""


class Viewed:
    """Between the picture's own score and the one that viewers give. The first is for a stream
    that arrived whole, on a screen of its own size, seen from where its pixels just vanish."""

    def __init__(self, features: pd.DataFrame, constants: Constants) -> None:
        self._c, self._curve = constants, Curve(**constants["curve"])
        self.fineness, nearest = conditions_of(features).fineness, constants["nearness"]["nearest"]
        still = stillness(number(features, "look.change.mean"), constants)
        self.known_fineness = np.where(still > 0.5, -nearest, 0), constants["farthest"]
        self._further = self.fineness.clip(0, constants["farthest"])
        self._nearness = (-self.fineness).clip(0, nearest) * still
        share, loss = share_of(features), or_else(number(features, LOSS), 0).clip(0, 100)
        self._left = self._curve.left_by_enlarging(share, self._further, constants["best_vmaf"])
        self._left = self._left / (1 + loss / constants["half_loss"])

    def done(self, mos: Values) -> Values:
        mos = self._curve.from_further(mos, self._further)
        return 1 + (mos - 1) * left_from_near(mos, self._nearness, self._c["nearness"]) * self._left

    def undone(self, mos: Values) -> tuple[Values, Values]:
        """With a weight for each: a score that loss or a small size has crushed says little."""
        reach = (self.done(np.full(len(mos), 5.0)) - 1) / 4
        return solve_rising(self.done, mos, 1, 5), reach

    def error_scales(self) -> Values:
        share_of_nearest = self._nearness / self._c["nearness"]["nearest"]
        return np.asarray(self._c["errors_from_nearest"] ** share_of_nearest)


def mixed_with_near(mos: Values, c: Constants) -> Values:
    left = left_from_near(mos, np.full(len(mos), c["nearness"]["nearest"]), c["nearness"])
    return np.asarray(mos - c["near_share"] * (mos - 1) * (1 - left))


def unmixed(mixed: Values, c: Constants) -> Values:
    scale = np.linspace(1, c["curve"]["high"], 4000)
    return np.asarray(np.interp(mixed, mixed_with_near(scale, c), scale))
