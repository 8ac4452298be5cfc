"""Which rows a model is fitted and judged on, where it cannot have them all."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from zoo.errors import Unsupported, some
from zoo.evaluation.protocols import Plan
from zoo.models import QualityModel
from zoo.models.inputs import columns_by_need, supplies
from zoo.table import Table
from zoo.table.pooled import MEMBER, members_of

Mask = NDArray[np.bool_]


def narrowed(plan: Plan, model: QualityModel) -> Plan:
    """Without a metric's blank cells, and the members of a pool that cannot feed the model.

    Folds keep their numbers, so one may be left with nothing to predict.
    """
    trains = _usable(plan.train, model)
    tests = trains if plan.test is plan.train else _usable(plan.test, model)
    if trains.all() and tests.all():
        return plan
    folds = [(_renumbered(fit, trains), _renumbered(judge, tests)) for fit, judge in plan.folds]
    if not any(len(judged) for _, judged in folds) or not trains.any():
        raise Unsupported("No held-out stimulus has all that the model needs. Add what is missing.")
    if model.learns and any(len(judged) and not len(fitted) for fitted, judged in folds):
        raise Unsupported(
            "All stimuli that have what the model needs lie in one fold, which leaves none to "
            "train on. Add data, or choose another protocol."
        )
    train = replace(plan.train, rows=plan.train.rows[trains])
    test = train if plan.test is plan.train else replace(plan.test, rows=plan.test.rows[tests])
    warnings = (*plan.warnings, *_left_out(plan.test, tests))
    return replace(plan, train=train, test=test, folds=folds, warnings=warnings)


def _usable(table: Table, model: QualityModel) -> Mask:
    usable = np.array(model.answerable(table.features))
    if MEMBER in table.rows:
        firm = supplies([need for need in model.inputs() if not need.waivable], table.rows)
        for columns in columns_by_need(firm).values():
            has_any = table.rows[columns].notna().any(axis=1)
            usable &= has_any.groupby(members_of(table)).transform("any").to_numpy()
    return usable


def _renumbered(rows: NDArray[np.intp], kept: Mask) -> NDArray[np.intp]:
    return np.asarray((np.cumsum(kept) - 1)[rows[kept[rows]]])


def _left_out(table: Table, kept: Mask) -> list[str]:
    if kept.all():
        return []
    members = members_of(table)
    whole = sorted(set(members) - set(members[kept]))
    rest = table.rows.loc[~kept & ~members.isin(whole), "stimulus"]
    return [
        f"It is judged on the {kept.sum()} of {len(kept)} stimuli that have its inputs, and not "
        f"on {some([*whole, *rest], len(whole) + 3)}."
    ]
