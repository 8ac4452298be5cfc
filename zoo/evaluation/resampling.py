"""Confidence intervals of a run's figures, from resamples of its contents."""

import numpy as np
import pandas as pd
from scipy import sparse

from zoo.evaluation.significance import ALPHA, ContentBootstrap, Values
from zoo.evaluation.within_tests import Z_FREEDOM, fisher_mean, pearson
from zoo.models.targets import RATINGS, mos_class

ENDS = {"low": 100 * ALPHA / 2, "high": 100 - 100 * ALPHA / 2}
_CELLS_AT_ONCE = 100_000


def resampled_units(rows: pd.DataFrame) -> pd.Series:
    """The contents, or the stimuli where there is only one content."""
    return rows["content" if rows["content"].nunique() > 1 else "stimulus"]


def bootstrap_over(rows: pd.DataFrame, seed: int) -> ContentBootstrap:
    return ContentBootstrap(resampled_units(rows).to_numpy(str), seed)


def confidence_intervals(
    bootstrap: ContentBootstrap, rows: pd.DataFrame, target: str
) -> dict[str, float]:
    """For rows from `with_losses`. The mapping stays as it was fitted on all of them."""
    with np.errstate(all="ignore"):
        resampled = (_class_figures if target == "class" else _mos_figures)(bootstrap, rows)
    if target == "distribution":
        resampled["emd"] = _mean(bootstrap, rows["loss"])
    return {
        f"{name}_{end}": float(np.percentile(values[np.isfinite(values)], percent))
        for name, values in resampled.items()
        for end, percent in ENDS.items()
        if np.isfinite(values).any()
    }


def _mean(bootstrap: ContentBootstrap, values: pd.Series) -> Values:
    return bootstrap.means(values.to_numpy(float)[:, None])[:, 0]


def _mos_figures(bootstrap: ContentBootstrap, rows: pd.DataFrame) -> dict[str, Values]:
    test = pd.factorize(rows["test"])[0]
    pairs = rows[["signed", "mos"]]
    x, y = (pairs - pairs.groupby(test).transform("mean")).to_numpy().T
    counts = bootstrap.totals(np.ones(len(rows)), test)

    def mean(values: Values) -> Values:
        return np.asarray(bootstrap.totals(values, test) / counts)

    mean_x, mean_y = mean(x), mean(y)
    correlations = pearson(
        mean(x * y) - mean_x * mean_y, mean(x * x) - mean_x**2, mean(y * y) - mean_y**2
    )
    # A test weighs as it does in the figure itself, times how much of it was drawn.
    stimuli = rows["stimulus"].groupby(test).nunique().to_numpy()
    drawn = counts / np.bincount(test)

    def averaged(values: Values, of_ranks: bool = False) -> Values:
        if stimuli.max() > Z_FREEDOM:
            return fisher_mean(values, Z_FREEDOM + (stimuli - Z_FREEDOM) * drawn, of_ranks)
        return np.asarray(np.nansum(drawn * values, 1) / (drawn * ~np.isnan(values)).sum(axis=1))

    return {
        "pcc": averaged(correlations),
        "rmse": np.sqrt(_mean(bootstrap, (rows["mapped"] - rows["mos"]) ** 2)),
        "srocc": averaged(rank_correlations(bootstrap, rows), of_ranks=True),
    }


def rank_correlations(bootstrap: ContentBootstrap, rows: pd.DataFrame) -> Values:
    """The SROCC of `signed` for each resample and test, with the stimuli ranked anew in each."""
    test = pd.factorize(rows["test"])[0]
    by_test = _membership(test)
    rankers = [_Ranker(test, rows[column].to_numpy()) for column in ("signed", "mos")]
    parts, step = [], max(_CELLS_AT_ONCE // len(rows), 1)
    for start in range(0, bootstrap.resamples, step):
        weights = bootstrap.weights(slice(start, start + step))
        x, y = (ranker.centred_ranks(weights) for ranker in rankers)
        xy, xx, yy = (by_test @ (weights * product) for product in (x * y, x * x, y * y))
        parts.append(pearson(xy, xx, yy).T)
    return np.vstack(parts)


class _Ranker:
    """Ranks within tests, in which each stimulus stands as often as it was drawn."""

    def __init__(self, test: Values, values: Values) -> None:
        levels, self._level = np.unique(
            np.column_stack([test, values]), axis=0, return_inverse=True
        )
        self._by_level, tests = _membership(self._level), levels[:, 0]
        self._first, self._beyond = (np.searchsorted(tests, tests, s) for s in ("left", "right"))

    def centred_ranks(self, weights: Values) -> Values:
        """Twice each rank's distance from its test's mean: the count below less that above."""
        drawn = self._by_level @ weights
        below = np.vstack([np.zeros(weights.shape[1]), np.cumsum(drawn, axis=0)])
        ranks = below[:-1] + below[1:] - below[self._first] - below[self._beyond]
        return np.asarray(ranks[self._level])


def _membership(groups: Values) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))))


def _class_figures(bootstrap: ContentBootstrap, rows: pd.DataFrame) -> dict[str, Values]:
    true_shares, predicted_shares = (
        bootstrap.means(1.0 * (mos_class(rows[column])[:, None] == RATINGS))
        for column in ("mos", "mapped")
    )
    accuracy = 1 - _mean(bootstrap, rows["loss"])
    by_chance = (true_shares * predicted_shares).sum(axis=1)
    spread = (1 - (true_shares**2).sum(axis=1)) * (1 - (predicted_shares**2).sum(axis=1))
    return {"accuracy": accuracy, "mcc": (accuracy - by_chance) / np.sqrt(spread)}
