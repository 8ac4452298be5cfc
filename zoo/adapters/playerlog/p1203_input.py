"""The JSON that P.1203's open dataset gives as the standard's input: one session in a file."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from zoo.adapters.scorefile.numbers import to_number
from zoo.adapters.scorefile.records import parse_json, sheet_from_records
from zoo.adapters.scorefile.sheet import Refusal, Sheet
from zoo.errors import some
from zoo.support.text import read_text

_VIDEO = re.compile(r'"(I13|O22|I23)"\s*:')
_RENAMED = {"bitrate": "bitrate_kbps", "displaySize": "display"}
_VIEWING = {"device": ("device", "pc"), "displaySize": ("display", "1920x1080")}
"""Each key's column, and the format's default."""


@dataclass(frozen=True)
class P1203Input:
    sheet: Sheet
    """A row for each segment, with no stalls yet."""
    stalls: list[list[float]]
    """The time in the video and the length of each."""
    start: float
    """The time in the video at which its first segment starts."""

    @classmethod
    def read(cls, path: Path) -> Self | None:
        """None for a file of another kind."""
        if path.suffix.lower() != ".json" or not path.is_file():
            return None
        if not _VIDEO.search(text := read_text(path)):
            return None
        data = parse_json(path, text)
        if not isinstance(data, dict):
            if any(isinstance(each, dict) and "I23" in each for each in data):
                raise Refusal(f"{path} holds several of P.1203's inputs", "Give each its own file")
            return None
        general = _part(path, data, "IGen", dict)
        viewing = {name: general.get(key) or usual for key, (name, usual) in _VIEWING.items()}
        records = [viewing | segment | {"stall": 0} for segment in _segments(path, data)]
        sheet = sheet_from_records(path, records)
        sheet.row_word, sheet.cells.index = "segment", sheet.cells.index - sheet.cells.index[0] + 1
        unread = [key for key in data if key not in ("I13", "O22", "I23", "IGen")]
        unread += [key for key in general if key not in _VIEWING]
        unread += ["I13 (remove O22 to have it scored)"] * ("I13" in data and "O22" in data)
        if unread:
            sound = " zoo does not score the sound." * bool({"I11", "O21"} & set(unread))
            sheet.warn("unread-columns", f"Not read in P.1203's input: {some(unread)}.{sound}")
        return cls(sheet, _stalls(path, data), to_number(str(records[0].get("start") or 0)) or 0)


def _part(path: Path, holder: dict[str, Any], key: str, kind: type) -> Any:
    if not isinstance(part := holder.get(key) or kind(), kind):
        shape = "a list" if kind is list else "an object"
        raise Refusal(f"{path}: {key} is not {shape}, as P.1203's input has it", "Correct it")
    return part


def _segments(path: Path, data: dict[str, Any]) -> list[dict[str, Any]]:
    if scores := _part(path, data, "O22", list):
        return [{"duration": 1, "O22": score} for score in scores]
    segments = _part(path, _part(path, data, "I13", dict), "segments", list)
    if not segments or not all(isinstance(segment, dict) for segment in segments):
        raise Refusal(f"{path} has no video", "Give I13's segments, or each second's score as O22")
    return [{_RENAMED.get(key, key): value for key, value in own.items()} for own in segments]


def _stalls(path: Path, data: dict[str, Any]) -> list[list[float]]:
    stalls, stalling = [], _part(path, data, "I23", dict)
    if stray := set(stalling) - {"stalling", "streamId"}:
        raise Refusal(f"{path} has {some(sorted(stray))} in I23", "List the stalls as stalling")
    for stall in _part(path, stalling, "stalling", list):
        numbers = [to_number(str(value)) for value in stall] if isinstance(stall, list) else []
        stalls.append([x for x in numbers if x is not None and 0 <= x < math.inf])
        if not len(numbers) == len(stalls[-1]) == 2:
            raise Refusal(
                f"{path} has the stall {stall}",
                "Give each as [time in the video, length], in seconds of 0 or more",
            )
    return stalls
