"""Tells the 4K and phone models from the usual one, whose features and default key they share.

Each model's score is a smooth function of six features of the same frame. A cubic stands in for it
here; `experiments/fit_vmaf_likeness.py` fits the cubics and measures how well they tell.
"""

from functools import cache
from importlib import resources
from itertools import combinations_with_replacement

import numpy as np
import orjson
from numpy.typing import NDArray

from zoo.features.pooling import Series

FEATURES = ("adm2", *(f"vif_scale{scale}" for scale in range(4)), "motion2")
MOST_FIDELITY, MOST_MOTION = 1.05, 30
"""The cubics hold up to here."""
TOLERANCE = 0.5
"""In VMAF points. A model is recognised when it is this near, and the usual one twice as far."""
_PHONE_FROM_USUAL = np.polynomial.Polynomial([1.70674692, 1.72643844, -0.00705305])


def recognised_model(score: NDArray[np.float64], series: Series) -> str | None:
    """The 4K or phone model, if `score` clearly follows it from the features in `series`."""
    suffix = "" if "vmaf.adm2" in series else "_neg"
    names = [f"vmaf.{name}{'' if name == 'motion2' else suffix}" for name in FEATURES]
    if not all(name in series for name in names):
        return None
    features = np.column_stack([series[name] for name in names])
    usable = is_telling_frame(features, score)
    if not usable.any():
        return None
    terms, cubics = cubic_terms(features[usable]), _cubics()
    usual = terms @ cubics["vmaf"]
    expected = {
        None: usual,
        f"vmaf_4k{suffix}": terms @ cubics["vmaf_4k"],
        "vmaf_phone": _PHONE_FROM_USUAL(usual),
    }
    errors = {name: np.median(np.abs(score[usable] - fit)) for name, fit in expected.items()}
    nearest = min(errors, key=errors.__getitem__)
    return nearest if errors[nearest] < TOLERANCE < errors[None] / 2 else None


def is_telling_frame(
    features: NDArray[np.float64], score: NDArray[np.float64]
) -> NDArray[np.bool_]:
    """Within the cubics' range, and not clipped to 0 or 100."""
    fitted = (features[:, :-1] <= MOST_FIDELITY).all(axis=1) & (features[:, -1] <= MOST_MOTION)
    return np.asarray(fitted & (score > 0) & (score < 100))


def cubic_terms(features: NDArray[np.float64]) -> NDArray[np.float64]:
    factors = [np.ones(len(features)), *features[:, :-1].T, features[:, -1] / MOST_MOTION]
    return np.column_stack([a * b * c for a, b, c in combinations_with_replacement(factors, 3)])


@cache
def _cubics() -> dict[str, NDArray[np.float64]]:
    stored = (resources.files("zoo.features") / "vmaf_likeness.json").read_bytes()
    return {model: np.array(weights) for model, weights in orjson.loads(stored).items()}
