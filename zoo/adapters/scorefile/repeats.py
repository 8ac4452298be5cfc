"""From a file's rows to one row per stimulus."""

import pandas as pd

from zoo.adapters.scorefile.advice import override
from zoo.adapters.scorefile.identity import ways_to_tell_apart
from zoo.adapters.scorefile.names import one_spelling
from zoo.adapters.scorefile.roles import Roles
from zoo.adapters.scorefile.sheet import Sheet
from zoo.errors import some


def keys_of(rows: pd.DataFrame) -> list[str]:
    return [key for key in ("test", "stimulus") if key in rows]


def refuse_duplicates(sheet: Sheet, roles: Roles, rows: pd.DataFrame) -> None:
    twice = rows["stimulus"][rows.duplicated(keys_of(rows), keep=False)]
    if len(twice):
        sheet.refuse(
            twice.sort_values(kind="stable"),
            "a stimulus is a duplicate",
            "Remove or rename one",
            *ways_to_tell_apart(sheet, roles),
        )


def merge_repeats(sheet: Sheet, rows: pd.DataFrame) -> pd.DataFrame:
    """Each stimulus's first row, filled from its others, which must agree."""
    keys = keys_of(rows)
    first = rows.groupby(keys, sort=False).transform("first")
    for column in first.columns:
        sheet.refuse(
            rows["stimulus"][rows[column].notna() & (rows[column] != first[column])],
            f"a stimulus has another {column} than before",
            "Make them agree, or give each version a name of its own",
        )
    return rows[keys].join(first)[~rows.duplicated(keys)]


def merge_measures(sheet: Sheet, values: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Without the columns that belong to a rating rather than to its stimulus."""
    grouped = values.groupby(rows.groupby(keys_of(rows)).ngroup())
    varies = (grouped.nunique() > 1).any()
    if varies.any():
        sheet.notes.append(f"These vary within a stimulus: {some(values.columns[varies], 12)}.")
    return grouped.transform("first").loc[:, ~varies] if len(values.columns) else values


def name_ratings(sheet: Sheet, ratings: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Give each rating the keys of the row that it stands in."""
    keys = keys_of(rows)
    ratings = ratings.assign(**{key: rows[key].reindex(ratings.index).array for key in keys})
    if ratings["viewer"].isna().all():
        return ratings
    ratings["viewer"] = one_spelling(ratings["viewer"])
    again = ratings.duplicated([*keys, "viewer"]) & ~ratings.index.duplicated(keep=False)
    if again.any():
        sheet.warnings.append(
            f"Duplicates in {sheet.path.name}: a viewer rates a stimulus again in "
            f"{sheet.rows_with(ratings['stimulus'][again])}. Each rating counts."
        )
    return ratings


def only_scored(
    sheet: Sheet, rows: pd.DataFrame, ratings: pd.DataFrame | None, may_drop: pd.Series
) -> pd.DataFrame:
    """Stimuli without a score are refused, except where `may_drop`."""
    scored = rows["score"].notna() if "score" in rows else pd.Series(False, rows.index)
    if ratings is not None:
        keys = keys_of(rows)
        rated = pd.MultiIndex.from_frame(ratings[keys].drop_duplicates())
        scored |= pd.MultiIndex.from_frame(rows[keys]).isin(rated)
    problem, unscored = "a stimulus has no score", rows["stimulus"][~scored]
    if not scored.any():
        sheet.refuse(unscored, problem, "Give the scores")
    drop = f"{override('drop_unscored', True)} to leave such rows out"
    sheet.refuse(unscored[~may_drop[unscored.index]], problem, "Give one", drop)
    if len(unscored):
        sheet.warnings.append(f"Left out, having no score: {sheet.rows_with(unscored)}.")
    return rows[scored]
