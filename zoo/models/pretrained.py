"""A saved model as a contestant: judged as it is, with nothing fitted."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.errors import Diagnostic, Unsupported
from zoo.models.base import QualityModel, trained_on_scores
from zoo.models.inputs import Input
from zoo.models.parametric import ParametricModel
from zoo.models.targets import mos_class, prediction_columns
from zoo.models.trained import TrainedModel, opened
from zoo.table import Table


@dataclass(kw_only=True, eq=False, repr=False)
class Pretrained(QualityModel):
    """`folder` holds the saved model."""

    folder: str

    @property
    def saved(self) -> TrainedModel:
        return opened(Path(self.folder))

    @property
    def learns(self) -> bool:
        return False

    def inputs(self) -> tuple[Input, ...]:
        return self.saved.estimator.inputs()

    def parts(self) -> list[QualityModel]:
        return [self.saved.estimator]

    def check_settings(self) -> None:
        super().check_settings()
        fitted_for = self.saved.estimator.target
        if fitted_for not in (self.target, "distribution") and self.target != "class":
            raise Unsupported(f"The saved model was fitted for target={fitted_for}. Use that.")

    def choose_columns(self, X: pd.DataFrame) -> list[str]:
        self.saved.require_inputs(X, "the data")
        return super().choose_columns(X)

    def answerable(self, X: pd.DataFrame) -> NDArray[np.bool_]:
        return self.saved.estimator.answerable(X)

    def error_scales(self, X: pd.DataFrame) -> NDArray[np.float64]:
        return self.saved.estimator.error_scales(X)

    def cautions(self, table: Table) -> list[str]:
        return self.saved.provenance_doubts(table)

    def prior_knowledge(self, table: Table) -> list[str]:
        exposure = self.saved.exposure(table)
        if exposure.datasets:
            return [trained_on_scores(exposure.datasets)]
        if exposure.contents:
            return [
                Diagnostic(
                    "trained-on-contents",
                    f"It was trained on other encodes of {len(exposure.contents)} of the contents.",
                )
            ]
        estimator = self.saved.estimator
        return estimator.prior_knowledge(table) if isinstance(estimator, ParametricModel) else []

    def _fit(self, features: pd.DataFrame, y: NDArray[Any], keys: pd.DataFrame) -> None:
        pass

    def _predict(self, features: pd.DataFrame) -> NDArray[Any]:
        predicted = self.saved.estimator.predict(features)
        if self.target == "distribution":
            return predicted
        mos = np.asarray(prediction_columns(predicted)["prediction"])
        return mos_class(mos) if self.target == "class" else mos
