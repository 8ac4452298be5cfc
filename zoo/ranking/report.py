"""`report.html`: one file, with its pictures as inline SVG. The template escapes all text."""

import json
from collections.abc import Sequence
from typing import Any

import jinja2
import numpy as np
import pandas as pd

from zoo.evaluation.comparison import ROW
from zoo.evaluation.significance import ALPHA
from zoo.models.targets import SHARES, as_distribution
from zoo.ranking import captions, listings
from zoo.ranking.board import Board, Run
from zoo.ranking.figures import FURTHER, RANKED_BY, SHOWN, TITLES
from zoo.ranking.overall import Overall
from zoo.reporting.terminal import cell
from zoo.support.version import __version__
from zoo.table import VOTES

MOST_POINTS, MOST_GROUPS, WORST_STIMULI, TOP_FEATURES, COLOURS = 1500, 20, 20, 8, 6
BAR_PIXELS, LEADERS = 110, 5
_BREAKDOWNS = {
    "test": "test",
    "codec": "meta.codec",
    "resolution": "meta.height",
    "content": "content",
}


def report_html(boards: Sequence[Board], across: Sequence[Overall] = ()) -> str:
    loader = jinja2.PackageLoader("zoo.ranking", ".")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["figure"] = cell
    environment.tests["known"] = pd.notna
    views = [_view(board) for board in boards]
    return environment.get_template("report.html.j2").render(
        boards=views,
        across=[_overall_view(overall) for overall in across],
        version=__version__,
    )


def _overall_view(overall: Overall) -> dict[str, Any]:
    key = RANKED_BY[overall.target]
    return {
        "overall": overall,
        "caption": captions.overall_caption(overall),
        "rows": overall.ranking.to_dict("records"),
        "figure": TITLES[key],
        "means": {SHOWN[overall.target]: TITLES[SHOWN[overall.target]]} if overall.track else {},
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
    keys = ["test", "stimulus"]
    described = board.table.rows.reindex(columns=[*keys, "meta.codec", "meta.height"])
    by_model = {run.label: run.predictions.set_index(ROW) for run in board.runs}
    every = pd.concat([rows[["content", "mos"]] for rows in by_model.values()])
    every = every[~every.index.duplicated()]
    stimuli = every.reset_index().merge(described, "left", keys)
    # A model has gaps in these where it made no prediction.
    errors, mapped = (
        pd.DataFrame(
            {n: rows[column].reindex(every.index).to_numpy() for n, rows in by_model.items()}
        )
        for column in ("loss", "mapped")
    )
    tests = sorted(stimuli["test"].unique()) if stimuli["test"].nunique() <= COLOURS else []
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
        "breakdowns": {
            title: _breakdown(errors, stimuli[column], board.target)
            for title, column in _BREAKDOWNS.items()
            if stimuli[column].nunique() > 1
        },
        "worst": _worst(stimuli, errors.iloc[:, 0], mapped.iloc[:, :LEADERS]),
        "importance": {run.label: top for run in board.runs if (top := _importance(run))},
    }


def _bar(ranking: pd.DataFrame, key: str, ceiling: float | None = None) -> dict[str, Any]:
    """For drawing the ranking figure's intervals on one axis."""
    top = float(ranking.get(f"{key}_high", ranking[key]).fillna(0).max()) or 1
    return {"key": key, "unit": BAR_PIXELS / top, "ceiling": ceiling}


def _matrix(board: Board) -> dict[tuple[str, str], dict[str, str]]:
    cells = {}
    names = {
        "p_bootstrap": "bootstrap",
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
        differs = pair["p_bootstrap"] < ALPHA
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


def _breakdown(losses: pd.DataFrame, groups: pd.Series, target: str) -> dict[str, Any]:
    if groups.dtype == float:  # heights; averages over a stream are put with the nearest ten
        groups = groups if groups.nunique() <= MOST_GROUPS else groups.round(-1)
    means = losses.groupby(groups).mean()
    means = np.sqrt(means) if target == "mos" else means
    total = len(means)
    if total > MOST_GROUPS:
        means = means.loc[means.iloc[:, 0].nlargest(MOST_GROUPS).index]
    labels = [f"{name:g}p" if isinstance(name, float) else str(name) for name in means.index]
    low, high = np.nanpercentile(means.to_numpy(), [2, 90])
    heat = ((means - low) / max(high - low, 1e-9)).clip(0, 1)
    rows = {name: list(zip(means[name], heat[name], strict=True)) for name in means.columns}
    return {"labels": labels, "rows": rows, "total": total}


def _worst(stimuli: pd.DataFrame, loss: pd.Series, leaders: pd.DataFrame) -> list[dict[Any, Any]]:
    rows = stimuli.assign(
        loss=loss,
        gap=(leaders.iloc[:, 0] - stimuli["mos"]).abs(),
        predictions=leaders.to_numpy().tolist(),
    )
    worst = rows.sort_values(["loss", "gap"], ascending=False).drop_duplicates(["test", "stimulus"])
    return list(worst.head(WORST_STIMULI).to_dict("records"))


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
