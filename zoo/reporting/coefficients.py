"""A parametric model's coefficients beside the published ones, and its curves over the data."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from zoo.evaluation import Result
from zoo.models.parametric import ParametricModel
from zoo.models.parametric.variables import VARIABLES, Named
from zoo.reporting.spreadsheet import write_csv

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_CURVES = 4
_SWEPT = ("bitrate", "qp", "qp_i", "qp_sampled", "qp_p1203", "qp_by_gop", "non_i_bytes")
_SWEPT_TOO = ("loss", "propagation", "stalls", "fps")


def coefficient_table(result: Result) -> pd.DataFrame:
    """`set`, `coefficient`, `published`, `value` on all rows, and its spread over the folds."""
    assert result.coefficients is not None
    model = cast(ParametricModel, result.model.estimator)
    v = model.variables(model.align(result.plan.train.features))
    groups, rows = model.groups(v), []
    for group, values in result.coefficients["final"].items():
        members = v.rows(groups == group) if group in groups else v
        if model.per_ == "published" and group not in groups:
            continue
        published = model.usual_published(members)
        folds = pd.DataFrame(
            [
                sets[group]
                for fold, sets in result.coefficients.items()
                if fold != "final" and group in sets
            ]
        )
        for name in model.bounds:
            spread = (
                folds.get(name, pd.Series(dtype=float))
                .agg(["std", "min", "max"])
                .add_prefix("fold_")
            )
            rows.append(
                {
                    "set": group,
                    "coefficient": name,
                    "published": published.get(name),
                    "value": values[name],
                    **spread,
                }
            )
    return pd.DataFrame(rows)


def write_coefficients(result: Result, folder: Path) -> None:
    model = cast(ParametricModel, result.model.estimator)
    model.coefficient_file(result.model.dataset).write(folder / "coefficients.json")
    write_csv(coefficient_table(result), folder / "coefficients.csv")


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
