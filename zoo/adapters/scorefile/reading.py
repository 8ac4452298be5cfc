"""From a file of any kind to a `Sheet`."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from zoo.adapters.scorefile.sheet import Sheet
from zoo.adapters.scorefile.sujson import read_sujson
from zoo.errors import ZooError, require_choice, some
from zoo.support.text import GUESSED_CODE_PAGE, decode_file

MOST_BYTES = 1 << 30
MOST_CELLS = 100_000_000
_SAMPLE_ROWS = 200
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_BLANKS = " \t\r\n\xa0\u2007\u202f\u3000\u200b\ufeff"


def read_sheet(
    path: Path, recognised: Callable[[str], bool], sheet: str | None, encoding: str | None
) -> Sheet:
    """`recognised` tells a column's name from other text, which is how the header is found."""
    if not path.is_file():
        raise ZooError(f"There is no file at {path}. Check the path.")
    _require_small(path, path.stat().st_size, MOST_BYTES, "bytes")
    with path.open("rb") as file:
        is_workbook = file.read(4) in _WORKBOOK_MARKS
    if is_workbook:
        return _read_workbook(path, recognised, sheet)
    text, used = decode_file(path, encoding)
    if re.match(r"\s*[{\[]\s*[\"{]", text):
        return read_sujson(path, text, sheet)
    found = _read_delimited(path, text, recognised)
    if used == GUESSED_CODE_PAGE and not encoding:
        found.notes.append(
            f"{path.name} is not UTF-8, and was read as Windows-1252. If names look wrong, set "
            "dataset.encoding."
        )
    return found


def _read_delimited(path: Path, text: str, recognised: Callable[[str], bool]) -> Sheet:
    if stated := re.match(r'"?sep=(.)"?\r?\n', text):
        text = text[stated.end() :]
    samples = {mark: _sample(text, mark) for mark in (stated[1] if stated else "\t;,|")}
    delimiter = max(samples, key=lambda mark: _regularity(samples[mark]))
    sample = samples[delimiter]
    header = _header_row(path, sample, recognised)
    width = max(map(len, sample))
    _require_small(path, width * max(text.count("\n"), text.count("\r")), MOST_CELLS, "cells")
    try:
        cells = pd.read_csv(
            io.BytesIO(text.encode()),
            sep=delimiter,
            header=None,
            names=range(width),
            index_col=False,
            dtype=str,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=delimiter != "\t",
        )
    except pd.errors.ParserError as error:
        cause = str(error).rpartition("error: ")[2].strip()
        raise ZooError(
            f"{path} has a row of another shape than its header ({cause}). Close any open quote, "
            f"and put cells that hold '{delimiter}' in quotes."
        ) from error
    found = _under_header(path, cells, header)
    beyond = cells.iloc[header + 1 :, len(sample[header]) :].set_axis(cells.index[header + 1 :] + 1)
    for _, column in beyond.items():
        found.refuse(
            column[column.str.strip() != ""],
            "there are more cells than the header has",
            f"Put cells that hold '{delimiter}' in quotes",
        )
    return found


def _sample(text: str, delimiter: str) -> list[list[str]]:
    lines = io.StringIO(text[:20_000_000], newline=None)
    try:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")
        return list(islice(reader, _SAMPLE_ROWS))
    except csv.Error:
        return []


def _regularity(rows: list[list[str]]) -> tuple[int, int]:
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return widths.total(), max(widths.values(), default=0)


def _read_workbook(path: Path, recognised: Callable[[str], bool], sheet: str | None) -> Sheet:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                size = sum(member.file_size for member in archive.infolist())
            _require_small(path, size, MOST_BYTES, "bytes when unpacked")
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        if sheet is not None:
            require_choice(f"sheet of {path.name}", str(sheet), book.sheet_names)
        errors = []
        for name in book.sheet_names if sheet is None else [str(sheet)]:
            page = book.get_sheet_by_name(name)
            _require_small(path, page.total_height * page.total_width, MOST_CELLS, "cells")
            rows = [list(_as_text(row)) for row in page.to_python(skip_empty_area=False)]
            try:
                header = _header_row(path, rows[:_SAMPLE_ROWS], recognised)
            except ZooError as error:
                errors.append(error)  # a cover page, perhaps
                continue
            found = _under_header(path, pd.DataFrame(rows, dtype=str), header)
            if sheet is None and (others := [other for other in book.sheet_names if other != name]):
                found.notes.append(
                    f"Read the sheet {name}; dataset.sheet may be {some(others, 10)}."
                )
            return found
    except (CalamineError, zipfile.BadZipFile) as error:
        raise ZooError(
            f"{path} is no readable workbook ({error}). Save it as XLSX or CSV."
        ) from error
    raise errors[0]


def _as_text(row: Iterable[Any]) -> Iterator[str]:
    for cell in row:
        text = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
        # A true number must not look like 1.500, whose point may group thousands.
        yield (
            text + "0"
            if isinstance(cell, float) and text[-4:-3] == "." and "e" not in text
            else text
        )


def _header_row(path: Path, rows: list[list[str]], recognised: Callable[[str], bool]) -> int:
    filled = {
        i: cells for i, row in enumerate(rows) if (cells := [c.strip() for c in row if c.strip()])
    }
    if len(filled) < 2:
        raise ZooError(f"{path} has no table. It needs a header, and a row for each stimulus.")
    usual = Counter(map(len, filled.values())).most_common(1)[0][0]

    def merit(index: int) -> tuple[int, bool, int]:
        cells = filled[index]
        numbers = [cell for cell in cells if re.fullmatch(r"[-+]?\d[\d.,]*", cell)]
        # Viewers' numbers are whole and distinct, and there are several; scores are not.
        counting = len(set(numbers)) == len(numbers) > 2 and all(map(str.isdecimal, numbers))
        if (numbers and not counting) or 2 * len(cells) < usual:
            return -1, False, 0
        return sum(map(recognised, cells)), len(cells) >= usual, -index

    header = max(list(filled)[:-1][:50], key=merit)
    if merit(header)[0] < 0:
        raise ZooError(
            f"{path} has no header. Add a first row that names the columns: stimulus,mos."
        )
    return header


def _under_header(path: Path, cells: pd.DataFrame, header: int) -> Sheet:
    cells = cells.set_axis(cells.index + 1).apply(
        lambda column: column.fillna("").str.strip(_BLANKS)
    )
    titles, body = cells.iloc[header], cells.iloc[header + 1 :]
    filled = body != ""
    body = body.loc[filled.any(axis=1), filled.any()]
    titles = titles[body.columns]
    names = [
        " ".join(title.split()) or f"column {i + 1}"
        for i, title in zip(body.columns, titles, strict=True)
    ]
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise ZooError(
            f"{path} has the column {some(twice)} twice, in row {header + 1}. Rename one."
        )
    again = body.eq(titles).all(axis=1)
    found = Sheet(path, body[~again].set_axis(names, axis=1))
    if found.cells.empty:
        raise ZooError(f"{path} has no rows under its header. Add the stimuli.")
    if again.any():
        found.notes.append(f"The header is repeated in row {some(body.index[again])}.")
    return found


def _require_small(path: Path, size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise ZooError(
            f"{path} has {size:,} {unit}, and zoo reads up to {limit:,}. Split it, or give a MOS "
            "per row."
        )
