"""A fitted model with the record of what it was fitted on: the thing that is saved and shared."""

import json
import os
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from functools import lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from zoo.errors import Diagnostic, Unsupported, ZooError, some, warn
from zoo.models.base import QualityModel
from zoo.models.columns import transfers
from zoo.models.inputs import columns_by_need, supplies
from zoo.models.interval import Interval
from zoo.models.state import describe, rebuild
from zoo.models.targets import prediction_columns
from zoo.support.digests import digest_of, signature
from zoo.support.files import MANIFEST, PACKAGE, StrPath, atomic, write_json
from zoo.support.text import read_text
from zoo.support.version import __version__
from zoo.table import Labels, Provenance, Table, group_of
from zoo.table.pooled import members_of, without_display
from zoo.table.segments import is_series
from zoo.table.wording import STATED, in_words, outside_training, with_range

FORMAT_VERSION = 2
SHIPPED = Path(os.environ.get("ZOO_SHIPPED") or PACKAGE / "shipped").absolute()
"""DVC's stages set the variable, to read the models that they have trained."""
SHIPPED_MODELS = ("blind", "fusion", "fusion_bitrate", "fusion_meta", "session")
RANGE_MARGIN = 0.01  # so that 60 fps is not outside a range that ends at 59.94
_DAMAGE = (
    *(AttributeError, EOFError, LookupError, OSError, RecursionError, TypeError, ValueError),
    *(zipfile.BadZipFile, zlib.error),
)


@dataclass(frozen=True)
class Exposure:
    """What a model saw of a table when it was trained."""

    datasets: list[str]
    contents: list[str]


@dataclass(frozen=True)
class TrainedModel:
    name: str
    estimator: QualityModel
    dataset: str
    table_digest: str
    labels: Labels
    provenance: Mapping[str, Provenance]
    ranges: Mapping[str, list[float]]
    """The least and greatest training value of each numeric column."""
    categories: Mapping[str, list[str]]
    interval: Interval | None = None
    trained_on: Mapping[str, list[str]] = field(default_factory=dict)
    """The contents of each dataset that it was fitted on. Early files do not say."""
    dynamic_ranges: Sequence[str] = ("SDR",)
    """Those of its training data."""

    @classmethod
    def of(
        cls, name: str, estimator: QualityModel, table: Table, interval: Interval | None = None
    ) -> Self:
        """Describe an estimator that has been fitted on `table`."""
        seen = table.rows[estimator.columns_]
        numbers = seen.select_dtypes("number")
        extremes = numbers.where(np.isfinite(numbers)).agg(["min", "max"]).dropna(axis=1)
        groups = [g for g in map(group_of, seen.columns) if g not in estimator.from_any_source]
        return cls(
            name,
            estimator,
            table.name,
            table.digest,
            table.labels,
            provenance={group: table.provenance[group] for group in groups},
            ranges={column: extremes[column].tolist() for column in extremes.columns},
            categories={
                column: sorted(seen[column].dropna().unique())
                for column in seen.columns.difference(numbers.columns)
                if not is_series(column)
            },
            interval=interval,
            trained_on={
                str(dataset): sorted(contents.unique())
                for dataset, contents in table.rows["content"].groupby(members_of(table))
            },
            dynamic_ranges=sorted(set(_dynamic_ranges(table))),
        )

    def predict(self, table: Table) -> pd.DataFrame:
        """`stimulus`, `test` and `prediction` per row, with a `ZooWarning` for each doubt.

        `p_1` to `p_5` follow for a distribution, and `low` and `high` for a model with an interval.
        """
        for doubt in summarised(self.doubts(table), table):
            warn(doubt)
        predicted = prediction_columns(self.estimator.predict(table.features))
        if self.interval:
            scales = self.estimator.error_scales(table.features)
            predicted = predicted.assign(**self.interval.around(predicted["prediction"], scales))
        return pd.concat([table.rows[["stimulus", "test"]], predicted], axis=1)

    def require_inputs(self, features: pd.DataFrame, holder: str) -> None:
        inputs, given = self.estimator.inputs(), self.estimator.align(features)
        fitted_on = pd.DataFrame(0, [0], given.columns)
        had, has = (columns_by_need(supplies(inputs, rows)) for rows in (fitted_on, given))
        if lacking := [need for need, columns in had.items() if columns and not has[need]]:
            raise Unsupported(
                f"'{self.name}' needs {' and '.join(lacking)}, which {holder} lacks. Add what is "
                "missing, or use another model."
            )

    def doubts(self, table: Table) -> list[list[str]]:
        """For each row, how it differs from the training data. Raises if a need is unmet."""
        self.require_inputs(table.features, f"'{table.name}'")
        shared: list[str] = [
            Diagnostic("proxy-training", f"'{self.name}' was fitted on {self.labels}.")
        ] * (self.labels.kind == "proxy")
        shared += self.provenance_doubts(table)
        doubts = [list(shared) for _ in range(len(table))]
        if self.estimator.checks_training_range:
            for row, doubt in self._range_doubts(table.features):
                doubts[row].append(doubt)
        for own, dynamic_range in zip(doubts, _dynamic_ranges(table), strict=True):
            if dynamic_range not in self.dynamic_ranges:
                known = self.dynamic_ranges[0]
                own.append(
                    Diagnostic(
                        "dynamic-range",
                        f"It is {dynamic_range}, and '{self.name}' was made for {known} video.",
                    )
                )
        for doubt, rows in self.estimator.doubts(table.features).items():
            for row in np.flatnonzero(rows).tolist():
                doubts[row].append(doubt)
        return doubts

    def _range_doubts(self, features: pd.DataFrame) -> Iterator[tuple[int, str]]:
        given, is_read = self.estimator.align(features), ~self.estimator.unread(features)
        absent = given.isna() & is_read
        for row in np.flatnonzero(absent.any(axis=1)).tolist():
            lacking = in_words(absent.columns[absent.iloc[row]])
            yield (
                row,
                Diagnostic(
                    "missing-features",
                    f"It lacks {lacking}, so the model took what was usual in its training data.",
                ),
            )
        given = given.where(is_read)
        # An infinite PSNR only says that nothing was lost.
        numbers = given[list(self.ranges)].astype("float64").replace(np.inf, np.nan)
        low, high = np.reshape(list(self.ranges.values()), (-1, 2)).T
        margin = RANGE_MARGIN * np.abs([low, high])
        unseen = {
            column: given[column].notna() & ~given[column].isin(known)
            for column, known in self.categories.items()
        }
        outside = ((numbers < low - margin[0]) | (numbers > high + margin[1])).assign(**unseen)
        for row in np.flatnonzero(outside.any(axis=1)).tolist():
            columns = self._beside_training(outside.columns[outside.iloc[row]])
            yield row, outside_training(columns)

    def _beside_training(self, columns: Sequence[str]) -> str:
        """In words, with the training range of those that a user can check."""
        described = []
        for column in columns:
            if column in self.categories:
                described.append(f"{in_words([column])} (it knows {some(self.categories[column])})")
            elif column in STATED:
                described.append(with_range(column, *self.ranges[column]))
        others = [c for c in columns if c not in self.categories and c not in STATED]
        if described:  # what follows from the metadata would only say it again
            others = [column for column in others if group_of(column) != "meta"]
        return ", ".join([*described, in_words(others)] if others else described)

    def exposure(self, table: Table) -> Exposure:
        """A dataset counts as seen if it has the same name and some of the same contents, or under
        another name, nothing but the same contents."""
        trained_on = self.trained_on or {self.dataset: []}
        seen = table.rows["content"].isin([c for contents in trained_on.values() for c in contents])
        datasets = [
            str(name)
            for name, rows in seen.groupby(members_of(table))
            if rows.all() or (name in trained_on and (rows.any() or not self.trained_on))
        ]
        return Exposure(datasets, sorted(table.rows.loc[seen, "content"].unique()))

    def provenance_doubts(self, table: Table) -> list[str]:
        """A model from a pool of several displays takes libvmaf's features for any display."""
        return [
            Diagnostic(
                "other-provenance",
                f"'{self.name}' was fitted on {group} features from {origin}, "
                f"and these are from {given}.",
            )
            for group, origin in self.provenance.items()
            if origin not in (given := table.provenance.get(group, origin), without_display(given))
        ]

    def save(self, folder: StrPath) -> None:
        folder = Path(folder)
        earlier = (folder / MANIFEST).read_bytes() if (folder / MANIFEST).is_file() else b""
        files = [file.name for file in folder.glob("*") if file.name != MANIFEST]
        if others := [name for name in files if f'"$file": "{name}"'.encode() not in earlier]:
            raise ZooError(
                f"{folder} holds other files than a saved model: {some(others)}. Move them, or "
                "choose a new folder."
            )
        with atomic(folder) as draft:
            draft.mkdir()
            manifest = {
                "format_version": FORMAT_VERSION,
                "written_by": {"zoo": __version__, "scikit-learn": version("scikit-learn")},
                "name": self.name,
                "dataset": self.dataset,
                "table_digest": self.table_digest,
                "trained_on": self.trained_on,
                "dynamic_ranges": self.dynamic_ranges,
                "labels": asdict(self.labels),
                "provenance": {group: asdict(origin) for group, origin in self.provenance.items()},
                "ranges": self.ranges,
                "categories": self.categories,
                "interval": self.interval and asdict(self.interval),
                **describe(self.estimator, draft),
            }
            write_json(draft / MANIFEST, manifest)


def _dynamic_ranges(table: Table) -> list[str]:
    return ["SDR" if transfer == "sdr" else "HDR" for transfer in transfers(table.rows)]


def summarised(doubts: list[list[str]], table: Table) -> list[Diagnostic]:
    """Each doubt once, led by its stimuli unless it is about all of them."""
    stimuli = defaultdict(list)
    for stimulus, own in zip(table.rows["stimulus"], doubts, strict=True):
        for doubt in own:
            stimuli[Diagnostic.of(doubt)].append(stimulus)
    return [
        doubt if len(names) == len(table) else doubt.about(some(names, 3))
        for doubt, names in stimuli.items()
    ]


def load_model(folder: StrPath) -> TrainedModel:
    """Open a saved model, given its folder or the `zoo train` output folder around it."""
    folder = Path(folder)
    if (folder / "model" / MANIFEST).is_file():
        folder /= "model"
    if not (folder / MANIFEST).is_file():
        raise ZooError(f"There is no saved model in {folder}. Give an output folder of zoo train.")
    try:
        return _from_manifest(json.loads(read_text(folder / MANIFEST)), folder)
    except _DAMAGE as error:
        cause = f"{type(error).__name__}: {str(error).splitlines()[0]}"
        raise ZooError(
            f"The model in {folder} is damaged ({cause}). Copy it again, or train it again."
        ) from error


def folder_of(model: StrPath) -> Path:
    """Find a shipped model by its name, or a saved one by its folder."""
    return SHIPPED / model if model in SHIPPED_MODELS else Path(model).expanduser()


def opened(model: StrPath) -> TrainedModel:
    """Open a shipped or saved model, which its callers share."""
    folder = folder_of(model).resolve()
    manifests = folder / MANIFEST, folder / "model" / MANIFEST
    return _loaded(folder, digest_of(list(map(signature, manifests))))


@lru_cache(maxsize=4)
def _loaded(folder: Path, version: str) -> TrainedModel:
    """`version` makes a model that has been saved anew load anew."""
    return load_model(folder)


def _from_manifest(manifest: dict[str, Any], folder: Path) -> TrainedModel:
    if manifest["format_version"] > FORMAT_VERSION:
        raise ZooError(
            f"{folder} has model format {manifest['format_version']}, and this zoo reads up to "
            f"{FORMAT_VERSION}. Upgrade zoo."
        )
    return TrainedModel(
        manifest["name"],
        rebuild(manifest, folder),
        manifest["dataset"],
        manifest["table_digest"],
        Labels(**manifest["labels"]),
        {group: Provenance(**origin) for group, origin in manifest["provenance"].items()},
        manifest["ranges"],
        manifest["categories"],
        manifest["interval"] and Interval(**manifest["interval"]),
        manifest.get("trained_on", {}),
        manifest.get("dynamic_ranges", ["SDR"]),
    )
