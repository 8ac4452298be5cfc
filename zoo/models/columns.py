"""A table's columns as arrays, with NaN for whatever is not known."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.features.metadata import transfer_name

Values = NDArray[np.float64]
TRANSFER = "meta.transfer"


def number(features: pd.DataFrame, column: str) -> Values:
    """The column's values, with NaN for any that is absent or infinite."""
    if column not in features:
        return np.full(len(features), np.nan)
    values = features[column].to_numpy(np.float64, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)


def positive(features: pd.DataFrame, column: str) -> Values:
    values = number(features, column)
    return np.where(values > 0, values, np.nan)


def transfers(features: pd.DataFrame, columns: Sequence[str] = (TRANSFER,)) -> NDArray[np.str_]:
    """Each row's from the first of these columns that states one, and else `sdr`."""
    found = np.full(len(features), "sdr")
    for column in reversed(columns):
        if column in features:
            spellings = features[column].dropna().unique()
            names = features[column].map({each: transfer_name(each) for each in spellings})
            found[names.notna()] = names.dropna()
    return found


def or_else(values: Values, others: Values | float) -> Values:
    return np.where(np.isnan(values), others, values)
