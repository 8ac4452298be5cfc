"""From a file of any kind to a `Sheet`."""

import csv
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

import pandas as pd

from zoo.adapters.scorefile.arrays import read_matlab, read_npz
from zoo.adapters.scorefile.header import NoTable, Shape, sheet_from_grid, under_titles
from zoo.adapters.scorefile.json_file import read_json
from zoo.adapters.scorefile.sheet import Refusal, Sheet, is_wide, require_at_most
from zoo.adapters.scorefile.sureal import read_python
from zoo.adapters.scorefile.workbook import read_workbook
from zoo.errors import ZooError
from zoo.support.text import GUESSED_CODE_PAGE, decode_file

_SAMPLE_ROWS, _SAMPLE_CHARACTERS = 200, 20_000
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_JSON_START = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{"\]])')
_END = "\0"
"""A last line of our own, which an open quote swallows."""


def read_sheets(
    path: Path,
    shape: Shape,
    sheet: str | None = None,
    encoding: str | None = None,
    rows: int | None = None,
) -> Iterator[Sheet]:
    """One sheet, or for delimited text that might fill the memory, one for every so many `rows`."""
    if not path.is_file():
        raise ZooError(f"There is no file at {path}. Check the path.")
    require_at_most(path, path.stat().st_size, "bytes")
    try:
        with path.open("rb") as file:
            start, suffix = file.read(8), path.suffix.lower()
    except OSError as error:
        raise ZooError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    if start.startswith(_WORKBOOK_MARKS):
        members = []
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
            members = archive.infolist()
        require_at_most(path, sum(member.file_size for member in members), "bytes")
        is_npz = suffix == ".npz" or any(member.filename.endswith(".npy") for member in members)
        yield (read_npz if is_npz else read_workbook)(path, shape, sheet)
        return
    if start.startswith(b"MATLAB ") or suffix == ".mat":
        yield read_matlab(path, shape, sheet)
        return
    text, used = decode_file(path, encoding)
    later: Iterator[Sheet] = iter(())
    if suffix == ".py":
        found = read_python(path, text)
    elif _JSON_START.match(text) or suffix in (".json", ".jsonl"):
        found = read_json(path, text, shape, sheet)
    else:
        found = next(later := _read_delimited(path, text, shape, rows))
    del text
    if (shape.header is not None or shape.transposed) and found.row_word not in ("row", "column"):
        raise ZooError(f"{path} names its own fields. Drop dataset.header and dataset.transposed.")
    if used == GUESSED_CODE_PAGE and not encoding:
        text = f"{path.name} is not UTF-8, and was read as Windows-1252"
        found.assume("encoding", text, "dataset.encoding")
    yield found
    yield from later


def _read_delimited(path: Path, text: str, shape: Shape, rows: int | None) -> Iterator[Sheet]:
    text, delimiter = _with_delimiter(text)
    lines = chain(io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8"), [_END])
    del text
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")
    found, done, header, is_whole = None, 0, [], False
    while cells := _next_rows(path, reader, rows):
        if is_whole := cells[-1] == [_END]:
            cells.pop()
        elif len(cells) != rows:
            break
        grid = _grid(path, cells, done)
        if found is None:
            found = sheet_from_grid(path, grid, shape)
            first = found.cells.index[0] - 1
            if found.row_word == "row" and shape.header is None:
                header = next((row for row in reversed(cells[:first]) if "".join(row).strip()), [])
            _refuse_overlong_rows(found, grid.iloc[first:], header, delimiter)
            yield found
        else:
            _refuse_overlong_rows(found, grid, header, delimiter)
            with suppress(NoTable):  # nothing but blank lines
                yield under_titles(path, grid, found.titles)
        done += len(cells)
    if not is_whole:
        raise Refusal(f"{path} has an open quote", "Close it")


def _next_rows(path: Path, reader: Iterator[list[str]], rows: int | None) -> list[list[str]]:
    try:
        return list(islice(reader, rows))
    except csv.Error as error:
        raise Refusal(
            f"{path} has a cell without an end ({error})", "Close any open quote"
        ) from None


def _with_delimiter(text: str) -> tuple[str, str]:
    """The text with one delimiter between its cells, and that delimiter."""
    from clevercsv import Detector

    if stated := re.match(r'"?sep=(.)"?\r?\n', text):
        return text[stated.end() :], stated[1]
    lines = [line for line in text[:_SAMPLE_CHARACTERS].splitlines()[:_SAMPLE_ROWS] if line.strip()]
    # Only the shape counts, so that no apostrophe or backslash in a name passes for syntax.
    shapes = re.sub(r'("[^"\n]*"|[^,;\t|\n\d."])+', "x", "\n".join(lines))
    dialect = Detector().detect(shapes, delimiters=list(",;\t|"))
    delimiter = (dialect and dialect.delimiter) or ","
    whole = lines[:-1] if len(text) > _SAMPLE_CHARACTERS else lines
    # Spaces also stand within names, and tabs around blank cells. Either aligns columns only where
    # every line then has as many.
    by_spaces = {len(line.lstrip("#%").split()) for line in whole}
    if (
        2 * sum(delimiter in line for line in whole) <= len(whole)
        and len(by_spaces - {1}) == len(by_spaces) == 1
    ):
        return re.sub(r"(?m)^[#%]? +| +(?=\r|$)", "", text.replace("\t", " ")), " "
    places = {tuple(i for i, cell in enumerate(line.split("\t")) if cell.strip()) for line in whole}
    if (
        delimiter == "\t"
        and len(places) > 1
        and {(p[0], len(p)) for p in places} == {(0, len(min(places)))}
    ):
        return re.sub(r"\t+", "\t", text), delimiter
    return text, delimiter


def _grid(path: Path, cells: list[list[str]], start: int) -> pd.DataFrame:
    width = max(map(len, cells), default=0)
    require_at_most(path, width, "columns")
    require_at_most(path, width * len(cells), "cells")
    padded = [row if len(row) == width else row + [""] * (width - len(row)) for row in cells]
    index = pd.RangeIndex(start, start + len(cells))
    return pd.DataFrame(padded, index, dtype=object if is_wide(width) else str)


def _refuse_overlong_rows(
    sheet: Sheet, body: pd.DataFrame, header: list[str], delimiter: str
) -> None:
    """A delimiter within a cell shifts the rest of its row into the wrong columns."""
    if len(header) < sheet.cells.shape[1] / 2:
        return
    for _, column in body.iloc[:, len(header) :].items():
        beyond = column[column.fillna("").str.strip() != ""]
        sheet.refuse(
            beyond.set_axis(beyond.index + 1),
            "there are more cells than the header has",
            f"Name every column, and put cells that hold '{delimiter}' in quotes",
        )
