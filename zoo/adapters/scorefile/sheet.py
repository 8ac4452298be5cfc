"""A file as a header over rows of text cells, each row with the number that a spreadsheet shows."""

from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from zoo.adapters.stimuli import Scale
from zoo.errors import ZooError


@dataclass
class Sheet:
    path: Path
    cells: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    scale: Scale | None = None
    """Where the file states it."""
    row_word: str = "row"

    def rows_with(self, values: pd.Series) -> str:
        """`row 3 ('x'), row 9 ('y') and 2 more`."""
        shown = [f"{self.row_word} {row} ('{value}')" for row, value in values.head(5).items()]
        return ", ".join(shown) + (f" and {len(values) - 5} more" if len(values) > 5 else "")

    def refuse(self, values: pd.Series, problem: str, fix: str) -> None:
        """Raise if there are any `values`."""
        if len(values):
            raise ZooError(f"{self.path}: {problem} in {self.rows_with(values)}. {fix}.")
