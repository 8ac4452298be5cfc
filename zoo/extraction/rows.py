"""Features of the files that a table's rows name."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from zoo.errors import ZooError, grouped_warnings, some
from zoo.extraction.batch import Clip, extract
from zoo.extraction.settings import Settings
from zoo.features.pooling import pool_all
from zoo.features.vmaf_log import read_vmaf_log, vmaf_provenance
from zoo.table import Provenance, group_of
from zoo.video.pairing.events import Event

PATH_COLUMNS = ("video", "reference", "stream", "vmaf_log")
_FROM_STREAM = ("meta", "bitstream")
_UNCOMPRESSED = ("rawvideo", "ffvhuff", "ffv1", "huffyuv", "v210", "utvideo")


@dataclass
class Measured:
    rows: pd.DataFrame
    provenance: dict[str, Provenance] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    warnings_by_row: dict[Any, list[str]] = field(default_factory=dict)
    failed: dict[Any, str] = field(default_factory=dict)
    """The error of each row that has one. The row stays, with null features."""
    events_by_row: dict[Any, list[Event]] = field(default_factory=dict)
    frames_by_row: dict[Any, pd.DataFrame] = field(default_factory=dict)
    """Per-frame series, if they were asked for."""

    def add(self, features: pd.DataFrame, provenance: Mapping[str, Provenance]) -> None:
        """Metadata that the dataset states is kept. Any other group has one source: this one."""
        replaced = [c for c in self.rows if "." in c and group_of(c) in set(provenance) - {"meta"}]
        rows, features = self.rows.drop(columns=replaced), features.reindex(self.rows.index)
        stated = [column for column in features if column in rows]
        filled = {c: rows[c].astype(object).fillna(features[c]).infer_objects() for c in stated}
        self.rows = pd.concat([rows.assign(**filled), features.drop(columns=stated)], axis=1)
        self.provenance |= provenance


def measure_files(
    rows: pd.DataFrame, settings: Settings, jobs: int, per_frame: bool = False
) -> Measured:
    """`video` is what viewers saw; `stream`, if given, is the encode that it was decoded from."""
    measured = Measured(rows.drop(columns=[*PATH_COLUMNS, "raw"], errors="ignore"))
    files = rows.reindex(columns=["stimulus", *PATH_COLUMNS, "raw"]).astype(object)
    files = files.where(files.notna(), None)
    wanted = list(dict.fromkeys(["meta", *settings.features]))
    logged, streamed, seen = (files.dropna(subset=c) for c in ("vmaf_log", "stream", "video"))
    if len(logged):
        _read_logs(measured, logged, settings.display or "unknown")
        wanted = [name for name in wanted if name != "vmaf"]
    if len(streamed):
        parts = [name for name in wanted if name in _FROM_STREAM]
        of_streams = Settings(parts, pairing=settings.pairing)
        _extract(measured, streamed.assign(video=streamed["stream"]), of_streams, jobs)
        wanted = [name for name in wanted if name != "bitstream"]
    if len(seen):
        if (alone := seen["reference"].isna()).all():
            wanted = list(replace(settings, features=wanted).without_reference().features)
        elif alone.any() and replace(settings, features=wanted).needs_reference:
            raise ZooError(
                f"{some(seen['stimulus'][alone])} have no reference, and the other videos do. Give "
                "one for all, or set dataset.features=[nofu,hyfu,bitstream]."
            )
        _extract(measured, seen, replace(settings, features=wanted), jobs, per_frame)
        if len(seen) < len(files):
            measured.warnings.append(
                f"{len(files) - len(seen)} of {len(files)} stimuli have no video, and so none of "
                f"its features: {some(files['stimulus'].drop(seen.index), 3)}."
            )
    measured.warnings += grouped_warnings(
        (files["stimulus"][index], own) for index, own in measured.warnings_by_row.items()
    )
    measured.warnings += [
        f"{files['stimulus'][i]} has no features: {e}" for i, e in measured.failed.items()
    ]
    return measured


def _read_logs(measured: Measured, files: pd.DataFrame, display: str) -> None:
    pooled, models = {}, set()
    for index, path in files["vmaf_log"].items():
        try:
            log = read_vmaf_log(Path(path))
        except ZooError as error:
            measured.failed[index] = str(error)
            continue
        pooled[index] = pool_all(log.series)
        models.add(log.model)
        measured.warnings_by_row.setdefault(index, []).extend(log.warnings)
    origin = vmaf_provenance(display, models)
    measured.add(pd.DataFrame.from_dict(pooled, orient="index"), {"vmaf": origin})


def _extract(
    measured: Measured, files: pd.DataFrame, settings: Settings, jobs: int, per_frame: bool = False
) -> None:
    clips = [Clip(*paths) for paths in files[["video", "reference", "raw"]].to_numpy()]
    extraction = extract(clips, settings, jobs=jobs, per_frame=per_frame)
    measured.frames_by_row |= {
        files.index[position]: frames
        for position, frames in extraction.frames.items()
        if len(frames)
    }
    measured.failed |= {
        files.index[position]: error for position, error in extraction.errors.items()
    }
    for position, warnings in extraction.warnings.items():
        measured.warnings_by_row.setdefault(files.index[position], []).extend(warnings)
    measured.events_by_row |= {
        files.index[position]: events for position, events in extraction.events.items() if events
    }
    if len(features := extraction.features.set_axis(files.index[extraction.features.index])):
        # A decoded copy says nothing of the encode that viewers saw.
        coding = ["meta.bitrate_kbps", "meta.codec", "meta.bpp", "meta.bitrate_log"]
        coding += [column for column in features if group_of(column) == "bitstream"]
        features[coding] = features[coding].mask(features["meta.codec"].isin(_UNCOMPRESSED), axis=0)
        measured.add(features, extraction.provenance)
