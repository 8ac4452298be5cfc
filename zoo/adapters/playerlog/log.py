"""From log files to their sessions."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from unicodedata import normalize

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.adapters.playerlog.columns import (
    NUMBER,
    SESSION,
    START,
    is_title,
    read_segments,
    role_of,
    titles_by_role,
    unit_of,
)
from zoo.adapters.playerlog.p1203_input import P1203Input
from zoo.adapters.playerlog.timing import LogTiming
from zoo.adapters.scorefile.header import Shape
from zoo.adapters.scorefile.reading import read_sheets
from zoo.adapters.scorefile.roles import plain_name
from zoo.adapters.scorefile.sheet import Refusal, Sheet, assumptions, without_settings
from zoo.adapters.streams import with_stalls
from zoo.errors import Diagnostic, ZooError, some, with_code
from zoo.support.text import printable
from zoo.table.segments import DURATION, STALL, Segments

_ROWS_AT_ONCE = 100_000
_OF_A_SESSION = (
    *("meta.device", "meta.display_width", "meta.display_height"),
    *("meta.screen_inches", "meta.distance_heights"),
)
_LAST_SECOND = 1
"""O22 leaves out a video's last fraction of a second, in which a stall may lie."""


@dataclass(frozen=True)
class PlayerLog:
    sessions: pd.DataFrame
    """A row for each: `stimulus`, and how it was viewed if the log says."""
    segments: Segments
    remarks_by_session: list[list[Diagnostic]]
    """What was assumed, or not read, in each session's file."""

    @property
    def remarks(self) -> list[Diagnostic]:
        return list(dict.fromkeys(chain.from_iterable(self.remarks_by_session)))


class NoLog(ZooError):
    """A table of another kind."""


def is_log(path: Path) -> bool:
    try:
        _opened(path, insist=False)
    except NoLog:
        return False
    return True


def read_logs(paths: Sequence[Path], insist: bool = True) -> PlayerLog:
    """Unless told to `insist`, it raises `NoLog` for a table of another kind."""
    with without_settings():
        opened = (_opened(path, insist) for path in paths)
        logs = [_from_p1203(o) if isinstance(o, P1203Input) else _from_sheets(o) for o in opened]
    if len(logs) == 1:
        return logs[0]
    sessions = pd.concat([log.sessions for log in logs], ignore_index=True)
    if len(twice := sessions["stimulus"][sessions["stimulus"].duplicated()]):
        raise ZooError(f"The session {some(twice.unique())} is in two logs. Rename one.")
    segments = Segments(
        pd.concat([log.segments.rows for log in logs], ignore_index=True),
        np.concatenate([log.segments.counts for log in logs]),
    )
    return PlayerLog(sessions, segments, [own for log in logs for own in log.remarks_by_session])


def _opened(path: Path, insist: bool) -> P1203Input | Iterator[Sheet]:
    if standard := P1203Input.read(path):
        return standard
    parts = read_sheets(path, Shape(is_title), rows=_ROWS_AT_ONCE)
    if insist:
        return parts
    try:
        first = next(parts)
    except ZooError as error:  # whoever reads it as a table says what is wrong
        raise NoLog(error) from error
    if not {SESSION, DURATION, STALL} <= set(map(role_of, first.titles)):
        raise NoLog(f"{path} has not all of the columns session, duration and stall.")
    return chain([first], parts)


def _from_p1203(standard: P1203Input) -> PlayerLog:
    log, path = _from_sheets([standard.sheet]), standard.sheet.path
    played = log.segments.played[0]
    stalls = [[time and time - standard.start, length] for time, length in standard.stalls]
    if outside := [
        stated
        for stated, (time, _) in zip(standard.stalls, stalls, strict=True)
        if not 0 <= time <= played + _LAST_SECOND
    ]:
        raise Refusal(
            f"{path} has the stall {some(outside)} before the start or after the end of its "
            f"{played:g} s of video, which start at {standard.start:g} s",
            "Give each stall's time in seconds of the video, without the stalls before it",
        )
    rows = with_stalls(log.segments.rows, stalls)
    segments = Segments(rows, np.array([len(rows)]))
    timing = LogTiming(standard.sheet, segments, np.arange(len(rows)) + 1)
    timing.check_stalls_are_seconds()
    timing.check_lengths()
    return PlayerLog(log.sessions, segments, log.remarks_by_session)


def _from_sheets(parts: Iterable[Sheet]) -> PlayerLog:
    """A large log comes in parts, whose text is let go as soon as it has been read."""
    numbers_by_name: dict[str, int] = {}
    tables, remarks, unread, bitrate_unit = [], [], [], None
    for sheet in parts:
        rows, others = read_segments(sheet, bitrate_unit)
        places, names = pd.factorize(rows.get(SESSION, pd.Series("", rows.index)))
        own = [numbers_by_name.setdefault(name, len(numbers_by_name)) for name in names.tolist()]
        tables.append(rows.assign(**{SESSION: np.array(own)[places]}))
        unread += others
        remarks += [*assumptions(sheet.notes), *sheet.warnings]
        for assumed in with_code("assumed-bitrate-unit", sheet.notes):  # it holds for all parts
            bitrate_unit = assumed.values["unit"]
    sheet, rows = replace(sheet, cells=pd.DataFrame(), warnings=[]), _joined(tables)
    spellings = pd.Series([name or printable(sheet.path.stem) for name in numbers_by_name])
    session, stimuli = _one_spelling_each(rows.pop(SESSION).to_numpy(), spellings)
    if len(others := spellings[~spellings.isin(stimuli)]):
        sheet.warn(
            "joined-sessions",
            f"Taken as the session beside it, in another spelling: {some(others)}.",
        )
    if len(resumed := session[1:][np.diff(session) < 0]):
        sheet.warn(
            "joined-sessions",
            f"The rows of {some(stimuli[np.unique(resumed)], 3)} lie apart, and were joined in the "
            "log's order. If they are different sessions, give each its own name.",
        )
        rows = rows.iloc[np.argsort(session, kind="stable")]
    segments = Segments(rows.reset_index(drop=True), np.bincount(session))
    _check_timing(LogTiming(sheet, segments, rows.index.to_numpy()))
    if unread:
        name = printable(sheet.path.name)
        sheet.warn(
            "unread-columns",
            f"These columns of {name} were not read: {some(dict.fromkeys(unread), 12)}.",
        )
    sessions = _viewing(sheet.path, segments, stimuli).assign(stimulus=stimuli)
    series = segments.rows.drop(columns=[*_OF_A_SESSION, START, NUMBER], errors="ignore")
    remarks = list(dict.fromkeys([*remarks, *sheet.warnings]))
    return PlayerLog(sessions, Segments(series, segments.counts), [remarks] * len(sessions))


def _one_spelling_each(
    session: NDArray[np.int64], spellings: pd.Series
) -> tuple[NDArray[np.int64], pd.Series]:
    """Neighbours whose names differ only in case, Unicode form or a full stop are one session."""
    plain = pd.Series(
        [normalize("NFKC", name).casefold().rstrip(".") for name in spellings.tolist()]
    )
    merged = ((plain != plain.shift()).cumsum() - 1).to_numpy()
    commonest = pd.Series(np.bincount(session)).groupby(merged).idxmax()
    return merged[session], spellings[commonest].reset_index(drop=True)


def _joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """Column by column, emptying the tables, so that the log is never in memory twice."""
    index = tables[0].index.append([table.index for table in tables[1:]])
    columns = {
        name: pd.concat([table.pop(name) for table in tables if name in table]).reindex(index)
        for name in dict.fromkeys(name for table in tables for name in table)
    }
    return pd.DataFrame(columns, copy=False)


def _check_timing(timing: LogTiming) -> None:
    titles = titles_by_role(timing.sheet)
    if unit_of(titles[DURATION]) is None:
        timing.check_durations_are_seconds()
    if unit_of(titles[STALL]) is None:
        timing.check_stalls_are_seconds(is_doubtful=unit_of(titles[DURATION]) == 1000)
    if "before" not in plain_name(titles[STALL]):
        timing.check_stalls_are_no_totals()
    timing.check_order()
    timing.check_lengths()


def _viewing(path: Path, segments: Segments, names: pd.Series) -> pd.DataFrame:
    by_session = segments.rows.filter(_OF_A_SESSION).groupby(segments.stream)
    for column, distinct in by_session.nunique().items():
        if (distinct > 1).any():
            raise Refusal(
                f"{path}: {str(column).removeprefix('meta.')} changes within the session "
                f"{some(names[distinct > 1])}",
                "Give each session one screen, or split it",
            )
    return by_session.first()
