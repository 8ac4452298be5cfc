"""A parametric model's coefficients beside the published ones, and its curves over the data."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from zoo.evaluation import Result
from zoo.models.parametric import ParametricModel
from zoo.models.parametric.coefficient_file import POOLED
from zoo.models.parametric.fitting import Fit
from zoo.models.parametric.uncertainty import coefficient_intervals
from zoo.models.parametric.variables import VARIABLES, Named
from zoo.reporting.spreadsheet import write_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_CURVES = 4
_COLUMNS = (
    *("set", "coefficient", "published", "value", "low", "high", "open"),
    *("fold_std", "fold_min", "fold_max"),
)
_SWEPT = ("bitrate", "qp", "qp_i", "qp_sampled", "qp_p1203", "qp_by_gop", "non_i_bytes")
_SWEPT_TOO = ("loss", "propagation", "stalls", "fps")


def coefficient_table(result: Result) -> pd.DataFrame:
    """Give each coefficient's published and fitted value, its interval, and its folds' spread."""
    assert result.coefficients is not None
    model, table = cast(ParametricModel, result.model.estimator), result.plan.train
    v = model.variables(model.align(table.features))
    groups, parts = model.groups(v), []
    mos, contents = table.rows["mos"].to_numpy(), table.rows["content"].to_numpy(str)
    folds = [sets for fold, sets in result.coefficients.items() if fold != "final"]
    for group, values in result.coefficients["final"].items():
        if model.per_ == "published" and group not in groups:
            continue
        own = groups == group if group in groups else np.ones(len(groups), bool)
        columns = {"set": group, "published": model.usual_published(v.rows(own)), "value": values}
        rows = pd.DataFrame(columns, list(model.bounds))
        if model.coefficients == "refit":
            fit = Fit(model.equation, model.bounds, values, v.rows(own), mos[own], model.ties)
            rivals = [values | settings for settings, _ in model.refit_trials if group == POOLED]
            rows = rows.join(coefficient_intervals(fit, values, contents[own], rivals))
        by_fold = pd.DataFrame([sets[group] for sets in folds if group in sets], columns=rows.index)
        parts.append(rows.join(by_fold.agg(["std", "min", "max"]).T.add_prefix("fold_")))
    return pd.concat(parts).reset_index(names="coefficient").reindex(columns=_COLUMNS)


def write_coefficients(result: Result, folder: Path) -> list[str]:
    """Write both files, and name the coefficients that the data as a whole leaves open."""
    model = cast(ParametricModel, result.model.estimator)
    model.coefficient_file(result.model.dataset).write(folder / "coefficients.json")
    write_csv(rows := coefficient_table(result), folder / "coefficients.csv")
    return list(rows["coefficient"][rows["open"].eq(True) & (rows["set"] == POOLED)])


def plot_curves(result: Result, figure: "Figure") -> None:
    """Each curve follows one variable, with the others at its colour's medians."""
    model, table = cast(ParametricModel, result.model.estimator), result.plan.train
    features, mos = model.align(table.features), table.rows["mos"].to_numpy()
    v = model.variables(features)
    varying = [
        name for name in vars(v) if name in VARIABLES and len(np.unique(getattr(v, name))) > 1
    ]
    swept = [name for name in _SWEPT if name in varying and name in model.needs][:1]
    swept += [name for name in _SWEPT_TOO if name in varying][: 2 - len(swept)]
    figure.set_size_inches(5.5 * max(len(swept), 1), 5)
    for axes, name in zip(
        figure.subplots(1, max(len(swept), 1), squeeze=False)[0], swept, strict=False
    ):
        x = getattr(v, name)
        colour = next(
            (
                n
                for n in ("height", "fps", "codec")
                if n in varying and n != name and (n != "height" or "width" in varying)
            ),
            None,
        )
        levels = pd.Series(getattr(v, colour) if colour else np.zeros(len(x)))
        levels = levels if colour == "codec" else levels.round()
        logarithmic = name in ("bitrate", "non_i_bytes") and x.min() > 0
        axes.plot(x, mos, ".", color="lightgrey", markersize=3)
        for level in sorted(levels.value_counts().index[:MOST_CURVES]):
            rows = np.flatnonzero(levels == level)
            ends = (x[rows].min(), x[rows].max()) if np.ptp(x[rows]) else (x.min(), x.max())
            grid = (np.geomspace if logarithmic else np.linspace)(*ends, 100)
            label = f"{colour} {level if colour == 'codec' else int(level)}" if colour else "fitted"
            (line,) = axes.plot(
                grid, model.predict_from(_typical(v.rows(rows), name, grid)), label=label
            )
            axes.plot(x[rows], mos[rows], ".", color=line.get_color(), markersize=3, alpha=0.6)
        score = "proxy score" if table.labels.kind == "proxy" else "MOS"
        axes.set(
            xlabel=VARIABLES[name].column, ylabel=score, xscale="log" if logarithmic else "linear"
        )
        if logarithmic:  # the default labels are TeX, which these plots do not parse
            axes.xaxis.set_major_formatter("{x:g}")
            axes.xaxis.set_minor_formatter("")
        axes.legend(frameon=False)


def _typical(v: Named, swept: str, grid: Any) -> Named:
    middles = {name: np.sort(values)[len(values) // 2] for name, values in vars(v).items()}
    return Named(
        {name: np.full(len(grid), value) for name, value in middles.items()} | {swept: grid}
    )
