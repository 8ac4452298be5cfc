"""A saved model as one of MLflow's, which `mlflow.pyfunc.load_model` opens with no pickle."""

import warnings
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from zoo.features.metadata import MEASURED, PAPER_FEATURES, with_derived_metadata
from zoo.models import QualityModel, Session, TrainedModel, load_model
from zoo.models.targets import SHARES, prediction_columns
from zoo.table.segments import is_series


def save_for_mlflow(saved: Path, target: Path) -> None:
    """zoo is not among its requirements, since a public index may have a stranger's `zoo`."""
    from mlflow.models import ModelSignature
    from mlflow.pyfunc import save_model
    from mlflow.types.schema import AnyType, ColSpec, Schema

    estimator = load_model(saved).estimator
    # As doubles, MLflow would refuse whole numbers, such as a width of 1920 from a CSV file.
    inputs = [ColSpec(AnyType(), name, required=False) for name in _columns_read(estimator)]
    outputs = ["prediction", *(SHARES if estimator.target == "distribution" else ())]
    kind = "long" if estimator.target == "class" else "double"
    signature = ModelSignature(Schema(inputs), Schema([ColSpec(kind, name) for name in outputs]))
    needs = [f"{name}=={version(name)}" for name in ("mlflow", "scikit-learn")]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*An input example was not provided")
        save_model(target, __name__, str(saved), signature=signature, pip_requirements=needs)


def _columns_read(estimator: QualityModel) -> list[str]:
    """MLflow hands on no others. A `Session` also reads columns that its training data lacked."""
    columns = list(estimator.columns_)
    if isinstance(estimator, Session):
        columns += [name for each in estimator.inputs() for name in each.features]
    if set(columns) & set(PAPER_FEATURES) - set(MEASURED):
        columns += MEASURED
    return list(dict.fromkeys(columns))


class _Wrapper:
    def __init__(self, model: TrainedModel) -> None:
        self.model = model

    def predict(self, model_input: pd.DataFrame, params: Any = None) -> pd.DataFrame:
        """Takes rows of a feature table."""
        series = {
            name: pd.arrays.ArrowExtensionArray(pa.array(model_input[name], from_pandas=True))
            for name in filter(is_series, model_input.columns)
        }
        features = with_derived_metadata(model_input.assign(**series))
        self.model.require_inputs(features, "the input")
        return prediction_columns(self.model.estimator.predict(features)).set_axis(features.index)


def _load_pyfunc(path: str) -> _Wrapper:
    return _Wrapper(load_model(path))
