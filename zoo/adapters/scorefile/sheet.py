"""A file as a header over rows of text cells, each row with the number that a spreadsheet shows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.adapters.scorefile.advice import Refusal
from zoo.adapters.stimuli import Guess, Scale

MOST_COLUMNS = 20_000
_WIDE = 300
_ROWS_SHOWN = 5

Changed = TypeVar("Changed", pd.Series, pd.DataFrame)


@dataclass
class Sheet:
    path: Path
    cells: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    scale: Scale | None = None
    """Where the file states it."""
    row_word: str = "row"
    guesses: list[Guess] = field(default_factory=list)
    reference_score: float | None = None
    """What an unimpaired video scores, where the file says."""
    titles: Sequence[str] = ()
    """The header as it stands, with the names of any blank columns."""
    pages: Sequence[str] = ()
    """Of a workbook, the name of this sheet and then those of the others."""

    def rows_with(self, values: pd.Series) -> str:
        """`row 3 ('x'), row 9 ('y') and 2 more`. A second level of the index names the column."""
        first = values.head(_ROWS_SHOWN)
        levels = first.index.to_frame().astype(str).to_numpy(object)
        places = (", ".join(filter(None, place)) for place in levels)
        shown = [
            f"{self.row_word} {place} ('{' '.join(str(value).splitlines())}')"
            for place, value in zip(places, first, strict=True)
        ]
        others = len(values) - len(shown)
        return ", ".join(shown) + (f" and {others} more" if others else "")

    def refuse(self, values: pd.Series, problem: str, fix: str, *settings: str) -> None:
        """Raise if there are any `values`."""
        if len(values):
            raise Refusal(f"{self.path}: {problem} in {self.rows_with(values)}", fix, *settings)


def end_to_end(cells: pd.DataFrame, columns: Sequence[Any] | None = None) -> pd.Series:
    """The columns as one, since a step of pandas for each of thousands takes seconds."""
    chosen = cells if columns is None else cells[list(columns)]
    if is_wide(chosen.shape[1]) or chosen.empty:
        return pd.Series(chosen.to_numpy(object).T.ravel(), dtype=str)
    return pd.concat([column for _, column in chosen.items()], ignore_index=True).astype(str)


def for_each_distinct(cells: pd.Series, change: Callable[[pd.Series], Changed]) -> Changed:
    """`change(cells)`, which is slow for a pattern and a million rows, of which few differ."""
    places, distinct = pd.factorize(cells, use_na_sentinel=False)
    return change(pd.Series(distinct)).take(places).set_axis(cells.index)


def is_wide(columns: int) -> bool:
    """Such a sheet keeps its cells as one array of objects, and not as an array per column."""
    return columns > _WIDE


def side_by_side(values: pd.Series, rows: int) -> NDArray[Any]:
    """The inverse of `end_to_end`."""
    return np.asarray(values).reshape(-1, rows).T


def require_few_columns(path: Path, count: int) -> None:
    if count > MOST_COLUMNS:
        raise Refusal(
            f"{path} has {count:,} columns, and zoo reads up to {MOST_COLUMNS:,}",
            "Keep the columns that you need, with a row for each stimulus or rating",
        )
