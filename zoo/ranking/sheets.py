"""A leaderboard's CSV files, as frames."""

from collections.abc import Sequence

import pandas as pd

from zoo.ranking.board import Board, Run
from zoo.ranking.marks import symbols
from zoo.ranking.overall import Overall

SHEETS = (
    *("leaderboard", "overall", "tracks", "significance", "per_test", "coefficients"),
    *("errors", "ablation", "power", "viewers"),
)


def sheets(
    boards: Sequence[Board], across: Sequence[Overall], tracks: Sequence[Overall]
) -> dict[str, pd.DataFrame]:
    """Give each of `SHEETS`. One that does not apply has no columns."""
    runs = [(board, run) for board in boards for run in board.runs]
    tables = {board.table.name: board.table for board in boards}
    parts = {
        "leaderboard": [board.ranking for board in boards],
        "overall": [overall.ranking for overall in across],
        "tracks": [track.ranking for track in tracks],
        "significance": [_located(_marked_pairs(board), board) for board in boards],
        "per_test": [_located(_per_test(run), board, run) for board, run in runs],
        "coefficients": [
            _located(pd.read_csv(path), board, run)
            for board, run in runs
            if run.entry.folder and (path := run.entry.folder / "coefficients.csv").is_file()
        ],
        "errors": [
            _located(errors, board, run)
            for board in boards
            if not board.subset
            for run, errors in zip(board.runs, board.errors, strict=True)
        ],
        "ablation": [
            _located(pd.DataFrame(run.summary["ablation"]), board, run)
            for board, run in runs
            if run.summary.get("ablation")
        ],
        "power": [_located(board.power, board) for board in boards if len(board.power)],
        "viewers": [
            table.viewers.assign(dataset=name)[["dataset", *table.viewers.columns]]
            for name, table in tables.items()
            if len(table.viewers)
        ],
    }
    return {name: pd.concat(parts[name] or [pd.DataFrame()], ignore_index=True) for name in SHEETS}


def _marked_pairs(board: Board) -> pd.DataFrame:
    marks, pairs = {run.entry.name: symbols(run.marks) for run in board.runs}, board.comparisons
    sides = [side for side in ("better", "worse") if side in pairs]
    return pairs.assign(**{f"{side}_marks": pairs[side].map(marks) for side in sides})


def _located(rows: pd.DataFrame, board: Board, run: Run | None = None) -> pd.DataFrame:
    where = {"dataset": board.title, "target": board.target}
    where |= {"model": run.entry.name} if run else {}
    rows = rows.assign(**where, labels=board.label_kind)[[*where, *rows.columns, "labels"]]
    rows = rows.assign(subset=run.subset if run else board.table.subset)
    return rows.assign(marks=symbols(run.marks)) if run else rows


def _per_test(run: Run) -> pd.DataFrame:
    rows = pd.DataFrame(
        [{"test": test, **figures} for test, figures in run.summary["tests"].items()]
    )
    return rows.drop(columns="confusion_matrix", errors="ignore")
