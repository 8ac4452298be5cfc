"""`python -m zoo.pipeline.metrics FOLDER FILE`: a stage's figures, small enough for git.

DVC shows a file's single values and passes over its lists, which `docs/results.md` is made from.
"""

import json
import sys
from pathlib import Path
from typing import Any

import yaml

from zoo.reporting.headline import FIGURES, headline, ranked_rows
from zoo.support.digests import file_digest
from zoo.support.files import atomic, files_under

DIGITS = 4
MOST_BOARDS = 4
"""A leaderboard with more is summed up by its tracks if it names any, or else overall."""
_NAMES = ("track", "dataset", "target", "rank", "letters", "model", "marks", "n")


def write_metrics(folder: Path, path: Path, each_model: bool = False) -> None:
    """With `each_model`, DVC also compares every model's PCC, or its accuracy for classes."""
    config = yaml.safe_load((folder / "config.yaml").read_text("utf-8"))
    figures = headline(folder)
    if rows := ranked_rows(folder, "leaderboard"):
        figures |= _of_leaderboard(folder, config)
        shown = "accuracy" if rows[0]["target"] == "class" else "pcc"
        own = (row for row in rows if _board_of(row) == _board_of(rows[0]) and shown in row)
        figures |= {f"{shown}_of": {row["model"]: row[shown] for row in own}} if each_model else {}
    else:
        figures |= _of_run(folder)
    with atomic(path) as draft:
        draft.write_text(_as_lines(_rounded(figures)), "utf-8")


def _of_run(folder: Path) -> dict[str, Any]:
    summary = json.loads((folder / "metrics.json").read_text("utf-8"))
    mapping = summary.get("mapping_used", "none")
    method = [f"{summary['protocol']}; mapping per test: {mapping}.", summary["subset"]]
    names = ("n", *FIGURES[summary["target"]], "rmse_unmapped", "coverage")
    parts = [*summary["tests"].items(), ("all", summary)]
    return {
        "method": list(filter(None, method)),
        "rows": [{"test": test} | {n: own[n] for n in names if n in own} for test, own in parts],
        "files": [[file.name, file_digest(file)] for file in files_under(folder / "model")],
    }


def _of_leaderboard(folder: Path, config: dict[str, Any]) -> dict[str, Any]:
    about, rows = config.get("about", {}), ranked_rows(folder, "leaderboard")
    method = [f"protocol={config['protocol']['name']}, mapping={config['mapping']}."]
    method += ["The labels are proxy scores."] * any(row["labels"] == "proxy" for row in rows)
    method += ["Its folds share contents, so they leak."] * (config["protocol"]["name"] == "kfold")
    method += dict.fromkeys(f"{row['dataset']}: {row['subset']}" for row in rows if "subset" in row)
    if len(set(map(_board_of, rows))) > MOST_BOARDS and (folder / "overall.csv").is_file():
        summed_up = ranked_rows(folder, "tracks" if config["tracks"] else "overall")
        datasets = dict.fromkeys(f"pcc_{row['dataset']}" for row in rows)
        listed = [_cells(row, *FIGURES[row["target"]], *datasets) for row in summed_up]
    else:
        printed = about.get("paper", {})
        listed = [
            _cells(row | {"paper": printed.get(row["target"], {}).get(row["model"])}, *_shown(row))
            for row in rows
        ]
    return {"method": [f"{about['summary']}.", *method] if about else method, "rows": listed}


def _board_of(row: dict[str, Any]) -> tuple[str, str]:
    return row["dataset"], row["target"]


def _shown(row: dict[str, Any]) -> list[str]:
    """Papers correlate over all stimuli, where zoo averages over the tests."""
    pooled = ["pcc_pooled"] if row["target"] == "mos" else []
    ratings = [f"pcc_{rating}" for rating in range(1, 6)] if row["target"] == "distribution" else []
    return [*FIGURES[row["target"]], *pooled, *ratings, "paper"]


def _cells(row: dict[str, Any], *figures: str) -> dict[str, Any]:
    return {name: row[name] for name in (*_NAMES, *figures) if row.get(name) is not None}


def _rounded(value: Any) -> Any:
    """The last digits differ between processors."""
    if isinstance(value, dict):
        return {key: _rounded(own) for key, own in value.items()}
    if isinstance(value, list):
        return list(map(_rounded, value))
    return round(value, DIGITS) if isinstance(value, float) else value


def _as_lines(figures: dict[str, Any]) -> str:
    """Write JSON with a line for each row, so that `git diff` shows which ones changed."""
    dump = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
    entries = []
    for name, value in figures.items():
        items = ",\n".join(f"    {dump(item)}" for item in value) if isinstance(value, list) else ""
        entries.append(f"  {dump(name)}: " + (f"[\n{items}\n  ]" if items else dump(value)))
    return "{\n" + ",\n".join(entries) + "\n}\n"


if __name__ == "__main__":
    write_metrics(Path(sys.argv[1]), Path(sys.argv[2]))
