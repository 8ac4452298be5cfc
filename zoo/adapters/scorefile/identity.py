"""What tells a file's stimuli apart: one column, several, or only their rows."""

import re

import pandas as pd

from zoo.adapters.scorefile.numbers import Numbers
from zoo.adapters.scorefile.roles import Roles, ambiguous, listed_columns, plain_name
from zoo.adapters.scorefile.sheet import Sheet, override

ROW_NUMBERS = "(row numbers)"
_UNTITLED_FIRST = "column 1"
_AND = " + "
_CODING_ROLES = ("codec", "resolution", "height", "width", "fps", "qp", "bitrate", "loss")
_CODING = re.compile(
    "(hrc|crf|cq|preset|profile|condition|method|algorithm|variant|version|level|ratepoint"
    "|(quality|bitrate|compression)(level)?|(distortion|dist|dst)(type|level|lev)?)(id|name|num)?"
)
VIEWING_ROLES = ("device", "distance_heights", "display")
_NAMES_A_SOURCE = re.compile("(sequence|seq)(names?|id)?|clip|video")


def compose_content(sheet: Sheet, roles: Roles) -> None:
    """Where `dataset.columns.content` lists several columns."""
    if isinstance(given := roles.given.get("content"), list | tuple) and given:
        _compose(sheet, roles, "content", listed_columns(sheet, "content", given))


def name_stimuli(numbers: Numbers, roles: Roles) -> None:
    """Give the role `stimulus` a column, where no column's name claims it."""
    sheet, given = numbers.sheet, roles.given.get("stimulus")
    if given is False:
        number_rows(sheet, roles)
    elif isinstance(given, list | tuple):
        _compose(sheet, roles, "stimulus", listed_columns(sheet, "stimulus", given))
    elif "stimulus" not in roles.columns:
        _guess_names(numbers, roles)


def _guess_names(numbers: Numbers, roles: Roles) -> None:
    sheet = numbers.sheet
    numeric = set(numbers.attempt_all(roles.rest).numeric)
    texts = [column for column in roles.rest if column not in numeric]
    distinct = [column for column in texts if sheet.cells[column].is_unique]
    conditions = _conditions(roles)
    if len(distinct) == 1:
        roles.use("stimulus", distinct[0])
    elif "content" in roles.columns and not distinct and (len(conditions) > 1 or not texts):
        roles.columns["stimulus"] = roles.columns["content"]
    elif len(texts) == 1:
        roles.use("stimulus", texts[0])
    elif texts or "viewer" in roles.columns:
        others = [] if "viewer" in roles.columns else [override("columns.stimulus", False)]
        raise ambiguous(sheet, "stimulus", distinct or texts or roles.rest, *others)
    elif _UNTITLED_FIRST in roles.rest and sheet.cells[_UNTITLED_FIRST].is_unique:
        roles.use("stimulus", _UNTITLED_FIRST)
    else:
        number_rows(sheet, roles)
        text = f"No column of {sheet.path.name} names the stimuli, so their rows do"
        sheet.assume("names", text, "dataset.columns.stimulus")


def tell_apart(sheet: Sheet, roles: Roles) -> None:
    """Where most names recur under other conditions, a name is not yet a stimulus.

    Another coding makes another stimulus, and another screen or session makes another test.
    """
    if "stimulus" not in roles.given and (coding := _varying(sheet, roles, _conditions(roles))):
        name = roles.columns["stimulus"]
        parts = _fewest(sheet, _keys(roles), coding)
        _compose(sheet, roles, "stimulus", [name, *parts])
        text = f"The names in {name} recur, so a stimulus is named by {', '.join([name, *parts])}"
        sheet.assume("names", text, "dataset.columns.stimulus=[A,B]")
        _take_as_content(sheet, roles, name)
    viewing = [roles.columns[role] for role in VIEWING_ROLES if role in roles.columns]
    viewing += [column for column in roles.rest if plain_name(column) == "context"]
    if {"viewer", "rating"}.isdisjoint(roles.columns):
        viewing += [column for column in roles.rest if plain_name(column) == "session"]
    if "test" not in roles.given and (viewing := _varying(sheet, roles, viewing, most=False)):
        parts = _fewest(sheet, _keys(roles), viewing)
        parts = [roles.columns["test"], *parts] if "test" in roles.columns else parts
        roles.use("test", add_joined(sheet, parts))
        text = f"Stimuli recur under another {' and '.join(parts)}, so each is a test of its own"
        sheet.assume("tests", text, "dataset.columns.test")
    for column in [*roles.columns["stimulus"].split(_AND), *roles.rest]:
        if _NAMES_A_SOURCE.fullmatch(plain_name(column)) and _groups_stimuli(sheet, roles, column):
            _take_as_content(sheet, roles, column)


def _groups_stimuli(sheet: Sheet, roles: Roles, column: str) -> bool:
    sources = sheet.cells[column].groupby(sheet.cells[roles.columns["stimulus"]]).nunique()
    return bool((sources == 1).all()) and 1 < sheet.cells[column].nunique() <= len(sources) / 2


def _take_as_content(sheet: Sheet, roles: Roles, column: str) -> None:
    if "content" not in roles.given and {"content", "reference"}.isdisjoint(roles.columns):
        roles.use("content", column)
        sheet.assume(
            "contents", f"The contents were taken from {column}", "dataset.columns.content"
        )


def _conditions(roles: Roles) -> list[str]:
    """The measured bitrate and loss come last, since they differ from row to row anyway."""
    found = [roles.columns[role] for role in ("content", *_CODING_ROLES) if role in roles.columns]
    measured = [roles.columns.get("bitrate"), roles.columns.get("loss")]
    found += [column for column in roles.rest if _CODING.fullmatch(plain_name(column))]
    return sorted(found, key=lambda column: column in measured)


def _keys(roles: Roles) -> list[str]:
    return list(dict.fromkeys(roles.columns[r] for r in ("test", "stimulus") if r in roles.columns))


def _varying(sheet: Sheet, roles: Roles, columns: list[str], most: bool = True) -> list[str]:
    """Those that differ under most names, or else under several: one may be a slip."""
    keys = _keys(roles)
    columns = [column for column in columns if column not in keys]
    if not columns or not sheet.cells[keys].duplicated().any():
        return []
    cells = sheet.cells[[*keys, *columns]]
    differs = cells.mask(cells == "").groupby(keys).nunique() > 1
    least = max(len(differs) / 2, 2) if most else 2
    return [c for c in columns if differs[c].any()] if differs.any(axis=1).sum() >= least else []


def _fewest(sheet: Sheet, keys: list[str], columns: list[str]) -> list[str]:
    """Without those that tell no more rows apart than the ones before."""
    parts: list[str] = []
    for column in columns:
        before, after = (sheet.cells.duplicated([*keys, *parts, *c]).sum() for c in ([], [column]))
        if after < before:
            parts.append(column)
    return parts


def add_joined(sheet: Sheet, parts: list[str]) -> str:
    first, *others = (sheet.cells[part] for part in parts)
    if others and _AND.join(parts) not in sheet.cells:
        joined = first.str.cat(others, sep="_").mask(sheet.cells[parts].eq("").all(axis=1), "")
        sheet.cells = pd.concat([sheet.cells, joined.rename(_AND.join(parts))], axis=1)
    return _AND.join(parts)


def _compose(sheet: Sheet, roles: Roles, role: str, parts: list[str]) -> None:
    if not parts:
        raise ambiguous(sheet, role, list(sheet.cells.columns))
    roles.columns[role] = add_joined(sheet, parts)
    roles.rest = [column for column in roles.rest if column not in parts]


def number_rows(sheet: Sheet, roles: Roles) -> None:
    names = [f"{sheet.row_word} {number}" for number in sheet.cells.index]
    column = pd.Series(names, sheet.cells.index, name=ROW_NUMBERS)
    sheet.cells = pd.concat([sheet.cells, column], axis=1)
    roles.columns["stimulus"] = ROW_NUMBERS
