"""Correlations inside each subjective test, and their average.

Scores compare only within a test. Pooled over tests, a correlation would count the tests' own
means as a model's skill.
"""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Values = NDArray[Any]
Z_FREEDOM = 3
"""Fisher's z of n pairs has the variance 1 / (n − 3)."""
_HIGHEST_PCC = 1 - 1e-6


def fisher_mean(correlations: Values, sizes: Values, of_ranks: bool = False) -> Values:
    """Over the last axis, through Fisher's z, weighted by n − 3. NaN takes no part.

    A perfect order has an infinite z, and is common in small tests, so it counts as halfway to
    the next SROCC down. If no test has over three stimuli, this is the plain mean.
    """
    known = ~np.isnan(correlations)
    values, weights = np.nan_to_num(correlations), known * np.maximum(sizes - Z_FREEDOM, 0)
    with np.errstate(all="ignore"):
        n = np.maximum(sizes, Z_FREEDOM).astype(float)
        highest = 1 - 6 / (n * (n**2 - 1)) if of_ranks else _HIGHEST_PCC
        z = np.arctanh(np.clip(values, -highest, highest))
        mean = np.tanh((weights * z).sum(axis=-1) / weights.sum(axis=-1))
        plain = values.sum(axis=-1) / known.sum(axis=-1)
    lowest = np.min(values, axis=-1, where=weights > 0, initial=1)
    greatest = np.max(values, axis=-1, where=weights > 0, initial=-1)
    return np.asarray(np.where(weights.any(axis=-1), np.clip(mean, lowest, greatest), plain))


def pearson(xy: Values, xx: Values, yy: Values) -> Values:
    """From centred moments of predictions x and scores y.

    Constant scores give NaN. Constant predictions give 0, or a model would gain by giving up.
    """
    tiny = 1e-12
    with np.errstate(all="ignore"):
        r = np.where(xx > tiny * yy, np.clip(xy / np.sqrt(xx * yy), -1, 1), 0)
    return np.where(yy > tiny, r, np.nan)


def correlation_by(
    rows: pd.DataFrame, column: str, parts: Values | None = None, of_ranks: bool = False
) -> Values:
    """Of `column` with the MOS, averaged over tests: one for each of `parts`, such as the folds."""
    part = np.zeros(len(rows), int) if parts is None else np.unique(parts, return_inverse=True)[1]
    test, tests = pd.factorize(rows["test"])
    shape = part.max() + 1, len(tests)
    found = _in_cells(rows, column, part * len(tests) + test, shape[0] * shape[1], of_ranks)
    return fisher_mean(found[0].reshape(shape), found[1].reshape(shape), of_ranks)


def correlation_within_contents(rows: pd.DataFrame) -> dict[str, float | None]:
    """Average the correlations among each content's stimuli in each test, weighted by their number.

    Fisher's z would let the few contents with a nearly perfect line outweigh the others.
    """
    cell, figures = rows.groupby(["test", "content"]).ngroup().to_numpy(), {}
    for name, column in (("pcc", "signed"), ("srocc", "ordered")):
        values, sizes = _in_cells(rows, column, cell, cell.max() + 1, name == "srocc")
        known = ~np.isnan(values)
        mean = float(np.average(values[known], weights=sizes[known] - 1)) if known.any() else None
        figures[f"{name}_within_contents"] = mean
    return figures


def _in_cells(
    rows: pd.DataFrame, column: str, cell: Values, cells: int, of_ranks: bool
) -> tuple[Values, Values]:
    """Give each cell's correlation and size."""
    pairs = rows[[column, "mos"]]
    x, y = (pairs.groupby(cell).rank() if of_ranks else pairs).to_numpy(np.float64).T

    def total(values: Values | None = None) -> Values:
        return np.bincount(cell, values, cells)

    sizes = total()
    x, y = x - total(x)[cell] / sizes[cell], y - total(y)[cell] / sizes[cell]
    return pearson(total(x * y), total(x * x), total(y * y)), sizes
