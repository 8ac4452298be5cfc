"""The boards of several datasets as one ranking."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from zoo.errors import some
from zoo.evaluation.across import Standings, standings
from zoo.ranking.board import RANKED_BY, Board, Run
from zoo.ranking.marks import SYMBOLS, Mark, legend

SHOWN = {"mos": "pcc", "class": "mcc", "distribution": "pcc"}
"""The figure in the heat map, which unlike an error means the same on every dataset."""


@dataclass(frozen=True)
class Cell:
    """One model on one dataset."""

    value: float
    mark: Mark
    share: float
    """Of the dataset's stimuli, those that it was judged on."""

    def __str__(self) -> str:
        figure = "-" if np.isnan(self.value) else f"{self.value:.2f}"
        return (figure if self.share == 1 else f"({figure})") + SYMBOLS[self.mark]


@dataclass(frozen=True)
class Overall:
    target: str
    boards: list[Board]
    """Those on which any model ran."""
    ranking: pd.DataFrame
    """A row per model that ran anywhere."""
    cells: dict[tuple[str, str], Cell]
    """By model and board title."""
    notes: list[str]

    def legend(self) -> list[str]:
        lines = legend(cell.mark for cell in self.cells.values())
        if any(cell.mark is Mark.TRAINED for cell in self.cells.values()):
            lines[0] += " These cells do not count for the rank."
        if any(cell.share < 1 for cell in self.cells.values()):
            lines.append("In brackets: on only some of the stimuli.")
        return lines


def column_title(board: Board) -> str:
    return board.title + (" (proxy scores)" if board.label_kind == "proxy" else "")


def make_overall(boards: Sequence[Board], seed: int) -> Overall | None:
    """`boards` have one target. None if no model ran on data that was new to it."""
    fair = [
        {run.entry.name: run.predictions for run in board.runs if run.mark is not Mark.TRAINED}
        for board in boards
    ]
    if not any(fair):
        return None
    target, found = boards[0].target, standings([runs for runs in fair if runs], seed)
    filled = [board for board in boards if board.runs]
    cells = {
        (run.entry.name, board.title): _cell(run, board) for board in filled for run in board.runs
    }
    notes = [
        f"No model ran on {board.title}." for board in boards if not board.runs
    ] + _direction_notes(filled)
    if not found.is_connected:
        notes.append("Some models share no dataset with the others, so their ranks say nothing.")
    return Overall(target, filled, _ranking(found, filled, cells), cells, notes)


def _cell(run: Run, board: Board) -> Cell:
    value = run.summary[SHOWN[board.target]]
    share = run.summary["n"] / max(other.summary["n"] for other in board.runs)
    return Cell(np.nan if value is None else value, run.mark, share)


def _ranking(
    found: Standings, boards: list[Board], cells: dict[tuple[str, str], Cell]
) -> pd.DataFrame:
    target, rows = boards[0].target, found.rows
    figure, errors = RANKED_BY[target], rows[["loss", "low", "high"]]
    if target == "mos":
        errors = np.sqrt(errors)
    elif target == "class":
        errors = (1 - rows[["loss", "high", "low"]]).clip(0)
    ranking = pd.concat(
        [
            rows[["tie_group"]],
            errors.set_axis([figure, f"{figure}_low", f"{figure}_high"], axis=1),
            rows[["datasets"]],
        ],
        axis=1,
    )
    ranking.insert(0, "rank", range(1, len(rows) + 1))
    entries = {run.entry.name: run.entry for board in boards for run in board.runs}
    ranking = ranking.reindex(list(dict.fromkeys([*rows.index, *entries]))).fillna({"datasets": 0})
    ranking = ranking.astype(dict.fromkeys(("rank", "tie_group", "datasets"), "Int64"))
    ranking["inputs"] = [str(entries[model].about.get("inputs", "")) for model in ranking.index]
    for mark in (Mark.TRAINED, Mark.DEVELOPED):
        ranking[f"{mark}_on"] = [
            ", ".join(
                where for (name, where), c in cells.items() if name == model and c.mark is mark
            )
            for model in ranking.index
        ]
    for board in boards:
        values = {name: c.value for (name, where), c in cells.items() if where == board.title}
        ranking[f"{SHOWN[target]}_{board.title}"] = pd.Series(values)
    labels = "proxy" if any(board.label_kind == "proxy" for board in boards) else "subjective"
    return ranking.assign(target=target, labels=labels).reset_index(names="model")


def _direction_notes(boards: Sequence[Board]) -> list[str]:
    directions = defaultdict(set)
    for run in (run for board in boards for run in board.runs if run.summary["direction"]):
        directions[run.entry.name].add(run.summary["direction"])
    if fickle := [name for name, found in directions.items() if len(found) > 1]:
        return [
            f"{some(fickle)} rises with quality in one dataset and falls in another, and was "
            "credited for both. Give it one direction with a variant that has worst and best."
        ]
    return []
