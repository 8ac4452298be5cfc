"""One model's run in MLflow, from its output folder."""

import json
import shutil
import time
from collections.abc import Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
import yaml

from zoo.reporting.folder import INVOCATION, written_files
from zoo.reporting.output import RUN_ENTRIES, Summary, read_summary
from zoo.reporting.pyfunc import save_for_mlflow
from zoo.reporting.spreadsheet import write_csv
from zoo.reporting.tracking import Period, Tracker, as_markdown_text

MOST_HISTORIES = 21


def log_run(
    tracker: Tracker,
    folder: Path,
    period: Period,
    *,
    name: str = "",
    tags: Mapping[str, str] | None = None,
    metrics: Mapping[str, Any] | None = None,
    more_files: Path | None = None,
) -> None:
    """Log what `zoo train` wrote, with further tags, metrics and a folder of further files."""
    summary = read_summary(folder)
    config = yaml.safe_load((folder / "config.yaml").read_text("utf-8"))
    parameters = settings_in(config) | {"table_digest": summary["table_digest"]}
    parameters["model"] = parameters["model"] | summary["tuned"]
    parameters["coefficient"] = _coefficients(folder / "coefficients.csv")
    name = name or f"{summary['model']} {summary['dataset']} {summary['target']}"
    name += name_suffix(summary["labels"]["kind"], config["tuning"] if summary["tuned"] else None)
    figures = {k: v for k, v in summary.items() if k not in ("format_version", "tuned")}
    described = _tags(summary) | dict(tags or {})
    with tracker.run(name, parameters, {**figures, **(metrics or {})}, described, period) as run_id:
        log_dataset(tracker, run_id, summary)
        _log_history(tracker, run_id, folder / "tuning.json")
        tracker.log_files(run_id, folder, written_files(folder, set(RUN_ENTRIES) - {"model"}))
        with TemporaryDirectory() as scratch:
            saved, logged = Path(scratch, "saved"), Path(scratch, "logged")
            saved.mkdir()
            for file in written_files(folder, ["model"]):
                shutil.copy(folder / file, saved)
            save_for_mlflow(saved, logged / "model")
            if more_files:
                shutil.copytree(more_files, logged, dirs_exist_ok=True)
            else:
                with (folder / "predictions.parquet").open("rb") as predictions:
                    write_csv(pd.read_parquet(predictions), logged / "predictions.csv")
            tracker.client.log_artifacts(run_id, str(logged))


def settings_in(config: Mapping[str, Any]) -> dict[str, Any]:
    """Choose the settings that had a part in the result. `table=` takes the dataset's place."""
    settings = {k: v for k, v in config.items() if k not in ("mlflow", "output", INVOCATION)}
    if config.get("table"):
        settings["dataset"] = {key: config["dataset"].get(key) for key in ("join", "contents")}
    return settings


def name_suffix(label_kind: str, tuning: Mapping[str, Any] | None) -> str:
    remarks = ["proxy scores"] * (label_kind == "proxy")
    remarks += [f"tuned in {tuning['trials']} trials"] if tuning and tuning["trials"] else []
    return f" ({', '.join(remarks)})" if remarks else ""


def log_dataset(tracker: Tracker, run_id: str, summary: Summary) -> None:
    from mlflow.entities import Dataset, DatasetInput, InputTag

    profile = json.dumps({"num_rows": summary["n"]})
    table = Dataset(
        summary["dataset"], summary["table_digest"], "code", '{"tags": {}}', None, profile
    )
    use = InputTag("mlflow.data.context", "evaluation")
    tracker.client.log_inputs(run_id, [DatasetInput(table, [use])])


def _tags(summary: Summary) -> dict[str, str]:
    tags = {key: summary[key] for key in ("model", "dataset", "target", "protocol", "subset")}
    notes = [f"{group}: {had}" for group, had in summary["feature_groups"].items()]
    tags["labels"] = summary["labels"]["description"]
    tags["mlflow.note.content"] = as_markdown_text([tags["subset"], *notes, *summary["warnings"]])
    return {key: value for key, value in tags.items() if value}


def _coefficients(path: Path) -> dict[str, str]:
    if not path.is_file():
        return {}
    rows = pd.read_csv(path).set_index(["set", "coefficient"])
    values = rows[["published", "value", "low", "high", "fold_std"]].stack().dropna()
    return {".".join(map(str, key)): f"{value:.6g}" for key, value in values.items()}


def _log_history(tracker: Tracker, run_id: str, path: Path) -> None:
    """Log the least loss after each trial. MLflow shows the last, which is the chosen trial's."""
    from mlflow.entities import Metric

    histories = json.loads(path.read_text("utf-8")) if path.is_file() else {}
    now, points = int(1000 * time.time()), []
    for fold, trials in list(histories.items())[:MOST_HISTORIES]:
        rows = pd.DataFrame(trials).astype({"loss": float})
        # A refit rejects a trial that reverses the physics, however low its loss.
        least = rows["loss"].where(rows["loss"] >= rows["loss"][rows["chosen"]].min()).cummin()
        points += [
            Metric(f"tuning_loss/fold_{fold}", loss, now, step)
            for step, loss in least.ffill().dropna().items()
        ]
    tracker.client.log_batch(run_id, points)
