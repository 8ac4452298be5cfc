"""Finished runs on one table, as a ranking with intervals and ties."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from zoo.errors import Diagnostic, ZooError
from zoo.evaluation import significance
from zoo.evaluation.comparison import Comparison, compare
from zoo.evaluation.metrics import noise_ceiling, squared_standard_errors
from zoo.evaluation.resampling import ENDS, bootstrap_over, confidence_intervals
from zoo.evaluation.summary import summarise, with_losses
from zoo.ranking.entries import Entry
from zoo.ranking.marks import Mark, marks_of, symbols
from zoo.reporting.output import Summary, read_summary
from zoo.table import Table

LEADING_COLUMNS = ("model", "status", "reason", "pcc", "srocc", "rmse", "rank", "tie_group")
_COUNTS = ("rank", "tie_group", "n", "n_left_out", "mapping_parameters")
_NOT_FIGURES = ("format_version", "direction", "tuning_loss")
_PAIR_COLUMNS = ["better", "worse", "p_bootstrap", "n"]
_STIMULUS = ["test", "stimulus"]


class Subset(NamedTuple):
    """The stimuli that have this value in this column."""

    column: str
    value: Any


@dataclass(frozen=True)
class Run:
    entry: Entry
    summary: Summary
    predictions: pd.DataFrame
    """With `mapped`, and `loss`, whose mean ranks the models."""
    marks: tuple[Mark, ...] = ()

    @property
    def mark(self) -> Mark:
        """The gravest of those that say what it knew of the data."""
        return next((mark for mark in self.marks if mark is not Mark.PARTIAL), Mark.NONE)

    @property
    def subset(self) -> str:
        return str(self.summary["subset"])

    @property
    def label(self) -> str:
        return self.entry.name + symbols(self.marks)


@dataclass(frozen=True)
class Board:
    title: str
    target: str
    table: Table
    """The one that was predicted."""
    runs: list[Run]
    """From best to worst, and then those that were trained on these scores."""
    ranking: pd.DataFrame
    """A row per model, the skipped and failed ones last."""
    comparisons: pd.DataFrame
    """A row per pair of models."""
    ceiling: Mapping[str, float | None]
    anova_p: float | None
    notes: list[str]
    unranked: list[Entry] = field(default_factory=list)
    """Skipped or failed."""
    subset: Subset | None = None

    @property
    def wins(self) -> set[tuple[str, str]]:
        """The pairs whose first model is significantly better."""
        if self.comparisons.empty:
            return set()
        clear = self.comparisons[self.comparisons["p_bootstrap"] < significance.ALPHA]
        return set(zip(clear["better"], clear["worse"], strict=True))

    @property
    def label_kind(self) -> str:
        return str(self.ranking["labels"].iloc[0])

    @property
    def has_partial_runs(self) -> bool:
        return len({run.summary["n"] for run in self.runs}) > 1

    @property
    def labels(self) -> str:
        return str(
            self.runs[0].summary["labels"]["description"] if self.runs else self.table.labels
        )


def make_board(
    entries: Sequence[Entry],
    table: Table,
    target: str,
    seed: int,
    subset: tuple[str, Any] | None = None,
) -> Board:
    """With a `Subset`, only those stimuli are judged."""
    subset = Subset(*subset) if subset else None
    loaded = [_load(entry, table, target, subset) for entry in entries if entry.status == "ok"]
    runs = [run for run in loaded if run]
    unranked = [entry for entry in entries if entry.status != "ok"]
    unranked += [
        entry.skipped("It has no prediction for any of these stimuli.")
        for entry in entries
        if entry.status == "ok" and all(entry is not run.entry for run in runs)
    ]
    title = runs[0].summary["dataset"] if runs else table.name
    if subset:
        title += f", {subset.column} {subset.value}"
    where = {"dataset": title, "target": target}
    if not runs:
        ranking = _ranking([], unranked, where | {"labels": table.labels.kind})
        return Board(title, target, table, [], ranking, pd.DataFrame(), {}, None, [], unranked)

    mapping = runs[0].summary["mapping"]
    fair = {run.entry.name: run for run in runs if run.mark is not Mark.TRAINED}
    comparison = Comparison([], [], pd.DataFrame(columns=_PAIR_COLUMNS), None, [])
    if fair:
        comparison = compare({n: run.predictions for n, run in fair.items()}, target, mapping, seed)
    ranked = [fair[name] for name in comparison.order]
    trained = [run for run in runs if run.mark is Mark.TRAINED]
    rows = list(map(_ranked_row, ranked, _places(ranked, comparison, target, seed)))
    rows += [_figures(run) | {"reason": "It was trained on these scores."} for run in trained]
    runs = [*ranked, *trained]
    return Board(
        title=title,
        target=target,
        table=table,
        runs=runs,
        ranking=_ranking(rows, unranked, where | {"labels": runs[0].summary["labels"]["kind"]}),
        comparisons=comparison.pairs,
        ceiling=noise_ceiling(max((run.predictions for run in runs), key=len)),
        anova_p=comparison.anova_p,
        notes=_notes(runs),
        unranked=unranked,
        subset=subset,
    )


def _load(entry: Entry, table: Table, target: str, subset: Subset | None) -> Run | None:
    """None if the model predicted no stimulus of the subset."""
    assert entry.folder is not None
    summary = read_summary(entry.folder)
    with (entry.folder / "predictions.parquet").open("rb") as file:
        rows = pd.read_parquet(file)
    if subset:
        rows = rows.merge(table.rows.loc[table.rows[subset.column] == subset.value, _STIMULUS])
        if rows.empty:
            return None
        summary |= summarise(rows, target, summary["mapping"])
        summary.pop("pcc_logistic", None)  # which is of all rows
    marks = marks_of(entry, table, summary)
    return Run(entry, summary, with_losses(rows, target, summary["mapping"]), marks)


def _notes(runs: Sequence[Run]) -> list[str]:
    """What holds for the whole board, such as the warnings that every run gave."""
    warnings = [run.summary["warnings"] for run in runs]
    notes = [text for text in warnings[0] if all(text in others for others in warnings)]
    if all(run.predictions["content"].nunique() == 1 for run in runs):
        notes.append(
            Diagnostic(
                "one-content",
                "With one content, the bootstrap takes stimuli, and says nothing of others.",
            )
        )
    return notes


def _places(
    runs: Sequence[Run], comparison: Comparison, target: str, seed: int
) -> list[dict[str, Any]]:
    """For runs in the comparison's order: the rank, the tie and all that needs resampling."""
    ordered = [run.predictions for run in runs]
    places: list[dict[str, Any]] = [
        {"rank": rank, "tie_group": tie} for rank, tie in enumerate(comparison.tie_groups, 1)
    ]
    for alike in comparison.on_same_rows:
        judged = ordered[alike[0]]
        bootstrap, pairs = bootstrap_over(judged, seed), _krasula_pairs(judged, target, seed)
        for place in alike:
            places[place] |= confidence_intervals(bootstrap, ordered[place], target)
            if pairs:
                # Some protocols predict a stimulus several times.
                means = ordered[place].groupby(_STIMULUS, sort=False)["prediction"].mean()
                places[place] |= pairs.figures(means.to_numpy())
    return places


def _ranked_row(run: Run, place: Mapping[Any, Any]) -> dict[str, Any]:
    """A figure that is undefined gets no interval."""
    row = _figures(run)
    undefined = {f"{name}_{end}" for name, value in row.items() if value is None for end in ENDS}
    return row | {name: value for name, value in place.items() if name not in undefined}


def _described(entry: Entry) -> dict[str, Any]:
    inputs = str(entry.about.get("inputs", ""))
    return {"model": entry.name, "status": entry.status, "reason": entry.reason, "inputs": inputs}


def over_folds(run: Run) -> dict[str, float | None]:
    return {
        f"{name}_fold_{statistic}": value
        for name, spread in run.summary["over_folds"].items()
        for statistic, value in spread.items()
    }


def _figures(run: Run) -> dict[str, Any]:
    overall = {
        name: value
        for name, value in run.summary.items()
        if name not in _NOT_FIGURES and isinstance(value, int | float | None)
    }
    return {
        **_described(run.entry),
        "seconds": run.entry.seconds,
        **overall,
        **over_folds(run),
        "warnings": " ".join(run.summary["warnings"]),
        "direction": run.summary["direction"],
        "mark": run.mark.value,
        "marks": symbols(run.marks),
        "partial_inputs": run.summary["partial_inputs"],
        "subset": run.subset,
    }


def _ranking(
    ranked: list[dict[str, Any]], unranked: Sequence[Entry], where: Mapping[str, str]
) -> pd.DataFrame:
    if not (ranked or unranked):
        raise ZooError("There is no model to rank. Name one in models, or set models=all.")
    ranking = pd.DataFrame([*ranked, *map(_described, unranked)]).assign(**where)
    ranking = ranking.reindex(columns=list(dict.fromkeys([*LEADING_COLUMNS, *ranking.columns])))
    return ranking.astype({name: "Int64" for name in _COUNTS if name in ranking})


def _krasula_pairs(rows: pd.DataFrame, target: str, seed: int) -> significance.Pairs | None:
    rows = rows.drop_duplicates(_STIMULUS)
    errors = squared_standard_errors(rows)
    if target == "class" or np.isnan(errors).any():
        return None
    return significance.Pairs.of(rows["mos"].to_numpy(), errors, rows["test"].to_numpy(str), seed)
