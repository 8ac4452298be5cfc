"""Scoring videos, or tables of their metadata, with a shipped, saved or published model."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from zoo.errors import Unsupported, ZooError
from zoo.models import ScalarModel, TrainedModel
from zoo.models.scalar import rating_shares
from zoo.models.targets import prediction_columns
from zoo.prediction.answer import Score
from zoo.prediction.inputs import read_inputs
from zoo.prediction.measuring import Features, Options, measure
from zoo.prediction.ready import ReadyModel, find_model
from zoo.support.files import StrPath
from zoo.table import Table
from zoo.video.display import Display
from zoo.video.options import Pairing
from zoo.video.pipes import kept_pipes
from zoo.video.source import RawFormat

_EVIDENCE_OF_A_REFERENCE = ("reference", "vmaf_log", "vmaf.vmaf.mean", "metric.vmaf")
_HINT = "Give what it needs (a reference, the coded file, a table's column), or another model."


@kept_pipes()  # each extraction reads them again
def score(
    videos: StrPath | Sequence[StrPath],
    reference: StrPath | None = None,
    model: StrPath | None = None,
    *,
    raw: RawFormat | None = None,
    display: str | None = None,
    vmaf_step: int | None = None,
    pairing: Pairing | None = None,
    jobs: int = -1,
    **settings: Any,
) -> list[Score]:
    """A `Score` for each video, or for each row of one table.

    Args:
        model: A name or a folder. By default `fusion` where there is a reference or a VMAF score,
            else `fusion_meta`.
        display: Where a table's VMAF logs were computed, or a parametric model's screen.
        vmaf_step: Run libvmaf on every n-th frame. By default on about two dozen.
        pairing: The excerpt, offset, crops, deinterlacing and grain, if zoo is not to decide.
        settings: Of a parametric model, such as `device` or `coefficients`.
    """
    paths: list[StrPath] = [videos] if isinstance(videos, str | os.PathLike) else list(videos)
    screen = None if display is None else Display.parse(display)
    if screen and screen.height:
        settings = {"display": f"{screen.width}x{screen.height}", **settings}
    chosen = None if model is None else find_model(model, settings)
    if chosen is None and (stray := set(settings) - {"display"}):
        raise ZooError(f"{' and '.join(sorted(stray))} needs a parametric model. Add --model NAME.")
    inputs = read_inputs(paths, reference, raw)
    options = Options(display, vmaf_step, jobs, pairing or Pairing())

    evidence = inputs.rows.reindex(columns=list(_EVIDENCE_OF_A_REFERENCE)).notna()
    scores: dict[int, Score] = {}
    for (is_compared, _), rows in inputs.rows.groupby([evidence.any(axis=1), evidence["vmaf_log"]]):
        ready = chosen or find_model("fusion" if is_compared else "fusion_meta", {})
        features = measure(replace(inputs, rows=rows), ready, options)
        scores |= dict(zip(rows.index, _predict(ready, features), strict=True))
    return [scores[row] for row in inputs.rows.index]


def _predict(ready: ReadyModel, features: Features) -> list[Score]:
    table = features.table
    scores = [
        Score(stimulus, ready.name, warnings=warnings)
        for stimulus, warnings in zip(table.rows["stimulus"], features.warnings, strict=True)
    ]
    errors = {
        row: f"'{ready.name}' needs {needs}, which {scores[row].stimulus} lacks. {_HINT}"
        for row, needs in ready.unmet_needs(table.features).items()
    }
    errors |= features.errors
    for row, error in errors.items():
        scores[row].warnings.append(error)
    if not (usable := [row for row in range(len(table)) if row not in errors]):
        return scores
    table = replace(table, rows=table.rows.iloc[usable])
    try:
        model = ready.for_table(table)
        doubts = model.doubts(table)
    except Unsupported as error:
        raise ZooError(f"{error} {_HINT}") from error
    for row, figures, own in zip(usable, _figures(model, table), doubts, strict=True):
        scores[row] = replace(scores[row], **figures, warnings=[*scores[row].warnings, *own])
    return scores


def _figures(model: TrainedModel, table: Table) -> list[dict[str, Any]]:
    """For each row, those fields of a `Score` that the model can give."""
    estimator, shares = model.estimator, None
    if isinstance(estimator, ScalarModel):
        mos = estimator.predict_mos(table.features)
        if estimator.always_has_distribution or estimator.target == "distribution":
            shares = rating_shares(mos, estimator.concentration_)
    else:
        predicted = estimator.predict(table.features)
        mos = np.clip(prediction_columns(predicted)["prediction"].to_numpy(np.float64), 1, 5)
        shares = predicted if estimator.target == "distribution" else None
    columns = {"mos": mos}
    if model.interval:
        columns |= model.interval.around(mos)
    if shares is not None:
        columns["distribution"] = shares
    return [
        {name: values[row].tolist() for name, values in columns.items()} for row in range(len(mos))
    ]
