"""Held-out predictions to figures: overall, per subjective test, and over folds."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from zoo.errors import Diagnostic, some
from zoo.evaluation import metrics
from zoo.evaluation.mapping import MAPPINGS, Mapped, Values, is_constant, map_test, mapping_for
from zoo.evaluation.metrics import CORRELATIONS, Figures, correlations, error_metrics
from zoo.evaluation.within_tests import correlation_by, correlation_within_contents, fisher_mean
from zoo.models.targets import SHARES, as_distribution, mos_class
from zoo.table import VOTES

RANKED_BY = {"mos": "rmse", "class": "accuracy", "distribution": "emd"}
JUDGED = "judged"
"""An optional column of held-out rows. Mappings are fitted to all rows, and figures to these."""
_PROBLEMS = {
    "small-test": "There are too few stimuli for a mapping in {}, so it has none.",
    "constant": "Predictions or scores are constant in {}.",
    "reversed": "Predictions run against the scores in {}, which counts against the model.",
}


def with_losses(rows: pd.DataFrame, target: str, mapping: str) -> pd.DataFrame:
    """Add the columns of `Mapped`, each test's `mapping`, each row's share in its `parameters`,
    and `loss`, whose mean ranks models."""
    mos, raw = rows["mos"].to_numpy(), rows["prediction"].to_numpy(np.float64)
    stimuli, kinds = pd.factorize(rows["stimulus"])[0], np.empty(len(rows), object)
    values, parameters = np.empty((len(Mapped._fields), len(rows))), np.empty(len(rows))
    for members in rows.groupby("test").indices.values():
        kind = mapping_for("none" if target == "class" else mapping, len(set(stimuli[members])))
        values[:, members] = map_test(raw[members], mos[members], kind)
        kinds[members], parameters[members] = kind, MAPPINGS[kind].parameters / len(members)
    mapped = Mapped(*values)
    if target == "class":
        loss = 1.0 * (mos_class(mos) != mos_class(raw))
    elif target == "distribution":
        loss = metrics.earth_movers_distance(_true_shares(rows), rows[list(SHARES)].to_numpy())
    else:
        loss = (mos - mapped.mapped) ** 2
    return rows.assign(**mapped._asdict(), mapping=kinds, parameters=parameters, loss=loss)


def judged(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows[JUDGED]].drop(columns=JUDGED) if JUDGED in rows else rows


def ranking_figure(loss: Any, target: str) -> Any:
    """Turn a mean loss into the RMSE, the accuracy or the EMD."""
    return np.sqrt(loss) if target == "mos" else 1 - loss if target == "class" else loss


def summarise(rows: pd.DataFrame, target: str, mapping: str) -> Figures:
    """`rows` has a table's keys and labels, `fold`, and the prediction columns."""
    return figures_of(with_losses(rows, target, mapping), target)


def figures_of(rows: pd.DataFrame, target: str) -> Figures:
    """Summarise rows from `with_losses`."""
    tests = {str(test): _figures(part, target) for test, part in rows.groupby("test")}
    overall = _figures(rows, target)
    if target != "class":
        pooled = correlations(rows["mos"].to_numpy(), rows["mapped"].to_numpy())
        overall |= _averaged(rows, tests) | {f"{name}_pooled": r for name, r in pooled.items()}
        overall |= correlation_within_contents(rows)
        overall["mapping_used"] = _in_words(rows.groupby("test")["mapping"].first())
    return {**overall, "tests": tests, "over_folds": _over_folds(rows, target)}


def _in_words(kinds: pd.Series) -> str:
    """Say which mappings the tests got, which depends on their sizes."""
    if kinds.nunique() == 1:
        return str(kinds.iloc[0])
    counts = kinds.value_counts().sort_index().items()
    return ", ".join(f"{kind} in {count}" for kind, count in counts) + f" of {len(kinds)} tests"


def _figures(rows: pd.DataFrame, target: str) -> Figures:
    mos, ci95 = rows["mos"].to_numpy(), rows["ci95"].to_numpy()
    raw = rows["prediction"].to_numpy(np.float64)
    figures: Figures = {"n": len(rows)}
    if target == "class":
        return figures | metrics.class_metrics(mos_class(mos), mos_class(raw))
    mapped, signed, ordered = (rows[name].to_numpy() for name in Mapped._fields)
    parameters = min(round(rows["parameters"].sum()), len(rows) - 1)
    figures |= correlations(mos, signed, ordered) | error_metrics(mos, mapped, ci95, parameters)
    figures["mapping_parameters"] = parameters
    unmapped = correlations(mos, raw) | error_metrics(mos, raw, ci95)
    figures |= {f"{name}_unmapped": value for name, value in unmapped.items()}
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
        folds = pd.DataFrame([_figures(part, target) for _, part in rows.groupby("fold")])
        folds = folds[["accuracy", "mcc"]]
    else:
        fold, errors = rows["fold"].to_numpy(), rows["prediction"] - rows["mos"]
        folds = pd.DataFrame(
            {
                "pcc": correlation_by(rows, "prediction", fold),
                "srocc": correlation_by(rows, "prediction", fold, of_ranks=True),
                "rmse": np.sqrt((errors**2).groupby(fold).mean()),
            }
        )
        if target == "distribution":
            folds["emd"] = rows["loss"].groupby(fold).mean()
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


def mapping_warnings(rows: pd.DataFrame, mapping: str) -> list[Diagnostic]:
    """Say where the figures of rows from `with_losses` mean less than they seem to."""
    tests = defaultdict(list)
    for test, part in rows.groupby("test") if mapping != "none" else ():
        mos, raw = part["mos"].to_numpy(), part["prediction"].to_numpy(np.float64)
        if part["mapping"].iloc[0] == "none":
            tests["small-test"].append(test)
        elif is_constant(mos) or is_constant(raw):
            tests["constant"].append(test)
        elif np.corrcoef(mos, raw)[0, 1] < 0:
            tests["reversed"].append(test)
    return [Diagnostic(code, _PROBLEMS[code].format(some(own))) for code, own in tests.items()]
