"""A user's own test, from a score file. See docs/datasets.md."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import permutations
from pathlib import Path

import pandas as pd

from zoo.adapters.base import Adapter
from zoo.adapters.labels import label_columns
from zoo.adapters.playerlog import is_log
from zoo.adapters.playerlog.columns import SESSION, role_of
from zoo.adapters.playerlog.scored import with_log
from zoo.adapters.scaling import CHOICE_MODELS
from zoo.adapters.scorefile import identity, names, pairs, repeats
from zoo.adapters.scorefile.features import QUANTITIES, read_features, read_metadata
from zoo.adapters.scorefile.measures import choose_measures, read_measures
from zoo.adapters.scorefile.numbers import Numbers, is_absent
from zoo.adapters.scorefile.opening import SCORE_FILE, FileSettings, describe, open_file
from zoo.adapters.scorefile.ratings import (
    by_cell,
    read_ratings,
    read_scores,
    settle_layout,
    stack_viewers,
    without_markers,
)
from zoo.adapters.scorefile.roles import WITHOUT_SCORES, Roles, ambiguous, find_roles
from zoo.adapters.scorefile.scale import find_scale, upside_down
from zoo.adapters.scorefile.sheet import Sheet, naming_the_sheet
from zoo.adapters.scorefile.trends import quality_trends
from zoo.adapters.stimuli import Scale, Stimuli
from zoo.errors import ZooError, require_choice, require_numbers, with_code
from zoo.table import Labels, Table, group_of
from zoo.video.source import TRANSFERS, RawFormat, parse_size

_VIEWING_SETTINGS = (
    "device",
    "transfer",
    "display_width",
    "display_height",
    "screen_inches",
    "distance_heights",
)
_EVIDENCE = r"^(metric\..*|meta.bitrate_kbps|bitstream.qp_mean|loss.percent|vmaf.vmaf.mean)$"


@dataclass(frozen=True)
class _Contents:
    """A row for each stimulus, under the number of its first row in the file."""

    rows: pd.DataFrame
    ratings: pd.DataFrame | None = None
    scale: Scale = field(default_factory=Scale)
    scoring: str = "published"


@dataclass(kw_only=True)
class Csv(Adapter, FileSettings):
    """`conf/base/score_file.yaml` explains each setting."""

    name: str = "csv"
    path: str | None = None
    log: str | None = None
    scale: Sequence[float] | None = None
    content_pattern: str | None = None
    drop_unscored: bool = False
    size: str | None = None
    pixel_format: str | None = None
    device: str | None = None
    transfer: str | None = None
    display_width: int | None = None
    display_height: int | None = None
    screen_inches: float | None = None
    distance_heights: float | None = None
    scored: bool = True
    """False reads only the stimuli, for `zoo predict`."""

    def table(self) -> Table:
        """Videos and joined files may contradict a scale that the file alone left plausible."""
        table = super().table()
        for assumed in with_code("assumed-scale", table.notes):
            evidence = table.rows.filter(regex=_EVIDENCE)
            trends = quality_trends(table.rows["mos"], evidence, table.rows)
            if trends and not any(trends.values()):
                raise upside_down(self.path, Scale(**assumed.values), trends)
        return table

    def stimuli(self) -> Stimuli:
        if self.path is None:
            raise ZooError(f"dataset={self.name} needs a score file. Add dataset.path=FILE.")
        path = Path(str(self.path)).expanduser()
        if self.log is not None:
            return with_log(self.read(path), self.log, self.drop_unscored)
        try:
            return self.read(path)
        except ZooError as error:
            if is_log(path):
                raise ZooError(
                    f"{path} is a player's log. Give it as dataset.log, and as dataset.path a file "
                    "with the columns session and mos."
                ) from error
            raise

    def read(self, path: Path) -> Stimuli:
        numbers = open_file(path, self)
        with naming_the_sheet(numbers.sheet.pages):
            return self._read(path, numbers)

    def _read(self, path: Path, numbers: Numbers) -> Stimuli:
        sheet = numbers.sheet
        if self.scored and pairs.holds_pairs(roles := self._named_roles(sheet)):
            contents = self._read_pairs(numbers, roles)
            model = CHOICE_MODELS[contents.scoring].title
            labels = Labels("subjective", f"paired comparisons from {path.name}, scaled by {model}")
        elif self.scored:
            roles = self._roles_with_scores(numbers, roles)
            contents = self._read_with_scores(numbers, roles)
            labels = Labels("subjective", f"scores from {path.name}")
        else:
            roles = self._roles_without_scores(sheet)
            rows = names.read_names(sheet, roles, self.content_pattern)
            contents = _Contents(rows.join(read_features(numbers, roles, self.bitrate_unit)))
            labels = Labels("none", "no scores")
        rows = self._with_viewing_conditions(sheet, contents.rows)
        if "video" in rows:
            rates = rows.get("meta.fps", [None] * len(rows))
            transfers = rows.get("meta.transfer", [None] * len(rows))
            rows = rows.assign(raw=list(map(self.raw_format, rates, transfers)))
        describe(numbers, roles, f"Columns of {path.name}, which dataset.columns.* overrides")
        return Stimuli(
            rows,
            contents.ratings,
            contents.scale,
            labels=labels,
            provenance={group_of(c): SCORE_FILE for c in rows if group_of(c) not in (c, "meta")},
            files=[path],
            notes=sheet.notes,
            warnings=sheet.warnings,
            left_out=sheet.left_out,
            unread=roles.rest,
            cells=pd.DataFrame() if self.scored else sheet.cells,
            scoring=contents.scoring,
        )

    def raw_format(self, fps: float | None, transfer: str | None = None) -> RawFormat:
        width, height = parse_size(self.size) if self.size else (None, None)
        transfer = self.transfer if pd.isna(transfer) else transfer
        return RawFormat(width, height, self.pixel_format, None if pd.isna(fps) else fps, transfer)

    def _named_roles(self, sheet: Sheet) -> Roles:
        sessions = [title for title in sheet.cells if self.log and role_of(str(title)) == SESSION]
        named = {"stimulus": sessions[0]} if sessions and not self.columns.get("stimulus") else {}
        roles = find_roles(sheet, {**self.columns, **named})
        identity.compose_content(sheet, roles)
        return roles

    def _read_pairs(self, numbers: Numbers, roles: Roles) -> _Contents:
        if self.scale is not None:
            raise ZooError("Paired comparisons make their own scale. Leave out dataset.scale.")
        scoring = "thurstone" if self.scoring == "published" else self.scoring
        require_choice("dataset.scoring for paired comparisons", scoring, CHOICE_MODELS)
        rows = pairs.scaled_stimuli(numbers, roles, CHOICE_MODELS[scoring], self.content_pattern)
        # One line for all sets keeps the size of a difference, which they share.
        reach = rows["score"].abs().max() or 1
        return _Contents(rows, None, Scale(-reach, reach), scoring)

    def _roles_with_scores(self, numbers: Numbers, roles: Roles) -> Roles:
        sheet = numbers.sheet
        for side, other in permutations(("winner", "loser")):
            if side in roles.columns and {"mos", "rating"}.isdisjoint(roles.columns):
                raise ambiguous(sheet, other, [])
            roles.rest += [roles.columns.pop(side)] if side in roles.columns else []
        pairs.refuse_pairs(sheet, roles)
        roles = stack_viewers(numbers, roles)
        names.settle_paths(sheet, roles, bool(self.columns.get("video")))
        identity.name_stimuli(numbers, roles)
        names.drop_footer(sheet, roles)
        identity.tell_apart(sheet, roles)
        return roles

    def _roles_without_scores(self, sheet: Sheet) -> Roles:
        roles = find_roles(sheet, {**self.columns, **WITHOUT_SCORES})
        names.settle_paths(sheet, roles, bool(self.columns.get("video")))
        if "stimulus" not in roles.columns:
            identity.number_rows(sheet, roles)
        names.drop_footer(sheet, roles)
        return roles

    def _read_with_scores(self, numbers: Numbers, roles: Roles) -> _Contents:
        sheet = numbers.sheet
        rows = names.read_names(sheet, roles, self.content_pattern)
        settle_layout(numbers, roles, bool(rows.duplicated(repeats.keys_of(rows)).any()))
        rows = rows.join(read_scores(numbers, roles))
        ratings = read_ratings(numbers, roles)
        rows = rows.join(read_metadata(numbers, roles, self.bitrate_unit))
        measures = read_measures(numbers, roles)
        if ratings is not None:
            ratings = repeats.name_ratings(sheet, ratings, rows)
            self._require_viewers(ratings)
        if "rating" in roles.columns:
            measures = repeats.merge_measures(sheet, measures, rows)
            rows = repeats.merge_repeats(sheet, rows)
        else:
            repeats.refuse_duplicates(sheet, rows)
            if ratings is not None and "score" in rows:
                ratings = without_markers(sheet, ratings, rows["score"], self.scale)
        rows = repeats.only_scored(sheet, rows, ratings, self._may_drop(sheet, roles))
        measures = measures.loc[rows.index]
        scale = self._find_scale(numbers, roles, _Contents(rows, ratings), measures)
        if measures.empty:
            return _Contents(rows, ratings, scale)
        labels = _published_labels(_Contents(rows, ratings, scale))
        return _Contents(rows.join(choose_measures(sheet, roles, measures, labels)), ratings, scale)

    def _require_viewers(self, ratings: pd.DataFrame) -> None:
        if ratings["viewer"].isna().all() and self.scoring not in ("published", "mean"):
            raise ZooError(
                f"dataset.scoring={self.scoring} must know who gave each rating. Set "
                "dataset.columns.viewer, or use dataset.scoring=mean."
            )

    def _may_drop(self, sheet: Sheet, roles: Roles) -> pd.Series:
        """A blank score may be a slip, but one that `missing` lists was declared."""
        column = roles.columns.get("mos") or roles.columns.get("rating")
        if column is None or self.drop_unscored:
            return pd.Series(bool(self.drop_unscored), sheet.cells.index)
        return ~is_absent(sheet.cells[column])

    def _find_scale(
        self, numbers: Numbers, roles: Roles, contents: _Contents, measures: pd.DataFrame
    ) -> Scale:
        rows, ratings = contents.rows, contents.ratings
        scores = rows.reindex(columns=["score"])["score"]
        cells = [pd.DataFrame({"viewer": "", "rating": scores.dropna()})]
        if ratings is not None:
            cells.append(ratings if roles.viewers else ratings.assign(viewer=""))
            keys = repeats.keys_of(rows)
            scores = scores.fillna(
                rows.join(ratings.groupby(keys)["rating"].mean(), on=keys)["rating"]
            )
        witnesses = pd.concat([rows.filter(like="."), measures], axis=1)
        trends = quality_trends(scores, witnesses, rows)
        column = roles.columns.get("mos") or roles.columns.get("rating", "")
        values = by_cell(pd.concat(cells))
        return find_scale(numbers, values, column, self.scale, trends, are_means=ratings is None)

    def _with_viewing_conditions(self, sheet: Sheet, rows: pd.DataFrame) -> pd.DataFrame:
        """The settings fill what the file's columns leave open."""
        if self.transfer is not None:
            require_choice("dataset.transfer", self.transfer, TRANSFERS)
        for setting in _VIEWING_SETTINGS:
            if (value := getattr(self, setting)) is None:
                continue
            if quantity := QUANTITIES.get(setting):
                require_numbers(f"dataset.{setting}", [value], quantity.least, quantity.greatest)
            value, column = float(value) if quantity else str(value).lower(), f"meta.{setting}"
            if column in rows and (stated := rows[column].dropna() != value).any():
                name = f"dataset.{setting}" if self.scored else f"--{setting}"
                sheet.warn(
                    "unused-option",
                    f"{name} does not apply to the {stated.sum()} stimuli for which "
                    f"{sheet.path.name} gives another value.",
                )
            rows = rows.assign(**{column: rows[column].fillna(value) if column in rows else value})
        return rows


def _published_labels(contents: _Contents) -> pd.DataFrame:
    """The keys and labels as the file has them, whatever scoring is asked for."""
    rows = contents.rows.reindex(
        columns=["stimulus", "content", "score", "ci95", "std", "n_ratings"]
    )
    rows["test"] = contents.rows.get("test", "")
    stimuli = Stimuli(rows, contents.ratings, contents.scale)
    return label_columns(rows, stimuli, "published", None)[0].join(rows[["test", "content", "std"]])
