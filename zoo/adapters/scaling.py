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
_MOST_ROUNDS, _STEPS_A_ROUND, _SETTLED, _LONGEST_STEP = 600, 60, 1e-8, 4.0
_DECIDED = 40
"""A lead beyond which a chance of losing would round to nothing."""
_FEWEST_VIEWERS = 5
_UNSETTLED = "The scale of these comparisons does not settle. Compare more of the pairs."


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
    scores, covariance = _settled(pairs, len(stimuli), is_unbounded)
    viewers = pd.factorize(choices["viewer"])[0] if "viewer" in choices else np.zeros(1, int)
    half_width = _half_widths(covariance, scores, winner, loser, counts, viewers, model)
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
        self._inverse: Values | None = None
        self._diagonal = self._node_sums(self._information(np.zeros(self._size)))
        self._leverage = np.zeros(len(distinct))

    def step(self, scores: Values, adds_votes: bool) -> Values:
        """Of Fisher's scoring. It is exact at the scores of the last `invert`, and elsewhere
        rescales that inverse by each stimulus's own information."""
        i, j = self._first, self._second
        chance, _, weight = _terms(self._model, scores[i] - scores[j])
        information = self._information(scores)
        diagonal, inverse = self._node_sums(information), self._inverse
        if inverse is None:  # as if each stimulus's rivals were known exactly
            self._leverage = np.minimum(information * (1 / diagonal[i] + 1 / diagonal[j]), 1)
        added = self._leverage * adds_votes
        pull = weight * (self._wins + added / 2 - (self._totals + added) * chance)
        gradient = np.bincount(i, pull, self._size) - np.bincount(j, pull, self._size)
        scale = np.sqrt(self._diagonal / diagonal)
        step = gradient / diagonal if inverse is None else scale * (inverse @ (scale * gradient))
        # Only a pair whose outcome is still open can be thrown too far.
        longest = np.abs(step[i] - step[j])[np.abs(scores[i] - scores[j]) < _DECIDED].max(initial=0)
        return np.asarray((step - step.mean()) * _LONGEST_STEP / max(longest, _LONGEST_STEP))

    def invert(self, scores: Values, updates_leverage: bool) -> Values:
        """The covariance of the scores less their mean: the pseudo-inverse of the information."""
        from scipy.linalg.lapack import dpotrf, dpotri

        i, j, information = self._first, self._second, self._information(scores)
        self._diagonal, self._inverse = self._node_sums(information), None
        upper = np.full((self._size, self._size), 1 / self._size, order="F")
        upper[i, j] -= information
        upper[np.diag_indices(self._size)] += self._diagonal
        factor, failed = dpotrf(upper, overwrite_a=True)
        if failed:
            raise ZooError(_UNSETTLED)
        upper = dpotri(factor, overwrite_c=True)[0]
        self._inverse = inverse = upper + upper.T - 1 / self._size
        inverse[np.diag_indices(self._size)] -= upper.diagonal()
        if updates_leverage:
            self._leverage = information * (inverse[i, i] + inverse[j, j] - 2 * inverse[i, j])
        return np.asarray(inverse)

    def _information(self, scores: Values) -> Values:
        _, slope, weight = _terms(self._model, scores[self._first] - scores[self._second])
        return np.asarray(self._totals * slope * weight)

    def _node_sums(self, by_pair: Values) -> Values:
        return np.bincount(np.r_[self._first, self._second], np.tile(by_pair, 2))


def _settled(pairs: _Tally, stimuli: int, adds_votes: bool) -> tuple[Values, Values]:
    """The scores and their covariance. Each round takes many cheap steps, and inverts once.

    An inversion's cost grows with the cube of the stimuli, so a larger set's leverage is updated
    fewer times: 125 for 1,000 stimuli, and once for 5,000.
    """
    scores, updates = np.zeros(stimuli), min((MOST_STIMULI / stimuli) ** 3, _MOST_ROUNDS // 2)
    for done in range(_MOST_ROUNDS):
        last, share = np.zeros(stimuli), 1.0
        for _ in range(_STEPS_A_ROUND):
            if np.abs(step := pairs.step(scores, adds_votes)).max() < _SETTLED / 10:
                break
            # Whole steps can swing about the answer, so they are shortened when one turns back.
            share = share / 2 if step @ last < 0 else min(1.2 * share, 1)
            scores, last = scores + share * step, step
        covariance = pairs.invert(scores, updates_leverage=done < updates)
        if np.abs(pairs.step(scores, adds_votes)).max() < _SETTLED:
            return scores, covariance
    raise ZooError(_UNSETTLED)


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
