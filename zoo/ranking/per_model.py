"""Each model's predictions and plot, as files for a paper."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

from zoo.ranking.board import Board, Run
from zoo.ranking.captions import outsiders
from zoo.ranking.marks import legend, symbols
from zoo.reporting.spreadsheet import write_csv

_LEADING = ("stimulus", "test", "content", "fold", "mos", "ci95", "prediction", "mapped")
_LONGEST_NAME = 100


def write_per_model(boards: Sequence[Board], folder: Path, plots: str | None) -> None:
    """`DATASET/MODEL.csv` and its plot; targets other than the MOS are named after the dataset."""
    boards = [board for board in boards if board.runs and board.subset is None]
    titles = [b.title if b.target == "mos" else f"{b.title}_{b.target}" for b in boards]
    for board, title in zip(boards, file_names(titles), strict=True):
        (folder / title).mkdir(parents=True)
        names = file_names(run.entry.name for run in board.runs)
        for run, name in zip(board.runs, names, strict=True):
            _write_predictions(run, folder / title / f"{name}.csv")
            if plots:
                from zoo.reporting.plots import write_main_plot  # Matplotlib is slow to load

                path = folder / title / f"{name}.{plots}"
                notes = [*outsiders([run]), *legend(run.marks)]
                write_main_plot(run.predictions, run.summary, path, run.label, notes, plots)


def file_names(names: Iterable[str]) -> list[str]:
    """Safe on any system, and distinct even where case does not count."""
    taken: dict[str, str] = {}
    for name in names:
        safe = stem = re.sub(r"[^\w.-]+", "_", name).strip("._-")[-_LONGEST_NAME:] or "unnamed"
        number = 1
        while safe.casefold() in taken:
            safe = f"{stem}_{(number := number + 1)}"
        taken[safe.casefold()] = safe
    return list(taken.values())


def _write_predictions(run: Run, path: Path) -> None:
    rows = run.predictions.drop(columns=["signed", "loss"])
    rows = rows[list(dict.fromkeys([*_LEADING, *rows.columns]))]
    write_csv(rows.assign(model=run.entry.name, marks=symbols(run.marks), subset=run.subset), path)
