"""Which rows a model is fitted and judged on, where it cannot have them all."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from zoo.errors import Diagnostic, Unsupported, some, with_code
from zoo.evaluation.protocols import Plan
from zoo.models import QualityModel
from zoo.models.inputs import columns_by_need, supplies
from zoo.table import Table
from zoo.table.pooled import MIXED, members_of

Mask = NDArray[np.bool_]


def narrowed(plan: Plan, model: QualityModel) -> Plan:
    """Without the stimuli that lack the model's inputs, which imputed values would misjudge.

    Folds keep their numbers, so one may be left with nothing to predict.
    """
    trains = usable_rows(plan.train, model)
    tests = trains if plan.test is plan.train else usable_rows(plan.test, model)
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
    train = _only(plan.train, trains)
    test = train if plan.test is plan.train else _only(plan.test, tests)
    warnings = (*plan.warnings, *_left_out(plan.test, tests))
    return replace(plan, train=train, test=test, folds=folds, warnings=warnings)


def usable_rows(table: Table, model: QualityModel) -> Mask:
    usable = np.array(model.answerable(table.features))
    for columns in filter(None, columns_by_need(supplies(model.inputs(), table.rows)).values()):
        usable &= table.rows[columns].notna().any(axis=1).to_numpy()
    return usable


def without_mixed(table: Table) -> Table:
    """Without the metrics that a pool's members computed differently, for a model that learns."""
    mixed = {c for caveat in with_code(MIXED, table.caveats) for c in table.caveats[caveat]}
    kept = [column for column in table.feature_columns if column not in mixed]
    return table.with_features(kept) if mixed else table


def _only(table: Table, kept: Mask) -> Table:
    left_out = {**table.left_out, "that lack the model's inputs": int((~kept).sum())}
    return replace(table, rows=table.rows[kept], left_out=left_out)


def _renumbered(rows: NDArray[np.intp], kept: Mask) -> NDArray[np.intp]:
    return np.asarray((np.cumsum(kept) - 1)[rows[kept[rows]]])


def _left_out(table: Table, kept: Mask) -> list[Diagnostic]:
    if kept.all():
        return []
    members = members_of(table)
    whole = sorted(set(members) - set(members[kept]))
    rest = table.rows.loc[~kept & ~members.isin(whole), "stimulus"]
    return [
        Diagnostic(
            "missing-inputs",
            f"It is judged on the {kept.sum()} of {len(kept)} stimuli that have its inputs, and "
            f"not on {some([*whole, *rest], len(whole) + 3)}.",
        )
    ]
