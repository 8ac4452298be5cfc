"""How a model says which columns it needs and which it can use."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.errors import ZooError, some
from zoo.table import group_of
from zoo.table.pooled import MEMBER
from zoo.table.segments import is_series


@dataclass(frozen=True)
class Input:
    """A set of features. `img.si` is that column and all its statistics; `img.*` is a pattern."""

    name: str
    features: tuple[str, ...]
    stand_ins: tuple[str, ...] = ()
    """Similar features from elsewhere, used where `features` are not all there for every row."""
    need: str | None = None
    """None if optional. Of the inputs with the same need, at least one must be present."""
    waivable: bool = False
    """A fit may do without this need, with a warning. A model fitted with it still needs it."""
    incidental: bool = False
    """The model is whole without it: it is a circumstance with a sound default, such as the screen
    or the packet loss, or one of several sources of the same thing."""


@dataclass(frozen=True)
class Supply:
    """What a table offers for one input."""

    input: Input
    features: tuple[str, ...]
    stand_ins: tuple[str, ...]
    columns: tuple[str, ...]

    def __str__(self) -> str:
        parts = []
        if self.features == self.input.features:
            parts.append("all present")
        elif self.features:
            parts.append(f"only {some(self.features, 4)}")
        if self.stand_ins:
            parts.append(f"stand-in {', '.join(self.stand_ins)}")
        return "; ".join(parts) or "absent"


def supplies(inputs: Iterable[Input], rows: pd.DataFrame) -> list[Supply]:
    """Match each input with the columns of `rows` that hold any value."""
    inputs = list(inputs)
    names = {name for each in inputs for name in each.features + each.stand_ins}
    patterns = {name: _compiled(name) for name in names if "*" in name or "?" in name}
    matches = {
        column: [
            name for name in dict.fromkeys([column, column.rpartition(".")[0]]) if name in names
        ]
        + [
            name
            for name, pattern in patterns.items()
            if pattern.fullmatch(column) and is_series(name) == is_series(column)
        ]
        for column in rows.columns.tolist()
        if "." in column and column != MEMBER
    }
    columns = [column for column, matched in matches.items() if matched]
    known = rows[columns].notna().to_numpy(bool)
    complete = dict(zip(columns, known.all(axis=0), strict=True))
    columns_of: dict[str, list[str]] = {}
    for column in compress(columns, known.any(axis=0)):
        for name in dict.fromkeys(matches[column]):
            columns_of.setdefault(name, []).append(column)

    found = []
    for wanted in inputs:
        features = tuple(name for name in wanted.features if name in columns_of)
        whole = features == wanted.features and all(
            any(complete[column] for column in columns_of[name]) for name in features
        )
        stand_ins = () if whole else tuple(n for n in wanted.stand_ins if n in columns_of)
        held = tuple(column for name in features + stand_ins for column in columns_of[name])
        found.append(Supply(wanted, features, stand_ins, held))
    return found


def _compiled(pattern: str) -> re.Pattern[str]:
    """Only * and ? are special, since a user's column may have brackets in its name."""
    return re.compile(re.escape(pattern).replace(r"\*", ".*").replace(r"\?", "."))


def columns_by_need(found: Sequence[Supply]) -> dict[str, list[str]]:
    needs: dict[str, list[str]] = {}
    for supply in found:
        if supply.input.need:
            needs.setdefault(supply.input.need, []).extend(supply.columns)
    return needs


def shortfall(found: Sequence[Supply]) -> str:
    """In words, what a model had and lacked of its inputs. Empty if it had them all."""
    counted = [supply for supply in found if not supply.input.incidental]
    whole = [s.input.name for s in counted if s.features == s.input.features]
    if len(whole) == len(counted):
        return ""
    states = {
        "had": whole,
        "had a part or a stand-in of": [
            s.input.name for s in counted if s.columns and s.input.name not in whole
        ],
        "lacked": [s.input.name for s in counted if not s.columns],
    }
    return "; ".join(f"{state} {', '.join(names)}" for state, names in states.items() if names)


def unmet_needs(found: Sequence[Supply]) -> list[str]:
    firm = [supply for supply in found if not supply.input.waivable]
    return [need for need, columns in columns_by_need(firm).items() if not columns]


def has_every_group(inputs: Iterable[Input], rows: pd.DataFrame) -> NDArray[np.bool_]:
    """A learner fills gaps, but not a row that lacks a whole group of features, as that of a
    failed video does. A pool's member may do without an optional group."""
    found = supplies([each for each in inputs if not each.incidental], rows)
    columns = list(dict.fromkeys(column for supply in found for column in supply.columns))
    has_group = rows[columns].notna().T.groupby(group_of).any().T
    members = rows[MEMBER].to_numpy() if MEMBER in rows else np.zeros(len(rows))
    return np.asarray((has_group == has_group.groupby(members).transform("any")).all(axis=1))


def chosen_inputs(columns: Sequence[str]) -> tuple[Input, ...]:
    """Check the setting `columns`, each of whose names or patterns must match a column."""
    if isinstance(columns, str) or not columns:
        raise ZooError("model.columns must be a list, such as [metric.*,meta.bitrate_kbps].")
    for name in columns:
        if not isinstance(name, str) or not ("." in name or name.startswith("*")):
            raise ZooError(
                f"'{name}' in model.columns names no feature. Write metric.{name} for a column "
                f"of your file, or {name}.* for a group."
            )
    return tuple(Input(name, (name,), need=f"columns like {name}") for name in columns)
