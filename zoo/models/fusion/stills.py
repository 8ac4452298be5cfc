"""Pictures that stand still, in which no motion hides a fault.

VMAF was made for video, and is too kind to them. SSIMULACRA 2 was fitted to viewers' scores of
stills, so `fusion` also estimates that.
"""

import numpy as np
import pandas as pd

from zoo.models.columns import Values, number, or_else
from zoo.models.fusion.terms import USUAL_GAINS, near_one

SSIMULACRA2 = {"constant": -43.8, "vif_scale1": 6.6, "vif_scale3": 6.6, "fidelity": 87.9}
"""From experiments/fit_stills.py, and no viewer's score."""
BY_NEARNESS = 0.9
"""Its distance from 100 grows with this power of how large the pixels look."""
ITS_FINENESS = -0.4
"""That of a desktop monitor, at 40 pixels a degree, for which we take its scale to be meant."""
NEAREST = -0.7

# A logistic curve through its authors' words: 30 is low quality, 50 medium and 70 high.
_RANGE, _MIDDLE, _WIDTH = 3.7, 47.0, 16.0
_BY_SHARPENING = 3.0  # `fidelity` has no NEG form, and sharpening lifts it so many times as ADM
_STILL, _MOVING = 0.03, 0.15


def stillness(change: Values) -> Values:
    """From 1 to 0, by the logarithm of the change between frames. 0 where that is unknown."""
    return np.asarray(np.interp(or_else(change, _MOVING), [_STILL, _MOVING], [1, 0]))


def nearest_known(still: Values, for_video: float) -> Values:
    """The least fineness at which each row can be scored."""
    return np.where(still > 0.5, NEAREST, for_video)


def ssimulacra2_terms(fidelity: pd.DataFrame, features: pd.DataFrame) -> dict[str, Values]:
    sharpening = or_else(number(features, "scan.adm2_gain.mean") - USUAL_GAINS["adm2"], 0).clip(0)
    fidelity_left = number(features, "scan.fidelity.mean") - _BY_SHARPENING * sharpening
    return {
        "constant": np.ones(len(features)),
        "vif_scale1": near_one(fidelity["vif_scale1.mean"].to_numpy()),
        "vif_scale3": near_one(fidelity["vif_scale3.mean"].to_numpy()),
        "fidelity": fidelity_left.clip(0, 1),
    }


def still_mos(fidelity: pd.DataFrame, features: pd.DataFrame) -> Values:
    """From where the pixels just vanish. NaN for a row that was not measured from its videos."""
    terms = ssimulacra2_terms(fidelity, features)
    estimate = np.asarray(sum(SSIMULACRA2[name] * values for name, values in terms.items()))
    return _as_mos(_magnified(estimate, ITS_FINENESS))


def nearness(fineness: Values, still: Values) -> Values:
    """The logarithm of how much nearer a still is seen than where its pixels just vanish."""
    return np.asarray(-fineness.clip(NEAREST, 0) * still)


def from_nearer(mos: Values, fineness: Values, still: Values) -> Values:
    """From a score where the pixels just vanish, to that from nearer. Video stays as it is, since
    no test tells how it would change."""
    share = ((mos - 1) / _RANGE).clip(0.001, 0.965)
    score = _MIDDLE + _WIDTH * np.log(share / (1 - share))
    nearer = _magnified(score, nearness(fineness, still))
    return np.asarray(1 + (mos - 1) * (_as_mos(nearer) - 1) / (_as_mos(score) - 1))


def _magnified(score: Values, by: Values | float) -> Values:
    """`by` is the logarithm of how much larger the pixels look."""
    return np.asarray(100 - (100 - score) * np.exp(BY_NEARNESS * by))


def _as_mos(score: Values) -> Values:
    return np.asarray(1 + _RANGE / (1 + np.exp((_MIDDLE - score) / _WIDTH)))
