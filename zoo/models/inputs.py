"""How a model says which columns it needs and which it can use."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import pandas as pd

from zoo.errors import some


@dataclass(frozen=True)
class Input:
    """A set of features. `img.si` names that column and all its statistics."""

    name: str
    features: tuple[str, ...]
    stand_ins: tuple[str, ...] = ()
    """Similar features from elsewhere, used where `features` are not all there for every row."""
    need: str | None = None
    """None if optional. Of the inputs with the same need, at least one must be present."""
    waivable: bool = False
    """A fit may do without this need, with a warning. A model fitted with it still needs it."""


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
    groups = {name.partition(".")[0] for each in inputs for name in each.features + each.stand_ins}
    known = rows[[column for column in rows.columns if column.partition(".")[0] in groups]].notna()
    complete = known.all()
    columns_of: dict[str, list[str]] = {}
    for column in known.columns[known.any()]:
        for name in {column, column.rpartition(".")[0]}:
            columns_of.setdefault(name, []).append(column)

    found = []
    for wanted in inputs:
        features = tuple(name for name in wanted.features if name in columns_of)
        whole = features == wanted.features and all(complete[columns_of[f]].any() for f in features)
        stand_ins = () if whole else tuple(n for n in wanted.stand_ins if n in columns_of)
        columns = tuple(column for name in features + stand_ins for column in columns_of[name])
        found.append(Supply(wanted, features, stand_ins, columns))
    return found


def columns_by_need(found: Sequence[Supply]) -> dict[str, list[str]]:
    needs: dict[str, list[str]] = {}
    for supply in found:
        if supply.input.need:
            needs.setdefault(supply.input.need, []).extend(supply.columns)
    return needs


def unmet_needs(found: Sequence[Supply]) -> list[str]:
    firm = [supply for supply in found if not supply.input.waivable]
    return [need for need, columns in columns_by_need(firm).items() if not columns]
