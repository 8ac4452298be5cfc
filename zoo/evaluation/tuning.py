"""Optuna search over a model's settings, on training rows alone."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sklearn.base import clone

from zoo.errors import Unsupported, require_integer
from zoo.evaluation.metrics import earth_movers_distance
from zoo.models import QualityModel
from zoo.models.folds import content_folds
from zoo.models.targets import mos_class


@dataclass(frozen=True)
class Trial:
    settings: dict[str, Any]
    loss: float


@dataclass(frozen=True)
class Tuning:
    """`trials` settings, each judged by `folds` inner folds by content. No trials, no tuning."""

    trials: int = 0
    folds: int = 3

    def __post_init__(self) -> None:
        require_integer("tuning.trials", self.trials, 0)
        require_integer("tuning.folds", self.folds, 2)

    def fit(
        self, model: QualityModel, X: pd.DataFrame, y: NDArray[Any], seed: int
    ) -> tuple[QualityModel, list[Trial]]:
        """A copy of `model`, fitted on all of `X` with the best settings, and the trials."""
        trials = self._search(model, X, y, seed) if self.trials and model.search_space() else []
        best = min(trials, key=lambda trial: trial.loss).settings if trials else {}
        return clone(model).set_params(**best).fit(X, y), trials

    def _search(
        self, model: QualityModel, X: pd.DataFrame, y: NDArray[Any], seed: int
    ) -> list[Trial]:
        import optuna
        from optuna.distributions import FloatDistribution, IntDistribution

        if X["content"].nunique() < 2:
            raise Unsupported(
                "Tuning needs two contents in each training fold. Use tuning=none, or add contents."
            )
        folds = content_folds(X["content"], self.folds, seed)
        parts = [(X.iloc[train], X.iloc[test]) for train, test in folds]

        def judge(settings: dict[str, Any]) -> Trial:
            losses = np.empty(len(y))
            for (train, test), (seen, unseen) in zip(folds, parts, strict=True):
                fitted = clone(model).set_params(**settings).fit(seen, y[train])
                losses[test] = _losses(model.target, y[test], fitted.predict(unseen))
            return Trial(settings, float(losses.mean()))

        space = {
            name: IntDistribution(bounds.low, bounds.high, bounds.log)
            if isinstance(bounds.low, int) and isinstance(bounds.high, int)
            else FloatDistribution(bounds.low, bounds.high, bounds.log)
            for name, bounds in model.search_space().items()
        }
        optuna.logging.set_verbosity(optuna.logging.WARNING)
        sampler = optuna.samplers.TPESampler(seed=seed, n_startup_trials=max(self.trials // 3, 3))
        study = optuna.create_study(sampler=sampler)
        # The configured settings compete too, even from outside the bounds.
        trials = [judge({name: getattr(model, name) for name in space})]
        while len(trials) < self.trials:
            asked = study.ask(dict(space))
            trials.append(judge(asked.params))
            study.tell(asked, trials[-1].loss)
        return trials


def _losses(target: str, truth: NDArray[Any], predicted: NDArray[Any]) -> NDArray[Any]:
    if target == "distribution":
        return earth_movers_distance(truth, predicted)
    return np.asarray(
        mos_class(truth) != predicted if target == "class" else (truth - predicted) ** 2
    )
