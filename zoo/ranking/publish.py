"""A leaderboard's files, and its runs in MLflow."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from zoo.ranking import tables
from zoo.ranking.board import RANKED_BY, Board
from zoo.ranking.report import report_html
from zoo.reporting.output import drafted
from zoo.reporting.spreadsheet import write_csv
from zoo.reporting.tracking import Tracker, as_markdown_text
from zoo.support.digests import digest_of

TRACEBACKS = "tracebacks.txt"
ENTRIES = (
    *("config.yaml", "leaderboard.csv", "leaderboard.md", "leaderboard.tex", "report.html"),
    *("significance.csv", "per_test.csv", "coefficients.csv", TRACEBACKS),
)


def write_leaderboard(boards: Sequence[Board], config: Mapping[str, Any], folder: Path) -> None:
    parts: dict[str, list[pd.DataFrame]] = {"significance": [], "per_test": [], "coefficients": []}
    for board in boards:
        where = {
            "dataset": board.title,
            "target": board.target,
            "labels": board.label_kind,
        }
        parts["significance"].append(board.comparisons.assign(**where))
        for run in board.runs:
            per_test = pd.DataFrame.from_dict(run.summary["tests"], orient="index").drop(
                columns="confusion_matrix", errors="ignore"
            )
            parts["per_test"].append(
                per_test.reset_index(names="test").assign(model=run.entry.name, **where)
            )
            if run.entry.folder and (path := run.entry.folder / "coefficients.csv").is_file():
                parts["coefficients"].append(
                    pd.read_csv(path).assign(model=run.entry.name, **where)
                )
    with drafted(folder, config, ENTRIES) as draft:
        write_csv(pd.concat([board.ranking for board in boards]), draft / "leaderboard.csv")
        for name, frames in parts.items():
            if frames:
                rows = pd.concat(frames)
                leading = [column for column in ("dataset", "target", "model") if column in rows]
                write_csv(
                    rows[list(dict.fromkeys([*leading, *rows.columns]))], draft / f"{name}.csv"
                )
        (draft / "leaderboard.md").write_text(tables.markdown(boards), "utf-8")
        (draft / "leaderboard.tex").write_text(tables.latex(boards), "utf-8")
        (draft / "report.html").write_text(report_html(boards), "utf-8")
        tracebacks = {
            f"{entry.name} on {board.table.name}, target {board.target}": entry.traceback
            for board in boards
            for entry in board.unranked
            if entry.traceback
        }
        if tracebacks:
            text = "\n".join(f"{run}\n{trace}" for run, trace in tracebacks.items())
            (draft / TRACEBACKS).write_text(text, "utf-8")


def log_board(tracker: Tracker, board: Board, config: Mapping[str, Any], folder: Path) -> None:
    """A parent with the report, and a child per model. The same board is not logged twice."""
    key = digest_of(
        board.title, [run.entry.folder for run in board.runs], list(board.ranking["reason"])
    )
    if not board.runs or tracker.has_finished(key):
        return
    rows = tables.ranked(board)
    parameters = {name: config[name] for name in ("protocol", "tuning", "mapping", "seed")}
    tags = {"zoo.key": key, "dataset": board.title, "target": board.target, "labels": board.labels}
    left_out = [
        f"{status}: {', '.join(models)}: {reason}"
        for status, reason, models in tables.left_out(board)
    ]
    tags["mlflow.note.content"] = as_markdown_text([*tables.caption_sentences(board), *left_out])
    proxy = " (proxy scores)" if board.label_kind == "proxy" else ""
    best = {f"best_{RANKED_BY[board.target]}": rows[0][RANKED_BY[board.target]]}
    title = f"leaderboard {board.title} {board.target}{proxy}"
    with tracker.run(title, parameters, best, tags) as parent:
        shown = ["rank", "tie_group", *tables.figures_of(board), "seconds"]
        tracker.save_view(title, parent, shown)
        for entry in ENTRIES:
            if (folder / entry).is_file():
                tracker.client.log_artifact(parent, str(folder / entry))
        # MLflow lists the newest first, so the best goes in last.
        for run, row in reversed(list(zip(board.runs, rows, strict=True))):
            assert run.entry.folder is not None
            more = {
                k: v
                for k, v in row.items()
                if k not in run.summary
                and "_fold_" not in k
                and isinstance(v, int | float)
                and v == v
            }
            child = {"mlflow.parentRunId": parent, "inputs": row["inputs"]}
            tracker.log_run(run.entry.folder, child, name=run.entry.name + proxy, **more)
