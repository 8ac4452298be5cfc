"""Whether two models really differ. docs/evaluation.md says when to believe which test."""

import sys
from dataclasses import dataclass
from functools import cache
from itertools import chain
from string import ascii_letters
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import optimize, stats

from zoo.evaluation.summary import ranking_figure

Values = NDArray[Any]
ALPHA = 0.05
RESAMPLES = 2000
MOST_CLUSTERS = 100
MOST_PAIRS = 200_000
_PAIRS_AT_ONCE = 200


def fisher_z_test(first_pcc: Values, second_pcc: Values, n: int) -> Values:
    """ITU-T P.1401's test of two PCCs. Like the next two, it gives two-sided p-values."""
    first, second = (
        np.arctanh(np.clip(pcc, -1 + 1e-12, 1 - 1e-12)) for pcc in (first_pcc, second_pcc)
    )
    return np.asarray(2 * stats.norm.sf(np.abs(first - second) * np.sqrt(max(n - 3, 0) / 2)))


def f_test(first_rmse: Values, second_rmse: Values, freedom: int) -> Values:
    ratio = np.maximum(first_rmse, 1e-12) / np.maximum(second_rmse, 1e-12)
    return np.asarray(2 * stats.f.sf(np.maximum(ratio, 1 / ratio) ** 2, freedom, freedom))


def two_proportion_test(first_share: Values, second_share: Values, n: int) -> Values:
    pooled = (first_share + second_share) / 2
    error = np.sqrt(np.maximum(2 * pooled * (1 - pooled) / n, 1e-24))
    return np.asarray(2 * stats.norm.sf(np.abs(first_share - second_share) / error))


def holm(p_values: Values) -> Values:
    """Corrected for the number of comparisons. NaN is no comparison."""
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    corrected = np.full(len(p_values), np.nan)
    corrected[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.asarray(np.minimum(corrected, 1))


class ContentBootstrap:
    """Paired tests whose unit is the content. Very many contents are dealt into `MOST_CLUSTERS`
    clusters, each named after one of them."""

    def __init__(self, contents: Any, seed: int = 0) -> None:
        self._contents, random = np.asarray(contents), np.random.default_rng(seed)
        names = np.sort(pd.unique(self._contents))
        count = min(len(names), MOST_CLUSTERS)
        numbers = np.arange(count) if count == len(names) else random.permutation(len(names))
        self._cluster = pd.Series(numbers % count, names)
        self.names = names[np.argsort(numbers)[:count]]
        # Two signs give too few patterns for a handful of contents; Webb's six points give more.
        sizes = np.sqrt([0.5, 1, 1.5])
        flips = random.choice([*sizes, *-sizes], (RESAMPLES, count))
        self._flips = np.vstack([np.ones(count), flips])  # the first row is what was observed

    def clusters_of(self, contents: Any) -> Values:
        return np.asarray(self._cluster.to_numpy()[self._cluster.index.get_indexer(contents)])

    def test(
        self, first: Values, second: Values, weights: Values, freedom: Values | float, target: str
    ) -> tuple[Values, Values]:
        """Give each pair's p-value by the bootstrap, and one that is corrected for all pairs.

        `first` and `second` have a column per pair, with the mean loss on all rows and then
        without each cluster. It is NaN for a cluster that the pair lacks. `weights` has each
        cluster's share of the rows, in a column per pair or in one for all.

        The correction is Holm's step-down, on the t-test of the ranking figure. A step-down on the
        bootstrap itself splits up to 15 % of boards of equal models, since squared errors are so
        skewed. A pair must pass the bootstrap too.
        """
        terms = _contributions(first - second, weights)
        parts = np.array_split(terms, terms.shape[1] // _PAIRS_AT_ONCE + 1, axis=1)
        alone = np.concatenate([self._p_values(part) for part in parts])
        alone[np.isnan(first[0] - second[0])] = np.nan
        gaps = ranking_figure(first, target) - ranking_figure(second, target)
        corrected = holm(t_test(gaps[0], deviations(gaps[1:]), freedom))
        return alone, np.maximum(alone, corrected)

    def p_values(self, losses: Values) -> Values:
        """Correct all pairs of columns of squared errors that no mapping was fitted to."""
        clusters, p = self.clusters_of(self._contents), np.ones((losses.shape[1],) * 2)
        kept = np.vstack([clusters != each for each in range(-1, len(self.names))])
        means = kept @ losses / kept.sum(axis=1)[:, None]
        first, second = np.triu_indices(len(p), 1)
        weights = (~kept[1:]).mean(axis=1, keepdims=True)
        found = self.test(means[:, first], means[:, second], weights, len(self.names) - 1, "mos")
        p[first, second] = p[second, first] = found[1]
        return p

    def _p_values(self, terms: Values) -> Values:
        """The wild cluster bootstrap-t (Cameron, Gelbach and Miller 2008) flips each content's
        contribution at random."""
        # Its t rises with this ratio.
        t = np.abs(self._flips @ terms) / np.sqrt(self._flips**2 @ terms**2 + 1e-30)
        return np.asarray((t >= t[0] * (1 - 1e-9)).mean(axis=0))


def _contributions(differences: Values, weights: Values) -> Values:
    """Split a difference into each content's part. The jackknife's parts allow for the mapping."""
    shifts = (1 - weights) * (differences[1:] - differences[0])
    parts = weights * (differences[0] + np.nansum(shifts, axis=0)) - shifts
    return np.where(np.abs(parts) > 1e-11, parts, 0)


def deviations(without: Values) -> Values:
    """Turn a figure without each content into terms whose squares sum to its variance."""
    count = np.maximum(np.isfinite(without).sum(axis=0), 1)
    centred = without - np.nansum(without, axis=0) / count
    return np.asarray(np.nan_to_num(centred) * np.sqrt(1 - 1 / count))


def t_test(differences: Values, terms: Values, freedom: Values | float) -> Values:
    """`terms` are the `deviations` of the differences. Without any freedom, nothing is shown."""
    t = np.abs(differences) / np.maximum(np.linalg.norm(terms, axis=0), 1e-7)
    return np.asarray(2 * stats.t.sf(t * (np.asarray(freedom) > 0), np.maximum(freedom, 1)))


def letter_groups(differs: Values) -> list[list[int]]:
    """Group models, from best to worst, so that two share a group just where they do not differ.

    Groups overlap. Each takes in all the models that it can, the best first.
    """
    groups, apart = [], ~np.asarray(differs) | np.eye(len(differs), dtype=bool)
    for model in range(len(differs)):
        while apart[model].any():
            group, allowed = [], np.ones(len(differs), bool)
            for other in (model, *np.flatnonzero(apart[model]).tolist(), *range(len(differs))):
                if allowed[other]:
                    group.append(other)
                    allowed &= ~differs[other]
                    allowed[other] = False
            apart[np.ix_(group, group)] = False
            groups.append(sorted(group))
    return sorted(groups)


def letters(p_values: Values) -> list[str]:
    """Give each model a letter for each of its groups. After z come A to Z, and accented ones."""
    own = [""] * len(p_values)
    alphabet = chain(ascii_letters, filter(str.isalpha, map(chr, range(ord("À"), sys.maxunicode))))
    for group, letter in zip(letter_groups(p_values < ALPHA), alphabet, strict=False):
        for model in group:
            own[model] += letter
    return own


def are_tied(first: object, second: object) -> bool:
    """Whether two models share a letter. One without a rank has none."""
    return isinstance(first, str) and isinstance(second, str) and not set(first).isdisjoint(second)


def tie_groups(p_values: Values) -> list[int]:
    """Give the number of each model's first letter."""
    groups = list(enumerate(letter_groups(p_values < ALPHA), 1))
    return [next(n for n, group in groups if model in group) for model in range(len(p_values))]


def anova(scores: Values) -> tuple[float, NDArray[np.bool_]]:
    """Søgaard's test of a figure over splits, a column per model: the one-way ANOVA's p-value, and
    which pairs differ by Tukey's honestly significant difference."""
    splits, models = scores.shape
    means, within, freedom = (
        scores.mean(axis=0),
        scores.var(axis=0, ddof=1).mean() + 1e-24,
        models * (splits - 1),
    )
    p_value = stats.f.sf(splits * means.var(ddof=1) / within, models - 1, freedom)
    least = _critical_range(models, freedom) * np.sqrt(within / splits)
    return float(p_value), np.abs(means[:, None] - means) > least


@cache
def _critical_range(models: int, freedom: int) -> float:
    """SciPy's own quantile searches from afar, with a double integral at every step."""
    near = np.sqrt(2) * stats.t.isf(ALPHA / np.array([2, models * (models - 1)]), freedom)

    def excess(width: float) -> float:
        return float(stats.studentized_range.sf(width, models, freedom) - ALPHA)

    return float(optimize.brentq(excess, 0.99 * near[0], 1.01 * near[1], xtol=1e-4))


@dataclass(frozen=True)
class Pairs:
    """Krasula et al.'s analysis, over pairs of stimuli from one test."""

    first: Values
    second: Values
    direction: Values
    """1 if the first is significantly better, -1 if worse, 0 if they are similar."""

    @classmethod
    def of(cls, mos: Values, squared_errors: Values, tests: Values, seed: int = 0) -> "Pairs":
        """A test with very many pairs gives a seeded sample of them."""
        random, found = np.random.default_rng(seed), []
        for members in (np.flatnonzero(tests == test) for test in np.unique(tests)):
            if len(members) ** 2 > 2 * MOST_PAIRS:
                drawn = random.choice(members, (2, MOST_PAIRS))
                found.append(drawn[:, drawn[0] != drawn[1]])
            else:
                found.append(members[np.array(np.triu_indices(len(members), 1))])
        first, second = np.hstack(found)
        difference = mos[first] - mos[second]
        differs = np.abs(difference) > 2 * np.sqrt(squared_errors[first] + squared_errors[second])
        return cls(first, second, np.sign(difference) * differs)

    def figures(self, predictions: Values) -> dict[str, float | None]:
        gaps, differ = predictions[self.first] - predictions[self.second], self.direction != 0
        right_way = np.sort((gaps * self.direction)[differ])
        return {
            "auc_different_similar": _auc(
                np.sort(np.abs(right_way)), np.sort(np.abs(gaps[~differ]))
            ),
            "auc_better_worse": _auc(right_way, -right_way[::-1]),
            "correct_better_worse": float(np.mean(right_way > 0)) if differ.any() else None,
        }


def _auc(positives: Values, negatives: Values) -> float | None:
    """Both are sorted."""
    if not (len(positives) and len(negatives)):
        return None
    below, up_to = (np.searchsorted(negatives, positives, side) for side in ("left", "right"))
    return float((below + up_to).mean() / 2 / len(negatives))
