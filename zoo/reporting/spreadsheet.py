"""CSV files that are safe to open in a spreadsheet."""

from pathlib import Path

import pandas as pd

from zoo.support.files import atomic


def write_csv(rows: pd.DataFrame, path: Path) -> None:
    with atomic(path) as draft:
        rows.rename(columns=as_text).map(as_text).to_csv(draft, index=False, lineterminator="\n")


def as_text(cell: object) -> object:
    """A spreadsheet would run text such as =1+1; behind an apostrophe it stays text."""
    is_formula = isinstance(cell, str) and (
        cell.lstrip()[:1] in tuple("=+-@") or cell[:1] in ("\t", "\r")
    )
    return f"'{cell}" if is_formula else cell
