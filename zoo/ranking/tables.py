"""A leaderboard's table for the terminal, Markdown and LaTeX. Users' text stays text in each."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import pandas as pd

from zoo.errors import grouped_warnings, some
from zoo.ranking.board import RANKED_BY, Board
from zoo.ranking.marks import SYMBOLS, Mark, legend
from zoo.ranking.overall import SHOWN, Overall, column_title
from zoo.reporting.terminal import cell, print_table
from zoo.support.console import say

FIGURES = {
    "mos": {"pcc": "PCC", "rmse": "RMSE", "srocc": "SROCC", "outlier_ratio": "outliers"},
    "class": {"accuracy": "accuracy", "mcc": "MCC", "f1": "F1"},
    "distribution": {"emd": "EMD", **{f"pcc_{rating}": f"PCC {rating}" for rating in range(1, 6)}},
}
_LEADING = ("rank", "tie", "model", "inputs")
_OVER_SPLITS = {
    target: {
        f"{name}_fold_{statistic}": title
        for name in names
        for statistic, title in (("median", f"median {name.upper()}"), ("std", "deviation"))
    }
    for target, names in {
        "mos": ("srocc", "pcc"),
        "class": ("mcc",),
        "distribution": ("emd",),
    }.items()
}
_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"}, "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}",
    "·": r"\textperiodcentered{}", "†": r"\dag{}", "‡": r"\ddag{}", "§": r"\S{}", "\n": " ",
    "\r": " ",
}  # fmt: skip


def figures_of(board: Board, among: Mapping[str, dict[str, str]] = FIGURES) -> dict[str, str]:
    """Those that this dataset can give."""
    return {
        key: title
        for key, title in among[board.target].items()
        if key in board.ranking and board.ranking[key].notna().any()
    }


def split_figures(board: Board) -> dict[str, str]:
    """Where splits overlap, papers report the median over them."""
    overlap = board.runs and board.runs[0].summary["splits"] == "overlapping"
    return figures_of(board, _OVER_SPLITS) if overlap else {}


def ranked(board: Board) -> list[dict[Any, Any]]:
    return list(board.ranking[board.ranking["status"] == "ok"].to_dict("records"))


class LeftOut(NamedTuple):
    status: str
    reason: str
    models: list[str]


def left_out(board: Board) -> list[LeftOut]:
    """The models that did not run, grouped by their problem."""
    models = defaultdict(list)
    for entry in board.unranked:
        models[entry.status, entry.problem or entry.reason].append(entry.name)
    return [LeftOut(status, problem, names) for (status, problem), names in models.items()]


def caption(board: Board) -> str:
    return " ".join(caption_sentences(board))


def caption_sentences(board: Board) -> list[str]:
    if not board.runs:
        return [f"{board.title}, target {board.target}: no model ran."]
    summary = board.runs[0].summary
    mapping = "" if board.target == "class" else f"; mapping per test: {summary['mapping']}"
    sentences = [
        f"{board.title}, target {board.target}: {summary['protocol']}{mapping}.",
        f"Labels: {board.labels}.",
        f"Ranked by {FIGURES[board.target][RANKED_BY[board.target]]}, with 95 % intervals; models "
        "in one tie cannot be told from its best by a paired bootstrap.",
    ]
    pcc, rmse = (board.ceiling[f"noise_ceiling_{name}"] for name in ("pcc", "rmse"))
    if board.target == "mos" and pcc is not None:
        sentences.append(f"Noise ceiling: PCC {cell(pcc)}, RMSE {cell(rmse)}.")
    if board.target != "class" and len(summary["tests"]) > 1:
        sentences.append("Correlations are averaged within tests.")
    if board.has_partial_runs:
        sentences.append(
            "Figures are for each model's own n rows; pairs meet on their common ones."
        )
    return [*sentences, *_found_directions(board), *legend(run.mark for run in board.runs)]


def _found_directions(board: Board) -> list[str]:
    """Of the metrics whose config gives none."""
    metrics = defaultdict(list)
    for run in board.runs:
        if run.summary["direction"] and run.entry.config.get("best") is None:
            metrics[run.summary["direction"]].append(run.entry.name)
    return [f"{way.capitalize()} in {some(names, 8)}." for way, names in metrics.items()]


def overall_caption(overall: Overall) -> str:
    figure = FIGURES[overall.target][RANKED_BY[overall.target]]
    return " ".join(
        [
            f"Across {len(overall.boards)} datasets, target {overall.target}: ranked by the "
            f"{figure} to expect on an average one, with 95 % intervals.",
            "A model is compared only where it ran, and is never put further ahead of one that ran "
            "on more than it was where both did.",
            f"Each dataset's column holds the {SHOWN[overall.target].upper()}.",
            *overall.legend(),
        ]
    )


@dataclass(frozen=True)
class _Sheet:
    """A table in no format yet. Its columns are rank, tie, model and inputs, and then figures."""

    caption: str
    header: list[str]
    rows: list[list[Any]]
    remarks: list[str]


def print_board(board: Board) -> None:
    sheet = _board_sheet(board)
    _print(replace(sheet, remarks=[text[0].upper() + text[1:] for text in sheet.remarks]))
    own = [
        (run.entry.name, [text for text in run.summary["warnings"] if text not in board.notes])
        for run in board.runs
    ]
    for warning in [*board.notes, *grouped_warnings(own)]:
        say("Warning", warning)


def print_overall(overall: Overall) -> None:
    _print(_overall_sheet(overall))


def _print(sheet: _Sheet) -> None:
    print(sheet.caption)
    if sheet.rows:
        print_table(sheet.header, sheet.rows, numbers_from=len(_LEADING))
    for remark in sheet.remarks:
        print(remark)


def markdown(boards: Sequence[Board], across: Sequence[Overall] = ()) -> str:
    def text(value: object) -> str:
        return re.sub(r"([\\`*_\[\]<>|&~$!#])", r"\\\1", " ".join(cell(value).split()))

    parts = []
    for sheet in _sheets(boards, across):
        rule = [{"l": "---", "r": "--:"}[side] for side in _alignment(sheet)]
        lines = [f"| {' | '.join(map(text, row))} |" for row in (sheet.header, rule, *sheet.rows)]
        remarks = [f"- {text(remark)}" for remark in sheet.remarks]
        parts += [text(sheet.caption), "\n".join(lines), "\n".join(remarks)]
    return "\n\n".join(filter(None, parts)) + "\n"


def latex(boards: Sequence[Board], across: Sequence[Overall] = ()) -> str:
    def text(value: object) -> str:
        return "".join(_LATEX.get(character, character) for character in cell(value))

    lines = [r"% Needs \usepackage{booktabs}"]
    for sheet in _sheets(boards, across):
        head, *body = (" & ".join(map(text, row)) + r" \\" for row in (sheet.header, *sheet.rows))
        lines += [r"\begin{table*}", r"\centering\small", rf"\caption{{{text(sheet.caption)}}}"]
        lines += [rf"\begin{{tabular}}{{{_alignment(sheet)}}}", r"\toprule", head, r"\midrule"]
        lines += [*body, r"\bottomrule", r"\end{tabular}", r"\end{table*}"]
    return "\n".join(lines) + "\n"


def _sheets(boards: Sequence[Board], across: Sequence[Overall]) -> list[_Sheet]:
    return [*map(_overall_sheet, across), *map(_board_sheet, boards)]


def _alignment(sheet: _Sheet) -> str:
    return "rrll".ljust(len(sheet.header), "r")


def _board_sheet(board: Board) -> _Sheet:
    figures = (
        figures_of(board) | split_figures(board) | ({"n": "n"} if board.has_partial_runs else {})
    )
    rows = [
        [*_leading(row), *(_with_interval(row, key) for key in figures), f"{row['seconds']:.1f}"]
        for row in ranked(board)
    ]
    remarks = [
        f"{status}: {', '.join(models)}: {reason}" for status, reason, models in left_out(board)
    ]
    return _Sheet(caption(board), [*_LEADING, *figures.values(), "seconds"], rows, remarks)


def _overall_sheet(overall: Overall) -> _Sheet:
    key = RANKED_BY[overall.target]
    rows = [
        [
            *_leading(row),
            _with_interval(row, key),
            *(overall.cells.get((row["model"], board.title), "") for board in overall.boards),
        ]
        for row in overall.ranking.to_dict("records")
    ]
    header = [*_LEADING, FIGURES[overall.target][key], *map(column_title, overall.boards)]
    return _Sheet(overall_caption(overall), header, rows, overall.notes)


def _leading(row: Mapping[Any, Any]) -> list[Any]:
    model = row["model"] + SYMBOLS[Mark(row.get("mark", ""))]
    return [row["rank"], row["tie_group"], model, row["inputs"]]


def _with_interval(row: Mapping[Any, Any], key: str) -> str:
    low, high = row.get(f"{key}_low"), row.get(f"{key}_high")
    return cell(row[key]) + ("" if pd.isna(low) else f" [{low:.3f}, {high:.3f}]")
