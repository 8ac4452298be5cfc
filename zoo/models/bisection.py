"""The inverse of a rising function, for many rows at once."""

from collections.abc import Callable

import numpy as np

from zoo.models.columns import Values

_HALVINGS = 50


def solve_rising(
    function: Callable[[Values], Values], wanted: Values, lowest: float, highest: float
) -> Values:
    """Where `function` gives each wanted value; the nearer end for one that it never reaches."""
    low, high = np.full(len(wanted), lowest, float), np.full(len(wanted), highest, float)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_under = function(middle) < wanted
        low, high = np.where(is_under, middle, low), np.where(is_under, high, middle)
    return np.asarray(middle)
