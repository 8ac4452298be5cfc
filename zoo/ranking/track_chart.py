"""The leaders of each track as one picture, for a paper or a README."""

from collections.abc import Sequence
from pathlib import Path
from textwrap import fill

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from zoo.evaluation.summary import RANKED_BY
from zoo.ranking.captions import leaders, marks_in, outsiders
from zoo.ranking.figures import SHOWN, TITLES
from zoo.ranking.heat_map import BLUE, GREY
from zoo.ranking.overall import Overall

LEADERS, LONGEST_NAME = 4, 32
WIDTH_INCHES, ROW_INCHES, HEADING_ROWS = 7.6, 0.22, 1.7
PALE = "#b4cce3"


def write_track_chart(tracks: Sequence[Overall], path: Path) -> None:
    """`tracks` have one target."""
    target = tracks[0].target
    rows = sum(min(len(track.ranking), LEADERS) + HEADING_ROWS for track in tracks)
    # Names are text: a dollar sign in one must not start a formula.
    with rc_context({"text.parse_math": False, "font.size": 10}):
        figure = Figure(figsize=(WIDTH_INCHES, ROW_INCHES * rows + 1.5), layout="constrained")
        axes, top, names = figure.subplots(), 0.0, dict[float, str]()
        for track in tracks:
            names |= _draw_track(axes, track, top)
            top = max(names) + HEADING_ROWS
        axes.set_yticks(list(names), list(names.values()))
        axes.set(xlim=(0, 1.06), ylim=(max(names) + 0.7, -0.6), xticks=np.linspace(0, 1, 6))
        axes.tick_params(axis="y", length=0)
        axes.spines[["top", "left", "right"]].set_visible(False)
        axes.set_xlabel(f"{TITLES[SHOWN[target]]} on held-out stimuli, over the track's datasets")
        shown = [
            run
            for track in tracks
            for run in track.runs()
            if run.entry.name in set(track.ranking["model"].head(LEADERS))
        ]
        notes = [
            f"In the order of the {TITLES[RANKED_BY[target]]}. Dark: tied with the track's best.",
            *outsiders(shown),
            *marks_in(shown),
        ]
        figure.supxlabel(fill(" ".join(notes), 125), fontsize=8, color=GREY, x=0.01, ha="left")
        figure.savefig(path, dpi=130)


def _draw_track(axes: Axes, track: Overall, top: float) -> dict[float, str]:
    """Returns each bar's label by its place."""
    rows, total = track.ranking.head(LEADERS), len(track.ranking)
    places, values = top + 1 + np.arange(len(rows)), rows[SHOWN[track.target]].to_numpy()
    is_tied = rows["model"].isin(leaders(rows))
    bars = axes.barh(
        places, np.nan_to_num(values).clip(0), 0.72, color=np.where(is_tied, BLUE, PALE)
    )
    axes.bar_label(bars, [f"{value:.2f}" for value in values], padding=3)
    heading = axes.text(0, top + 0.2, track.track.capitalize(), weight="bold", size=11.5)
    datasets = ", ".join(map(track.column_title, track.boards))
    among = f"; the best {len(rows)} of {total}" if total > len(rows) else ""
    beside = axes.annotate(datasets + among, (1, 0), (8, 1), heading, "offset points")
    beside.set(va="bottom", size=9, color=GREY, in_layout=False)
    names = rows["model"].str[-LONGEST_NAME:] + rows["marks"]
    return dict(zip(places.tolist(), names, strict=True))
