"""Rankings as rows of cells, in no format yet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from zoo.errors import with_code
from zoo.evaluation.summary import RANKED_BY
from zoo.ranking import captions
from zoo.ranking.board import Board
from zoo.ranking.figures import KRASULA, OVER_SPLITS, SHOWN, TITLES, USUAL
from zoo.ranking.overall import Overall
from zoo.reporting.terminal import cell

Row = Mapping[Any, Any]
_LEADING = ("rank", "model", "letters")
WORDS = ("model", "letters", "inputs", "group", "rival", "without", "test", "viewer", "verdict")
"""The columns that hold text."""
MOST_REASONS = 8


@dataclass(frozen=True)
class Listing:
    caption: str
    header: list[str]
    rows: list[list[Any]]
    footnotes: list[str] = field(default_factory=list)
    """What a reader needs beside the figures."""
    remarks: list[str] = field(default_factory=list)
    """On the models that are not in it."""


def figures_of(board: Board, among: Mapping[str, Sequence[str]] = USUAL) -> dict[str, str]:
    """The titles of those that this dataset can give."""
    return {key: TITLES[key] for key in among[board.target] if has_values(board, key)}


def has_values(board: Board, column: str) -> bool:
    return column in board.ranking and bool(board.ranking[column].notna().any())


def usual_figures(board: Board) -> dict[str, str]:
    """Where splits overlap, papers report the median over them."""
    overlap = board.runs and board.runs[0].summary["splits"] == "overlapping"
    over_splits = figures_of(board, OVER_SPLITS) if overlap else {}
    bias = {"bias": TITLES["bias"]} if board.subset and has_values(board, "bias") else {}
    return figures_of(board) | bias | over_splits | ({"n": "n"} if _lacks_rows(board) else {})


def _lacks_rows(board: Board) -> bool:
    return board.has_partial_runs or any(run.subset for run in board.runs)


def ranked(board: Board) -> list[dict[Any, Any]]:
    return list(board.ranking[board.ranking["status"] == "ok"].to_dict("records"))


def board_listing(board: Board, columns: Sequence[str] | None = None) -> Listing:
    """Of `columns`, those that the board has."""
    if columns is None:
        columns = ["inputs", *usual_figures(board), "seconds"]
    elif _lacks_rows(board):
        columns = list(dict.fromkeys([*columns, "n"]))
    columns = [column for column in columns if has_values(board, column)]
    footnotes = [*captions.partial_inputs(board), *captions.handicaps(board)]
    footnotes += with_code("too-few-contents", board.notes)
    if set(KRASULA).intersection(columns):
        footnotes.append(
            "Krasula's pairs of stimuli: d/s tells different from similar ones, and b/w the "
            "better from the worse."
        )
    return Listing(
        captions.caption(board),
        [*_LEADING, *(TITLES.get(column, column) for column in columns)],
        [[*_leading(row), *(_text(row, column) for column in columns)] for row in ranked(board)],
        footnotes,
        list(map(str, captions.left_out(board))),
    )


def overall_listing(overall: Overall) -> Listing:
    columns = ["inputs", RANKED_BY[overall.target]] + [SHOWN[overall.target]] * bool(overall.track)
    records = overall.ranking.to_dict("records")
    rows = [
        [
            *_leading(row),
            *(_text(row, column) for column in columns),
            *(overall.cells.get((row["model"], board.title), "") for board in overall.boards),
        ]
        for row in records
    ]
    titles = [*(TITLES.get(c, c) for c in columns), *map(overall.column_title, overall.boards)]
    reasons = [f"{row['model']}: {row['reason']}" for row in records if row["reason"]]
    if len(reasons) > MOST_REASONS:
        reasons = ["overall.csv gives the reason for each model without a rank."]
    caption = captions.overall_caption(overall)
    return Listing(caption, [*_LEADING, *titles], rows, overall.notes, reasons)


def significance_listing(board: Board) -> Listing:
    wins, rows = board.wins(), [row for row in ranked(board) if pd.notna(row["rank"])]
    met = board.comparisons.query("n > 0")[["better", "worse"]].itertuples(index=False)
    pairs = set(map(frozenset, met))

    def verdict(model: str, other: str) -> str:
        if frozenset((model, other)) not in pairs:
            return ""
        return "+" if (model, other) in wins else "−" if (other, model) in wins else "="

    caption = (
        f"{board.title}, target {board.target}: the row's model is better than the column's (+), "
        "worse (−) or tied with it (=), by a paired test over contents, at 5 % for the "
        "whole table. Columns go by rank."
    )
    return Listing(
        " ".join(filter(None, [caption, board.table.subset, *captions.marks_in(board.runs)])),
        ["rank", "model", *(str(row["rank"]) for row in rows)],
        [
            [row["rank"], _label(row), *(verdict(row["model"], other["model"]) for other in rows)]
            for row in rows
        ],
    )


def _label(row: Row) -> str:
    return str(row["model"] + row["marks"])


def _leading(row: Row) -> list[Any]:
    return [row["rank"], _label(row), row["letters"]]


def _text(row: Row, column: str) -> str:
    if column == "seconds":
        return f"{row[column]:.1f}"
    low, high = row.get(f"{column}_low"), row.get(f"{column}_high")
    return cell(row[column]) + ("" if pd.isna(low) else f" [{low:.3f}, {high:.3f}]")
