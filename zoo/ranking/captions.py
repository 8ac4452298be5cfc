"""The sentences that say how to read a ranking."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from zoo.errors import some
from zoo.evaluation.significance import are_tied
from zoo.evaluation.summary import RANKED_BY
from zoo.ranking.board import Board, Run
from zoo.ranking.figures import SHOWN, TITLES
from zoo.ranking.marks import SYMBOLS, Mark, legend
from zoo.ranking.overall import Overall
from zoo.reporting.terminal import cell

LETTERS = "Models that share a letter cannot be told apart, at 5 % for the whole table."


class LeftOut(NamedTuple):
    status: str
    reason: str
    models: list[str]

    def __str__(self) -> str:
        return f"{self.status}: {', '.join(self.models)}: {self.reason}"


def left_out(board: Board) -> list[LeftOut]:
    """The models that did not run, grouped by their problem."""
    models = defaultdict(list)
    for entry in board.unranked:
        models[entry.status, entry.problem or entry.reason].append(entry.name)
    return [LeftOut(status, problem, names) for (status, problem), names in models.items()]


def caption(board: Board) -> str:
    return " ".join(caption_sentences(board))


def caption_sentences(board: Board) -> list[str]:
    if not board.runs:
        return [f"{board.title}, target {board.target}: no model ran."]
    summary = board.runs[0].summary
    mapping = "" if board.target == "class" else f"; mapping per test: {summary['mapping_used']}"
    sentences = [
        f"{board.title}, target {board.target}: {summary['protocol']}{mapping}.",
        f"Labels: {board.labels}.",
        *filter(None, [board.table.subset]),
        f"Ranked by {TITLES[RANKED_BY[board.target]]}{_with_intervals(board.ranking)}. {LETTERS}",
    ]
    if board.subset and board.target != "class":
        sentences.append("Each mapping is that of the whole test; a positive bias is too kind.")
    pcc, rmse = (board.ceiling[f"noise_ceiling_{name}"] for name in ("pcc", "rmse"))
    if board.target == "mos" and pcc is not None:
        sentences.append(f"Noise ceiling: PCC {cell(pcc)}, RMSE {cell(rmse)}.")
    if board.target != "class" and len(summary["tests"]) > 1:
        sentences.append("Correlations are averaged within tests.")
    if board.has_partial_runs:
        sentences.append(
            "Figures are for each model's own n rows; pairs meet on their common ones."
        )
    return [*sentences, *_found_directions(board), *outsiders(board.runs), *marks_in(board.runs)]


def _with_intervals(ranking: pd.DataFrame) -> str:
    return ", with 95 % intervals" if ranking.filter(regex="_low$").notna().any(axis=None) else ""


def _found_directions(board: Board) -> list[str]:
    """Of the metrics whose config gives none."""
    metrics = defaultdict(list)
    for run in board.runs:
        if run.summary["direction"] and run.entry.config.get("best") is None:
            metrics[run.summary["direction"]].append(run.entry.name)
    return [f"{way.capitalize()} in {some(names, 8)}." for way, names in metrics.items()]


def outsiders(runs: Sequence[Run]) -> list[str]:
    names = ", ".join(dict.fromkeys(run.entry.name for run in runs if run.entry.train_on))
    return [f"Trained on other datasets and contents alone: {names}."] if names else []


def marks_in(runs: Sequence[Run]) -> list[str]:
    return legend(mark for run in runs for mark in run.marks)


def partial_inputs(board: Board) -> list[str]:
    """What each model with that mark had."""
    models = defaultdict(list)
    for run in board.runs:
        if had := run.summary["partial_inputs"]:
            models[had].append(run.entry.name)
    return [f"{SYMBOLS[Mark.PARTIAL]} {', '.join(own)} {had}." for had, own in models.items()]


def handicaps(board: Board) -> list[str]:
    """Where the data costs some models much."""
    said = {warning for run in board.runs for warning in run.summary["warnings"]}
    return [caveat for caveat in board.table.caveats if caveat in said]


def leaders(ranking: pd.DataFrame) -> list[str]:
    """Name the first model of a ranking, and those that are tied with it."""
    first = ranking["letters"].iloc[0]
    return list(ranking["model"][[are_tied(first, own) for own in ranking["letters"]]])


def verdict(ranking: pd.DataFrame) -> str:
    """Say in one sentence who leads, and call a tie a tie."""
    if ranking["rank"].count() < 2:
        return ""
    first, *tied = leaders(ranking)
    if tied:
        return f"{first} is first, and tied with {some(tied, 6)}."
    return f"{first} is first, and significantly better than every other ranked model."


def overall_caption(overall: Overall) -> str:
    figure, shown = TITLES[RANKED_BY[overall.target]], TITLES[SHOWN[overall.target]]
    if overall.track:
        sentences = [
            f"Track '{overall.track}', target {overall.target}: every model ran on "
            f"{', '.join(board.title for board in overall.boards)}.",
            f"Ranked by the {figure} on their average{_with_intervals(overall.ranking)}.",
        ]
    else:
        sentences = [
            f"Across {len(overall.boards)} datasets, target {overall.target}: ranked by the "
            f"{figure} to expect on an average one{_with_intervals(overall.ranking)}.",
            "No model stands above one that significantly beat it where both ran, or that it "
            "never met.",
        ]
    sentences += [LETTERS, f"Each dataset's column holds the {shown}."]
    return " ".join([*sentences, *outsiders(overall.runs()), *overall.legend()])
