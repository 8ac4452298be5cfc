"""What an adapter hands over."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from zoo.errors import ZooError
from zoo.table import Labels, Provenance


@dataclass(frozen=True)
class Scale:
    """The ends of a rating scale. For DMOS, where lower is better, `worst` is the greater."""

    worst: float = 1
    best: float = 5

    def __post_init__(self) -> None:
        if self.worst == self.best:
            raise ZooError("The scale's two ends are equal. Give [worst, best], as in [1, 5].")

    def __str__(self) -> str:
        return f"{self.worst:g} (worst) to {self.best:g} (best)"

    @property
    def step(self) -> float:
        """One step of the 1 to 5 scale, in this scale's units."""
        return (self.best - self.worst) / 4

    def to_mos(self, scores: pd.Series) -> pd.Series:
        return (
            scores if (self.worst, self.best) == (1, 5) else 1 + (scores - self.worst) / self.step
        )

    def is_off(self, scores: pd.Series, overshoot: float = 0) -> pd.Series:
        """`overshoot` is the share of the scale by which a score may pass either end."""
        low, high = sorted((self.worst, self.best))
        margin = overshoot * (high - low)
        return (scores < low - margin) | (scores > high + margin)


@dataclass(frozen=True)
class Stimuli:
    rows: pd.DataFrame
    """A row per stimulus. Only `stimulus` is required. Optional: `test`, `content`; `score`,
    `ci95`, `std` and `n_ratings`, on `scale`; paths in `video`, `reference`, `stream` and
    `vmaf_log`; `raw`, the `RawFormat` of `.yuv` files; and features, named `group.feature`."""
    ratings: pd.DataFrame | None = None
    """A row per rating: `stimulus`, `viewer`, `rating`, and `test` if `rows` has it."""
    scale: Scale = Scale()
    provenance: Mapping[str, Provenance] = field(default_factory=dict)
    """By feature group. By default, the dataset itself is named as the source."""
    labels: Labels = field(default_factory=Labels)
    files: Sequence[Path] = ()
    """The table is made again when one of these files or folders changes."""
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    left_out: Mapping[str, int] = field(default_factory=dict)
    """How many rated stimuli are not among the rows, by words such as `without a video`."""
    unread: Sequence[str] = ()
    """The columns of a user's file that were given no use."""
    segments: pd.DataFrame | None = None
    """For streams, a row per segment in the order of playing: `stimulus`, `meta.duration_s`,
    `stall.before_s`, any features, and `test` if the names recur."""
    scoring: str = "published"
    """The scoring by which `score` was made, if the adapter has applied one itself."""
    caveats: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Warnings for the models that read certain features, each with those columns or groups."""
    screened_out: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    """By test, the viewers whose ratings the scores must leave out."""
    cells: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Of a user's file without scores, every column as text, with the index of `rows`."""


def ratings_from_wide(wide: pd.DataFrame, test: str) -> pd.DataFrame:
    """From a table whose first column names the stimulus, and whose others are viewers."""
    named = wide.rename(columns={wide.columns[0]: "stimulus"})
    return named.melt("stimulus", var_name="viewer", value_name="rating").dropna().assign(test=test)
