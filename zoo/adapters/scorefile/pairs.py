"""A score file of paired comparisons: a row for each choice, with its winner and loser."""

import re
import unicodedata
from collections import Counter, defaultdict

import numpy as np
import pandas as pd

from zoo.adapters.scaling import ChoiceModel, connected_sets, scale_set
from zoo.adapters.scorefile.identity import VIEWING_ROLES, add_joined
from zoo.adapters.scorefile.names import contents_from_pattern, one_spelling
from zoo.adapters.scorefile.numbers import Numbers
from zoo.adapters.scorefile.roles import Roles, names_a_score, plain_name, words_of
from zoo.adapters.scorefile.sheet import Refusal, Sheet, override
from zoo.errors import some

_SIDES = ["winner", "loser"]
_READ = (*_SIDES, "viewer", "content", "test", "n_ratings")
_COUNT = re.compile("wins|loss(es)?|votes|counts?|n|num|total|weight|times|freq(uency)?")
_TIE = re.compile("(is)?(ties?|tied|draws?|equal|same|nopreference)")
_MOST_SEARCHED = 10_000
_UNCLEAR_SIDES = (("1", "2"), ("a", "b"), ("left", "right"), ("first", "second"))
_COMPARED = re.compile(
    r"(condition|cond|stimul(us|i)|video|vid|clip|image|img|file|pvs|item|option|method|model"
    r"|system|sample|hrc|dist?|distorted)?(name|id)?"
)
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
        for side in {word for pair in _UNCLEAR_SIDES for word in pair}.intersection(words):
            if _COMPARED.fullmatch(stem := "".join(word for word in words if word != side)):
                sides[stem][side] = column
    has_choice = any(_CHOICE.fullmatch(word) for c in sheet.cells.columns for word in words_of(c))
    is_scored = "stimulus" in roles.columns and any(map(names_a_score, sheet.cells.columns))
    for stem, columns in sides.items():
        for pair in _UNCLEAR_SIDES:
            is_pair = set(columns) == set(pair) and (has_choice or stem or pair[0] == "left")
            if is_pair and not is_scored:
                raise _unclear_pairs(sheet, " against ".join(columns[s] for s in pair))


def _unclear_pairs(sheet: Sheet, sign: str) -> Refusal:
    return Refusal(
        f"{sheet.path} holds paired comparisons ({sign}), and zoo cannot tell which side won",
        "Give a row for each choice, with the columns winner and loser, and if known, viewer, "
        "content and count",
    )


def holds_pairs(roles: Roles) -> bool:
    return roles.columns.keys() >= set(_SIDES)


def scaled_stimuli(
    numbers: Numbers, roles: Roles, model: ChoiceModel, content_pattern: str | None
) -> pd.DataFrame:
    """A row per stimulus: `stimulus`, `test`, `content`, `score`, `ci95` and `n_ratings`."""
    sheet = numbers.sheet
    _settle_roles(sheet, roles)
    _refuse_other_outcomes(sheet, roles)
    choices = _read_choices(numbers, roles)
    sides = pd.concat([choices.assign(stimulus=choices[side]) for side in _SIDES])
    codes = sides.groupby(["test", "stimulus"]).ngroup().to_numpy()
    choices[_SIDES] = codes.reshape(2, -1).T
    firsts = dict.fromkeys(("stimulus", "test", "content"), "first")
    rows = sides.groupby(codes).agg(firsts | {"count": "sum"})
    rows["n_ratings"] = rows.pop("count").round()
    sets = connected_sets(choices["winner"].to_numpy(), choices["loser"].to_numpy())
    rows["test"] = _set_names(rows, sets)
    scales, unbounded = [], []
    for _, own in choices.groupby(sets[choices["winner"]]):
        scale, is_unbounded = scale_set(own, model)
        scales.append(scale)
        unbounded += [rows["test"][scale.index[0]]] * is_unbounded
    sheet.note(
        "scaling",
        f"{choices['count'].sum():,.0f} comparisons of {len(rows)} stimuli were scaled by "
        f"{model.title}, in {model.unit}; dataset.scoring chooses the model.",
    )
    if len(scales) > 1:
        sheet.note(
            "scaling",
            f"They fall into {len(scales)} sets that were never compared with each other. Each is "
            "a test of its own, whose scores have the mean 0.",
        )
    if unbounded:
        sheet.warn(
            "unbounded",
            f"In {some(unbounded)}, some stimuli never lost to the rest. The data gives only a "
            "lower bound for that lead, and the scores hold a finite estimate.",
        )
    if content_pattern is not None:
        rows["content"] = contents_from_pattern(sheet, rows["stimulus"], content_pattern)
    return rows.join(pd.concat(scales)).sort_values(["test", "stimulus"])


def _settle_roles(sheet: Sheet, roles: Roles) -> None:
    """Beside a winner and a loser, a column that names a video can only name their source."""
    screens = [roles.columns.pop(role) for role in VIEWING_ROLES if role in roles.columns]
    if screens and "test" not in roles.given:
        tests = [roles.columns["test"]] if "test" in roles.columns else []
        roles.columns["test"] = add_joined(sheet, [*tests, *screens])
    else:
        roles.rest += screens
    for role in [role for role in roles.columns if role not in _READ]:
        column = roles.columns.pop(role)
        names_videos = role in ("video", "reference", "stimulus") and "content" not in roles.given
        groups_rows = 2 * sheet.cells[column].nunique() <= len(sheet.cells)
        if names_videos and groups_rows and "content" not in roles.columns:
            roles.columns["content"] = column
        else:
            roles.rest.append(column)
    roles.rest, roles.viewers = [*roles.rest, *roles.viewers], []


def _refuse_other_outcomes(sheet: Sheet, roles: Roles) -> None:
    """To pass over a column of ties or of further counts would change every score."""
    for column in [roles.columns["winner"], *roles.rest]:
        texts = [column, *sheet.cells[column].unique()[:_MOST_SEARCHED]]
        if ties := [text for text in texts if _TIE.fullmatch(plain_name(text))]:
            raise Refusal(
                f"{sheet.path} records ties ('{ties[0]}' in the column {column})",
                "Write a tie as two rows, one for each winner, with 0.5 in a column count",
            )
    if counts := [c for c in roles.rest if any(map(_COUNT.fullmatch, words_of(c)))]:
        raise Refusal(
            f"{sheet.path}: cannot tell what {some(counts)} counts",
            "Keep one column count, for how often that row's winner won, and give its losses a "
            "row of their own",
            f"{override('columns.ignore', counts)} if it counts no votes",
        )


def _read_choices(numbers: Numbers, roles: Roles) -> pd.DataFrame:
    sheet = numbers.sheet
    cells = pd.DataFrame({role: sheet.cells[column] for role, column in roles.columns.items()})
    for role in cells.columns.intersection([*_SIDES, "viewer", "test"]):
        sheet.refuse(cells[role][cells[role] == ""], f"the {role} has no name", "Name it")
    named = {role: one_spelling(cells[role]) for role in ("viewer", "test") if role in cells}
    contents = one_spelling(cells["content"]).replace("", None) if "content" in cells else None
    choices = cells[_SIDES].assign(**{"test": "", "count": 1.0, "content": contents} | named)
    for columns in (_SIDES, ["content"], ["test"]):
        _refuse_lookalikes(sheet, choices[columns].stack().dropna())
    if "n_ratings" in cells:
        counts = choices["count"] = numbers.keeping_zero().read_large(
            cells["n_ratings"], "the count"
        )
        wrong = cells["n_ratings"][~counts.between(0, 1e9)]
        sheet.refuse(wrong, "the count is blank or implausible", "Give 0 or more")
    if (alike := choices["winner"] == choices["loser"]).any():
        found = sheet.rows_with(choices["winner"][alike])
        sheet.warn("unread-rows", f"Left out, as a stimulus against itself: {found}.")
    kept = choices[~alike & (choices["count"] > 0)]
    if kept.empty:
        raise Refusal(f"{sheet.path} compares no two stimuli", "Give each row a winner and a loser")
    listed, compared = (set(rows[_SIDES].stack()) for rows in (choices, kept))
    if lost := sorted(listed - compared):
        sheet.warn("unscored", f"Left out, having no comparison: {some(lost)}.")
        sheet.left_out["that have no comparison"] = len(lost)
    return _named_by_content(sheet, kept.copy())


def _refuse_lookalikes(sheet: Sheet, names: pd.Series) -> None:
    """A slip in a name would take its votes from a stimulus, and move all the scores."""
    spellings = defaultdict(list)
    for name in names.unique():
        spellings[unicodedata.normalize("NFKC", name).casefold().rstrip(".,;")].append(f"'{name}'")
    if alike := [" and ".join(own) for own in spellings.values() if len(own) > 1]:
        raise Refusal(f"{sheet.path} has {some(alike)}", "Spell them alike, or plainly apart")


def _named_by_content(sheet: Sheet, choices: pd.DataFrame) -> pd.DataFrame:
    """`qp30` under two contents is two stimuli."""
    names = choices.melt(["test", "content"], _SIDES).drop_duplicates(["test", "content", "value"])
    if not names.dropna().duplicated(["test", "value"]).any():
        return choices
    joined = {side: choices["content"].astype("str") + "_" + choices[side] for side in _SIDES}
    whole = pd.concat(joined).dropna()
    for side in _SIDES:
        spanning = choices[side][choices["content"].isna()]
        sheet.refuse(
            spanning[~spanning.isin(whole)],
            "the content is blank",
            f"Give it, or for a pair of two contents, name each side like {whole.iloc[0]}",
        )
    text = "The names recur under several contents, so a stimulus is named by both"
    sheet.assume("names", text, "dataset.columns.content=false")
    return choices.assign(**{side: joined[side].fillna(choices[side]) for side in _SIDES})


def _set_names(rows: pd.DataFrame, sets: np.ndarray) -> pd.Series:
    """By its test, its content if it has just one, and a number where those are not enough."""
    names = {}
    for number, members in rows.groupby(sets):
        is_one_content = members["content"].nunique(dropna=False) == 1
        parts = members.iloc[0][["test", "content"] if is_one_content else ["test"]].dropna()
        names[number] = " ".join(parts).strip() or "set"
    uses, seen = Counter(names.values()), Counter[str]()
    for number, name in names.items():
        seen[name] += 1
        if uses[name] > 1 or name == "set":
            names[number] = f"{name} {seen[name]}"
    return pd.Series(sets, rows.index).map(names)
