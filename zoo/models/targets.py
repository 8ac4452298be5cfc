"""The three things that a model can predict (Göring et al. 2021, section III-E)."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from zoo.errors import Unsupported, require_choice, some
from zoo.table import VOTES, Table

TARGETS = ("mos", "class", "distribution")
RATINGS = np.arange(1, 6)
SHARES = tuple(f"p_{rating}" for rating in RATINGS)


def mos_class(mos: ArrayLike) -> NDArray[np.int64]:
    """The nearest rating. Halves go up, also when rounding error left them just below."""
    return np.asarray(np.clip(np.floor(np.asarray(mos, float) + 0.5 + 1e-9), 1, 5).astype(np.int64))


def as_distribution(weights: ArrayLike) -> NDArray[np.float64]:
    """Rows that are non-negative and sum to 1; a row of zeros becomes uniform."""
    positive = np.clip(np.asarray(weights, float), 0, None)
    positive = np.where(positive.sum(axis=1, keepdims=True) > 0, positive, 1.0)
    return np.asarray(positive / positive.sum(axis=1, keepdims=True))


def target_values(table: Table, target: str) -> NDArray[Any]:
    """What a model is fitted to: five shares a row, or the MOS, which classifiers round."""
    require_choice("target", target, TARGETS)
    rows = table.rows
    if (unscored := rows["mos"].isna()).any():
        raise Unsupported(
            f"{unscored.sum()} stimuli of '{table.name}' have no score "
            f"({some(rows.loc[unscored, 'stimulus'], 3)}). Training needs one for each."
        )
    if target != "distribution":
        return np.asarray(rows["mos"].to_numpy())
    votes = rows[list(VOTES)].astype("float64")
    if (unrated := ~(votes.sum(axis=1, skipna=False) > 0)).any():
        raise Unsupported(
            f"target=distribution needs viewers' ratings on five levels, and '{table.name}' has "
            f"none for {unrated.sum()} of {len(rows)} stimuli. Choose from: mos, class."
        )
    return as_distribution(votes)


def prediction_columns(predicted: NDArray[Any]) -> pd.DataFrame:
    """`prediction`; for distributions it is their mean, and `p_1` to `p_5` follow."""
    if predicted.ndim == 1:
        return pd.DataFrame({"prediction": predicted})
    return pd.DataFrame(
        {"prediction": predicted @ RATINGS, **dict(zip(SHARES, predicted.T, strict=True))}
    )
