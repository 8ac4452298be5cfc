"""From a model and the features of some rows to their `Score`s."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from zoo.errors import Diagnostic, Unsupported, ZooError
from zoo.extraction.clips import Extraction
from zoo.models import MetricBaseline, QualityModel, ScalarModel, Session, TrainedModel
from zoo.models.columns import Values, number, positive
from zoo.models.display import CONDITIONS, SHARPEST_SEEN, ViewingConditions, conditions_of
from zoo.models.fusion.columns import BITRATE
from zoo.models.fusion.terms import REGIONS
from zoo.models.scalar import mos_of, rating_shares
from zoo.models.session.integration import DELAY, STALLS, SWITCHES
from zoo.prediction.features import ASSUMED_SCREEN
from zoo.prediction.options import Options
from zoo.prediction.registry import Predictor
from zoo.prediction.result import Missing, Penalty, Score
from zoo.prediction.streams import stream_fields
from zoo.prediction.timeline import timeline
from zoo.prediction.vmaf_method import vmaf_fields
from zoo.table import Labels, Table
from zoo.table.segments import DURATION

_HINT = "Give what it needs (a reference, the coded file, a table's column), or another model."
_FEWEST_FRAMES_A_SECOND = 2
_WITHOUT_MEANING = ("blank", "incomplete-look", "vmaf-off-scale")
"""The codes of a model's doubts that leave a row without a score."""
SMALL_SIZE = "its small size, on a screen that was only assumed"
_ROUNDING = 1e-9
LEAST_PENALTY = 0.05
"""Less is within what ordinary coding does, and is not listed."""
_LEAST_BY_CAUSE = {**dict.fromkeys((DELAY, STALLS), _ROUNDING), SWITCHES: 0.001}


def predict(predictor: Predictor, found: Extraction, options: Options) -> list[Score]:
    features = found.features[["stimulus", *(c for c in found.features if "." in c)]]
    names = features["stimulus"].tolist()

    def score_of(row: int, remarks: list[str], fields: dict[str, Any]) -> Score:
        fields = {"events": found.events.get(row, [])} | fields
        return Score(names[row], predictor.name, warnings=found.warnings[row] + remarks, **fields)

    errors = {
        row: f"'{predictor.name}' needs {needs}, which {names[row]} lacks. {_HINT}"
        for row, needs in predictor.unmet_needs(features).items()
    } | found.errors
    if isinstance(predictor.estimator, Session):
        for row in np.flatnonzero(number(features, DURATION) == 0).tolist():
            errors[row] = f"{names[row]} never started to play, and so has no score."
    scores = {
        row: score_of(row, [Diagnostic("error", error)], {"error": error})
        for row, error in errors.items()
    }
    if (usable := features.drop(index=list(errors))).empty:
        return [scores[row] for row in features.index]
    # A test for each row, since names may repeat.
    keyed = usable.assign(test=usable.index.astype(str), content="")
    table = Table("the input", keyed, found.provenance, Labels("none", "no scores"))
    try:
        model = predictor.for_table(table)
        doubts = model.doubts(table)
    except Unsupported as error:
        raise ZooError(f"{error} {_HINT}") from error
    for row, figures, own in zip(
        usable.index, _figures(model, table, options), doubts, strict=True
    ):
        score = scores[row] = score_of(row, own, figures)
        if fatal := [each for each in score.diagnostics if each.code in _WITHOUT_MEANING]:
            why = f"{names[row]} has no score. {fatal[0]}"
            scores[row] = score_of(row, [Diagnostic("error", why)], {"error": why})
        elif score.worst is None:
            frames = found.frames.get(row)
            scores[row] = _over_time(score, model.estimator, features, row, frames, options)
    return [scores[row] for row in features.index]


def _figures(model: TrainedModel, table: Table, options: Options) -> list[dict[str, Any]]:
    """For each row, those fields of a `Score` that the model can give."""
    estimator, features = model.estimator, table.features
    others = vmaf_fields(features)
    if isinstance(estimator, Session):
        features = estimator.with_segment_scores(features)
        over_time = stream_fields(estimator, features, options.timeline)
        others = [vmaf | own for vmaf, own in zip(others, over_time, strict=True)]
    mos = mos_of(estimator, features)
    numbers = {"mos": mos}
    if model.interval:
        numbers |= model.interval.around(mos, estimator.error_scales(features))
    if isinstance(estimator, ScalarModel):
        if estimator.always_has_distribution or estimator.target == "distribution":
            numbers["distribution"] = rating_shares(mos, estimator.concentration_)
    elif estimator.target == "distribution":
        numbers["distribution"] = estimator.predict(features)
    columns: dict[str, list[Any]] = {name: values.tolist() for name, values in numbers.items()}
    kbps = positive(features, BITRATE).tolist()
    columns["bitrate_kbps"] = [None if np.isnan(each) else each for each in kbps]
    if isinstance(estimator, MetricBaseline):
        values = estimator.align(features).to_numpy(np.float64)[:, 0].tolist()
        columns["metric"] = [each if np.isfinite(each) else None for each in values]
    if estimator.takes_viewing:
        stated = features[list(CONDITIONS)].to_numpy(float).tolist()
        columns["viewing"] = [ViewingConditions(int(w), int(h), far) for w, h, far in stated]
    columns["penalties"] = _penalties(estimator, features)
    seconds, shares = (positive(features, f"align.missing_{n}").tolist() for n in ("s", "share"))
    columns["missing"] = [
        Missing(*own) if own[0] > 0 else None for own in zip(seconds, shares, strict=True)
    ]
    rows = zip(zip(*columns.values(), strict=True), others, strict=True)
    return [dict(zip(columns, row, strict=True)) | own for row, own in rows]


def _penalties(estimator: QualityModel, features: pd.DataFrame) -> list[list[Penalty]]:
    rows: list[list[Penalty]] = [[] for _ in range(len(features))]
    has_region = number(features, "align.region_area") > 0
    least_by_cause = _LEAST_BY_CAUSE | {REGIONS: np.where(has_region, _ROUNDING, LEAST_PENALTY)}
    for cause, costs in (estimator.penalties(features) | _size_cost(estimator, features)).items():
        for row in np.flatnonzero(costs > least_by_cause.get(cause, LEAST_PENALTY)):
            rows[row].append(Penalty(cause, float(costs[row])))
    return [sorted(own, key=lambda penalty: -penalty.mos) for own in rows]


def _size_cost(estimator: QualityModel, features: pd.DataFrame) -> dict[str, Values]:
    """Give what a video alone loses against a screen of its own size."""
    if "look.height" not in features or not np.any(features.get(ASSUMED_SCREEN, False)):
        return {}
    width, height = (positive(features, f"look.{side}") for side in ("width", "height"))
    distance = np.exp(conditions_of(features).fineness) * SHARPEST_SEEN / height
    on_own = features.assign(**dict(zip(CONDITIONS, (width, height, distance), strict=True)))
    cost = mos_of(estimator, on_own) - mos_of(estimator, features)
    return {SMALL_SIZE: cost * number(features, ASSUMED_SCREEN)}


def _over_time(
    score: Score,
    estimator: QualityModel,
    features: pd.DataFrame,
    row: int,
    frames: pd.DataFrame | None,
    options: Options,
) -> Score:
    """With the worst second, where every second was measured."""
    if frames is None or frames.empty:
        why = "from a video's frames" if estimator.has_timeline else "by fusion, blind or a metric"
        remark = Diagnostic(
            "no-timeline", f"It has no timeline, since a second is scored only {why}."
        )
        return replace(score, warnings=[*score.warnings, remark]) if options.timeline else score
    whole = features.iloc[[row]]
    columns = estimator.from_videos or [column for column in whole if column.endswith(".mean")]
    span = _span(whole.iloc[0], frames["time"].iloc[0], options.pairing.start)
    assert score.mos is not None
    score_rows = partial(mos_of, estimator)
    seconds = timeline(whole, frames, span, columns, score_rows, score.mos, score.events)
    is_sparse = len(frames) < _FEWEST_FRAMES_A_SECOND * len(seconds)
    worst = None if is_sparse and not estimator.from_videos else min(seconds, key=lambda s: s.mos)
    return replace(score, worst=worst, timeline=seconds if options.timeline else None)


def _span(row: pd.Series, first_time: float, start: float) -> tuple[float, float]:
    """From where to where the video was measured, in its own seconds."""
    if pd.notna(compared := row.get("align.compared_s")):
        return first_time, first_time + compared
    return start, start + row["meta.duration_s"]
