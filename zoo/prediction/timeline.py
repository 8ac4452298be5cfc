"""A score for each second, from that second's frames."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from zoo.features.pooling import pool
from zoo.models.columns import Values
from zoo.prediction.result import Second
from zoo.video.pairing.events import Event

_RANKED_BY = ["scan.vmaf", "vmaf.vmaf"]
_FROZEN_SHARE = "align.frozen_share"
_ROUNDING = 1e-6


def timeline(
    row: pd.DataFrame,
    frames: pd.DataFrame,
    span: tuple[float, float],
    columns: Sequence[str],
    predict: Callable[[pd.DataFrame], Values],
    whole_mos: float,
    events: Sequence[Event] = (),
) -> list[Second]:
    """`row` holds the whole video's features, and `columns` are those that `predict` reads.

    `span` is the start and end of what was measured. A second with no frame in `frames` lies
    between its neighbours.
    """
    times = frames["time"].to_numpy()
    seconds = np.floor(times + _ROUNDING)
    starts = np.arange(
        np.floor(span[0] + _ROUNDING), max(span[1] - _ROUNDING, seconds[-1] + _ROUNDING)
    )
    ends = np.minimum(starts + 1, round(max(span[1], times[-1] + _ROUNDING), 6))
    pooled = {}
    for column in columns:
        series, _, statistic = column.rpartition(".")
        if series in frames:
            values = _pooled(frames[series].groupby(seconds), statistic).dropna()
            pooled[column] = np.interp(starts, values.index, values) if len(values) else np.nan
    starts = np.maximum(starts, span[0])
    if _FROZEN_SHARE in row:
        pooled[_FROZEN_SHARE] = _frozen_shares(events, starts, ends)
    constant = row[[column for column in row if column.count(".") < 2]]
    repeated = constant.iloc[np.zeros(len(starts), int)].reset_index(drop=True)
    varying = pd.DataFrame(pooled, repeated.index)
    mos = predict(varying.join(repeated.drop(columns=varying.columns, errors="ignore")))
    # A fault of the whole video that no second shows by itself, such as a wide spread of quality,
    # is a fault of every second.
    if mos.min() > whole_mos:
        mos = whole_mos + (mos - mos.min())
    figures = np.column_stack([starts, ends, mos, _worst_frames(frames, seconds, starts)])
    return [Second(*own) for own in figures.tolist()]


def _frozen_shares(events: Sequence[Event], starts: Values, ends: Values) -> Values:
    frozen = np.zeros(len(starts))
    for freeze in (event for event in events if event.kind == "freeze"):
        frozen += (np.minimum(ends, freeze.end) - np.maximum(starts, freeze.start)).clip(0)
    return np.asarray(frozen / (ends - starts))


def _worst_frames(frames: pd.DataFrame, seconds: Values, starts: Values) -> Values:
    ranking = frames.columns.intersection(_RANKED_BY).tolist()
    ranked = frames[["time", *ranking]].assign(second=seconds).sort_values(ranking)
    times = ranked.groupby("second")["time"].first().reindex(np.floor(starts + _ROUNDING))
    return np.asarray(np.fmax(times, starts))


def _pooled(by_second: "pd.api.typing.SeriesGroupBy", statistic: str) -> pd.Series:
    if statistic in ("mean", "max"):
        return by_second.agg(statistic)
    if statistic.startswith("q"):
        return by_second.quantile(int(statistic[1:]) / 100)
    return by_second.apply(lambda values: pool(values)[statistic])
