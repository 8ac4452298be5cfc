"""One ranking from several datasets, though few models run on them all.

Errors are compared as ratios, so a dataset's scale does not matter. A model's log error on a
dataset is taken as its own part plus the dataset's, and both are fitted by least squares.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations

import numpy as np
import pandas as pd

from zoo.errors import some
from zoo.evaluation.comparison import FEWEST_TO_PASS, ROW
from zoo.evaluation.placing import Meetings, Pair, place
from zoo.evaluation.resampling import ENDS, resampled_units
from zoo.evaluation.significance import ALPHA, RESAMPLES, ContentBootstrap, Values

LEAST_LOSS = 1e-4
"""A flawless model's log error would be infinite."""


@dataclass(frozen=True)
class Standings:
    rows: pd.DataFrame
    """By model, from best to worst: `loss` on the average dataset with its `low` and `high`,
    `rank`, `tie_group`, and the number of `datasets` that count. Those that cannot be placed come
    last, with only `datasets` and a `reason`."""


@dataclass(frozen=True)
class _Dataset:
    """Frames with a row per content and a column per model."""

    sums: pd.DataFrame
    counts: pd.DataFrame
    log_loss: pd.Series

    def resampled(self, weights: pd.DataFrame) -> pd.DataFrame:
        """`log_loss` under each row of `weights`, which has a column per content."""
        drawn = weights[self.sums.index]
        ratios = _log((drawn @ self.sums) / (drawn @ self.counts))
        return ratios - _log(self.sums.sum() / self.counts.sum()) + self.log_loss

    def contributions(self, models: list[str]) -> pd.DataFrame:
        """Each content's part in `log_loss`, to first order."""
        sums, counts = self.sums[models], self.counts[models]
        mean = sums.sum() / counts.sum()
        own = (sums - counts * mean) / (counts.sum() * mean.clip(LEAST_LOSS))
        sizes = self.counts.max(axis=1)
        return own + np.outer(sizes / sizes.sum(), self.log_loss[models])


def standings(
    datasets: Sequence[Mapping[str, pd.DataFrame]], seed: int, wins: Sequence[Collection[Pair]] = ()
) -> Standings:
    """For each dataset, each model's rows from `with_losses`, in that dataset's own order, and the
    pairs whose first its own leaderboard finds significantly better."""
    parts = [_dataset(predictions) for predictions in datasets]
    observed = pd.concat([part.log_loss for part in parts], axis=1, ignore_index=True)
    models, ran = observed.index, observed.notna().to_numpy()

    # The Bayesian bootstrap weighs contents anew, and so never leaves a dataset without any.
    contents = sorted({content for part in parts for content in part.sums.index})
    draws = np.random.default_rng(seed).exponential(size=(RESAMPLES, len(contents)))
    weights = pd.DataFrame(np.vstack([np.ones(len(contents)), draws]), columns=contents)
    log_losses = np.stack([p.resampled(weights).reindex(columns=models) for p in parts], axis=-1)
    losses = np.exp(_held_back(_on_average_dataset(log_losses, ran), log_losses, ran))

    ends = {end: np.percentile(losses[1:], at, axis=0) for end, at in ENDS.items()}
    rows = pd.DataFrame({"loss": losses[0], **ends}, models)
    meetings = _meetings(parts, observed, wins, seed)
    order, reasons = place(dict(zip(models, losses[0].round(7), strict=True)), meetings)
    rows = rows.loc[order].assign(
        rank=range(1, len(order) + 1), tie_group=_tie_groups(order, meetings.wins)
    )
    rows = rows.reindex([*order, *reasons])
    rows["datasets"] = observed.count(axis=1)
    rows["reason"] = [
        reasons[model] + _wins_in_words(model, order or list(reasons), meetings.wins)
        if model in reasons
        else ""
        for model in rows.index
    ]
    return Standings(rows)


def _wins_in_words(model: str, others: list[str], wins: Collection[Pair]) -> str:
    beaten = [other for other in others if (model, other) in wins]
    return f" Its wins: {some(beaten, 3)}." if beaten else ""


def _log(losses: pd.DataFrame) -> pd.DataFrame:
    return np.log(losses.clip(LEAST_LOSS))


def _dataset(predictions: Mapping[str, pd.DataFrame]) -> _Dataset:
    """A model with under half of the rows has not run here. One with more is measured against the
    fullest model on its own rows, and stays behind those that the dataset's order puts first."""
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
    unit = str(resampled_units(fullest).name)
    by_content = {model: rows.groupby(unit)["loss"] for model, rows in counted.items()}
    return _Dataset(
        sums=pd.DataFrame({model: group.sum() for model, group in by_content.items()}).fillna(0),
        counts=pd.DataFrame({model: group.size() for model, group in by_content.items()}).fillna(0),
        log_loss=np.log(pd.Series(losses).clip(LEAST_LOSS)),
    )


def _design(ran: Values) -> Values:
    """A row for each run, with a one for its model and a one for its dataset."""
    model, dataset = np.nonzero(ran)
    return np.hstack([np.eye(ran.shape[0])[model], np.eye(ran.shape[1])[dataset]])


def _on_average_dataset(log_losses: Values, ran: Values) -> Values:
    """From resamples × models × datasets to resamples × models."""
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


def _meetings(
    parts: list[_Dataset], observed: pd.DataFrame, wins: Sequence[Collection[Pair]], seed: int
) -> Meetings:
    """A win counts if it is significant on the pair's datasets together, or on each of them."""
    ran = {str(m): frozenset(own.dropna().index) for m, own in observed.iterrows()}
    pairs_by_datasets = defaultdict(list)
    for pair in permutations(ran, 2):
        if shared := ran[pair[0]] & ran[pair[1]]:
            pairs_by_datasets[shared].append(pair)
    won, covers = set[Pair](), set[Pair]()
    for shared, pairs in pairs_by_datasets.items():
        models = list(dict.fromkeys(model for model, _ in pairs))
        index, there = {model: i for i, model in enumerate(models)}, sorted(shared)
        values = np.vstack([parts[i].contributions(models) for i in there])
        differs = np.zeros((len(models), len(models)), bool)
        if len(there) > 1 or not wins:  # on one dataset, its own leaderboard has decided
            contents = np.concatenate([parts[i].sums.index for i in there])
            differs = ContentBootstrap(contents, seed).p_values(values) < ALPHA
        totals = values.sum(axis=0).round(7)
        for first, second in pairs:
            lead = totals[index[second]] - totals[index[first]]
            on_each = bool(wins) and all((first, second) in wins[i] for i in there)
            together = lead > 0 and differs[index[first], index[second]]
            if on_each or together:
                won.add((first, second))
            if lead >= 0 and shared == ran[second]:
                covers.add((first, second))
    return Meetings(ran, won, covers)


def _tie_groups(order: list[str], wins: Collection[Pair]) -> list[int]:
    """A tie ends at a model that its best member beat."""
    ties: list[list[str]] = []
    for model in order:
        if not ties or (ties[-1][0], model) in wins:
            ties.append([])
        ties[-1].append(model)
    return [number for number, tie in enumerate(ties, 1) for _ in tie]
