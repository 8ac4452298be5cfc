"""What is to be scored: videos, or the rows of one table."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from zoo.errors import Diagnostic, ZooError, some
from zoo.extraction.clips import distinct_names
from zoo.extraction.rows import PATH_COLUMNS
from zoo.features.streams import FROM_SEGMENTS
from zoo.support.files import StrPath
from zoo.support.text import printable
from zoo.table import Provenance, group_of, read_table
from zoo.table.segments import DURATION, STALL
from zoo.video.source import RawFormat, Video, unused_rate

TABLE_SUFFIXES = (
    *(".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods"),
    *(".json", ".jsonl", ".mat", ".parquet"),
)


@dataclass(frozen=True)
class Inputs:
    rows: pd.DataFrame
    """Numbered from 0: `stimulus`, the paths of its files, and any features that were given."""
    provenance: Mapping[str, Provenance] = field(default_factory=dict)
    remarks: Mapping[int, Sequence[str]] = field(default_factory=dict)
    """For each row, what was assumed in reading its file."""
    is_log: bool = False
    """Whether each row is a session of a player's log."""
    cells: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Of a table, every column as it stands there, with the numbers of `rows`."""

    def files(self) -> Iterator[StrPath]:
        """Those that the rows name."""
        for column in self.rows.columns.intersection(PATH_COLUMNS):
            yield from self.rows[column].dropna().unique()


def read_inputs(
    paths: Sequence[StrPath],
    reference: StrPath | None,
    raw: RawFormat | None,
    as_log: bool = False,
    used: str = "",
) -> Inputs:
    """`as_log` takes a sheet for a player's log even if its columns leave that open. `used` names a
    column that the caller reads from `cells`."""
    if not paths:
        raise ZooError("There is nothing to score. Give a video or a table.")
    if not any(Path(path).suffix.lower() in TABLE_SUFFIXES for path in paths):
        return _videos(list(dict.fromkeys(paths)), reference, raw)
    if logs := _logs(list(dict.fromkeys(map(Path, paths))), as_log, raw):
        if reference is not None:
            raise ZooError("A player's log names no videos. Drop --reference.")
        return logs
    if len(paths) > 1:
        raise ZooError("A table must come alone. Give one table, or only videos, or only logs.")
    path = Path(paths[0])
    inputs = (
        _feature_table(path, raw) if path.suffix.lower() == ".parquet" else _sheet(path, raw, used)
    )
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
    remarks = dict.fromkeys(rows.index, unused_rate(videos, raw))
    return Inputs(rows.assign(raw=[raw] * len(rows)), remarks=remarks)


def _logs(paths: list[Path], as_log: bool, raw: RawFormat | None) -> Inputs | None:
    from zoo.adapters.playerlog import NoLog, read_logs
    from zoo.adapters.streams import stream_columns

    if not {path.suffix.lower() for path in paths} <= {*TABLE_SUFFIXES} - {".parquet"}:
        return None
    try:
        log = read_logs(paths, insist=as_log)
    except NoLog:
        return None
    rows = log.sessions.join(stream_columns(log.segments))
    unused = Diagnostic(
        "unused-option", "The options for raw videos do not apply to a player's log."
    )
    idle = [unused] if raw and raw != RawFormat() else []
    remarks = {row: own + idle if idle else own for row, own in enumerate(log.remarks_by_session)}
    return Inputs(rows, dict.fromkeys(map(group_of, rows), FROM_SEGMENTS), remarks, is_log=True)


def _feature_table(path: Path, raw: RawFormat | None) -> Inputs:
    table = read_table(path)
    inputs = Inputs(table.features, table.provenance, cells=table.rows)
    if not (raw and raw.transfer):
        return inputs
    if "meta.transfer" in table.rows:
        raise ZooError(f"{path} states its transfer in meta.transfer. Drop --transfer.")
    return replace(inputs, rows=table.features.assign(**{"meta.transfer": raw.transfer}))


def _sheet(path: Path, raw: RawFormat | None, used: str) -> Inputs:
    from zoo.adapters.csv import Csv
    from zoo.adapters.playerlog.columns import SESSION, role_of
    from zoo.adapters.scorefile.opening import SCORE_FILE
    from zoo.adapters.scorefile.sheet import assumptions, without_settings

    raw = raw or RawFormat()
    size = f"{raw.width}x{raw.height}" if raw.width else None
    reader = Csv(scored=False, size=size, pixel_format=raw.pixel_format, transfer=raw.transfer)
    with without_settings():
        stimuli = reader.read(path)
    remarks = [*assumptions(stimuli.notes), *stimuli.warnings]
    if unread := [c for c in stimuli.unread if c.casefold() != used.casefold()]:
        remarks.append(
            Diagnostic(
                "unread-columns",
                f"These columns of {printable(path.name)} were not read: {some(unread, 12)}.",
            )
        )
    titles = (column.removeprefix("metric.") for column in (*stimuli.unread, *stimuli.rows))
    roles = {SESSION, DURATION, STALL} & set(map(role_of, titles))
    if len(roles) > 1 and not stimuli.rows.columns.isin(PATH_COLUMNS).any():
        raise ZooError(
            f"{path} looks like a player's log, which needs the columns session, duration and "
            "stall. Add the missing one, or remove the others to have each row scored by itself."
        )
    provenance = dict.fromkeys(map(group_of, stimuli.rows), SCORE_FILE)
    cells = stimuli.cells.loc[stimuli.rows.index].reset_index(drop=True)
    rows = stimuli.rows.reset_index(drop=True)
    return Inputs(rows, provenance, dict.fromkeys(rows.index, remarks), cells=cells)
