"""One ranking from several datasets, though few models run on them all.

Errors are compared as ratios, so a dataset's scale does not matter. A model's log error on a
dataset is taken as its own part plus the dataset's, and both are fitted by least squares.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd

from zoo.errors import some
from zoo.evaluation.comparison import FEWEST_TO_PASS, ROW
from zoo.evaluation.placing import Meetings, Pair, place
from zoo.evaluation.resampling import HeldOut, Jackknife, student_interval
from zoo.evaluation.significance import ALPHA, Values, deviations, holm, letters, t_test, tie_groups

LEAST_LOSS = 1e-4
"""A flawless model's log error would be infinite."""


@dataclass(frozen=True)
class Standings:
    rows: pd.DataFrame
    """By model, from best to worst: `loss` on the average dataset with its `low` and `high`,
    `rank`, `tie_group`, `letters`, and the number of `datasets` that count. Those that cannot be
    placed come last, with only `datasets` and a `reason`."""


@dataclass(frozen=True)
class _Dataset:
    log_loss: pd.Series
    """By model."""
    jackknives: dict[str, Jackknife]

    @cached_property
    def shifts(self) -> pd.DataFrame:
        """How `log_loss` moves without each content, with a column per model."""
        return pd.DataFrame(
            {
                model: _log(own.without["loss"]) - _log(own.whole)["loss"]
                for model, own in self.jackknives.items()
            }
        )

    def bias(self, model: str) -> float:
        """Give that of its `log_loss`, or 0 if it did not run here."""
        own = self.jackknives.get(model)
        return own.bias(self.shifts[model].loc[own.without.index].to_numpy()) if own else 0


class _Spread:
    """The jackknives of all datasets. A content that several have is left out of them at once.

    The arrays end in an axis for the models and one for the datasets.
    """

    def __init__(self, parts: list[_Dataset], models: pd.Index) -> None:
        contents = sorted({content for part in parts for content in part.shifts.index})
        shifts = np.stack([p.shifts.reindex(contents, columns=models) for p in parts], axis=-1)
        self._has = np.isfinite(shifts)
        self.terms = deviations(shifts)
        self.bias = np.array([[part.bias(model) for part in parts] for model in models])
        own = [[part.jackknives.get(model) for part in parts] for model in models]
        self.freedom = np.array([[each.freedom if each else 0 for each in row] for row in own])
        self.content_share = np.array([np.mean([j.content_share for j in row if j]) for row in own])

    def joint_freedom(self, model: int, datasets: Values) -> float:
        """Satterthwaite's degrees of freedom, for contents that vary alike in all datasets."""
        own = self.freedom[model, datasets]
        weights, contents = 1 / (own + 1), self._has[:, model, datasets].any(axis=1).sum()
        return float(min(weights.sum() ** 2 / (weights**2 / own).sum(), contents - 1))


def standings(
    datasets: Sequence[Mapping[str, HeldOut]], wins: Sequence[Collection[Pair]] = ()
) -> Standings:
    """For each dataset, its models in that dataset's own order, and the pairs whose first is
    better there by the test of that pair alone."""
    parts = [_dataset(predictions) for predictions in datasets]
    observed = pd.concat([part.log_loss for part in parts], axis=1, ignore_index=True)
    spread = _Spread(parts, observed.index)
    rows, pairs = np.exp(_with_intervals(observed, spread)), _tested_pairs(observed, spread)
    order, reasons = place(dict(rows["loss"].round(7)), _meetings(pairs, observed, wins))
    p_values = pairs["p_corrected"].unstack().reindex(index=order, columns=order).to_numpy(float)
    rows = rows.loc[order].assign(
        rank=range(1, len(order) + 1), tie_group=tie_groups(p_values), letters=letters(p_values)
    )
    rows = rows.reindex([*order, *reasons])
    rows["datasets"] = observed.count(axis=1)
    clear = set(pairs.query(f"lead > 0 and p_corrected < {ALPHA}").index)
    rows["reason"] = [
        reasons[model] + _wins_in_words(model, order or list(reasons), clear)
        if model in reasons
        else ""
        for model in rows.index
    ]
    return Standings(rows)


def _with_intervals(observed: pd.DataFrame, spread: _Spread) -> pd.DataFrame:
    """Give each model's log `loss`, `low` and `high`."""
    ran, log_losses = observed.notna().to_numpy(), observed.to_numpy()

    def overall(changes: Values) -> Values:
        changed = log_losses + changes
        return _held_back(_on_average_dataset(changed, ran), changed, ran)

    value, unbiased = overall(np.stack([0 * spread.bias, -spread.bias]))
    rows = pd.DataFrame({"loss": value, "low": np.nan, "high": np.nan}, observed.index)
    if not spread.freedom[ran].all():
        return rows
    variance = ((overall(spread.terms) - value) ** 2).sum(axis=0)
    freedom = np.array([spread.joint_freedom(model, own) for model, own in enumerate(ran)])
    # The root of a loss behaves as an RMSE does.
    bias, share = (value - unbiased) / 2, spread.content_share
    low, high = student_interval(value / 2, bias, variance / 4, freedom, share)
    return rows.assign(low=2 * low, high=2 * high)


def _wins_in_words(model: str, others: list[str], wins: Collection[Pair]) -> str:
    beaten = [other for other in others if (model, other) in wins]
    return f" Its wins: {some(beaten, 3)}." if beaten else ""


def _log(losses: pd.Series) -> pd.Series:
    return losses.clip(LEAST_LOSS).transform(np.log)


def _dataset(runs: Mapping[str, HeldOut]) -> _Dataset:
    """A model with under half of the rows has not run here. One with more is measured against the
    fullest model on its own rows, and stays behind those that the dataset's order puts first."""
    predictions = {model: run.rows for model, run in runs.items()}
    fullest = max(predictions.values(), key=len)
    counted = {
        m: rows for m, rows in predictions.items() if len(rows) >= FEWEST_TO_PASS * len(fullest)
    }
    losses: dict[str, float] = {}
    for model, rows in counted.items():
        loss = rows["loss"].mean()
        if len(rows) < len(fullest):
            there = fullest.merge(rows[ROW])["loss"].mean()
            ratio = fullest["loss"].mean() / there if there > LEAST_LOSS else 1
            loss = max([loss * ratio, *losses.values()])
        losses[model] = loss
    return _Dataset(_log(pd.Series(losses)), {model: runs[model].jackknife for model in counted})


def _design(ran: Values) -> Values:
    """A row for each run, with a one for its model and a one for its dataset."""
    model, dataset = np.nonzero(ran)
    return np.hstack([np.eye(ran.shape[0])[model], np.eye(ran.shape[1])[dataset]])


def _on_average_dataset(log_losses: Values, ran: Values) -> Values:
    """From replicates × models × datasets to replicates × models."""
    models = len(ran)
    # A faint pull on the models' parts settles what the data leaves open: unconnected groups of
    # models get the same mean, so that neither gains by having had the easier datasets.
    pull = 1e-6 * np.eye(models, sum(ran.shape))
    solver = np.linalg.pinv(np.vstack([_design(ran), pull]))[:, :-models]
    fitted = log_losses[:, ran] @ solver.T
    return np.asarray(fitted[:, :models] + fitted[:, models:].mean(axis=1, keepdims=True))


def _held_back(scores: Values, log_losses: Values, ran: Values) -> Values:
    """No model is further ahead of one that ran on more datasets than it was where both ran."""
    scores, breadth = scores.copy(), ran.sum(axis=1)
    for model in np.argsort(-breadth):
        own = ran[model]
        wider = ran[:, own].all(axis=1) & (breadth > breadth[model])
        if wider.any():
            there = log_losses[:, :, own].mean(axis=2)
            carried_over = scores[:, wider] + there[:, [model]] - there[:, wider]
            scores[:, model] = np.maximum(scores[:, model], carried_over.max(axis=1))
    return scores


def _tested_pairs(observed: pd.DataFrame, spread: _Spread) -> pd.DataFrame:
    """Test each pair that met, by the geometric mean of the root of its loss on its datasets.

    It stands in both orders, with the first's `lead`, `p_alone` and `p_corrected`. A dataset with
    too few contents counts in the lead, but not in the test.
    """
    log_losses, found = observed.to_numpy(), {}
    for pair in map(list, combinations(range(len(observed)), 2)):
        gaps = log_losses[pair[1]] - log_losses[pair[0]]
        if (met := ~np.isnan(gaps)).any():
            tested, p_value = np.flatnonzero(spread.freedom[pair].all(axis=0)), 1.0
            if len(tested):
                roots = np.exp(log_losses[pair][:, tested].mean(axis=1) / 2) * [1, -1]
                terms = spread.terms[:, pair][:, :, tested].mean(axis=2) / 2 @ roots
                freedom = min(spread.joint_freedom(model, tested) for model in pair)
                p_value = float(t_test(roots.sum(), terms, freedom))
            found[tuple(observed.index[pair])] = round(gaps[met].sum(), 7), p_value
    index = pd.MultiIndex.from_tuples(list(found), names=["first", "second"])
    rows = pd.DataFrame(list(found.values()), index, ["lead", "p_alone"], float)
    rows["p_corrected"] = holm(rows["p_alone"].to_numpy())
    return pd.concat([rows, rows.assign(lead=-rows["lead"]).swaplevel()])


def _where_each_ran(observed: pd.DataFrame) -> dict[str, frozenset[int]]:
    return {str(model): frozenset(own.dropna().index) for model, own in observed.iterrows()}


def _meetings(
    pairs: pd.DataFrame, observed: pd.DataFrame, wins: Sequence[Collection[Pair]]
) -> Meetings:
    """A win counts if it is significant on the pair's datasets together, or on each of them."""
    ran, won, covers = _where_each_ran(observed), set[Pair](), set[Pair]()
    for (first, second), lead, p_value in pairs[["lead", "p_alone"]].itertuples():
        shared = ran[first] & ran[second]
        on_each = bool(wins) and all((first, second) in wins[i] for i in shared)
        if on_each or (lead > 0 and p_value < ALPHA):
            won.add((first, second))
        if lead >= 0 and shared == ran[second]:
            covers.add((first, second))
    return Meetings(ran, won, covers)
