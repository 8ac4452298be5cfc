"""Several models' predictions on one table: their order, and which differences are real.

A model may have predicted only some rows. Each pair is compared on those that both have, with
both mappings fitted to just these.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
import pandas as pd

from zoo.evaluation import significance
from zoo.evaluation.resampling import bootstrap_over
from zoo.evaluation.significance import ALPHA, Values
from zoo.evaluation.summary import map_per_test, with_losses
from zoo.evaluation.within_tests import Z_FREEDOM, correlation_by

# To pass a model with more rows, one with nearly as many need only be better on the common ones,
# and one with half as many must be significantly better. One with fewer never does.
NEARLY_AS_MANY, FEWEST_TO_PASS = 0.95, 0.5
ROW = ["test", "stimulus", "fold"]
_FIGURES = ("pcc", "rmse", "outlier_ratio")


@dataclass(frozen=True)
class Comparison:
    order: list[str]
    """From best to worst."""
    tie_groups: list[int]
    pairs: pd.DataFrame
    anova_p: float | None
    on_same_rows: list[list[int]]
    """Places in `order`, grouped by the rows that those models predicted."""


class _HeadToHead:
    """Square matrices, each cell about the row's model on the rows it shares with the column's."""

    def __init__(self, models: int) -> None:
        self.stimuli = np.zeros((models, models), int)
        self.loss = np.full((models, models), np.nan)
        self.p_values = {name: self.loss.copy() for name in ("bootstrap", *_FIGURES)}


def compare(
    predictions: Mapping[str, pd.DataFrame], target: str, mapping: str, seed: int
) -> Comparison:
    """`predictions` holds each model's rows from `with_losses`, in the table's order."""
    names, frames = np.array(list(predictions), object), list(predictions.values())
    keys = pd.concat([rows[ROW] for rows in frames]).groupby(ROW).ngroup().to_numpy()
    row_ids = np.split(keys, np.cumsum([len(rows) for rows in frames])[:-1])
    by_rows = defaultdict(list)
    for model, ids in enumerate(row_ids):
        by_rows[ids.tobytes()].append(model)
    groups = list(by_rows.values())

    duels = _HeadToHead(len(frames))
    for first, second in combinations_with_replacement(groups, 2):
        common = np.intersect1d(row_ids[first[0]], row_ids[second[0]])
        if len(common):
            shared = {
                model: _restricted(frames[model], np.isin(row_ids[model], common), target, mapping)
                for model in sorted({*first, *second})
            }
            _fill(duels, _duels(list(shared.values()), target, mapping, seed), first, second)

    order = _order(duels)
    pairs, anova_p = _pairs(duels, order, names, target), None
    if target != "class" and len(frames) > 1:
        anova_p, pairs["tukey_differs"] = _anova(frames, max(groups, key=len), order)
    return Comparison(
        order=list(names[order]),
        tie_groups=significance.tie_groups(duels.p_values["bootstrap"][np.ix_(order, order)]),
        pairs=pairs.drop(columns="tukey_differs", errors="ignore") if anova_p is None else pairs,
        anova_p=anova_p,
        on_same_rows=[[order.index(model) for model in group] for group in groups],
    )


def _restricted(rows: pd.DataFrame, kept: Values, target: str, mapping: str) -> pd.DataFrame:
    return rows if kept.all() else with_losses(rows[kept], target, mapping)


def _duels(frames: Sequence[pd.DataFrame], target: str, mapping: str, seed: int) -> _HeadToHead:
    """Of models that all have the same rows."""
    duels, stimuli = _HeadToHead(len(frames)), frames[0].drop_duplicates(["test", "stimulus"])
    losses = np.column_stack([rows["loss"] for rows in frames])
    duels.stimuli[:] = n = len(stimuli)
    duels.loss[:] = losses.mean(axis=0)[:, None]
    duels.p_values["bootstrap"] = bootstrap_over(frames[0], seed).p_values(losses)
    if target != "class":
        pcc = np.array([correlation_by(rows, "signed") for rows in frames])
        errors = np.abs([rows["mapped"] - rows["mos"] for rows in frames])
        rmse = np.sqrt(np.mean(errors**2, axis=1, keepdims=True))
        beyond = errors - frames[0]["ci95"].to_numpy()
        outliers = np.where(np.isnan(beyond), np.nan, beyond > 1e-12).mean(axis=1, keepdims=True)
        freedom = max(n - map_per_test(frames[0], mapping)[1], 1)
        # The mean of the tests' z varies as that of a single test of this size.
        size = Z_FREEDOM + int((stimuli["test"].value_counts() - Z_FREEDOM).clip(0).sum())
        duels.p_values |= {
            "pcc": significance.fisher_z_test(pcc, pcc.T, size),
            "rmse": significance.f_test(rmse, rmse.T, freedom),
            "outlier_ratio": significance.two_proportion_test(outliers, outliers.T, n),
        }
    return duels


def _fill(whole: _HeadToHead, part: _HeadToHead, first: list[int], second: list[int]) -> None:
    """Copy the cells that set one of `first` against one of `second`."""
    models = sorted({*first, *second})
    for rows, columns in ((first, second), (second, first)):
        here = np.ix_(rows, columns)
        there = np.ix_(np.searchsorted(models, rows), np.searchsorted(models, columns))
        whole.stimuli[here], whole.loss[here] = part.stimuli[there], part.loss[there]
        for name, p_values in part.p_values.items():
            whole.p_values[name][here] = p_values[there]


def _order(duels: _HeadToHead) -> list[int]:
    """Those with most rows are placed first. Each then climbs from the bottom as far as it may."""
    sizes, own_loss = np.diag(duels.stimuli), np.diag(duels.loss)
    order: list[int] = []
    for model in np.lexsort((own_loss.round(12), -sizes)).tolist():
        place = len(order)
        for above, other in reversed(list(enumerate(order))):
            share = duels.stimuli[model, other] / sizes[other]
            is_better = duels.loss[model, other] < duels.loss[other, model] - 1e-12
            if share < FEWEST_TO_PASS or not is_better:
                break
            if share >= NEARLY_AS_MANY or duels.p_values["bootstrap"][model, other] < ALPHA:
                place = above
        order.insert(place, model)
    return order


def _pairs(duels: _HeadToHead, order: list[int], names: Values, target: str) -> pd.DataFrame:
    higher, lower = np.array(order)[np.array(np.triu_indices(len(order), 1))]
    upset = duels.loss[lower, higher] < duels.loss[higher, lower] - 1e-12
    columns = {
        "better": names[np.where(upset, lower, higher)],
        "worse": names[np.where(upset, higher, lower)],
        "p_bootstrap": duels.p_values["bootstrap"][higher, lower],
    }
    for name in _FIGURES if target != "class" else ():
        columns[f"p_{name}"] = significance.holm(duels.p_values[name][higher, lower])
    return pd.DataFrame(columns | {"n": duels.stimuli[higher, lower]})


def _anova(
    frames: Sequence[pd.DataFrame], models: list[int], order: list[int]
) -> tuple[float | None, Values | None]:
    """Among `models`, which have the same rows: the p-value, and for each pair if it differs."""
    by_fold = np.column_stack([_srocc_by_fold(frames[model]) for model in models])
    if min(by_fold.shape) < 2:
        return None, None
    differs = np.full((len(frames), len(frames)), None)
    p_value, differs[np.ix_(models, models)] = significance.anova(by_fold)
    return p_value, differs[np.ix_(order, order)][np.triu_indices(len(order), 1)]


def _srocc_by_fold(rows: pd.DataFrame) -> Values:
    """0 where it is undefined."""
    return np.nan_to_num(correlation_by(rows, "prediction", rows["fold"].to_numpy(), of_ranks=True))
