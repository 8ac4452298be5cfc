"""Figures of merit for one set of predictions. An undefined figure is None, never NaN."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats
from sklearn import metrics

from zoo.evaluation.mapping import Values, is_constant
from zoo.models.targets import RATINGS
from zoo.table import VOTES

Figures = dict[str, Any]
CORRELATIONS = ("pcc", "srocc", "kendall")


def correlations(truth: Values, predicted: Values, ordered: Values | None = None) -> Figures:
    """The rank correlations are those of `ordered`, if it is given."""
    ordered = predicted if ordered is None else ordered
    if any(map(is_constant, (truth, predicted, ordered))):
        return dict.fromkeys(CORRELATIONS)
    # SciPy's own PCC and SROCC spend most of their time on p-values.
    return {
        "pcc": float(np.corrcoef(truth, predicted)[0, 1]),
        "srocc": float(np.corrcoef(stats.rankdata([truth, ordered], axis=1))[0, 1]),
        "kendall": float(stats.kendalltau(truth, ordered).statistic),
    }


def error_metrics(mos: Values, predicted: Values, ci95: Values, parameters: int = 0) -> Figures:
    """`parameters` is d, the number fitted in the mapping. Figures that use ci95 need every one."""
    error = np.abs(mos - predicted)
    freedom = len(mos) - parameters
    has_intervals = not np.isnan(ci95).any()
    beyond = np.maximum(error - ci95, 0)
    return {
        "bias": float(np.mean(predicted - mos).round(12)) + 0.0,  # never −0
        "rmse": float(np.sqrt(np.mean(error**2))),
        "rmse_dof": float(np.sqrt(np.sum(error**2) / freedom)),
        "rmse_star": float(np.sqrt(np.sum(beyond**2) / freedom)) if has_intervals else None,
        "outlier_ratio": float(np.mean(beyond > 1e-12)) if has_intervals else None,
        "outlier_ratio_15pct": float(np.mean(error > 0.15 * mos)),
    }


def class_metrics(truth: NDArray[np.int64], predicted: NDArray[np.int64]) -> Figures:
    precision, recall, f1, _ = metrics.precision_recall_fscore_support(
        truth, predicted, labels=RATINGS, average="weighted", zero_division=0
    )
    one_class = len({*truth, *predicted}) == 1
    return {
        "accuracy": float(np.mean(truth == predicted)),
        "precision": float(precision),
        "recall": float(recall),
        "f1": float(f1),
        "mcc": 0.0 if one_class else float(metrics.matthews_corrcoef(truth, predicted)),
        "confusion_matrix": metrics.confusion_matrix(truth, predicted, labels=RATINGS).tolist(),
    }


def earth_movers_distance(truth: Values, predicted: Values) -> Values:
    """Per row, in rating steps."""
    return np.asarray(np.abs(np.cumsum(truth - predicted, axis=1)[:, :-1]).sum(axis=1))


def distribution_metrics(truth: Values, predicted: Values) -> Figures:
    figures: Figures = {"emd": float(earth_movers_distance(truth, predicted).mean())}
    for rating, true_share, share in zip(RATINGS, truth.T, predicted.T, strict=True):
        figures |= {f"{k}_{rating}": v for k, v in correlations(true_share, share).items()}
    return figures


def noise_ceiling(rows: pd.DataFrame) -> Figures:
    """What a perfect model would score, given that each MOS is the mean of few ratings."""
    mos = rows["mos"].to_numpy()
    noise = float(np.mean(squared_standard_errors(rows)))
    if np.isnan(noise):
        return {"noise_ceiling_rmse": None, "noise_ceiling_pcc": None}
    pcc = None if is_constant(mos) else float(np.sqrt(max(1 - noise / mos.var(), 0)))
    return {"noise_ceiling_rmse": float(np.sqrt(noise)), "noise_ceiling_pcc": pcc}


def squared_standard_errors(rows: pd.DataFrame) -> Values:
    """From the votes where the MOS is their mean, since labs compute ci95 with z or with t."""
    votes = rows[list(VOTES)].to_numpy(np.float64, na_value=np.nan)
    mos, count = rows["mos"].to_numpy(), votes.sum(axis=1)
    count[count < 2] = np.nan
    from_votes = (votes * (RATINGS - mos[:, None]) ** 2).sum(axis=1) / (count * (count - 1))
    viewers = rows["n_ratings"].to_numpy(np.float64, na_value=np.inf)
    from_interval = (rows["ci95"].to_numpy() / stats.t.ppf(0.975, viewers - 1)) ** 2
    return np.asarray(np.where(np.isclose(votes @ RATINGS / count, mos), from_votes, from_interval))
