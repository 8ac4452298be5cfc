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
    for board, stems in file_stems(boards, folder):
        stems[0].parent.mkdir(parents=True)
        for run, stem in zip(board.runs, stems, strict=True):
            _write_predictions(run, Path(f"{stem}.csv"))
            if plots:
                write_plot(run, Path(f"{stem}.{plots}"), plots)


def file_stems(boards: Sequence[Board], folder: Path) -> list[tuple[Board, list[Path]]]:
    """Give `DATASET/MODEL` for each run. A target other than the MOS follows the dataset."""
    boards = [board for board in boards if board.runs and board.subset is None]
    titles = [b.title if b.target == "mos" else f"{b.title}_{b.target}" for b in boards]
    return [
        (board, [folder / title / name for name in file_names(r.entry.name for r in board.runs)])
        for board, title in zip(boards, file_names(titles), strict=True)
    ]


def write_plot(run: Run, path: Path, kind: str) -> None:
    from zoo.reporting.plots import write_main_plot  # Matplotlib is slow to load

    notes = [*outsiders([run]), *legend(run.marks)]
    write_main_plot(run.predictions, run.summary, path, run.label, notes, kind)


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
    rows = run.predictions.drop(columns=["signed", "ordered", "parameters", "loss"])
    rows = rows[list(dict.fromkeys([*_LEADING, *rows.columns]))]
    write_csv(rows.assign(model=run.entry.name, marks=symbols(run.marks), subset=run.subset), path)
