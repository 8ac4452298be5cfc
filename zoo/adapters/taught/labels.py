"""From a full-reference model's scores to labels that a model without a reference can learn."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

_FEWEST_ONLY_SCALED = 30


@dataclass(frozen=True)
class Teacher:
    """A fitted full-reference model. Its `digest` changes whenever its scores may."""

    name: str
    digest: str
    predict: Callable[[pd.DataFrame], NDArray[Any]] = field(repr=False)
    left_by_enlarging: Callable[[NDArray[Any]], NDArray[Any]] | None = field(
        default=None, repr=False
    )
    """What a perfect picture of this share of the screen's side keeps of its score above 1."""


def in_order_of(distances: pd.Series, scores: pd.Series) -> pd.Series:
    """The same scores, handed out in the order of another metric."""
    ranks = distances.rank(ascending=False, pct=True)
    return pd.Series(np.quantile(scores, ranks), distances.index)


def kinder_to_enlarging(scores: pd.Series, files: pd.DataFrame, teacher: Teacher) -> pd.Series:
    """A shrunk photograph has more fine detail than a camera's frame, and so a comparison charges
    more for its loss than viewers do. Their scores of small encodes tell what it should cost.
    None of them saw blur, which keeps its label."""
    from sklearn.isotonic import IsotonicRegression

    shrink, only_scaled = files["shrink"].to_numpy(), files["is_only_scaled"]
    if teacher.left_by_enlarging is None or only_scaled.sum() < _FEWEST_ONLY_SCALED:
        return scores
    falling = IsotonicRegression(increasing=False, out_of_bounds="clip")
    compared = falling.fit(shrink[only_scaled], scores[only_scaled]).predict(shrink)
    viewed = 1 + (compared.max() - 1) * teacher.left_by_enlarging(1 / shrink)
    # Other damage takes its share of the lift too.
    lift = (viewed - compared) * ((scores - 1) / (compared - 1)).clip(0, 1)
    return scores + np.minimum(lift, viewed - scores).clip(0)
