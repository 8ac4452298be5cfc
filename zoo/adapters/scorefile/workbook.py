"""The sheet of a workbook that holds the table."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd

from zoo.adapters.scorefile.header import NoTable, Shape, sheet_from_grid
from zoo.adapters.scorefile.records import cell_text
from zoo.adapters.scorefile.sheet import Refusal, Sheet, naming_the_sheet, require_at_most
from zoo.errors import require_choice, some

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]{1,3})(\d+)["'][^<>]*(?<!/)>""")
_FREE_CELLS, _CELLS_PER_VALUE = 1_000_000, 200
"""A sheet is held as a full grid, so a larger one must have a value in one of so many cells."""


def read_workbook(path: Path, shape: Shape, sheet: str | None) -> Sheet:
    """The named sheet, or else the first with a table."""
    from python_calamine import CalamineError, CalamineWorkbook

    refusals = []
    try:
        _require_compact(path, _ods_cells(path))  # whose sheets are all loaded at once
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        if sheet is not None:
            require_choice(f"sheet of {path.name}", str(sheet), book.sheet_names)
        for name in book.sheet_names if sheet is None else [str(sheet)]:
            others = [other for other in book.sheet_names if other != name]
            try:
                with naming_the_sheet([name, *others]):
                    _require_compact(path, _xlsx_cells(path, name))
                    rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
                    grid = pd.DataFrame([list(map(cell_text, row)) for row in rows], dtype=str)
                    found = sheet_from_grid(path, grid, shape)
            except NoTable as refusal:
                refusals.append(refusal)
                continue
            if found.cells.shape[1] == 1 and sheet is None and name != book.sheet_names[-1]:
                continue  # lines of prose
            found.pages = [name, *others]
            if sheet is None and others:
                text = f"Read the sheet {name}, and not {some(others, 10)}"
                found.assume("sheet", text, "dataset.sheet")
            else:
                found.note("sheet", f"Read the sheet {name} of {path.name}.")
            return found
    except (CalamineError, ElementTree.ParseError, ValueError) as error:
        problem = f"{path} is no readable workbook ({error})"
        raise Refusal(problem, "Save it as XLSX or CSV") from error
    raise refusals[-1]


def _require_compact(path: Path, cells: Iterator[tuple[int, int]]) -> None:
    """`cells` has the row and column of each value."""
    count = rows = columns = 0
    with suppress(KeyError, zipfile.BadZipFile):  # a workbook of another format
        for row, column in cells:
            count, rows, columns = count + 1, max(rows, row), max(columns, column)
    if rows * columns > max(_FREE_CELLS, _CELLS_PER_VALUE * count):
        problem = f"{path} has only {count:,} values, yet reaches row {rows} and column {columns}"
        raise Refusal(problem, "Delete the stray cells there")
    require_at_most(path, rows * columns, "cells")


def _xlsx_cells(path: Path, name: str) -> Iterator[tuple[int, int]]:
    with zipfile.ZipFile(path) as archive:
        book, links = (
            ElementTree.fromstring(archive.read(f"xl/{part}"))
            for part in ("workbook.xml", "_rels/workbook.xml.rels")
        )
        sheets = {each.get("name"): each.attrib for each in book.iterfind(".//{*}sheet")}
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        link = "".join(value for key, value in sheets[name].items() if key.endswith("}id"))
        xml = archive.read("xl/" + targets[link].removeprefix("/xl/"))
    for cell in _FILLED_CELL.finditer(xml):
        yield int(cell[2]), sum((x - 64) * 26**place for place, x in enumerate(cell[1][::-1]))


def _ods_cells(path: Path) -> Iterator[tuple[int, int]]:
    with zipfile.ZipFile(path) as archive, archive.open("content.xml") as xml:
        row = column = 0
        for _, element in ElementTree.iterparse(xml):
            own = {key.rpartition("}")[2]: value for key, value in element.items()}
            if element.tag.endswith("table-cell"):
                column += int(own.get("number-columns-repeated", 1))
                yield from [(row + 1, column)] if "value-type" in own else ()
            elif element.tag.endswith("}table-row"):
                row, column = row + int(own.get("number-rows-repeated", 1)), 0
                element.clear()
            elif element.tag.endswith("}table"):
                row = 0
