"""A model's fit in each fold of a plan, and its held-out predictions."""

from collections.abc import Mapping
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from sklearn.base import clone

from zoo.errors import ZooError, some
from zoo.evaluation.calibration import nested_interval
from zoo.evaluation.protocols import Plan
from zoo.evaluation.studies import Trial
from zoo.evaluation.tuning import Tuning
from zoo.models import QualityModel, target_values
from zoo.models.inputs import supplies
from zoo.models.parametric import ParametricModel
from zoo.models.targets import prediction_columns
from zoo.support.progress import progress_bar
from zoo.table import KEYS, LABELS


class FoldFit(NamedTuple):
    model: Any
    """Only the final one is kept: hundreds of folds' forests would fill the memory."""
    trials: list[Trial]
    chosen: Trial | None
    coefficients: dict[str, dict[str, float]] | None
    predictions: pd.DataFrame | None


def fit_folds(
    model: QualityModel,
    plan: Plan,
    tuning: Tuning,
    seed: int,
    cores: int,
    label: str,
    intervals: bool = False,
    final: bool = True,
) -> dict[str, FoldFit]:
    """Give each fold's fit by its number, and the one on all rows as `final`."""
    y = target_values(plan.train, model.target)
    # Only the model's columns, since a table can be thousands wide and each fold copies its rows.
    wanted = [c for supply in supplies(model.inputs(), plan.train.rows) for c in supply.columns]
    train, test = (t.rows[list(dict.fromkeys([*KEYS, *wanted]))] for t in (plan.train, plan.test))
    labels = plan.test.rows[[*KEYS, *LABELS]]

    once = None if model.learns else clone(model).fit(train, y)
    untrained = once.predict(test) if once else None

    def fit(fold: int | None) -> FoldFit:
        rows = np.arange(len(train)) if fold is None else plan.folds[fold][0]
        study = f"{label} {'final' if fold is None else f'fold {fold}'}"
        fitted, trials = (
            (once, []) if once else tuning.fit(model, train.iloc[rows], y[rows], seed, study)
        )
        chosen = min(trials, key=attrgetter("loss"), default=None)
        if not trials and isinstance(fitted, ParametricModel) and fitted.refit_trials:
            *_, chosen = trials = [Trial(*each) for each in fitted.refit_trials]
            if fold is None:
                tuning.keep_refit(fitted, trials, study)
        coefficients = getattr(fitted, "coefficients_", None)
        if fold is None:
            return FoldFit(fitted, trials, chosen, coefficients, None)
        held_out = plan.folds[fold][1]
        answers = fitted.predict(test.iloc[held_out]) if untrained is None else untrained[held_out]
        predicted = prediction_columns(answers).set_index(held_out)
        if intervals:
            interval = nested_interval(fitted, train, y, plan, rows, seed)
            scales = fitted.error_scales(test.iloc[held_out])
            predicted = predicted.assign(**interval.around(predicted["prediction"], scales))
        predictions = pd.concat([labels.iloc[held_out].assign(fold=fold), predicted], axis=1)
        return FoldFit(None, trials, chosen, coefficients, predictions)

    folds: list[int | None] = [None] * final
    folds += [fold for fold, (_, held_out) in enumerate(plan.folds) if len(held_out)]
    fits: dict[str, FoldFit] = {}
    # Most learners release the GIL, so threads use every core without copies of the table.
    parallel = Parallel(
        cores if model.fits_in_threads else 1, prefer="threads", return_as="generator"
    )
    with progress_bar("Fitting", len(folds)) as show:
        for fold, outcome in zip(folds, parallel(map(delayed(fit), folds)), strict=True):
            fits["final" if fold is None else str(fold)] = outcome
            show(len(fits))
    return fits


def held_out_rows(fits: Mapping[str, FoldFit], name: str) -> pd.DataFrame:
    """Join the folds' predictions. The index gives each one's row in the table."""
    rows = pd.concat([fit.predictions for fit in fits.values()]).sort_index(kind="stable")
    if len(broken := rows["stimulus"][~np.isfinite(rows["prediction"])]):
        raise ZooError(
            f"'{name}' gives no finite score for {some(broken.unique())}. Mend the model."
        )
    return rows
