"""What a set of coefficients was fitted on, so that an evaluation can tell a real leak."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from zoo.errors import Diagnostic, some
from zoo.models.parametric.variables import Values
from zoo.support.digests import digest_of
from zoo.table import Table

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

    def overlap(self, table: Table) -> list[Diagnostic]:
        """A warning if the table has scores or contents of this data."""
        rows, known = table.rows, Counter(self.rows)
        copies = (Counter(_row_digests(rows, self.columns, rows["mos"].to_numpy())) & known).total()
        contents = rows["content"].map(_plain).isin(list(map(_plain, self.contents)))
        stimuli = rows["stimulus"].map(_name_digest).isin(self.stimuli)
        code = "trained-on-scores"
        if copies and copies >= COPIED_SHARE * min(len(rows), known.total()):
            shared = f"{copies} of these {len(rows)} stimuli, with the same scores"
        elif stimuli.any():
            shared = f"{stimuli.sum()} of these stimuli, by their names"
            code = code if contents.any() else "trained-on-contents"
        elif len(names := rows["content"][contents].unique()):
            shared = f"{len(names)} of these contents, by their names ({some(names, 3)})"
            code = code if contents.all() else "trained-on-contents"
        else:
            return []
        origin = f"'{self.dataset}', which has " if self.dataset else ""
        text = f"Its coefficients were fitted on {origin}{shared}, so the figures leak."
        return [Diagnostic(code, f"{text} Use model.coefficients=refit.")]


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
