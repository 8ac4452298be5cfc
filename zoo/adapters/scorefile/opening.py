"""The steps that every reader of a score file shares: opening it, and saying what was read."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from zoo.adapters.scorefile.header import Shape
from zoo.adapters.scorefile.numbers import Numbers, is_absent
from zoo.adapters.scorefile.reading import read_sheets
from zoo.adapters.scorefile.roles import Roles, is_recognised
from zoo.adapters.scorefile.sheet import advice, end_to_end, side_by_side
from zoo.errors import Diagnostic, require_choice, some
from zoo.table import Provenance, group_of

SCORE_FILE = Provenance("a user's table")
_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_NAMING_ROLES = ("stimulus", "content", "test", "viewer", "video", "reference", "vmaf_log")


@dataclass(kw_only=True)
class FileSettings:
    """`conf/base/score_file.yaml` explains each."""

    columns: Mapping[str, Any] = field(default_factory=dict)
    header: Sequence[str] | None = None
    transposed: bool | None = None
    bitrate_unit: str | None = None
    missing: Sequence[object] = ()
    decimal: str | None = None
    sheet: str | None = None
    encoding: str | None = None


def open_file(path: Path, settings: FileSettings) -> Numbers:
    if settings.decimal is not None:
        require_choice("dataset.decimal", settings.decimal, _DECIMALS)
    shape = Shape(
        lambda n: is_recognised(n, settings.columns), settings.header, settings.transposed
    )
    sheet = next(read_sheets(path, shape, settings.sheet, settings.encoding))
    missing = settings.missing if isinstance(settings.missing, list | tuple) else [settings.missing]
    markers = [marker for marker in missing if marker is not None]
    return Numbers(sheet, markers, settings.decimal and _DECIMALS[settings.decimal])


def describe(numbers: Numbers, roles: Roles, opening: str) -> None:
    """Add notes on each column's role, on those that have none, and on the markers."""
    sheet, taken = numbers.sheet, [f"{role} = '{name}'" for role, name in roles.columns.items()]
    if viewers := roles.viewers:
        taken.append(f"{len(viewers)} viewers = '{viewers[0]}' to '{viewers[-1]}'")
    if roles.metrics:
        taken.append(f"metrics = {some(roles.metrics, 12)}")
    if groups := Counter(group_of(column.lower()) for column in roles.features):
        taken.append(f"features = {some((f'{n} of {g}.*' for g, n in groups.items()), 12)}")
    sheet.notes.insert(0, Diagnostic("columns", f"{opening}: {'; '.join(taken)}."))
    if roles.rest:
        remedy = advice("Name a metric like metric.NAME", "dataset.columns.keep")
        text = f"Not used from {sheet.path.name}: {some(roles.rest, 12)}. {remedy}"
        sheet.note("unread-columns", text, unread=roles.rest)
    if numbers.missing:  # a marker may be a true value elsewhere
        skipped = {*roles.rest, *map(roles.columns.get, _NAMING_ROLES)}
        columns = [column for column in sheet.cells if column not in skipped]
        cells = end_to_end(sheet.cells, columns)
        counts = side_by_side(numbers.absent(cells) & ~is_absent(cells), len(sheet.cells)).sum(0)
        listed = some((f"{n} in {name}" for name, n in zip(columns, counts, strict=True) if n), 12)
        sheet.note("markers", f"Cells with a marker for no value: {listed or 'none'}.")
