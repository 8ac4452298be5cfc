"""The sentences that say how to read a ranking."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from zoo.errors import some
from zoo.ranking.board import Board, Run
from zoo.ranking.figures import RANKED_BY, SHOWN, TITLES
from zoo.ranking.marks import SYMBOLS, Mark, legend
from zoo.ranking.overall import Overall
from zoo.reporting.terminal import cell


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
    mapping = "" if board.target == "class" else f"; mapping per test: {summary['mapping']}"
    sentences = [
        f"{board.title}, target {board.target}: {summary['protocol']}{mapping}.",
        f"Labels: {board.labels}.",
        *filter(None, [board.table.subset]),
        f"Ranked by {TITLES[RANKED_BY[board.target]]}, with 95 % intervals; models in one tie "
        "cannot be told from its best by a paired bootstrap.",
    ]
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
    """Where the data or the mapping costs some models much."""
    said = {warning for run in board.runs for warning in run.summary["warnings"]}
    texts = [caveat for caveat in board.table.caveats if caveat in said]
    if bent := [run for run in board.runs if "pcc_logistic" in run.summary]:
        gains = (
            f"{run.entry.name} {cell(run.summary['pcc_logistic'])}, not {cell(run.summary['pcc'])}"
            for run in bent
        )
        texts.append(f"The PCC would be much higher with mapping=logistic: {_few(list(gains))}.")
    return texts


def _few(parts: list[str]) -> str:
    return "; ".join(parts[:8]) + (f"; and {len(parts) - 8} more" if len(parts) > 8 else "")


def overall_caption(overall: Overall) -> str:
    figure, shown = TITLES[RANKED_BY[overall.target]], TITLES[SHOWN[overall.target]]
    if overall.track:
        sentences = [
            f"Track '{overall.track}', target {overall.target}: every model ran on "
            f"{', '.join(board.title for board in overall.boards)}.",
            f"Ranked by the {figure} on their average, with 95 % intervals.",
        ]
    else:
        sentences = [
            f"Across {len(overall.boards)} datasets, target {overall.target}: ranked by the "
            f"{figure} to expect on an average one, with 95 % intervals.",
            "No model stands above one that significantly beat it where both ran, or that it "
            "never met.",
        ]
    sentences.append(f"Each dataset's column holds the {shown}.")
    bent = dict.fromkeys(run.entry.name for run in overall.runs() if "pcc_logistic" in run.summary)
    if bent:
        sentences.append(f"The linear mapping costs {some(bent)} much on some datasets.")
    return " ".join([*sentences, *outsiders(overall.runs()), *overall.legend()])
