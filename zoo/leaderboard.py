"""`zoo leaderboard`: rank every model that a dataset can feed, on the same folds."""

import re
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from zoo.cli import job_output, run_hydra, say
from zoo.cli.hydra_app import Task
from zoo.errors import ZooError, some

if TYPE_CHECKING:
    from zoo.ranking.leaderboard import Leaderboard

_GROUPS_WITH_PLURALS = ("dataset", "target", "model")


def run(config: dict[str, Any]) -> Path:
    return ranked(config)[0]


def ranked(config: dict[str, Any]) -> "tuple[Path, Leaderboard]":
    """Run the command, and return its output folder and its result."""
    started = time.time()
    from zoo.config import build, load_tables, make_protocol, source_name
    from zoo.ranking import publish, tables
    from zoo.ranking.leaderboard import rank
    from zoo.ranking.mlflow_board import log_boards
    from zoo.ranking.settings import RankingSettings
    from zoo.reporting import terminal
    from zoo.reporting.folder import choose_folder
    from zoo.reporting.tracking import Period

    settings, sources = RankingSettings.of(config), _sources(config)
    label = "-".join(["leaderboard", *map(source_name, sources[:3])])
    given = job_output(config["output"], label)
    folder = choose_folder(given, label, publish.ENTRIES, config | {"output": None})
    with build(config["engine"]).running(config["jobs"]) as cores:
        protocol, datasets = make_protocol(config["protocol"], cores), load_tables(sources, cores)
        for table in datasets:
            terminal.print_notes(table)
        result = rank(datasets, settings, protocol=protocol, jobs=cores)
    boards = [*result.boards, *result.subsets]
    result.write_with(config, folder)
    for board in boards:
        tables.print_board(board)
    for overall in [*result.across, *publish.distinct(result.by_track, result.across)]:
        tables.print_overall(overall)
    for warning in tables.lacking_columns(result.boards, settings.latex_columns):
        say("Warning", warning)
    also = ", tracks.csv, overall.csv" if result.across else ""
    print(f"Wrote {folder / 'report.html'}{also} and leaderboard.csv")
    if config["mlflow"]["enabled"]:
        log_boards(result.boards, config, folder, Period.since(started))
    if faulty := {e.name for board in result.boards for e in board.unranked if e.traceback}:
        raise ZooError(
            f"{some(sorted(faulty))} failed with an unexpected error. "
            f"{folder / publish.TRACEBACKS} shows where it arose."
        )
    if not any(board.runs for board in result.boards):
        raise ZooError("No model ran. The reasons are above; add what one of them needs.")
    return folder, result


def _sources(config: Mapping[str, Any]) -> list[Any]:
    """Among `datasets`, the one that `dataset=` names has its settings, or is `table=`."""
    from zoo.config import chosen_dataset, option
    from zoo.ranking.settings import as_list

    name = config["dataset"]["name"]
    chosen = chosen_dataset(config)
    listed = as_list(config["datasets"] or name)
    if name not in listed and chosen != option("dataset", name):
        raise ZooError(
            f"table= and dataset.* apply to '{name}', which is not among the datasets. Give each "
            "its own settings, as in datasets=[{dataset:avt,join:[mine.csv]},nflx]."
        )
    return [chosen if source == name else source for source in listed]


def _as_plural(argument: str, sweeping: bool) -> str:
    """Hydra would merge the configs of dataset=[a,b] into one, in silence."""
    key, _, value = argument.partition("=")
    if key not in _GROUPS_WITH_PLURALS:
        return argument
    if value.startswith("["):
        return f"{key}s={value}"
    is_list = "," in value and not sweeping
    is_one_model = key == "model" and re.fullmatch(r"\w+", value)
    return f"{key}s=[{value}]" if is_list or is_one_model else argument


def main(argv: Sequence[str] | None = None, task: Task = run) -> None:
    arguments = list(sys.argv[1:] if argv is None else argv)
    sweeping = not {"-m", "--multirun"}.isdisjoint(arguments)
    run_hydra("leaderboard", task, [_as_plural(argument, sweeping) for argument in arguments])


if __name__ == "__main__":
    main()
