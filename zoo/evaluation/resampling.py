"""Confidence intervals, by a jackknife over contents that refits each test's mapping.

A percentile bootstrap is far too narrow with the 6 to 20 contents of most tests. These intervals
use Student's t, on a scale on which each figure is nearly normal.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse, stats

from zoo.evaluation.mapping import BEST, MAPPINGS, WORST, Mapped, map_test
from zoo.evaluation.significance import ALPHA, ContentBootstrap, Values
from zoo.evaluation.summary import JUDGED, judged
from zoo.evaluation.within_tests import fisher_mean, pearson
from zoo.models.targets import RATINGS, mos_class

FEWEST_CONTENTS = 3
"""Without one of two contents, the rest would not vary at all."""
ENDS = ("low", "high")
_NEARLY = 1e-6


class _Scale(NamedTuple):
    """On each of these scales, higher is worse."""

    to: Callable[[Values], Values]
    back: Callable[[Values], Values]


_FISHER = _Scale(lambda r: -np.arctanh(r.clip(_NEARLY - 1, 1 - _NEARLY)), lambda z: -np.tanh(z))
_LOG = _Scale(lambda error: np.log(error.clip(_NEARLY)), np.exp)
_ANGLE = _Scale(lambda p: np.arccos(np.sqrt(p)), lambda a: np.cos(a.clip(0, np.pi / 2)) ** 2)
_SCALES = dict.fromkeys(("pcc", "srocc", "mcc"), _FISHER)
_SCALES |= {"rmse": _LOG, "emd": _LOG, "accuracy": _ANGLE}


class Jackknife(NamedTuple):
    whole: pd.Series
    """Each figure, and the mean `loss`."""
    without: pd.DataFrame
    """The same without each content, or cluster of them. It is empty if there are too few."""
    weights: pd.Series
    """Each cluster's share of the judged rows, in the order of the bootstrap's names."""
    freedom: float
    """It is 0 if there are too few."""
    content_share: float
    """The part of the squared error that lies between the contents' means."""

    def losses(self, bootstrap: ContentBootstrap) -> Values:
        """Lay the mean losses out as `ContentBootstrap.test` takes them."""
        return np.append(self.whole["loss"], self.without["loss"].reindex(bootstrap.names))

    def bias(self, shifts: Values) -> float:
        """Give the bias of a figure that moves by `shifts` in the rows of `without`.

        Weighted so, the shifts of a plain mean cancel, however unequal the contents are.
        """
        return float((1 - self.weights.loc[self.without.index].to_numpy()) @ shifts)


class HeldOut(NamedTuple):
    """One model's rows from `with_losses`, and their jackknife."""

    rows: pd.DataFrame
    jackknife: Jackknife


def bootstrap_over(rows: pd.DataFrame, seed: int) -> ContentBootstrap:
    return ContentBootstrap(rows["content"], seed)


def confidence_intervals(
    bootstrap: ContentBootstrap, rows: pd.DataFrame, target: str
) -> dict[str, float]:
    """Give each figure's `_low` and `_high`, for rows from `with_losses`."""
    return intervals_from(jackknife(bootstrap, rows, target))


def jackknife(bootstrap: ContentBootstrap, rows: pd.DataFrame, target: str) -> Jackknife:
    """Leave out the clusters of `bootstrap`, which are the contents unless there are very many."""
    clusters, counted = bootstrap.clusters_of(rows["content"]), judged(rows)
    errors = counted["mapped"] - counted["mos"]
    by_cluster = errors.groupby(bootstrap.clusters_of(counted["content"]))
    left_out = np.unique(clusters) if by_cluster.ngroups >= FEWEST_CONTENTS else np.arange(0)
    tests = [
        _totals(rows.iloc[members], clusters[members], left_out, target)
        for members in rows.groupby("test").indices.values()
    ]
    with np.errstate(all="ignore"):
        figures = pd.DataFrame(_figures(np.stack(tests, axis=-1), target))
    share = np.var(by_cluster.transform("mean")) / max(np.mean(errors**2), _NEARLY)
    without = figures.iloc[1:].set_axis(bootstrap.names[left_out])
    shares = (by_cluster.size() / len(errors)).reindex(range(len(bootstrap.names)), fill_value=0)
    freedom = _freedom(counted, bootstrap) if len(left_out) else 0
    return Jackknife(
        figures.iloc[0], without, shares.set_axis(bootstrap.names), freedom, float(share)
    )


def _freedom(rows: pd.DataFrame, bootstrap: ContentBootstrap) -> float:
    """Count the contents, less one for each set of them that shares no mapping with the others.

    Contents of unequal size count as the number of equal ones that has the same entropy. Their
    plain number splits up to 14 % of boards of equal models, and Kish's leaves hardly any power.
    """
    contents = pd.factorize(bootstrap.clusters_of(rows["content"]))[0]
    tests = pd.factorize(rows["test"].where(rows["mapping"] != "none", ""))[0]
    meets = sparse.csr_array((np.ones(len(rows)), (contents, tests)))
    sets = np.bincount(sparse.csgraph.connected_components(meets @ meets.T)[1])
    sizes = np.bincount(contents)
    evenness = (np.exp(stats.entropy(sizes)) - 1) / (len(sizes) - 1)
    spent = max(int(np.count_nonzero(sets > 1)), 1)
    return float(max(evenness * (len(sizes) - spent), 1))


def intervals_from(found: Jackknife) -> dict[str, float]:
    """A figure that is undefined without some content, or that none of them moves, gets none."""
    ends: dict[str, float] = {}
    for name in found.without.columns.intersection(list(_SCALES)):
        scale = _SCALES[name]
        whole, without = (scale.to(np.asarray(each[name])) for each in (found.whole, found.without))
        if len(without) and np.ptp(without) > 1e-12:
            bias, variance = found.bias(without - whole), (len(without) - 1) * without.var()
            share = found.content_share if name in ("pcc", "srocc", "rmse") else 0
            reach = student_interval(whole, bias, variance, found.freedom, share)
            most = max(BEST - WORST, found.whole[name])  # no error is wider than the scale
            limits = sorted(scale.back(np.array(reach)).clip(max=most).tolist())
            ends |= {f"{name}_{end}": limit for end, limit in zip(ENDS, limits, strict=True)}
    return ends


def student_interval(
    value: Any, bias: Any, variance: Any, freedom: Any, content_share: Any = 0
) -> tuple[Values, Values]:
    """Give the better and the worse end for a log RMSE, or a figure that behaves like one.

    A mapping flatters the stimuli that it was fitted to, so the jackknife's bias is taken off.
    A few contents often lack a hard one, and then both the error and its variance look small. So
    the worse end is no nearer than the chi-squared limit of the contents' share in the error
    (Graybill and Wang 1980).
    """
    half, centre = stats.t.isf(ALPHA / 2, freedom) * np.sqrt(variance), value - bias
    harder = np.log1p(content_share * (freedom / stats.chi2.ppf(ALPHA / 2, freedom) - 1)) / 2
    return np.minimum(centre - half, value), np.maximum(centre + np.maximum(half, harder), value)


def _totals(rows: pd.DataFrame, clusters: Values, left_out: Values, target: str) -> Values:
    """Sum one test up, first as it is and then without each of `left_out`.

    A row has the count and the summed loss. For classes, the counts of each true and predicted
    class follow, and else the squared error, the number of stimuli, the PCC and the SROCC.
    """
    mos, raw, loss = (rows[name].to_numpy(np.float64) for name in ("mos", "prediction", "loss"))
    counts = rows[JUDGED].to_numpy() if JUDGED in rows else np.ones(len(rows), bool)
    is_first, mapping = ~rows["stimulus"].duplicated().to_numpy(), rows["mapping"].iloc[0]
    fitted = rows[list(Mapped._fields)].to_numpy().T

    def total(kept: Values) -> list[float]:
        own, values = kept & counts, fitted.copy()
        if MAPPINGS[mapping].parameters < is_first[kept].sum() < is_first.sum():
            values[:, kept] = map_test(raw[kept], mos[kept], mapping)
        mapped, truth = Mapped(*values[:, own]), mos[own]
        if target == "class":
            sides = mos_class(truth), mos_class(mapped.mapped)
            return [own.sum(), loss[own].sum(), *(np.sum(c == r) for c in sides for r in RATINGS)]
        return [
            own.sum(),
            loss[own].sum(),
            np.sum((mapped.mapped - truth) ** 2),
            is_first[own].sum(),
            _correlation(mapped.signed, truth),
            _correlation(*stats.rankdata([mapped.ordered, truth], axis=1)),
        ]

    whole, present = total(np.ones(len(rows), bool)), set(clusters.tolist())
    parts = (total(clusters != cluster) if cluster in present else whole for cluster in left_out)
    return np.array([whole, *parts], np.float64)


def _correlation(x: Values, y: Values) -> float:
    if not len(x):
        return np.nan
    x, y = x - x.mean(), y - y.mean()
    return float(pearson(x @ y, x @ x, y @ y))


def _figures(totals: Values, target: str) -> dict[str, Values]:
    """`totals` has the axes replicate, quantity and test."""
    means = totals.sum(axis=2).T / totals[:, 0].sum(axis=1)
    if target == "class":
        truth, predicted = np.split(means[2:], 2)
        spread = (1 - (truth**2).sum(axis=0)) * (1 - (predicted**2).sum(axis=0))
        mcc = (1 - means[1] - (truth * predicted).sum(axis=0)) / np.sqrt(spread)
        return {"loss": means[1], "accuracy": 1 - means[1], "mcc": mcc}
    return {
        **({"loss": means[1], "emd": means[1]} if target == "distribution" else {"loss": means[2]}),
        "rmse": np.sqrt(means[2]),
        "pcc": fisher_mean(totals[:, 4], totals[:, 3]),
        "srocc": fisher_mean(totals[:, 5], totals[:, 3], of_ranks=True),
    }
