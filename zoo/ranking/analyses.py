"""What a reviewer asks after the ranking, as tables for LaTeX and the report.

Their CSV files hold all rows. These hold those that fit on a page.
"""

from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from zoo.evaluation.power import MOST_CONTENTS, POWER
from zoo.evaluation.significance import ALPHA
from zoo.evaluation.summary import RANKED_BY
from zoo.ranking import captions
from zoo.ranking.board import Board
from zoo.ranking.figures import TITLES
from zoo.ranking.listings import Listing

MOST_GROUPS, MODELS_ACROSS, NEAREST_RIVALS, MOST_VIEWERS = 12, 5, 5, 36


def error_tables(board: Board) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield a title for each way of grouping, and its errors, with a row per model and the columns
    (figure, group). Of many groups, it keeps those that the first model gets most wrong."""
    if board.subset or not board.runs:
        return
    labels = [run.label for run in board.runs]
    every = pd.concat(board.errors, keys=labels, names=["model", None]).reset_index("model")
    for way, rows in every.groupby("by", sort=False):
        groups, title = rows.drop_duplicates("group"), f"by {way}"
        if len(groups) > MOST_GROUPS:
            title += f", in the first model's {MOST_GROUPS} worst of {len(groups)}"
            groups = groups.sort_values("rmse", ascending=False, kind="stable").head(MOST_GROUPS)
        figures = list(dict.fromkeys([RANKED_BY[board.target], "bias"]))
        wide = rows.pivot(index="model", columns="group", values=figures).astype(float)
        yield title, wide.reindex(labels).reindex(columns=groups["group"], level="group")


def error_listings(board: Board) -> Iterator[Listing]:
    key = RANKED_BY[board.target]
    for title, wide in error_tables(board):
        cells = wide[key].map("{:.2f}".format) + wide["bias"].map(" ({:+z.2f})".format)
        cells = cells.where(wide[key].notna())
        about = f"{TITLES[key]} (and bias) {title}. A positive bias is too kind."
        for first in range(0, len(cells), MODELS_ACROSS):
            part = cells.iloc[first : first + MODELS_ACROSS].T
            rows = [[group, *values] for group, values in part.iterrows()]
            caption = ("Continued. " if first else "") + _caption(board, about)
            yield Listing(caption, ["group", *part.columns], rows)
    columns = [f"{name}_within_contents" for name in ("pcc", "srocc")]
    if not board.subset and any(run.summary.get(columns[0]) is not None for run in board.runs):
        rows = [[run.label, *(run.summary[name] for name in columns)] for run in board.runs]
        about = "correlations among the stimuli of each content, averaged."
        yield Listing(_caption(board, about), ["model", *map(TITLES.__getitem__, columns)], rows)


def ablation_listings(board: Board) -> Iterator[Listing]:
    key, rows = RANKED_BY[board.target], list[list[Any]]()
    for run in board.runs:
        for row in run.summary.get("ablation", ()):
            change = None if row["reason"] else f"{row[f'{key}_change']:+z.3f}"
            figures = row[key], change, row["p_corrected"]
            rows.append([run.label, row["without"], *figures, _ablation_verdict(row, key)])
    if rows:
        about = (
            "each model without one group of its features, on the same folds. The p-value is the "
            "paired test's, corrected for that model's groups."
        )
        header = ["model", "without", TITLES[key], "change", "p", "verdict"]
        yield Listing(_caption(board, about), header, rows)


def _ablation_verdict(row: dict[str, Any], key: str) -> str:
    if row["reason"] or row["p_corrected"] >= ALPHA:
        return str(row["reason"] or "no clear change")
    return "worse" if (row[f"{key}_change"] > 0) != (key == "accuracy") else "better"


def power_listings(board: Board) -> Iterator[Listing]:
    if board.power.empty:
        return
    labels = {run.entry.name: run.label for run in board.runs}
    rows = board.power.head(NEAREST_RIVALS).drop(columns=["leader", "contents"]).astype(object)
    rows = rows.assign(rival=rows["rival"].map(labels)).where(rows.notna(), None)
    contents = board.runs[0].predictions["content"].nunique()
    about = (
        f"how far the {TITLES[RANKED_BY[board.target]]} of the nearest rivals is behind that of "
        f"{board.runs[0].label}; the smallest difference that {contents} contents detect with "
        f"{100 * POWER:.0f} % power; and about how many contents would detect the present one."
    )
    footnotes = [
        "These hold for one pair that is chosen beforehand. Letters ask for more, since they allow "
        f"for all pairs. A dash means that no difference, or no test of up to {MOST_CONTENTS:,} "
        "contents, would do."
    ]
    header = ["rival", "behind by", "detectable", "contents needed"]
    yield Listing(_caption(board, about), header, rows.to_numpy().tolist(), footnotes)


def viewer_listings(board: Board) -> Iterator[Listing]:
    viewers = board.table.viewers
    if board.subset or viewers.empty:
        return
    order = ["screened_out", "fails_bt500", "inconsistency"]
    shown = viewers.sort_values(order, ascending=False, kind="stable").head(MOST_VIEWERS)
    verdicts = pd.Series("", shown.index).mask(shown["fails_bt500"], "fails BT.500, but counts")
    shown = shown.assign(verdict=verdicts.mask(shown["screened_out"], "screened out"))
    caption = (
        f"{board.table.name}: {len(viewers)} viewers, counted in each test, of whom "
        f"{viewers['screened_out'].sum()} were screened out. Bias and inconsistency are those of "
        "ITU-T P.910's subject model, on the scale of 1 to 5. The PCC is with all viewers' mean."
    )
    if len(shown) < len(viewers):
        caption += f" These are the {len(shown)} least sound."
    columns = ["test", "viewer", "n", "bias", "inconsistency", "pcc", "verdict"]
    header = [TITLES.get(column, column) for column in columns]
    yield Listing(caption, header, shown[columns].to_numpy().tolist())


def _caption(board: Board, about: str) -> str:
    proxy = f"Labels: {board.labels}." if board.label_kind == "proxy" else ""
    sentences = [f"{board.title}, target {board.target}: {about}", proxy, board.table.subset]
    return " ".join(filter(None, [*sentences, *captions.marks_in(board.runs)]))


ANALYSES: dict[str, Callable[[Board], Iterator[Listing]]] = {
    "errors": error_listings,
    "ablation": ablation_listings,
    "power": power_listings,
    "viewers": viewer_listings,
}
