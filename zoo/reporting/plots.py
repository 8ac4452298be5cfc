"""The pictures of one run."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure

from zoo.evaluation import Result
from zoo.evaluation.summary import map_per_test
from zoo.models.targets import RATINGS, SHARES, as_distribution
from zoo.table import VOTES

MOST_COLOURS = 10


def write_plots(result: Result, folder: Path) -> None:
    plots = {"scatter": _scatter} if result.target != "class" else {"confusion": _confusion}
    if result.target == "distribution":
        plots["distributions"] = _distributions
    if result.coefficients is not None:
        from zoo.reporting.coefficients import plot_curves

        plots["curves"] = plot_curves
    folder.mkdir()
    # Names are text: a dollar sign in one must not start a formula.
    with rc_context(
        {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}
    ):
        for name, draw in plots.items():
            figure = Figure(figsize=(6, 5.6), layout="constrained")
            draw(result, figure)
            labels = result.plan.test.labels
            title = f"{result.model.name} on {result.plan.test.name}: {result.plan.description}"
            figure.suptitle(f"{title}\n{labels}" if labels.kind == "proxy" else title, fontsize=10)
            figure.savefig(folder / f"{name}.png", dpi=110)


def score_label(result: Result) -> str:
    return "proxy score" if result.plan.test.labels.kind == "proxy" else "MOS"


def _scatter(result: Result, figure: Figure) -> None:
    rows, axes = result.predictions, figure.subplots()
    rows = rows.assign(mapped=map_per_test(rows, result.mapping)[0])
    tests: Any = rows.groupby("test") if rows["test"].nunique() <= MOST_COLOURS else [("all", rows)]
    marks = [
        axes.errorbar(
            *(part["mapped"], part["mos"], part["ci95"].fillna(0)),
            fmt="o",
            markersize=3,
            elinewidth=0.4,
            alpha=0.65,
        )
        for _, part in tests
    ]
    axes.legend(marks, [str(test) for test, _ in tests], loc="upper left", frameon=False)
    axes.plot([1, 5], [1, 5], color="grey", linewidth=0.8)
    bars = " with its 95 % interval" if rows["ci95"].notna().any() else ""
    axes.set(
        xlabel=f"held-out prediction (mapping per test: {result.mapping})",
        ylabel=score_label(result) + bars,
    )
    if result.metrics["pcc"] is not None:
        figures = f"PCC {result.metrics['pcc']:.3f}\nRMSE {result.metrics['rmse']:.3f}"
        axes.text(0.98, 0.02, figures, ha="right", transform=axes.transAxes)


def _confusion(result: Result, figure: Figure) -> None:
    counts, axes = np.array(result.metrics["confusion_matrix"]), figure.subplots()
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1, origin="lower", extent=(0.5, 5.5, 0.5, 5.5))
    for (true, predicted), count in np.ndenumerate(counts):
        colour = "white" if shares[true, predicted] > 0.55 else "black"
        axes.text(predicted + 1, true + 1, str(count), ha="center", va="center", color=colour)
    axes.set(xlabel="held-out predicted class", ylabel=f"rounded {score_label(result)}")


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
