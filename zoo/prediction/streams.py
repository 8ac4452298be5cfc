"""What is particular to the scores of streams: their model, their stalls and their timeline."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.models import Session
from zoo.models.columns import or_else, positive
from zoo.models.session.model import USUAL_MODELS, reads_streams
from zoo.models.session.segment_scores import segment_features
from zoo.models.trained import opened
from zoo.prediction.registry import Predictor
from zoo.prediction.result import Second
from zoo.table.segments import DURATION, SERIES, STALL, Segments
from zoo.video.pairing.events import Event

_FPS = "meta.fps"


def for_a_log(chosen: Predictor, streams: pd.DataFrame) -> Predictor:
    """A model of short videos becomes the first stage of the shipped `session`."""
    if reads_streams(chosen.estimator):
        return chosen
    shipped = opened("session")
    assert isinstance(shipped.estimator, Session)
    first_stage = chosen.estimator
    if chosen.trained is None:
        # Fitting only finds the columns and loads the coefficients, so each is offered.
        wanted = [name for each in first_stage.inputs() for name in each.features if each.need]
        rows = segment_features(streams, Segments.of(streams))
        first_stage = chosen.fitted_to_nothing(
            rows.assign(**{c: 1 for c in wanted if c not in rows})
        )
    trained = replace(
        shipped,
        name=f"session({chosen.name})",
        estimator=shipped.estimator.with_first_stage(first_stage),
        labels=chosen.trained.labels if chosen.trained else shipped.labels,
        interval=shipped.interval if chosen.name in USUAL_MODELS else None,
    )
    return Predictor(trained.name, trained.estimator, trained)


def stream_fields(model: Session, streams: pd.DataFrame, timeline: bool) -> list[dict[str, Any]]:
    """For each stream, the `events`, `worst` and `timeline` of its `Score`."""
    seconds = model.timelines(streams)

    def at(places: slice | NDArray[np.intp]) -> list[Second]:
        columns = seconds.start, seconds.end, seconds.mos, seconds.start
        return list(map(Second, *(column[places].tolist() for column in columns)))

    waits = _waits(Segments.of(streams.filter([SERIES + c for c in (DURATION, STALL, _FPS)])))
    spans = pairwise([0, *np.cumsum(seconds.counts).tolist()])
    return [
        {"events": events, "worst": worst, "timeline": at(slice(*span)) if timeline else None}
        for events, worst, span in zip(waits, at(seconds.worst()), spans, strict=True)
    ]


def _waits(segments: Segments) -> list[list[Event]]:
    ends = segments.resumes
    frames = (segments.waited * or_else(positive(segments.rows, _FPS), 0)).round().astype(int)
    times = (ends - segments.waited).round(6), ends.round(6)
    columns = segments.stream, segments.start == 0, *times, frames
    waits: list[list[Event]] = [[] for _ in segments.counts]
    rows = zip(*(column[segments.waited > 0].tolist() for column in columns), strict=True)
    for stream, is_delay, start, end, count in rows:
        waits[stream].append(Event("delay" if is_delay else "stall", start, end, count))
    return waits
