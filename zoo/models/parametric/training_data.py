"""What a set of coefficients was fitted on, so that an evaluation can tell a real leak."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from zoo.errors import some
from zoo.models.parametric.variables import Values
from zoo.support.digests import digest_of

# Two tests with the same ladder and as many viewers share some rows by chance, but not this many.
COPIED_SHARE = 0.9
_DIGITS = 12


@dataclass(frozen=True)
class TrainingData:
    """Empty for coefficients that zoo did not fit, such as published ones."""

    dataset: str | None = None
    contents: list[str] = field(default_factory=list)
    stimuli: list[str] = field(default_factory=list)
    """A digest of each name."""
    columns: list[str] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)
    """A digest of each row's MOS and `columns`, which tells a copy under other names."""

    @classmethod
    def of(cls, rows: pd.DataFrame, columns: Iterable[str], mos: Values) -> Self:
        numeric = list(rows[list(columns)].select_dtypes("number").columns)
        return cls(
            contents=sorted(set(map(str, rows.get("content", ())))),
            stimuli=sorted(set(map(_name_digest, rows.get("stimulus", ())))),
            columns=numeric,
            rows=sorted(_row_digests(rows, numeric, mos)),
        )

    def overlap(self, table: pd.DataFrame) -> str | None:
        """What a table's rows share with this data, in words, or None."""
        known, ours = set(self.stimuli), Counter(self.rows)
        copies = (
            Counter(_row_digests(table, self.columns, table["mos"].to_numpy())) & ours
        ).total()
        if copies and copies >= COPIED_SHARE * min(len(table), ours.total()):
            return f"{copies} of these {len(table)} stimuli, with the same scores"
        contents = set(map(_plain, self.contents))
        if shared := [name for name in table["content"].unique() if _plain(name) in contents]:
            return f"{len(shared)} of these contents, by their names ({some(shared, 3)})"
        if shared := [name for name in table["stimulus"] if _name_digest(name) in known]:
            return f"{len(shared)} of these stimuli, by their names ({some(shared, 3)})"
        return None


def _plain(name: object) -> str:
    """`Big_Buck_Bunny` and `bigbuckbunny` are one content."""
    return re.sub(r"[\W_]", "", str(name).casefold()) or str(name)


def _name_digest(name: object) -> str:
    return digest_of(str(name))[:_DIGITS]


def _row_digests(rows: pd.DataFrame, columns: list[str], mos: Values) -> list[str]:
    """Of four figures, which survive a trip through a spreadsheet."""
    numbers = rows.reindex(columns=columns).apply(pd.to_numeric, errors="coerce")
    return [
        digest_of([f"{value:.4g}" for value in row])[:_DIGITS]
        for row in np.column_stack([mos, numbers.to_numpy(np.float64)]).tolist()
    ]
