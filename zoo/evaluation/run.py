"""One model on one table under one protocol."""

import time
from dataclasses import dataclass, field, replace
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from numpy.typing import NDArray
from sklearn.base import clone

from zoo.errors import (
    Diagnostic,
    Unsupported,
    ZooError,
    require_choice,
    require_integer,
    some,
    with_code,
)
from zoo.evaluation.calibration import interval_from, nested_interval
from zoo.evaluation.coverage import narrowed, without_mixed
from zoo.evaluation.mapping import MAPPINGS
from zoo.evaluation.metrics import Figures
from zoo.evaluation.protocols import ContentKFold, Plan, Protocol
from zoo.evaluation.studies import Trial
from zoo.evaluation.summary import mapping_warnings, pcc_if_logistic, summarise
from zoo.evaluation.tuning import Tuning
from zoo.models import QualityModel, TrainedModel, target_values
from zoo.models.inputs import columns_by_need, shortfall, supplies, unmet_needs
from zoo.models.parametric import ParametricModel
from zoo.models.targets import prediction_columns
from zoo.support.parallel import core_count
from zoo.support.progress import progress_bar
from zoo.table import KEYS, LABELS, Table, group_of
from zoo.table.pooled import MIXED


class MissingInputs(Unsupported):
    """`table` lacks features that the model needs. `problem` says so without the model's name."""

    def __init__(self, message: str, table: Table | None = None, problem: str = "") -> None:
        super().__init__(message)
        self.table, self.problem = table, problem or message


@dataclass(frozen=True)
class Result:
    model: TrainedModel
    """Refitted on all training rows."""
    plan: Plan
    mapping: str
    predictions: pd.DataFrame
    """Held out and unmapped, beside the keys, the labels and the fold."""
    metrics: Figures
    feature_groups: dict[str, str]
    """For each of the model's inputs, what the table had of it."""
    trials: dict[str, list[Trial]]
    """The tuning history of each fold, and of the `final` fit."""
    chosen: dict[str, Trial]
    """The trial that each of those fits took."""
    warnings: tuple[str, ...]
    seconds: float
    coefficients: dict[str, dict[str, dict[str, float]]] | None
    """For a parametric model: by fold, then by group of stimuli, then by name."""
    tuned: dict[str, Any] = field(default_factory=dict)
    """The settings that tuning chose for `model`."""
    partial_inputs: str = ""
    """What the model had and lacked, if it ran on part of its inputs."""

    @property
    def target(self) -> str:
        return self.model.estimator.target


def evaluate(
    model: QualityModel,
    table: Table,
    protocol: Protocol | None = None,
    *,
    tuning: Tuning | None = None,
    mapping: str = "linear",
    intervals: bool = False,
    seed: int = 0,
    jobs: int = -1,
    name: str | None = None,
) -> Result:
    """Cross-validate `model`, by default in five folds by content, and refit it on all rows.

    Gap filling, selection, scaling and tuning all see a fold's training rows only. With
    `intervals`, so does the calibration of `low` and `high`, whose coverage is then reported.
    """
    started = time.perf_counter()
    name, tuning = name or type(model).__name__.lower(), tuning or Tuning()
    require_choice("mapping", mapping, MAPPINGS)
    require_integer("seed", seed, 0)
    whole = (protocol or ContentKFold()).plan(table, seed)
    plan = check_inputs(model, whole, name)
    y = target_values(plan.train, model.target)
    if intervals and model.target == "class":
        raise Unsupported("A class has no interval. Use target=mos or distribution with intervals.")

    label = f"{name} {plan.train.name} {model.target}"
    fits = _fit_folds(model, plan, y, tuning, intervals, seed, core_count(jobs), label)
    final = fits["final"].model
    predictions = pd.concat([fit.predictions for fit in fits.values()]).sort_index(kind="stable")
    if len(broken := predictions["stimulus"][~np.isfinite(predictions["prediction"])]):
        raise ZooError(
            f"'{name}' gives no finite score for {some(broken.unique())}. Mend the model."
        )
    scored, predictions = predictions.index, predictions.reset_index(drop=True)
    warnings = [*table.warnings, *plan.test.warnings, *plan.warnings]
    warnings += [*_input_warnings(final, plan), *final.cautions(plan.test)]
    warnings += [text for t in (plan.train, plan.test) for text in t.caveats_on(final.columns_)]
    if tuning.trials and not model.search_space():
        warnings.append(Diagnostic("unused-option", f"'{name}' has no settings to tune."))
    warnings += final.prior_knowledge(plan.test)
    interval, metrics = None, summarise(predictions, model.target, mapping)
    if final.direction and mapping == "linear" and (pcc := pcc_if_logistic(predictions)):
        metrics["pcc_logistic"] = pcc
        warnings.append(
            Diagnostic(
                "curved-metric",
                f"The linear mapping costs it much: its PCC is {metrics['pcc']:.3f}, and {pcc:.3f} "
                "with mapping=logistic.",
            )
        )
    if model.target != "class":
        warnings += mapping_warnings(predictions, mapping)
        if not plan.leaks:
            scales = final.error_scales(plan.test.features)[scored]
            interval = interval_from(predictions, plan, scales)
    coefficients = {fold: fit.coefficients for fold, fit in fits.items() if fit.coefficients}
    trained = TrainedModel.of(name, final, plan.train, interval)
    return Result(
        model=trained if plan is whole else replace(trained, table_digest=whole.train.digest),
        plan=plan,
        mapping=mapping,
        predictions=predictions,
        metrics=metrics,
        feature_groups=_feature_groups(final, plan.train),
        trials={fold: fit.trials for fold, fit in fits.items() if fit.trials},
        chosen={fold: fit.chosen for fold, fit in fits.items() if fit.chosen},
        warnings=tuple(dict.fromkeys(warnings)),
        seconds=time.perf_counter() - started,
        coefficients=coefficients or None,
        tuned={key: final.get_params()[key] for key in model.search_space() if tuning.trials},
        partial_inputs=shortfall(supplies(final.inputs(), plan.train.rows[final.columns_])),
    )


def check_inputs(model: QualityModel, plan: Plan, name: str) -> Plan:
    """The plan for the rows that can feed the model and its target, or `Unsupported`."""
    model.check_settings()
    mixed = with_code(MIXED, plan.train.caveats) if model.learns else []
    if mixed:
        train = without_mixed(plan.train)
        plan = replace(plan, train=train, test=train if plan.test is plan.train else plan.test)
    if lacking := unmet_needs(supplies(model.inputs(), plan.train.rows)):
        where = f"'{plan.train.name}' lacks"
        if plan.test is not plan.train:
            where = f"'{plan.train.name}' and '{plan.test.name}' do not share"
        problem = f"needs {' and '.join(lacking)}, which {where}."
        problem = " ".join([problem, *mixed])
        raise MissingInputs(f"'{name}' {problem}", plan.train, problem)
    if model.learns and not any(len(fitted) for fitted, _ in plan.folds):
        raise Unsupported("It must be trained, and one content leaves nothing to train it on.")
    for table in (plan.train, plan.test) if model.learns else ():
        table.require_contents()
    plan = narrowed(plan, model)
    for table in (plan.train, plan.test):
        target_values(table, model.target)
    return plan


def _feature_groups(model: QualityModel, table: Table) -> dict[str, str]:
    offered = supplies(model.inputs(), table.rows)
    taken = supplies(model.inputs(), table.rows[model.columns_])
    return {
        supply.input.name: "present, not used"
        if offer.columns and not supply.columns
        else str(supply)
        for offer, supply in zip(offered, taken, strict=True)
    }


class _Fit(NamedTuple):
    model: Any
    """Only the final one is kept: hundreds of folds' forests would fill the memory."""
    trials: list[Trial]
    chosen: Trial | None
    coefficients: dict[str, dict[str, float]] | None
    predictions: pd.DataFrame | None


def _fit_folds(
    model: QualityModel,
    plan: Plan,
    y: NDArray[Any],
    tuning: Tuning,
    intervals: bool,
    seed: int,
    cores: int,
    label: str,
) -> dict[str, _Fit]:
    # Only the model's columns, since a table can be thousands wide and each fold copies its rows.
    wanted = [c for supply in supplies(model.inputs(), plan.train.rows) for c in supply.columns]
    train, test = (t.rows[list(dict.fromkeys([*KEYS, *wanted]))] for t in (plan.train, plan.test))
    labels = plan.test.rows[[*KEYS, *LABELS]]

    once = None if model.learns else clone(model).fit(train, y)
    untrained = once.predict(test) if once else None

    def fit(fold: int | None) -> _Fit:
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
            return _Fit(fitted, trials, chosen, coefficients, None)
        held_out = plan.folds[fold][1]
        answers = fitted.predict(test.iloc[held_out]) if untrained is None else untrained[held_out]
        predicted = prediction_columns(answers).set_index(held_out)
        if intervals:
            interval = nested_interval(fitted, train, y, plan, rows, seed)
            scales = fitted.error_scales(test.iloc[held_out])
            predicted = predicted.assign(**interval.around(predicted["prediction"], scales))
        predictions = pd.concat([labels.iloc[held_out].assign(fold=fold), predicted], axis=1)
        return _Fit(None, trials, chosen, coefficients, predictions)

    folds = [None, *(fold for fold, (_, held_out) in enumerate(plan.folds) if len(held_out))]
    fits: dict[str, _Fit] = {}
    # Most learners release the GIL, so threads use every core without copies of the table.
    parallel = Parallel(
        cores if model.fits_in_threads else 1, prefer="threads", return_as="generator"
    )
    with progress_bar("Fitting", len(folds)) as show:
        for fold, outcome in zip(folds, parallel(map(delayed(fit), folds)), strict=True):
            fits["final" if fold is None else str(fold)] = outcome
            show(len(fits))
    return fits


def _input_warnings(model: QualityModel, plan: Plan) -> list[Diagnostic]:
    needs = columns_by_need(supplies(model.inputs(), plan.train.rows[model.columns_]))
    warnings = [
        Diagnostic(
            "waived-input",
            f"The data has no {need}, so this is not the published model but its learner on the "
            "rest.",
        )
        for need, columns in needs.items()
        if not columns
    ]
    for table in (plan.train, plan.test):
        if table.labels.computed_from in set(map(group_of, model.columns_)):
            warnings.append(
                Diagnostic(
                    "circular-scores",
                    f"The scores of '{table.name}' were computed from its "
                    f"{table.labels.computed_from} features, which this model reads: the figures "
                    "are circular.",
                )
            )
    warnings += [
        Diagnostic.of(doubt).about(f"{rows.sum()} of {len(rows)} stimuli")
        for doubt, rows in model.doubts(plan.test.features).items()
        if rows.any()
    ]
    return warnings
