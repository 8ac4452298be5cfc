"""Where a model knew the data before any fold was fitted, which flatters its figures."""

from collections.abc import Iterable
from enum import StrEnum

from zoo.models import Pretrained
from zoo.ranking.entries import Entry
from zoo.ranking.settings import as_list
from zoo.table import Table
from zoo.table.pooled import members_of


class Mark(StrEnum):
    NONE = ""
    TRAINED = "trained"
    DEVELOPED = "developed"
    CONTENTS = "contents"


SYMBOLS = {Mark.NONE: "", Mark.TRAINED: "†", Mark.DEVELOPED: "‡", Mark.CONTENTS: "§"}
_MEANINGS = {
    Mark.TRAINED: "Trained on these scores.",
    Mark.DEVELOPED: "Developed on this dataset by its authors.",
    Mark.CONTENTS: "Trained on other encodes of some of these contents.",
}


def mark_of(entry: Entry, table: Table) -> Mark:
    """A saved model records what it was trained on; a published one's config says so."""
    model = entry.model()
    exposure = model.saved.exposure(table) if isinstance(model, Pretrained) else None
    if exposure and exposure.datasets:
        return Mark.TRAINED
    if members_of(table).isin(as_list(entry.about.get("developed_on", []))).any():
        return Mark.DEVELOPED
    return Mark.CONTENTS if exposure and exposure.contents else Mark.NONE


def legend(marks: Iterable[Mark]) -> list[str]:
    used = set(marks)
    return [f"{SYMBOLS[mark]} {meaning}" for mark, meaning in _MEANINGS.items() if mark in used]
