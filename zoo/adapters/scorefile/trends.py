"""Which way scores run, by what is known to raise or lower quality."""

import pandas as pd

from zoo.adapters.scorefile.roles import words_of

_RAISES_QUALITY = {
    **dict.fromkeys(("bitrate", "vmaf", "psnr", "ssim", "msssim"), True),
    **dict.fromkeys(("qp", "crf", "loss"), False),
}
_NOT_ITS_LEVEL = {"std", "var", "diff", "delta", "feature", "level", "id", "index"}
_LEAST_CORRELATION = 0.4
_GREATEST_P = 0.05
_LEAST_FREEDOM = 4
"""Fewer stimuli fall into perfect order by chance, which the t-test would take for proof."""


def quality_trends(scores: pd.Series, columns: pd.DataFrame, keys: pd.DataFrame) -> dict[str, bool]:
    """For each column that clearly tells, whether higher scores are better.

    Ranks are compared within each test and content of `keys`, since a hard content may have both
    more bits and less quality.
    """
    if len(scores) <= _LEAST_FREEDOM:
        return {}
    known_keys = keys.reindex(columns=["test", "content"]).astype(object).fillna("")
    groups = known_keys.groupby(["test", "content"]).ngroup()
    if groups.is_unique:
        groups = known_keys.groupby("test").ngroup()
    trends = {}
    for name in columns.columns:
        words = words_of(name)
        known = {_RAISES_QUALITY[word] for word in words if word in _RAISES_QUALITY}
        is_metric_named_loss = "loss" in words and name != "loss.percent"
        if len(known) != 1 or _NOT_ITS_LEVEL.intersection(words) or is_metric_named_loss:
            continue
        if pd.api.types.is_numeric_dtype(columns[name]) and (
            sign := _sign(scores, columns[name], groups)
        ):
            trends[name] = (sign > 0) == known.pop()
    return trends


def _sign(scores: pd.Series, witness: pd.Series, groups: pd.Series) -> int:
    """Of the rank correlation, or 0 if it is weak or may be chance."""
    from scipy.special import stdtr

    ranks = pd.DataFrame({"score": scores, "witness": witness}).dropna().rank()
    ranks -= ranks.groupby(groups).transform("mean")
    freedom = len(ranks) - groups[ranks.index].nunique() - 1
    if freedom < _LEAST_FREEDOM or not (ranks.std() > 0).all():
        return 0
    r = ranks["score"].corr(ranks["witness"])
    t = abs(r) * (freedom / max(1 - r * r, 1e-12)) ** 0.5
    is_clear = abs(r) >= _LEAST_CORRELATION and 2 * stdtr(freedom, -t) < _GREATEST_P
    return (1 if r > 0 else -1) if is_clear else 0
