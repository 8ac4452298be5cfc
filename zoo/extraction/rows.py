"""Features of the files that a table's rows name."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from zoo.errors import Diagnostic, ZooError, grouped_warnings, some, with_code
from zoo.extraction.batch import measure_clips
from zoo.extraction.clips import Clip, Extraction
from zoo.extraction.settings import Settings
from zoo.table import Provenance, group_of

FAILED = "whose videos failed"
"""The reason in a table's `left_out`."""
PATH_COLUMNS = ("video", "reference", "stream", "vmaf_log")
_CLIP_COLUMNS = [*PATH_COLUMNS, "raw"]
_UNCOMPRESSED = ("rawvideo", "ffvhuff", "ffv1", "huffyuv", "v210", "utvideo", "png", "bmp")
_MOST_WARNINGS = 30
_OF_CODING = ("meta.bitrate_kbps", "meta.codec", "meta.bpp", "meta.bitrate_log")


def measure_rows(
    rows: pd.DataFrame, extractions: Sequence[Settings], jobs: int, per_frame: bool = False
) -> Extraction:
    """Its `features` are the rows, numbered from 0, with features in place of the files.

    Metadata that a row states is kept. Any other group has one source: the files, if they give it.
    """
    files = rows.reindex(columns=_CLIP_COLUMNS).astype(object)
    if files.isna().all(axis=None):
        stated_only = rows.drop(columns=_CLIP_COLUMNS, errors="ignore").reset_index(drop=True)
        return Extraction([Clip(None)] * len(rows), stated_only, {}, {}, {}, {})
    clips = [Clip(**own) for own in files.where(files.notna(), None).to_dict("records")]
    found = measure_clips(clips, extractions, jobs, per_frame)
    features = found.features
    if "meta.codec" in features:  # a decoded copy says nothing of the encode that viewers saw
        coding = [c for c in features if c in _OF_CODING or group_of(c) == "bitstream"]
        features[coding] = features[coding].mask(features["meta.codec"].isin(_UNCOMPRESSED), axis=0)
    replaced = [c for c in rows if "." in c and group_of(c) in set(found.provenance) - {"meta"}]
    rows = rows.drop(columns=[*_CLIP_COLUMNS, *replaced], errors="ignore").reset_index(drop=True)
    stated = [column for column in features if column in rows]
    filled = {c: rows[c].astype(object).fillna(features[c]).infer_objects() for c in stated}
    joined = pd.concat([rows.assign(**filled), features.drop(columns=stated)], axis=1)
    return replace(found, features=joined)


@dataclass
class Measured:
    """A dataset's rows with their features."""

    rows: pd.DataFrame
    provenance: dict[str, Provenance]
    warnings: list[Diagnostic]
    failed: dict[Any, str]
    """The error of each row that has one. Its features are null."""


def measure_files(rows: pd.DataFrame, settings: Settings, jobs: int) -> Measured:
    """As many of the features as a dataset's files can give."""
    given, names = rows.reindex(columns=list(PATH_COLUMNS)).notna(), rows["stimulus"]
    wanted = [name for name in settings.features if name != "vmaf" or not given["vmaf_log"].any()]
    settings = replace(settings, features=["meta", *wanted])
    alone = given["video"] & ~given["reference"]
    if alone.equals(given["video"]):
        settings = settings.without_reference()
    elif alone.any() and settings.needs_reference:
        raise ZooError(
            f"{some(names[alone])} have no reference, and the other videos do. Give one for all, "
            "or set dataset.features=[nofu,hyfu,bitstream]."
        )
    found, warnings = measure_rows(rows, [settings], jobs), []
    _require_one_vmaf_model(found, names, given["vmaf_log"].to_numpy())
    if given["video"].any() and len(unseen := names[~given["video"]]):
        warnings.append(
            Diagnostic(
                "no-video",
                f"{len(unseen)} of {len(rows)} stimuli have no video, and so none of its features: "
                f"{some(unseen, 3)}.",
            )
        )
    warnings += _summarised([(names.iloc[row], own) for row, own in found.warnings.items()])
    for row, why in found.errors.items():
        warnings.append(Diagnostic("failed-video", f"{names.iloc[row]} was left out: {why}"))
    failed = {rows.index[row]: error for row, error in found.errors.items()}
    return Measured(found.features.set_axis(rows.index), found.provenance, warnings, failed)


def _require_one_vmaf_model(found: Extraction, names: pd.Series, has_log: Any) -> None:
    examples = {}
    for row in filter(has_log.__getitem__, found.warnings):
        others = with_code("other-vmaf-model", found.warnings[row])
        examples[others[0].values["model"] if others else "vmaf"] = names.iloc[row]
    if len(examples) > 1:
        listed = some(f"{model} for {name}" for model, name in examples.items())
        raise ZooError(f"The logs are of several VMAF models ({listed}). Run one model for all.")


def _summarised(by_stimulus: list[tuple[str, list[str]]]) -> list[Diagnostic]:
    """Every run repeats a table's warnings, so of very many, each kind gets one example."""
    if len(lines := grouped_warnings(by_stimulus)) <= _MOST_WARNINGS:
        return lines
    kinds = defaultdict(list)
    for name, texts in by_stimulus:
        for each in map(Diagnostic.of, texts):
            kinds[each.code].append(each.about(name))
    return [
        Diagnostic(code, f"{first} (There are {len(others)} more of this kind.)")
        if others
        else first
        for code, (first, *others) in kinds.items()
    ]
