"""The boards of several datasets as one ranking."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from zoo.errors import some
from zoo.evaluation.across import Standings, standings
from zoo.evaluation.resampling import FEWEST_CONTENTS, HeldOut
from zoo.evaluation.summary import RANKED_BY, ranking_figure
from zoo.ranking.board import Board, Run
from zoo.ranking.figures import SHOWN
from zoo.ranking.marks import SYMBOLS, Mark, legend, symbols


@dataclass(frozen=True)
class Cell:
    """One model on one dataset."""

    value: float
    marks: tuple[Mark, ...]
    share: float
    """Of the dataset's stimuli, those that it was judged on."""
    subset: str = ""

    @property
    def is_trained(self) -> bool:
        return Mark.TRAINED in self.marks

    def __str__(self) -> str:
        figure = "-" if np.isnan(self.value) else f"{self.value:.2f}"
        return (figure if self.share == 1 else f"({figure})") + symbols(self.marks)


@dataclass(frozen=True)
class Overall:
    target: str
    boards: list[Board]
    """Those on which any model ran."""
    ranking: pd.DataFrame
    """A row per model that ran anywhere. Those without a rank come last."""
    cells: dict[tuple[str, str], Cell]
    """By model and board title."""
    notes: list[str]
    track: str = ""
    """If it is a track's, whose models all ran on all its boards."""

    def legend(self) -> list[str]:
        lines = legend(mark for cell in self.cells.values() for mark in cell.marks)
        if any(cell.share < 1 for cell in self.cells.values()):
            lines.append("In brackets: on only some of the stimuli.")
        return lines

    def runs(self) -> list[Run]:
        return [r for b in self.boards for r in b.runs if (r.entry.name, b.title) in self.cells]

    def column_title(self, board: Board) -> str:
        runs = [run for run in board.runs if (run.entry.name, board.title) in self.cells]
        title = board.title + (" (proxy scores)" if board.label_kind == "proxy" else "")
        if not any(run.subset for run in runs):
            return title
        least, most = (extreme(run.summary["n"] for run in runs) for extreme in (min, max))
        return f"{title} (n = {least}{f' to {most}' if most > least else ''})"


def make_overall(boards: Sequence[Board], models: Sequence[str] | None = None) -> Overall | None:
    """`boards` have one target. None if none of `models` ran on data that was new to it."""
    filled = [board for board in boards if board.runs]
    runs = {
        board.title: [run for run in board.runs if models is None or run.entry.name in models]
        for board in filled
    }
    fair = [[run for run in own if run.mark is not Mark.TRAINED] for own in runs.values()]
    if not any(fair):
        return None
    wins = [board.wins("p_bootstrap") for board, own in zip(filled, fair, strict=True) if own]
    held_out = [{r.entry.name: HeldOut(r.predictions, r.jackknife) for r in own} for own in fair]
    found = standings(list(filter(None, held_out)), wins)
    cells = {(r.entry.name, b.title): _cell(r, b) for b in filled for r in runs[b.title]}
    ranking = _ranking(found, filled, cells)
    notes = [f"No model ran on {board.title}." for board in boards if not board.runs]
    notes += [f"{board.title}: {board.table.subset}" for board in filled if board.table.subset]
    notes += _direction_notes([run for own in runs.values() for run in own])
    notes += _placing_notes(found)
    if found.rows["rank"].notna().any() and found.rows["low"].isna().all():
        few = [title for title, own in runs.items() if any(r.jackknife.without.empty for r in own)]
        notes.append(
            f"There are no intervals, since models met under {FEWEST_CONTENTS} contents in "
            f"{some(few)}."
        )
    return Overall(boards[0].target, filled, ranking, cells, notes)


def _cell(run: Run, board: Board) -> Cell:
    value = run.summary[SHOWN[board.target]]
    share = run.summary["n"] / max(other.summary["n"] for other in board.runs)
    return Cell(np.nan if value is None else value, run.marks, share, run.subset)


def _ranking(
    found: Standings, boards: list[Board], cells: dict[tuple[str, str], Cell]
) -> pd.DataFrame:
    target, rows = boards[0].target, found.rows
    figure, ends = RANKED_BY[target], ["high", "low"] if target == "class" else ["low", "high"]
    errors = ranking_figure(rows[["loss", *ends]], target).clip(0)
    errors = errors.set_axis([figure, f"{figure}_low", f"{figure}_high"], axis=1)
    ranking = pd.concat(
        [rows[["rank", "tie_group", "letters"]], errors, rows[["datasets"]]], axis=1
    )
    models = list(dict.fromkeys([*rows.index, *(model for model, _ in cells)]))
    ranking = ranking.reindex(models).fillna({"datasets": 0})
    ranking = ranking.astype(dict.fromkeys(("rank", "tie_group", "datasets"), "Int64"))
    entries = {run.entry.name: run.entry for board in boards for run in board.runs}
    ranking["inputs"] = [str(entries[model].about.get("inputs", "")) for model in models]
    own = {m: {where: c for (name, where), c in cells.items() if name == m} for m in models}
    for mark in SYMBOLS:
        ranking[f"{mark}_on"] = [
            ", ".join(where for where, cell in own[model].items() if mark in cell.marks)
            for model in models
        ]
    for board in boards:
        values = {name: c.value for (name, where), c in cells.items() if where == board.title}
        ranking[f"{SHOWN[target]}_{board.title}"] = pd.Series(values)
    return ranking.assign(
        target=target,
        subset=[" ".join(f"{at}: {c.subset}" for at, c in own[m].items() if c.subset) for m in own],
        labels="proxy" if any(board.label_kind == "proxy" for board in boards) else "subjective",
        marks=[symbols(mark for c in own[model].values() for mark in c.marks) for model in models],
        reason=rows["reason"].reindex(
            models, fill_value="It ran only where it was trained, or on under half of the stimuli."
        ),
    ).reset_index(names="model")


def _placing_notes(found: Standings) -> list[str]:
    rows, notes = found.rows, []
    if len(unplaced := rows.index[rows["rank"].isna()]):
        notes.append(
            f"Without a rank, since no place would be fair to all rivals: {some(unplaced, 8)}. "
            "Compare them within a track or a dataset."
        )
    if (rows["loss"].round(7).diff() < 0).any():
        notes.append(
            "The order departs from the overall figure where two models' meeting says otherwise."
        )
    return notes


def _direction_notes(runs: Sequence[Run]) -> list[str]:
    directions = defaultdict(set)
    for run in runs:
        directions[run.entry.name].add(run.summary["direction"])
    if fickle := [name for name, found in directions.items() if len(found - {None}) > 1]:
        return [
            f"{some(fickle)} rises with quality in one dataset and falls in another, and was "
            "credited for both. Give it one direction with a variant that has worst and best."
        ]
    return []
