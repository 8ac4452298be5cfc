"""What a model relies on: it is fitted again without each group of features, on the same folds."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from zoo.errors import ZooError
from zoo.evaluation.protocols import Plan
from zoo.evaluation.resampling import bootstrap_over, jackknife
from zoo.evaluation.summary import RANKED_BY, ranking_figure
from zoo.models import QualityModel
from zoo.models.inputs import supplies, unmet_needs
from zoo.table import Table, group_of
from zoo.table.segments import is_series


def ablation(
    model: QualityModel,
    plan: Plan,
    whole: pd.DataFrame,
    held_out: Callable[[Plan], pd.DataFrame],
    seed: int,
) -> pd.DataFrame:
    """Give a row for each group of the fitted `model`, or none if it has only one.

    `held_out` fits the folds of a plan and gives its rows from `with_losses`, as `whole` has them.
    The p-values are those of the paired test against `whole`, alone and corrected for all groups.
    """
    if len(groups := _groups(model, plan.train)) < 2:
        return pd.DataFrame()
    bootstrap, target, key = bootstrap_over(whole, seed), model.target, RANKED_BY[model.target]
    spread, reasons = jackknife(bootstrap, whole, target), dict.fromkeys(groups, "")
    with_all = spread.losses(bootstrap)[:, None]
    without = np.full((len(with_all), len(groups)), np.nan)
    for place, (name, columns) in enumerate(groups.items()):
        try:
            rows = held_out(_without(columns, model, plan))
            without[:, place] = jackknife(bootstrap, rows, target).losses(bootstrap)
        except ZooError as error:
            reasons[name] = str(error)
    weights = spread.weights.to_numpy()[:, None]
    alone, corrected = bootstrap.test(without, with_all, weights, spread.freedom, target)
    figure = ranking_figure(without[0], target)
    return pd.DataFrame(
        {
            "without": list(groups),
            "columns": list(map(len, groups.values())),
            key: figure,
            f"{key}_change": figure - ranking_figure(with_all[0], target),
            "p_bootstrap": alone,
            "p_corrected": corrected,
            "reason": list(reasons.values()),
        }
    )


def _groups(model: QualityModel, table: Table) -> dict[str, list[str]]:
    """These are the model's inputs. One that is a pattern, such as `*`, is split by the table's
    groups, and each metric is a group by itself. Several sources of the same thing go together."""
    groups = defaultdict(list)
    for supply in supplies(model.inputs(), table.rows[model.columns_]):
        for column in supply.columns:
            name, group = supply.input.name, group_of(column)
            if name.startswith("*") or name == f"{group}.*":
                name = column if group == "metric" else group
            elif supply.input.incidental and supply.input.need:
                name = supply.input.need
            groups[name].append(column)
    return groups


def _without(columns: list[str], model: QualityModel, plan: Plan) -> Plan:
    """A group that the model cannot run without is held at one value, which tells it nothing."""
    if not any(is_series(c) or plan.train.rows[c].nunique(dropna=False) > 1 for c in columns):
        raise ZooError("It is the same for all stimuli.")
    rest, usual = [column for column in model.columns_ if column not in columns], {}
    if unmet_needs(supplies(model.inputs(), plan.train.rows[rest])):
        if any(map(is_series, columns)):
            raise ZooError("The model cannot run without it.")
        usual = {column: _middle(plan.train.rows[column]) for column in columns}

    def reduced(table: Table) -> Table:
        kept = table.with_features(rest).rows
        return replace(table, rows=kept.join(pd.DataFrame(usual, kept.index)))

    return replace(plan, train=reduced(plan.train), test=reduced(plan.test))


def _middle(values: pd.Series) -> object:
    """The median, which text has too."""
    ordered = values.dropna().sort_values()
    return ordered.iloc[len(ordered) // 2]
