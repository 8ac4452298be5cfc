"""`session`: any model scores each segment, and a few named terms join the scores."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.errors import Diagnostic, Unsupported, ZooError
from zoo.features.metadata import with_derived_metadata
from zoo.features.streams import summary
from zoo.models.base import QualityModel
from zoo.models.columns import Values, number, or_else, positive
from zoo.models.fusion.columns import BITRATE
from zoo.models.fusion.curve import Curve
from zoo.models.fusion.full_reference import FullReferenceFusion
from zoo.models.inputs import Input, supplies
from zoo.models.scalar import ScalarModel
from zoo.models.session.integration import STALLS, Integration
from zoo.models.session.segment_scores import (
    VIEWING,
    SegmentScorer,
    of_segments,
    segment_features,
    size_of,
    takes_screen,
)
from zoo.models.session.timeline import Timelines
from zoo.models.trained import RANGE_MARGIN, TrainedModel, folder_of, opened
from zoo.support.files import named_files
from zoo.table import Table
from zoo.table.segments import DURATION, SCORE, SERIES, STALL, Segments
from zoo.table.wording import outside_training, with_range

USUAL_MODELS = ("fusion", "fusion_meta")
_SCORED = "session.mos"
"""The first stage's own scores, where they have been worked out already."""
_CHECKED = (BITRATE, "meta.height", "meta.fps")
_USUAL_BITRATE = 0.06
"""About 3,300 kbit/s at 1080p, for training data that has none."""
_GIVEN = Diagnostic(
    "given-segment-scores",
    "Its segments came with their scores, so the screen and the distance play no part.",
)


@dataclass(kw_only=True, eq=False, repr=False)
class Session(ScalarModel):
    """A longer or a further stall never raises its score, and a better segment never lowers it.

    Args:
        segment_model: The first stage: the name or folder of a saved model, or an estimator, which
            is then fitted on the streams' means. Of a list, each segment goes to the first whose
            needs it meets. By default that is `fusion`, and then `fusion_meta`.
    """

    fits_in_threads = False
    always_has_distribution = True
    checks_training_range = False

    segment_model: str | QualityModel | Sequence[str | QualityModel] | None = None

    @property
    def takes_viewing(self) -> bool:  # type: ignore[override]
        return any(map(takes_screen, self._first_stage()))

    def inputs(self) -> tuple[Input, ...]:
        own = [of_segments(wanted) for model in self._first_stage() for wanted in model.inputs()]
        if self.segment_model is None:
            own.append(Input("segments' scores", (SERIES + SCORE,), need="a score"))
        if len(self._first_stage()) > 1:  # any one of them will do
            needs = "VMAF or bitrate" if self.segment_model is None else "inputs"
            own = [replace(each, need=each.need and f"each segment's {needs}") for each in own]
        timing = Input("segments", (SERIES + DURATION, SERIES + STALL), need="a series of segments")
        # A segment's features stand in its series or with its stream, never in both.
        own += [Input("screen", VIEWING)] * self.takes_viewing
        return timing, *(replace(each, incidental=True) for each in own)

    def files(self) -> list[Path]:
        """`fusion` gives its curve to any first stage."""
        names = [] if hasattr(self, "first_stage_") else [*self._chosen(), "fusion"]
        folders = [str(folder_of(name)) for name in names if isinstance(name, str)]
        return list(named_files(folders))

    def parts(self) -> Sequence[QualityModel]:
        return self._first_stage()

    def check_settings(self) -> None:
        super().check_settings()
        if not self._chosen() or not all(isinstance(m, str | QualityModel) for m in self._chosen()):
            raise ZooError("model.segment_model must name a model or a saved model's folder.")
        for model in self._first_stage():
            model.check_settings()
            if reads_streams(model):
                raise ZooError(
                    f"{type(model).__name__} scores whole streams. Give model.segment_model one "
                    "that scores short videos, such as fusion_meta or p1203_mode0."
                )

    def align(self, X: pd.DataFrame) -> pd.DataFrame:
        """The first stage reads its columns whether or not the training data had them."""
        if SERIES + _SCORED in X:
            return X
        inputs = self.inputs()
        needed = [name for wanted in inputs if wanted.need for name in wanted.features]
        offered = [column for supply in supplies(inputs, X) for column in supply.columns]
        return X.reindex(columns=list(dict.fromkeys([*needed, *offered])))

    def answerable(self, X: pd.DataFrame) -> NDArray[np.bool_]:
        return np.asarray(Segments.of(X.filter([SERIES + DURATION])).played > 0)

    def prior_knowledge(self, table: Table) -> list[str]:
        return [
            Diagnostic(
                "first-stage-contents",
                f"Its first stage, {saved.name}, was trained on other encodes of {len(contents)} "
                "of the contents.",
            )
            for saved in self._saved()
            if (contents := saved.exposure(table).contents)
        ]

    def doubts(self, X: pd.DataFrame) -> dict[str, NDArray[Any]]:
        features = self.align(X)
        segments = Segments.of(features)
        doubts = self._scorer().doubts(features, segments)
        is_scored = ~segments.any(np.isnan(self._given(segments)))
        doubts = {doubt: rows & ~is_scored for doubt, rows in doubts.items()}
        return doubts | {_GIVEN: is_scored} | self._range_doubts(segments)

    def penalties(self, X: pd.DataFrame) -> dict[str, Values]:
        stages = self._stages(self.align(X))
        return dict(zip(list(stages)[1:], -np.diff(list(stages.values()), axis=0), strict=True))

    def timelines(self, X: pd.DataFrame) -> Timelines:
        return Timelines.of(*self._segment_scores(self.align(X)), Integration(**self.integration_))

    def with_segment_scores(self, X: pd.DataFrame) -> pd.DataFrame:
        """`X` with the first stage's work in it, which further calls then need not repeat."""
        segments, scores = self._segment_scores(self.align(X))
        series = Segments(pd.DataFrame({_SCORED: scores}), segments.counts).as_series()
        return X.join(series.set_axis(X.index))

    def with_first_stage(self, fitted: QualityModel) -> "Session":
        """The same second stage behind another model."""
        other = type(self)(segment_model=fitted, target=self.target)
        vars(other).update({k: v for k, v in vars(self).items() if k.endswith("_")})
        other.first_stage_ = [fitted]
        other.check_settings()
        return other

    def _fit_mos(self, features: pd.DataFrame, mos: Values, keys: pd.DataFrame) -> None:
        vars(self).pop("first_stage_", None)
        played = self.answerable(features)
        features, mos, keys = features[played], mos[played], keys[played]
        segments = Segments.of(features)
        self.first_stage_ = [
            model if isinstance(chosen, str) else _fitted_on_means(model, features, mos, keys)
            for chosen, model in zip(self._chosen(), self._first_stage(), strict=True)
        ]
        fusions = [m for m in self.first_stage_ if isinstance(m, FullReferenceFusion)]
        self.curve_ = vars(fusions[0] if fusions else opened("fusion").estimator)["core_"]["curve"]
        usual = pd.Series(positive(segments.rows, BITRATE) / size_of(segments.rows)).median()
        self.usual_bitrate_ = _USUAL_BITRATE if np.isnan(usual) else float(usual)
        self.ranges_ = self._ranges(segments)
        self.integration_ = self._fit_integration(features, mos, keys["test"])

    def _fit_integration(
        self, features: pd.DataFrame, mos: Values, tests: pd.Series
    ) -> dict[str, float]:
        return asdict(Integration.fit(*self._segment_scores(features), mos, tests))

    def _predict_mos(self, features: pd.DataFrame) -> Values:
        if not self.answerable(features).all():
            raise Unsupported("Some stimuli have no segment that was played. Leave them out.")
        return self._stages(features)[STALLS]

    def _stages(self, features: pd.DataFrame) -> dict[str, Values]:
        return Integration(**self.integration_).stages(*self._segment_scores(features))

    def _segment_scores(self, features: pd.DataFrame) -> tuple[Segments, Values]:
        if SERIES + _SCORED in features:
            segments = Segments.of(
                features.filter([SERIES + n for n in (DURATION, STALL, _SCORED)])
            )
            return segments, number(segments.rows, _SCORED)
        segments = Segments.of(features)
        scores = self._given(segments)
        if np.isnan(scores).any():
            scores = or_else(scores, self._scorer().scores(features, segments))
        return segments, scores

    def _given(self, segments: Segments) -> Values:
        return number(segments.rows, SCORE).clip(1, 5)

    def _scorer(self) -> SegmentScorer:
        return SegmentScorer(self.first_stage_, Curve(**self.curve_), self.usual_bitrate_)

    def _chosen(self) -> Sequence[str | QualityModel]:
        chosen = USUAL_MODELS if self.segment_model is None else self.segment_model
        return chosen if isinstance(chosen, list | tuple) else [chosen]  # type: ignore[list-item]

    def _saved(self) -> list[TrainedModel]:
        return [opened(chosen) for chosen in self._chosen() if isinstance(chosen, str)]

    def _first_stage(self) -> Sequence[QualityModel]:
        """A fitted model holds its own copy, so that it outlives the folder that it came from."""
        return getattr(self, "first_stage_", None) or [
            opened(chosen).estimator if isinstance(chosen, str) else chosen
            for chosen in self._chosen()
        ]

    def _ranges(self, segments: Segments) -> dict[str, list[float]]:
        known = {name: list(number(segments.rows, name)) for name in _CHECKED}
        for saved in self._saved():
            known = {name: [*own, *saved.ranges.get(name, ())] for name, own in known.items()}
        known |= {DURATION: list(segments.played), STALL: [0, *segments.waited]}
        extremes = {name: pd.Series(own).agg(["min", "max"]) for name, own in known.items()}
        return {name: ends.tolist() for name, ends in extremes.items() if ends.notna().all()}

    def _range_doubts(self, segments: Segments) -> dict[str, NDArray[Any]]:
        doubts = {}
        for name, (low, high) in self.ranges_.items():
            values = number(segments.rows, name)
            if name == DURATION:
                values = segments.played[segments.stream]
            outside = (values < low * (1 - RANGE_MARGIN)) | (values > high * (1 + RANGE_MARGIN))
            doubts[outside_training(with_range(name, low, high))] = segments.any(outside)
        return doubts


class SessionMean(Session):
    """The plain mean of the segments' scores over time, as the yardstick for `Session`."""

    @property
    def learns(self) -> bool:
        return self.target != "mos" or not all(isinstance(m, str) for m in self._chosen())

    def _fit_integration(
        self, features: pd.DataFrame, mos: Values, tests: pd.Series
    ) -> dict[str, float]:
        free = dict.fromkeys(("per_delay", "per_stall", "per_stalled_second"), 0.0)
        return asdict(Integration(**free))  # only the timeline reads it

    def _stages(self, features: pd.DataFrame) -> dict[str, Values]:
        segments, scores = self._segment_scores(features)
        return {STALLS: segments.mean(scores)}

    def penalties(self, X: pd.DataFrame) -> dict[str, Values]:
        return {}


def reads_streams(model: QualityModel) -> bool:
    """Whether it needs a stream's series or its stalls, and so is no model of one segment."""
    needed = (name for wanted in model.inputs() if wanted.need for name in wanted.features)
    return any(name.startswith((SERIES, "stall.", "qoe.")) for name in needed)


def _fitted_on_means(
    model: QualityModel, features: pd.DataFrame, mos: Values, keys: pd.DataFrame
) -> QualityModel:
    """No segment has a score of its own. So each stream's means stand for one, with the score that
    the stream would have had without its waits, at their usual cost."""
    from sklearn.base import clone

    segments = Segments.of(features)
    share_left = (
        Integration().stages(segments, np.full(len(segments.stream), 5.0))[STALLS] - 1
    ) / 4
    rows = segment_features(features, segments).assign(**{DURATION: segments.duration, STALL: 0.0})
    means = with_derived_metadata(summary(Segments(rows, segments.counts))).set_axis(keys.index)
    means = means.drop(columns=means.filter(regex=r"^(stall|qoe)\.").columns)
    unstalled = (1 + (mos - 1) / share_left.clip(1e-6)).clip(1, 5)
    fitted: QualityModel = clone(model).set_params(target="mos").fit(keys.join(means), unstalled)
    return fitted
