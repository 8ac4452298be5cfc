"""Where a model fails: its errors in each group of stimuli, under each test's one mapping."""

import numpy as np
import pandas as pd

from zoo.evaluation.summary import RANKED_BY, ranking_figure
from zoo.evaluation.within_tests import Z_FREEDOM, Values, correlation_by
from zoo.table import Table

MOST_SIZES = 20
_STIMULUS = ["test", "stimulus"]
_RANGES = ("MOS under 2", "MOS 2 to 3", "MOS 3 to 4", "MOS 4 and over")


def groupings(table: Table) -> pd.DataFrame:
    """Give each stimulus's groups, in a categorical column for each way of grouping.

    A way is left out if it puts all stimuli together, or each by itself.
    """
    rows = table.rows.reindex(columns=[*_STIMULUS, "content", "mos", "meta.codec", "meta.height"])
    heights = rows["meta.height"].round()
    if heights.nunique() > MOST_SIZES:  # as the averages over streams are
        heights = (heights / 120).round().clip(1) * 120
    ways = pd.DataFrame(
        {
            "quality": pd.cut(rows["mos"], [-np.inf, 2, 3, 4, np.inf], False, _RANGES),
            "content": rows["content"].astype("category"),
            "codec": rows["meta.codec"].astype("category"),
            "size": heights.astype("category").cat.rename_categories("{:g}p".format),
            "test": rows["test"].astype("category"),
        }
    )
    ways = ways.loc[:, ways.nunique().between(2, len(rows) - 1)]
    return ways.set_axis(pd.MultiIndex.from_frame(rows[_STIMULUS]))


def errors_by_group(rows: pd.DataFrame, ways: pd.DataFrame, target: str) -> pd.DataFrame:
    """For rows from `with_losses`. A positive `bias` means that the model is too kind."""
    groups = ways.reindex(pd.MultiIndex.from_frame(rows[_STIMULUS]))
    errors, parts = (rows["mapped"] - rows["mos"]).to_numpy(), []
    values = pd.DataFrame({"bias": errors, "square": errors**2, "loss": rows["loss"].to_numpy()})
    for way, group in groups.items():
        if (known := (codes := group.cat.codes.to_numpy()) >= 0).any():
            grouped = values[known].groupby(codes[known])
            means = grouped.mean()
            columns = {"by": way, "group": group.cat.categories[means.index], "n": grouped.size()}
            columns |= {"bias": means["bias"], "rmse": np.sqrt(means["square"])}
            columns["pcc"] = _correlations(rows[known], codes[known])
            columns[RANKED_BY[target]] = ranking_figure(means["loss"], target)
            parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=["by"])


def _correlations(rows: pd.DataFrame, groups: Values) -> Values:
    """A group has none if it has at most three stimuli in each test: a line nearly fits any few."""
    most = rows.groupby([groups, "test"])["stimulus"].nunique().groupby(level=0).max()
    return np.where(most > Z_FREEDOM, correlation_by(rows, "signed", groups), np.nan)
