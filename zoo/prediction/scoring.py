"""Scoring videos, or tables of their metadata, with a shipped, saved or published model."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from zoo.adapters.csv import SCORE_FILE, Csv
from zoo.errors import Unsupported, ZooError
from zoo.extraction.batch import distinct_names
from zoo.extraction.provenance import settings_for
from zoo.extraction.rows import PATH_COLUMNS, measure_files
from zoo.features import metadata
from zoo.models import ScalarModel, TrainedModel
from zoo.models.scalar import rating_shares
from zoo.models.targets import mos_class, prediction_columns
from zoo.prediction.ready import ReadyModel, find_model
from zoo.support.files import StrPath
from zoo.table import Labels, Provenance, Table, group_of, read_table
from zoo.video.display import Display
from zoo.video.source import RawFormat

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".parquet")


@dataclass(frozen=True)
class Score:
    """None is what the model cannot give. If `mos` is None, the last warning says what failed."""

    stimulus: str
    model: str
    mos: float | None = None
    low: float | None = None
    high: float | None = None
    """`low` to `high` is the 90 % interval."""
    distribution: list[float] | None = None
    """The shares of the ratings 1 to 5."""
    warnings: list[str] = field(default_factory=list)

    @property
    def quality_class(self) -> int | None:
        return None if self.mos is None else int(mos_class(self.mos))


def score(
    videos: StrPath | Sequence[StrPath],
    reference: StrPath | None = None,
    model: StrPath | None = None,
    *,
    raw: RawFormat | None = None,
    display: str | None = None,
    vmaf_step: int | None = None,
    jobs: int = -1,
    **settings: Any,
) -> list[Score]:
    """A `Score` for each video, or for each row of one table.

    Args:
        model: A name or a folder. By default `fusion` where there is a reference or a VMAF score,
            else `fusion_meta`.
        display: Where a table's VMAF logs were computed, or a parametric model's screen.
        vmaf_step: Run libvmaf on every n-th frame. By default on about two dozen.
        settings: Of a parametric model, such as `device` or `coefficients`.
    """
    paths: list[StrPath] = [videos] if isinstance(videos, str | os.PathLike) else list(videos)
    shown = None if display is None else Display.parse(display)
    if shown and shown.height:
        settings = {"display": f"{shown.width}x{shown.height}", **settings}
    chosen = None if model is None else find_model(model, settings)
    if chosen is None and (stray := set(settings) - {"display"}):
        raise ZooError(f"{' and '.join(sorted(stray))} needs a parametric model. Add --model NAME.")
    rows, provenance, remarks = _stimuli(paths, reference, raw)
    evidence = rows.reindex(
        columns=["reference", "vmaf_log", "vmaf.vmaf.mean", "metric.vmaf"]
    ).notna()
    scores: dict[int, Score] = {}
    for (compared, logged), part in rows.groupby([evidence.any(axis=1), evidence["vmaf_log"]]):
        ready = chosen or find_model("fusion" if compared else "fusion_meta", {})
        paired = bool(evidence["reference"][part.index].all())
        table, warnings, failed = _features(
            part,
            provenance,
            ready,
            paired,
            vmaf_step,
            jobs,
            str(shown) if shown and logged else None,
        )
        warnings = [[*remarks, *own] for own in warnings]
        scores |= dict(zip(part.index, _predict(ready, table, warnings, failed), strict=True))
    return [scores[index] for index in rows.index]


def _stimuli(
    paths: list[StrPath], reference: StrPath | None, raw: RawFormat | None
) -> tuple[pd.DataFrame, dict[str, Provenance], list[str]]:
    if not paths:
        raise ZooError("There is nothing to score. Give a video or a table.")
    if not any(Path(path).suffix.lower() in TABLE_SUFFIXES for path in paths):
        paths = list(dict.fromkeys(paths))
        rows = pd.DataFrame(
            {"stimulus": distinct_names(paths), "video": paths, "reference": reference}
        )
        return rows.assign(raw=[raw] * len(rows)), {}, []
    if len(paths) > 1:
        raise ZooError("A table must come alone. Give one table, or only videos.")
    if Path(paths[0]).suffix.lower() == ".parquet":
        table = read_table(paths[0])
        rows, provenance, remarks = table.features, dict(table.provenance), list[str]()
    else:
        size = f"{raw.width}x{raw.height}" if raw and raw.width else None
        reader = Csv(scored=False, size=size, pixel_format=raw.pixel_format if raw else None)
        stimuli = reader.read(Path(paths[0]))
        guesses = [
            note.replace("; dataset.bitrate_unit overrides this", "")
            for note in stimuli.notes
            if "look like" in note
        ]
        rows, provenance, remarks = (
            stimuli.rows.reset_index(drop=True),
            {},
            [*guesses, *stimuli.warnings],
        )
    if reference is not None:
        if "video" not in rows or "reference" in rows:
            raise ZooError(
                f"{paths[0]} names no videos, or has references of its own. Drop --reference."
            )
        rows = rows.assign(reference=reference)
    return rows, provenance, remarks


def _features(
    rows: pd.DataFrame,
    provenance: dict[str, Provenance],
    model: ReadyModel,
    paired: bool,
    vmaf_step: int | None,
    jobs: int,
    log_display: str | None,
) -> tuple[Table, list[list[str]], dict[int, str]]:
    """Computed as the model's training data were. Also each row's warnings, and the failures."""
    rows = rows.reset_index(drop=True)
    files = rows[rows.columns.intersection([*PATH_COLUMNS, "raw"])]
    features, origins = rows.drop(columns=files.columns), dict(provenance)
    warnings: list[list[str]] = [[] for _ in rows.index]
    failed: dict[int, str] = {}
    logs = ["vmaf_log"] if "vmaf_log" in files and files["vmaf_log"].notna().all() else []
    wanted = {g: origin for g, origin in model.provenance.items() if not (logs and g == "vmaf")}
    for settings in settings_for(wanted, model.columns, paired, vmaf_step):
        is_first = "meta" in settings.features
        given = files.drop(columns=[] if is_first else logs).drop(index=list(failed))
        measured = measure_files(
            features.join(given),
            replace(settings, display=log_display) if is_first else settings,
            jobs,
        )
        features, origins, failed = (
            measured.rows,
            origins | measured.provenance,
            failed | measured.failed,
        )
        for index, own in measured.warnings_by_row.items():
            warnings[index] += [warning for warning in own if warning not in warnings[index]]
    features = metadata.with_derived_metadata(features)
    features = features[["stimulus", *(column for column in features if "." in column)]]
    stated = dict.fromkeys(map(group_of, features), SCORE_FILE) | {"meta": metadata.PROVENANCE}
    keyed = features.assign(test=[str(index) for index in features.index], content="")
    return (
        Table("the input", keyed, stated | origins, Labels("none", "no scores")),
        warnings,
        failed,
    )


def _predict(
    ready: ReadyModel, table: Table, warnings: list[list[str]], failed: dict[int, str]
) -> list[Score]:
    names = list(table.rows["stimulus"])
    for index, lacking in ready.unmet_needs(table.features).items():
        failed.setdefault(
            index, f"'{ready.name}' needs {lacking}, which {names[index]} lacks. {_HINT}"
        )
    scores = {
        i: Score(names[i], ready.name, warnings=[*warnings[i], error])
        for i, error in failed.items()
    }
    if usable := [index for index in range(len(table)) if index not in failed]:
        table = replace(table, rows=table.rows.iloc[usable])
        try:
            model = ready.for_table(table)
            doubts = model.doubts(table)
        except Unsupported as error:
            raise ZooError(f"{error} {_HINT}") from error
        for index, figures, own in zip(usable, _figures(model, table), doubts, strict=True):
            scores[index] = Score(
                names[index], ready.name, **figures, warnings=[*warnings[index], *own]
            )
    return [scores[index] for index in range(len(names))]


_HINT = "Give what it needs (a reference, the coded file, a table's column), or another model."


def _figures(model: TrainedModel, table: Table) -> list[dict[str, Any]]:
    estimator, shares = model.estimator, None
    if isinstance(estimator, ScalarModel):
        mos = estimator.predict_mos(table.features)
        if estimator.always_has_distribution or estimator.target == "distribution":
            shares = rating_shares(mos, estimator.concentration_)
    else:
        predicted = estimator.predict(table.features)
        mos = np.clip(prediction_columns(predicted)["prediction"].to_numpy(np.float64), 1, 5)
        shares = predicted if predicted.ndim == 2 else None
    columns = {"mos": mos, **(model.interval.around(mos) if model.interval else {})}
    columns |= {} if shares is None else {"distribution": shares}
    return [
        {name: values[row].tolist() for name, values in columns.items()} for row in range(len(mos))
    ]
