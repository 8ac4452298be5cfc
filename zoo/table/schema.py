"""The columns of a feature table, and what is known about where they came from."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, Self

import numpy as np
import pandas as pd

from zoo.errors import Unsupported, ZooError, some, with_code
from zoo.support.digests import digest_of
from zoo.support.provenance import Provenance as Provenance
from zoo.table.segments import DURATION, SERIES, STALL, Segments, as_lists, is_series, lengths_of

KEYS = ("stimulus", "test", "content")
VOTES = tuple(f"votes_{rating}" for rating in range(1, 6))
LABELS = ("score", "mos", "ci95", "n_ratings", *VOTES)
_COUNTS = ("n_ratings", *VOTES)


def group_of(column: str) -> str:
    return column.partition(".")[0]


UNKNOWN_CONTENTS = "unknown-contents"
"""The code of a table's warning that some stimuli stand in for their own contents."""

MODEL_LABELLED = "model_labelled"
"""The `test` of stimuli that a model scored, to teach another."""


@dataclass(frozen=True)
class Labels:
    """Where a table's scores come from."""

    kind: Literal["subjective", "proxy", "none"] = "subjective"
    description: str = "viewers' ratings"
    computed_from: str | None = None
    """For proxy scores, the feature group that they were computed from."""

    def __str__(self) -> str:
        if self.kind == "proxy" and Labels.description in self.description:  # a pool of both
            return f"scores that are partly proxies: {self.description}"
        if self.kind == "proxy":
            return f"proxy scores, not viewers' ratings: {self.description}"
        return self.description


@dataclass(frozen=True, eq=False)
class Table:
    """A row per stimulus: keys, labels, then features named `group.feature[.statistic]`.

    Absent label columns are added as nulls; a table that breaks the schema raises `ZooError`.
    """

    name: str
    rows: pd.DataFrame
    provenance: Mapping[str, Provenance] = field(default_factory=dict)
    labels: Labels = Labels()
    notes: tuple[str, ...] = ()
    """What was assumed while the table was made."""
    warnings: tuple[str, ...] = ()
    """What may make results on it wrong. Repeated by every run."""
    caveats: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """Warnings for the models that read certain features, each with those columns or groups."""
    origins: tuple[str, ...] = ()
    """The datasets that it was made from, where it has another name than they."""
    left_out: Mapping[str, int] = field(default_factory=dict)
    """How many of the dataset's stimuli it lacks, by words such as `whose videos failed`."""
    viewers: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Where there were raw ratings, a row for each `test` and `viewer`: `n`, `bias`,
    `inconsistency`, `pcc`, `fails_bt500` and `screened_out`."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "rows", _conform(self.name, self.rows))
        groups = dict.fromkeys(map(group_of, self.feature_columns))
        if anonymous := [group for group in groups if group not in self.provenance]:
            raise ZooError(
                f"Table '{self.name}' has no provenance for {some(anonymous)}. "
                "Give a Provenance for each feature group."
            )
        object.__setattr__(self, "provenance", {group: self.provenance[group] for group in groups})

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def feature_columns(self) -> list[str]:
        return [column for column in self.rows.columns if "." in column]

    @property
    def features(self) -> pd.DataFrame:
        """All that a model may see: the keys and features, and no label."""
        return self.rows[[*KEYS, *self.feature_columns]]

    @property
    def digest(self) -> str:
        """Identifies the values and provenance, whichever file or Parquet writer held them."""
        return digest_of(
            values_digest(self.rows),
            list(self.rows.columns),
            {group: [origin.source, origin.settings] for group, origin in self.provenance.items()},
        )

    @property
    def dataset_names(self) -> tuple[str, ...]:
        """Its own and those of its origins."""
        return tuple(dict.fromkeys((*self.origins, self.name)))

    @property
    def subset(self) -> str:
        """A sentence for every report on a table that lacks some of its dataset's stimuli."""
        counts = " and ".join(f"{count} {why}" for why, count in self.left_out.items() if count)
        whole = len(self) + sum(self.left_out.values())
        return counts and f"A subset, n = {len(self)} of {whole} stimuli: without {counts}."

    def require_contents(self) -> None:
        """Before any training, since folds that ignore the contents overstate its accuracy."""
        if unknown := with_code(UNKNOWN_CONTENTS, self.warnings):
            raise Unsupported(f"A model that learns needs each stimulus's source. {unknown[0]}")

    def with_distinct_contents(self) -> Self:
        """By the user's word that no two stimuli of unknown content share a source."""
        unknown = with_code(UNKNOWN_CONTENTS, self.warnings)
        return replace(self, warnings=tuple(each for each in self.warnings if each not in unknown))

    def caveats_on(self, columns: Iterable[str]) -> list[str]:
        read = {name for column in columns for name in (column, group_of(column))}
        return [text for text, features in self.caveats.items() if read.intersection(features)]

    def with_features(self, columns: Iterable[str]) -> Self:
        """The same stimuli with only these feature columns."""
        return replace(self, rows=self.rows[[*KEYS, *LABELS, *columns]])


def values_digest(rows: pd.DataFrame) -> str:
    series = list(filter(is_series, rows.columns))
    values = _hashes(rows.drop(columns=series))
    if series:
        segments = Segments.of(rows)
        values += _hashes(segments.rows.assign(stream=segments.stream))
    return hashlib.sha256(values).hexdigest()


def _hashes(rows: pd.DataFrame) -> bytes:
    return np.asarray(pd.util.hash_pandas_object(rows, index=False)).tobytes()


def _conform(name: str, rows: pd.DataFrame) -> pd.DataFrame:
    """Put the columns in order and give each its type."""
    _check_columns(name, rows)
    rows = rows.reset_index(drop=True)
    labels = rows.reindex(columns=list(LABELS)).astype("float64")
    features = rows[[column for column in rows.columns if "." in column]]
    # Casting each of thousands of columns is slow, so only those that need it.
    others = {
        column: _typed(name, features[column])
        for column, kind in features.dtypes.items()
        if kind != "float64" or is_series(str(column))
    }
    parts = [features.drop(columns=list(others)), pd.DataFrame(others, features.index)]
    features = pd.concat(parts, axis=1)[features.columns]
    rows = pd.concat(
        [
            rows[list(KEYS)].astype("str"),
            labels.astype(dict.fromkeys(_COUNTS, "Int64")),
            features,
        ],
        axis=1,
    )
    _check_values(name, rows)
    return rows.copy()  # one block per type, which keeps column selection fast


def _typed(name: str, values: pd.Series) -> pd.Series:
    if not is_series(str(values.name)):
        return values.astype("float64" if _is_numeric(values) else "str")
    try:
        return as_lists(values)
    except (ValueError, TypeError, NotImplementedError) as error:
        raise ZooError(
            f"In table '{name}', {values.name} holds no lists. Give each stimulus a list of "
            "numbers or of texts, with a value for each segment."
        ) from error


def _is_numeric(values: pd.Series) -> bool:
    if values.dtype != object:
        return bool(pd.api.types.is_numeric_dtype(values))
    return pd.api.types.infer_dtype(values) not in ("string", "mixed", "mixed-integer")


def _check_columns(name: str, rows: pd.DataFrame) -> None:
    if absent := [key for key in KEYS if key not in rows]:
        raise ZooError(f"Table '{name}' lacks the column {some(absent)}. Add it.")
    if rows.columns.has_duplicates:
        twice = rows.columns[rows.columns.duplicated()]
        raise ZooError(f"Table '{name}' has the column {some(twice)} twice. Rename one.")
    if stray := [c for c in rows.columns if c not in KEYS + LABELS and "." not in str(c)]:
        raise ZooError(
            f"Table '{name}' has the column {some(stray)}, which is no key, label or feature. "
            "Name features group.feature."
        )
    if rows.empty:
        raise ZooError(f"Table '{name}' has no stimuli. Check the dataset's settings.")


def _check_values(name: str, rows: pd.DataFrame) -> None:
    problems = {
        "have no stimulus, test or content name": rows[list(KEYS)].isna().any(axis=1),
        "appear twice in one test": rows[["test", "stimulus"]].duplicated(),
        "have an infinite score": np.isinf(rows["mos"]),
        "have a negative ci95": rows["ci95"] < 0,
        **_series_problems(rows),
    }
    for problem, found in problems.items():
        if found.any():
            stimuli = some(rows.loc[found, "stimulus"])
            raise ZooError(f"In table '{name}', these stimuli {problem}: {stimuli}. Correct them.")


def _series_problems(rows: pd.DataFrame) -> dict[str, pd.Series]:
    if not (series := list(filter(is_series, rows.columns))):
        return {}
    timing = rows.filter([SERIES + DURATION, SERIES + STALL])
    counts = Segments.of(timing.filter([SERIES + DURATION])).counts
    unequal = [rows[column].notna() & (lengths_of(rows[column]) != counts) for column in series]
    if (is_unequal := pd.concat(unequal, axis=1).any(axis=1)).any():
        return {f"have a series of another length than {SERIES}{DURATION}": is_unequal}
    segments = Segments.of(timing)
    times = np.column_stack([segments.duration, segments.waited])
    is_sound = np.asarray((np.isfinite(times) & (times >= 0)).all(axis=1))
    return {"have a segment with a negative or no time": pd.Series(segments.any(~is_sound))}
