"""The columns of a score file that name things: stimuli, contents, tests and files."""

import os
import unicodedata
from pathlib import Path
from typing import Any

import pandas as pd

from zoo.adapters.scorefile.numbers import is_absent
from zoo.adapters.scorefile.roles import Roles
from zoo.adapters.scorefile.sheet import Sheet, end_to_end, override, side_by_side
from zoo.adapters.sources import named_after_files
from zoo.errors import compile_pattern

SUMMARY = r"(?i)(grand )?(total|sum|mean|average|avg|overall|median|d?mos|std|stdd?ev|ci)s?:?"


def settle_paths(sheet: Sheet, roles: Roles, video_is_given: bool) -> None:
    """A column called `video` may hold paths or mere names; `reference` then names the content."""
    columns = roles.columns
    if "video" in columns and not video_is_given:
        names = sheet.cells[columns["video"]].drop_duplicates()
        any_exists = any(name and _located(sheet, name).is_file() for name in names.head(1000))
        expected = "stimulus" in columns or "reference" in columns
        if not any_exists and not (expected and names.str.contains(r"\.\w{2,4}$").any()):
            column = columns.pop("video")
            if "stimulus" in columns and sheet.cells[columns["stimulus"]].nunique() > len(names):
                columns.setdefault("content", column)
            elif "stimulus" in roles.given:
                roles.rest.append(column)
            else:
                columns["stimulus"] = column
    if "reference" in columns and "video" not in columns:
        columns.setdefault("content", columns.pop("reference"))
    path = columns.get("video") or columns.get("vmaf_log")
    if path and "stimulus" not in columns:
        columns["stimulus"] = path


def drop_footer(sheet: Sheet, roles: Roles) -> None:
    """Remarks and summary rows, all of which are reported."""
    cells, names = sheet.cells, sheet.cells[roles.columns["stimulus"]]
    filled = pd.DataFrame(
        side_by_side(end_to_end(cells) != "", len(cells)), cells.index, cells.columns
    )
    lone = filled.sum(axis=1) == 1
    comment = cells.iloc[:, 0].str.startswith(("#", "```")) & lone
    set_apart = (cells.index.to_series().diff() > 1).cummax() & (sheet.row_word == "row")
    no_stimulus = (
        (names == "") | cells.iloc[:, 0].str.fullmatch(SUMMARY) | names.str.fullmatch(SUMMARY)
    )
    unscored = ~filled[roles.columns["mos"]] if "mos" in roles.columns else lone
    footer = (no_stimulus | comment | (unscored & set_apart))[::-1].cummin()[::-1]
    if (left_out := footer | comment).any() and not left_out.all():
        first_cells = pd.Series(
            {row: cells.loc[row, filled.loc[row].idxmax()] for row in cells.index[left_out]}
        )
        text = f"Not read as stimuli in {sheet.path.name}: {sheet.rows_with(first_cells)}."
        sheet.warn("unread-rows", text)
        sheet.cells = cells[~left_out]


def read_names(sheet: Sheet, roles: Roles, content_pattern: str | None) -> pd.DataFrame:
    """`stimulus`, and whichever of `test`, `content` and the paths are known, for each row."""
    cells = {role: sheet.cells[column] for role, column in roles.columns.items()}
    # avrateNG writes each name as a Python list.
    stimulus = cells["stimulus"].str.replace(r"^\[u?['\"](.*)['\"]\]$", r"\1", regex=True)
    sheet.refuse(stimulus[stimulus == ""], "the stimulus has no name", "Name it")
    names: dict[str, Any] = {"stimulus": stimulus}
    for role in ("video", "reference", "vmaf_log"):
        if role in cells:
            names[role] = _paths(sheet, cells[role], role)
    if "test" in cells:
        sheet.refuse(
            stimulus[cells["test"] == ""],
            "the test has no name",
            "Name it",
            override("columns.test", False),
        )
        names["test"] = one_spelling(cells["test"])
    if content_pattern is not None:
        names["content"] = contents_from_pattern(sheet, stimulus, content_pattern)
    elif "content" in cells:
        names["content"] = one_spelling(cells["content"]).mask(is_absent(cells["content"]))
    elif "reference" in names:
        names["content"] = named_after_files(names["reference"])
    return pd.DataFrame(names)


def one_spelling(names: pd.Series) -> pd.Series:
    """Foreman and foreman are one content, or they could fall on both sides of a fold."""
    first: dict[str, str] = {}
    distinct = names.unique()
    return names.map({name: first.setdefault(_normal(name), name) for name in distinct})


def _normal(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def contents_from_pattern(sheet: Sheet, stimulus: pd.Series, text: str) -> pd.Series:
    pattern = compile_pattern("dataset.content_pattern", text)
    group = pattern.groupindex.get("content", min(pattern.groups, 1))
    found = {name: (match := pattern.search(name)) and match[group] for name in stimulus.unique()}
    contents = stimulus.map(found)
    sheet.refuse(
        stimulus[contents.isna()], f"the pattern {text} finds no content", "Correct the pattern"
    )
    return one_spelling(contents)


def _paths(sheet: Sheet, cells: pd.Series, role: str) -> pd.Series:
    given = cells[~is_absent(cells)]
    located = {text: _located(sheet, text) for text in given.unique()}
    absent = [text for text, path in located.items() if not path.is_file()]
    sheet.refuse(
        given[given.isin(absent)].drop_duplicates(),
        f"the {role} file is missing",
        "Correct the path, which starts from this file's folder",
        f"{override(f'columns.{role}', False)} to do without them",
    )
    return cells.map({text: str(path.resolve()) for text, path in located.items()})


def _located(sheet: Sheet, text: str) -> Path:
    """Backslashes, as a file saved on Windows has them, are taken for separators if need be."""
    spellings = [os.path.expanduser(text), text.replace("\\", "/")]  # noqa: PTH111 (never raises)
    paths = [sheet.path.parent / spelling for spelling in spellings]
    return next((path for path in paths if os.path.isfile(path)), sheet.path.parent)  # noqa: PTH113
