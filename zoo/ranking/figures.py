"""The figures of a leaderboard: what tables call them, and which ones they show."""

from collections.abc import Sequence

from zoo.errors import require_choice

SHOWN = {"mos": "pcc", "class": "mcc", "distribution": "pcc"}
"""The figure for each of several datasets, which unlike an error means the same on all."""

_BY_RATING = tuple(f"pcc_{rating}" for rating in range(1, 6))
USUAL = {
    "mos": ("pcc", "rmse", "srocc", "outlier_ratio"),
    "class": ("accuracy", "mcc", "f1"),
    "distribution": ("emd", *_BY_RATING),
}
KRASULA = ("auc_different_similar", "auc_better_worse", "correct_better_worse")
FURTHER = {
    "mos": (
        *("pcc_within_contents", "srocc_within_contents"),
        *("kendall", "rmse_star", "pcc_pooled", "pcc_unmapped", "rmse_unmapped"),
        *(*KRASULA, "coverage"),
    ),
    "class": ("precision", "recall"),
    "distribution": ("pcc",),
}
"""In the report's second table."""
OVER_SPLITS = {
    target: tuple(f"{name}_fold_{statistic}" for name in names for statistic in ("median", "std"))
    for target, names in {
        "mos": ("srocc", "pcc"),
        "class": ("mcc",),
        "distribution": ("emd",),
    }.items()
}
TITLES = {
    **{name: name.upper() for name in ("pcc", "srocc", "rmse", "mcc", "f1", "emd")},
    **{name: name for name in ("accuracy", "precision", "recall", "coverage", "bias", "n")},
    **{name: f"PCC {name[-1]}" for name in _BY_RATING},
    "kendall": "Kendall",
    "rmse_dof": "RMSE (N-d)",
    "rmse_star": "RMSE*",
    "outlier_ratio": "outliers",
    "outlier_ratio_15pct": "outliers (15 %)",
    "pcc_within_contents": "PCC within contents",
    "srocc_within_contents": "SROCC within contents",
    "pcc_pooled": "pooled PCC",
    "srocc_pooled": "pooled SROCC",
    "pcc_unmapped": "raw PCC",
    "rmse_unmapped": "raw RMSE",
    "auc_different_similar": "AUC d/s",
    "auc_better_worse": "AUC b/w",
    "correct_better_worse": "right b/w",
    **{
        key: f"median {key.partition('_')[0].upper()}" if key.endswith("median") else "deviation"
        for keys in OVER_SPLITS.values()
        for key in keys
    },
}
SIGNIFICANCE = "significance"
"""Among the columns for LaTeX, it asks for the matrix of all pairs."""


def chosen_columns(names: Sequence[object]) -> tuple[str, ...]:
    """The setting `latex_columns`, checked and spelled out."""
    for name in names:
        choices = [*TITLES, "krasula", SIGNIFICANCE, "inputs", "seconds"]
        require_choice("column for latex_columns", name, choices)
    spelled = (KRASULA if name == "krasula" else [str(name)] for name in names)
    return tuple(dict.fromkeys(column for columns in spelled for column in columns))
