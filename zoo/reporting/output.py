"""The folder that a command writes. docs/api.md describes its files."""

import json
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from zoo.errors import ZooError, some
from zoo.evaluation import Result
from zoo.reporting.citations import BIBLIOGRAPHY
from zoo.support.files import remove, replace, write_json
from zoo.table.parquet import write_parquet

FORMAT_VERSION = 1
RUN_ENTRIES = (
    *("config.yaml", "metrics.json", "predictions.parquet", "model", "plots"),
    *("tuning.json", "importance.json", "coefficients.json", "coefficients.csv"),
    BIBLIOGRAPHY,
)
_MARK = "# The settings with which zoo wrote this folder.\n"

Summary = dict[str, Any]
"""What `metrics.json` holds."""


def choose_folder(given: object, label: str, entries: Sequence[str]) -> Path:
    """Checked before the work starts. Of an existing folder, only zoo's own files are replaced."""
    if given is None:
        return Path("outputs", f"{datetime.now():%Y%m%d-%H%M%S}-{label}-{uuid.uuid4().hex[:4]}")
    folder = Path(str(given)).expanduser()
    if any(path.is_file() for path in (folder, *folder.parents)):
        raise ZooError(f"{folder} is a file, or lies under one. Set output to a folder.")
    settings = folder / "config.yaml"
    ours = settings.is_file() and settings.read_bytes().startswith(_MARK.encode())
    if not ours and (taken := [entry for entry in entries if (folder / entry).exists()]):
        raise ZooError(
            f"{folder} has {some(taken)}, which zoo did not write. Choose another output."
        )
    return folder


@contextmanager
def drafted(folder: Path, config: Mapping[str, Any], entries: Sequence[str]) -> Iterator[Path]:
    """Yield a folder to fill. Its contents reach `folder` only if the block succeeds."""
    home = folder if folder.is_dir() else folder.parent
    draft = home / f".draft-{uuid.uuid4().hex[:12]}"
    draft.mkdir(parents=True)
    try:
        (draft / "config.yaml").write_text(_MARK + OmegaConf.to_yaml(dict(config)), "utf-8")
        yield draft
        if not folder.exists():
            draft.rename(folder)
            return
        for entry in entries:
            if (draft / entry).exists():
                replace(draft / entry, folder / entry)
            else:
                remove(folder / entry)
    finally:
        remove(draft)


def write_run(
    result: Result, config: Mapping[str, Any], folder: Path, plots: bool = True, bibtex: str = ""
) -> Summary:
    summary = summary_of(result)
    with drafted(folder, config, RUN_ENTRIES) as draft:
        write_json(draft / "metrics.json", summary)
        leading = ["stimulus", "test", "content", "fold", "mos", "prediction"]
        rows = result.predictions[list(dict.fromkeys([*leading, *result.predictions.columns]))]
        header = {key: summary[key] for key in ("model", "dataset", "target", "labels")}
        rows = rows.assign(labels=result.plan.test.labels.kind)
        write_parquet(rows, draft / "predictions.parquet", "predictions", header)
        result.model.save(draft / "model")
        if bibtex:
            (draft / BIBLIOGRAPHY).write_text(bibtex, "utf-8")
        if importance := result.model.estimator.importance():
            write_json(draft / "importance.json", importance)
        if result.trials:
            history = {fold: list(map(asdict, trials)) for fold, trials in result.trials.items()}
            write_json(draft / "tuning.json", history)
        if result.coefficients is not None:
            from zoo.reporting.coefficients import write_coefficients

            write_coefficients(result, draft)
        if plots:
            from zoo.reporting.plots import write_plots

            write_plots(result, summary, draft / "plots")
    return summary


def summary_of(result: Result) -> Summary:
    train, test = result.plan.train, result.plan.test
    labels = train.labels if train.labels.kind == "proxy" else test.labels
    return {
        "format_version": FORMAT_VERSION,
        "model": result.model.name,
        "dataset": train.name if train is test else f"{train.name} to {test.name}",
        "target": result.target,
        "protocol": result.plan.description,
        "mapping": result.mapping,
        "labels": {"kind": labels.kind, "description": str(labels)},
        "table_digest": result.model.table_digest,
        "feature_groups": result.feature_groups,
        "partial_inputs": result.partial_inputs,
        "warnings": list(result.warnings),
        "direction": result.model.estimator.direction,
        "splits": "overlapping" if result.plan.overlaps else "disjoint",
        **result.metrics,
    }


def read_summary(folder: Path) -> Summary:
    summary: Summary = json.loads((folder / "metrics.json").read_text("utf-8"))
    return summary
