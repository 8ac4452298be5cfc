"""From a file of any kind to a `Sheet`."""

import csv
import io
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import islice
from pathlib import Path

import pandas as pd

from zoo.adapters.scorefile.advice import Refusal
from zoo.adapters.scorefile.header import NoTable, Shape, sheet_from_grid
from zoo.adapters.scorefile.json_file import read_json
from zoo.adapters.scorefile.matlab import read_matlab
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
    if not path.is_file():
        raise ZooError(f"There is no file at {path}. Check the path.")
    _require_small(path, path.stat().st_size, MOST_BYTES, "bytes")
    shape = Shape(recognised, header, transposed)
    try:
        with path.open("rb") as file:
            start = file.read(8)
    except OSError as error:
        raise ZooError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    if start.startswith(_WORKBOOK_MARKS):
        return _read_workbook(path, shape, sheet)
    if start.startswith(b"MATLAB ") or path.suffix.lower() == ".mat":
        return read_matlab(path, shape, sheet, MOST_CELLS)
    text, used = decode_file(path, encoding)
    if path.suffix.lower() == ".py":
        found = read_python(path, text)
    elif _JSON_START.match(text) or path.suffix.lower() in (".json", ".jsonl"):
        found = read_json(path, text, shape, sheet)
    else:
        found = _read_delimited(path, text, shape)
    if (header is not None or transposed) and found.row_word not in ("row", "column"):
        raise ZooError(f"{path} names its own fields. Drop dataset.header and dataset.transposed.")
    if used == GUESSED_CODE_PAGE and not encoding:
        found.guesses.append(
            Guess(
                f"{path.name} is not UTF-8, and was read as Windows-1252",
                "dataset.encoding",
                "If names look wrong, save it as UTF-8",
            )
        )
    return found


def _read_delimited(path: Path, text: str, shape: Shape) -> Sheet:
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
    _require_small(path, width * max(text.count("\n"), text.count("\r")), MOST_CELLS, "cells")
    try:
        grid = _grid(text, delimiter, width)
    except (pd.errors.ParserError, csv.Error) as error:
        cause = str(error).rpartition("error: ")[2].strip()
        raise Refusal(
            f"{path} has a row of another shape than its header ({cause})",
            f"Close any open quote, and put cells that hold '{delimiter}' in quotes",
        ) from error
    found = sheet_from_grid(path, grid, shape)
    if found.row_word == "row" and shape.header is None:
        _refuse_overlong_rows(found, grid, sample, delimiter)
    return found


def _grid(text: str, delimiter: str, width: int) -> pd.DataFrame:
    trims = delimiter != "\t"
    if is_wide(width):  # pandas takes long over each column
        lines = io.StringIO(text, newline=None)
        rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=trims, strict=True)
        return pd.DataFrame([row + [""] * (width - len(row)) for row in rows], dtype=object)
    return pd.read_csv(
        io.BytesIO(text.encode()),
        sep=delimiter,
        header=None,
        names=range(max(width, 1)),
        index_col=False,
        dtype=str,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=trims,
    )


def _refuse_overlong_rows(
    sheet: Sheet, grid: pd.DataFrame, sample: list[list[str]], delimiter: str
) -> None:
    """A delimiter within a cell shifts the rest of its row into the wrong columns."""
    first = sheet.cells.index[0] - 1
    header = next((row for row in reversed(sample[:first]) if "".join(row).strip()), None)
    if header is None or len(header) < sheet.cells.shape[1] / 2:
        return
    for _, column in grid.iloc[first:, len(header) :].items():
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
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                size = sum(member.file_size for member in archive.infolist())
            _require_small(path, size, MOST_BYTES, "bytes when unpacked")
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
            try:
                found = sheet_from_grid(path, pd.DataFrame(rows, dtype=str), shape)
            except NoTable as refusal:
                refusals.append(refusal)
                continue
            others = [other for other in book.sheet_names if other != name]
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
            return found
    except (CalamineError, zipfile.BadZipFile) as error:
        raise Refusal(
            f"{path} is no readable workbook ({error})", "Save it as XLSX or CSV"
        ) from error
    raise refusals[-1]


def _require_small(path: Path, size: int, limit: int, unit: str) -> None:
    if size > limit:
        raise Refusal(
            f"{path} has {size:,} {unit}, and zoo reads up to {limit:,}",
            "Split it, or give a MOS per row",
        )
