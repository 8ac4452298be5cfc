"""From the teachers' scores to labels that a model without a reference can learn."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray


@dataclass(frozen=True)
class Teacher:
    """A fitted full-reference model. Its `digest` changes whenever its scores may."""

    name: str
    digest: str
    predict: Callable[[pd.DataFrame], NDArray[Any]] = field(repr=False)


def in_order_of(distances: pd.Series, scores: pd.Series) -> pd.Series:
    """The same scores, handed out in the order of another metric."""
    ranks = distances.rank(ascending=False, pct=True)
    return pd.Series(np.quantile(scores, ranks), distances.index)


def usual_for(conditions: pd.DataFrame, scores: pd.Series) -> pd.Series:
    """Give the mean score of each row's condition over all sources.

    No two rows have quite the same condition, so boosted trees estimate that mean.
    """
    from sklearn.ensemble import HistGradientBoostingRegressor

    leaf = min(20, len(scores) // 100 + 1)
    trees = HistGradientBoostingRegressor(max_iter=150, min_samples_leaf=leaf, early_stopping=False)
    inputs = pd.get_dummies(conditions).astype(float)
    return pd.Series(trees.fit(inputs, scores).predict(inputs), scores.index).clip(1, 5)


def left_by_camera(drops: pd.Series, left_by_teacher: pd.Series) -> pd.Series:
    """Give the share of the score above 1 that a camera's faults leave.

    `drops` are what they cost in MDTVSFA, whose scale is narrow. The teacher can judge only faults
    of sharpness, and `left_by_teacher` has its verdict on those. They set the scale for all.
    """
    drops = drops.clip(lower=0)
    rate = -np.log(left_by_teacher.clip(0.05, 1)).sum() / drops[left_by_teacher.index].sum()
    return pd.Series(np.exp(-rate * drops))
