"""One ranking from several datasets, though few models run on them all.

Errors are compared as ratios, so a dataset's scale does not matter. A model's log error on a
dataset is taken as its own part plus the dataset's, and both are fitted by least squares.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from zoo.evaluation.comparison import FEWEST_TO_PASS, ROW
from zoo.evaluation.resampling import ENDS, resampled_units
from zoo.evaluation.significance import ALPHA, RESAMPLES, ContentBootstrap, Values

LEAST_LOSS = 1e-4
"""A flawless model's log error would be infinite."""


@dataclass(frozen=True)
class Standings:
    rows: pd.DataFrame
    """By model, from best to worst: `loss` on the average dataset with its `low` and `high`,
    `tie_group`, and the number of `datasets` that count."""
    is_connected: bool
    """False if some models share no dataset with the rest, not even through others."""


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


def standings(datasets: Sequence[Mapping[str, pd.DataFrame]], seed: int) -> Standings:
    """For each dataset, each model's rows from `with_losses`, in that dataset's own order."""
    parts = [_dataset(predictions) for predictions in datasets]
    observed = pd.concat([part.log_loss for part in parts], axis=1, ignore_index=True)
    models, ran = observed.index, observed.notna().to_numpy()

    # The Bayesian bootstrap weighs contents anew, and so never leaves a dataset without any.
    contents = sorted({content for part in parts for content in part.sums.index})
    draws = np.random.default_rng(seed).exponential(size=(RESAMPLES, len(contents)))
    weights = pd.DataFrame(np.vstack([np.ones(len(contents)), draws]), columns=contents)
    log_losses = np.stack([p.resampled(weights).reindex(columns=models) for p in parts], axis=-1)
    losses = np.exp(_held_back(_on_average_dataset(log_losses, ran), log_losses, ran))

    rows = pd.DataFrame({"loss": losses[0], "datasets": ran.sum(axis=1)}, models)
    rows = rows.assign(**{end: np.percentile(losses[1:], at, axis=0) for end, at in ENDS.items()})
    rows = rows.iloc[np.lexsort((-rows["datasets"], rows["loss"].round(7)))]
    rows["tie_group"] = _tie_groups(list(rows.index), parts, seed)
    return Standings(
        rows, is_connected=bool(np.linalg.matrix_rank(_design(ran)) == sum(ran.shape) - 1)
    )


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


def _tie_groups(order: list[str], parts: list[_Dataset], seed: int) -> list[int]:
    """A tie ends at a model that is significantly worse than the best member that it met."""

    def shared(pair: list[str]) -> tuple[int, ...]:
        return tuple(i for i, part in enumerate(parts) if all(m in part.log_loss for m in pair))

    @cache
    def bootstrap(datasets: tuple[int, ...]) -> ContentBootstrap:
        return ContentBootstrap(np.concatenate([parts[i].sums.index for i in datasets]), seed)

    def is_beaten(model: str, leader: str) -> bool:
        pair = [leader, model]
        values = np.vstack([parts[i].contributions(pair) for i in shared(pair)])
        is_worse = values[:, 1].sum() > values[:, 0].sum()
        return bool(is_worse and bootstrap(shared(pair)).p_values(values)[0, 1] < ALPHA)

    ties: list[list[str]] = [[]]
    for model in order:
        leader = next((member for member in ties[-1] if shared([member, model])), None)
        if leader is not None and is_beaten(model, leader):
            ties.append([])
        ties[-1].append(model)
    return [number for number, tie in enumerate(ties, 1) for _ in tie]
