"""From a file of any kind to a `Sheet`."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv as arrow_csv

from zoo.adapters.scorefile.advice import Refusal, naming_the_sheet
from zoo.adapters.scorefile.header import NoTable, Shape, sheet_from_grid, under_titles
from zoo.adapters.scorefile.json_file import read_json
from zoo.adapters.scorefile.matlab import read_matlab
from zoo.adapters.scorefile.npz import is_npz, read_npz
from zoo.adapters.scorefile.records import cell_text
from zoo.adapters.scorefile.sheet import MOST_COLUMNS, Sheet, is_wide, require_few_columns
from zoo.adapters.scorefile.sureal import read_python
from zoo.adapters.stimuli import Guess
from zoo.errors import ZooError, require_choice, some
from zoo.support.text import GUESSED_CODE_PAGE, decode_file

MOST_BYTES = 1 << 30
MOST_CELLS = 100_000_000
_SAMPLE_ROWS = 200
_SAMPLE_CHARACTERS = 2_000_000
_DELIMITERS = "\t;,|"
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_JSON_START = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{"\]])')


def read_sheet(
    path: Path,
    recognised: Callable[[str], bool],
    sheet: str | None,
    encoding: str | None,
    header: Sequence[str] | None = None,
    transposed: bool | None = None,
) -> Sheet:
    """`recognised` tells a column's name from other text, which is how the header is found."""
    return next(_sheets(path, Shape(recognised, header, transposed), sheet, encoding, None))


def read_parts(path: Path, recognised: Callable[[str], bool], rows: int) -> Iterator[Sheet]:
    """Delimited text comes in sheets of so many rows, since all its cells might fill the memory."""
    return _sheets(path, Shape(recognised), None, None, rows)


def _sheets(
    path: Path, shape: Shape, sheet: str | None, encoding: str | None, rows: int | None
) -> Iterator[Sheet]:
    if not path.is_file():
        raise ZooError(f"There is no file at {path}. Check the path.")
    _require_small(path, path.stat().st_size, MOST_BYTES, "bytes")
    try:
        with path.open("rb") as file:
            start = file.read(8)
    except OSError as error:
        raise ZooError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    if start.startswith(_WORKBOOK_MARKS):
        _require_small(path, _unpacked_size(path), MOST_BYTES, "bytes when unpacked")
        if is_npz(path):
            yield read_npz(path, shape, sheet, MOST_CELLS)
        else:
            yield _read_workbook(path, shape, sheet)
        return
    if start.startswith(b"MATLAB ") or path.suffix.lower() == ".mat":
        yield read_matlab(path, shape, sheet, MOST_CELLS)
        return
    text, used = decode_file(path, encoding)
    later: Iterator[Sheet] = iter(())
    if path.suffix.lower() == ".py":
        found = read_python(path, text)
    elif _JSON_START.match(text) or path.suffix.lower() in (".json", ".jsonl"):
        found = read_json(path, text, shape, sheet)
    else:
        found = next(later := _read_delimited(path, text, shape, rows))
    del text
    if (shape.header is not None or shape.transposed) and found.row_word not in ("row", "column"):
        raise ZooError(f"{path} names its own fields. Drop dataset.header and dataset.transposed.")
    if used == GUESSED_CODE_PAGE and not encoding:
        found.guesses.append(
            Guess(
                f"{path.name} is not UTF-8, and was read as Windows-1252",
                "dataset.encoding",
                "If names look wrong, save it as UTF-8",
            )
        )
    yield found
    yield from later


def _read_delimited(path: Path, text: str, shape: Shape, rows: int | None) -> Iterator[Sheet]:
    if stated := re.match(r'"?sep=(.)"?\r?\n', text):
        text = text[stated.end() :]
    samples = {mark: _sample(text, mark) for mark in (stated[1] if stated else _DELIMITERS)}
    delimiter = max(samples, key=lambda mark: _regularity(samples[mark]))
    sample = samples[delimiter]
    if not stated and _is_set_in_spaces(text, sample):
        delimiter, text = " ", re.sub(r"(?m)^[#%]? +| +(?=\r|$)", "", text.replace("\t", " "))
        sample = _sample(text, delimiter)
    elif delimiter == "\t" and _is_aligned_by_tabs(sample):
        text = re.sub(r"\t+", "\t", text)
        sample = _sample(text, delimiter)
    width = max(map(len, sample), default=0)
    if width > MOST_COLUMNS:  # the sample may end within the line
        require_few_columns(path, max(width, text.lstrip().partition("\n")[0].count(delimiter) + 1))
    lines = rows or max(text.count("\n"), text.count("\r"))
    _require_small(path, width * lines, MOST_CELLS, "cells")
    grids = _grids(text, delimiter, width, rows)
    del text
    try:
        found = sheet_from_grid(path, grid := next(grids, pd.DataFrame()), shape)
        first, is_plain = found.cells.index[0] - 1, found.row_word == "row" and shape.header is None
        header = next((row for row in reversed(sample[:first]) if "".join(row).strip()), [])
        if is_plain:
            _refuse_overlong_rows(found, grid.iloc[first:], header, delimiter)
        yield found
        for grid in grids:
            with suppress(NoTable):  # nothing but blank lines
                _refuse_overlong_rows(found, grid, header, delimiter)
                yield under_titles(path, grid, found.titles)
    except (pd.errors.ParserError, csv.Error) as error:
        cause = str(error).rpartition("error: ")[2].strip()
        raise Refusal(
            f"{path} has a row of another shape than its header ({cause})",
            f"Close any open quote, and put cells that hold '{delimiter}' in quotes",
        ) from error


def _grids(text: str, delimiter: str, width: int, rows: int | None) -> Iterator[pd.DataFrame]:
    if is_wide(width):  # pandas takes long over each column
        lines, trims = io.StringIO(text, newline=None), delimiter != "\t"
        cells = csv.reader(lines, delimiter=delimiter, skipinitialspace=trims, strict=True)
        yield pd.DataFrame([row + [""] * (width - len(row)) for row in cells], dtype=object)
        return
    if rows is None or '"' in text:  # a quoted cell may hold a line's end
        data = text.encode()
        del text
        yield from _parsed(data, delimiter, width, rows)
        return
    size, start, done = rows * len(text) // (text.count("\n") + 1) + 1, 0, 0
    while start < len(text):
        end = text.find("\n", start + size) + 1 or len(text)
        grid = _parsed_quickly(text[start:end].encode(), delimiter, width)
        yield grid.set_axis(pd.RangeIndex(done, done + len(grid)))
        start, done = end, done + len(grid)


def _parsed_quickly(data: bytes, delimiter: str, width: int) -> pd.DataFrame:
    """Arrow is several times as fast as pandas, but takes only rows of one width."""
    names = list(map(str, range(max(width, 1))))
    try:
        cells = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            arrow_csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except ValueError:
        return next(_parsed(data, delimiter, width, None))
    grid: pd.DataFrame = cells.to_pandas().set_axis(range(len(names)), axis=1)
    return grid


def _parsed(data: bytes, delimiter: str, width: int, rows: int | None) -> Iterator[pd.DataFrame]:
    yield from pd.read_csv(
        io.BytesIO(data),
        chunksize=rows or MOST_CELLS,
        sep=delimiter,
        header=None,
        names=range(max(width, 1)),
        index_col=False,
        dtype=str,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=delimiter != "\t",
    )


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


def _sample(text: str, delimiter: str) -> list[list[str]]:
    lines = io.StringIO(text[:_SAMPLE_CHARACTERS], newline=None)
    try:
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != "\t")
        return list(islice(reader, _SAMPLE_ROWS))
    except csv.Error:
        return []


def _regularity(rows: list[list[str]]) -> tuple[int, int]:
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return widths.total(), max(widths.values(), default=0)


def _is_set_in_spaces(text: str, delimited: list[list[str]]) -> bool:
    """Spaces also stand within names, so they delimit only where every line agrees."""
    lines = [line.lstrip("#%") for line in text[:_SAMPLE_CHARACTERS].splitlines()[:_SAMPLE_ROWS]]
    widths = [len(line.split()) for line in lines if line.strip()]
    is_delimited = 2 * _regularity(delimited)[0] > len(widths)
    return not is_delimited and len(set(widths)) == 1 and widths[0] > 1


def _is_aligned_by_tabs(rows: list[list[str]]) -> bool:
    """Every line has as many values, but after runs of tabs of unequal length."""
    places = {tuple(i for i, cell in enumerate(row) if cell.strip()) for row in rows} - {()}
    start_alike = all(row[0] == 0 for row in places)
    return start_alike and len(places) > 1 and len(set(map(len, places))) == 1


def _read_workbook(path: Path, shape: Shape, sheet: str | None) -> Sheet:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        if sheet is not None:
            require_choice(f"sheet of {path.name}", str(sheet), book.sheet_names)
        refusals = []
        for name in book.sheet_names if sheet is None else [str(sheet)]:
            page = book.get_sheet_by_name(name)
            require_few_columns(path, page.total_width)
            _require_small(path, page.total_height * page.total_width, MOST_CELLS, "cells")
            rows = [list(map(cell_text, row)) for row in page.to_python(skip_empty_area=False)]
            others = [other for other in book.sheet_names if other != name]
            try:
                with naming_the_sheet(path, [name, *others]):
                    found = sheet_from_grid(path, pd.DataFrame(rows, dtype=str), shape)
            except NoTable as refusal:
                refusals.append(refusal)
                continue
            found.pages = [name, *others]
            if found.cells.shape[1] == 1 and sheet is None and name != book.sheet_names[-1]:
                continue  # lines of prose
            if sheet is None and others:
                found.guesses.append(
                    Guess(
                        f"Read the sheet {name}, and not {some(others, 10)}",
                        "dataset.sheet",
                        "To read another, put it first",
                    )
                )
            else:
                found.notes.append(f"Read the sheet {name} of {path.name}.")
            return found
    except CalamineError as error:
        raise Refusal(
            f"{path} is no readable workbook ({error})", "Save it as XLSX or CSV"
        ) from error
    raise refusals[-1]


def _unpacked_size(path: Path) -> int:
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return sum(member.file_size for member in archive.infolist())
    return 0


def _require_small(path: Path, size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise Refusal(
            f"{path} has {size:,} {unit}, and zoo reads up to {limit:,}",
            "Split it, or give a MOS per row",
        )
