"""Held-out predictions to figures: overall, per subjective test, and over folds."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from zoo.errors import Diagnostic, some
from zoo.evaluation import metrics
from zoo.evaluation.mapping import MAPPINGS, Values, is_constant, map_predictions
from zoo.evaluation.metrics import CORRELATIONS, Figures, correlations, mos_metrics
from zoo.evaluation.within_tests import correlation_by, fisher_mean
from zoo.models.targets import SHARES, as_distribution, mos_class
from zoo.table import VOTES

NOTABLE_GAIN, _BY_CHANCE = 0.02, 0.01
_PROBLEMS = {
    "small-test": "There are too few stimuli for a mapping in {}, so it has none.",
    "constant": "Predictions or scores are constant in {}.",
    "reversed": "Predictions run against the scores in {}, which counts against the model.",
}


class _Mapped(NamedTuple):
    """A higher prediction always means a better video, so no test's mapping may turn it round."""

    values: Values
    """For errors. In a test where the predictions run against the scores, that test's mean."""
    signed: Values
    """For correlations. In such a test, the mirror image of the falling fit."""
    parameters: int


def _map(rows: pd.DataFrame, mapping: str) -> _Mapped:
    mos, predictions = rows["mos"].to_numpy(), rows["prediction"].to_numpy(np.float64)
    values, signed, parameters = np.empty(len(rows)), np.empty(len(rows)), 0
    for members in rows.groupby("test").indices.values():
        raw = predictions[members]
        fitted, used = map_predictions(raw, mos[members], mapping)
        values[members] = signed[members] = fitted
        if used and (raw - raw.mean()) @ (fitted - fitted.mean()) < 0:
            values[members], signed[members] = mos[members].mean(), 2 * fitted.mean() - fitted
        parameters += used
    return _Mapped(values, signed, parameters)


def map_per_test(rows: pd.DataFrame, mapping: str) -> tuple[Values, int]:
    """Predictions mapped test by test, and the number of parameters that this took."""
    mapped = _map(rows, mapping)
    return mapped.values, mapped.parameters


def with_losses(rows: pd.DataFrame, target: str, mapping: str) -> pd.DataFrame:
    """Add `mapped` for errors, `signed` for correlations, and `loss`, whose mean ranks models."""
    mapped = _map(rows, "none" if target == "class" else mapping)
    if target == "class":
        loss = 1.0 * (mos_class(rows["mos"]) != mos_class(mapped.values))
    elif target == "distribution":
        loss = metrics.earth_movers_distance(_true_shares(rows), rows[list(SHARES)].to_numpy())
    else:
        loss = (rows["mos"].to_numpy() - mapped.values) ** 2
    return rows.assign(mapped=mapped.values, signed=mapped.signed, loss=loss)


def summarise(rows: pd.DataFrame, target: str, mapping: str) -> Figures:
    """`rows` has a table's keys and labels, `fold`, and the prediction columns."""
    tests = {str(test): _figures(part, target, mapping) for test, part in rows.groupby("test")}
    overall = _figures(rows, target, mapping)
    if target != "class":
        pooled = correlations(rows["mos"].to_numpy(), _map(rows, mapping).values)
        overall |= _averaged(rows, tests) | {f"{name}_pooled": r for name, r in pooled.items()}
    return {**overall, "tests": tests, "over_folds": _over_folds(rows, target)}


def _figures(rows: pd.DataFrame, target: str, mapping: str) -> Figures:
    mos, ci95 = rows["mos"].to_numpy(), rows["ci95"].to_numpy()
    raw = rows["prediction"].to_numpy(np.float64)
    figures: Figures = {"n": len(rows)}
    if target == "class":
        return figures | metrics.class_metrics(mos_class(mos), mos_class(raw))
    mapped = _map(rows, mapping)
    figures |= mos_metrics(mos, mapped.values, ci95, mapped.parameters)
    if not np.array_equal(mapped.values, mapped.signed):
        figures |= correlations(mos, mapped.signed)
    figures["mapping_parameters"] = mapped.parameters
    figures |= {f"{name}_unmapped": value for name, value in mos_metrics(mos, raw, ci95).items()}
    figures |= metrics.noise_ceiling(rows)
    if "low" in rows:
        figures["coverage"] = float(rows["mos"].between(rows["low"], rows["high"]).mean())
        figures["interval_width"] = float((rows["high"] - rows["low"]).mean())
    if target == "distribution":
        figures |= metrics.distribution_metrics(_true_shares(rows), rows[list(SHARES)].to_numpy())
    return figures


def _averaged(rows: pd.DataFrame, tests: dict[str, Figures]) -> Figures:
    """A test with constant scores takes no part; one with constant predictions counts as 0."""
    by_test = rows.drop_duplicates(["test", "stimulus"]).groupby("test")["mos"]
    sizes = by_test.size().to_numpy()
    fallback = np.array([np.nan if is_constant(mos.to_numpy()) else 0 for _, mos in by_test])
    figures: Figures = dict.fromkeys(CORRELATIONS)
    for name in CORRELATIONS:
        values = np.array([test[name] for test in tests.values()], float)
        if not np.isnan(values).all():
            values = np.where(np.isnan(values), fallback, values)
            figures[name] = float(fisher_mean(values, sizes, of_ranks=name != "pcc"))
    return figures


def _over_folds(rows: pd.DataFrame, target: str) -> Figures:
    """Unmapped, because a mapping fitted to one small fold would flatter the model."""
    if target == "class":
        folds = pd.DataFrame([_figures(part, target, "none") for _, part in rows.groupby("fold")])
        folds = folds[["accuracy", "mcc"]]
    else:
        raw, fold = with_losses(rows, target, "none"), rows["fold"].to_numpy()
        folds = pd.DataFrame(
            {
                "pcc": correlation_by(raw, "mapped", fold),
                "srocc": correlation_by(raw, "mapped", fold, of_ranks=True),
                "rmse": np.sqrt(((raw["mapped"] - raw["mos"]) ** 2).groupby(fold).mean()),
            }
        )
        if target == "distribution":
            folds["emd"] = raw["loss"].groupby(fold).mean()
    return {
        name: {
            "median": float(values.median()),
            "mean": float(values.mean()),
            "std": float(values.std()) if len(values) > 1 else None,
        }
        for name in folds
        if len(values := folds[name].dropna())
    }


def _true_shares(rows: pd.DataFrame) -> Values:
    return as_distribution(rows[list(VOTES)].astype("float64"))


def pcc_if_logistic(rows: pd.DataFrame) -> float | None:
    """The PCC with the logistic mapping, if that is notably above the line's, and by more than
    its further parameters would give by chance."""
    line = _map(rows, "linear")
    linear = _pcc(rows, line)
    # A logistic takes far longer to fit than a cubic, which shows as well whether there is a bend.
    for mapping, least_gain in (("cubic", NOTABLE_GAIN / 2), ("logistic", NOTABLE_GAIN)):
        curve = _map(rows, mapping)
        more, freedom = curve.parameters - line.parameters, len(rows) - curve.parameters
        if not (pcc := _pcc(rows, curve)) - linear >= least_gain or min(more, freedom) < 1:
            return None
        before, after = (float(((rows["mos"] - fit.values) ** 2).sum()) for fit in (line, curve))
        if (before - after) / more <= stats.f.isf(_BY_CHANCE, more, freedom) * after / freedom:
            return None
    return pcc


def _pcc(rows: pd.DataFrame, mapped: _Mapped) -> float:
    return float(correlation_by(rows.assign(signed=mapped.signed), "signed")[0])


def mapping_warnings(rows: pd.DataFrame, mapping: str) -> list[Diagnostic]:
    """Where the mapped figures say less than they seem to."""
    tests = defaultdict(list)
    for test, part in rows.groupby("test") if mapping != "none" else ():
        mos, raw = part["mos"].to_numpy(), part["prediction"].to_numpy(np.float64)
        if len(part) <= MAPPINGS[mapping].parameters:
            tests["small-test"].append(test)
        elif is_constant(mos) or is_constant(raw):
            tests["constant"].append(test)
        elif np.corrcoef(mos, raw)[0, 1] < 0:
            tests["reversed"].append(test)
    return [Diagnostic(code, _PROBLEMS[code].format(some(own))) for code, own in tests.items()]
