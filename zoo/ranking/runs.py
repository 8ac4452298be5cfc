"""Each model's run for a leaderboard: in parallel, kept in the cache, and failing alone."""

import inspect
import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

from joblib import Parallel, delayed

import zoo
from zoo.config import Config, about, build, choices, option
from zoo.errors import Unsupported, ZooError, require_choice
from zoo.evaluation import Protocol, Tuning, evaluate
from zoo.evaluation.run import check_inputs
from zoo.models import LearnedModel, QualityModel
from zoo.reporting.output import write_run
from zoo.support.digests import digest_of, file_digest, source_digest
from zoo.support.files import atomic, cache_dir, write_json
from zoo.support.progress import progress_bar
from zoo.table import Table

_TIMING = "timing.json"


@dataclass(frozen=True)
class Entry:
    name: str
    config: Config
    status: Literal["ok", "skipped", "failed"] = "ok"
    reason: str = ""
    folder: Path | None = None
    """As `zoo train` would write it."""

    @property
    def seconds(self) -> float:
        assert self.folder is not None
        return float(json.loads((self.folder / _TIMING).read_text())["seconds"])


def entries_for(table: Table, target: str, config: Mapping[str, Any]) -> list[Entry]:
    """The zoo's models, the table's own metrics as baselines, and the configured variants."""

    def zoo_model(name: str) -> Config:
        return option("model", name, target=target, seed=config["seed"])

    names = choices("model")
    covered = {
        f"metric.{name}"
        for name in names
        if about("model", name).get("source", "").startswith("baseline")
    }
    own = {
        short if (short := column.partition(".")[2]) not in names else column: column
        for column in table.feature_columns
        if column.startswith("metric.") and column not in covered
    }
    variants = dict(config["variants"] or {})
    wanted = [config["models"]] if isinstance(config["models"], str) else config["models"]
    if wanted in (None, ["all"]):
        wanted = [*(name for name in names if name != "metric"), *own]
    entries = []
    for name in dict.fromkeys(map(str, [*wanted, *variants])):
        require_choice("model", name, [*names, *own, *variants])
        if name in variants:
            settings = dict(variants[name])
            model = zoo_model(settings.pop("model", name)) | settings
        else:
            model = (
                zoo_model("metric") | {"columns": [own[name]]} if name in own else zoo_model(name)
            )
        entries.append(Entry(name, model | {"name": name}))
    return entries


def run_entries(
    entries: Sequence[Entry],
    table: Table,
    protocol: Protocol,
    config: Mapping[str, Any],
    cores: int,
    meanwhile: Callable[[], None] | None = None,
) -> list[Entry]:
    """`meanwhile` is work for this process while it would only wait for the others."""
    plan, tuning = protocol.plan(table, config["seed"]), build(config["tuning"])
    shared = {
        key: config[key]
        for key in ("dataset", "protocol", "tuning", "mapping", "intervals", "seed")
    }
    data = [(t.name, t.digest, str(t.labels), t.warnings) for t in (table, plan.test)]
    libraries = [version(name) for name in ("scikit-learn", "scipy", "optuna", "numpy")]
    done, pending = {}, []
    for entry in entries:
        try:
            model = build(entry.config)
            check_inputs(model, plan, entry.name)
        except Exception as error:
            done[entry.name] = _unsuccessful(entry, error)
            continue
        key = digest_of(
            data, {**shared, "dataset": None}, entry.config, _code_digest(model), libraries
        )
        folder = cache_dir("runs") / key
        entry = done[entry.name] = replace(entry, folder=folder)
        if not (folder / _TIMING).is_file():
            settings = {"model": entry.config, "target": {"name": model.target}, **shared}
            pending.append((entry, model, table, protocol, tuning, settings))
    pending.sort(
        key=lambda task: -getattr(task[1], "n_trees", 0) * isinstance(task[1], LearnedModel)
    )
    with progress_bar("Running models", len(pending)) as show:
        for count, (entry, files) in enumerate(_outcomes(pending, cores, meanwhile), 1):
            done[entry.name] = entry
            if entry.folder is not None:
                _unpack(files, entry.folder)
            show(count)
    return [done[entry.name] for entry in entries]


def _outcomes(
    pending: list[Any], cores: int, meanwhile: Callable[[], None] | None
) -> Iterator[tuple[Entry, dict[str, bytes]]]:
    threads, left = max(cores // max(len(pending), 1), 1), {task[0].name: task for task in pending}
    try:
        tasks = [delayed(_run)(*task, threads) for task in pending]
        # Copying a table takes milliseconds; joblib sleeps for a second to clear its memory maps.
        parallel = Parallel(cores, return_as="generator_unordered", batch_size=1, max_nbytes=None)
        running = parallel(tasks)
        if meanwhile:
            meanwhile()
        for outcome in running:
            del left[outcome[0].name]
            yield outcome
    except BrokenExecutor:
        # A crash takes the whole pool down, so only running the rest one by one shows whose it was.
        for task in left.values():
            try:
                yield Parallel(2)([delayed(_run)(*task, cores)])[0]
            except BrokenExecutor:
                yield (
                    _unsuccessful(task[0], ZooError("Its process crashed or ran out of memory.")),
                    {},
                )


def _run(
    entry: Entry,
    model: QualityModel,
    table: Table,
    protocol: Protocol,
    tuning: Tuning,
    settings: Config,
    jobs: int,
) -> tuple[Entry, dict[str, bytes]]:
    """The files come back by value, since a cluster's workers may have disks of their own."""
    try:
        options = {key: settings[key] for key in ("mapping", "intervals", "seed")}
        result = evaluate(
            model, table, protocol, tuning=tuning, name=entry.name, jobs=jobs, **options
        )
        with TemporaryDirectory() as scratch:
            folder = Path(scratch, "run")
            write_run(result, settings, folder)
            write_json(folder / _TIMING, {"seconds": result.seconds})
            files = [path for path in folder.rglob("*") if path.is_file()]
            return entry, {str(path.relative_to(folder)): path.read_bytes() for path in files}
    except Exception as error:  # whatever one model does, the others finish
        return _unsuccessful(entry, error), {}


def _unpack(files: Mapping[str, bytes], folder: Path) -> None:
    with atomic(folder) as draft:
        for name, content in files.items():
            (draft / name).parent.mkdir(parents=True, exist_ok=True)
            (draft / name).write_bytes(content)


def _unsuccessful(entry: Entry, error: Exception) -> Entry:
    reason = str(error) if isinstance(error, ZooError) else f"{type(error).__name__}: {error}"
    status: Any = "skipped" if isinstance(error, Unsupported) else "failed"
    return replace(entry, status=status, reason=" ".join(reason.split())[:500], folder=None)


def _code_digest(model: QualityModel) -> list[str]:
    """Of the code and files that this model's result depends on, and of no other model's."""
    package = Path(zoo.__file__).parent
    files = {*(package / "evaluation").glob("*.py"), package / "reporting" / "output.py"}
    try:
        files.add(Path(inspect.getfile(type(model))))
    except (OSError, TypeError):  # defined in a notebook
        return [str(id(type(model)))]
    unread = list(files)
    while unread:
        for module, names in re.findall(
            r"from zoo\.([\w.]+) import \(?([\w\s,]*)", unread.pop().read_text("utf-8")
        ):
            base = package.joinpath(*module.split("."))
            for path in (
                base.with_suffix(".py"),
                *(base / f"{n}.py" for n in re.findall(r"\w+", names)),
            ):
                if path not in files and path.is_file():
                    files.add(path)
                    unread.append(path)
    coefficients = Path(str(getattr(model, "coefficients", ""))).expanduser()
    return [source_digest(*files), file_digest(coefficients) if coefficients.is_file() else ""]
