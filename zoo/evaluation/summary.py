"""Held-out predictions to figures: overall, per subjective test, and over folds."""

from collections import defaultdict

import numpy as np
import pandas as pd

from zoo.errors import some
from zoo.evaluation.mapping import MAPPINGS, Values, made_finite, map_predictions
from zoo.evaluation.metrics import (
    Figures,
    class_metrics,
    correlations,
    distribution_metrics,
    earth_movers_distance,
    mos_metrics,
    noise_ceiling,
)
from zoo.models.targets import SHARES, as_distribution, mos_class
from zoo.table import VOTES

_OVER_FOLDS = ("pcc", "srocc", "rmse", "accuracy", "mcc", "emd")


def map_per_test(rows: pd.DataFrame, mapping: str) -> tuple[Values, int]:
    """Predictions mapped test by test, and the number of parameters that this took."""
    mos, predictions = rows["mos"].to_numpy(), rows["prediction"].to_numpy(np.float64)
    mapped, parameters = np.empty(len(rows)), 0
    for members in rows.groupby("test").indices.values():
        mapped[members], used = map_predictions(predictions[members], mos[members], mapping)
        parameters += used
    return mapped, parameters


def with_losses(rows: pd.DataFrame, target: str, mapping: str) -> pd.DataFrame:
    """Add `mapped`, and `loss`, whose mean ranks models."""
    mapped, _ = map_per_test(rows, "none" if target == "class" else mapping)
    if target == "class":
        loss = 1.0 * (mos_class(rows["mos"]) != mos_class(mapped))
    elif target == "distribution":
        truth = as_distribution(rows[list(VOTES)].astype(float))
        loss = earth_movers_distance(truth, rows[list(SHARES)].to_numpy())
    else:
        loss = (rows["mos"].to_numpy() - mapped) ** 2
    return rows.assign(mapped=mapped, loss=loss)


def mapped_figures(rows: pd.DataFrame, mapping: str) -> Figures:
    return _figures(rows, "mos", mapping)


def summarise(rows: pd.DataFrame, target: str, mapping: str) -> Figures:
    """`rows` has a table's keys and labels, `fold`, and the prediction columns."""
    tests = {str(test): _figures(part, target, mapping) for test, part in rows.groupby("test")}
    # Unmapped, because a mapping fitted to one small fold would flatter the model.
    folds = pd.DataFrame([_figures(part, target, "none") for _, part in rows.groupby("fold")])
    over_folds = {
        name: {
            "median": float(values.median()),
            "mean": float(values.mean()),
            "std": float(values.std()) if len(values) > 1 else None,
        }
        for name in _OVER_FOLDS
        if name in folds and len(values := folds[name].dropna().astype("float64"))
    }
    return {**_figures(rows, target, mapping), "tests": tests, "over_folds": over_folds}


def _figures(rows: pd.DataFrame, target: str, mapping: str) -> Figures:
    mos, ci95 = rows["mos"].to_numpy(), rows["ci95"].to_numpy()
    raw = made_finite(rows["prediction"].to_numpy(np.float64))
    figures: Figures = {"n": len(rows)}
    if target == "class":
        return figures | class_metrics(mos_class(mos), mos_class(raw))
    mapped, parameters = map_per_test(rows, mapping)
    figures |= mos_metrics(mos, mapped, ci95, parameters)
    figures["mapping_parameters"] = parameters
    figures |= {f"{name}_unmapped": value for name, value in mos_metrics(mos, raw, ci95).items()}
    figures |= noise_ceiling(rows)
    if "low" in rows:
        figures["coverage"] = float(rows["mos"].between(rows["low"], rows["high"]).mean())
        figures["interval_width"] = float((rows["high"] - rows["low"]).mean())
    if target == "distribution":
        truth = as_distribution(rows[list(VOTES)].astype("float64"))
        figures |= distribution_metrics(truth, rows[list(SHARES)].to_numpy())
    return figures


def mapping_warnings(rows: pd.DataFrame, mapping: str) -> list[str]:
    """Where the mapped figures say less than they seem to."""
    warnings = []
    if broken := np.count_nonzero(~np.isfinite(rows["prediction"])):
        warnings.append(f"{broken} predictions are not finite; finite ones took their place.")
    if mapping == "none":
        return warnings
    tests = defaultdict(list)
    for test, part in rows.groupby("test"):
        raw = made_finite(part["prediction"].to_numpy(np.float64))
        if len(part) <= MAPPINGS[mapping].parameters:
            tests["There are too few stimuli for a mapping in {}, so it has none."].append(test)
        elif (pcc := correlations(part["mos"].to_numpy(), raw)["pcc"]) is None:
            tests["Predictions or scores are constant in {}."].append(test)
        elif pcc < 0:
            problem = "Predictions run against the scores in {}, and the mapping reverses them."
            tests[f"{problem} Read the unmapped figures."].append(test)
    return warnings + [problem.format(some(names)) for problem, names in tests.items()]
