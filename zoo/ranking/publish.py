"""A leaderboard's files, and its runs in MLflow."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from zoo.ranking import tables
from zoo.ranking.board import RANKED_BY, Board, Run, over_folds
from zoo.ranking.overall import Overall
from zoo.ranking.report import report_html
from zoo.reporting.output import drafted
from zoo.reporting.spreadsheet import write_csv
from zoo.reporting.tracking import Tracker, as_markdown_text
from zoo.support.digests import code_digest, digest_of

TRACEBACKS = "tracebacks.txt"
HEAT_MAPS = {
    "mos": "overall.png",
    "class": "overall_class.png",
    "distribution": "overall_distribution.png",
}
ENTRIES = (
    *("config.yaml", "leaderboard.csv", "leaderboard.md", "leaderboard.tex", "report.html"),
    *("significance.csv", "per_test.csv", "coefficients.csv", TRACEBACKS),
    *("overall.csv", *HEAT_MAPS.values()),
)


def write_leaderboard(
    boards: Sequence[Board], config: Mapping[str, Any], folder: Path, across: Sequence[Overall] = ()
) -> None:
    sheets = {
        "leaderboard": [board.ranking for board in boards],
        "overall": [overall.ranking for overall in across],
        "significance": [_located(board.comparisons, board) for board in boards],
        "per_test": [_located(_per_test(run), b, run) for b in boards for run in b.runs],
        "coefficients": [
            _located(pd.read_csv(path), board, run)
            for board in boards
            for run in board.runs
            if run.entry.folder and (path := run.entry.folder / "coefficients.csv").is_file()
        ],
    }
    texts = {
        "leaderboard.md": tables.markdown(boards, across),
        "leaderboard.tex": tables.latex(boards, across),
        "report.html": report_html(boards, across),
        TRACEBACKS: _tracebacks(boards),
    }
    with drafted(folder, config, ENTRIES) as draft:
        for name, frames in sheets.items():
            if frames:
                write_csv(pd.concat(frames), draft / f"{name}.csv")
        for name, text in texts.items():
            if text:
                (draft / name).write_text(text, "utf-8")
        for overall in across:
            from zoo.ranking.heat_map import write_heat_map  # Matplotlib is slow to load

            write_heat_map(overall, draft / HEAT_MAPS[overall.target])


def _located(rows: pd.DataFrame, board: Board, run: Run | None = None) -> pd.DataFrame:
    where = {"dataset": board.title, "target": board.target}
    where |= {"model": run.entry.name} if run else {}
    return rows.assign(**where, labels=board.label_kind)[[*where, *rows.columns, "labels"]]


def _per_test(run: Run) -> pd.DataFrame:
    rows = pd.DataFrame(
        [{"test": test, **figures} for test, figures in run.summary["tests"].items()]
    )
    return rows.drop(columns="confusion_matrix", errors="ignore")


def _tracebacks(boards: Sequence[Board]) -> str:
    by_run = {
        f"{entry.name} on {board.table.name}, target {board.target}": entry.traceback
        for board in boards
        for entry in board.unranked
        if entry.traceback
    }
    return "\n".join(f"{run}\n{traceback}" for run, traceback in by_run.items())


def log_board(tracker: Tracker, board: Board, config: Mapping[str, Any], folder: Path) -> None:
    """A parent with the report, and a child per model. The same board is not logged twice."""
    each_model = config.get("mlflow", {}).get("each_model", True)
    folders = [run.entry.folder for run in board.runs]
    key = digest_of(
        board.title, folders, list(board.ranking["reason"]), each_model, code_digest("ranking")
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
        for entry in ENTRIES:
            if (folder / entry).is_file():
                tracker.client.log_artifact(parent, str(folder / entry))
        if not each_model:
            return
        tracker.save_view(
            title, parent, ["rank", "tie_group", *tables.figures_of(board), "seconds"]
        )
        # MLflow lists the newest first, so the best goes in last.
        for run, row in reversed(list(zip(board.runs, rows, strict=True))):
            assert run.entry.folder is not None
            tags = {"mlflow.parentRunId": parent, "inputs": row["inputs"]}
            tracker.log_run(run.entry.folder, tags, run.entry.name + proxy, **_added(row, run))


def _added(row: Mapping[str, Any], run: Run) -> dict[str, Any]:
    """The figures that the board has added to the run's own, such as its rank and intervals."""
    return {
        name: value
        for name, value in row.items()
        if name not in run.summary and name not in over_folds(run)
        if isinstance(value, int | float) and pd.notna(value)
    }
