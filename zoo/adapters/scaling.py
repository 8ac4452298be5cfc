"""Paired comparisons to a scale, by Thurstone's model (Case V) or Bradley and Terry's."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.errors import ZooError

Values = NDArray[Any]
JOD_DEVIATION = 1.482602218505602
"""With it, a lead of 1 is preferred 75 % of the time: one just-objectionable difference."""
MOST_STIMULI = 5000
"""In one connected set, whose information matrix is inverted."""
_MOST_STEPS, _SETTLED, _LONGEST_STEP = 5000, 1e-8, 4.0
_DECIDED = 40
"""A lead beyond which a chance of losing would round to nothing."""
_FEWEST_VIEWERS = 5


def _thurstone(lead: Values) -> tuple[Values, Values]:
    from scipy.special import ndtr

    z = lead / JOD_DEVIATION
    return ndtr(z), np.exp(-z * z / 2) / (JOD_DEVIATION * np.sqrt(2 * np.pi))


def _bradley_terry(lead: Values) -> tuple[Values, Values]:
    from scipy.special import expit

    return expit(lead), expit(lead) * expit(-lead)


@dataclass(frozen=True)
class ChoiceModel:
    title: str
    unit: str
    chance: Callable[[Values], tuple[Values, Values]]
    """From one stimulus's lead over another, the chance that it wins, and that chance's slope."""


CHOICE_MODELS = {
    "thurstone": ChoiceModel("Thurstone's model", "JOD", _thurstone),
    "bradley_terry": ChoiceModel("Bradley and Terry's model", "log odds", _bradley_terry),
}


def connected_sets(winner: Values, loser: Values, both_ways: bool = False) -> Values:
    """A number for each stimulus, alike for those that a chain of comparisons joins. With
    `both_ways`, there must be a chain of wins from each to the other."""
    from scipy.sparse import coo_array, csgraph

    size = max(winner.max(), loser.max()) + 1
    graph = coo_array((np.ones(len(winner)), (winner, loser)), (size, size))
    kind = "strong" if both_ways else "weak"
    return np.asarray(csgraph.connected_components(graph, connection=kind)[1])


def scale_set(choices: pd.DataFrame, model: ChoiceModel) -> tuple[pd.DataFrame, bool]:
    """`score`, whose mean is 0, and its `ci95`, by stimulus; and whether any were unbeaten.

    `choices` are those of one connected set: `winner`, `loser`, `count`, and perhaps `viewer`.
    The scores are the most likely ones. Where some stimuli never lost to the rest, those would be
    infinite, and half a vote each way per stimulus is then shared among the pairs by their
    leverage, which for Bradley and Terry's model is Firth's correction.
    """
    codes, stimuli = pd.factorize(pd.concat([choices["winner"], choices["loser"]]), sort=True)
    if len(stimuli) > MOST_STIMULI:
        raise ZooError(
            f"The comparisons join {len(stimuli):,} stimuli into one set, and zoo scales up to "
            f"{MOST_STIMULI:,}. Split them."
        )
    (winner, loser), counts = codes.reshape(2, -1), choices["count"].to_numpy(float)
    is_unbounded = bool(connected_sets(winner, loser, both_ways=True).any())
    pairs = _Tally(winner, loser, counts, model)
    scores = _settled(pairs, len(stimuli), is_unbounded)
    viewers = pd.factorize(choices["viewer"])[0] if "viewer" in choices else np.zeros(1, int)
    half_width = _half_widths(
        pairs.covariance(scores), scores, winner, loser, counts, viewers, model
    )
    return pd.DataFrame({"score": scores, "ci95": half_width}, stimuli), is_unbounded


class _Tally:
    """The comparisons, summed up for each pair of stimuli."""

    def __init__(self, winner: Values, loser: Values, counts: Values, model: ChoiceModel) -> None:
        self._size, self._model = max(winner.max(), loser.max()) + 1, model
        keys = np.minimum(winner, loser) * self._size + np.maximum(winner, loser)
        distinct, pair = np.unique(keys, return_inverse=True)
        self._first, self._second = np.divmod(distinct, self._size)
        self._totals = np.bincount(pair, counts)
        self._wins = np.bincount(pair, counts * (winner < loser))

    def step(self, scores: Values, adds_votes: bool) -> Values:
        """Of Fisher's scoring."""
        i, j = self._first, self._second
        chance, slope, weight = _terms(self._model, scores[i] - scores[j])
        covariance, added = self.covariance(scores), np.zeros(len(i))
        if adds_votes:
            spread = covariance[i, i] + covariance[j, j] - 2 * covariance[i, j]
            added = self._totals * slope * weight * spread
        pull = weight * (self._wins + added / 2 - (self._totals + added) * chance)
        gradient = np.bincount(i, pull, self._size) - np.bincount(j, pull, self._size)
        step = covariance @ gradient
        # Only a pair whose outcome is still open can be thrown too far.
        longest = np.abs(step[i] - step[j])[np.abs(scores[i] - scores[j]) < _DECIDED].max(initial=0)
        return np.asarray(step * _LONGEST_STEP / max(longest, _LONGEST_STEP))

    def covariance(self, scores: Values) -> Values:
        """Of the scores less their mean: the pseudo-inverse of Fisher's information."""
        i, j = self._first, self._second
        _, slope, weight = _terms(self._model, scores[i] - scores[j])
        information = np.zeros((self._size, self._size))
        information[i, j] = information[j, i] = -self._totals * slope * weight
        np.fill_diagonal(information, -information.sum(axis=1))
        return np.asarray(np.linalg.inv(information + 1 / self._size) - 1 / self._size)


def _settled(pairs: _Tally, stimuli: int, adds_votes: bool) -> Values:
    """Whole steps can swing about the answer, so they are shortened whenever one turns back."""
    scores, last, share = np.zeros(stimuli), np.zeros(stimuli), 1.0
    for _ in range(_MOST_STEPS):
        step = pairs.step(scores, adds_votes)
        if np.abs(step).max() < _SETTLED:
            return scores
        share = share / 2 if step @ last < 0 else min(1.2 * share, 1)
        scores, last = scores + share * step, step
    raise ZooError("The scale of these comparisons does not settle. Compare more of the pairs.")


def _terms(model: ChoiceModel, lead: Values) -> tuple[Values, Values, Values]:
    """The chance, its slope, and the slope over a vote's variance."""
    chance, slope = model.chance(np.clip(lead, -_DECIDED, _DECIDED))
    return chance, slope, slope / (chance * model.chance(np.clip(-lead, -_DECIDED, _DECIDED))[0])


def _half_widths(
    covariance: Values,
    scores: Values,
    winner: Values,
    loser: Values,
    counts: Values,
    viewers: Values,
    model: ChoiceModel,
) -> Values:
    """The model's own, which take each choice as independent, or if viewers differ in their tastes,
    the wider ones from the spread between viewers (a cluster-robust sandwich)."""
    from scipy.sparse import coo_array
    from scipy.special import ndtri, stdtrit

    independent, panel = ndtri(0.975) * np.sqrt(np.diag(covariance)), viewers.max() + 1
    if panel < _FEWEST_VIEWERS:
        return np.asarray(independent)
    chance, _, weight = _terms(model, scores[winner] - scores[loser])
    pull = counts * weight * (1 - chance)
    places = np.tile(viewers, 2), np.concatenate([winner, loser])
    shifts = coo_array((np.concatenate([pull, -pull]), places), (panel, len(scores))) @ covariance
    between = stdtrit(panel - 1, 0.975) * np.sqrt(panel * shifts.var(axis=0, ddof=1))
    return np.asarray(np.maximum(independent, between))
