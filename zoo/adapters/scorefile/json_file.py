"""The shapes in which JSON holds a table."""

from pathlib import Path
from typing import Any

import pandas as pd

from zoo.adapters.scorefile.header import Shape, sheet_from_grid
from zoo.adapters.scorefile.records import Record, cell_text, parse_json, sheet_from_records
from zoo.adapters.scorefile.roles import names_a_quantity
from zoo.adapters.scorefile.sheet import Refusal, Sheet, override, require_at_most
from zoo.adapters.scorefile.sujson import sujson_sheet
from zoo.adapters.scorefile.sureal import sureal_sheet
from zoo.errors import some


def read_json(path: Path, text: str, shape: Shape, part: str | None) -> Sheet:
    """`part` chooses among several lists of records, or among suJSON's questions."""
    data = parse_json(path, text)
    if isinstance(data, dict):
        if "dis_videos" in data:
            return sureal_sheet(path, data)
        if "sujson_version" in data or {"pvs", "scores"} <= data.keys():
            return sujson_sheet(path, data, part)
        if _all(list, data.get("data")) and isinstance(data.get("columns"), list):
            data = [data["columns"], *data["data"]]
        else:
            data = _records_in(path, data, shape, part)
    if _all(list, data):
        require_at_most(path, max(map(len, data)), "columns")
        grid = pd.DataFrame([list(map(cell_text, row)) for row in data], dtype=str)
        return sheet_from_grid(path, grid, shape)
    if not _all(dict, data):
        raise Refusal(
            f"{path} is JSON, but holds no table",
            'Give a list of records, such as [{"stimulus": "a", "mos": 3.5}], or a CSV file',
        )
    return sheet_from_records(path, data)


def _all(kind: type, values: Any) -> bool:
    return isinstance(values, list) and bool(values) and all(isinstance(v, kind) for v in values)


def _records_in(path: Path, data: dict[str, Any], shape: Shape, part: str | None) -> list[Record]:
    if lists := [key for key, value in data.items() if _all(dict, value)]:
        if str(part) not in lists and (part is not None or len(lists) > 1):
            raise Refusal(
                f"{path} has the lists {some(lists)}",
                "Keep one",
                f"one, as in {override('sheet', lists[0])}",
            )
        return list(data[lists[0] if part is None else str(part)])
    values = list(data.values())
    are_columns = any(map(names_a_quantity, data)) or 2 * sum(map(shape.recognised, data)) >= len(
        data
    )
    if not are_columns:
        return [
            {"key": name, **value} if isinstance(value, dict) else {"key": name, "score": value}
            for name, value in data.items()
        ]
    if _all(dict, values):
        keys = dict.fromkeys(key for column in values for key in column)
        return [{"key": key} | {name: data[name].get(key) for name in data} for key in keys]
    columns = {name: value for name, value in data.items() if isinstance(value, list)}
    if len({len(column) for column in columns.values()}) > 1:
        lengths = some(f"{name} has {len(column)}" for name, column in columns.items())
        raise Refusal(
            f"{path} has lists of unequal length: {lengths}", "Give each a value per stimulus"
        )
    rows = zip(*columns.values(), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows] if columns else [data]
