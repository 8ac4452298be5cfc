"""From published scores or raw ratings to a table's label columns."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from zoo.adapters import subjects
from zoo.adapters.scaling import CHOICE_MODELS
from zoo.adapters.stimuli import Scale, Stimuli
from zoo.errors import ZooError, compile_pattern, some
from zoo.table import LABELS, VOTES

SCORINGS = ("published", "mean", "bt500", "pcc", "p913", "p910", "dmos")
USUAL_REFERENCE_NAMES = r"(?i)(?<![a-z0-9])(hrc0+|src|ref|reference|orig|original)(?![a-z0-9])"
_SCREENINGS = {"bt500": subjects.bt500_outliers, "pcc": subjects.weakly_correlated}


class Labelled(NamedTuple):
    labels: pd.DataFrame
    notes: list[str]
    """What the scoring did."""
    viewers: pd.DataFrame
    """As `Table.viewers` has them."""


def label_columns(
    rows: pd.DataFrame, stimuli: Stimuli, scoring: str, hidden_reference: str | None
) -> Labelled:
    """Make the columns `LABELS` for `rows`."""
    scale, notes, viewers = stimuli.scale, list[str](), list[pd.DataFrame]()
    labels = rows.reindex(columns=["score", "ci95", "std", "n_ratings"]).astype("float64")
    labels["ci95"] = labels["ci95"].fillna(_t_interval(labels["std"], labels["n_ratings"]))
    if scoring in CHOICE_MODELS and scoring != stimuli.scoring:
        raise ZooError(
            f"dataset.scoring={scoring} scales paired comparisons, and this dataset has none. Use "
            "dataset.scoring=published, or a file with the columns winner and loser."
        )
    if stimuli.ratings is not None:
        ratings = stimuli.ratings.dropna(subset="rating")
        ratings = ratings.assign(test=ratings.get("test", rows["test"].iloc[0]))
        _check(ratings, rows, scale)
        scored = {}
        for test, part in ratings.groupby("test", sort=False):
            if scoring in _SCREENINGS:
                rejected = _SCREENINGS[scoring](part)
                notes.append(
                    f"{scoring} screening rejected {len(rejected)} of {part['viewer'].nunique()} "
                    f"viewers in test {test}" + (f": {some(rejected, 10)}." if rejected else ".")
                )
            else:
                rejected = list(stimuli.screened_out.get(str(test), ()))
            if part["viewer"].notna().all() and part["viewer"].nunique() > 1:
                viewers.append(_viewers(part, rejected, scale))
            if scoring == "dmos":
                part = _differences(part, rows[rows["test"] == test], scale, hidden_reference)
            scored[test] = _score(_without(rejected, part, notes), scoring, scale)
        computed = pd.concat(scored).reindex(pd.MultiIndex.from_frame(rows[["test", "stimulus"]]))
        computed = computed.set_axis(rows.index)
        labels = labels.combine_first(computed) if scoring == "published" else computed
    elif scoring not in ("published", stimuli.scoring):
        raise ZooError(
            f"dataset.scoring={scoring} needs each viewer's ratings, and this dataset has only "
            "their means. Use dataset.scoring=published."
        )
    if stimuli.labels.kind != "none" and (unscored := labels["score"].isna()).any():
        raise ZooError(
            f"{some(rows['stimulus'][unscored])} have no score with dataset.scoring={scoring}. "
            "Give them ratings, remove them, or choose another scoring."
        )
    labels = labels.assign(mos=scale.to_mos(labels["score"]), ci95=labels["ci95"] / abs(scale.step))
    described = pd.concat(viewers, ignore_index=True) if viewers else pd.DataFrame()
    return Labelled(labels.reindex(columns=list(LABELS)), notes, described)


def _viewers(ratings: pd.DataFrame, rejected: list[str], scale: Scale) -> pd.DataFrame:
    """On the scale of the MOS, and rounded, since the last digits differ between processors."""
    rows = subjects.viewer_statistics(ratings.assign(rating=scale.to_mos(ratings["rating"])))
    rows = rows.round(4).assign(screened_out=rows.index.isin(rejected)).reset_index()
    rows.insert(0, "test", ratings["test"].iloc[0])
    return rows.astype({"test": "str", "viewer": "str"})


def _t_interval(deviation: pd.Series, count: pd.Series) -> pd.Series:
    from scipy.special import stdtrit

    interval: pd.Series = deviation / np.sqrt(count) * stdtrit(count - 1, 0.975)
    return interval


def _check(ratings: pd.DataFrame, rows: pd.DataFrame, scale: Scale) -> None:
    rated, listed = (pd.MultiIndex.from_frame(t[["test", "stimulus"]]) for t in (ratings, rows))
    if (stray := ~rated.isin(listed)).any():
        names = some(ratings["stimulus"][stray].unique())
        raise ZooError(f"There are ratings for {names}, which are not among the stimuli. Add them.")
    if (off := scale.is_off(ratings["rating"])).any():
        names = some(ratings["stimulus"][off].unique())
        raise ZooError(f"Ratings of {names} are off the scale {scale}. Correct them or the scale.")


def _without(rejected: list[str], ratings: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """A stimulus that only rejected viewers saw keeps their ratings, rather than vanish."""
    kept = ~ratings["viewer"].isin(rejected)
    orphaned = ~kept.groupby(ratings["stimulus"]).transform("any")
    if orphaned.any():
        names = some(ratings["stimulus"][orphaned].unique())
        notes.append(f"Only rejected viewers rated {names}, so their ratings count there.")
    return ratings[kept | orphaned]


def _score(ratings: pd.DataFrame, scoring: str, scale: Scale) -> pd.DataFrame:
    values = ratings["rating"] - (subjects.viewer_bias(ratings) if scoring == "p913" else 0)
    grouped = values.groupby(ratings["stimulus"], sort=False)
    scores = grouped.agg(score="mean", std="std", n_ratings="count")
    # One rating shows no spread of its own, so the test's stands in for it.
    lone = 1.959964 * np.sqrt((scores["std"] ** 2).mean())
    scores["ci95"] = _t_interval(scores["std"], scores["n_ratings"]).fillna(lone)
    if scoring == "p910":
        scores[["score", "ci95"]] = subjects.fit_subject_model(ratings).stimuli
    levels = scale.to_mos(ratings["rating"])
    if scoring != "dmos" and abs(scale.step) == 1 and levels.isin(range(1, 6)).all():
        for level, votes in enumerate(VOTES, 1):
            scores[votes] = levels.eq(level).groupby(ratings["stimulus"]).sum()
    return scores


def _differences(
    ratings: pd.DataFrame, rows: pd.DataFrame, scale: Scale, pattern: str | None
) -> pd.DataFrame:
    """ITU-T P.910's ACR-HR: a viewer's rating, less theirs of the reference, plus the best."""
    finder = compile_pattern("dataset.hidden_reference", pattern or USUAL_REFERENCE_NAMES)
    is_reference = rows["stimulus"].map(lambda name: bool(finder.search(str(name))))
    counts = is_reference.groupby(rows["content"]).sum()
    if (counts != 1).any():
        raise ZooError(
            f"dataset.scoring=dmos needs one hidden reference per content, and finds "
            f"{some(f'{n} for {content}' for content, n in counts[counts != 1].items())}. Set "
            "dataset.hidden_reference to a pattern that matches the references' names only."
        )
    content = ratings["stimulus"].map(rows.set_index("stimulus")["content"])
    of_reference = ratings["rating"].where(ratings["stimulus"].isin(rows["stimulus"][is_reference]))
    own = of_reference.groupby([content, ratings["viewer"]]).transform("mean")
    # A viewer who missed the reference is held against its mean.
    baseline = own.fillna(of_reference.groupby(content).transform("mean"))
    return ratings.assign(rating=ratings["rating"] - baseline + scale.best)
