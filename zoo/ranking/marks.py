"""What a reader must know of a figure: that the model knew the data, or lacked inputs."""

from collections.abc import Iterable
from enum import StrEnum

from zoo.models import Pretrained
from zoo.ranking.entries import Entry
from zoo.ranking.settings import as_list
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
    Mark.TRAINED: "Trained on these scores.",
    Mark.DEVELOPED: "Developed on this data by its authors.",
    Mark.CONTENTS: "Trained on other encodes of some of these contents.",
    Mark.PARTIAL: "Ran on only a part of its inputs.",
}


def marks_of(entry: Entry, table: Table, is_partial: bool) -> tuple[Mark, ...]:
    """A saved model records what it was trained on; the config says what it was developed on."""
    model = entry.model()
    exposure = model.saved.exposure(table) if isinstance(model, Pretrained) else None
    is_trained = bool(exposure and exposure.datasets)
    names = set(datasets_in(table))
    applies = {
        Mark.TRAINED: is_trained,
        Mark.DEVELOPED: not names.isdisjoint(as_list(entry.about.get("developed_on", []))),
        Mark.CONTENTS: bool(exposure and exposure.contents) and not is_trained,
        Mark.PARTIAL: is_partial,
    }
    return tuple(mark for mark, holds in applies.items() if holds)


def symbols(marks: Iterable[Mark]) -> str:
    used = set(marks)
    return "".join(symbol for mark, symbol in SYMBOLS.items() if mark in used)


def legend(marks: Iterable[Mark]) -> list[str]:
    used = set(marks)
    return [f"{SYMBOLS[mark]} {meaning}" for mark, meaning in _MEANINGS.items() if mark in used]
