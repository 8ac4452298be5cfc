"""Numbers as people write them."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.adapters.scorefile.sheet import Sheet, end_to_end, override, side_by_side

ABSENT = frozenset({"", "nan", "na", "n/a", "n.a.", "#n/a", "<na>", "null", "none", "-", "–", "—"})
USUAL_MARKERS = (0, -1, -9, -99, 99, 999, -999, 9999, -9999)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*")
_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf)")
_PLAIN = r"-?[0-9]+([.,][0-9]+)?([eE][-+]?[0-9]{1,2})?"
_DOUBTFUL = r"[1-9][0-9]{0,2}[.,][0-9]{3}"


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


@dataclass(frozen=True)
class Block:
    """Many columns, read at once."""

    values: pd.DataFrame
    unreadable: pd.DataFrame

    @property
    def numeric(self) -> list[str]:
        """The columns in which most cells are numbers; a typo must not hide a whole column."""
        return list(self.values.columns[self.values.count() > self.unreadable.sum()])


@dataclass
class Numbers:
    """Reads a sheet's cells. `missing` are further values that stand for an empty cell."""

    sheet: Sheet
    missing: Sequence[object] = ()
    stated_decimal: str | None = None

    def read(self, cells: pd.Series, what: str, decimal: str | None = None) -> pd.Series:
        values, unreadable = self.attempt(cells, decimal)
        self.refuse(cells[unreadable], f"{what} is no number")
        return values

    def refuse(self, cells: pd.Series, problem: str, *settings: str) -> None:
        """Raise if there are any `cells`, which may be markers for no value."""
        if len(cells):
            advice = [*self.as_missing(cells), *settings]
            self.sheet.refuse(cells, problem, "Correct it or leave it blank", *advice)

    def as_missing(self, cells: pd.Series) -> list[str]:
        """The setting that blanks these cells, if they are few words or usual markers."""
        distinct = list(cells.unique())
        numbers = [to_number(cell) for cell in distinct if re.match(r"[^#].*?\d|\d", cell)]
        if len(distinct) > 3 or not set(numbers) <= set(USUAL_MARKERS):
            return []
        return [f"{override('missing', [*self.missing, *distinct])} if that stands for no value"]

    def attempt(self, cells: pd.Series, decimal: str | None = None) -> tuple[pd.Series, pd.Series]:
        """The values, and which cells hold none."""
        values, unreadable = _parsed(cells, decimal)
        if self.missing:
            numbers = [x for m in self.missing if (x := to_number(str(m))) is not None]
            marked = np.isin(values, numbers) | cells.isin(list(map(str, self.missing))).to_numpy()
            values[marked], unreadable[marked] = np.nan, False
        return pd.Series(values, cells.index), pd.Series(unreadable, cells.index)

    def attempt_all(self, columns: Sequence[str]) -> Block:
        """Such columns may hold anything, so 12.000 is read as the file's other numbers are."""
        index, cells = self.sheet.cells.index, end_to_end(self.sheet.cells, columns)
        is_doubtful = cells.str.fullmatch(_DOUBTFUL).any()
        decimal = (self.stated_decimal or self.usual_decimal) if is_doubtful else None
        values, unreadable = (
            pd.DataFrame(side_by_side(part, len(index)), index, list(columns))
            for part in self.attempt(cells, decimal)
        )
        return Block(values, unreadable)

    def absent(self, cells: pd.Series) -> pd.Series:
        values, unreadable = self.attempt(cells)
        return values.isna() & ~unreadable

    def is_numeric(self, column: str) -> bool:
        """Most of its first cells are; a typo must not hide a whole column."""
        values, unreadable = self.attempt(self.sheet.cells[column].head(1000))
        return bool(values.count() > unreadable.sum())

    def keeping_zero(self) -> "Numbers":
        """For losses, stalls and spreads, where 0 is a common true value."""
        return replace(self, missing=[m for m in self.missing if to_number(str(m)) != 0])

    def read_large(self, cells: pd.Series, what: str) -> pd.Series:
        """For values that may reach the thousands, where 1,500 can be read in two ways."""
        if not (cells.str.contains(r"[.,]\d{3}\b")).any():
            return self.read(cells, what, self.stated_decimal)
        doubtful = cells[cells.str.fullmatch(_DOUBTFUL)]
        decimal = (
            self.stated_decimal
            or _decimal_mark(cells)
            or (self.usual_decimal if len(doubtful) else None)
        )
        if decimal is None:
            self.sheet.refuse(
                doubtful[doubtful.str.contains(",")],
                f"the comma in {what} may be a decimal mark or group thousands",
                "Write the numbers without commas",
                "dataset.decimal=point if it groups thousands",
                "dataset.decimal=comma",
            )
        return self.read(cells, what, decimal)

    @cached_property
    def usual_decimal(self) -> str | None:
        return _decimal_mark(end_to_end(self.sheet.cells.iloc[:1000, :200]))


def _parsed(cells: pd.Series, decimal: str | None) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    unreadable = np.zeros(len(cells), bool)
    if decimal in (None, ".") or not cells.str.contains(".", regex=False).any():
        with suppress(ValueError):  # a program's numbers need none of the care below
            values = cells.astype("float64[pyarrow]").to_numpy(np.float64, True, np.nan)
            if np.isfinite(values).all():
                return values, unreadable
    values = np.full(len(cells), np.nan)
    plain = cells.str.fullmatch(_PLAIN).to_numpy(bool, copy=True)
    if decimal is not None:
        plain &= ~cells.str.fullmatch(_DOUBTFUL).to_numpy(bool)
    values[plain] = cells[plain].str.replace(",", ".").astype("float64[pyarrow]").to_numpy()
    codes, texts = cells[~plain].factorize()
    parsed = [to_number(text, decimal) for text in texts]
    values[~plain] = np.array(parsed, np.float64)[codes]
    unreadable[~plain] = np.array([value is None for value in parsed], bool)[codes]
    return values, unreadable


def _decimal_mark(cells: pd.Series) -> str | None:
    """The one that these cells use beyond doubt."""
    sure = r"-?(\d+{0}(\d{{1,2}}|\d{{4,}})|(0|\d{{4,}}){0}\d+|\d+[.,]\d{{3}}{0}\d\d?)"
    marks = [mark for mark in ".," if cells.str.fullmatch(sure.format(f"[{mark}]")).any()]
    return marks[0] if len(marks) == 1 else None
