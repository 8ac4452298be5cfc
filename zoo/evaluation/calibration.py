"""The 90 % interval of a model, from its errors on what it was not fitted on."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import clone

from zoo.errors import Unsupported
from zoo.evaluation.protocols import Plan
from zoo.models import QualityModel
from zoo.models.folds import Fold, content_folds
from zoo.models.interval import Interval
from zoo.models.targets import prediction_columns
from zoo.table.pooled import members_of

CALIBRATION_FOLDS = 5


def interval_from(held_out: pd.DataFrame, plan: Plan, scales: ArrayLike = 1.0) -> Interval:
    """`held_out` has the labels and `prediction`, and `scales` are the model's `error_scales`."""
    rows = held_out.assign(scale=scales)[_on_one_scale(held_out)]
    return Interval.calibrate(rows["mos"], rows["prediction"], plan.by_dataset, rows["scale"])


def nested_interval(
    model: QualityModel,
    X: pd.DataFrame,
    y: NDArray[Any],
    plan: Plan,
    rows: NDArray[np.intp],
    seed: int,
) -> Interval:
    """From these training rows alone, held out in turn as the plan holds out its own."""
    X, y, labels = X.iloc[rows], y[rows], plan.train.rows.iloc[rows]
    if X["content"].nunique() < 2:
        raise Unsupported("intervals=true needs two contents in each training fold. Add contents.")
    counted = _on_one_scale(labels)
    if plan.by_dataset:  # a member that is only trained on says nothing of viewers either
        is_judged = np.isin(rows, np.concatenate([held_out for _, held_out in plan.folds]))
        counted = counted & is_judged if (counted & is_judged).any() else counted
    folds = (
        _dataset_folds(members_of(plan.train).iloc[rows], X["content"], counted)
        if plan.by_dataset
        else []
    )
    predicted = np.full(len(y), np.nan)
    for train, test in folds or content_folds(X["content"], CALIBRATION_FOLDS, seed):
        fitted = clone(model).fit(X.iloc[train], y[train])
        predicted[test] = prediction_columns(fitted.predict(X.iloc[test]))["prediction"]
    known = counted & ~np.isnan(predicted)
    mos, scales = prediction_columns(y)["prediction"], model.error_scales(X)
    return Interval.calibrate(mos[known], predicted[known], plan.by_dataset, scales[known])


def _on_one_scale(rows: pd.DataFrame) -> NDArray[np.bool_]:
    """The rows that viewers rated on five points, or all if there are none.

    Another scale is only stretched onto 1 to 5, so an error there tells of the stretching.
    """
    unstretched = np.isclose(rows["mos"], rows["score"])
    five_points = (
        pd.Series(unstretched).groupby(rows["test"].to_numpy()).transform("all").to_numpy()
    )
    return np.asarray(five_points if five_points.any() else ~five_points)


def _dataset_folds(
    members: pd.Series, contents: pd.Series, counted: NDArray[np.bool_]
) -> list[Fold]:
    """One for each dataset on that scale that leaves anything to train on."""
    names = members[counted].unique()
    folds = [
        (np.flatnonzero(~contents.isin(contents[members == name])), np.flatnonzero(members == name))
        for name in names
    ]
    return [(train, test) for train, test in folds if len(train)]
