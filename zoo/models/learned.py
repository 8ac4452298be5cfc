"""Feature selection followed by a learner: the pipeline of Göring et al. (2021), section III."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.errors import require_choice, require_integer, require_numbers
from zoo.models.base import QualityModel, Range
from zoo.models.encoding import encoded, fit_encoding
from zoo.models.frozen import KernelMachine, Trees
from zoo.models.inputs import has_every_group
from zoo.models.targets import mos_class

_FOREST_SPACE = {"max_features": Range(0.05, 0.6), "min_samples_leaf": Range(1, 12, log=True)}
_BOOSTING_SPACE = {
    **_FOREST_SPACE,
    "learning_rate": Range(0.01, 0.3, log=True),
    "boosting_depth": Range(2, 6),
}
SEARCH_SPACES = {
    "forest": _FOREST_SPACE,
    "svr": {
        "svr_c": Range(0.1, 100.0, log=True),
        "svr_epsilon": Range(0.02, 0.5, log=True),
        "svr_gamma": Range(0.01, 10.0, log=True),
    },
    "gradient_boosting": _BOOSTING_SPACE,
    "xgboost": _BOOSTING_SPACE,
}


@dataclass(kw_only=True, eq=False, repr=False)
class LearnedModel(QualityModel):
    """Fill gaps with training medians, select with extra trees, then fit the learner.

    Args:
        learner: `forest`, `svr`, `gradient_boosting` or `xgboost`.
        selection_threshold: Keep features whose importance is at least this times the mean;
            0 switches selection off.
        max_features: The share of features tried at each split.
        svr_gamma: The RBF kernel's gamma times the number of features.
    """

    learner: str = "forest"
    selection_threshold: float = 1e-4
    n_trees: int = 120
    max_features: float = 0.33
    min_samples_leaf: int = 1
    learning_rate: float = 0.05
    boosting_depth: int = 3
    svr_c: float = 1.0
    svr_epsilon: float = 0.1
    svr_gamma: float = 1.0
    seed: int = 0

    def answerable(self, X: pd.DataFrame) -> NDArray[np.bool_]:
        return has_every_group(self.inputs(), X)

    def search_space(self) -> dict[str, Range]:
        space = {"selection_threshold": Range(1e-4, 1.0, log=True), **SEARCH_SPACES[self.learner]}
        if self.target == "class":
            space.pop("svr_epsilon", None)
        return space

    def check_settings(self) -> None:
        super().check_settings()
        require_choice("model.learner", self.learner, SEARCH_SPACES)
        for name in ("n_trees", "min_samples_leaf", "boosting_depth"):
            require_integer(f"model.{name}", getattr(self, name), 1)
        for name, low, high in (
            ("selection_threshold", 0, 1),
            ("max_features", 1e-6, 1),
            ("learning_rate", 1e-6, 1),
            ("svr_c", 1e-6, 1e9),
            ("svr_epsilon", 0, 4),
            ("svr_gamma", 1e-6, 1e9),
        ):
            require_numbers(f"model.{name}", [getattr(self, name)], low, high)

    def _fit(self, features: pd.DataFrame, y: NDArray[Any], keys: pd.DataFrame) -> None:
        y = mos_class(y) if self.target == "class" else y
        self.medians_, self.categories_ = fit_encoding(features)
        numbers = encoded(features, self.medians_, self.categories_)
        self.selected_ = self._select(numbers, y)
        matrix = numbers[self.selected_].to_numpy()
        if self.target == "class":
            classes, y = np.unique(y, return_inverse=True)
            self.classes_ = classes.tolist()
        # As in the paper, each rating's share has a regressor of its own.
        outputs = y.T if self.target == "distribution" else [y]
        if self.target == "class" and len(self.classes_) == 1:
            outputs = []
        fitted = (self._new_learner().fit(matrix, output) for output in outputs)
        kind = KernelMachine if self.learner == "svr" else Trees
        self.learners_ = [each if self.learner == "xgboost" else kind.of(each) for each in fitted]

    def _predict(self, features: pd.DataFrame) -> NDArray[Any]:
        if not self.learners_:
            return np.repeat(self.classes_, len(features))
        matrix = encoded(features, self.medians_, self.categories_)[self.selected_].to_numpy()
        outputs = np.column_stack([learner.predict(matrix) for learner in self.learners_])
        if self.target == "class":
            return np.take(self.classes_, outputs[:, 0])
        if self.target == "distribution":
            return outputs
        return np.asarray(np.clip(outputs[:, 0], 1, 5), np.float64)

    def importance(self) -> dict[str, float]:
        weights = [getattr(learner, "feature_importances_", None) for learner in self.learners_]
        if not weights or any(weight is None for weight in weights):
            return {}
        shares = np.nan_to_num(np.mean(np.array(weights, np.float64), axis=0))
        return dict(zip(self.selected_, shares.tolist(), strict=True))

    def _select(self, numbers: pd.DataFrame, y: NDArray[Any]) -> list[str]:
        if self.selection_threshold == 0:
            return list(numbers.columns)
        from sklearn.ensemble import ExtraTreesRegressor

        trees = ExtraTreesRegressor(max_features=float(self.max_features), random_state=self.seed)
        importance = trees.fit(numbers.to_numpy(), y).feature_importances_
        # Rounding can lift the mean of equal importances above all of them.
        threshold = min(self.selection_threshold * importance.mean(), importance.max())
        return list(numbers.columns[importance >= threshold])

    def _new_learner(self) -> Any:
        from sklearn.ensemble import (
            GradientBoostingClassifier,
            GradientBoostingRegressor,
            RandomForestClassifier,
            RandomForestRegressor,
        )
        from sklearn.pipeline import make_pipeline
        from sklearn.preprocessing import StandardScaler
        from sklearn.svm import SVC, SVR

        classify = self.target == "class"
        if self.learner == "svr":
            kernel = {"C": self.svr_c, "gamma": self.svr_gamma / len(self.selected_)}
            # Shares span 0 to 1, a quarter of the MOS's range.
            epsilon = self.svr_epsilon / (4 if self.target == "distribution" else 1)
            machine = SVC(**kernel) if classify else SVR(**kernel, epsilon=epsilon)
            return make_pipeline(StandardScaler(), machine)
        trees = {"n_estimators": self.n_trees, "random_state": self.seed}
        boosting = {"learning_rate": self.learning_rate, "max_depth": self.boosting_depth}
        if self.learner == "xgboost":
            from xgboost import XGBClassifier, XGBRegressor

            return (XGBClassifier if classify else XGBRegressor)(
                **trees,
                **boosting,
                colsample_bynode=self.max_features,
                min_child_weight=self.min_samples_leaf,
                n_jobs=1,  # folds already use every core
            )
        splits = {
            "max_features": float(self.max_features),  # a whole 1 would mean one feature
            "min_samples_leaf": self.min_samples_leaf,
        }
        if self.learner == "forest":
            forest = RandomForestClassifier if classify else RandomForestRegressor
            return forest(**trees, **splits)
        booster = GradientBoostingClassifier if classify else GradientBoostingRegressor
        return booster(**trees, **splits, **boosting)
