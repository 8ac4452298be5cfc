"""The first stage: a model of short videos scores each segment."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.errors import Diagnostic
from zoo.features.metadata import MEASURED, PAPER_FEATURES, with_derived_metadata
from zoo.models.base import QualityModel
from zoo.models.columns import Values, or_else, positive
from zoo.models.display import (
    CONDITIONS,
    USUAL_HEIGHT,
    conditions_of,
    stated_conditions,
    unknown_viewing,
)
from zoo.models.fusion.columns import BITRATE, PIXEL_POWER
from zoo.models.fusion.curve import Curve
from zoo.models.fusion.metadata import MetadataFusion
from zoo.models.inputs import Input, columns_by_need, supplies
from zoo.models.scalar import mos_of
from zoo.table import group_of
from zoo.table.segments import DURATION, SERIES, STALL, Segments, is_series
from zoo.table.wording import in_words
from zoo.video.display import Display

VIEWING = (*CONDITIONS, "meta.device")
_OF_THE_WHOLE_STREAM = ("metric", "vmaf", "scan", "stall", "qoe", "pool")
"""A stream's features of these groups say nothing of any one segment."""
_DERIVED = tuple(column for column in PAPER_FEATURES if column not in MEASURED)
_AT_ONCE = 50_000
_FINEST = float(np.log(4.8 / 1.5))
"""`fusion`'s viewers sat from 1.5 to 4.8 heights from a 2160p screen."""
_COARSEST = float(np.log(0.75))
"""A 1080p monitor, as in `p1203`."""

_GAP = "Some segments lack {}, and were scored with a usual value in its place."
_MIXED = Diagnostic(
    "mixed-first-stages",
    "Its segments were not all scored by one model, since some lack the VMAF or another input. "
    "A change of model may count as a switch.",
)


def of_segments(wanted: Input) -> Input:
    """What a stream must have, for its segments to have this input."""
    names = (*wanted.features, *wanted.stand_ins)
    if set(names) & set(_DERIVED):
        names = (*names, *MEASURED)
    shared = [n for n in names if group_of(n) not in _OF_THE_WHOLE_STREAM and n not in _DERIVED]
    features = (*(SERIES + name for name in names), *shared)
    need = wanted.need and f"{wanted.need} for each segment"
    return replace(wanted, features=tuple(dict.fromkeys(features)), stand_ins=(), need=need)


def segment_features(streams: pd.DataFrame, segments: Segments) -> pd.DataFrame:
    """A row for each segment: its own features, and those that it shares with its stream."""
    own = segments.rows.drop(columns=STALL)
    apart = {*_OF_THE_WHOLE_STREAM, *map(group_of, own.columns)} - {"meta"}
    shared = [
        column
        for column in streams.dropna(axis=1, how="all")
        if not (is_series(column) or group_of(column) in apart or column in (*own, *_DERIVED))
    ]
    rows = own.join(streams[shared].iloc[segments.stream].reset_index(drop=True))
    return rows.assign(**{DURATION: segments.played[segments.stream]})  # so that a cut is nothing


@dataclass(frozen=True)
class SegmentScorer:
    """Each segment goes to the first of `models` whose needs it meets, or else to the last."""

    models: Sequence[QualityModel]
    curve: Curve
    """`fusion`'s, for what the distance does to a score."""
    usual_bitrate: float
    """In kbit/s, for each unit of `size_of`."""

    def scores(self, streams: pd.DataFrame, segments: Segments) -> Values:
        scores = np.full(len(segments.stream), np.nan)
        for model, rows in self._shares(streams, segments):
            given = mos_of(model, self._as_input(model, rows))
            if isinstance(model, MetadataFusion):
                fineness = conditions_of(rows).fineness.clip(0, _FINEST)
                given = self.curve.from_further(given, fineness)
            scores[rows.index] = given
        return scores

    def doubts(self, streams: pd.DataFrame, segments: Segments) -> dict[str, NDArray[Any]]:
        """For each stream, those of any of its segments."""
        unmarked = np.zeros(len(segments.stream), bool).copy
        found: dict[str, NDArray[np.bool_]] = defaultdict(unmarked)
        takers: dict[int, NDArray[np.bool_]] = defaultdict(unmarked)
        for model, rows in self._shares(streams, segments):
            takers[id(model)][rows.index] = True
            own = model.doubts(self._as_input(model, rows)) | _gaps(model, rows)
            if isinstance(model, MetadataFusion):
                own |= unknown_viewing(conditions_of(rows).fineness, _COARSEST, _FINEST)
            for doubt, marks in own.items():
                found[doubt][rows.index] |= marks
        is_played = segments.duration > 0
        models = sum(1 * segments.any(marks & is_played) for marks in takers.values())
        doubts = {doubt: segments.any(marks & is_played) for doubt, marks in found.items()}
        return doubts | {_MIXED: np.broadcast_to(models, len(streams)) > 1}

    def _shares(
        self, streams: pd.DataFrame, segments: Segments
    ) -> Iterator[tuple[QualityModel, pd.DataFrame]]:
        if any(map(takes_screen, self.models)):
            seen = stated_conditions(streams, Display())
            streams = streams.assign(**dict(zip(CONDITIONS, vars(seen).values(), strict=True)))
        features = segment_features(streams, segments)
        for first in range(0, len(features), _AT_ONCE):
            left = features.iloc[first : first + _AT_ONCE]
            for model in self.models:
                taken = np.ones(len(left), bool)
                if model is not self.models[-1]:
                    for lacking in _unmet_needs(model, left).values():
                        taken &= ~lacking
                if taken.any():
                    yield model, left[taken]
                left = left[~taken]

    def _as_input(self, model: QualityModel, rows: pd.DataFrame) -> pd.DataFrame:
        if _needs_bitrate(model):
            usual = self.usual_bitrate * size_of(rows)
            rows = rows.assign(**{BITRATE: or_else(positive(rows, BITRATE), usual)})
        if isinstance(model, MetadataFusion):
            return _on_a_2160p_screen(rows)
        return with_derived_metadata(rows) if set(model.columns_) & set(_DERIVED) else rows


def size_of(rows: pd.DataFrame) -> Values:
    """The bitrate for one quality grows in step with it."""
    height = positive(rows, "meta.height")
    return np.asarray(
        (or_else(positive(rows, "meta.width"), height * 16 / 9) * height) ** PIXEL_POWER
    )


def takes_screen(model: QualityModel) -> bool:
    return model.takes_viewing or isinstance(model, MetadataFusion)


def _on_a_2160p_screen(rows: pd.DataFrame) -> pd.DataFrame:
    """`fusion_meta` knows only that screen, so it gets the encode that would fill as much of it."""
    screen = conditions_of(rows)
    factor = USUAL_HEIGHT / np.minimum(screen.width, screen.height)
    factors = {"meta.width": factor, "meta.height": factor, BITRATE: factor ** (2 * PIXEL_POWER)}
    return rows.assign(**{name: positive(rows, name) * by for name, by in factors.items()})


def _needs_bitrate(model: QualityModel) -> bool:
    return any(wanted.need and BITRATE in wanted.features for wanted in model.inputs())


def _unmet_needs(model: QualityModel, rows: pd.DataFrame) -> dict[str, NDArray[np.bool_]]:
    needs = columns_by_need(supplies([each for each in model.inputs() if each.need], rows))
    return {
        need: rows[columns].isna().to_numpy(bool).all(axis=1) for need, columns in needs.items()
    }


def _gaps(model: QualityModel, rows: pd.DataFrame) -> dict[str, NDArray[np.bool_]]:
    lacking = _unmet_needs(model, rows)
    if model.checks_training_range:
        read = [column for column in MEASURED[2:] if column in model.columns_]
        gaps = rows.reindex(columns=read).isna()
        lacking |= {in_words([column]): gaps[column].to_numpy() for column in read}
    return {
        Diagnostic("missing-features", _GAP.format(what)): marks for what, marks in lacking.items()
    }
