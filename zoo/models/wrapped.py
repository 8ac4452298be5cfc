"""Any scikit-learn regressor, classifier or pipeline as a model."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.errors import Diagnostic, ZooError, require_choice
from zoo.models.base import QualityModel, Range
from zoo.models.columns import Values
from zoo.models.encoding import encoded, fit_encoding
from zoo.models.inputs import Input, chosen_inputs, has_every_group
from zoo.models.scalar import ScalarModel
from zoo.models.targets import RATINGS, mos_class
from zoo.table import Table

_PENALTY, _LEAF = Range(1e-4, 1e3, log=True), Range(1, 20, log=True)
USUAL_SEARCHES = {
    "sklearn.linear_model": {"alpha": _PENALTY, "C": Range(0.01, 1e3, log=True)},
    "sklearn.kernel_ridge": {"alpha": _PENALTY},
    "sklearn.svm": {"C": Range(0.1, 100.0, log=True), "epsilon": Range(0.02, 0.5, log=True)},
    "sklearn.neighbors": {"n_neighbors": Range(1, 10, log=True)},
    "sklearn.tree": {"min_samples_leaf": _LEAF},
    "sklearn.ensemble": {"min_samples_leaf": _LEAF, "learning_rate": Range(0.01, 0.3, log=True)},
    "sklearn.neural_network": {"alpha": Range(1e-5, 10.0, log=True)},
}
"""By package, since one name means different things: a boosted tree's `alpha` is a quantile."""


@dataclass(kw_only=True, eq=False, repr=False)
class WrappedEstimator(ScalarModel):
    """A regressor is fitted to the MOS, and a classifier to the rounded MOS.

    Gaps take the training median, unless the estimator has an imputer. Text becomes indicators. An
    estimator with a `ColumnTransformer` gets the columns as they are.

    Args:
        columns: Names, or patterns such as `videval.*`. Each must match a column.
        search: The settings to tune, each with `[low, high]` or `[low, high, "log"]`.
        seed: It becomes each `random_state` that is not set.
    """

    fits_in_threads = False  # Python can catch the warnings of only one thread at a time

    estimator: Any
    columns: Sequence[str] = ("*",)
    search: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    seed: int = 0

    def inputs(self) -> tuple[Input, ...]:
        return chosen_inputs(self.columns)

    def answerable(self, X: pd.DataFrame) -> NDArray[np.bool_]:
        return has_every_group(self.inputs(), X)

    def search_space(self) -> dict[str, Range]:
        space = {name: _range(name, bounds) for name, bounds in self.search.items()} or {
            prefix + name: bounds
            for prefix, part in _parts(self.estimator).items()
            for name, bounds in USUAL_SEARCHES.get(_package(part), {}).items()
            if name in part.get_params(deep=False)
        }
        return {f"estimator__{name}": bounds for name, bounds in space.items()}

    def check_settings(self) -> None:
        super().check_settings()
        chosen_inputs(self.columns)
        _require_estimator(self.estimator)
        if not isinstance(self.search, Mapping):
            raise ZooError("model.search must hold bounds, as in +model.search.alpha=[0.1,10,log].")
        for name, bounds in self.search.items():
            require_choice("setting for model.search", name, self.estimator.get_params())
            _range(name, bounds)

    def cautions(self, table: Table) -> list[str]:
        name = type(self.estimator).__name__
        return [Diagnostic("estimator", f"{name} gave a {text}.") for text in self.warnings_]

    def _fit_mos(self, features: pd.DataFrame, mos: Values, keys: pd.DataFrame) -> None:
        from sklearn.base import clone, is_classifier

        self.medians_, self.categories_ = fit_encoding(features)
        unset = {
            name: self.seed
            for name, value in self.estimator.get_params().items()
            if name.rpartition("__")[2] == "random_state" and value is None
        }
        y = mos_class(mos) if is_classifier(self.estimator) else mos
        with self._explained(), warnings.catch_warnings(record=True, action="always") as caught:
            self.fitted_ = clone(self.estimator).set_params(**unset).fit(self._input(features), y)
        said = {each.category.__name__: _first_line(each.message) for each in caught}
        self.warnings_ = [f"{kind}: {message}" for kind, message in said.items()]

    def _predict_mos(self, features: pd.DataFrame) -> Values:
        """A classifier's is its expected class, if it gives probabilities."""
        from sklearn.base import is_classifier

        if is_classifier(self.fitted_) and hasattr(self.fitted_, "predict_proba"):
            with self._explained():
                chances = self.fitted_.predict_proba(self._input(features))
            return np.asarray(chances @ self.fitted_.classes_)
        return self._answers(features)

    def _predict(self, features: pd.DataFrame) -> NDArray[Any]:
        is_class = self.target == "class"
        return mos_class(self._answers(features)) if is_class else super()._predict(features)

    def _answers(self, features: pd.DataFrame) -> Values:
        with self._explained():
            answers = np.ravel(self.fitted_.predict(self._input(features)))
        return np.asarray(answers.astype(np.float64).clip(RATINGS[0], RATINGS[-1]))

    def _input(self, features: pd.DataFrame) -> pd.DataFrame:
        parts = _parts(self.estimator).values()
        if any(hasattr(part, "transformers") for part in parts):
            return features
        imputes = "sklearn.impute" in map(_package, parts)
        gaps = dict.fromkeys(self.medians_, np.nan) if imputes else {}
        return encoded(features, self.medians_ | gaps, self.categories_)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """scikit-learn refuses a wrong setting, or data that does not suit it, by these errors."""
        try:
            yield
        except (ValueError, TypeError) as error:
            cause = _first_line(error)
            raise ZooError(
                f"{type(self.estimator).__name__} failed: {cause}. Change its settings, or "
                "model.columns."
            ) from error


def as_model(given: Any, **settings: Any) -> QualityModel:
    """Wrap a scikit-learn estimator with these settings, and leave a model of zoo's as it is."""
    if isinstance(given, QualityModel):
        return given
    from sklearn.base import is_classifier

    _require_estimator(given)
    settings.setdefault("target", "class" if is_classifier(given) else "mos")
    return WrappedEstimator(estimator=given, **settings)


def _require_estimator(given: Any) -> None:
    from sklearn.utils import get_tags

    if isinstance(given, type):
        raise ZooError(f"{given.__name__} is a class. Give an instance: {given.__name__}().")
    kind = get_tags(given).estimator_type if hasattr(given, "__sklearn_tags__") else "foreign"
    # A user's own class may not say which it is, and a stack has no `predict` until it is fitted.
    if kind not in ("regressor", "classifier") and not (kind is None and hasattr(given, "predict")):
        raise ZooError(
            f"A {type(given).__name__} is no model. Give a scikit-learn regressor, classifier or "
            "pipeline, or subclass zoo.models.QualityModel."
        )


def _first_line(message: object) -> str:
    return str(message).strip().partition("\n")[0].rstrip(".:")


def _parts(estimator: Any) -> dict[str, Any]:
    """List the estimator and those within it, by the prefix of their settings."""
    settings = estimator.get_params().items()
    inner = {f"{name}__": value for name, value in settings if hasattr(value, "fit")}
    return {"": estimator} | inner


def _package(part: Any) -> str:
    return ".".join(type(part).__module__.split(".")[:2])


def _range(name: str, bounds: Any) -> Range:
    match bounds:
        case [int() | float() as low, int() | float() as high] if low < high:
            return Range(low, high)
        case [int() | float() as low, int() | float() as high, "log"] if 0 < low < high:
            return Range(low, high, log=True)
    raise ZooError(f"model.search.{name} must be [low,high], or [low,high,log] with low over 0.")
