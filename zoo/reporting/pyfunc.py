"""Lets `mlflow.pyfunc.load_model` open a saved model, with no pickle."""

from typing import Any

import pandas as pd

from zoo.features.metadata import with_derived_metadata
from zoo.models import TrainedModel, load_model
from zoo.models.targets import prediction_columns


class _Wrapper:
    def __init__(self, model: TrainedModel) -> None:
        self.model = model

    def predict(self, model_input: pd.DataFrame, params: Any = None) -> pd.DataFrame:
        """Takes rows of a feature table."""
        features = with_derived_metadata(model_input)
        self.model.require_inputs(features, "the input")
        return prediction_columns(self.model.estimator.predict(features)).set_axis(features.index)


def _load_pyfunc(path: str) -> _Wrapper:
    return _Wrapper(load_model(path))
