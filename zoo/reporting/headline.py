"""The few figures that stand for a run or a leaderboard, read from its output folder."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

FIGURES = {
    "mos": ("pcc", "srocc", "rmse"),
    "class": ("accuracy", "mcc"),
    "distribution": ("emd", "pcc"),
}


def headline(folder: Path) -> dict[str, Any]:
    """A leaderboard has those of its first model, across its datasets if it has several."""
    if (folder / "leaderboard.csv").is_file():
        rows = ranked_rows(folder, "overall") or ranked_rows(folder, "leaderboard")
        first = {"dataset": "several", **rows[0]}
    else:
        first = json.loads((folder / "metrics.json").read_text("utf-8"))
        first["labels"] = first["labels"]["kind"]
    names = "model", "dataset", "labels", "n", *FIGURES[first["target"]]
    return {name: first[name] for name in names if first.get(name) is not None}


def ranked_rows(folder: Path, sheet: str) -> list[dict[str, Any]]:
    """Read the rows of the models that ran from a CSV file, if it is there, without empty cells."""
    if not (path := folder / f"{sheet}.csv").is_file():
        return []
    texts = dict.fromkeys(("model", "dataset"), str)
    rows = pd.read_csv(path, dtype=texts, keep_default_na=False, na_values=[""]).convert_dtypes()
    return [
        {name: value for name, value in row.items() if pd.notna(value)}
        for row in rows.to_dict("records")
        if row.get("status", "ok") == "ok"
    ]
