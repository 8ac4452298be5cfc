"""From records, as JSON, Python and MATLAB files hold them, to a `Sheet`."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from zoo.adapters.scorefile.header import under_titles
from zoo.adapters.scorefile.roles import plain_name
from zoo.adapters.scorefile.sheet import Refusal, Sheet, require_at_most

Record = Mapping[str, Any]

RATINGS = re.compile(
    r"os|(raw|opinion|individual|subjective|subject|user|all)*(rating|score|vote)s?"
)
"""The plain names of a field that lists each viewer's rating."""
_FEATURES = re.compile(r".*(feat|embedding).*")


def parse_json(path: Path, text: str) -> Any:
    """As Python writes it, with NaN; also a record on each line."""
    decoder, values, position = json.JSONDecoder(object_pairs_hook=_without_repeats), [], 0
    try:
        while start := re.compile(r"\S").search(text, position):
            value, position = decoder.raw_decode(text, start.start())
            values.append(value)
    except json.JSONDecodeError as error:
        raise Refusal(
            f"{path} is not whole JSON (line {error.lineno})", "Export it again"
        ) from error
    except (ValueError, RecursionError) as error:
        raise Refusal(f"{path} cannot be read as JSON ({error})", "Correct it") from error
    return values[0] if len(values) == 1 else values


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(found := dict(pairs)) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise ValueError(f"an object has the key {key!r} twice")
    return found


def cell_text(value: Any) -> str:
    if isinstance(value, float):
        text = str(int(value) if value.is_integer() else value)
        # A true number must not look like 1.500, whose point may group thousands.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, list | tuple | dict):
        return f"({len(value)} values)"
    return "" if value is None else str(value)


def sheet_from_records(path: Path, records: Sequence[Record]) -> Sheet:
    """A row per record, or per rating if the records list their ratings."""
    rows: list[dict[tuple[str, ...], Any]] = []
    for record in records:
        listed = [
            key
            for key, value in record.items()
            if isinstance(value, list | tuple | dict) and _lists_ratings(str(key), value)
        ]
        fields = dict(_fields({k: v for k, v in record.items() if k not in listed[:1]}))
        ratings = list(_ratings(record[listed[0]])) if listed else []
        rows += [fields | {("viewer",): v, ("rating",): r} for v, r in ratings] or [fields]
    keys = list(dict.fromkeys(key for row in rows for key in row))
    require_at_most(path, len(keys), "columns")
    last_parts = Counter(key[-1] for key in keys)
    titles = [key[-1] if last_parts[key[-1]] == 1 else "_".join(key) for key in keys]
    grid = pd.DataFrame([[cell_text(row.get(key)) for key in keys] for row in rows], dtype=str)
    sheet = under_titles(path, grid, titles)
    sheet.row_word = "record" if len(rows) == len(records) else "rating number"
    return sheet


def _lists_ratings(key: str, value: Any) -> bool:
    """`scores` by name may as well hold metrics, or the MOS and its interval."""
    name = plain_name(key)
    by_name = isinstance(value, dict) and name in ("score", "scores")
    return bool(RATINGS.fullmatch(name)) and not by_name


def _fields(record: Record, outer: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    for key, value in record.items():
        if isinstance(value, dict) and len(outer) < 3:
            yield from _fields(value, (*outer, str(key)))
        elif isinstance(value, list | tuple) and _FEATURES.fullmatch(plain_name(str(key))):
            yield from (((*outer, f"{key}.{i}"), x) for i, x in enumerate(value, 1))
        else:
            yield (*outer, str(key)), value


def _ratings(listed: Any) -> Iterator[tuple[object, Any]]:
    """Each viewer with each of their ratings; a list in place of a rating holds repetitions."""
    for viewer, given in listed.items() if isinstance(listed, dict) else enumerate(listed, 1):
        for rating in given if isinstance(given, list | tuple) else [given]:
            yield viewer, rating
