"""`zoo leaderboard`: rank every model that a dataset can feed, on the same folds."""

import re
import sys
from collections.abc import Sequence
from typing import Any

from zoo.cli import job_output, run_hydra
from zoo.errors import ZooError, require_choice, require_integer


def run(hydra_config: Any) -> None:
    from zoo.config import build, load_table, make_protocol, option, plain
    from zoo.evaluation.mapping import MAPPINGS
    from zoo.ranking import publish, tables
    from zoo.ranking.board import make_board
    from zoo.ranking.runs import entries_for, run_entries
    from zoo.reporting import output, terminal, tracking

    config = plain(hydra_config)
    require_choice("mapping", config["mapping"], MAPPINGS)
    require_integer("seed", config["seed"], 0)
    chosen = config["dataset"]
    datasets = [
        chosen if name == chosen["name"] else option("dataset", str(name))
        for name in config["datasets"] or [chosen["name"]]
    ]
    targets = [
        option("target", name)["name"] for name in config["targets"] or [config["target"]["name"]]
    ]
    label = "leaderboard-" + "-".join(dataset["name"] for dataset in datasets)
    folder = output.choose_folder(job_output(config["output"], label), label, publish.ENTRIES)
    boards, subsets = [], []
    with build(config["engine"]).running(config["jobs"]) as cores:
        protocol = make_protocol(config["protocol"], cores)
        for dataset in datasets:
            table = load_table(str(config["table"]) if config["table"] else dataset, cores)
            terminal.print_notes(table)
            judged, column = protocol.plan(table, config["seed"]).test, config["split_by"]
            judged = getattr(protocol, "test", judged)  # with all its columns
            if column is not None:
                require_choice(
                    "column for split_by", column, [c for c in judged.rows if c.count(".") < 2]
                )
            for target in targets:
                entries = run_entries(
                    entries_for(table, target, config),
                    table,
                    protocol,
                    config | {"dataset": dataset},
                    cores,
                    meanwhile=tracking.open_store if config["mlflow"]["enabled"] else None,
                )
                boards.append(make_board(entries, judged, target, config["seed"]))
                values = sorted(judged.rows[column].dropna().unique()) if column else []
                subsets += [
                    make_board(entries, judged, target, config["seed"], (column, v))
                    for v in values
                    if len(values) > 1
                ]
    publish.write_leaderboard(boards + subsets, config, folder)
    for board in boards + subsets:
        tables.print_board(board)
    print(f"Wrote {folder / 'report.html'} and leaderboard.csv")
    if not any(board.runs for board in boards):
        raise ZooError("No model ran. The reasons are above; add what one of them needs.")
    for board in boards if config["mlflow"]["enabled"] else ():
        with tracking.tracked(config["mlflow"]["experiment"] or board.title) as tracker:
            if tracker:
                publish.log_board(tracker, board, config, folder)


def main(argv: Sequence[str] | None = None) -> None:
    arguments = list(sys.argv[1:] if argv is None else argv)
    sweeping = {"-m", "--multirun"}.intersection(arguments)
    # Hydra would merge the configs of dataset=[a,b] into one, in silence.
    several = (
        r"(dataset|target|model)=\[(.*)\]$"
        if sweeping
        else r"(dataset|target|model)=\[?([^\[\]]*,[^\[\]]*|(?<=\[)[^\]]*)\]?$"
    )
    arguments = [re.sub(f"^{several}", r"\1s=[\2]", argument) for argument in arguments]
    run_hydra("leaderboard", run, [re.sub(r"^model=(\w+)$", r"models=[\1]", a) for a in arguments])


if __name__ == "__main__":
    main()
