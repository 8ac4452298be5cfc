"""One model on one table under one protocol."""

import time
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import pandas as pd
from sklearn.base import BaseEstimator

from zoo.errors import (
    Diagnostic,
    Unsupported,
    require_choice,
    require_integer,
    with_code,
)
from zoo.evaluation.ablation import ablation
from zoo.evaluation.breakdown import errors_by_group, groupings
from zoo.evaluation.calibration import interval_from
from zoo.evaluation.coverage import narrowed, without_mixed
from zoo.evaluation.fitting import fit_folds, held_out_rows
from zoo.evaluation.mapping import AUTO, CHOICES
from zoo.evaluation.metrics import Figures
from zoo.evaluation.protocols import ContentKFold, Plan, Protocol
from zoo.evaluation.studies import Trial
from zoo.evaluation.summary import figures_of, mapping_warnings, with_losses
from zoo.evaluation.tuning import Tuning
from zoo.models import QualityModel, TrainedModel, target_values
from zoo.models.inputs import columns_by_need, shortfall, supplies, unmet_needs
from zoo.models.wrapped import as_model
from zoo.support.parallel import core_count
from zoo.table import Table, group_of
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
    mapped: pd.DataFrame
    """The same with the columns of `with_losses`."""
    metrics: Figures
    ablation: pd.DataFrame
    """With `ablate`, a row for each group of features."""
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

    @property
    def errors(self) -> pd.DataFrame:
        """The bias and the RMSE in each group of stimuli."""
        return errors_by_group(self.mapped, groupings(self.plan.test), self.target)


def evaluate(
    model: "QualityModel | BaseEstimator",
    table: Table,
    protocol: Protocol | None = None,
    *,
    tuning: Tuning | None = None,
    mapping: str = AUTO,
    intervals: bool = False,
    ablate: bool = False,
    seed: int = 0,
    jobs: int = -1,
    name: str | None = None,
) -> Result:
    """Cross-validate `model`, by default in five folds by content, and refit it on all rows.

    Gap filling, selection, scaling and tuning all see a fold's training rows only. With
    `intervals`, so does the calibration of `low` and `high`, whose coverage is then reported.
    `ablate` repeats the folds without each group of features. A scikit-learn estimator gets all
    of the table's features.
    """
    started = time.perf_counter()
    name, tuning = name or type(model).__name__.lower(), tuning or Tuning()
    model = as_model(model, seed=seed)
    require_choice("mapping", mapping, CHOICES)
    require_integer("seed", seed, 0)
    whole = (protocol or ContentKFold()).plan(table, seed).suited_to(model.learns)
    plan = check_inputs(model, whole, name)
    if intervals and model.target == "class":
        raise Unsupported("A class has no interval. Use target=mos or distribution with intervals.")

    label = f"{name} {plan.train.name} {model.target}"
    fit = partial(fit_folds, model, tuning=tuning, seed=seed, cores=core_count(jobs), label=label)
    fits = fit(plan, intervals=intervals)
    final, predictions = fits["final"].model, held_out_rows(fits, name)
    scored, predictions = predictions.index, predictions.reset_index(drop=True)
    warnings = [*whole.train.warnings, *plan.test.warnings, *plan.warnings]
    warnings += [*_input_warnings(final, plan), *final.cautions(plan.test)]
    warnings += [text for t in (plan.train, plan.test) for text in t.caveats_on(final.columns_)]
    if tuning.trials and not model.search_space():
        warnings.append(Diagnostic("unused-option", f"'{name}' has no settings to tune."))
    warnings += final.prior_knowledge(plan.test)
    mapped = with_losses(predictions, model.target, mapping)
    interval, metrics = None, figures_of(mapped, model.target)
    if model.target != "class":
        warnings += mapping_warnings(mapped, mapping)
        if not plan.leaks:
            scales = final.error_scales(plan.test.features)[scored]
            interval = interval_from(predictions, plan, scales)

    def held_out(reduced: Plan) -> pd.DataFrame:
        return with_losses(held_out_rows(fit(reduced, final=False), name), model.target, mapping)

    ablated = ablation(final, plan, mapped, held_out, seed) if ablate else pd.DataFrame()
    if ablate and ablated.empty:
        problem = "It reads one group of features, so ablate=true has none to leave out."
        warnings.append(Diagnostic("unused-option", problem))
    coefficients = {fold: fit.coefficients for fold, fit in fits.items() if fit.coefficients}
    trained = TrainedModel.of(name, final, plan.train, interval)
    return Result(
        model=trained if plan is whole else replace(trained, table_digest=whole.train.digest),
        plan=plan,
        mapping=mapping,
        predictions=predictions,
        mapped=mapped,
        metrics=metrics,
        ablation=ablated,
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
    plan = plan.suited_to(model.learns)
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
