"""A leaderboard's files."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from zoo.models import Pretrained
from zoo.ranking import tables
from zoo.ranking.analyses import ANALYSES
from zoo.ranking.board import Board
from zoo.ranking.overall import Overall
from zoo.ranking.per_model import write_per_model
from zoo.ranking.report import report_html
from zoo.ranking.settings import RankingSettings
from zoo.ranking.sheets import SHEETS, sheets
from zoo.reporting.citations import bibliography
from zoo.reporting.folder import drafted, write_config
from zoo.reporting.output import BIBLIOGRAPHY
from zoo.reporting.spreadsheet import write_csv
from zoo.table import Table
from zoo.table.pooled import datasets_in

TRACEBACKS, PER_MODEL = "tracebacks.txt", "per_model"
_SUFFIXES = {"mos": "", "class": "_class", "distribution": "_distribution"}
ENTRIES = (
    *("config.yaml", "leaderboard.md", "leaderboard.tex", "report.html"),
    *(f"{name}.csv" for name in SHEETS),
    *(f"{name}.tex" for name in ANALYSES),
    *(f"{name}{suffix}.png" for name in ("overall", "tracks") for suffix in _SUFFIXES.values()),
    *(TRACEBACKS, PER_MODEL, BIBLIOGRAPHY),
)


def write_leaderboard(
    boards: Sequence[Board],
    config: Mapping[str, Any],
    folder: Path,
    across: Sequence[Overall] = (),
    tracks: Sequence[Overall] = (),
    settings: RankingSettings | None = None,
    trained_on: Sequence[Table] = (),
) -> None:
    """`trained_on` are tables to cite beside those of the boards."""
    settings = settings or RankingSettings()
    with drafted(folder, ENTRIES) as draft:
        write_config(config, draft, folder)
        _write_summary(boards, across, tracks, settings, draft)
        write_per_model(boards, draft / PER_MODEL, settings.plots)
        (draft / BIBLIOGRAPHY).write_text(_bibliography(boards, trained_on), "utf-8")
        if tracebacks := _tracebacks(boards):
            (draft / TRACEBACKS).write_text(tracebacks, "utf-8")


def _write_summary(
    boards: Sequence[Board],
    across: Sequence[Overall],
    tracks: Sequence[Overall],
    settings: RankingSettings,
    folder: Path,
) -> None:
    summaries = [*distinct(tracks, across), *across]
    texts = {
        "leaderboard.md": tables.markdown(boards, summaries),
        "leaderboard.tex": tables.latex(boards, summaries, settings.latex_columns),
        "report.html": report_html(boards, summaries),
    }
    for name, listings_of in ANALYSES.items():
        every = (listing for board in boards for listing in listings_of(board))
        # Each target's board lists the same viewers.
        if listings := list({repr(listing): listing for listing in every}.values()):
            texts[f"{name}.tex"] = tables.latex_of(listings)
    for name, rows in sheets(boards, across, tracks).items():
        if len(rows.columns):
            write_csv(rows, folder / f"{name}.csv")
    for name, text in texts.items():
        (folder / name).write_text(text, "utf-8")
    for overall in across:
        _write_pictures(overall, [t for t in tracks if t.target == overall.target], folder)


def distinct(tracks: Sequence[Overall], across: Sequence[Overall]) -> list[Overall]:
    """Without a track that would only repeat the overall ranking."""
    cells = {overall.target: overall.cells.keys() for overall in across}
    return [track for track in tracks if track.cells.keys() != cells.get(track.target)]


def _write_pictures(overall: Overall, tracks: Sequence[Overall], folder: Path) -> None:
    from zoo.ranking.heat_map import write_heat_map  # Matplotlib is slow to load
    from zoo.ranking.track_chart import write_track_chart

    write_heat_map(overall, folder / f"overall{_SUFFIXES[overall.target]}.png")
    if tracks:
        write_track_chart(tracks, folder / f"tracks{_SUFFIXES[overall.target]}.png")


def _bibliography(boards: Sequence[Board], trained_on: Sequence[Table]) -> str:
    used = [*trained_on, *(board.table for board in boards if board.runs)]
    datasets = [name for table in used for name in datasets_in(table)]
    entries = {run.entry.name: run.entry for board in boards for run in board.runs}
    for entry in entries.values():
        if isinstance(model := entry.model(), Pretrained):
            datasets += model.saved.trained_on
    return bibliography(datasets, {name: entry.config for name, entry in entries.items()})


def _tracebacks(boards: Sequence[Board]) -> str:
    by_run = {
        f"{entry.name} on {board.table.name}, target {board.target}": entry.traceback
        for board in boards
        for entry in board.unranked
        if entry.traceback
    }
    return "\n".join(f"{run}\n{traceback}" for run, traceback in by_run.items())
