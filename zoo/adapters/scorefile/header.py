"""From a grid of text to a `Sheet`: where the header is, and which way the table lies."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise, permutations
from pathlib import Path

import numpy as np
import pandas as pd

from zoo.adapters.scorefile.numbers import to_number
from zoo.adapters.scorefile.roles import fits, names_a_quantity, names_a_viewer
from zoo.adapters.scorefile.sheet import (
    Refusal,
    Sheet,
    end_to_end,
    is_wide,
    require_at_most,
    side_by_side,
)
from zoo.errors import Diagnostic, ZooError, some

SKIPPED = "_"
"""In `dataset.header`, a column that is not read."""
_BLANKS = " \t\r\n\xa0\u2007\u202f\u3000\u200b\ufeff"
_NUMBER = re.compile(r"[-+]?\.?\d[\d.,]*(e[-+]?\d+)?", re.IGNORECASE)
_ROWS_SEARCHED = 50
_COLUMNS_SEARCHED = 200
_MOST_RATING_LEVELS = 5

Rows = dict[int, list[str]]
"""The first rows that hold anything, by position."""


class NoTable(Refusal):
    """No header with rows under it, as on a workbook's cover sheet."""


@dataclass(frozen=True)
class Shape:
    """What is known of a table's shape before it is read."""

    recognised: Callable[[str], bool]
    """Tells a column's name from other text, which is how the header is found."""
    header: Sequence[str] | None = None
    transposed: bool | None = None


def sheet_from_grid(path: Path, grid: pd.DataFrame, shape: Shape) -> Sheet:
    require_at_most(path, grid.shape[1], "columns")
    rows = _first_rows(grid)
    if len(rows) < (2 if shape.header is None else 1):
        raise NoTable(f"{path} has no table", "Give it a header, and a row for each stimulus")
    if not (_lies_on_its_side(rows, shape) if shape.transposed is None else shape.transposed):
        return _upright_sheet(path, grid, rows, shape)
    require_at_most(path, len(grid), "columns")
    turned = grid.iloc[min(_full_rows(rows)) :].T.reset_index(drop=True).astype(str)
    turned.columns = pd.RangeIndex(turned.shape[1])
    sheet = _upright_sheet(path, turned, _first_rows(turned), shape)
    sheet.row_word = "column"
    if shape.transposed is None:
        text = f"{path.name} was read as transposed, with a column for each stimulus"
        sheet.assume("layout", text, "dataset.transposed=false")
    return sheet


def _upright_sheet(path: Path, grid: pd.DataFrame, rows: Rows, shape: Shape) -> Sheet:
    if shape.header is not None:
        return _under_given_header(path, grid, rows, shape)
    position = _header_position(path, rows, shape.recognised)
    for pair in pairwise(rows):
        if position in pair and (sheet := _under_tests_and_viewers(path, grid, *pair)):
            return sheet
    pairs = [(position - 1, position), (position, position + 1)]
    first, last = next(
        (p for p in pairs if _is_split_header(rows, *p, shape)), (position, position)
    )
    titles = (
        _titles(grid, first)
        if first == last
        else _merged(_titles(grid, first), _titles(grid, last))
    )
    sheet = under_titles(path, grid.iloc[last + 1 :], titles)
    if first != last:
        sheet.note("header", f"Rows {first + 1} and {last + 1} were read as one header.")
    above = [i for i in _full_rows(rows) if i < position and _numbers_in(rows[i])]
    if len(above) > 1:
        problem = f"{path} has numbers above its header, in row {some(i + 1 for i in above)}"
        if all(_width(rows[i]) >= _width(rows[position]) > 2 for i in above):
            raise Refusal(problem, "Put the header first, or remove those rows")
        sheet.warn("unread-rows", f"{problem}. They were not read.")
    return sheet


def _under_tests_and_viewers(
    path: Path, grid: pd.DataFrame, upper: int, lower: int
) -> Sheet | None:
    """One header row numbers the viewers again and again, and the other names each run's test."""
    for viewers, tests in permutations([_titles(grid, upper), _titles(grid, lower)]):
        starts = [i for i in range(len(viewers)) if viewers[i : i + 2] == ["1", "2"]]
        if len(starts) < 2:
            continue
        end = max(i for i, title in enumerate(viewers) if title or tests[i]) + 1
        runs = [range(a, b) for a, b in pairwise([*starts, end])]
        names = [tests[run[0]] for run in runs]
        is_counted = all(viewers[i] == str(i - run[0] + 1) for run in runs for i in run)
        is_named = all(tests[i] in ("", tests[run[0]]) for run in runs for i in run)
        if is_counted and is_named and len(set(names) - {""}) == len(runs):
            shared = [*range(starts[0]), *range(end, len(viewers))]
            parts = []
            for name, run in zip(names, runs, strict=True):
                titles = [f"{viewers[i]} {tests[i]}".strip() for i in shared]
                titles += [f"viewer{viewers[i]}" for i in run]
                part = under_titles(path, grid.iloc[lower + 1 :, [*shared, *run]], titles).cells
                parts.append(part.assign(test=name + part.get("test", "")))
            note = f"Rows {upper + 1} and {lower + 1} give the viewers of the tests {some(names)}."
            cells = pd.concat(parts, ignore_index=True).fillna("")
            return Sheet(
                path,
                cells.set_axis(cells.index + 1),
                [Diagnostic("header", note)],
                row_word="stimulus number",
            )
    return None


def _titles(grid: pd.DataFrame, position: int) -> list[str]:
    first, *others = (str(title).strip(_BLANKS) for title in grid.iloc[position].fillna(""))
    return [re.sub(r"^[#%]\s+", "", first), *others]


def _is_split_header(rows: Rows, upper: int, lower: int, shape: Shape) -> bool:
    """Units or parts stand under the names, and nothing under the first name."""
    if upper not in rows or lower not in rows or lower == max(rows) or _width(rows[upper]) < 2:
        return False
    start = next(i for i, cell in enumerate(rows[upper]) if cell)
    names_first = shape.recognised(rows[upper][start]) and not _numbers_in(rows[upper])
    is_unnamed = rows[lower][start] in ("", "-", "–", "—")
    return names_first and is_unnamed and not _numbers_in(rows[lower])


def _merged(upper: list[str], lower: list[str]) -> list[str]:
    """A name in a merged cell stands over the columns to its right too."""
    spread = pd.Series([title or None for title in upper], dtype=str).ffill().fillna("")
    return [
        f"{over} {under}" if under.strip("-–—") else own
        for own, over, under in zip(upper, spread, lower, strict=True)
    ]


def under_titles(path: Path, body: pd.DataFrame, titles: Sequence[str]) -> Sheet:
    """Without empty rows and columns. `body` is indexed by position in the file."""
    if body.empty:
        raise NoTable(f"{path} has no rows under its header", "Add the stimuli")
    height, cells = len(body), end_to_end(body).fillna("").str.strip(_BLANKS)
    filled = side_by_side(cells != "", height)
    kept = [i for i in np.flatnonzero(filled.any(axis=0)).tolist() if titles[i] != SKIPPED]
    names = [" ".join(titles[i].split()) or f"column {i + 1}" for i in kept]
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise Refusal(f"{path} has the column {some(twice)} twice", "Rename one")
    if is_wide(len(kept)):
        table = pd.DataFrame(side_by_side(cells, height)[:, kept], body.index + 1, names, object)
    else:
        columns = [cells.array[i * height : (i + 1) * height] for i in kept]
        table = pd.DataFrame(dict(zip(names, columns, strict=True)), body.index + 1)
    again = pd.Series(True, table.index)
    for name, i in zip(names, kept, strict=True):
        if not (again := again & (table[name] == titles[i])).any():
            break
    wanted = filled[:, kept].any(axis=1) & ~again
    sheet = Sheet(path, table if wanted.all() else table[wanted], titles=titles)
    if sheet.cells.empty:
        raise NoTable(f"{path} has no rows under its header", "Add the stimuli")
    if again.any():
        sheet.note("header", f"The header is repeated in row {some(table.index[again])}.")
    return sheet


def _first_rows(grid: pd.DataFrame) -> Rows:
    rows: Rows = {}
    for position, cells in enumerate(
        grid.iloc[:1000, :_COLUMNS_SEARCHED].to_numpy(object, na_value="")
    ):
        if any(row := [cell.strip(_BLANKS) for cell in cells]):
            rows[position] = row
        if len(rows) > _ROWS_SEARCHED:
            break
    return rows


def _width(row: list[str]) -> int:
    return len(row) - row.count("")


def _full_rows(rows: Rows) -> Rows:
    """Those that are no title or remark."""
    widths = Counter(width for row in rows.values() if (width := _width(row)) > 1)
    usual = widths.most_common(1)[0][0] if widths else 1
    if 2 * widths.total() < len(rows) - _ROWS_SEARCHED // 2:  # one column, under a wider title
        usual = 1
    least = max(usual / 2, min(usual, 2))
    return {position: row for position, row in rows.items() if _width(row) >= least}


def _numbers_in(row: list[str]) -> list[str]:
    return [cell for cell in row if _NUMBER.fullmatch(cell)]


def _lies_on_its_side(rows: Rows, shape: Shape) -> bool:
    """The names of quantities or viewers run down the first column, and not along a row."""
    full = list(_full_rows(rows).values())
    if shape.header is not None or len(full) < 2:
        return False
    first = min(next(i for i, cell in enumerate(row) if cell) for row in full)
    down = [row[first] for row in full]
    along = [cell for cell in full[0][first + 1 :] if cell]
    if fits("viewer", down[0]):  # a row per viewer or rating, which is read as it lies
        return False
    if len(set(down)) < len(down) or any(map(names_a_viewer, along)):
        return False
    if any(names_a_quantity(cell) for row in full for cell in row[first + 1 :]):
        return False
    # In `mos,name`, the first cell heads a column. In `mos,1.5,2.5` it heads a row.
    heads = down if len(_numbers_in(along)) == len(along) else down[1:]
    return any(map(names_a_quantity, heads)) or 2 * sum(map(names_a_viewer, down)) > len(down)


def _header_position(path: Path, rows: Rows, recognised: Callable[[str], bool]) -> int:
    full = _full_rows(rows)
    usual = Counter(map(_width, full.values())).most_common(1)[0][0]
    known = {
        i: sum(recognised(cell) for cell in row if not _NUMBER.fullmatch(cell))
        for i, row in rows.items()
    }
    last = max(rows)
    candidates = [
        i
        for i, row in rows.items()
        if i != last and 2 * _width(row) >= usual and _could_be_header(row, known[i])
    ]
    if not candidates:
        raise _no_header(path, full)
    position = max(candidates, key=lambda i: (known[i], _width(rows[i]) >= usual, -i))
    data_above = [i for i in full if i < position and _width(full[i]) >= usual]
    if not known[position] and any(_numbers_in(full[i]) for i in data_above):
        raise _no_header(path, full)
    return position


def _could_be_header(row: list[str], known: int) -> bool:
    """Numbers in a header count viewers or stimuli: whole, distinct and several."""
    numbers = _numbers_in(row)
    if not numbers:
        return True
    if len(set(numbers)) < len(numbers) or not all(map(str.isdecimal, numbers)):
        return False
    if known or not row[0]:
        return known > 1 or len(numbers) > 2
    return len(numbers) > _MOST_RATING_LEVELS and numbers == sorted(numbers, key=int)


def _no_header(path: Path, full: Rows) -> Refusal:
    """Nothing in such a file says which numbers are the scores, or which way they run."""
    first = [cells[0] for cells in zip(*full.values(), strict=True) if any(cells)]
    return NoTable(
        f"{path} has no header, and {len(first)} columns ({' '.join(some(first, 6).split())})",
        "Add a first row that names each",
        f"dataset.header to their names in order, from among stimulus, content, mos (if higher is "
        f"better), score, viewers (for all the rest) and {SKIPPED} (for one to skip)",
    )


def _under_given_header(path: Path, grid: pd.DataFrame, rows: Rows, shape: Shape) -> Sheet:
    if not isinstance(shape.header, list | tuple) or not shape.header:
        raise ZooError("dataset.header must be a list of names, such as [stimulus,mos].")
    full = _full_rows(rows)
    start, *later = full
    has_own = bool(later) and not _numbers_in(full[start]) and bool(_numbers_in(full[later[0]]))
    has_own = has_own and not any(cell and to_number(cell) is not None for cell in full[start])
    body = grid.iloc[start + 1 if has_own else start :]
    filled = side_by_side(end_to_end(body).fillna("").str.strip(_BLANKS) != "", len(body))
    used = np.flatnonzero(filled.any(axis=0)).tolist()
    names = [str(name) for name in shape.header]
    if names[-1] == "viewers":
        count = len(used) - len(names) + 1
        names[-1:] = [f"viewer{number}" for number in range(1, max(count, 1) + 1)]
    if len(names) == grid.shape[1]:
        used = list(range(len(names)))
    if len(names) != len(used):
        raise Refusal(
            f"{path} has {len(used)} columns, and dataset.header names {len(names)}",
            f"Name each, with {SKIPPED} for one to skip",
        )
    titles = dict(zip(used, names, strict=True))
    sheet = under_titles(path, body, [titles.get(i, "") for i in range(grid.shape[1])])
    if skipped := [i + 1 for i in rows if i < body.index[0]]:
        sheet.warn("unread-rows", f"Taken for a title or header: row {some(skipped)}.")
    return sheet
