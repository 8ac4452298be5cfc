"""From the cells of a log to a row of numbers for each segment."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from zoo.adapters.scorefile.features import read_features
from zoo.adapters.scorefile.measures import is_known_metric
from zoo.adapters.scorefile.names import SUMMARY, drop_footer
from zoo.adapters.scorefile.numbers import Numbers, is_absent
from zoo.adapters.scorefile.roles import (
    PATTERNS,
    Roles,
    find_roles,
    is_recognised,
    plain_name,
    words_of,
)
from zoo.adapters.scorefile.sheet import Refusal, Sheet
from zoo.errors import some
from zoo.features.metadata import MEASURED
from zoo.table.segments import DURATION, SCORE, STALL

SESSION, START, NUMBER = "session", "start", "number"

_PER_SECOND = {
    **dict.fromkeys(("s", "sec", "secs", "seconds"), 1),
    **dict.fromkeys(("ms", "msec", "milliseconds"), 1000),
}
_UNIT = f"(in)?({'|'.join(_PER_SECOND)})?"
_NAMES = {
    SESSION: "(session|stream|playback)(id|name)?",
    DURATION: f"(segment|chunk)?duration{_UNIT}",
    STALL: f"(stall|stalling|rebuffer|rebuffering)(before|duration|time)?{_UNIT}",
    START: f"(segment|chunk)?start(time)?{_UNIT}",
    NUMBER: "(segment|chunk)(index|number|no|nr)?",
    SCORE: "o22",
}
_DESCRIBING = (
    *("bitrate", "width", "height", "resolution", "fps", "codec", "transfer", "qp", "loss"),
    *("device", "display", "display_width", "display_height", "screen_inches", "distance_heights"),
)
_KIND = re.compile("(media|content|mime|track|stream|segment)?(type|kind)|media|mime|track|codecs?")
_NO_VIDEO = re.compile(
    r"(?i)(audio|sound|text|subtitle|caption|(he-?)?aac|mp4a|mp3|opus|vorbis|flac|e-?ac-?3|[ae]c-?[34]"
    r"|wvtt|stpp)(?!.*(video|avc|hvc|hev|av01|vp0?9|26[45]))"
)
_TIMES = (DURATION, STALL, START)
_MOST_BITS_PER_PIXEL = 5
"""No stream has more: raw video has 12."""


def role_of(title: str) -> str | None:
    if title.strip().casefold() == "stalls":  # a count, unlike stall_s
        return None
    plain = plain_name(title)
    return next((role for role, name in _NAMES.items() if re.fullmatch(name, plain)), None)


def is_title(title: str) -> bool:
    return role_of(title) is not None or is_recognised(title, {})


def titles_by_role(sheet: Sheet) -> dict[str, str]:
    """Also of the columns that are blank throughout."""
    titles: dict[str, str] = {}
    for title in sheet.titles:
        if role := role_of(title):
            if role in titles:
                raise Refusal(
                    f"{sheet.path} has both {some([titles[role], title])}, which mean the same",
                    "Keep one",
                )
            if role in _TIMES and re.search(r"[(\[%]", title) and unit_of(title) is None:
                raise Refusal(
                    f"{sheet.path}: '{title}' is in neither seconds nor milliseconds", "Convert it"
                )
            titles[role] = " ".join(title.split())
    return titles


def unit_of(title: str) -> int | None:
    """How many of it make a second, if the name gives one."""
    return next((_PER_SECOND[word] for word in words_of(title) if word in _PER_SECOND), None)


def read_segments(sheet: Sheet, bitrate_unit: str | None) -> tuple[pd.DataFrame, list[str]]:
    """A row for each of the sheet's, and the columns that were not read."""
    titles = titles_by_role(sheet)
    for role, name in ((DURATION, "duration"), (STALL, "stall")):
        if role not in titles:
            raise Refusal(
                f"{sheet.path} is read as a player's log, but has no column {name}",
                "Add it, in seconds for each segment",
            )
    sheet.cells = sheet.cells.assign(**{t: "" for t in titles.values() if t not in sheet.cells})
    if is_absent(sheet.cells.iloc[0]).all() and len(sheet.cells) > 1:  # a row for units, with none
        sheet.cells = sheet.cells.iloc[1:]
    _drop_footer(sheet, titles)
    _drop_sound(sheet, titles[STALL])
    own = {role: sheet.cells[title] for role, title in titles.items()}
    numbers = Numbers(sheet)
    rows = pd.DataFrame({role: _read(numbers, role, cells) for role, cells in own.items()})
    if SESSION in own:
        unnamed = own[DURATION][own[SESSION] == ""]
        sheet.refuse(unnamed, "the session has no name", "Name it in every row")
    sheet.refuse(own[DURATION][rows[DURATION].isna()], "the duration is missing", "Fill it in")
    if rows[STALL].isna().any():
        sheet.warn("blank-stall", f"A blank {titles[STALL]} was taken as 0.")

    # The wait in which a session ended has no picture to describe.
    described = replace(sheet, cells=sheet.cells.drop(columns=list(titles.values())))
    if (is_wait := rows[DURATION] == 0).any():
        described.cells = described.cells.mask(is_wait, "", axis=0)
    roles = find_roles(described, dict.fromkeys({*PATTERNS, "viewers"} - {*_DESCRIBING}, False))
    unread = [title for title in roles.rest if not (is_known_metric(title) or "." in title)]
    roles.rest = [title for title in roles.rest if title not in unread]
    features = read_features(Numbers(described, (), numbers.usual_decimal), roles, bitrate_unit)
    features = features.drop(columns=rows.columns, errors="ignore")
    _check_units(sheet, features)
    return rows.fillna({STALL: 0}).join(features), [*unread, *roles.rest]


def _drop_sound(sheet: Sheet, stall: str) -> None:
    """The rows of the sound and of subtitles play beside those of the video, not between them."""
    kinds = sheet.cells[[title for title in sheet.cells if _KIND.fullmatch(plain_name(title))]]
    is_other = pd.Series(False, sheet.cells.index)
    for _, cells in kinds.items():
        is_other |= cells.isin([kind for kind in cells.unique() if _NO_VIDEO.match(kind)])
    if not is_other.any():
        return
    waits = sheet.cells[stall][is_other]
    fix = "Keep only the video's rows, each with the wait before it"
    sheet.refuse(
        waits[waits.str.contains("[1-9]") | is_other.all()],
        "an audio row has a stall, or no video",
        fix,
    )
    sheet.cells = sheet.cells[~is_other]
    sheet.warn("audio-rows", "The rows of audio and subtitles were left out. zoo scores no sound.")


def _check_units(sheet: Sheet, features: pd.DataFrame) -> None:
    kbps, width, height, fps, vmaf = (
        values for _, values in features.reindex(columns=[*MEASURED[:4], "metric.vmaf"]).items()
    )
    if vmaf.between(0, 1, "neither").any() and vmaf.max() <= 1:
        raise Refusal(f"{sheet.path}: no VMAF is over 1", "Give it on its scale of 0 to 100")
    dense = kbps[1000 * kbps > _MOST_BITS_PER_PIXEL * width * height * fps]
    fix = "If it is in bit/s, divide it by 1000"
    sheet.refuse(dense, "the bitrate is too high for a stream of its size", fix)


def _drop_footer(sheet: Sheet, titles: dict[str, str]) -> None:
    """Not a segment that lacks its session's name, nor those of a session called `mean`."""
    is_timed = sheet.cells[titles[DURATION]] != ""
    trial = replace(
        sheet, cells=sheet.cells.tail(50) if is_timed.all() else sheet.cells, warnings=[]
    )
    examined = trial.cells.index
    drop_footer(trial, Roles({"stimulus": titles.get(SESSION, titles[DURATION])}))
    footer = examined.difference(trial.cells.index)
    labels = sheet.cells.iloc[:, 0][footer[is_timed[footer]]]
    if len(footer) and labels.str.fullmatch(SUMMARY).all() and labels.is_unique:
        sheet.cells = sheet.cells.drop(index=footer)
        sheet.warnings += trial.warnings


def _read(numbers: Numbers, role: str, cells: pd.Series) -> pd.Series:
    if role == SESSION:
        return cells
    if role == NUMBER:  # which may as well hold names
        return numbers.attempt(cells)[0]
    if role == SCORE:
        scores = numbers.read(cells, "the O22")
        off = cells[(scores < 1) | (scores > 5)]
        numbers.sheet.refuse(off, "the O22 is not between 1 and 5", "Correct it")
        return scores
    return _seconds(numbers, cells)


def _seconds(numbers: Numbers, cells: pd.Series) -> pd.Series:
    """A cell's own unit counts first, and then that in the column's name."""
    what, bare = f"the {cells.name}", cells.copy()
    per_second = pd.Series(unit_of(str(cells.name)) or 1, cells.index)
    if len(with_unit := cells[cells.str.endswith(("s", "sec"))]):
        bare.update(with_unit.str.replace(r"(\d)\s*(m?s|sec)$", r"\1", regex=True))
        per_second[with_unit.index] = np.where(with_unit.str.endswith("ms"), 1000, 1)
    values, unreadable = numbers.attempt(bare)
    numbers.sheet.refuse(cells[unreadable], f"{what} is no number", "Give it in seconds, as in 2.5")
    if per_second.max() > 1:  # 2,000 may then be a thousand times what it seems
        values = numbers.read_large(bare, what)
    wrong = cells[(values < 0) | np.isinf(values)]
    numbers.sheet.refuse(wrong, f"{what} is negative or endless", "Give a time of 0 or more")
    return values / per_second
