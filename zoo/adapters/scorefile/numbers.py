"""Numbers as people write them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from zoo.adapters.scorefile.sheet import Sheet

ABSENT = frozenset({"", "nan", "na", "n/a", "n.a.", "#n/a", "<na>", "null", "none", "-", "–", "—"})
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf)")


def is_absent(cells: pd.Series) -> pd.Series:
    return cells.str.lower().isin(ABSENT)


def to_number(text: str, decimal: str | None = None) -> float | None:
    """NaN for an absent value and None for no number.

    A lone point or comma is the decimal mark, unless `decimal` names the other one, or is empty.
    """
    if (text := text.lower()) in ABSENT:
        return np.nan
    text = re.sub(r"(?<=\d)[\s'’](?=\d{3}(\D|$))", "", text.replace("−", "-").lstrip("'"))
    if fraction := re.fullmatch(r"(\d{2,})/(1|100[01])", text):  # a frame rate, as FFmpeg prints it
        return int(fraction[1]) / int(fraction[2])
    if grouped := _GROUPED.fullmatch(text):
        if grouped[2] or decimal not in (None, grouped[1]):
            return float(text.replace(grouped[1], ""))
    elif both := re.fullmatch(r"([1-9]\d{0,2}([.,])\d{3}(\2\d{3})*)(?!\2)[.,](\d+)", text):
        return float(f"{both[1].replace(both[2], '')}.{both[4]}")
    text = text.replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) else None


@dataclass
class Numbers:
    """Reads a sheet's cells. `missing` are further values that stand for no rating."""

    sheet: Sheet
    missing: Sequence[object] = ()
    stated_decimal: str | None = None

    def read(
        self, cells: pd.Series, what: str, decimal: str | None = None, markers: bool = False
    ) -> pd.Series:
        values, unreadable = self.attempt(cells, decimal, markers)
        fix = (
            "Correct it, or list it in dataset.missing"
            if markers
            else "Correct it or leave it blank"
        )
        self.sheet.refuse(cells[unreadable], f"{what} is no number", fix)
        return values

    def attempt(
        self, cells: pd.Series, decimal: str | None = None, markers: bool = False
    ) -> tuple[pd.Series, pd.Series]:
        """The values, and which cells hold none. Each distinct cell is parsed once."""
        codes, texts = cells.factorize()
        parsed = [to_number(text, decimal) for text in texts]
        if markers:
            skipped = {
                x for m in self.missing for x in (str(m), to_number(str(m))) if x is not None
            }
            pairs = zip(texts, parsed, strict=True)
            parsed = [np.nan if skipped.intersection(pair) else pair[1] for pair in pairs]
        unreadable = np.array([value is None for value in parsed], bool)
        values = np.array(parsed, np.float64)
        return pd.Series(values[codes], cells.index), pd.Series(unreadable[codes], cells.index)

    def is_numeric(self, column: str) -> bool:
        """Most of its first cells are; a typo must not hide a whole column."""
        values, unreadable = self.attempt(self.sheet.cells[column].head(1000))
        return bool(values.count() > unreadable.sum())

    def read_large(self, cells: pd.Series, what: str) -> pd.Series:
        """For values that may reach the thousands, where 1,500 can be read in two ways."""
        doubtful = cells[cells.str.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}")]
        decimal = (
            self.stated_decimal
            or _decimal_mark(cells)
            or (self._decimal if len(doubtful) else None)
        )
        if decimal is None:
            self.sheet.refuse(
                doubtful[doubtful.str.contains(",")],
                f"the comma in {what} may be a decimal mark or group thousands",
                "Set dataset.decimal to comma or point",
            )
        return self.read(cells, what, decimal, markers=True)

    @cached_property
    def _decimal(self) -> str | None:
        return _decimal_mark(pd.Series(self.sheet.cells.head(1000).to_numpy().ravel(), dtype=str))


def _decimal_mark(cells: pd.Series) -> str | None:
    """The one that these cells use beyond doubt."""
    sure = r"-?(\d+{0}(\d{{1,2}}|\d{{4,}})|(0|\d{{4,}}){0}\d+)"
    marks = [mark for mark in ".," if cells.str.fullmatch(sure.format(f"[{mark}]")).any()]
    return marks[0] if len(marks) == 1 else None
