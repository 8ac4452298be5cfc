"""CSV files that are safe to open in a spreadsheet."""

from pathlib import Path

import pandas as pd
from pandas.api.types import is_numeric_dtype

from zoo.support.files import atomic


def write_csv(rows: pd.DataFrame, path: Path) -> None:
    with atomic(path) as draft:
        rows = rows.copy()
        for place, kind in enumerate(rows.dtypes):
            if not is_numeric_dtype(kind):
                rows.isetitem(place, [as_text(cell) for cell in rows.iloc[:, place]])
        rows.rename(columns=as_text).to_csv(draft, index=False, lineterminator="\n")


def as_text(cell: object) -> object:
    """A spreadsheet would run text such as =1+1; behind an apostrophe it stays text."""
    is_formula = isinstance(cell, str) and (
        cell.lstrip()[:1] in tuple("=+-@") or cell[:1] in ("\t", "\r")
    )
    return f"'{cell}" if is_formula else cell
