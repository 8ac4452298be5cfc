"""`report.html`: one file, with its pictures as inline SVG. The template escapes all text."""

import json
from collections.abc import Sequence
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from zoo.evaluation.comparison import ROW
from zoo.evaluation.significance import ALPHA
from zoo.evaluation.summary import RANKED_BY
from zoo.models.interval import LEVEL
from zoo.models.targets import SHARES, as_distribution
from zoo.ranking import analyses, captions, listings
from zoo.ranking.board import Board, Run
from zoo.ranking.figures import FURTHER, SHOWN, TITLES
from zoo.ranking.overall import Overall
from zoo.reporting.terminal import cell
from zoo.support.version import __version__
from zoo.table import VOTES

MOST_POINTS, WORST_STIMULI, TOP_FEATURES, COLOURS = 1500, 20, 8, 6
BAR_PIXELS, LEADERS = 110, 5


def report_html(boards: Sequence[Board], across: Sequence[Overall] = ()) -> str:
    loader = jinja2.PackageLoader("zoo.ranking", ".")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"figure": cell, "best_end": _best_end}
    environment.globals |= {"leaders": captions.leaders, "verdict": captions.verdict}
    environment.tests["known"] = pd.notna
    views = [_view(board) for board in boards]
    return environment.get_template("report.html.j2").render(
        boards=views,
        across=[_overall_view(overall) for overall in across],
        version=__version__,
        words=listings.WORDS,
    )


def _best_end(figure: str) -> str:
    """Say which values are best: `high`, `low`, or those nearest to a number."""
    is_error = figure.startswith(("rmse", "emd", "outlier", "seconds")) or figure.endswith("_std")
    return {"bias": "0", "coverage": str(LEVEL)}.get(figure, "low" if is_error else "high")


def _overall_view(overall: Overall) -> dict[str, Any]:
    key, shown = RANKED_BY[overall.target], SHOWN[overall.target]
    return {
        "overall": overall,
        "caption": captions.overall_caption(overall),
        "rows": overall.ranking.to_dict("records"),
        "figures": {name: TITLES[name] for name in (key, shown)[: 1 + bool(overall.track)]},
        "bar": _bar(overall.ranking, key),
        "columns": [
            {"key": board.title, "title": overall.column_title(board)} for board in overall.boards
        ],
    }


def _view(board: Board) -> dict[str, Any]:
    view = {
        "board": board,
        "caption": captions.caption(board),
        "left_out": captions.left_out(board),
        "warnings": list(dict.fromkeys([*board.notes, *captions.handicaps(board)])),
        "partial_inputs": captions.partial_inputs(board),
    }
    if not board.runs:
        return view
    first = board.runs[0].predictions.set_index(ROW)
    # A model has gaps in these where it made no prediction.
    mapped = [run.predictions.set_index(ROW)["mapped"] for run in board.runs[:LEADERS]]
    stimuli = first[["content", "mos", "loss"]].assign(
        gap=(first["mapped"] - first["mos"]).abs(),
        predictions=np.column_stack([own.reindex(first.index) for own in mapped]).tolist(),
    )
    worst = stimuli.sort_values(["loss", "gap"], ascending=False).reset_index()
    tests = sorted({test for run in board.runs for test in run.summary["tests"]})
    tests = tests if len(tests) <= COLOURS else []
    key = RANKED_BY[board.target]
    return view | {
        "rows": listings.ranked(board),
        "figures": listings.usual_figures(board),
        "further": listings.figures_of(board, FURTHER),
        "bar": _bar(
            board.ranking, key, board.ceiling["noise_ceiling_rmse"] if key == "rmse" else None
        ),
        "matrix": _matrix(board),
        "tests": tests,
        "panels": [_panel(run, board, tests) for run in board.runs],
        "errors": {title: _with_heat(wide, key) for title, wide in analyses.error_tables(board)},
        "ablation": list(analyses.ablation_listings(board)),
        "power": list(analyses.power_listings(board)),
        "viewers": list(analyses.viewer_listings(board)),
        "worst": worst.drop_duplicates(["test", "stimulus"]).head(WORST_STIMULI).to_dict("records"),
        "importance": {run.label: top for run in board.runs if (top := _importance(run))},
    }


def _bar(ranking: pd.DataFrame, key: str, ceiling: float | None = None) -> dict[str, Any]:
    """For drawing the ranking figure's intervals on one axis."""
    top = float(ranking.filter([key, f"{key}_high"]).fillna(0).to_numpy().max()) or 1
    return {"key": key, "unit": BAR_PIXELS / top, "ceiling": ceiling}


def _matrix(board: Board) -> dict[tuple[str, str], dict[str, str]]:
    cells = {}
    names = {
        "p_corrected": "corrected",
        "p_bootstrap": "bootstrap of this pair alone",
        "p_pcc": "Fisher z",
        "p_rmse": "F-test",
        "p_outlier_ratio": "outliers",
    }
    for pair in board.comparisons.to_dict("records"):
        tests = ", ".join(
            f"{name} p = {pair[key]:.3f}" for key, name in names.items() if pd.notna(pair.get(key))
        )
        if not pair["n"]:
            continue
        tests += f"; {pair['n']} common stimuli" if board.has_partial_runs else ""
        differs = pair["p_corrected"] < ALPHA
        cells[pair["better"], pair["worse"]] = {
            "kind": "better" if differs else "tie",
            "tests": tests,
        }
        cells[pair["worse"], pair["better"]] = {
            "kind": "worse" if differs else "tie",
            "tests": tests,
        }
    return cells


def _panel(run: Run, board: Board, tests: list[str]) -> dict[str, Any]:
    panel: dict[str, Any] = {"name": run.label, "summary": run.summary}
    rows = run.predictions
    if board.target == "class":
        counts = np.array(run.summary["confusion_matrix"])
        shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
        return panel | {
            "confusion": [(t, p, count, shares[t, p]) for (t, p), count in np.ndenumerate(counts)]
        }
    if board.target == "distribution":
        truth = as_distribution(rows[list(VOTES)].astype(float))
        panel["shares"] = list(zip(truth.mean(axis=0), rows[list(SHARES)].mean(), strict=True))
    colours = pd.Index(tests, dtype="str").get_indexer(rows["test"]).clip(0)
    shown = np.random.default_rng(0).permutation(len(rows))[:MOST_POINTS]
    x, y = (
        np.rint(50 * rows[column].to_numpy()[shown].clip(0.6, 5.4)).astype(int)
        for column in ("mapped", "mos")
    )
    # A path of zero-length lines with round ends is the smallest way to draw dots.
    dots = [
        "".join(
            f"M{a} {300 - b}h0"
            for a, b in zip(x[colours[shown] == c], y[colours[shown] == c], strict=True)
        )
        for c in range(colours.max() + 1)
    ]
    return panel | {"dots": dots}


def _with_heat(wide: pd.DataFrame, key: str) -> dict[str, Any]:
    errors = wide[key].to_numpy() * (-1 if key == "accuracy" else 1)
    low, high = np.nanpercentile(errors, [2, 90])
    heat = ((errors - low) / max(high - low, 1e-9)).clip(0, 1)
    cells = np.stack([wide[key], wide["bias"], heat], axis=-1).tolist()
    return {"groups": list(wide[key].columns), "rows": dict(zip(wide.index, cells, strict=True))}


def _importance(run: Run) -> list[tuple[str, float]]:
    """A series' statistics count together."""
    assert run.entry.folder is not None
    if not (path := run.entry.folder / "importance.json").is_file():
        return []
    shares = pd.Series(json.loads(path.read_text("utf-8")), dtype=float)
    by_series = shares.groupby(
        [".".join(name.split(".")[:2]).partition("=")[0] for name in shares.index]
    ).sum()
    return [(str(name), share) for name, share in by_series.nlargest(TOP_FEATURES).items()]
