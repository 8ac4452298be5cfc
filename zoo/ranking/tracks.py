"""Tracks: models with the same kind of input, all on the same datasets."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from zoo.errors import require_choice, some
from zoo.evaluation.comparison import FEWEST_TO_PASS
from zoo.evaluation.within_tests import Z_FREEDOM, fisher_mean
from zoo.ranking.board import Board
from zoo.ranking.entries import Entry
from zoo.ranking.marks import Mark
from zoo.ranking.overall import Overall, make_overall
from zoo.ranking.settings import as_list

OTHER = "other"
_BY_INPUTS = {
    "full reference": "reference",
    "no reference": "pixels",
    "whole streams": "stalls|stream",
    "bitstream": "bitstream",
    "metadata": "metadata",
}
"""A model is in the first track whose word is among its `about.inputs`."""
TRACKS = ("full reference", "no reference", "bitstream", "metadata", "whole streams", OTHER)
_AVERAGED = ("pcc", "srocc", "mcc")


def track_of(entry: Entry) -> str:
    if "track" in entry.about:
        return _spelled_out(entry.about["track"])
    inputs = str(entry.about.get("inputs", ""))
    found = (track for track, word in _BY_INPUTS.items() if re.search(rf"\b({word})\b", inputs))
    return next(found, OTHER)


def checked_tracks(given: Mapping[str, Sequence[str]], names: list[str]) -> dict[str, list[str]]:
    """The setting `tracks`, whose datasets must be among `names`."""
    tracks = {_spelled_out(track): as_list(datasets) for track, datasets in given.items()}
    for track, datasets in tracks.items():
        require_choice("track", track, TRACKS)
        for name in datasets:
            require_choice(f"dataset for the track '{track}'", name, names)
    return tracks


def make_tracks(boards: Mapping[str, Board], given: Mapping[str, Sequence[str]]) -> list[Overall]:
    """`boards` have one target, and go by their datasets' names."""
    ran: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
    for name, board in boards.items():
        most = max((run.summary["n"] for run in board.runs), default=0)
        for run in board.runs:
            if run.mark is not Mark.TRAINED and run.summary["n"] >= FEWEST_TO_PASS * most:
                ran[track_of(run.entry)][run.entry.name].add(name)
    tracks = []
    for track in [track for track in dict.fromkeys([*TRACKS, *ran]) if track in ran]:
        datasets = set(given[track] if track in given else _fullest(ran[track]))
        models = [model for model, own in ran[track].items() if own >= datasets]
        own_boards = [board for name, board in boards.items() if name in datasets]
        if overall := make_overall(own_boards, models):
            others = [model for model in ran[track] if model not in models]
            notes = [f"Not on all its datasets: {some(others, 8)}."] if others else []
            ranking = _with_means(overall, track)
            tracks.append(
                replace(overall, track=track, ranking=ranking, notes=overall.notes + notes)
            )
    return tracks


def _spelled_out(track: object) -> str:
    """Hydra's keys take no spaces."""
    return str(track).replace("_", " ")


def _fullest(ran: Mapping[str, set[str]]) -> frozenset[str]:
    """The datasets that give the most runs in a table without gaps, of two models if possible."""
    candidates: set[frozenset[str]] = set()
    for own in set(map(frozenset, ran.values())):
        candidates |= {own, *(own & other for other in candidates if own & other)}

    def size(datasets: frozenset[str]) -> tuple[bool, int, int]:
        models = sum(own >= datasets for own in ran.values())
        return models > 1, models * len(datasets), len(datasets)

    return max(sorted(candidates, key=sorted), key=size)


def _with_means(overall: Overall, track: str) -> pd.DataFrame:
    """Since all ran everywhere, correlations can be averaged too: through Fisher's z, evenly."""
    ranking = overall.ranking.assign(ran_on=", ".join(board.title for board in overall.boards))
    ranking.insert(0, "track", track)
    figures = [board.ranking.set_index("model").loc[ranking["model"]] for board in overall.boards]
    for name in [name for name in reversed(_AVERAGED) if name in figures[0]]:
        values = np.column_stack([each[name].to_numpy(float, na_value=np.nan) for each in figures])
        mean = fisher_mean(values, np.full(len(figures), Z_FREEDOM + 1))
        ranking.insert(list(ranking.columns).index("letters") + 1, name, mean)
    return ranking
