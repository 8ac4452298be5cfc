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
from zoo.evaluation.power import Power, power_of
from zoo.evaluation.resampling import HeldOut, jackknife
from zoo.evaluation.significance import ALPHA, ContentBootstrap, Values
from zoo.evaluation.summary import judged, with_losses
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
    p_values: Values
    """Of each pair in that order, corrected for all pairs."""
    pairs: pd.DataFrame
    anova_p: float | None
    power: pd.DataFrame
    """The `Power` of the first model's comparison with each `rival`."""


class _HeadToHead:
    """Square matrices, each cell about the row's model on the rows it shares with the column's."""

    def __init__(self, models: int, bootstrap: ContentBootstrap) -> None:
        self.stimuli, self.contents = np.zeros((2, models, models), int)
        self.freedom = np.zeros((models, models))
        # The third axis is that of `Jackknife.losses`.
        self.losses = np.full((models, models, 1 + len(bootstrap.names)), np.nan)
        self.weights = np.zeros((models, models, len(bootstrap.names)))
        self.loss = self.losses[:, :, 0]
        self.p_values = {name: self.loss.copy() for name in _FIGURES}

    def matrices(self) -> list[Values]:
        counts = self.stimuli, self.contents, self.freedom, self.weights
        return [*counts, self.losses, *self.p_values.values()]


def compare(
    models: Mapping[str, HeldOut], bootstrap: ContentBootstrap, target: str, mapping: str
) -> Comparison:
    """Each model's rows are in the table's order, and its jackknife is over `bootstrap`."""
    names, runs = np.array(list(models), object), list(models.values())
    frames = [run.rows for run in runs]
    keys = pd.concat([rows[ROW] for rows in frames]).groupby(ROW).ngroup().to_numpy()
    row_ids = np.split(keys, np.cumsum([len(rows) for rows in frames])[:-1])
    by_rows = defaultdict(list)
    for model, ids in enumerate(row_ids):
        by_rows[ids.tobytes()].append(model)
    groups = list(by_rows.values())

    duels = _HeadToHead(len(frames), bootstrap)
    for first, second in combinations_with_replacement(groups, 2):
        common = np.intersect1d(row_ids[first[0]], row_ids[second[0]])
        kept = {model: np.isin(row_ids[model], common) for model in sorted({*first, *second})}
        if len(judged(frames[first[0]][kept[first[0]]])):
            shared = [
                _restricted(runs[m], own, bootstrap, target, mapping) for m, own in kept.items()
            ]
            _fill(duels, _duels(shared, target, bootstrap), first, second)
    _test_pairs(duels, bootstrap, target)

    order = _order(duels)
    pairs, anova_p = _pairs(duels, order, names, target), None
    if target != "class" and len(frames) > 1:
        alike = {model: judged(frames[model]) for model in max(groups, key=len)}
        anova_p, pairs["tukey_differs"] = _anova(alike, order)
    return Comparison(
        order=list(names[order]),
        p_values=duels.p_values["corrected"][np.ix_(order, order)],
        pairs=pairs.drop(columns="tukey_differs", errors="ignore") if anova_p is None else pairs,
        anova_p=anova_p,
        power=_power(duels, order, names, target),
    )


def _restricted(
    run: HeldOut, kept: Values, bootstrap: ContentBootstrap, target: str, mapping: str
) -> HeldOut:
    if kept.all():
        return run
    rows = with_losses(run.rows[kept], target, mapping)
    return HeldOut(rows, jackknife(bootstrap, rows, target))


def _duels(runs: Sequence[HeldOut], target: str, bootstrap: ContentBootstrap) -> _HeadToHead:
    """Of models that all have the same rows."""
    duels, frames = _HeadToHead(len(runs), bootstrap), [judged(run.rows) for run in runs]
    stimuli = frames[0].drop_duplicates(["test", "stimulus"])
    duels.stimuli[:] = n = len(stimuli)
    duels.contents[:], duels.freedom[:] = stimuli["content"].nunique(), runs[0].jackknife.freedom
    duels.weights[:] = runs[0].jackknife.weights.to_numpy()
    duels.losses[:] = np.array([run.jackknife.losses(bootstrap) for run in runs])[:, None]
    if target != "class":
        pcc = np.array([correlation_by(rows, "signed") for rows in frames])
        errors = np.abs([rows["mapped"] - rows["mos"] for rows in frames])
        rmse = np.sqrt(np.mean(errors**2, axis=1, keepdims=True))
        beyond = errors - frames[0]["ci95"].to_numpy()
        outliers = np.where(np.isnan(beyond), np.nan, beyond > 1e-12).mean(axis=1, keepdims=True)
        freedom = max(n - round(frames[0]["parameters"].sum()), 1)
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
        there = np.ix_(np.searchsorted(models, rows), np.searchsorted(models, columns))
        for matrix, source in zip(whole.matrices(), part.matrices(), strict=True):
            matrix[np.ix_(rows, columns)] = source[there]


def _test_pairs(duels: _HeadToHead, bootstrap: ContentBootstrap, target: str) -> None:
    first, second = np.triu_indices(len(duels.loss), 1)
    losses = duels.losses[first, second].T, duels.losses[second, first].T
    weights, freedom = duels.weights[first, second].T, duels.freedom[first, second]
    found = bootstrap.test(*losses, weights, freedom, target)
    for name, p_values in zip(("bootstrap", "corrected"), found, strict=True):
        duels.p_values[name] = matrix = np.ones(duels.loss.shape)
        matrix[first, second] = matrix[second, first] = p_values


def _power(duels: _HeadToHead, order: list[int], names: Values, target: str) -> pd.DataFrame:
    best, losses = order[0], duels.losses
    rivals = [rival for rival in order[1:] if duels.stimuli[best, rival]]
    freedom, contents = duels.freedom[best], duels.contents[best]
    rows = [
        power_of(losses[best, r], losses[r, best], freedom[r], contents[r], target) for r in rivals
    ]
    found = pd.DataFrame(rows, names[rivals], Power._fields).astype({"contents_needed": "Int64"})
    found = found.reset_index(names="rival")
    found.insert(0, "leader", names[best])
    return found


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
        "p_corrected": duels.p_values["corrected"][higher, lower],
    }
    for name in _FIGURES if target != "class" else ():
        columns[f"p_{name}"] = significance.holm(duels.p_values[name][higher, lower])
    return pd.DataFrame(columns | {"n": duels.stimuli[higher, lower]})


def _anova(
    frames: Mapping[int, pd.DataFrame], order: list[int]
) -> tuple[float | None, Values | None]:
    """Among models with the same rows: the p-value, and for each pair if it differs."""
    models, by_fold = list(frames), np.column_stack(list(map(_srocc_by_fold, frames.values())))
    if min(by_fold.shape) < 2:
        return None, None
    differs = np.full((len(order), len(order)), None)
    p_value, differs[np.ix_(models, models)] = significance.anova(by_fold)
    return p_value, differs[np.ix_(order, order)][np.triu_indices(len(order), 1)]


def _srocc_by_fold(rows: pd.DataFrame) -> Values:
    """0 where it is undefined."""
    return np.nan_to_num(correlation_by(rows, "prediction", rows["fold"].to_numpy(), of_ranks=True))
