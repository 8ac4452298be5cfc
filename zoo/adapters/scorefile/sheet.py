"""A file as a header over rows of text cells, each row with the number that a spreadsheet shows."""

import json
import re
import shlex
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.adapters.stimuli import Scale
from zoo.errors import Diagnostic, ZooError, some

LIMITS = {"bytes": 1 << 30, "cells": 100_000_000, "columns": 20_000}
_WIDE = 300
_ROWS_SHOWN = 5

Changed = TypeVar("Changed", pd.Series, pd.DataFrame)


_has_settings = ContextVar("has_settings", default=True)


@contextmanager
def without_settings() -> Iterator[None]:
    """For a file that `dataset.*` does not reach, so that no message advises those settings."""
    token = _has_settings.set(False)
    try:
        yield
    finally:
        _has_settings.reset(token)


def advice(edit: str, *settings: str) -> str:
    """How to mend the file, and the settings that do the same."""
    return ", or set ".join([edit, *(settings if _has_settings.get() else ())]) + "."


def override(key: str, value: object) -> str:
    """A setting of the dataset as it is typed, quoted for Hydra and for the shell."""
    return shlex.quote(f"dataset.{key}={_for_hydra(value)}")


def _for_hydra(value: object) -> str:
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_for_hydra, value))}]"
    text = f"{value:.12g}" if isinstance(value, float) else value
    is_word = re.fullmatch(r"(?ai)(?!(true|false|null|nan|inf)$)[a-z_][\w.]*|-?[\d.]+", str(text))
    return str(text) if is_word else json.dumps(text, ensure_ascii=False).replace("${", r"\${")


class Refusal(ZooError):
    """`edit` says how to mend the file. Each of `settings` gets past the problem without that."""

    def __init__(self, problem: str, edit: str = "", *settings: str) -> None:
        super().__init__(f"{problem}. {advice(edit, *settings)}" if edit else problem)


@dataclass
class Sheet:
    path: Path
    cells: pd.DataFrame
    notes: list[Diagnostic] = field(default_factory=list)
    warnings: list[Diagnostic] = field(default_factory=list)
    scale: Scale | None = None
    """Where the file states it."""
    row_word: str = "row"
    reference_score: float | None = None
    """What an unimpaired video scores, where the file says."""
    titles: Sequence[str] = ()
    """The header as it stands, with the names of any blank columns."""
    pages: Sequence[str] = ()
    """Of a workbook, the name of this sheet and then those of the others."""
    left_out: dict[str, int] = field(default_factory=dict)

    def note(self, code: str, message: str, **values: object) -> None:
        self.notes.append(Diagnostic(code, message, values))

    def warn(self, code: str, message: str, **values: object) -> None:
        self.warnings.append(Diagnostic(code, message, values))

    def assume(self, what: str, text: str, setting: str, **values: object) -> None:
        """Note what the file implies without stating it, with the setting that overrides it."""
        ending = f"; {setting} overrides this." if _has_settings.get() else "."
        self.note(f"assumed-{what}", text + ending, **values)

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


def assumptions(notes: Iterable[str]) -> list[Diagnostic]:
    return [note for note in map(Diagnostic.of, notes) if note.code.startswith("assumed-")]


@contextmanager
def naming_the_sheet(pages: Sequence[str]) -> Iterator[None]:
    """For a workbook, whose first of `pages` is being read. The fault may lie in that choice."""
    try:
        yield
    except Refusal as refusal:
        if len(pages) < 2:
            raise
        other = advice(f"To read another of {some(pages[1:], 10)}, put it first", "dataset.sheet")
        raise type(refusal)(f"{refusal} This is the sheet {pages[0]}. {other}") from refusal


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


def require_at_most(path: Path, count: int, unit: str) -> None:
    if count > LIMITS[unit]:
        problem = f"{path} has {count:,} {unit}, and zoo reads up to {LIMITS[unit]:,}"
        raise Refusal(problem, "Split it, or keep only the columns that you need")
