"""What a reader must know of a figure: that the model knew the data, or lacked inputs."""

from collections.abc import Iterable
from enum import StrEnum

from zoo.ranking.entries import Entry
from zoo.ranking.settings import as_list
from zoo.reporting.output import Summary
from zoo.table import Table
from zoo.table.pooled import datasets_in


class Mark(StrEnum):
    NONE = ""
    TRAINED = "trained"
    DEVELOPED = "developed"
    CONTENTS = "contents"
    PARTIAL = "partial"


SYMBOLS = {Mark.TRAINED: "†", Mark.DEVELOPED: "‡", Mark.CONTENTS: "§", Mark.PARTIAL: "¶"}
_MEANINGS = {
    Mark.TRAINED: "Trained on these scores, and so not ranked.",
    Mark.DEVELOPED: "Developed on this data by its authors.",
    Mark.CONTENTS: "Trained on other encodes of some of these contents.",
    Mark.PARTIAL: "Ran on only a part of its inputs.",
}


def marks_of(entry: Entry, table: Table, summary: Summary) -> tuple[Mark, ...]:
    """The run tells what the model was trained on, and the config what it was developed on."""
    codes = {warning.code for warning in summary["warnings"]}
    names = set(datasets_in(table))
    applies = {
        Mark.TRAINED: "trained-on-scores" in codes,
        Mark.DEVELOPED: not names.isdisjoint(as_list(entry.about.get("developed_on", []))),
        Mark.CONTENTS: "trained-on-contents" in codes and "trained-on-scores" not in codes,
        Mark.PARTIAL: bool(summary["partial_inputs"]),
    }
    return tuple(mark for mark, holds in applies.items() if holds)


def symbols(marks: Iterable[Mark]) -> str:
    used = set(marks)
    return "".join(symbol for mark, symbol in SYMBOLS.items() if mark in used)


def legend(marks: Iterable[Mark]) -> list[str]:
    used = set(marks)
    return [f"{SYMBOLS[mark]} {meaning}" for mark, meaning in _MEANINGS.items() if mark in used]
