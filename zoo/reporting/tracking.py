"""MLflow runs, made from folders that are already on disk, so that a dead server loses nothing."""

import json
import logging
import os
import re
import shutil
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from importlib.metadata import version
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import pandas as pd
import yaml

from zoo.reporting.folder import written_files
from zoo.reporting.output import RUN_ENTRIES, read_summary
from zoo.support.cache import locked
from zoo.support.console import say
from zoo.support.digests import digest_of
from zoo.support.files import cache_dir
from zoo.support.version import __version__

if TYPE_CHECKING:
    from mlflow import MlflowClient

LOCAL_STORE, LOCAL_ARTIFACTS, LOCAL_UI = "mlflow.db", "mlruns", "http://127.0.0.1:5000"
_SHOWN_TAGS = ("tags.`inputs`", "tags.`marks`", "tags.`subset`")
_ENVIRONMENT = {
    "MLFLOW_DISABLE_TELEMETRY": "true",
    "MLFLOW_CONFIGURE_LOGGING": "false",
    "MLFLOW_SUPPRESS_PRINTING_URL_TO_STDOUT": "true",
    "MLFLOW_ENABLE_ARTIFACTS_PROGRESS_BAR": "false",
    # MLflow's own defaults wait for a dead server for minutes.
    "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "2",
    "MLFLOW_HTTP_REQUEST_BACKOFF_FACTOR": "1",
    "MLFLOW_HTTP_REQUEST_TIMEOUT": "20",
}


@contextmanager
def tracked(experiment: str) -> Iterator["Tracker | None"]:
    """A failure of MLflow's, here or in the block, is a warning: the results are on disk."""
    tracker = None
    with _store() as uri:
        try:
            tracker = Tracker(uri, experiment)
        except Exception as error:
            _warn(error)
        try:
            yield tracker
        except Exception as error:
            _warn(error)
        else:
            if tracker:
                print(f"Logged to MLflow, experiment '{tracker.experiment}'. {tracker.directions}")


@contextmanager
def _store() -> Iterator[str]:
    uri = os.environ.get("MLFLOW_TRACKING_URI") or _local_store()
    # SQLite takes one writer, and parallel jobs would race to create its tables.
    with nullcontext() if uri.startswith("http") else locked(cache_dir("locks") / digest_of(uri)):
        yield uri


def _local_store() -> str:
    """MLflow takes a path's % or ? for URL syntax, and takes their escapes literally."""
    path = str(Path(LOCAL_STORE).absolute())
    return f"sqlite:///{LOCAL_STORE if set(path) & set('%?#') else path}"


def _client(uri: str) -> "MlflowClient":
    for name, value in _ENVIRONMENT.items():
        os.environ.setdefault(name, value)
    for noisy in ("mlflow", "alembic", "urllib3"):
        logging.getLogger(noisy).setLevel(logging.ERROR)
    from mlflow import MlflowClient

    return MlflowClient(uri)


def _without_password(text: str) -> str:
    return re.sub(r"//[^/@\s]*@", "//", text)


def _cause(error: Exception) -> str:
    return _without_password(str(error).strip().partition("\n")[0])[:160]


def _warn(error: Exception) -> None:
    say(
        "Warning",
        f"The results are on disk, but MLflow did not take them ({_cause(error)}). Check "
        "MLFLOW_TRACKING_URI, or set mlflow.enabled=false.",
    )


class Tracker:
    def __init__(self, uri: str, experiment: str) -> None:
        self.uri, self.client = uri, _client(uri)
        self.experiment, copies = experiment, count(2)
        while (found := self._find_or_create(self.experiment)).lifecycle_stage == "deleted":
            self.experiment = f"{experiment} ({next(copies)})"
        if self.experiment != experiment:
            say(
                "Note",
                f"MLflow's experiment '{experiment}' was deleted, and stays so. This run goes to "
                f"'{self.experiment}'.",
            )
        self.experiment_id = found.experiment_id
        self._pages: dict[str, str] = {}

    @property
    def directions(self) -> str:
        """How to see what was logged, with a line for each of several leaderboards."""
        if self.uri.startswith("http"):
            verb, server = "Open", _without_password(self.uri).rstrip("/")
        else:
            own_store = self.uri != _local_store()
            option = ' --backend-store-uri "$MLFLOW_TRACKING_URI"' if own_store else ""
            verb, server = f"Run mlflow ui{option} here, and open", LOCAL_UI
        home = f"{server}/#/experiments/{self.experiment_id}"
        if len(self._pages) < 2:
            return f"{verb} {home}/{next(iter(self._pages), 'runs')}"
        return "\n".join(
            [verb, *(f"  {home}/{page} ({name})" for page, name in self._pages.items())]
        )

    def _find_or_create(self, name: str) -> Any:
        from mlflow import MlflowException  # only now, since MLflow reads its settings on import

        if self.client.get_experiment_by_name(name) is None:
            # As a URL, since MLflow would read the characters of a plain path as one.
            folder = Path(LOCAL_ARTIFACTS, digest_of(name)).absolute().as_uri()
            kind = {"mlflow.experimentKind": "custom_model_development"}
            try:
                location = folder if self.uri == _local_store() else None
                self.client.create_experiment(name, location, kind)
            except MlflowException as error:
                if error.error_code != "RESOURCE_ALREADY_EXISTS":  # another job was faster
                    raise
        return self.client.get_experiment_by_name(name)

    @contextmanager
    def run(
        self,
        name: str,
        parameters: Mapping[str, Any],
        metrics: Mapping[str, Any],
        tags: Mapping[str, str],
    ) -> Iterator[str]:
        from mlflow.entities import Metric, Param

        tags = {"zoo.version": __version__, **tags}
        run_id = self.client.create_run(self.experiment_id, run_name=name, tags=tags).info.run_id
        now, status = int(1000 * time.time()), "FAILED"
        try:
            self.client.log_batch(
                run_id,
                [
                    Metric(key, value, now, 0)
                    for key, value in _flat(metrics).items()
                    if isinstance(value, int | float)
                ],
                [Param(key, str(value)[:6000]) for key, value in _flat(parameters).items()],
            )
            yield run_id
            status = "FINISHED"
        finally:
            self.client.set_terminated(run_id, status)

    def log_run(
        self, folder: Path, tags: Mapping[str, str] | None = None, name: str = "", **more: Any
    ) -> None:
        """`folder` is the output of a run; `more` are further metrics."""
        summary = read_summary(folder)
        config = yaml.safe_load((folder / "config.yaml").read_text("utf-8"))
        parameters = {
            key: value for key, value in config.items() if key not in ("mlflow", "output")
        }
        parameters |= {key: summary[key] for key in ("table_digest",)}
        described = {key: summary[key] for key in ("model", "dataset", "target", "protocol")}
        described |= {"subset": summary["subset"]} if summary["subset"] else {}
        described |= {"labels": summary["labels"]["description"], **(tags or {})}
        notes = [f"{group}: {had}" for group, had in summary["feature_groups"].items()]
        described["mlflow.note.content"] = as_markdown_text(
            [summary["subset"], *notes, *summary["warnings"]]
        )
        metrics = {key: value for key, value in summary.items() if key != "format_version"} | more
        proxy = " (proxy scores)" if summary["labels"]["kind"] == "proxy" else ""
        name = name or f"{summary['model']} {summary['dataset']} {summary['target']}{proxy}"
        if (path := folder / "coefficients.csv").is_file():
            coefficients = pd.read_csv(path).set_index(["set", "coefficient"])
            columns = coefficients[["published", "value", "fold_std"]].stack().dropna()
            parameters["coefficient"] = {
                ".".join(map(str, key)): f"{x:.6g}" for key, x in columns.items()
            }
        with self.run(name, parameters, metrics, described) as run_id:
            self._log_dataset(run_id, summary)
            if parent := described.get("mlflow.parentRunId"):
                self._log_dataset(parent, summary)
            self._log_history(run_id, folder / "tuning.json")
            entries = [entry for entry in RUN_ENTRIES if entry != "model"]
            self.log_files(run_id, folder, written_files(folder, entries))
            self._log_model(run_id, folder)

    def _log_model(self, run_id: str, folder: Path) -> None:
        """zoo is not among its requirements, since a public index may have a stranger's `zoo`."""
        from mlflow.pyfunc import save_model

        needs = [f"{name}=={version(name)}" for name in ("mlflow", "scikit-learn")]
        with TemporaryDirectory() as scratch:
            saved, model = Path(scratch, "saved"), Path(scratch, "model")
            saved.mkdir()
            for name in written_files(folder, ["model"]):
                shutil.copy(folder / name, saved)
            save_model(model, "zoo.reporting.pyfunc", str(saved), pip_requirements=needs)
            self.client.log_artifacts(run_id, str(model), "model")

    def save_view(self, name: str, parent: str, metrics: list[str]) -> None:
        """Under "Views" in the UI, whose default table folds children away and shows no metric."""
        state = {
            "searchFilter": f"tags.`mlflow.parentRunId` = '{parent}'",
            "orderByKey": f"metrics.`{metrics[0]}`",
            "orderByAsc": True,
            "selectedColumns": [*(f"metrics.`{metric}`" for metric in metrics), *_SHOWN_TAGS],
        }
        view = {
            "name": f"{name} {time.strftime('%Y-%m-%d %H:%M:%S')}",
            "createdAt": int(1000 * time.time()),
            "state": json.dumps(state),
        }
        key = f"mlflow.sharedViewState.{parent}"
        self.client.set_experiment_tag(self.experiment_id, key, json.dumps(view))

    def link(self, name: str, run_id: str, has_view: bool) -> None:
        """Have `directions` lead to this run's view, or else to its own page."""
        self._pages[f"runs?viewStateShareKey={run_id}" if has_view else f"runs/{run_id}"] = name

    def finished_run(self, key: str) -> str | None:
        """The ID of a whole run whose tag `zoo.key` has this value, which is a digest."""
        wanted = f"tags.`zoo.key` = '{key}' and attributes.status = 'FINISHED'"
        found = self.client.search_runs([self.experiment_id], wanted, max_results=1)
        return str(found[0].info.run_id) if found else None

    def _log_dataset(self, run_id: str, summary: Mapping[str, Any]) -> None:
        from mlflow.entities import Dataset, DatasetInput, InputTag

        profile = json.dumps({"num_rows": summary["n"]})
        table = Dataset(
            summary["dataset"], summary["table_digest"], "code", '{"tags": {}}', None, profile
        )
        use = InputTag("mlflow.data.context", "evaluation")
        self.client.log_inputs(run_id, [DatasetInput(table, [use])])

    def _log_history(self, run_id: str, path: Path) -> None:
        from mlflow.entities import Metric

        if path.is_file():
            now = int(1000 * time.time())
            losses = [
                Metric(f"tuning_loss/fold_{fold}", trial["loss"], now, step)
                for fold, trials in list(json.loads(path.read_text("utf-8")).items())[:21]
                for step, trial in enumerate(trials)
            ]
            self.client.log_batch(run_id, losses)

    def log_files(self, run_id: str, folder: Path, names: Iterable[str]) -> None:
        for name in names:
            self.client.log_artifact(run_id, str(folder / name), name.rpartition("/")[0] or None)


def as_markdown_text(lines: list[str]) -> str:
    """An indented block, in which MLflow's page renders nothing as markup."""
    return "\n".join("    " + " ".join(line.split()) for line in lines if line)[:4900]


def _flat(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in values.items():
        name = prefix + re.sub(r"[^\w\-. ]|\.(?=\.|$)", "_", str(key))[:100]
        if isinstance(value, Mapping):
            flat |= {} if key == "about" else _flat(value, f"{name}.")
        else:
            flat[name] = value
    return flat
