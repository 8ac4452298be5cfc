"""Optuna search over a model's settings, on training rows alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import clone

from zoo.errors import Unsupported, ZooError, require_integer
from zoo.evaluation.metrics import earth_movers_distance
from zoo.evaluation.studies import StoredStudy, Trial, as_optuna_trial, default_storage
from zoo.models import QualityModel, Range
from zoo.models.folds import content_folds
from zoo.models.identity import library_versions, model_digest
from zoo.models.parametric import ParametricModel
from zoo.models.targets import mos_class
from zoo.support.code import code_digest
from zoo.support.digests import digest_of
from zoo.table.schema import values_digest

RANDOM_TRIALS = 5
"""Before the search follows its results. More trials must not change the earlier ones."""


@dataclass(frozen=True)
class Tuning:
    """`trials` settings, each judged by `folds` inner folds by content. No trials, no tuning.

    `storage` is the URL of the database of the studies. By default it lies in zoo's cache.
    """

    trials: int = 0
    folds: int = 3
    storage: str | None = None

    def __post_init__(self) -> None:
        require_integer("tuning.trials", self.trials, 0)
        require_integer("tuning.folds", self.folds, 2)
        if self.storage is not None and "://" not in str(self.storage):
            raise ZooError(f"tuning.storage must be a URL, such as sqlite:///{self.storage}.")

    def fit(
        self, model: QualityModel, X: pd.DataFrame, y: NDArray[Any], seed: int, label: str = ""
    ) -> tuple[QualityModel, list[Trial]]:
        """Fit a copy of `model` on all of `X` with the best settings, and return the trials too.

        `label` begins the name of the study.
        """
        is_tuned = self.trials and model.search_space()
        trials = self._search(model, X, y, seed, label) if is_tuned else []
        best = min(trials, key=lambda trial: trial.loss).settings if trials else {}
        return clone(model).set_params(**best).fit(X, y), trials

    def keep_refit(self, model: ParametricModel, trials: Sequence[Trial], label: str) -> None:
        """Store a refit's trials to be looked at. To repeat them is quicker than to resume."""
        if self.storage:
            bounds = model.bounds.items()
            space = {name: Range(float(c.low), float(c.high), c.log) for name, c in bounds}
            name = f"{label} {digest_of([vars(trial) for trial in trials])}"
            StoredStudy(self.storage, name, _distributions(space)).keep(trials)

    def _search(
        self, model: QualityModel, X: pd.DataFrame, y: NDArray[Any], seed: int, label: str
    ) -> list[Trial]:
        if X["content"].nunique() < 2:
            raise Unsupported(
                "Tuning needs two contents in each training fold. Use tuning=none, or add contents."
            )
        folds = content_folds(X["content"], self.folds, seed)
        parts = [(X.iloc[train], X.iloc[test]) for train, test in folds]

        def judge(settings: dict[str, Any]) -> Trial:
            losses = np.empty(len(y))
            for (train, test), (seen, unseen) in zip(folds, parts, strict=True):
                try:
                    fitted = clone(model).set_params(**settings).fit(seen, y[train])
                    losses[test] = _losses(model.target, y[test], fitted.predict(unseen))
                except ZooError:
                    if settings == configured:
                        raise
                    return Trial(settings, np.inf)  # such as more neighbours than there are rows
            return Trial(settings, float(np.nan_to_num(losses.mean(), nan=np.inf, posinf=np.inf)))

        space = _distributions(model.search_space())
        # The configured settings compete too, even from outside the bounds.
        configured = {name: model.get_params()[name] for name in space}
        data = list(X.columns), values_digest(X), y
        code = model_digest(model), code_digest(__name__), library_versions()
        name = f"{label} {digest_of(data, code, space, self.folds, seed)}".lstrip()
        study = StoredStudy(self.storage or default_storage(), name, space)
        trials = study.trials()[: self.trials]
        while len(trials) < self.trials:
            trials.append(judge(_suggested(trials, space, seed) if trials else configured))
            study.keep(trials)
        return trials


def _distributions(space: Mapping[str, Range]) -> dict[str, Any]:
    from optuna.distributions import FloatDistribution, IntDistribution

    return {
        name: IntDistribution(bounds.low, bounds.high, bounds.log)
        if isinstance(bounds.low, int) and isinstance(bounds.high, int)
        else FloatDistribution(bounds.low, bounds.high, bounds.log)
        for name, bounds in space.items()
    }


def _suggested(earlier: Sequence[Trial], space: dict[str, Any], seed: int) -> dict[str, Any]:
    """The next settings follow from the earlier trials alone, so a resumed search is the same."""
    import optuna

    own_seed = int(np.random.default_rng([seed, len(earlier)]).integers(2**32))
    sampler = optuna.samplers.TPESampler(seed=own_seed, n_startup_trials=RANDOM_TRIALS)
    study = optuna.create_study(sampler=sampler)
    study.add_trials(as_optuna_trial(trial, space, number) for number, trial in enumerate(earlier))
    return study.ask(space).params


def _losses(target: str, truth: NDArray[Any], predicted: NDArray[Any]) -> NDArray[Any]:
    if target == "distribution":
        return earth_movers_distance(truth, predicted)
    return np.asarray(
        mos_class(truth) != predicted if target == "class" else (truth - predicted) ** 2
    )
