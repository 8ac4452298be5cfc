"""A user's own test, from a CSV, TSV, XLSX or suJSON file. See docs/score-files.md."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from zoo.adapters.base import Adapter
from zoo.adapters.scorefile import names
from zoo.adapters.scorefile.features import read_features
from zoo.adapters.scorefile.numbers import Numbers
from zoo.adapters.scorefile.ratings import (
    find_scale,
    read_ratings,
    read_scores,
    settle_layout,
    without_markers,
)
from zoo.adapters.scorefile.reading import read_sheet
from zoo.adapters.scorefile.roles import Roles, find_roles, is_recognised
from zoo.adapters.scorefile.sheet import Sheet
from zoo.adapters.stimuli import Scale, Stimuli
from zoo.errors import ZooError, require_choice, some
from zoo.table import Labels, Provenance, group_of
from zoo.video.source import RawFormat, parse_size

SCORE_FILE = Provenance("a user's table")
_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}


@dataclass(kw_only=True)
class Csv(Adapter):
    """`conf/dataset/csv.yaml` explains each setting."""

    name: str = "csv"
    path: str | None = None
    columns: Mapping[str, Any] = field(default_factory=dict)
    scale: Sequence[float] | None = None
    content_pattern: str | None = None
    bitrate_unit: str | None = None
    missing: Sequence[object] = ()
    decimal: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    size: str | None = None
    pixel_format: str | None = None
    scored: bool = True
    """False reads only the stimuli, for `zoo predict`."""

    def stimuli(self) -> Stimuli:
        if self.path is None:
            raise ZooError(f"dataset={self.name} needs a score file. Add dataset.path=FILE.")
        return self.read(Path(str(self.path)).expanduser())

    def read(self, path: Path) -> Stimuli:
        sheet = read_sheet(
            path, lambda n: is_recognised(n, self.columns), self.sheet, self.encoding
        )
        if self.decimal is not None:
            require_choice("dataset.decimal", self.decimal, _DECIMALS)
        missing = self.missing if isinstance(self.missing, list | tuple) else [self.missing]
        numbers = Numbers(sheet, missing, self.decimal and _DECIMALS[self.decimal])
        roles = self._roles(numbers)
        names.drop_footer(sheet, roles)
        rows = names.read_names(sheet, roles, self.content_pattern)
        keys = [key for key in ("test", "stimulus") if key in rows]
        ratings, scale = None, Scale()
        if self.scored:
            settle_layout(numbers, roles, bool(rows.duplicated(keys).any()))
            rows = rows.join(read_scores(numbers, roles))
            ratings = read_ratings(numbers, roles)
        rows = rows.join(read_features(numbers, roles, self.bitrate_unit))
        if ratings is not None:
            ratings = self._by_stimulus(sheet, ratings, rows[keys])
        rows = _one_row_each(sheet, rows, keys, repeats=self.scored and "rating" in roles.columns)
        if ratings is not None and "score" in rows and "rating" not in roles.columns:
            ratings = without_markers(sheet, ratings, rows["score"], self.scale)
        if self.scored:
            scale = self._scale(sheet, roles, rows, ratings, keys)
        if "video" in rows:
            rows["raw"] = [self.raw_format(fps) for fps in rows.get("meta.fps", [None] * len(rows))]
        return Stimuli(
            rows,
            ratings,
            scale,
            labels=Labels("subjective", f"scores from {path.name}")
            if self.scored
            else Labels("none", "no scores"),
            provenance={group_of(c): SCORE_FILE for c in rows if group_of(c) not in (c, "meta")},
            files=[path],
            notes=[*_account(path, roles), *sheet.notes],
            warnings=sheet.warnings,
        )

    def raw_format(self, fps: float | None) -> RawFormat:
        width, height = parse_size(self.size) if self.size else (None, None)
        return RawFormat(width, height, self.pixel_format, None if pd.isna(fps) else fps)

    def _roles(self, numbers: Numbers) -> Roles:
        ignored = (
            {} if self.scored else dict.fromkeys(("mos", "rating", "viewer", "viewers"), False)
        )
        roles = find_roles(numbers.sheet, {**self.columns, **ignored})
        sheet, found = numbers.sheet, roles.columns
        if list(found) == ["viewer"] and all(
            map(numbers.is_numeric, roles.rest or [found["viewer"]])
        ):
            # A row per viewer and a column per stimulus.
            stacked = sheet.cells.melt(
                found["viewer"], var_name="_1", value_name="_2", ignore_index=False
            )
            sheet.cells = stacked.set_axis(["viewer", "stimulus", "rating"], axis=1).astype(str)
            sheet.cells = sheet.cells.sort_index(kind="stable").set_axis(range(1, len(stacked) + 1))
            sheet.row_word = "rating number"
            return find_roles(sheet, {})
        if not self.scored and {"stimulus", "video", "vmaf_log"}.isdisjoint(found):
            sheet.cells["row"] = [f"row {number}" for number in sheet.cells.index]
            found["stimulus"] = "row"
        names.settle_stimulus(numbers, roles, bool(self.columns.get("video")))
        return roles

    def _by_stimulus(self, sheet: Sheet, ratings: pd.DataFrame, keys: pd.DataFrame) -> pd.DataFrame:
        ratings = ratings.assign(
            **{key: keys[key].reindex(ratings.index).array for key in keys.columns}
        )
        if ratings["viewer"].isna().all():
            if self.scoring not in ("published", "mean"):
                raise ZooError(
                    f"dataset.scoring={self.scoring} must know who gave each rating. Set "
                    "dataset.columns.viewer, or use dataset.scoring=mean."
                )
            return ratings
        ratings["viewer"] = names.one_spelling(ratings["viewer"])
        again = ratings.duplicated([*keys.columns, "viewer"]) & ~ratings.index.duplicated(
            keep=False
        )
        if again.any():
            sheet.warnings.append(
                f"Duplicates in {sheet.path.name}: a viewer rates a stimulus again in "
                f"{sheet.rows_with(ratings['stimulus'][again])}. Each rating counts."
            )
        return ratings

    def _scale(
        self,
        sheet: Sheet,
        roles: Roles,
        rows: pd.DataFrame,
        ratings: pd.DataFrame | None,
        keys: list[str],
    ) -> Scale:
        scored = rows["score"].notna() if "score" in rows else pd.Series(False, rows.index)
        values = [rows["score"].dropna()] if "score" in rows else []
        if ratings is not None:
            rated = pd.MultiIndex.from_frame(ratings[keys].drop_duplicates())
            scored |= pd.MultiIndex.from_frame(rows[keys]).isin(rated)
            values.append(ratings["rating"])
        sheet.refuse(
            rows["stimulus"][~scored], "a stimulus has no score", "Give one, or remove the row"
        )
        column = roles.columns.get("mos") or roles.columns.get("rating", "")
        return find_scale(sheet, pd.concat(values), column, self.scale)


def _one_row_each(sheet: Sheet, rows: pd.DataFrame, keys: list[str], repeats: bool) -> pd.DataFrame:
    if not repeats:
        twice = rows["stimulus"][rows.duplicated(keys, keep=False)].sort_values(kind="stable")
        sheet.refuse(
            twice, "a stimulus is a duplicate", "Remove one, or tell them apart with a test column"
        )
        return rows
    grouped = rows.groupby(keys, sort=False)
    for column in rows.columns.difference(keys):
        first = grouped[column].transform("first")
        differs = rows[column].notna() & (rows[column] != first)
        if differs.any() and column.startswith(
            "metric."
        ):  # it belongs to the rating, not the stimulus
            sheet.notes.append(f"{column} varies within a stimulus, and was not used.")
            rows = rows.drop(columns=column)
            continue
        sheet.refuse(
            rows["stimulus"][differs],
            f"a stimulus has another {column} than before",
            "Make them agree",
        )
        rows = rows.assign(**{column: first})
    return rows[~rows.duplicated(keys)].copy()


def _account(path: Path, roles: Roles) -> list[str]:
    taken = [f"{role} = '{column}'" for role, column in roles.columns.items()]
    if roles.viewers:
        taken.append(
            f"{len(roles.viewers)} viewers = '{roles.viewers[0]}' to '{roles.viewers[-1]}'"
        )
    if roles.metrics:
        taken.append(f"metrics = {some(roles.metrics, 12)}")
    notes = [f"Columns of {path.name}: {'; '.join(taken)}. dataset.columns.* overrides each."]
    return notes + ([f"Not used: {some(roles.rest, 12)}."] if roles.rest else [])
