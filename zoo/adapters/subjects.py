"""Models of how viewers rate, for one test. Each takes a row per rating and tolerates gaps."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

LEAST_CORRELATION = 0.75


def bt500_outliers(ratings: pd.DataFrame) -> list[str]:
    """ITU-R BT.500: viewers who are often far from the mean, on both sides alike."""
    stimulus = ratings["stimulus"]
    deviation = ratings["rating"] - ratings.groupby("stimulus")["rating"].transform("mean")
    second, fourth = ((deviation**power).groupby(stimulus).transform("mean") for power in (2, 4))
    normal = (fourth / second**2).between(2, 4)
    limit = np.where(normal, 2, np.sqrt(20)) * deviation.groupby(stimulus).transform("std")
    disputed = second > 1e-20  # where all agree, nobody is an outlier
    far = pd.DataFrame(
        {"p": disputed & (deviation >= limit), "q": disputed & (deviation <= -limit)}
    )
    p, q = (share for _, share in far.groupby(ratings["viewer"]).mean().items())
    return list(p.index[(p + q > 0.05) & ((p - q).abs() < 0.3 * (p + q))])


def weakly_correlated(ratings: pd.DataFrame) -> list[str]:
    """Viewers whose PCC with the mean is under 0.75. One who never varies has none, and counts."""
    correlation = _correlation_with_mean(ratings)
    return list(correlation.index[~(correlation >= LEAST_CORRELATION)])


def _correlation_with_mean(ratings: pd.DataFrame) -> pd.Series:
    mean = ratings.groupby("stimulus")["rating"].transform("mean")
    x, y = (v - v.groupby(ratings["viewer"]).transform("mean") for v in (ratings["rating"], mean))
    sums = pd.DataFrame({"xy": x * y, "xx": x * x, "yy": y * y}).groupby(ratings["viewer"]).sum()
    correlation: pd.Series = sums["xy"] / np.sqrt(sums["xx"] * sums["yy"])
    return correlation


def viewer_bias(ratings: pd.DataFrame) -> pd.Series:
    """ITU-T P.913, for each rating: its viewer's mean distance from the stimuli's means."""
    deviation = ratings["rating"] - ratings.groupby("stimulus")["rating"].transform("mean")
    return deviation.groupby(ratings["viewer"]).transform("mean")


@dataclass(frozen=True)
class SubjectModel:
    stimuli: pd.DataFrame
    """`score` and `ci95`, by stimulus."""
    viewers: pd.DataFrame
    """`bias` and `inconsistency`, by viewer."""


def fit_subject_model(ratings: pd.DataFrame) -> SubjectModel:
    """ITU-T P.910 Annex E: rating = quality + bias + inconsistency · noise, by alternating
    projection (Li, Bampis, Krasula, Janowski and Katsavounidis 2020)."""
    (stimulus, stimuli), (viewer, viewers) = (
        ratings[c].factorize() for c in ("stimulus", "viewer")
    )
    rating = ratings["rating"].to_numpy(np.float64)
    quality = _means(stimulus, rating)
    bias = _means(viewer, rating - quality[stimulus])
    # A viewer with a few ratings can be fitted exactly, and would get all the weight.
    least = max(0.2 * float(np.std(rating - quality[stimulus] - bias[viewer])), 1e-6)
    for _ in range(1000):
        residual = rating - quality[stimulus] - bias[viewer]
        inconsistency = np.sqrt(_means(viewer, (residual - _means(viewer, residual)[viewer]) ** 2))
        weight = np.maximum(inconsistency, least)[viewer] ** -2
        previous, quality = quality, _means(stimulus, rating - bias[viewer], weight)
        bias = _means(viewer, rating - quality[stimulus])
        if np.linalg.norm(quality - previous) < 1e-10:
            break
    ci95 = 1.959964 / np.sqrt(np.bincount(stimulus, weight))
    return SubjectModel(
        pd.DataFrame({"score": quality + bias.mean(), "ci95": ci95}, stimuli),
        pd.DataFrame({"bias": bias - bias.mean(), "inconsistency": inconsistency}, viewers),
    )


def viewer_statistics(ratings: pd.DataFrame) -> pd.DataFrame:
    """Describe each viewer by the subject model, the PCC with the mean, and BT.500's verdict."""
    viewers = fit_subject_model(ratings).viewers.rename_axis("viewer")
    viewers.insert(0, "n", ratings["viewer"].value_counts())
    return viewers.assign(
        pcc=_correlation_with_mean(ratings), fails_bt500=viewers.index.isin(bt500_outliers(ratings))
    )


def _means(
    group: NDArray[Any], values: NDArray[np.float64], weight: NDArray[np.float64] | None = None
) -> NDArray[np.float64]:
    weighted = values if weight is None else values * weight
    return np.asarray(np.bincount(group, weighted) / np.bincount(group, weight))
