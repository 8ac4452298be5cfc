"""The steps that every reader of a score file shares: opening it, and saying what was read."""

from collections import Counter
from pathlib import Path

from zoo.adapters.scorefile.numbers import Numbers, is_absent
from zoo.adapters.scorefile.reading import read_sheet
from zoo.adapters.scorefile.roles import Roles, is_recognised
from zoo.adapters.scorefile.settings import FileSettings
from zoo.adapters.scorefile.sheet import end_to_end, side_by_side
from zoo.errors import require_choice, some
from zoo.table import Provenance, group_of

SCORE_FILE = Provenance("a user's table")
_DECIMALS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_NAMING_ROLES = ("stimulus", "content", "test", "viewer", "video", "reference", "vmaf_log")


def open_file(path: Path, settings: FileSettings) -> Numbers:
    if settings.decimal is not None:
        require_choice("dataset.decimal", settings.decimal, _DECIMALS)
    sheet = read_sheet(
        path,
        lambda name: is_recognised(name, settings.columns),
        settings.sheet,
        settings.encoding,
        settings.header,
        settings.transposed,
    )
    missing = settings.missing if isinstance(settings.missing, list | tuple) else [settings.missing]
    markers = [marker for marker in missing if marker is not None]
    return Numbers(sheet, markers, settings.decimal and _DECIMALS[settings.decimal])


def columns_taken(roles: Roles) -> str:
    taken = [f"{role} = '{column}'" for role, column in roles.columns.items()]
    if viewers := roles.viewers:
        taken.append(f"{len(viewers)} viewers = '{viewers[0]}' to '{viewers[-1]}'")
    if roles.metrics:
        taken.append(f"metrics = {some(roles.metrics, 12)}")
    if groups := Counter(group_of(column.lower()) for column in roles.features):
        taken.append(f"features = {some((f'{n} of {g}.*' for g, n in groups.items()), 12)}")
    return "; ".join(taken)


def markers_found(numbers: Numbers, roles: Roles) -> list[str]:
    """A note on where `dataset.missing` applied, since a marker may be a true value elsewhere."""
    if not numbers.missing:
        return []
    cells = numbers.sheet.cells
    described = [column for role, column in roles.columns.items() if role not in _NAMING_ROLES]
    counts: dict[str, int] = {}
    for column_set, reader in _readers(numbers, roles, described):
        texts = end_to_end(cells, column_set)
        marked = side_by_side(reader.absent(texts) & ~is_absent(texts), len(cells)).sum(axis=0)
        counts |= {column: n for column, n in zip(column_set, marked, strict=True) if n}
    listed = some((f"{count} in {column}" for column, count in counts.items()), 12)
    return [f"Cells taken as missing: {listed or 'none'}."]


def _readers(
    numbers: Numbers, roles: Roles, described: list[str]
) -> list[tuple[list[str], Numbers]]:
    columns = [*described, *roles.viewers, *(roles.metrics or ()), *roles.features]
    with_zeros = [roles.columns.get(role) for role in ("loss", "ci95", "std")]
    with_zeros += [c for c in roles.features if group_of(c.lower()) in ("loss", "stall")]
    return [
        ([column for column in columns if column not in with_zeros], numbers),
        ([column for column in columns if column in with_zeros], numbers.keeping_zero()),
    ]
