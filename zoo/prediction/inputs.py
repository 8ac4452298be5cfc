"""What is to be scored: videos, or the rows of one table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from zoo.errors import ZooError, some
from zoo.extraction.clips import distinct_names
from zoo.support.files import StrPath
from zoo.support.text import printable
from zoo.table import Provenance, group_of, read_table
from zoo.video.source import RawFormat, Video

TABLE_SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods"),
    *(".json", ".jsonl", ".mat", ".parquet"),
)


@dataclass(frozen=True)
class Inputs:
    rows: pd.DataFrame
    """Numbered from 0: `stimulus`, the paths of its files, and any features that were given."""
    provenance: Mapping[str, Provenance] = field(default_factory=dict)
    remarks: Sequence[str] = ()
    """What was assumed in reading a table. Every row's score repeats them."""


def read_inputs(
    paths: Sequence[StrPath], reference: StrPath | None, raw: RawFormat | None
) -> Inputs:
    if not paths:
        raise ZooError("There is nothing to score. Give a video or a table.")
    if not any(Path(path).suffix.lower() in TABLE_SUFFIXES for path in paths):
        return _videos(list(dict.fromkeys(paths)), reference, raw)
    if len(paths) > 1:
        raise ZooError("A table must come alone. Give one table, or only videos.")
    path = Path(paths[0])
    inputs = _feature_table(path, raw) if path.suffix.lower() == ".parquet" else _sheet(path, raw)
    if reference is None:
        return inputs
    if "video" not in inputs.rows or "reference" in inputs.rows:
        raise ZooError(f"{path} names no videos, or has references of its own. Drop --reference.")
    return replace(inputs, rows=inputs.rows.assign(reference=Path(reference)))


def _videos(paths: list[StrPath], reference: StrPath | None, raw: RawFormat | None) -> Inputs:
    # As objects, since a column of text holds only UTF-8.
    rows = pd.DataFrame({"video": paths, "reference": [reference] * len(paths)}, dtype=object)
    rows["stimulus"] = distinct_names(paths)
    videos = [Video.at(path) for path in (*paths, reference) if path]
    is_idle = raw and raw.fps and not any(v.raw or v.may_lack_timing for v in videos)
    remarks = ["--fps does not change a video whose container times its frames."] if is_idle else []
    return Inputs(rows.assign(raw=[raw] * len(rows)), remarks=remarks)


def _feature_table(path: Path, raw: RawFormat | None) -> Inputs:
    table = read_table(path)
    if not (raw and raw.transfer):
        return Inputs(table.features, table.provenance)
    if "meta.transfer" in table.rows:
        raise ZooError(f"{path} states its transfer in meta.transfer. Drop --transfer.")
    return Inputs(table.features.assign(**{"meta.transfer": raw.transfer}), table.provenance)


def _sheet(path: Path, raw: RawFormat | None) -> Inputs:
    from zoo.adapters.csv import Csv
    from zoo.adapters.scorefile.advice import advising_edits_only
    from zoo.adapters.scorefile.derived import by_name
    from zoo.adapters.scorefile.opening import SCORE_FILE

    raw = raw or RawFormat()
    size = f"{raw.width}x{raw.height}" if raw.width else None
    reader = Csv(scored=False, size=size, pixel_format=raw.pixel_format, transfer=raw.transfer)
    with advising_edits_only():
        stimuli = reader.read(path)
    remarks = [*(guess.without_setting for guess in stimuli.guesses), *stimuli.warnings]
    labels = by_name(stimuli.unread)
    if unread := [column for column in stimuli.unread if column not in labels]:
        remarks.append(
            f"These columns of {printable(path.name)} were not read: {some(unread, 12)}."
        )
    provenance = dict.fromkeys(map(group_of, stimuli.rows), SCORE_FILE)
    return Inputs(stimuli.rows.reset_index(drop=True), provenance, remarks)
