"""A leaderboard's table for the terminal, Markdown and LaTeX. Users' text stays text in each."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from zoo.ranking.board import RANKED_BY, Board
from zoo.reporting.terminal import cell, print_table
from zoo.support.console import say

FIGURES = {
    "mos": {"pcc": "PCC", "rmse": "RMSE", "srocc": "SROCC", "outlier_ratio": "outliers"},
    "class": {"accuracy": "accuracy", "mcc": "MCC", "f1": "F1"},
    "distribution": {"emd": "EMD", **{f"pcc_{rating}": f"PCC {rating}" for rating in range(1, 6)}},
}
_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "·": r"\textperiodcentered{}",
    "\n": " ",
    "\r": " ",
}


def figures_of(board: Board, among: Mapping[str, dict[str, str]] = FIGURES) -> dict[str, str]:
    """Those that this dataset can give."""
    return {
        key: title
        for key, title in among[board.target].items()
        if key in board.ranking and board.ranking[key].notna().any()
    }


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
    return sentences


def print_board(board: Board) -> None:
    print(caption(board))
    if board.runs:
        print_table(*_grid(board), numbers_from=4)
    for status, reason, models in left_out(board):
        print(f"{status.capitalize()}: {', '.join(models)}: {reason}")
    for note in board.notes:
        say("Warning", note)
    for run in board.runs:
        for warning in run.summary["warnings"]:
            if warning not in board.notes:
                say("Warning", f"{run.entry.name}: {warning}")


def markdown(boards: Sequence[Board]) -> str:
    def text(value: object) -> str:
        return re.sub(r"([\\`*_\[\]<>|&~$!#])", r"\\\1", " ".join(cell(value).split()))

    parts = []
    for board in boards:
        header, rows = _grid(board)
        rule = ["---" if index in (2, 3) else "--:" for index in range(len(header))]
        lines = [f"| {' | '.join(map(text, row))} |" for row in (header, rule, *rows)]
        rest = [
            f"- {status}: {text(', '.join(models))}: {text(reason)}"
            for status, reason, models in left_out(board)
        ]
        parts += [text(caption(board)), "\n".join(lines), "\n".join(rest)]
    return "\n\n".join(filter(None, parts)) + "\n"


def latex(boards: Sequence[Board]) -> str:
    def text(value: object) -> str:
        return "".join(_LATEX.get(character, character) for character in cell(value))

    lines = [r"% Needs \usepackage{booktabs}"]
    for board in boards:
        header, rows = _grid(board)
        head, *body = (" & ".join(map(text, row)) + r" \\" for row in (header, *rows))
        lines += [r"\begin{table*}", r"\centering\small", rf"\caption{{{text(caption(board))}}}"]
        lines += [
            rf"\begin{{tabular}}{{rrll{'r' * (len(header) - 4)}}}",
            r"\toprule",
            head,
            r"\midrule",
        ]
        lines += [*body, r"\bottomrule", r"\end{tabular}", r"\end{table*}"]
    return "\n".join(lines) + "\n"


def _grid(board: Board) -> tuple[list[str], list[list[Any]]]:
    def figure(row: dict[str, Any], key: str) -> str:
        ends: list[Any] = [row.get(f"{key}_{end}") for end in ("low", "high")]
        return cell(row[key]) + ("" if pd.isna(ends[0]) else " [{:.3f}, {:.3f}]".format(*ends))

    figures = figures_of(board)
    rows = [
        [
            row["rank"],
            row["tie_group"],
            row["model"],
            row["inputs"],
            *(figure(row, key) for key in figures),
            f"{row['seconds']:.1f}",
        ]
        for row in ranked(board)
    ]
    return ["rank", "tie", "model", "inputs", *figures.values(), "seconds"], rows
