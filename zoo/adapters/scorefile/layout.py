"""Tables whose rows are no stimuli: a row per viewer, or per pair."""

import re
from collections import defaultdict

from zoo.adapters.scorefile.advice import Refusal
from zoo.adapters.scorefile.names import SUMMARY
from zoo.adapters.scorefile.numbers import Numbers
from zoo.adapters.scorefile.roles import Roles, find_roles, names_a_score, plain_name, words_of
from zoo.adapters.scorefile.sheet import Sheet
from zoo.errors import some

_SIDES = (("1", "2"), ("a", "b"), ("left", "right"), ("first", "second"))
_COMPARED = re.compile(
    r"(condition|cond|stimul(us|i)|video|vid|clip|image|img|file|pvs|item|option|method|model"
    r"|system|sample|hrc|dist?|distorted)?(name|id)?"
)
_OF_A_VIEWER = ("age", "gender", "sex", "session", "group", "timestamp", "column1")
_CHOICE = re.compile(r"select.*|choice|chosen|prefer.*|winner|wins?|answer|response|better")


def refuse_pairs(sheet: Sheet, roles: Roles) -> None:
    """Two columns that draw on the same stimuli, with no score, and no word on which one won."""
    if "stimulus" in roles.given or "mos" in roles.given:
        return
    down, along = set(sheet.cells.iloc[:, 0]), set(sheet.cells.columns[1:])
    if len(along) > 2 and down == along and not all(map(str.isdecimal, along)):
        raise _unclear_pairs(sheet, "its rows and columns name the same stimuli")
    sides: dict[str, dict[str, str]] = defaultdict(dict)
    for column in sheet.cells.columns:
        words = words_of(column)
        for side in {word for pair in _SIDES for word in pair}.intersection(words):
            if _COMPARED.fullmatch(stem := "".join(word for word in words if word != side)):
                sides[stem][side] = column
    has_choice = any(_CHOICE.fullmatch(word) for c in sheet.cells.columns for word in words_of(c))
    is_scored = "stimulus" in roles.columns and any(map(names_a_score, sheet.cells.columns))
    for stem, columns in sides.items():
        for pair in _SIDES:
            is_pair = set(columns) == set(pair) and (has_choice or stem or pair[0] == "left")
            if is_pair and not is_scored:
                raise _unclear_pairs(sheet, " against ".join(columns[s] for s in pair))


def _unclear_pairs(sheet: Sheet, sign: str) -> Refusal:
    return Refusal(
        f"{sheet.path} holds paired comparisons ({sign}), and zoo cannot tell which side won",
        "Give a row for each choice, with the columns winner and loser, and if known, viewer, "
        "content and count",
    )


def stack_viewers(numbers: Numbers, roles: Roles) -> Roles:
    """Turn a row per viewer, with a column per stimulus, into a row per rating."""
    sheet, others = numbers.sheet, [*roles.viewers, *roles.rest]
    if list(roles.columns) != ["viewer"] or "viewers" in roles.given:
        return roles
    viewers = sheet.cells[roles.columns["viewer"]]
    stimuli = [c for c in numbers.attempt_all(others).numeric if plain_name(c) not in _OF_A_VIEWER]
    personal = sorted(set(others) - set(stimuli))
    if not stimuli or (personal and not (viewers.is_unique and len(stimuli) > 1)):
        return roles
    if personal:
        sheet.warnings.append(f"Not read as stimuli in {sheet.path.name}: {some(personal, 12)}.")
    if (summary := viewers.str.fullmatch(SUMMARY) | (viewers == "")).any():
        sheet.warnings.append(
            f"Not read as viewers in {sheet.path.name}: {sheet.rows_with(viewers[summary])}."
        )
    wide = sheet.cells.loc[~summary, stimuli].set_axis(viewers[~summary].rename("viewer"))
    stacked = wide.rename_axis(columns="stimulus").stack().reset_index(name="rating")
    sheet.cells = stacked.astype(str).set_axis(range(1, len(stacked) + 1))
    sheet.row_word = "rating number"
    return find_roles(sheet, {})
