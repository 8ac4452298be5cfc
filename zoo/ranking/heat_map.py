"""The ranking across datasets as a picture, for a paper or a README."""

from pathlib import Path
from textwrap import fill

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from zoo.evaluation.summary import RANKED_BY
from zoo.ranking.captions import leaders, outsiders
from zoo.ranking.figures import SHOWN, TITLES
from zoo.ranking.overall import Overall

MOST_MODELS = 70
PALEST, DARKEST, WHITE_TEXT_FROM = 0.3, 1.0, 0.75
ROW_INCHES, COLUMN_INCHES, INTERVAL_INCHES = 0.215, 0.68, 2.0
BLUE, GREY, BAND = "#0b5fa5", "#5a6473", "#eef2f7"


def write_heat_map(overall: Overall, path: Path) -> None:
    rows = overall.ranking
    if len(rows) > MOST_MODELS:
        several = rows[rows["datasets"] != 1]
        rows = (several if len(several) else rows).head(MOST_MODELS)
    widths = [COLUMN_INCHES * len(overall.boards), INTERVAL_INCHES]
    size = max(sum(widths) + 2.2, 7), ROW_INCHES * len(rows) + 2
    # Names are text: a dollar sign in one must not start a formula.
    with rc_context({"text.parse_math": False, "font.size": 8.5}):
        figure = Figure(figsize=size, layout="constrained")
        heat, intervals = figure.subplots(1, 2, sharey=True, width_ratios=widths)
        _draw_cells(heat, overall, rows)
        _draw_intervals(intervals, overall, rows)
        notes = ["Blank: the dataset lacks the model's inputs.", *overall.legend()]
        notes += outsiders(overall.runs())
        if rows["rank"].isna().any():
            notes.append("Below the line: without a rank, and in no order.")
            heat.axhline(rows["rank"].count() - 0.5, color="black", lw=1)
        if hidden := len(overall.ranking) - len(rows):
            notes.append(f"{hidden} more, which rank lower or ran on one dataset, are not shown.")
        letters = int(17 * size[0])
        figure.supxlabel(
            fill(" ".join(notes), letters), fontsize=7.5, color=GREY, x=0.01, ha="left"
        )
        figure.savefig(path, dpi=130)


def _draw_cells(axes: Axes, overall: Overall, rows: pd.DataFrame) -> None:
    values = np.full((len(rows), len(overall.boards)), np.nan)
    for row, column in np.ndindex(*values.shape):
        if cell := overall.cells.get((rows["model"].iloc[row], overall.boards[column].title)):
            if not cell.is_trained:
                values[row, column] = cell.value
            colour = "white" if values[row, column] > WHITE_TEXT_FROM else "black"
            colour = GREY if cell.is_trained else colour
            axes.text(
                column, row, str(cell), ha="center", va="center", color=colour, in_layout=False
            )
    edges = (np.arange(count + 1) - 0.5 for count in values.shape[::-1])
    axes.pcolormesh(
        *edges, values, cmap="Blues", vmin=PALEST, vmax=DARKEST, edgecolors="white", lw=1
    )
    axes.set_ylim(len(rows) - 0.5, -0.5)
    places = ["" if pd.isna(rank) else str(rank) for rank in rows["rank"]]
    labels = rows["model"] + rows["marks"]
    names = [f"{label}  {place:\u2007>3}" for label, place in zip(labels, places, strict=True)]
    axes.set_yticks(range(len(rows)), names)
    titles = [overall.column_title(board) for board in overall.boards]
    axes.set_xticks(range(len(titles)), titles, rotation=30, ha="left", rotation_mode="anchor")
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.spines[:].set_visible(False)
    axes.set_xlabel(f"{SHOWN[overall.target].upper()} on held-out stimuli; darker is better")


def _draw_intervals(axes: Axes, overall: Overall, rows: pd.DataFrame) -> None:
    key, places = RANKED_BY[overall.target], np.arange(len(rows))
    for place in np.flatnonzero(rows["model"].isin(leaders(overall.ranking))):
        axes.axhspan(place - 0.5, place + 0.5, color=BAND, lw=0)
    axes.hlines(places, rows[f"{key}_low"], rows[f"{key}_high"], color=BLUE)
    axes.plot(rows[key], places, "o", color=BLUE, markersize=3.5)
    axes.tick_params(axis="y", length=0)
    axes.spines[["top", "left", "right"]].set_visible(False)
    axes.set_xlabel(f"Overall {TITLES[key]}, 95 % interval;\nshaded: tied with the best")
