"""The files of one run. docs/api.md describes them."""

import json
from collections.abc import Mapping
from math import isfinite
from pathlib import Path
from typing import Any

import pandas as pd

from zoo.errors import Diagnostic
from zoo.evaluation import Result
from zoo.reporting.folder import drafted, write_config
from zoo.reporting.spreadsheet import write_csv
from zoo.support.files import write_json
from zoo.table.parquet import write_parquet

FORMAT_VERSION = 1
BIBLIOGRAPHY = "zoo.bib"
RUN_ENTRIES = (
    *("config.yaml", "metrics.json", "predictions.parquet", "model", "plots"),
    *("tuning.json", "importance.json", "coefficients.json", "coefficients.csv"),
    *("errors.csv", "ablation.csv", "viewers.csv", BIBLIOGRAPHY),
)
Summary = dict[str, Any]
"""What `metrics.json` holds."""


def write_run(
    result: Result, config: Mapping[str, Any], folder: Path, alone: bool = True, bibtex: str = ""
) -> Summary:
    """Unless the run stands `alone`, its leaderboard makes the plots and the analyses."""
    summary = summary_of(result)
    with drafted(folder, RUN_ENTRIES) as draft:
        write_config(config, draft, folder)
        leading = ["stimulus", "test", "content", "fold", "mos", "prediction"]
        rows = result.predictions[list(dict.fromkeys([*leading, *result.predictions.columns]))]
        header = {key: summary[key] for key in ("model", "dataset", "target", "labels", "subset")}
        rows = rows.assign(labels=result.plan.test.labels.kind)
        write_parquet(rows, draft / "predictions.parquet", "predictions", header)
        result.model.save(draft / "model")
        if bibtex:
            (draft / BIBLIOGRAPHY).write_text(bibtex, "utf-8")
        if importance := result.model.estimator.importance():
            write_json(draft / "importance.json", importance)
        if result.trials:
            write_json(draft / "tuning.json", _history(result))
        if result.coefficients is not None:
            from zoo.reporting.coefficients import write_coefficients

            summary["open_coefficients"] = write_coefficients(result, draft)
        write_json(draft / "metrics.json", summary)
        if alone:
            from zoo.reporting.plots import write_plots

            sheets = {"errors": result.errors, "ablation": result.ablation}
            for name, sheet in (sheets | {"viewers": result.plan.test.viewers}).items():
                if len(sheet):
                    write_csv(sheet.assign(labels=summary["labels"]["kind"]), draft / f"{name}.csv")
            write_plots(result, summary, draft / "plots")
    return summary


def summary_of(result: Result) -> Summary:
    train, test = result.plan.train, result.plan.test
    labels = train.labels if train.labels.kind == "proxy" else test.labels
    subset = test.subset
    if train is not test and train.subset:
        subset = f"{subset} Training data: {train.subset}".lstrip()
    return {
        "format_version": FORMAT_VERSION,
        "model": result.model.name,
        "dataset": result.plan.title or train.name,
        "target": result.target,
        "protocol": result.plan.description,
        "mapping": result.mapping,
        "labels": {"kind": labels.kind, "description": str(labels)},
        "table_digest": result.model.table_digest,
        "feature_groups": result.feature_groups,
        "partial_inputs": result.partial_inputs,
        "subset": subset,
        "n_left_out": int(sum(test.left_out.values())),
        "warnings": list(result.warnings),
        "diagnostics": [Diagnostic.of(each).as_json() for each in result.warnings],
        "direction": result.model.estimator.direction,
        "splits": "overlapping" if result.plan.overlaps else "disjoint",
        "tuned": result.tuned,
        **({"tuning_loss": result.chosen["final"].loss} if "final" in result.chosen else {}),
        **({"ablation": _records(result.ablation)} if len(result.ablation) else {}),
        **result.metrics,
    }


def _records(rows: pd.DataFrame) -> list[dict[Any, Any]]:
    return list(rows.astype(object).where(rows.notna(), None).to_dict("records"))


def _history(result: Result) -> dict[str, list[dict[str, Any]]]:
    """A trial whose model gave no finite score has no loss."""
    return {
        fold: [
            {
                "settings": trial.settings,
                "loss": trial.loss if isfinite(trial.loss) else None,
                "chosen": trial is result.chosen[fold],
            }
            for trial in trials
        ]
        for fold, trials in result.trials.items()
    }


def read_summary(folder: Path) -> Summary:
    summary: Summary = json.loads((folder / "metrics.json").read_text("utf-8"))
    return summary | {"warnings": [Diagnostic(**each) for each in summary["diagnostics"]]}
