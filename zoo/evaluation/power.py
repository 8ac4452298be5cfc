"""Could this test have told two models apart, had they been chosen beforehand?"""

from typing import NamedTuple

import numpy as np
from scipy import stats

from zoo.evaluation.resampling import FEWEST_CONTENTS
from zoo.evaluation.significance import ALPHA, MOST_CLUSTERS, Values, deviations
from zoo.evaluation.summary import ranking_figure

POWER = 0.8
MOST_CONTENTS = 10_000
_COUNTS = np.r_[FEWEST_CONTENTS:100, 100:1000:10, 1000 : MOST_CONTENTS + 1 : 100]
_GROWTH = np.geomspace(1, 100, 2000)


class Power(NamedTuple):
    """In the figure that ranks the models. What no test of a sensible size can do is NaN."""

    difference: float
    """How much worse the rival is."""
    detectable: float
    """The smallest difference that this test finds with `POWER`."""
    contents: int
    contents_needed: float
    """To find `difference` with `POWER`, if it is the true one."""


def power_of(leader: Values, rival: Values, freedom: float, contents: int, target: str) -> Power:
    """`leader` and `rival` are mean losses, on all rows and then without each cluster of contents.

    A larger difference is imagined by growing the rival's losses, whose spread grows with them.
    """

    def gaps(growth: Values) -> tuple[Values, Values]:
        """Give the difference and its t for each factor."""
        worse = ranking_figure(np.outer(rival, growth), target)
        found = (worse - ranking_figure(leader, target)[:, None]) * (-1 if target == "class" else 1)
        error = np.linalg.norm(deviations(found[1:]), axis=0)
        return found[0], np.abs(found[0]) / np.maximum(error, 1e-7)

    (difference,), (t,) = gaps(np.ones(1))
    if not (freedom and rival[0]):
        return Power(difference, np.nan, contents, np.nan)
    grown, t_values = gaps(_GROWTH * leader[0] / rival[0])
    freedoms = np.maximum((_COUNTS - 1) * freedom / (min(contents, MOST_CLUSTERS) - 1), 1)
    enough = _COUNTS[t * np.sqrt(_COUNTS / contents) >= _needed_t(freedoms)]
    detectable = min(grown[t_values >= _needed_t(freedom)], default=np.nan)
    return Power(difference, detectable, contents, enough[0] if len(enough) else np.nan)


def _needed_t(freedom: Values | float) -> Values:
    """The usual sum of two quantiles, which is close to the non-central t's."""
    return np.asarray(stats.t.isf(ALPHA / 2, freedom) + stats.t.ppf(POWER, freedom))
