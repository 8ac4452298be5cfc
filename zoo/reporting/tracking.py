"""MLflow's store, experiments and runs. Results reach the disk first, so no failure loses them."""

import json
import logging
import os
import re
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from importlib.metadata import version
from itertools import count
from pathlib import Path
from shlex import quote
from textwrap import TextWrapper
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from zoo.errors import ZooError
from zoo.support.cache import locked
from zoo.support.console import say
from zoo.support.digests import digest_of
from zoo.support.files import cache_dir
from zoo.support.text import without_password
from zoo.support.version import __version__

if TYPE_CHECKING:
    from mlflow import MlflowClient

LOCAL_STORE, LOCAL_ARTIFACTS, LOCAL_UI = "mlflow.db", "mlruns", "http://127.0.0.1:5000"
_DATABASES = "sqlite|postgresql|mysql|mssql"
_KIND, _TRAINING = "mlflow.experimentKind", "custom_model_development"
_WORKFLOW = "workflowType=machine_learning"
_LINE_LETTERS = 60
_SHOWN_TAGS = ("tags.`letters`", "tags.`inputs`", "tags.`marks`", "tags.`subset`")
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


class Period(NamedTuple):
    """When a run's work began, in seconds since the epoch, and how long it took."""

    start: float
    seconds: float

    @classmethod
    def since(cls, start: float) -> Self:
        return cls(start, time.time() - start)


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

    if re.match(_DATABASES, uri):
        _require_current_schema(uri)
    return MlflowClient(uri)


def _require_current_schema(uri: str) -> None:
    """MLflow would migrate an older database on opening it, and older releases could not use it."""
    from alembic.migration import MigrationContext
    from alembic.script import ScriptDirectory
    from mlflow.store import db_migrations
    from sqlalchemy import NullPool, create_engine, inspect, make_url

    if uri.startswith("sqlite") and not Path(make_url(uri).database or "").is_file():
        return
    with create_engine(uri, poolclass=NullPool).connect() as connection:
        found = MigrationContext.configure(connection).get_current_revision()
        is_new = found is None and not inspect(connection).has_table("experiments")
    if not is_new and found != ScriptDirectory(db_migrations.__path__[0]).get_current_head():
        raise ZooError(
            f"The database is not of this release of MLflow, {version('mlflow')}, and was left as "
            f"it is. To migrate an older one, make a copy and run: mlflow db upgrade {quote(uri)}"
        )


def _warn(error: Exception) -> None:
    say(
        "Warning",
        "The results are on disk, but MLflow did not take them. Check MLFLOW_TRACKING_URI, or set "
        f"mlflow.enabled=false. The cause: {without_password(str(error).strip() or repr(error))}",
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
        if _KIND not in found.tags:  # without it, the UI opens on a page about traces
            self.client.set_experiment_tag(self.experiment_id, _KIND, _TRAINING)
        self._pages: dict[str, str] = {}

    @property
    def directions(self) -> str:
        """How to see what was logged, with a line for each of several leaderboards."""
        if self.uri.startswith("http"):
            verb, server = "Open", without_password(self.uri).rstrip("/")
        else:
            own_store = self.uri != _local_store()
            option = ' --backend-store-uri "$MLFLOW_TRACKING_URI"' if own_store else ""
            verb, server = f"Run mlflow ui{option} here, and open", LOCAL_UI
        home = f"{server}/#/experiments/{self.experiment_id}"
        if len(self._pages) < 2:
            return f"{verb} {home}/{next(iter(self._pages), f'runs?{_WORKFLOW}')}"
        return "\n".join(
            [verb, *(f"  {home}/{page} ({name})" for page, name in self._pages.items())]
        )

    def _find_or_create(self, name: str) -> Any:
        from mlflow import MlflowException  # only now, since MLflow reads its settings on import

        if self.client.get_experiment_by_name(name) is None:
            # As a URL, since MLflow would read the characters of a plain path as one.
            folder = Path(LOCAL_ARTIFACTS, digest_of(name)).absolute().as_uri()
            try:
                location = folder if self.uri == _local_store() else None
                self.client.create_experiment(name, location)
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
        period: Period,
    ) -> Iterator[str]:
        from mlflow.entities import Metric, Param

        start, end = int(1000 * period.start), int(1000 * (period.start + period.seconds))
        tags = {"zoo.version": __version__, **tags}
        run_id = self.client.create_run(self.experiment_id, start, tags, name).info.run_id
        status = "FAILED"
        try:
            self.client.log_batch(
                run_id,
                [
                    Metric(key, value, end, 0)
                    for key, value in _flat(metrics).items()
                    if isinstance(value, int | float)
                ],
                [
                    Param(key, without_password(str(value))[:6000])
                    for key, value in _flat(parameters).items()
                ],
            )
            yield run_id
            status = "FINISHED"
        finally:
            self.client.set_terminated(run_id, status, end)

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
        page = f"runs?viewStateShareKey={run_id}&" if has_view else f"runs/{run_id}?"
        self._pages[page + _WORKFLOW] = name

    def finished_run(self, key: str) -> str | None:
        """The ID of a whole run whose tag `zoo.key` has this value, which is a digest."""
        wanted = f"tags.`zoo.key` = '{key}' and attributes.status = 'FINISHED'"
        found = self.client.search_runs([self.experiment_id], wanted, max_results=1)
        return str(found[0].info.run_id) if found else None

    def log_files(self, run_id: str, folder: Path, names: Iterable[str]) -> None:
        for name in names:
            self.client.log_artifact(run_id, str(folder / name), name.rpartition("/")[0] or None)


def as_markdown_text(lines: list[str]) -> str:
    """Make an indented block, in which MLflow's page renders no markup, and wraps no line."""
    wrapper = TextWrapper(_LINE_LETTERS, initial_indent=" " * 4, subsequent_indent=" " * 6)
    return "\n".join(wrapper.fill(" ".join(line.split())) for line in lines if line)[:4900]


def _flat(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in values.items():
        name = prefix + re.sub(r"[^\w\-. ]|\.(?=\.|$)", "_", str(key))[:100]
        if isinstance(value, Mapping):
            flat |= {} if key == "about" else _flat(value, f"{name}.")
        else:
            flat[name] = value
    return flat
