"""A leaderboard's runs in MLflow."""

import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from zoo.evaluation.summary import RANKED_BY
from zoo.ranking import captions, listings, per_model
from zoo.ranking.board import Board, Run, over_folds
from zoo.ranking.marks import symbols
from zoo.ranking.publish import ENTRIES, PER_MODEL
from zoo.reporting.folder import INVOCATION, written_files
from zoo.reporting.mlflow_run import log_dataset, log_run, name_suffix, settings_in
from zoo.reporting.tracking import Period, Tracker, as_markdown_text, tracked
from zoo.support.digests import digest_of, source_digest

_SHARED = (
    *("dataset", "table", "models", "protocol", "tuning"),
    *("mapping", "intervals", "ablate", "seed"),
)


def log_boards(
    boards: Sequence[Board], config: Mapping[str, Any], folder: Path, period: Period
) -> None:
    """Each goes to the experiment of its dataset, unless the config names one for all."""
    with_stems = per_model.file_stems(boards, folder / PER_MODEL)
    chosen = config["mlflow"]["experiment"]
    for name, own in groupby(with_stems, lambda each: chosen or each[0].title):
        with tracked(name) as tracker:
            for board, stems in own:
                if tracker:
                    _log_board(tracker, board, stems, config, folder, period)


def _log_board(
    tracker: Tracker,
    board: Board,
    stems: Sequence[Path],
    config: Mapping[str, Any],
    folder: Path,
    period: Period,
) -> None:
    """Log a parent with the report, and a child per model. The same board is not logged twice.

    `stems` are the paths of each run's own files in `folder`, without their suffix.
    """
    each_model = config.get("mlflow", {}).get("each_model", True)
    folders, reasons = [run.entry.folder for run in board.runs], list(board.ranking["reason"])
    key = digest_of(board.title, folders, reasons, each_model, source_digest(Path(__file__).parent))
    title = _title(board, config)
    if earlier := tracker.finished_run(key):
        tracker.link(title, earlier, each_model)
        return
    rows, ranked_by = listings.ranked(board), RANKED_BY[board.target]
    best = rows[0][ranked_by] if pd.notna(rows[0]["rank"]) else None
    metrics = {f"best_{ranked_by}": best, "n": len(board.table)}
    tags = {"zoo.key": key, **_tags(board)}
    with tracker.run(title, _parameters(board, config), metrics, tags, period) as parent:
        log_dataset(tracker, parent, board.runs[0].summary)
        tracker.log_files(parent, folder, written_files(folder, set(ENTRIES) - {PER_MODEL}))
        with _previews(board.runs[0], stems[0]) as files:
            tracker.client.log_artifacts(parent, str(files))
        tracker.link(title, parent, each_model)
        if not each_model:
            return
        tracker.save_view(title, parent, ["rank", "tie_group", *_shown_figures(board), "seconds"])
        for place, (run, row, stem) in enumerate(zip(board.runs, rows, stems, strict=True)):
            assert run.entry.folder is not None
            marks = ", ".join(f"{symbols([mark])} {mark}" for mark in run.marks)
            letters = row["letters"] if pd.notna(row["rank"]) else ""
            own = {"inputs": row["inputs"], "marks": marks, "letters": letters}
            start = period.start + (len(rows) - place) / 100  # MLflow lists the newest first
            with _previews(run, stem) as files:
                log_run(
                    tracker,
                    run.entry.folder,
                    Period(start, run.entry.seconds),
                    name=run.entry.name,
                    tags=own | {"mlflow.parentRunId": parent},
                    metrics=_added(row, run),
                    more_files=files,
                )


def _title(board: Board, config: Mapping[str, Any]) -> str:
    """Tell boards on other rows apart, by the dataset's changed settings and the table's digest."""
    given = config.get(INVOCATION, {}).get("overrides", ()) if _is_chosen(board, config) else ()
    changed = [each.partition(".")[2] for each in given if each.lstrip("+").startswith("dataset.")]
    rows = ", ".join([*changed, f"n={len(board.table)}", board.table.digest[:6]])
    suffix = name_suffix(board.label_kind, config["tuning"])
    return f"leaderboard {board.title} {board.target} [{rows[-200:]}]{suffix}"


def _is_chosen(board: Board, config: Mapping[str, Any]) -> bool:
    """Whether `dataset=` or `table=` gave its table, and not `datasets=` alone."""
    return not config["datasets"] or board.table.name == config["dataset"]["name"]


def _parameters(board: Board, config: Mapping[str, Any]) -> dict[str, Any]:
    parameters = {name: value for name, value in settings_in(config).items() if name in _SHARED}
    if not _is_chosen(board, config):
        parameters |= {"dataset": {"name": board.table.name}, "datasets": config["datasets"]}
    return parameters | {"table_digest": board.table.digest}


def _tags(board: Board) -> dict[str, str]:
    leaders = captions.leaders(board.ranking)
    tags = {"dataset": board.title, "target": board.target, "labels": board.labels}
    tags |= {"subset": board.table.subset, "winner": "".join(leaders[:1])}
    tags["tied_with_winner"] = ", ".join(leaders[1:])
    tied = f", tied with {tags['tied_with_winner']}" if leaders[1:] else ""
    notes = [f"The winner is {leaders[0]}{tied}."] if leaders else []
    notes += [f"The plot and the predictions here are those of {board.runs[0].entry.name}."]
    notes += [*captions.caption_sentences(board), *captions.handicaps(board)]
    tags["mlflow.note.content"] = as_markdown_text([*notes, *map(str, captions.left_out(board))])
    return {name: value for name, value in tags.items() if value}


def _shown_figures(board: Board) -> list[str]:
    """List the usual figures, each with the ends of its interval."""
    names = (f"{name}{end}" for name in listings.figures_of(board) for end in ("", "_low", "_high"))
    return [name for name in names if listings.has_values(board, name)]


@contextmanager
def _previews(run: Run, stem: Path) -> Iterator[Path]:
    """Yield a folder with the run's predictions and plot, in the formats that MLflow shows."""
    with TemporaryDirectory() as scratch:
        shutil.copy(f"{stem}.csv", Path(scratch, "predictions.csv"))
        kind = "confusion" if run.summary["target"] == "class" else "scatter"
        (plot := Path(scratch, "plots", f"{kind}.png")).parent.mkdir()
        if Path(f"{stem}.png").is_file():
            shutil.copy(f"{stem}.png", plot)
        else:
            per_model.write_plot(run, plot, "png")
        yield Path(scratch)


def _added(row: Mapping[str, Any], run: Run) -> dict[str, Any]:
    """The figures that the board has added to the run's own, such as its rank and intervals."""
    return {
        name: value
        for name, value in row.items()
        if name not in run.summary and name not in over_folds(run)
        if isinstance(value, int | float) and pd.notna(value)
    }
