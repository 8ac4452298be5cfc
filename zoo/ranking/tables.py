"""A leaderboard's tables for the terminal, Markdown and LaTeX. Users' text stays text in each."""

import re
from collections.abc import Sequence
from dataclasses import replace

from zoo.errors import grouped_warnings, some, with_code
from zoo.ranking import captions
from zoo.ranking.analyses import ablation_listings
from zoo.ranking.board import Board
from zoo.ranking.figures import SIGNIFICANCE
from zoo.ranking.listings import (
    WORDS,
    Listing,
    board_listing,
    has_values,
    overall_listing,
    significance_listing,
)
from zoo.ranking.overall import Overall
from zoo.reporting.terminal import cell, print_table
from zoo.support.console import say

_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"}, "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}",
    "·": r"\textperiodcentered{}", "†": r"\dag{}", "‡": r"\ddag{}", "§": r"\S{}", "¶": r"\P{}",
    "−": "$-$", "\n": " ", "\r": " ",
}  # fmt: skip
_PREAMBLE = (
    r"% Needs \usepackage{booktabs}. With \usepackage{graphicx}, wide tables shrink to fit.",
    r"\providecommand{\resizebox}[3]{#3}",
)
_PAGE_ROWS = 36
_MOST_FLOATS = 12
"""That LaTeX can hold back, in its older versions."""
_AT_MOST_A_LINE = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"


def print_board(board: Board) -> None:
    listing = board_listing(board)
    _print(listing, captions.partial_inputs(board))
    for ablation in ablation_listings(board):
        _print(ablation, ablation.footnotes)
    for remark in listing.remarks:
        print(remark[0].upper() + remark[1:])
    own = [
        (run.entry.name, [text for text in run.summary["warnings"] if text not in board.notes])
        for run in board.runs
    ]
    warnings = [*board.notes, *grouped_warnings(own)]
    if board.subset:  # the whole test's board has given the others
        warnings = list(with_code("too-few-contents", board.notes))
    for warning in warnings:
        say("Warning", warning)


def print_overall(overall: Overall) -> None:
    listing = overall_listing(overall)
    _print(listing, [*listing.footnotes, *listing.remarks])


def _print(listing: Listing, notes: Sequence[str]) -> None:
    print(listing.caption)
    if listing.rows:
        print_table(listing.header, listing.rows, _alignment(listing).rstrip("l").rfind("l") + 1)
    for note in notes:
        print(note)


def markdown(boards: Sequence[Board], across: Sequence[Overall] = ()) -> str:
    def text(value: object) -> str:
        return re.sub(r"([\\`*_\[\]<>|&~$!#])", r"\\\1", " ".join(cell(value).split()))

    parts = []
    for listing in [*map(overall_listing, across), *map(board_listing, boards)]:
        rule = [{"l": "---", "r": "--:"}[side] for side in _alignment(listing)]
        rows = listing.header, rule, *listing.rows
        lines = [f"| {' | '.join(map(text, row))} |" for row in rows]
        notes = [f"- {text(note)}" for note in (*listing.footnotes, *listing.remarks)]
        parts += [text(listing.caption), "\n".join(lines), "\n".join(notes)]
    return "\n\n".join(filter(None, parts)) + "\n"


def latex(
    boards: Sequence[Board], across: Sequence[Overall] = (), columns: Sequence[str] | None = None
) -> str:
    listings = list(map(overall_listing, across))
    for board in [board for board in boards if board.runs]:
        listings.append(board_listing(board, columns))
        if SIGNIFICANCE in (columns or ()) and len(board.runs) > 1:
            listings.append(significance_listing(board))
    return latex_of(listings)


def latex_of(listings: Sequence[Listing]) -> str:
    floats = [_latex_table(page) for listing in listings for page in _pages(listing)]
    between = "\n\\clearpage\n" if len(floats) > _MOST_FLOATS else "\n"
    return "\n".join([*_PREAMBLE, between.join(floats)]) + "\n"


def _pages(listing: Listing) -> list[Listing]:
    """A float cannot break, and LaTeX would let its last rows run off the page."""
    starts = range(0, len(listing.rows), _PAGE_ROWS)
    return [
        replace(
            listing,
            caption=("Continued. " if start else "") + listing.caption,
            rows=listing.rows[start : start + _PAGE_ROWS],
            footnotes=listing.footnotes if start == starts[-1] else [],
        )
        for start in starts
    ]


def lacking_columns(boards: Sequence[Board], columns: Sequence[str] | None) -> list[str]:
    """A warning for each dataset that has no values for some of the columns chosen for LaTeX."""
    warnings = []
    for title in dict.fromkeys(board.title for board in boards if board.runs):
        own = [board for board in boards if board.title == title]
        wanted = [column for column in columns or () if column != SIGNIFICANCE]
        if lacking := [c for c in wanted if not any(has_values(board, c) for board in own)]:
            warnings.append(
                f"leaderboard.tex has no {some(lacking)} for {title}. The figure belongs to "
                "another target or protocol, or needs each score's interval."
            )
    return warnings


def _latex_table(listing: Listing) -> str:
    def text(value: object) -> str:
        return "".join(_LATEX.get(character, character) for character in cell(value))

    head, *body = (" & ".join(map(text, row)) + r" \\" for row in (listing.header, *listing.rows))
    lines = [r"\begin{table*}", r"\centering\small", rf"\caption{{{text(listing.caption)}}}"]
    lines += [_AT_MOST_A_LINE, rf"\begin{{tabular}}{{{_alignment(listing)}}}"]
    lines += [r"\toprule", head, r"\midrule", *body, r"\bottomrule", r"\end{tabular}}"]
    if listing.footnotes:
        lines.append(r"\par\smallskip\footnotesize\raggedright")
        lines += [text(note) + r"\par" for note in listing.footnotes]
    return "\n".join([*lines, r"\end{table*}"])


def _alignment(listing: Listing) -> str:
    return "".join("l" if title in WORDS else "r" for title in listing.header)
