"""Bounds of a tunable setting, free of Optuna so that only tuning imports it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Range:
    """Whole numbers if both bounds are `int`."""

    low: float
    high: float
    log: bool = False
