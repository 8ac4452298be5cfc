"""Whether two models really differ. docs/evaluation.md says when to believe which test."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse, stats

Values = NDArray[Any]
ALPHA = 0.05
RESAMPLES = 2000
MOST_PAIRS = 200_000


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
    """Resamples whole contents, the same ones for every model."""

    def __init__(self, contents: Values, seed: int = 0) -> None:
        names, self._cluster = np.unique(contents, return_inverse=True)
        self._sizes, count = np.bincount(self._cluster).astype(float), len(names)
        resamples = int(np.clip(2e7 // count, 200, RESAMPLES))
        random = np.random.default_rng(seed)
        self.resamples = resamples
        self._draws = random.multinomial(count, np.full(count, 1 / count), resamples).astype(float)
        # Two signs give too few patterns for a handful of contents; Webb's six points give more.
        sizes = [1.0] if count >= 10 else np.sqrt([0.5, 1, 1.5])
        self._flips = random.choice([*sizes, *np.negative(sizes)], (resamples, count))

    def means(self, values: Values) -> Values:
        """For each resample, the mean of each column of `values`, which has a row per stimulus."""
        return np.asarray(self._draws @ self._sums(values) / (self._draws @ self._sizes)[:, None])

    def totals(self, values: Values, groups: Values) -> Values:
        """For each resample, the sum of `values` in each group. Groups are numbered from 0."""
        sums = sparse.csr_array((values, (groups, self._cluster)))
        return np.asarray(sums @ self._draws_by_content).T

    def weights(self, resamples: slice) -> Values:
        """How often each stimulus is drawn, with a row per stimulus and a column per resample."""
        return np.asarray(self._draws_by_content[self._cluster, resamples])

    @cached_property
    def _draws_by_content(self) -> Values:
        return np.ascontiguousarray(self._draws.T)

    def p_values(self, losses: Values) -> Values:
        """For each pair of columns, that their mean losses are equal.

        This is the wild cluster bootstrap-t (Cameron, Gelbach and Miller 2008), which flips each
        content's difference at random. With a dozen contents, drawing them anew either finds
        differences that are not there or, studentised, misses those that are.
        """
        sums, sizes = self._sums(losses), self._sizes
        flips = np.vstack([np.ones(len(sizes)), self._flips])  # the first row is what was observed
        p = np.ones((losses.shape[1],) * 2)
        for first in range(len(p) - 1):
            differences = sums[:, first, None] - sums[:, first + 1 :]
            differences[np.abs(differences) < 1e-9] = 0
            totals = flips @ differences
            means = totals / sizes.sum()
            spread = flips**2 @ differences**2 + means**2 * (sizes @ sizes)
            spread -= 2 * means * (flips @ (differences * sizes[:, None]))
            t = np.abs(totals) / np.sqrt(np.maximum(spread, 1e-18))
            p[first, first + 1 :] = p[first + 1 :, first] = np.mean(t >= t[0] * (1 - 1e-9), axis=0)
        return p

    def _sums(self, values: Values) -> Values:
        return np.column_stack([np.bincount(self._cluster, column) for column in values.T])


def tie_groups(p_values: Values) -> list[int]:
    """For models from best to worst. A group ends at the first that is worse than its leader."""
    groups, leader = [1], 0
    for index in range(1, len(p_values)):
        differs = p_values[leader, index] < ALPHA
        leader = index if differs else leader
        groups.append(groups[-1] + int(differs))
    return groups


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
