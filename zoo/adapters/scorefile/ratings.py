"""The scores or ratings in a score file, and their scale."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from zoo.adapters.scorefile.numbers import Numbers
from zoo.adapters.scorefile.roles import Roles, ambiguous, plain_name
from zoo.adapters.scorefile.sheet import Sheet
from zoo.adapters.stimuli import Scale
from zoo.errors import ZooError
from zoo.table import VOTES

USUAL_MARKERS = (0, -1, -99, 99, 999, -999, -9999)
_SET_SCALE = "set dataset.scale=[worst,best], as in [0,10], or [100,0] where lower is better"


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
        candidates = [column for column in roles.rest if numbers.is_numeric(column)]
        whole = [
            c for c in candidates if (numbers.attempt(sheet.cells[c])[0].dropna() % 1 == 0).all()
        ]
        if "viewer" in columns or len(candidates) < 3 or whole != candidates:
            role = "rating" if "viewer" in columns else "mos"
            raise ambiguous(sheet, role, candidates or list(sheet.cells.columns))
        roles.viewers = candidates  # viewers by name
        roles.rest = [column for column in roles.rest if column not in candidates]


def vote_columns(sheet: Sheet) -> list[str]:
    found = {plain_name(str(column)): str(column) for column in sheet.cells.columns}
    names = [plain_name(votes) for votes in VOTES]
    return [found[name] for name in names] if found.keys() >= set(names) else []


def read_ratings(numbers: Numbers, roles: Roles) -> pd.DataFrame | None:
    """`viewer` and `rating`, indexed by the row that each stands in. Null viewers are unknown."""
    cells = numbers.sheet.cells
    if "rating" in roles.columns:
        values = numbers.read(cells[roles.columns["rating"]], "the rating", markers=True)
        viewers = cells[roles.columns["viewer"]] if "viewer" in roles.columns else None
        ratings = pd.DataFrame({"viewer": viewers, "rating": values})
        numbers.sheet.refuse(
            values[ratings["viewer"] == ""].dropna(), "a rating has no viewer", "Name one"
        )
    elif roles.viewers:
        stacked = pd.concat(
            {viewer: cells[viewer] for viewer in roles.viewers}, names=["viewer", None]
        )
        given = (
            stacked[stacked != ""]
            .reset_index(level="viewer", name="rating")
            .sort_index(kind="stable")
        )
        ratings = given.assign(rating=numbers.read(given["rating"], "a rating", markers=True))
    elif columns := vote_columns(numbers.sheet):
        counts = pd.DataFrame({c: numbers.read(cells[c], c) for c in columns}).fillna(0)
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


def read_scores(numbers: Numbers, roles: Roles) -> pd.DataFrame:
    """Whichever of `score`, `ci95`, `std` and `n_ratings` the file has."""
    sheet, scores = numbers.sheet, {}
    for role in roles.columns.keys() & {"mos", "ci95", "std", "n_ratings"}:
        cells = sheet.cells[roles.columns[role]]
        values = numbers.read(
            cells.str.lstrip("± "), f"the {role}", "" if role == "n_ratings" else None, True
        )
        wrong = np.isinf(values) | ((values < 0) & (role != "mos"))
        wrong |= (values % 1 > 0) & (role == "n_ratings")
        sheet.refuse(
            cells[wrong],
            f"the {role} is implausible",
            f"Correct it, or set dataset.columns.{role}=false",
        )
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
        found = sheet.rows_with(ratings["rating"][markers].map("{:g}".format))
        sheet.warnings.append(f"Taken as missing, since the row's MOS leaves them out: {found}.")
    return ratings[~markers]


def find_scale(sheet: Sheet, values: pd.Series, column: str, given: Any) -> Scale:
    """Raises for a score off the scale, and asks where the scale is in doubt."""
    scale = parse_scale(given) if given is not None else sheet.scale
    if scale is None:
        scale = _guess_scale(sheet, values, "dmos" in plain_name(column))
        sheet.notes.append(
            f"The scores look like a scale of {scale}; dataset.scale overrides this."
        )
    sheet.refuse(
        values[scale.is_off(values)].map("{:g}".format),
        f"a score is off the scale of {scale}",
        f"Correct it, list it in dataset.missing, or {_SET_SCALE}",
    )
    return scale


def parse_scale(given: Any) -> Scale:
    ends = given.split("-") if isinstance(given, str) else given
    try:
        worst, best = map(float, ends if isinstance(ends, Sequence) else ())
    except (TypeError, ValueError) as error:
        raise ZooError(f"{given} is no scale: {_SET_SCALE}.") from error
    return Scale(worst, best)


def _guess_scale(sheet: Sheet, values: pd.Series, differential: bool) -> Scale:
    # By the bulk of the scores, so that one typo is named rather than taken for the scale.
    if values.median() > 10 and values.between(1, 5).mean() <= 0.25 and values.median() <= 100:
        return Scale(100, 0) if differential else Scale(0, 100)
    if values.between(1, 5).mean() >= 0.9 and not differential:
        return Scale(1, 5)
    beyond = values[~values.between(1, 5)].map("{:g}".format)
    doubt = (
        "a DMOS may run either way"
        if differential
        else f"{sheet.rows_with(beyond)} lie outside 1 to 5"
    )
    raise ZooError(
        f"{sheet.path}: cannot tell the scale of scores from {values.min():g} to {values.max():g}: "
        f"{doubt}. Correct them, or {_SET_SCALE}."
    )
