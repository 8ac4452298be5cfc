"""The models that can score without training: shipped, saved, or with published coefficients."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from zoo.errors import ZooError, unknown
from zoo.extraction.settings import settings_for
from zoo.features.metadata import MEASURED, PAPER_FEATURES, with_derived_metadata
from zoo.features.streams import SUMMARY_ONLY
from zoo.models.base import QualityModel
from zoo.models.baseline import MetricBaseline
from zoo.models.fusion.columns import VMAF, VMAF_STAND_IN
from zoo.models.inputs import columns_by_need, supplies
from zoo.models.parametric import ParametricModel
from zoo.models.session import Session
from zoo.models.trained import SHIPPED, SHIPPED_MODELS, TrainedModel, load_model
from zoo.support.files import StrPath
from zoo.table import Labels, Provenance, Table, group_of
from zoo.table.segments import SERIES, is_series

PARAMETRIC_DEVICES = {"television": "tv", "monitor": "pc", "phone": "mobile"}
"""As the ITU-T's models name them."""


@dataclass(frozen=True)
class Predictor:
    name: str
    estimator: QualityModel
    trained: TrainedModel | None = None
    """None for an estimator that learns nothing from scores."""

    @property
    def columns(self) -> list[str]:
        """Those that are worth extracting."""
        if isinstance(self.estimator, MetricBaseline):
            given = list(self.estimator.columns)
            return [column for column in given if group_of(column) != "metric"][:1] or given
        if isinstance(self.estimator, Session):
            return []
        if self.estimator.from_videos:
            return list(self.estimator.from_videos)
        if self.trained:
            fitted: list[str] = self.estimator.columns_
            return [column.replace("metric.vmaf", "vmaf.vmaf.mean") for column in fitted]
        return [feature for wanted in self.estimator.inputs() for feature in wanted.features]

    @property
    def provenance(self) -> dict[str, Provenance]:
        """How each of their groups should be computed, as far as that is known."""
        known = dict(self.trained.provenance) if self.trained else {}
        return {group: known.get(group, Provenance("")) for group in map(group_of, self.columns)}

    @property
    def needs_reference(self) -> bool:
        extractions = settings_for(self.provenance, self.columns, True, None)
        return any(settings.needs_reference for settings in extractions)

    @property
    def takes_display(self) -> bool:
        """A metric that was fitted to nothing can be measured at any size."""
        is_metric = isinstance(self.estimator, MetricBaseline) and self.trained is None
        is_parametric = isinstance(self.estimator, ParametricModel)
        return self.estimator.takes_viewing or is_metric or is_parametric

    def unused(self, features: pd.DataFrame) -> list[str]:
        """The feature columns that play no part in its scores."""
        offered = with_derived_metadata(features)
        used = {
            column
            for supply in supplies(self.estimator.inputs(), offered)
            for column in supply.columns
        }
        if used.intersection(PAPER_FEATURES).difference(MEASURED):  # which follow from these
            used.update(MEASURED)
        if self.estimator.takes_viewing:
            used.add("meta.device")
        if VMAF in used:  # either stands in for the other
            used.add(VMAF_STAND_IN)
        # A stream's summary follows from its series, and so only those are named.
        summed_up = {column.removeprefix(SERIES) for column in features if is_series(column)}
        if summed_up:
            used |= {*summed_up, *SUMMARY_ONLY, *PAPER_FEATURES}
            if not any(map(is_series, used)):
                used |= {SERIES + name for name in summed_up}
        return [column for column in features if "." in column and column not in used]

    def unmet_needs(self, features: pd.DataFrame) -> dict[int, str]:
        """For each row that has none of the columns for some need, those needs."""
        inputs = self.estimator.inputs()
        given = self.estimator.align(features) if self.trained else features
        possible = pd.DataFrame(0, [0], given.columns)
        waived = {wanted.need for wanted in inputs if wanted.waivable}
        lacking = pd.DataFrame(
            {
                need: given[columns].isna().all(axis=1)
                for need, columns in columns_by_need(supplies(inputs, possible)).items()
                if columns or need not in waived
            },
            given.index,
        )
        return {
            int(row): " and ".join(lacking.columns[lacking.iloc[row]])
            for row in np.flatnonzero(lacking.any(axis=1))
        }

    def for_table(self, table: Table) -> TrainedModel:
        if self.trained:
            return self.trained
        estimator = self.fitted_to_nothing(table.features)
        return TrainedModel(self.name, estimator, "", "", Labels(), {}, {}, {})

    def fitted_to_nothing(self, features: pd.DataFrame) -> QualityModel:
        """Fitting only finds the columns and loads the coefficients; the scores play no part."""
        return deepcopy(self.estimator).fit(features, np.full(len(features), 3.0))


def find_model(name: StrPath, settings: Mapping[str, Any]) -> Predictor:
    """A name of the zoo's goes before a folder of that name; `./NAME` is the folder."""
    if name in SHIPPED_MODELS:
        return _saved(SHIPPED / str(name), settings)
    from zoo.config import choices, make_model

    if name not in choices("model") and Path(name).exists():
        return _saved(Path(name), settings)
    if name in choices("model") and (estimator := _untrained(make_model(str(name)), settings)):
        return Predictor(str(name), estimator)
    untrained = (other for other in choices("model") if _untrained(make_model(other), {}))
    ready = [*SHIPPED_MODELS, *untrained]
    if name not in choices("model"):
        raise unknown("model or folder", name, ready)
    raise ZooError(
        f"'{name}' must be trained first: run zoo train model={name} dataset=NAME output=DIR, "
        f"then give --model DIR. Ready to use are: {', '.join(ready)}."
    )


def _saved(folder: Path, settings: Mapping[str, Any]) -> Predictor:
    trained = load_model(folder)
    if "coefficients" in settings:
        raise ZooError(
            f"'{trained.name}' is already fitted. With --coefficients, name a parametric model."
        )
    _configure(trained.estimator, settings)
    return Predictor(trained.name, trained.estimator, trained)


def _untrained(estimator: QualityModel, settings: Mapping[str, Any]) -> QualityModel | None:
    if isinstance(estimator, ParametricModel) and (
        estimator.published or "coefficients" in settings
    ):
        _configure(estimator, {"coefficients": "published", **settings})
        if estimator.coefficients == "refit":
            raise ZooError("Refitting needs scores. Run zoo train, then give --model DIR.")
        return estimator
    is_scaled_metric = isinstance(estimator, MetricBaseline) and estimator.worst is not None
    if is_scaled_metric or (isinstance(estimator, Session) and not estimator.learns):
        _configure(estimator, settings)
        return estimator
    return None


def _configure(estimator: QualityModel, settings: Mapping[str, Any]) -> None:
    if isinstance(estimator, ParametricModel):
        if "distance" in settings:
            raise ZooError("Parametric models take no distance. Leave it out, or use fusion.")
        device = {"device": PARAMETRIC_DEVICES.get(d, d)} if (d := settings.get("device")) else {}
        estimator.set_params(**{**settings, **device})
        if not hasattr(estimator, "columns_"):
            estimator.check_settings()
        return
    taken = {"display", "device", "distance"} if estimator.takes_viewing else {"display"}
    if stray := sorted(set(settings) - taken):
        raise ZooError(
            f"This model takes no {' and no '.join(stray)}. Leave that out, or choose a model that "
            "does: fusion, blind and the parametric models know the screen."
        )
