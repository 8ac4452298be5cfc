"""Scoring videos, or tables of their metadata, with a shipped, saved or published model."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from zoo.errors import Diagnostic, ZooError
from zoo.models import Session
from zoo.models.display import SCREEN_HEIGHT, SCREEN_WIDTH
from zoo.models.fusion.columns import SAMPLED_VMAF, VMAF, VMAF_STAND_IN
from zoo.prediction.exports import check_outputs, write_scores
from zoo.prediction.features import measure, samples_frames
from zoo.prediction.gates import Gates
from zoo.prediction.inference import predict
from zoo.prediction.inputs import Inputs, read_inputs
from zoo.prediction.options import Options
from zoo.prediction.registry import Predictor, find_model
from zoo.prediction.result import Score
from zoo.prediction.streams import for_a_log
from zoo.support.files import StrPath, named_files
from zoo.table.segments import DURATION, SERIES, is_series, lengths_of
from zoo.table.wording import in_words
from zoo.video.options import Pairing
from zoo.video.pipes import kept_pipes
from zoo.video.source import RawFormat

_EVIDENCE_OF_A_REFERENCE = ("reference", "vmaf_log", VMAF, VMAF_STAND_IN, SAMPLED_VMAF)
_EVIDENCE_OF_A_PICTURE = ("video", "look.detail.mean")
_MOST_COLUMNS_NAMED = 60
"""A table with more features than this was not typed for one model."""
_SECONDS_AT_ONCE = 1_200_000
_SECONDS_PER_SEGMENT = 4
"""A segment takes as much memory as so many seconds of a timeline."""


@kept_pipes()  # the report reads them again
def score(
    videos: StrPath | Sequence[StrPath],
    reference: StrPath | None = None,
    model: StrPath | None = None,
    *,
    raw: RawFormat | None = None,
    display: str | None = None,
    distance: float | None = None,
    device: str | None = None,
    vmaf_step: int | None = None,
    pairing: Pairing | None = None,
    timeline: bool = False,
    min_mos: float | None = None,
    min_vmaf: float | None = None,
    csv: StrPath | None = None,
    report: StrPath | None = None,
    jobs: int = -1,
    dask: str | None = None,
    **settings: Any,
) -> list[Score]:
    """A `Score` for each video, each row of one table, or each session of players' logs.

    Args:
        model: A name or a folder. By default `fusion` where there is a reference or a VMAF score,
            `blind` for a video alone, `fusion_meta` for metadata, and `session` for a log.
        raw: The layout of `.yuv` files.
        display: The screen as `WxH`, which is also where a table's VMAF was computed. By default
            it has the reference's size.
        distance: From the screen, in its heights.
        device: `television`, `monitor` or `phone`: a screen and a distance.
        vmaf_step: Run libvmaf on every n-th frame. By default zoo chooses the frames.
        pairing: The excerpt, offset, crops, masks, deinterlacing and grain, if not left to zoo.
        timeline: Also give each second's MOS.
        min_mos: The least MOS with which `passed` is true, and `min_vmaf` the least VMAF. With
            either, a video must not lack a real part of its reference.
        csv: Also write the scores to this file, and `report` an HTML page of them.
        dask: The address of a Dask scheduler, on whose cluster the videos are measured.
        settings: Of a parametric model, such as `coefficients`.
    """
    paths: list[StrPath] = [videos] if isinstance(videos, str | os.PathLike) else list(videos)
    gates = Gates(min_mos, min_vmaf)
    with_timeline = timeline or report is not None
    options = Options(
        display, distance, device, vmaf_step, pairing or Pairing(), jobs, with_timeline, dask
    )
    settings |= options.model_settings
    chosen = None if model is None else find_model(model, settings)
    if chosen is None and (stray := set(settings) - {"display", "distance", "device"}):
        raise ZooError(f"{' and '.join(sorted(stray))} needs a parametric model. Add --model NAME.")
    needs_log = chosen is not None and isinstance(chosen.estimator, Session)
    inputs = read_inputs(paths, reference, raw, needs_log)
    check_outputs(csv, report, chain(paths, inputs.files(), named_files([model, settings])))
    if chosen is not None and inputs.is_log:
        chosen = for_a_log(chosen, inputs.rows)

    by_row: dict[int, Score] = {}
    for default, alike in alike_rows(inputs.rows):
        predictor = chosen or find_model(default, settings)
        for batch in _batches(inputs.rows, alike):
            by_row |= _scores(inputs, batch, predictor, options)
            near = pd.Index([row for row in batch if gates.is_near(by_row[row])])
            if len(near) and samples_frames(inputs.rows.loc[near], predictor, options):
                by_row |= _scores(inputs, near, predictor, replace(options, vmaf_step=1))
    scores = [gates.judge(by_row[row]) for row in inputs.rows.index]
    if csv is not None:
        write_scores(scores, csv)
    if report is not None:
        from zoo.prediction.report import write_report

        write_report(scores, inputs.rows, options.pairing, report)
    if with_timeline and not timeline:  # it was made for the report
        return [replace(each, timeline=None) for each in scores]
    return scores


def _scores(
    inputs: Inputs, chosen: pd.Index, model: Predictor, options: Options
) -> dict[int, Score]:
    rows = inputs.rows.loc[chosen]
    features = measure(replace(inputs, rows=rows), model, options)
    scores = naming_unused(predict(model, features, options), model, rows)
    return dict(zip(rows.index, scores, strict=True))


def alike_rows(rows: pd.DataFrame) -> list[tuple[str, pd.Index]]:
    """The rows that can be measured together, each with the model that suits them best."""

    def has(*columns: str) -> pd.Series:
        return rows.reindex(columns=list(columns)).notna().any(axis=1)

    models = pd.Series("fusion_meta", rows.index)
    models[has(*_EVIDENCE_OF_A_PICTURE)] = "blind"
    models[has(*_EVIDENCE_OF_A_REFERENCE)] = "fusion"
    models[has(SERIES + DURATION)] = "session"
    screens = rows.reindex(columns=[SCREEN_WIDTH, SCREEN_HEIGHT, "meta.device"])
    screens = screens.where(has("video"), axis=0)
    kinds = [models, *map(has, ("video", "reference", "vmaf_log")), *(screens[c] for c in screens)]
    return [(str(kind[0]), part.index) for kind, part in models.groupby(kinds, dropna=False)]


def _batches(rows: pd.DataFrame, chosen: pd.Index) -> list[pd.Index]:
    """Streams come some at a time, so that the work on them takes a bounded amount of memory."""
    described = rows.reindex(chosen, columns=[DURATION, "stall.seconds", SERIES + DURATION])
    segments = lengths_of(described.pop(SERIES + DURATION))
    sizes = np.where(segments > 0, _SECONDS_PER_SEGMENT * segments + described.sum(axis=1), 0)
    return list(chosen.groupby(np.cumsum(sizes) // _SECONDS_AT_ONCE).values())


def naming_unused(scores: list[Score], model: Predictor, rows: pd.DataFrame) -> list[Score]:
    if sum("." in column for column in rows) > _MOST_COLUMNS_NAMED:
        return scores
    unused = rows[model.unused(rows)]
    single = unused.drop(columns=list(filter(is_series, unused.columns)))
    is_stated = unused.notna() & single.ne(0).reindex(columns=unused.columns, fill_value=True)

    @cache
    def warning(stated: tuple[bool, ...]) -> str:
        words = in_words(unused.columns[list(stated)])
        return Diagnostic(
            "unused-columns",
            f"'{model.name}' makes no use of {words}, so the score leaves that out.",
        )

    for score, stated in zip(scores, is_stated.to_numpy(bool).tolist(), strict=True):
        if score.mos is not None and any(stated):
            score.warnings.append(warning(tuple(stated)))
    return scores
