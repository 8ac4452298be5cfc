"""Short tables for the terminal. Every cell is plain text, never markup."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.control import strip_control_codes
from rich.table import Table as Grid
from rich.text import Text

from zoo.support.console import say

if TYPE_CHECKING:
    from zoo.table import Table

MOST_TESTS = 12
_MOST_LAID_OUT = 2000
"""Rich takes about a millisecond for each row."""
_COLUMNS = {
    "mos": {
        "pcc": "PCC",
        "srocc": "SROCC",
        "kendall": "Kendall",
        "rmse": "RMSE",
        "rmse_star": "RMSE*",
        "outlier_ratio": "outliers",
        "pcc_unmapped": "raw PCC",
        "rmse_unmapped": "raw RMSE",
    },
    "class": {name: name for name in ("accuracy", "precision", "recall")}
    | {"f1": "F1", "mcc": "MCC"},
    "distribution": {
        "emd": "EMD",
        **{f"pcc_{rating}": f"PCC {rating}" for rating in range(1, 6)},
        "pcc": "PCC of MOS",
    },
}


def cell(value: object) -> str:
    if value is None or value != value:
        return "-"
    return f"{value:.3f}" if isinstance(value, float) else str(value)


def print_table(
    header: Sequence[str], rows: Iterable[Sequence[object]], numbers_from: int | None = 1
) -> None:
    if len(rows := list(rows)) > _MOST_LAID_OUT:
        _print_plainly([header, *([cell(value) for value in row] for row in rows)], numbers_from)
        return
    grid = Grid(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for index, title in enumerate(header):
        numeric = numbers_from is not None and index >= numbers_from
        grid.add_column(Text(title), justify="right" if numeric else "left", overflow="fold")
    for row in rows:
        grid.add_row(*(Text(cell(value)) for value in row))
    console = Console(highlight=False)
    (console if console.is_terminal else Console(width=400, highlight=False)).print(grid)


def _print_plainly(lines: Sequence[Sequence[str]], numbers_from: int | None) -> None:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    form = "  ".join(
        f"{{:{'<' if numbers_from is None or index < numbers_from else '>'}{width}}}"
        for index, width in enumerate(widths)
    )
    for line in lines:
        print(strip_control_codes(form.format(*line)))


def print_notes(table: "Table") -> None:
    for note in table.notes:
        say("Note", note)


def print_table_summary(table: "Table") -> None:
    rows = table.rows
    print(
        f"{table.name}: {len(rows)} stimuli, {rows['content'].nunique()} contents, "
        f"{rows['test'].nunique()} tests. Labels: {table.labels}. {table.subset}".rstrip()
    )
    sizes = Counter(column.partition(".")[0] for column in table.feature_columns)
    groups = [(group, str(table.provenance[group]), count) for group, count in sizes.items()]
    if groups:
        print_table(["features", "from", "columns"], groups, numbers_from=2)
    print_notes(table)
    for warning in (*table.warnings, *table.caveats):
        say("Warning", warning)


def print_run(summary: Mapping[str, Any]) -> None:
    target, tests = summary["target"], summary["tests"]
    print(f"{summary['model']} on {summary['dataset']}, target {target}: {summary['protocol']}")
    print(f"Labels: {summary['labels']['description']}")
    if summary["subset"]:
        print(summary["subset"])
    if tuned := summary["tuned"]:
        chosen = (f"{k}={v:.4g}" if isinstance(v, float) else f"{k}={v}" for k, v in tuned.items())
        print(f"Tuning chose {', '.join(chosen)}, with a loss of {summary['tuning_loss']:.4g}.")
    partial = ", of which it had only a part" if summary.get("partial_inputs") else ""
    print(f"Feature groups{partial}:")
    for state in dict.fromkeys(summary["feature_groups"].values()):
        groups = [group for group, had in summary["feature_groups"].items() if had == state]
        print(f"  {', '.join(groups)}: {state}")
    columns = {key: title for key, title in _COLUMNS[target].items() if summary[key] is not None}
    parts = [*(tests.items() if 1 < len(tests) <= MOST_TESTS else ()), ("all", summary)]
    rows = [[name, part["n"], *(part[key] for key in columns)] for name, part in parts]
    print_table(["test", "n", *columns.values()], rows)
    if target != "class":
        mapping, d = summary["mapping_used"], summary["mapping_parameters"]
        print(f"Mapping per test: {mapping} (d = {d}); raw figures are unmapped.")
    if target != "class" and len(tests) > 1:
        print(
            "Correlations are averaged within tests. Pooled after the mapping: "
            f"PCC {cell(summary.get('pcc_pooled'))}, SROCC {cell(summary.get('srocc_pooled'))}."
        )
    if summary.get("splits") == "overlapping":
        medians = (
            f"{name.upper()} {cell(spread['median'])} ± {cell(spread['std'])}"
            for name, spread in summary["over_folds"].items()
        )
        print(f"Median ± deviation over the splits, unmapped: {', '.join(medians)}.")
    if open_ones := summary.get("open_coefficients"):
        print(f"The data leaves these coefficients open: {', '.join(open_ones)}.")
    if summary.get("direction"):
        print(f"Direction of the metric: {summary['direction']}.")
    if summary.get("noise_ceiling_pcc") is not None:
        ceiling = (cell(summary[f"noise_ceiling_{name}"]) for name in ("pcc", "rmse"))
        print("Noise ceiling: PCC {}, RMSE {}.".format(*ceiling))
    if "coverage" in summary:
        print(f"The 90 % interval covers {summary['coverage']:.1%} of held-out scores.")
    if ablation := summary.get("ablation"):
        print("Without each group of features, on the same folds:")
        shown = [key for key in ablation[0] if any(row[key] not in ("", None) for row in ablation)]
        print_table(shown, ([row[key] for key in shown] for row in ablation))
    for warning in summary["warnings"]:
        say("Warning", warning)
