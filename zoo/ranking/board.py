"""Finished runs on one table, as a ranking with intervals and ties."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from zoo.evaluation import significance
from zoo.evaluation.metrics import earth_movers_distance, noise_ceiling, squared_standard_errors
from zoo.evaluation.significance import ContentBootstrap, Values
from zoo.evaluation.summary import map_per_test, summarise
from zoo.models.targets import SHARES, as_distribution, mos_class
from zoo.ranking.runs import Entry
from zoo.reporting.output import Summary, read_summary
from zoo.table import VOTES, Table

RANKED_BY = {"mos": "rmse", "class": "accuracy", "distribution": "emd"}
LEADING_COLUMNS = ("model", "status", "reason", "pcc", "srocc", "rmse", "rank", "tie_group")


@dataclass(frozen=True)
class Run:
    entry: Entry
    summary: Summary
    predictions: pd.DataFrame
    """With `mapped`, and `loss`, whose mean ranks the models."""


@dataclass(frozen=True)
class Board:
    title: str
    target: str
    table: Table
    """The one that was predicted."""
    runs: list[Run]
    """From best to worst."""
    ranking: pd.DataFrame
    """A row per model, the skipped and failed ones last."""
    comparisons: pd.DataFrame
    """A row per pair of models."""
    ceiling: Mapping[str, float | None]
    anova_p: float | None
    notes: list[str]

    @property
    def label_kind(self) -> str:
        return str(self.ranking["labels"].iloc[0])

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
    """`subset` is a column and a value: only those stimuli are judged."""
    runs = [_load(entry, table, target, subset) for entry in entries if entry.status == "ok"]
    runs.sort(key=lambda run: run.predictions["loss"].mean())
    title = (runs[0].summary["dataset"] if runs else table.name) + (
        f", {subset[0]} {subset[1]}" if subset else ""
    )
    rows = [_row(run) for run in runs]
    comparisons, ceiling, anova_p = pd.DataFrame(), dict[str, Any](), None
    notes = [
        text
        for text in (runs[0].summary["warnings"] if runs else [])
        if all(text in run.summary["warnings"] for run in runs)
    ]
    if runs:
        known = runs[0].predictions
        ceiling, one_content = noise_ceiling(known), known["content"].nunique() == 1
        if one_content:
            notes.append(
                "With one content, the bootstrap takes stimuli, and says nothing of others."
            )
        bootstrap = ContentBootstrap(
            known["stimulus" if one_content else "content"].to_numpy(str), seed
        )
        p_values = bootstrap.p_values(np.column_stack([run.predictions["loss"] for run in runs]))
        groups, pairs = significance.tie_groups(p_values), _krasula_pairs(known, target, seed)
        for rank, (row, run, group) in enumerate(zip(rows, runs, groups, strict=True), 1):
            row |= {
                "rank": rank,
                "tie_group": group,
                **_intervals(bootstrap, run.predictions, target),
            }
            if pairs:
                row |= pairs.figures(_per_stimulus(run.predictions, "prediction"))
        comparisons, anova_p = _compare(runs, p_values, target)
    rows += [
        {"model": e.name, "status": e.status, "reason": e.reason, "inputs": _inputs(e)}
        for e in entries
        if e.status != "ok"
    ]
    ranking = pd.DataFrame(rows).assign(
        dataset=title,
        target=target,
        labels=runs[0].summary["labels"]["kind"] if runs else table.labels.kind,
    )
    ranking = ranking.reindex(columns=list(dict.fromkeys([*LEADING_COLUMNS, *ranking.columns])))
    counts = ranking.columns.intersection(["rank", "tie_group", "n", "mapping_parameters"])
    return Board(
        title,
        target,
        table,
        runs,
        ranking.astype(dict.fromkeys(counts, "Int64")),
        comparisons,
        ceiling,
        anova_p,
        notes,
    )


def _load(entry: Entry, table: Table, target: str, subset: tuple[str, Any] | None) -> Run:
    assert entry.folder is not None
    summary = read_summary(entry.folder)
    with (entry.folder / "predictions.parquet").open("rb") as file:
        rows = pd.read_parquet(file)
    if subset:
        rows = rows.merge(table.rows.loc[table.rows[subset[0]] == subset[1], ["test", "stimulus"]])
        summary |= summarise(rows, target, summary["mapping"])
    mapped = map_per_test(rows, "none" if target == "class" else summary["mapping"])[0]
    loss = (rows["mos"].to_numpy() - mapped) ** 2
    if target == "class":
        loss = 1.0 * (mos_class(rows["mos"]) != mos_class(mapped))
    elif target == "distribution":
        loss = earth_movers_distance(
            as_distribution(rows[list(VOTES)].astype(float)), rows[list(SHARES)].to_numpy()
        )
    return Run(entry, summary, rows.assign(mapped=mapped, loss=loss))


def _inputs(entry: Entry) -> str:
    return str(entry.config.get("about", {}).get("inputs", ""))


def _row(run: Run) -> dict[str, Any]:
    figures = {
        k: v
        for k, v in run.summary.items()
        if k != "format_version" and isinstance(v, int | float | None)
    }
    over_folds = {
        f"{name}_fold_{statistic}": value
        for name, spread in run.summary["over_folds"].items()
        for statistic, value in spread.items()
    }
    described = {
        "model": run.entry.name,
        "status": "ok",
        "reason": "",
        "inputs": _inputs(run.entry),
    }
    return (
        described
        | {"seconds": run.entry.seconds}
        | figures
        | over_folds
        | {"warnings": " ".join(run.summary["warnings"])}
    )


def _intervals(bootstrap: ContentBootstrap, rows: pd.DataFrame, target: str) -> dict[str, float]:
    """Percentiles over the resamples. The mapping stays as it was fitted on all rows."""
    x, y, loss = (rows[column].to_numpy(float) for column in ("mapped", "mos", "loss"))
    with np.errstate(all="ignore"):
        if target == "class":
            truth, predicted = (np.eye(5)[mos_class(values) - 1] for values in (y, x))
            t, p, right = np.split(
                bootstrap.means(np.column_stack([truth, predicted, 1 - loss])), [5, 10], axis=1
            )
            mcc = (right[:, 0] - (t * p).sum(axis=1)) / np.sqrt(
                (1 - (t**2).sum(axis=1)) * (1 - (p**2).sum(axis=1))
            )
            resampled = {"accuracy": right[:, 0], "mcc": mcc}
        else:
            mx, my, xx, yy, xy, mean_loss = bootstrap.means(
                np.column_stack([x, y, x * x, y * y, x * y, loss])
            ).T
            pcc = (xy - mx * my) / np.sqrt((xx - mx**2) * (yy - my**2))
            resampled = {"pcc": pcc.clip(-1, 1), "rmse": np.sqrt(np.maximum(xx - 2 * xy + yy, 0))}
            resampled |= {"emd": mean_loss} if target == "distribution" else {}
    return {
        f"{name}_{end}": float(np.percentile(values[np.isfinite(values)], percent))
        for name, values in resampled.items()
        for end, percent in (("low", 2.5), ("high", 97.5))
        if np.isfinite(values).any()
    }


def _per_stimulus(rows: pd.DataFrame, column: str) -> Values:
    """Some protocols predict a stimulus several times."""
    return np.asarray(rows.groupby(["test", "stimulus"], sort=False)[column].mean().to_numpy())


def _krasula_pairs(rows: pd.DataFrame, target: str, seed: int) -> significance.Pairs | None:
    rows = rows.drop_duplicates(["test", "stimulus"])
    errors = squared_standard_errors(rows)
    if target == "class" or np.isnan(errors).any():
        return None
    return significance.Pairs.of(rows["mos"].to_numpy(), errors, rows["test"].to_numpy(str), seed)


def _compare(runs: list[Run], p_values: Values, target: str) -> tuple[pd.DataFrame, float | None]:
    first, second = np.triu_indices(len(runs), 1)
    names = np.array([run.entry.name for run in runs])
    columns = {
        "better": names[first],
        "worse": names[second],
        "p_bootstrap": p_values[first, second],
    }
    if target == "class" or len(runs) < 2:
        return pd.DataFrame(columns), None
    n = len(_per_stimulus(runs[0].predictions, "mos"))
    tests: dict[str, Any] = {
        "pcc": (significance.fisher_z_test, n),
        "rmse": (significance.f_test, max(n - runs[0].summary["mapping_parameters"], 1)),
        "outlier_ratio": (significance.two_proportion_test, n),
    }
    for name, (test, size) in tests.items():
        figures = np.array([run.summary[name] for run in runs], float)
        columns[f"p_{name}"] = significance.holm(test(figures[first], figures[second], size))
    by_fold = np.column_stack([_srocc_by_fold(run.predictions) for run in runs])
    if len(by_fold) < 2:
        return pd.DataFrame(columns), None
    anova_p, differs = significance.anova(by_fold)
    return pd.DataFrame(columns | {"tukey_differs": differs[first, second]}), anova_p


def _srocc_by_fold(rows: pd.DataFrame) -> Values:
    """0 where it is undefined, as for a constant prediction."""
    ranks = rows.groupby("fold")[["mos", "prediction"]].rank()
    centred = ranks - ranks.groupby(rows["fold"]).transform("mean")
    x, y = centred["mos"], centred["prediction"]
    sums = pd.DataFrame({"xy": x * y, "xx": x * x, "yy": y * y}).groupby(rows["fold"]).sum()
    return np.asarray((sums["xy"] / np.sqrt(sums["xx"] * sums["yy"])).fillna(0))
