"""Each model's run for a leaderboard: in parallel, kept in the cache, and failing alone."""

import traceback
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from operator import attrgetter
from pathlib import Path
from tempfile import TemporaryDirectory

from zoo.errors import Unsupported, ZooError
from zoo.evaluation import evaluate
from zoo.evaluation.run import MissingInputs, check_inputs
from zoo.models import LearnedModel, QualityModel
from zoo.ranking.entries import TIMING, Entry, under_true_names
from zoo.ranking.keys import run_key, trial_key
from zoo.ranking.settings import RankingSettings
from zoo.reporting.output import write_run
from zoo.support.cache import is_whole, store
from zoo.support.files import cache_dir, write_json
from zoo.support.parallel import in_parallel
from zoo.support.progress import progress_bar
from zoo.table import Table

LONGEST_REASON = 500
ONE_OTHER_PROCESS = 2  # with one job, joblib would work in this process


@dataclass(frozen=True)
class Task:
    entry: Entry
    model: QualityModel
    table: Table
    settings: RankingSettings

    @property
    def cost(self) -> int:
        """Forests take longest, and go first, so that no core waits for one at the end."""
        return self.model.n_trees if isinstance(self.model, LearnedModel) else 0


@dataclass(frozen=True)
class FinishedRun:
    entry: Entry
    files: Mapping[str, bytes] = field(default_factory=dict)
    """By value, since a cluster's workers may have disks of their own."""


def run_all(
    entries: Sequence[Entry], table: Table, settings: RankingSettings, cores: int
) -> list[Entry]:
    """The entries, each with its folder or with the reason why it has none."""
    plan = settings.protocol.plan(table, settings.seed)
    trial, runs = trial_key(table, plan, settings), cache_dir("runs")
    entries = [named for entry in entries for named in _truly_named(entry, plan.train)]
    done, pending = {entry.name: entry for entry in entries}, []
    for entry in [entry for entry in entries if entry.status == "ok"]:
        try:
            model = entry.model()
            folder = runs / run_key(trial, entry, model)
            done[entry.name] = replace(entry, folder=folder)
            if not is_whole(folder):
                check_inputs(model, plan, entry.name)
                pending.append(Task(done[entry.name], model, table, settings))
        except Exception as error:
            done[entry.name] = unsuccessful(entry, error)

    pending.sort(key=attrgetter("cost"), reverse=True)
    with (
        progress_bar(f"Running models on {table.name}", len(pending)) as show,
        closing(_outcomes(pending, cores)) as outcomes,  # which ends the workers at any stop
    ):
        for count, outcome in enumerate(outcomes, 1):
            done[outcome.entry.name] = outcome.entry
            if outcome.entry.folder is not None:
                store(outcome.entry.folder, partial(_unpack, outcome.files))
            show(count)
    return [done[entry.name] for entry in entries]


def _truly_named(entry: Entry, table: Table) -> list[Entry]:
    try:
        return under_true_names(entry, table) if entry.status == "ok" else [entry]
    except Exception as error:
        return [unsuccessful(entry, error)]


def unsuccessful(entry: Entry, error: Exception) -> Entry:
    foreseen = isinstance(error, ZooError)
    text = str(error) if foreseen else f"{type(error).__name__}: {error}"
    reason = " ".join(text.split())[:LONGEST_REASON]
    return replace(
        entry,
        status="skipped" if isinstance(error, Unsupported) else "failed",
        reason=reason,
        problem=error.problem if isinstance(error, MissingInputs) else reason,
        traceback="" if foreseen else "".join(traceback.format_exception(error)),
        folder=None,
    )


def _outcomes(pending: list[Task], cores: int) -> Generator[FinishedRun]:
    if not pending:
        return
    tasks = [(task, max(cores // len(pending), 1)) for task in pending]
    left = {task.entry.name: task for task in pending}
    try:
        # Copying a table takes milliseconds; joblib sleeps for a second to clear its memory maps.
        for outcome in in_parallel(_run, tasks, cores, batch_size=1, max_nbytes=None):
            del left[outcome.entry.name]
            yield outcome
    except BrokenExecutor:
        # A crash takes the whole pool down, so only running the rest one by one shows whose it was.
        yield from (_run_alone(task, cores) for task in left.values())


def _run_alone(task: Task, cores: int) -> FinishedRun:
    try:
        (outcome,) = in_parallel(_run, [(task, cores)], ONE_OTHER_PROCESS)
    except BrokenExecutor:
        crash = RuntimeError("Its process crashed or ran out of memory.")
        return FinishedRun(unsuccessful(task.entry, crash))
    return outcome


def _run(task: Task, jobs: int) -> FinishedRun:
    entry, settings = task.entry, task.settings
    try:
        result = evaluate(
            task.model,
            task.table,
            settings.protocol,
            tuning=settings.tuning,
            jobs=jobs,
            name=entry.name,
            **settings.options(),
        )
        config = {"model": entry.config, "target": {"name": result.target}, **settings.record()}
        with TemporaryDirectory() as scratch:
            folder = Path(scratch, "run")
            write_run(result, config, folder, alone=False)
            write_json(folder / TIMING, {"seconds": result.seconds})
            files = [path for path in folder.rglob("*") if path.is_file()]
            return FinishedRun(entry, {str(p.relative_to(folder)): p.read_bytes() for p in files})
    except Exception as error:  # whatever one model does, the others finish
        return FinishedRun(unsuccessful(entry, error))


def _unpack(files: Mapping[str, bytes], folder: Path) -> None:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
