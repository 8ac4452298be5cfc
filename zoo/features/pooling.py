"""Temporal pooling: the 25 statistics of Göring et al. (2021), section III-B.

The paper says 25 and lists 24. The authors' 25th is the maximum, which repeats `q100`.
"""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

Series = Mapping[str, NDArray[np.float64]]
"""Per-frame values by feature name."""

_PERCENTS = tuple(range(0, 101, 10))
STATISTICS = (
    *("mean", "std", "skew", "kurtosis", "iqr"),
    *(f"q{percent}" for percent in _PERCENTS),
    *("first", "last"),
    *(f"part{part}_{statistic}" for part in (1, 2, 3) for statistic in ("mean", "std")),
    "max",
)


def pool(values: ArrayLike) -> dict[str, float]:
    """The statistics of one series. Frames without a finite value take no part.

    Moments are the population's, and kurtosis is the excess. A constant series has neither skew
    nor kurtosis, and a series under three frames repeats its last frame in the later parts.
    """
    series = finite(values)
    if series.size == 0:
        return dict.fromkeys(STATISTICS, np.nan)
    mean, std = series.mean(), series.std()
    # Rounding noise around a constant would otherwise pass for a shape.
    if std <= 1e-12 * abs(mean):
        std = skew = kurtosis = 0.0
    else:
        standardised = (series - mean) / std
        skew, kurtosis = np.mean(standardised**3), np.mean(standardised**4) - 3
    lower, upper, *deciles = np.percentile(series, [25, 75, *_PERCENTS])
    parts = [part if part.size else series[-1:] for part in np.array_split(series, 3)]
    pooled = [
        *(mean, std, skew, kurtosis, upper - lower),
        *deciles,
        *(series[0], series[-1]),
        *(moment for part in parts for moment in (part.mean(), part.std())),
        series.max(),
    ]
    return dict(zip(STATISTICS, map(float, pooled), strict=True))


def pool_all(series: Series) -> dict[str, float]:
    """Table columns, `name.statistic`, for every series."""
    return {
        f"{name}.{statistic}": value
        for name, values in series.items()
        for statistic, value in pool(values).items()
    }


def finite(values: ArrayLike) -> NDArray[np.float64]:
    series = np.asarray(values, np.float64)
    return series[np.isfinite(series)]


def finite_mean(values: ArrayLike) -> float:
    return float(known.mean()) if (known := finite(values)).size else np.nan


def finite_std(values: ArrayLike) -> float:
    return float(known.std()) if (known := finite(values)).size else np.nan
