"""From a file's rows to one row per stimulus."""

import pandas as pd

from zoo.adapters.scorefile.measures import metrics_among
from zoo.adapters.scorefile.names import one_spelling
from zoo.adapters.scorefile.sheet import Sheet, override
from zoo.errors import some


def keys_of(rows: pd.DataFrame) -> list[str]:
    return [key for key in ("test", "stimulus") if key in rows]


def refuse_duplicates(sheet: Sheet, rows: pd.DataFrame) -> None:
    sheet.refuse(
        rows["stimulus"][rows.duplicated(keys_of(rows), keep=False)].sort_values(kind="stable"),
        "a stimulus is a duplicate",
        "Remove or rename one",
        "dataset.columns.stimulus to the columns that name it together",
        "dataset.columns.rating to the score's column if each row is a rating",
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
    """Without the columns that belong to a rating. Those vary within most stimuli."""
    stimuli = rows.groupby(keys_of(rows)).ngroup()
    grouped = values.groupby(stimuli)
    differs = grouped.nunique() > 1
    for column in metrics_among(values.loc[:, differs.any() & (differs.mean() < 0.5)]):
        sheet.refuse(
            sheet.cells[column][stimuli.map(differs[column])].drop_duplicates(),
            f"a stimulus has several values of {column}",
            "Make them agree",
            override("columns.ignore", [column]),
        )
    if (varies := differs.any()).any():
        sheet.note(
            "unread-columns", f"These vary within a stimulus: {some(differs.columns[varies])}."
        )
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
        where = sheet.rows_with(ratings["stimulus"][again])
        sheet.warn("repeated-ratings", f"A viewer rates a stimulus again in {where}. Each counts.")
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
        sheet.warn("unscored", f"Left out, having no score: {sheet.rows_with(unscored)}.")
        sheet.left_out["that have no score"] = len(unscored)
    return rows[scored]
