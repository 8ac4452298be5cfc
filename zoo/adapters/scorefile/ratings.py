"""The scores or ratings in a score file."""

from typing import Any

import numpy as np
import pandas as pd

from zoo.adapters.scorefile.measures import names_a_spread_or_count
from zoo.adapters.scorefile.names import SUMMARY
from zoo.adapters.scorefile.numbers import USUAL_MARKERS, Numbers
from zoo.adapters.scorefile.roles import Roles, ambiguous, find_roles, names_a_viewer, plain_name
from zoo.adapters.scorefile.scale import parse_scale
from zoo.adapters.scorefile.sheet import Sheet, end_to_end, override
from zoo.adapters.stimuli import Scale
from zoo.errors import some
from zoo.table import VOTES

_OF_A_VIEWER = ("age", "gender", "sex", "session", "group", "timestamp", "column1")
# How far the viewers' mean may typically lie from the MOS, as a share of the greatest MOS.
_NAMED_GAP, _NUMBERED_GAP = 0.15, 0.03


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
        sheet.warn("unread-columns", f"Not read as stimuli: {some(personal, 12)}.")
    if (summary := viewers.str.fullmatch(SUMMARY) | (viewers == "")).any():
        sheet.warn("unread-rows", f"Not read as viewers: {sheet.rows_with(viewers[summary])}.")
    wide = sheet.cells.loc[~summary, stimuli].set_axis(viewers[~summary].rename("viewer"))
    stacked = wide.rename_axis(columns="stimulus").stack().reset_index(name="rating")
    sheet.cells = stacked.astype(str).set_axis(range(1, len(stacked) + 1))
    sheet.row_word = "rating number"
    return find_roles(sheet, {})


def settle_layout(numbers: Numbers, roles: Roles, repeated: bool) -> None:
    """Leave `rating` among the roles only if the file has a row per rating."""
    columns, sheet = roles.columns, numbers.sheet
    if "viewer" in columns and not repeated and ("mos" in columns or roles.viewers):
        roles.rest.append(columns.pop("viewer"))  # a count of viewers, perhaps
    if "viewer" in columns and "rating" not in columns and "mos" in columns:
        columns["rating"] = columns.pop("mos")
    if "rating" in columns and not repeated and "viewer" not in columns:
        if "mos" in columns:
            roles.rest.append(columns["rating"])
        columns.setdefault("mos", columns.pop("rating"))
    if {"rating", "mos"}.isdisjoint(columns) and not roles.viewers and not vote_columns(sheet):
        candidates = [
            c for c in numbers.attempt_all(roles.rest).numeric if not names_a_spread_or_count(c)
        ]
        if "viewer" in columns:
            raise ambiguous(sheet, "rating", candidates)
        viewers = "dataset.columns.viewers to a list or pattern, if each column is a viewer"
        raise ambiguous(sheet, "mos", candidates, viewers)
    if roles.viewers and "viewers" not in roles.given and not _viewers_fit(numbers, roles):
        roles.rest, roles.viewers = [*roles.rest, *roles.viewers], []


def _viewers_fit(numbers: Numbers, roles: Roles) -> bool:
    """Beside a MOS, numbered columns may be features, or ratings on another scale."""
    if "rating" in roles.columns:
        return False
    if "mos" not in roles.columns:
        return True
    mos = numbers.attempt(numbers.sheet.cells[roles.columns["mos"]])[0]
    ratings = numbers.attempt_all(roles.viewers).values
    means = ratings.mask(ratings.isin(USUAL_MARKERS) & (ratings != 0)).mean(axis=1)
    unmarked = ratings.mask(ratings.isin(USUAL_MARKERS)).mean(axis=1)
    gap = min((each - mos).abs().median() for each in (means, unmarked)) / mos.abs().max()
    return bool(gap <= (_NAMED_GAP if names_a_viewer(roles.viewers[0]) else _NUMBERED_GAP))


def vote_columns(sheet: Sheet) -> list[str]:
    found = {plain_name(str(column)): str(column) for column in sheet.cells.columns}
    names = [plain_name(votes) for votes in VOTES]
    return [found[name] for name in names] if found.keys() >= set(names) else []


def read_ratings(numbers: Numbers, roles: Roles) -> pd.DataFrame | None:
    """`viewer` and `rating`, indexed by the row that each stands in. Null viewers are unknown."""
    cells = numbers.sheet.cells
    if "rating" in roles.columns:
        values = numbers.read(cells[roles.columns["rating"]], "the rating")
        viewers = cells[roles.columns["viewer"]] if "viewer" in roles.columns else None
        ratings = pd.DataFrame({"viewer": viewers, "rating": values})
        numbers.sheet.refuse(
            values[ratings["viewer"] == ""].dropna(), "a rating has no viewer", "Name one"
        )
    elif roles.viewers:
        stacked = pd.DataFrame(
            {
                "viewer": pd.Index(roles.viewers).repeat(len(cells)),
                "rating": end_to_end(cells, roles.viewers),
            }
        ).set_axis(np.tile(cells.index, len(roles.viewers)))
        given = stacked[stacked["rating"] != ""].sort_index(kind="stable")
        ratings = given.assign(rating=numbers.read(by_cell(given), "a rating").to_numpy())
    elif columns := vote_columns(numbers.sheet):
        counts = pd.DataFrame(
            {c: numbers.keeping_zero().read(cells[c], c) for c in columns}
        ).fillna(0)
        odd = ((counts < 0) | (counts > 1e6) | (counts % 1 != 0)).any(axis=1)
        numbers.sheet.refuse(
            counts.max(axis=1)[odd], "the votes are no counts", "Give whole numbers"
        )
        row, level = (
            np.repeat(x.ravel(), counts.to_numpy(int).ravel()) for x in np.indices(counts.shape)
        )
        ratings = pd.DataFrame({"viewer": None, "rating": level + 1.0}, cells.index[row])
        roles.rest = [column for column in roles.rest if column not in columns]
    else:
        return None
    return ratings.dropna(subset="rating")


def by_cell(ratings: pd.DataFrame) -> pd.Series:
    """Indexed by row and viewer, so that a message can name the cell."""
    return ratings.set_index("viewer", append=True)["rating"]


def read_scores(numbers: Numbers, roles: Roles) -> pd.DataFrame:
    """Whichever of `score`, `ci95`, `std` and `n_ratings` the file has."""
    sheet, scores = numbers.sheet, {}
    for role in roles.columns.keys() & {"mos", "ci95", "std", "n_ratings"}:
        cells = sheet.cells[roles.columns[role]]
        reader = numbers.keeping_zero() if role in ("ci95", "std") else numbers
        values = reader.read(
            cells.str.lstrip("± ").str.rstrip("% "),
            f"the {role}",
            "" if role == "n_ratings" else None,
        )
        wrong = np.isinf(values) | ((values < 0) & (role != "mos"))
        wrong |= (values % 1 > 0) & (role == "n_ratings")
        without = [] if role == "mos" else [override(f"columns.{role}", False)]
        numbers.refuse(cells[wrong], f"the {role} is implausible", *without)
        scores["score" if role == "mos" else role] = values
    return pd.DataFrame(scores, sheet.cells.index)


def without_markers(
    sheet: Sheet, ratings: pd.DataFrame, published: pd.Series, given: Any
) -> pd.DataFrame:
    """Labs write 0 or -1 for a missed rating. A row's own MOS shows whether it counted them."""
    scale = parse_scale(given) if given is not None else Scale()
    off = scale.is_off(ratings["rating"]) & ratings["rating"].isin(USUAL_MARKERS)
    others = ratings["rating"][~off].groupby(level=0).mean()
    uncounted = ((others - published).abs() < 0.006).reindex(ratings.index, fill_value=False)
    if (markers := off & uncounted).any():
        found = sheet.rows_with(by_cell(ratings[markers]).map("{:g}".format))
        sheet.warn("markers", f"Taken as missing, since the row's MOS leaves them out: {found}.")
    return ratings[~markers]
