"""The pictures of one run."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from zoo.evaluation import Result
from zoo.models.targets import RATINGS, SHARES, as_distribution
from zoo.table import VOTES

MOST_COLOURS = 10
_LINE_LETTERS = 78
# Names are text: a dollar sign in one must not start a formula.
_STYLE: Any = {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}
_STYLE["pdf.fonttype"] = 42  # publishers refuse the default Type 3 fonts


def write_plots(result: Result, summary: Mapping[str, Any], folder: Path) -> None:
    folder.mkdir()
    had = result.partial_inputs
    notes = [f"On a part of its inputs: it {had}."] if had else []
    main = "confusion" if result.target == "class" else "scatter"
    write_main_plot(result.mapped, summary, folder / f"{main}.png", result.model.name, notes)
    plots = {"distributions": _distributions} if result.target == "distribution" else {}
    if result.coefficients is not None:
        from zoo.reporting.coefficients import plot_curves

        plots["curves"] = plot_curves
    with rc_context(_STYLE):
        for name, draw in plots.items():
            figure = Figure(figsize=(6, 5.6), layout="constrained")
            draw(result, figure)
            figure.suptitle(_title(result.model.name, summary, notes), fontsize=10)
            figure.savefig(folder / f"{name}.png", dpi=110)


def write_main_plot(
    rows: pd.DataFrame,
    summary: Mapping[str, Any],
    path: Path,
    name: str,
    notes: Sequence[str],
    kind: str = "png",
) -> None:
    """The scores against the `mapped` predictions, or for classes, the confusion matrix."""
    with rc_context(_STYLE):
        # Fixed margins halve the time, and a leaderboard draws one for every model.
        figure, title = Figure(figsize=(6, 5.6)), _title(name, summary, notes)
        top = 0.93 - 0.03 * title.count("\n")
        axes = figure.add_axes((0.11, 0.09, 0.86, top - 0.09))
        if summary["target"] == "class":
            _confusion(summary, axes)
        else:
            _scatter(rows, summary, axes)
        figure.suptitle(title, fontsize=10)
        figure.savefig(path, dpi=110, format=kind)


def _title(name: str, summary: Mapping[str, Any], notes: Sequence[str]) -> str:
    lines = [f"{name} on {summary['dataset']}: {summary['protocol']}", " ".join(notes)]
    lines.append(summary["subset"])
    if summary["labels"]["kind"] == "proxy":
        lines.append(summary["labels"]["description"])
    return "\n".join(fill(line, _LINE_LETTERS, max_lines=4) for line in lines if line)


def score_label(kind: str) -> str:
    return "proxy score" if kind == "proxy" else "MOS"


def _scatter(rows: pd.DataFrame, summary: Mapping[str, Any], axes: Axes) -> None:
    tests: Any = rows.groupby("test") if rows["test"].nunique() <= MOST_COLOURS else [("all", rows)]
    marks = []
    for _, part in tests:
        x, y, half = part[["mapped", "mos", "ci95"]].to_numpy(float).T
        (dots,) = axes.plot(x, y, "o", markersize=3, alpha=0.65)
        # One line with gaps is far quicker to draw than a bar for each stimulus.
        ends = np.column_stack([y - half, y + half, np.full(len(y), np.nan)]).ravel()
        axes.plot(np.repeat(x, 3), ends, color=dots.get_color(), linewidth=0.4, alpha=0.65)
        marks.append(dots)
    if len(marks) > 1:
        axes.legend(marks, [str(test) for test, _ in tests], loc="upper left", frameon=False)
    axes.plot([1, 5], [1, 5], color="grey", linewidth=0.8)
    axes.locator_params(integer=True)
    bars = " with its 95 % interval" if rows["ci95"].notna().any() else ""
    axes.set(
        xlabel=f"held-out prediction (mapping per test: {summary['mapping_used']})",
        ylabel=score_label(summary["labels"]["kind"]) + bars,
    )
    if summary["pcc"] is not None:
        figures = f"PCC {summary['pcc']:.3f}\nRMSE {summary['rmse']:.3f}"
        axes.text(0.98, 0.02, figures, ha="right", transform=axes.transAxes)


def _confusion(summary: Mapping[str, Any], axes: Axes) -> None:
    counts = np.array(summary["confusion_matrix"])
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1, origin="lower", extent=(0.5, 5.5, 0.5, 5.5))
    for (true, predicted), count in np.ndenumerate(counts):
        colour = "white" if shares[true, predicted] > 0.55 else "black"
        axes.text(predicted + 1, true + 1, str(count), ha="center", va="center", color=colour)
    score = score_label(summary["labels"]["kind"])
    axes.set(xlabel="held-out predicted class", ylabel=f"rounded {score}")


def _distributions(result: Result, figure: Figure) -> None:
    rows = result.predictions
    truth, predicted = (
        as_distribution(rows[list(VOTES)].astype(float)),
        rows[list(SHARES)].to_numpy(),
    )
    figure.set_size_inches(9, 6)
    *per_rating, overall = figure.subplots(2, 3).flat
    for rating, axes in zip(RATINGS, per_rating, strict=True):
        axes.plot([0, 1], [0, 1], color="grey", linewidth=0.8)
        axes.plot(predicted[:, rating - 1], truth[:, rating - 1], "o", markersize=2, alpha=0.5)
        pcc = result.metrics[f"pcc_{rating}"]
        title = f"rating {rating}" + ("" if pcc is None else f": PCC {pcc:.2f}")
        axes.set(title=title, xlabel="predicted share", ylabel="share of viewers")
    overall.bar(RATINGS - 0.2, truth.mean(axis=0), 0.4, label="viewers")
    overall.bar(RATINGS + 0.2, predicted.mean(axis=0), 0.4, label="predicted")
    overall.set(title="all stimuli", xlabel="rating", ylabel="mean share", xticks=RATINGS)
    overall.legend(frameon=False)
