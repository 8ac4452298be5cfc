"""Finished runs on one table, as a ranking with intervals and ties."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from zoo.errors import Diagnostic, ZooError, some
from zoo.evaluation import significance
from zoo.evaluation.breakdown import errors_by_group, groupings
from zoo.evaluation.comparison import Comparison, compare
from zoo.evaluation.metrics import noise_ceiling, squared_standard_errors
from zoo.evaluation.resampling import (
    ENDS,
    FEWEST_CONTENTS,
    HeldOut,
    Jackknife,
    bootstrap_over,
    intervals_from,
    jackknife,
)
from zoo.evaluation.summary import JUDGED, figures_of, judged, with_losses
from zoo.ranking.entries import Entry
from zoo.ranking.marks import Mark, marks_of, symbols
from zoo.reporting.output import Summary, read_summary
from zoo.table import Table
from zoo.table.schema import values_digest

LEADING_COLUMNS = (
    *("model", "status", "reason", "pcc", "srocc", "rmse", "rank", "tie_group", "letters"),
)
_COUNTS = ("rank", "tie_group", "n", "n_left_out", "mapping_parameters")
_NOT_FIGURES = ("format_version", "direction", "tuning_loss")
_PAIR_COLUMNS = ["better", "worse", "p_bootstrap", "p_corrected", "n"]
_STIMULUS = ["test", "stimulus"]


class Subset(NamedTuple):
    """The stimuli that have this value in this column."""

    column: str
    value: Any


@dataclass(frozen=True)
class Run:
    entry: Entry
    summary: Summary
    mapped: pd.DataFrame
    """All its rows from `with_losses`, also those outside the board's subset."""
    jackknife: Jackknife
    marks: tuple[Mark, ...] = ()

    @cached_property
    def predictions(self) -> pd.DataFrame:
        """The rows that it is judged on."""
        return judged(self.mapped)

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
    power: pd.DataFrame = field(default_factory=pd.DataFrame)
    """A row for each rival of the first model."""

    def wins(self, p_value: str = "p_corrected") -> set[tuple[str, str]]:
        """The pairs whose first model is significantly better."""
        if self.comparisons.empty:
            return set()
        clear = self.comparisons[self.comparisons[p_value] < significance.ALPHA]
        return set(zip(clear["better"], clear["worse"], strict=True))

    @cached_property
    def errors(self) -> list[pd.DataFrame]:
        """Each run's errors by group of stimuli."""
        ways = groupings(self.table)
        return [errors_by_group(run.predictions, ways, self.target) for run in self.runs]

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
    """With a `Subset`, only those stimuli are judged, under the mappings of their whole tests."""
    subset = Subset(*subset) if subset else None
    bootstrap = bootstrap_over(table.rows, seed)
    loaded = [_load(e, table, target, subset, bootstrap) for e in entries if e.status == "ok"]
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
    comparison = Comparison(
        [], np.eye(0), pd.DataFrame(columns=_PAIR_COLUMNS), None, pd.DataFrame()
    )
    if fair:
        held_out = {name: HeldOut(run.mapped, run.jackknife) for name, run in fair.items()}
        comparison = compare(held_out, bootstrap, target, mapping)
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
        power=comparison.power,
    )


def _load(
    entry: Entry,
    table: Table,
    target: str,
    subset: Subset | None,
    bootstrap: significance.ContentBootstrap,
) -> Run | None:
    """None if the model predicted no stimulus of the subset."""
    assert entry.folder is not None
    summary = read_summary(entry.folder)
    with (entry.folder / "predictions.parquet").open("rb") as file:
        rows = with_losses(pd.read_parquet(file), target, summary["mapping"])
    if subset:
        chosen = table.rows.loc[table.rows[subset.column] == subset.value].set_index(_STIMULUS)
        rows[JUDGED] = rows.set_index(_STIMULUS).index.isin(chosen.index)
        if not rows[JUDGED].any():
            return None
        summary |= figures_of(judged(rows), target) | {"ablation": []}
    spread = jackknife(bootstrap, rows, target)
    return Run(entry, summary, rows, spread, marks_of(entry, table, summary))


def _notes(runs: Sequence[Run]) -> list[str]:
    """What holds for the whole board, such as the warnings that every run gave."""
    warnings = [run.summary["warnings"] for run in runs]
    notes = [text for text in warnings[0] if all(text in others for others in warnings)]
    if few := [run.entry.name for run in runs if run.jackknife.without.empty]:
        whose = "" if len(few) == len(runs) else f" for {some(few)}"
        notes.append(
            Diagnostic(
                "too-few-contents",
                f"There are no intervals{whose}, and no difference can be shown: fewer than "
                f"{FEWEST_CONTENTS} contents do not tell how the figures vary between contents.",
            )
        )
    return notes


def _places(
    runs: Sequence[Run], comparison: Comparison, target: str, seed: int
) -> Iterator[dict[str, Any]]:
    """For runs in the comparison's order: the rank, the letters, and figures that a run lacks."""
    p_values = comparison.p_values
    ties, letters = significance.tie_groups(p_values), significance.letters(p_values)
    pairs_by_rows: dict[str, significance.Pairs | None] = {}
    for rank, (run, tie, own) in enumerate(zip(runs, ties, letters, strict=True), 1):
        place = {"rank": rank, "tie_group": tie, "letters": own, **intervals_from(run.jackknife)}
        if (rows := values_digest(run.predictions[_STIMULUS])) not in pairs_by_rows:
            pairs_by_rows[rows] = _krasula_pairs(run.predictions, target, seed)
        if pairs := pairs_by_rows[rows]:
            # Some protocols predict a stimulus several times.
            means = run.predictions.groupby(_STIMULUS, sort=False)["prediction"].mean()
            place |= pairs.figures(means.to_numpy())
        yield place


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
