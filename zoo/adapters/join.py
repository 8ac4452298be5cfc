"""`dataset.join`: a user's columns, added to any table by stimulus name."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from zoo.adapters.matching import match_names
from zoo.adapters.scorefile import names
from zoo.adapters.scorefile.features import read_metadata
from zoo.adapters.scorefile.identity import name_stimuli
from zoo.adapters.scorefile.measures import choose_measures, metric_column, read_measures
from zoo.adapters.scorefile.numbers import Numbers
from zoo.adapters.scorefile.opening import SCORE_FILE, FileSettings, describe, open_file
from zoo.adapters.scorefile.roles import WITHOUT_SCORES, Roles, find_roles, plain_name
from zoo.adapters.scorefile.sheet import Refusal, Sheet, naming_the_sheet, without_settings
from zoo.errors import ZooError, require_choice, some
from zoo.features import metadata
from zoo.support.files import StrPath
from zoo.support.provenance import STREAM_METADATA
from zoo.table import KEYS, LABELS, Table, group_of

Joined = StrPath | Mapping[str, Any]
"""A file's path, or its `path` with any of `FileSettings`."""

_NAMES_ONLY = dict.fromkeys(("content", "reference", "vmaf_log"), False)
_METRICS_HERE = ("loss", "distance")
"""In a file of measurements, these are hardly packet loss and viewing distance."""


def join_files(table: Table, files: Sequence[Joined] | Joined | None) -> Table:
    """`table` with the columns of each file. Its own rows and values stay as they are."""
    listed = files if isinstance(files, list | tuple) else [] if files is None else [files]
    for entry in listed:
        path, settings = _path_and_settings(entry)
        with without_settings():
            numbers = open_file(path, settings)
            with naming_the_sheet(numbers.sheet.pages):
                table = _extended(table, numbers.sheet, _read(table, numbers, settings))
    return table


def _path_and_settings(entry: Any) -> tuple[Path, FileSettings]:
    given = dict(entry) if isinstance(entry, Mapping) else {"path": entry}
    if given.get("path") is None:
        raise ZooError("An entry of dataset.join has no path. Give one, as in [my_metric.csv].")
    path = Path(str(given.pop("path"))).expanduser()
    for key in given:
        require_choice("setting of a joined file", key, (f.name for f in fields(FileSettings)))
    return path, FileSettings(**given)


def _read(table: Table, numbers: Numbers, settings: FileSettings) -> pd.DataFrame:
    """The file's columns, with the rows of the table."""
    sheet, roles = numbers.sheet, _roles(table, numbers, settings)
    described = read_metadata(numbers, roles, settings.bitrate_unit)
    values = read_measures(numbers, roles, few_values_count=True)
    fitting = _fitting_rows(table, sheet, roles)
    firsts = [rows[0] if rows else None for rows in fitting]

    def aligned(part: pd.DataFrame) -> pd.DataFrame:
        return part.reindex(firsts).set_axis(table.rows.index)

    labels = table.rows[[*KEYS, *LABELS]]
    chosen = choose_measures(sheet, roles, aligned(values), labels, few_values_count=True)
    columns = aligned(described).join(chosen)
    used = values[values.columns.intersection([*(roles.metrics or ()), *roles.features])]
    new = described.drop(columns=table.feature_columns, errors="ignore")
    _refuse_rivals(table, sheet, roles, fitting, pd.concat([new, used], axis=1))
    if columns.empty:
        raise Refusal(
            " ".join([*sheet.warnings, f"{sheet.path} has no column to add"]),
            "Give it a column of numbers with a name such as metric.mine",
        )
    matched = sum(map(bool, fitting))
    describe(numbers, roles, f"Joined {sheet.path.name} to {matched} of {len(table)} stimuli")
    return columns


def _roles(table: Table, numbers: Numbers, settings: FileSettings) -> Roles:
    sheet = numbers.sheet
    given = {role: value for role, value in settings.columns.items() if value is not None}
    roles = find_roles(sheet, {**_NAMES_ONLY, **WITHOUT_SCORES, **given})
    for role, column in list(roles.columns.items()):
        if role not in given and plain_name(column) in _METRICS_HERE:
            roles.rest.append(roles.columns.pop(role))
    candidates = [
        roles.columns.pop(role) for role in ("stimulus", "video") if role in roles.columns
    ]
    if "stimulus" in given:
        roles.columns["stimulus"] = candidates[0] if candidates else ""
        name_stimuli(numbers, roles)
    else:
        numeric = set(numbers.attempt_all(roles.rest).numeric)
        texts = [column for column in roles.rest if column not in numeric]
        roles.rest += candidates
        roles.use("stimulus", _best_named(table, sheet, [*candidates, *texts] or roles.rest[:1]))
    names.drop_footer(sheet, roles)
    return roles


def _best_named(table: Table, sheet: Sheet, candidates: list[str]) -> str:
    """The column that names most of the table's stimuli."""
    if not candidates:
        raise Refusal(f"{sheet.path} does not name the stimuli", "Add a column named stimulus")

    def fitting(column: str) -> int:
        matches = match_names(table.rows["stimulus"], sheet.cells[column])
        return len(matches.found) + len(matches.shared)

    return max(candidates, key=fitting) if len(candidates) > 1 else candidates[0]


def _fitting_rows(table: Table, sheet: Sheet, roles: Roles) -> list[list[int]]:
    """For each of the table's rows, the numbers of the file's rows that name it."""
    file_names, tests = sheet.cells[roles.columns["stimulus"]], _tests(table, sheet, roles)
    fitting: list[list[int]] = [[] for _ in range(len(table))]
    for test, named in [(None, file_names)] if tests is None else file_names.groupby(tests):
        stimuli = table.rows["stimulus"]
        stimuli = stimuli if test is None else stimuli[table.rows["test"] == test]
        rows_named: dict[str, list[int]] = defaultdict(list)
        for row, name in zip(named.index, named, strict=True):
            rows_named[name].append(row)
        matches = match_names(stimuli, rows_named)
        for name, several in matches.shared.items():
            sheet.refuse(
                named[named == name],
                f"a name fits several stimuli ({some(several)})",
                "Write it as the dataset does",
            )
        for position, stimulus in zip(stimuli.index, stimuli, strict=True):
            found = matches.found.get(stimulus, [])
            fitting[position] = [row for name in found for row in rows_named[name]]
    lacking = table.rows["stimulus"][[not rows for rows in fitting]]
    _report_unmatched(table, sheet, lacking, file_names.drop([r for rows in fitting for r in rows]))
    return fitting


def _tests(table: Table, sheet: Sheet, roles: Roles) -> pd.Series | None:
    """The table's test for each of the file's rows, if the file names the table's tests."""
    if "test" not in roles.columns:
        return None
    known = {plain_name(test).removeprefix("test"): test for test in table.rows["test"].unique()}
    exact = set(table.rows["test"])
    cells = sheet.cells[roles.columns["test"]]
    tests = cells.map(
        {
            c: c if c in exact else known.get(plain_name(c).removeprefix("test"), c)
            for c in cells.unique()
        }
    )
    if tests.isin(exact).any():
        return tests
    roles.rest.append(roles.columns.pop("test"))
    return None


def _refuse_rivals(
    table: Table, sheet: Sheet, roles: Roles, fitting: list[list[int]], values: pd.DataFrame
) -> None:
    """Several rows for one stimulus are harmless if they say the same."""
    for stimulus, rows in zip(table.rows["stimulus"], fitting, strict=True):
        if len(rows) < 2 or values.empty or len(values.loc[rows].drop_duplicates()) == 1:
            continue
        tests = table.rows["test"][table.rows["stimulus"] == stimulus]
        fix = "Keep one row for each stimulus"
        if len(tests) > 1 and "test" not in roles.columns:
            fix += f", or add a column named test that tells {some(tests)} apart"
        rivals = sheet.cells[roles.columns["stimulus"]].loc[rows]
        sheet.refuse(rivals, f"there are different values for {stimulus}", fix)


def _report_unmatched(table: Table, sheet: Sheet, lacking: pd.Series, unused: pd.Series) -> None:
    if len(lacking) == len(table):
        raise Refusal(
            f"No name in {sheet.path} ({some(unused, 2)}) is that of a stimulus of {table.name} "
            f"({some(lacking, 2)})",
            "Name them as the dataset does; folders, extensions and case do not matter",
        )
    if len(lacking):
        sheet.warn(
            "unmatched",
            f"{sheet.path.name} has no row for {len(lacking)} of {len(table)} stimuli: "
            f"{some(lacking.unique())}.",
        )
    if len(unused):
        sheet.warn(
            "unread-rows",
            f"No stimulus of {table.name} takes these rows of {sheet.path.name}: "
            f"{sheet.rows_with(unused)}.",
        )


def _differ(theirs: pd.Series, own: pd.Series) -> bool:
    given = theirs.notna()
    if pd.api.types.is_numeric_dtype(theirs) and pd.api.types.is_numeric_dtype(own):
        return not np.allclose(theirs[given], own[given], rtol=1e-3)
    return bool((theirs[given] != own[given]).any())


def _extended(table: Table, sheet: Sheet, columns: pd.DataFrame) -> Table:
    """A metric whose name is taken gets the file's name too. Other columns give way."""
    path = sheet.path
    if "meta.codec" in columns:
        codecs = columns["meta.codec"].map(metadata.codec_name, na_action="ignore")
        columns = columns.assign(**{"meta.codec": codecs})
    taken = set(table.feature_columns)
    # A baseline reads libvmaf's series or the published mean, whichever covers more rows.
    taken |= {
        f"metric.{c.split('.')[1]}" for c in taken if c.startswith("vmaf.") and c.endswith(".mean")
    }
    namesakes = [column for column in columns.columns if column in taken]
    renamed = {
        c: metric_column(f"{c.partition('.')[2]} of {path.stem}")
        for c in namesakes
        if group_of(c) == "metric"
    }
    if again := [new for new in renamed.values() if new in taken or new in columns]:
        raise Refusal(f"{table.name} already has {some(again)}", f"Rename it in {path}")
    if renamed:
        sheet.warn(
            "renamed",
            f"{table.name} already has {some(renamed)}, so that of {path.name} is named "
            f"{some(renamed.values())}.",
        )
    yielding = [column for column in namesakes if column not in renamed]
    if differing := [c for c in yielding if _differ(columns[c], table.rows[c])]:
        sheet.warn(
            "unread-columns",
            f"{table.name} keeps its own {some(differing)}, and that of {path.name} is not used. "
            "To add it, give it another name, such as mine.NAME.",
        )
    columns = columns.drop(columns=yielding).rename(columns=renamed)
    groups = dict.fromkeys(map(group_of, columns.columns), SCORE_FILE) | {"meta": STREAM_METADATA}
    for group in groups.keys() & table.provenance.keys() - {"meta", "metric"}:
        if table.provenance[group] != SCORE_FILE:
            raise Refusal(
                f"{path} adds columns to {group}.*, whose others come from "
                f"{table.provenance[group]}",
                "Give them a group of their own, as in mine.NAME",
            )
    rows = pd.concat([table.rows, columns], axis=1)
    if not set(metadata.MEASURED).isdisjoint(columns.columns):
        derived = metadata.with_derived_metadata(rows)
        rows = rows.join(derived[derived.columns.difference(rows.columns)])
    return replace(
        table,
        rows=rows,
        provenance={**groups, **table.provenance},
        notes=(*table.notes, *sheet.notes),
        warnings=(*table.warnings, *sheet.warnings),
    )
