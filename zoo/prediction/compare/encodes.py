"""The encodes to compare: each with its group, its content, its bitrate and its picture's score."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from zoo.adapters.scorefile.names import one_spelling
from zoo.errors import ZooError, some, unknown
from zoo.extraction.clips import Extraction, distinct_names
from zoo.models.fusion.columns import BITRATE, CODEC
from zoo.prediction.compare.curves import Rung
from zoo.prediction.features import measure
from zoo.prediction.inference import predict
from zoo.prediction.inputs import Inputs
from zoo.prediction.options import Options
from zoo.prediction.registry import find_model
from zoo.prediction.result import Score
from zoo.prediction.scoring import alike_rows, naming_unused
from zoo.support.text import printable

MODEL, FOLDER = "fusion", "folder"
_MEASURED = ("codec", "width", "height", "fps", "bit_depth", "transfer")
_SAME_PART_SECONDS, _SAME_PART_SHARE = 0.15, 0.02


@dataclass(frozen=True)
class Encode:
    group: str
    content: str
    """Empty if nothing names it."""
    score: Score
    rung: Rung | None
    """None if the score has an error."""
    span: tuple[float, float] = (0, 0)
    """The seconds of its reference that it covers, if it was compared."""


def score_encodes(inputs: Inputs, by: str, options: Options) -> list[Encode]:
    """The model is told neither codec nor bitrate, so equal pictures get equal scores."""
    kinds, model = alike_rows(inputs.rows), find_model(MODEL, options.model_settings)
    if lacking := [row for default, rows in kinds if default != MODEL for row in rows]:
        raise ZooError(
            f"A comparison must see the pictures, and {some(inputs.rows['stimulus'][lacking], 3)} "
            "has neither a reference nor a VMAF score. Give --reference, or a table with the "
            "column reference, vmaf or vmaf_log."
        )
    stated, encodes = _stated_groups(inputs, by), {}
    contents = _contents(inputs.rows)
    for _, chosen in kinds:
        rows = inputs.rows.loc[chosen]
        found = measure(replace(inputs, rows=rows), model, options)
        scores = predict(model, _without_coding(found), options)
        used = [c for c in rows if c.partition(".")[2].casefold() == by.casefold()]
        scores = naming_unused(scores, model, rows.drop(columns=used))
        described = found.features.astype(object).where(found.features.notna(), None)
        for row, score, own in zip(chosen, scores, described.to_dict("records"), strict=True):
            group = stated.get(row) or own.get(f"meta.{by.lower()}")
            encodes[row] = _encode(score, own, _in_words(group), contents[row], by)
    return _without_partial([encodes[row] for row in inputs.rows.index])


def _without_partial(encodes: list[Encode]) -> list[Encode]:
    """An encode of another part of its source than the fullest one has gets an error."""
    fullest: dict[str, Encode] = {}
    for encode in sorted(encodes, key=lambda each: each.span[0] - each.span[1]):
        fullest.setdefault(encode.content, encode)
    checked = []
    for encode in encodes:
        other, (start, end) = fullest[encode.content], encode.span
        apart = abs(start - other.span[0]) + abs(end - other.span[1])
        if end > start and apart > max(_SAME_PART_SECONDS, _SAME_PART_SHARE * (end - start)):
            error = (
                f"{encode.score.stimulus} covers {start:.2f} to {end:.2f} s of its source, and "
                f"{other.score.stimulus} {other.span[0]:.2f} to {other.span[1]:.2f} s. Encode the "
                "same part for both."
            )
            encode = replace(encode, score=replace(encode.score, error=error), rung=None)
        checked.append(encode)
    return checked


def _without_coding(found: Extraction) -> Extraction:
    return replace(found, features=found.features.drop(columns=[BITRATE, CODEC], errors="ignore"))


def _encode(
    score: Score, features: dict[Hashable, object], group: str, content: str, by: str
) -> Encode:
    kbps, width, height, fps = (
        float(value) if isinstance(value := features.get(column), int | float) else None
        for column in (BITRATE, "meta.width", "meta.height", "meta.fps")
    )
    error = score.error
    if not (error or kbps):
        error = f"{score.stimulus} has no bitrate. Give it in a table's column bitrate_kbps."
    if not (error or group):
        error = f"{score.stimulus} has no {by}. Give it one, or choose another column with --by."
    warnings: list[str] = [d for d in score.diagnostics if d.code not in ("no-bitrate", "error")]
    score = replace(score, error=error, warnings=warnings)
    if error or not kbps or score.mos is None or score.vmaf is None:
        return Encode(group, content, score, None)
    size = (round(side) if side else None for side in (width, height))
    rung = Rung(score.stimulus, kbps, score.mos, score.vmaf, next(size), next(size), fps)
    offset, seconds = (
        float(str(features.get(f"align.{n}") or 0)) for n in ("offset_s", "compared_s")
    )
    return Encode(group, content, score, rung, (max(offset, 0), max(offset, 0) + seconds))


def _stated_groups(inputs: Inputs, by: str) -> dict[Hashable, str]:
    """By row, where it is known before measuring. A table's own column goes first, since x264 and
    NVENC are two encoders of one codec."""
    rows, cells = inputs.rows, inputs.cells
    columns = {str(title).strip(): cells[title] for title in cells}
    if "video" in rows:
        folders = [
            str(Path(path).absolute().parent) if pd.notna(path) else "" for path in rows.video
        ]
        columns.setdefault(FOLDER, _shortened(pd.Series(folders, rows.index, object)))
    named = {title.casefold(): column for title, column in reversed(columns.items())}
    if by.casefold() in named:
        return dict(one_spelling(named[by.casefold()].dropna().map(_in_words)).items())
    known = [c.removeprefix("meta.") for c in rows if c.startswith("meta.")]
    known += _MEASURED if "video" in rows else ()
    if by.lower() not in known:
        choices = dict.fromkeys([*(each for each in columns if not set(each) & set(".(")), *known])
        raise unknown("column for --by", by, choices)
    return {}


def _contents(rows: pd.DataFrame) -> pd.Series:
    """A row that names none has that of its reference."""
    given = rows.reindex(columns=["content", "reference"]).astype(object)
    references = _shortened(given["reference"].dropna().map(str))
    return given["content"].fillna(references).fillna("").map(str)


def _shortened(paths: pd.Series) -> pd.Series:
    distinct = list(paths.unique())
    return paths.map(dict(zip(distinct, distinct_names(distinct), strict=True)))


def _in_words(value: object) -> str:
    return (
        "" if value is None else f"{value:g}" if isinstance(value, float) else printable(str(value))
    )
