"""A leaderboard's runs in MLflow."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from zoo.ranking import captions, listings
from zoo.ranking.board import Board, Run, over_folds
from zoo.ranking.figures import RANKED_BY
from zoo.ranking.marks import symbols
from zoo.ranking.publish import ENTRIES, PER_MODEL
from zoo.reporting.folder import written_files
from zoo.reporting.tracking import Tracker, as_markdown_text
from zoo.support.digests import code_digest, digest_of


def log_board(tracker: Tracker, board: Board, config: Mapping[str, Any], folder: Path) -> None:
    """A parent with the report, and a child per model. The same board is not logged twice."""
    if not board.runs:
        return
    each_model = config.get("mlflow", {}).get("each_model", True)
    folders = [run.entry.folder for run in board.runs]
    key = digest_of(
        board.title, folders, list(board.ranking["reason"]), each_model, code_digest("ranking")
    )
    proxy = " (proxy scores)" if board.label_kind == "proxy" else ""
    title = f"leaderboard {board.title} {board.target}{proxy}"
    if earlier := tracker.finished_run(key):
        tracker.link(title, earlier, each_model)
        return
    rows, ranked_by = listings.ranked(board), RANKED_BY[board.target]
    parameters = {name: config[name] for name in ("protocol", "tuning", "mapping", "seed")}
    tags = {"zoo.key": key, "dataset": board.title, "target": board.target, "labels": board.labels}
    tags |= {"subset": board.table.subset} if board.table.subset else {}
    notes = [*captions.caption_sentences(board), *captions.handicaps(board)]
    tags["mlflow.note.content"] = as_markdown_text([*notes, *map(str, captions.left_out(board))])
    best = rows[0][ranked_by] if pd.notna(rows[0]["rank"]) else None
    metrics = {f"best_{ranked_by}": best, "n": len(board.table)}
    with tracker.run(title, parameters, metrics, tags) as parent:
        tracker.log_files(parent, folder, written_files(folder, set(ENTRIES) - {PER_MODEL}))
        tracker.link(title, parent, each_model)
        if not each_model:
            return
        figures = ["rank", "tie_group", *listings.figures_of(board), "seconds"]
        tracker.save_view(title, parent, figures)
        # MLflow lists the newest first, so the best goes in last.
        for run, row in reversed(list(zip(board.runs, rows, strict=True))):
            assert run.entry.folder is not None
            marks = ", ".join(f"{symbols([mark])} {mark}" for mark in run.marks)
            tags = {"mlflow.parentRunId": parent, "inputs": row["inputs"], "marks": marks}
            tracker.log_run(run.entry.folder, tags, run.entry.name + proxy, **_added(row, run))


def _added(row: Mapping[str, Any], run: Run) -> dict[str, Any]:
    """The figures that the board has added to the run's own, such as its rank and intervals."""
    return {
        name: value
        for name, value in row.items()
        if name not in run.summary and name not in over_folds(run)
        if isinstance(value, int | float) and pd.notna(value)
    }
