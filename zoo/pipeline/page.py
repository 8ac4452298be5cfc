"""`python -m zoo.pipeline.page PAGE METRICS…`: the manual's page of results."""

import json
import sys
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

from zoo.ranking.figures import TITLES

_INTRODUCTION = """# Results

`dvc repro report` writes this page from the files in [`metrics/`](../metrics). A model that learns
is judged on held-out predictions. [Evaluation](evaluation.md) explains the figures, the letters and
the [marks](evaluation.md#marks) †, ‡, § and ¶. PCC and SROCC are averaged over a dataset's tests.
Papers take all stimuli together, as the pooled PCC does, and [most ran on other data](papers.md).
"""
_HEADINGS = ("track", "dataset", "target")
_TITLES = TITLES | {"paper": "in the paper"}


def page(files: Sequence[Path]) -> str:
    return "\n".join([_INTRODUCTION, *(line for file in files for line in _section(file))])


def _section(file: Path) -> Iterator[str]:
    figures = json.loads(file.read_text("utf-8"))
    yield f"## {file.stem}\n"
    if "files" in figures:
        yield f"The shipped model `{file.stem}`, as it is trained: {' '.join(figures['method'])}\n"
    else:
        yield f"`zoo leaderboard experiment={file.stem}`: {' '.join(figures['method'])}\n"
    for heading, rows in groupby(figures["rows"], _heading):
        yield f"**{heading}**\n\n" * bool(heading) + _table(list(rows))


def _heading(row: dict[str, Any]) -> str:
    return ", ".join(f"{name} `{row[name]}`" for name in _HEADINGS if name in row).capitalize()


def _table(rows: Sequence[dict[str, Any]]) -> str:
    names = dict.fromkeys(name for row in rows for name in row if name not in (*_HEADINGS, "marks"))
    titles = [_TITLES.get(name) or name.replace("pcc_", "PCC on ") for name in names]
    lines = [titles, ["---"] * len(names), *([_cell(row, name) for name in names] for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _cell(row: dict[str, Any], name: str) -> str:
    if name == "model":
        return f"`{row[name]}`{row.get('marks', '')}"
    value = row.get(name)
    return f"{value:.3f}" if isinstance(value, float) else "" if value is None else str(value)


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(page(list(map(Path, sys.argv[2:]))), "utf-8")
