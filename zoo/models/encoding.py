"""Features as a learner takes them: numbers without gaps, and an indicator for each category."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from pandas.api.types import is_numeric_dtype


def fit_encoding(features: pd.DataFrame) -> tuple[dict[str, float], dict[str, list[str]]]:
    """Find the median of each column of numbers, and the categories of each other column."""
    is_number = np.array([is_numeric_dtype(kind) for kind in features.dtypes], bool)
    numbers, texts = features.loc[:, is_number], sorted(features.columns[~is_number])
    medians = dict(zip(numbers.columns.tolist(), _medians(numbers), strict=True))
    return medians, {column: sorted(features[column].dropna().unique()) for column in texts}


def encoded(
    features: pd.DataFrame, fill: Mapping[str, float], categories: Mapping[str, Sequence[str]]
) -> pd.DataFrame:
    """An infinite number counts as a gap, and an unseen category sets no indicator."""
    numbers = features[list(fill)].to_numpy(np.float64, na_value=np.nan)
    filled = np.where(np.isfinite(numbers), numbers, list(fill.values()))
    indicators = {
        f"{column}={category}": features[column].eq(category).astype("float64")
        for column, known in categories.items()
        for category in known
    }
    return pd.DataFrame(filled, features.index, list(fill)).assign(**indicators)


def _medians(numbers: pd.DataFrame) -> list[float]:
    """Of each column's finite values, and 0 where there is none."""
    values = numbers.to_numpy(np.float64, na_value=np.nan)
    counts = np.isfinite(values).sum(axis=0)
    ordered = np.sort(np.where(np.isfinite(values), values, np.nan), axis=0)  # NaN goes last
    middle = np.take_along_axis(ordered, np.array([(counts - 1) // 2, counts // 2]), axis=0)
    return [float(median) for median in np.nan_to_num(middle.mean(axis=0))]
