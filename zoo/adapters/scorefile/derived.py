"""Columns that were made from the ratings, and would win any ranking as metrics."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from zoo.adapters.scorefile.roles import names_a_viewer, plain_name, words_of
from zoo.table import VOTES

COPY = 0.995
"""Two panels of viewers seldom agree so well, and no metric does."""
SUSPECT = 0.985
_COPY_WITHIN_GROUPS = 0.9995
_FEWEST_ROWS = 8
_FEWEST_ROWS_FOR_RANKS = 20
_MOST_COMPARED = 200
_LEVELS = (5, 7, 9, 10, 11)

_OF_RATINGS = re.compile(
    r"[dcz]?mos(?!aic|quito|t$).*|acr(hr)?|dcr|dsis|dscqs|samviq|sos|sureal|zrec|recovered"
    r"|subjective|opinions?|ratings?|votes?|groundtruth|truth|gt|jod|jnd"
)
_OF_A_MODEL = re.compile(r"pred.*|est(im.*)?|model|metric|obj(ective)?|net|my|ours?|vmaf|120\d")
_STATISTIC = re.compile(
    r"std.*|sd|dev(iation)?|sigma|var(iance)?|ci|conf(idence)?|interval|sem?|z|zscores?|labels?"
    r"|median|skew(ness)?|kurt(osis)?|bias|inconsistency|ambiguity|gob|pow"
)
_OF_NOTHING_ELSE = re.compile(
    r"\d+|[ij]|full|all|raw|chunk|lo|low(er)?|hi|high|up(per)?|min|max|scores?|quality|values?"
    r"|standard|err(or)?|mean|of|half|width"
)
_SHARE = "(n|num|p|pct|perc|percent|share|frac|prob|ratio|count)"
_CATEGORY = re.compile(f"{_SHARE}?(bad|poor|fair|good|excellent)(orbetter|orworse)?{_SHARE}?")
_NUMBERED_SHARE = re.compile(rf"(c|{_SHARE})(\d+)")


def by_name(columns: Sequence[str]) -> list[str]:
    numbered = [found for c in columns if (found := _NUMBERED_SHARE.fullmatch(plain_name(c)))]
    too_many = {found[1] for found in numbered if not 1 <= int(found[3]) <= len(VOTES)}
    shares = {found[0] for found in numbered if found[1] not in too_many}
    return [c for c in columns if plain_name(c) in shares or _is_named_as_label(c)]


def _is_named_as_label(column: str) -> bool:
    words = words_of(column)
    if any(map(_OF_A_MODEL.fullmatch, words)):
        return False
    if any(map(_OF_RATINGS.fullmatch, words)) or names_a_viewer(column):
        return True
    telling = [word for word in words if not _OF_NOTHING_ELSE.fullmatch(word)]
    is_statistic = bool(telling) and all(map(_STATISTIC.fullmatch, telling))
    return is_statistic or bool(_CATEGORY.fullmatch(plain_name(column)))


def by_value(values: pd.DataFrame, labels: pd.DataFrame) -> dict[str, str]:
    """The reason for each column. `labels` has a table's keys and labels, for the same rows."""
    score, reasons = labels["score"], dict[str, str]()
    if len(values) < _FEWEST_ROWS or values.empty:
        return reasons

    def add(correlations: pd.Series, least: float, reason: str) -> None:
        for column, r in correlations[correlations.abs() >= least].items():
            reasons.setdefault(str(column), reason.format(r=r))

    add(correlation(values, score), COPY, "PCC {r:.3f} with the scores")
    ranked = correlation(values.rank(), score.rank(), _FEWEST_ROWS_FOR_RANKS)
    add(ranked, COPY, "SROCC {r:.3f} with the scores")
    for keys, where in ((["test"], "test"), (["test", "content"], "content")):
        groups = labels.groupby(keys, dropna=False).ngroup()
        if 1 < (count := groups.nunique()) <= len(labels) - _FEWEST_ROWS:
            within = correlation(
                _centred(values, groups), _centred(score, groups), count + _FEWEST_ROWS
            )
            add(within, _COPY_WITHIN_GROUPS, f"the scores, shifted for each {where}")
    for name, statistic in _statistics(labels).items():
        add(correlation(values, statistic), COPY, f"the ratings' {name}")
    reasons |= dict.fromkeys(_vote_counts(values, score), "votes that average to the scores")
    return reasons | dict.fromkeys(_viewers(values, score), "ratings that average to the scores")


def near_copies(values: pd.DataFrame, ratings: pd.DataFrame, score: pd.Series) -> dict[str, str]:
    """The reason for each of `values` that follows a column of `ratings` closer than the score."""
    reasons: dict[str, str] = {}
    least = (correlation(values, score).abs().fillna(0) + 1e-3).clip(SUSPECT, COPY)
    for name, column in ratings.loc[:, ratings.nunique() > 3].iloc[:, :_MOST_COMPARED].items():
        found = correlation(values, column)
        for copy, r in found[found.abs() >= least].items():
            reasons.setdefault(str(copy), f"PCC {r:.3f} with {name}")
    return reasons


def siblings(values: pd.DataFrame, score_name: str, score: pd.Series) -> dict[str, str]:
    """The reason for each that may answer another question, as `t_score` does beside `o_score`."""
    own = {word for word in words_of(score_name) if not word.isdecimal()}
    return {
        column: f"named like {score_name}, and on its scale"
        for column in _on_the_scale(values, score).columns
        if own.intersection(words := words_of(column))
        if not any(map(_OF_A_MODEL.fullmatch, words))
    }


def _on_the_scale(values: pd.DataFrame, score: pd.Series) -> pd.DataFrame:
    return values.loc[:, (values.mean() - score.mean()).abs() < (score.max() - score.min()) / 3]


def correlation(values: pd.DataFrame, other: pd.Series, fewest: int = _FEWEST_ROWS) -> pd.Series:
    """Pearson's for each column, on the rows that both have; NaN if there are too few to tell."""
    x = values.to_numpy(np.float64)
    y = np.broadcast_to(other.to_numpy(np.float64, na_value=np.nan)[:, None], x.shape)
    both = np.isfinite(x) & np.isfinite(y)
    count = both.sum(axis=0)
    with np.errstate(all="ignore"):
        x, y = (np.where(both, v - v.sum(axis=0, where=both) / count, 0) for v in (x, y))
        spreads = np.sqrt((x * x).sum(axis=0)), np.sqrt((y * y).sum(axis=0))
        r = (x * y).sum(axis=0) / (spreads[0] * spreads[1])
    return pd.Series(np.where((count >= fewest) & (spreads[1] > 1e-9), r, np.nan), values.columns)


def _centred(values: Any, groups: pd.Series) -> Any:
    return values - values.groupby(groups).transform("mean")


def _statistics(labels: pd.DataFrame) -> dict[str, pd.Series]:
    from scipy.special import stdtrit

    count = labels["n_ratings"].astype("float64")
    deviation = labels["ci95"] * np.sqrt(count) / stdtrit(count - 1, 0.975)
    found = {"interval": labels["ci95"], "deviation": deviation.fillna(labels["ci95"])}
    if "std" in labels:
        found["deviation"] = labels["std"].fillna(found["deviation"])
    found["variance"] = found["deviation"] ** 2
    shares = labels[list(VOTES)].astype("float64").div(count, axis=0)
    for level, votes in enumerate(VOTES, 1):
        found[f"share of {level}"] = shares[votes]
        found[f"share up to {level}"] = shares.iloc[:, :level].sum(axis=1, min_count=1)
    found["mean"] = (shares * (1 + np.arange(len(VOTES)))).sum(axis=1, min_count=1)
    # A statistic with two or three values would match any column that splits the rows alike.
    return {name: each for name, each in found.items() if each.round(9).nunique() > 3}


def _vote_counts(values: pd.DataFrame, score: pd.Series) -> list[str]:
    """Neighbouring columns of counts or shares, whose mean level follows the score."""
    x = np.nan_to_num(values.to_numpy(np.float64), posinf=-1, neginf=-1)
    runs: list[tuple[float, range]] = []
    for levels in [levels for levels in _LEVELS if levels <= x.shape[1]]:
        windows = sliding_window_view(x, levels, axis=1)
        could_be, is_whole = (
            sliding_window_view(test.all(axis=0), levels).all(axis=1)
            for test in (x >= 0, x % 1 == 0)
        )
        totals = windows.sum(axis=2)
        starts = np.flatnonzero(could_be & (is_whole | _are_all(totals, 1) | _are_all(totals, 100)))
        with np.errstate(all="ignore"):
            means = windows[:, starts] @ np.arange(levels) / totals[:, starts]
        fits = correlation(pd.DataFrame(means), score).abs()
        runs += [(r, range(i, i + levels)) for i, r in zip(starts, fits, strict=True) if r >= COPY]
    best = max(runs, key=lambda run: (round(run[0], 6), -len(run[1])), default=(0, range(0)))
    return [values.columns[i] for i in best[1]]


def _are_all(totals: NDArray[Any], whole: float) -> Any:
    """But for rounding, and for stimuli that have no row in the file."""
    return ((abs(totals / whole - 1) < 0.03) | (totals == 0)).all(axis=0)


def _viewers(values: pd.DataFrame, score: pd.Series) -> list[str]:
    """Viewers under names of their own: columns on the scale, whose mean is the score."""
    span, on_scale = score.max() - score.min(), _on_the_scale(values, score)
    for panel in (on_scale.loc[:, (on_scale.fillna(0) % 1 == 0).all()], on_scale):
        is_panel = panel.shape[1] > 2
        if is_panel and (panel.mean(axis=1) - score).abs().median() < span / 500:
            # One who rated a single stimulus may lie anywhere, but is numbered like the others.
            stems = {re.sub(r"\d+", "", column) for column in panel.columns}
            return [c for c in values.columns if c in panel or {re.sub(r"\d+", "", c)} == stems]
    return []
