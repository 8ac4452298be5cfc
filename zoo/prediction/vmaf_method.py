"""A row's VMAF, and how it differs from the figure that FFmpeg would give."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from zoo.models.fusion.columns import SAMPLED_VMAF, VMAF, VMAF_STAND_IN
from zoo.table import group_of

_CONVERSIONS = {
    "retimed": "at {fps:.5g} fps",
    "range_converted": "in limited range",
    "matrix_converted": "after converting the colours",
    "deinterlaced": "after deinterlacing",
    "masked": "outside the masks",
    "transparent": "as shown over grey",
}
_METHOD = ("width", "height", "fps", "frames", "measured_frames", "resized", *_CONVERSIONS)
_SCORES = (SAMPLED_VMAF, VMAF, VMAF_STAND_IN)


def vmaf_fields(features: pd.DataFrame) -> list[dict[str, Any]]:
    """For each row, the fields of a `Score` that begin with `vmaf`."""
    method = [f"{group}.{name}" for group in ("scan", "vmaf") for name in _METHOD]
    given = features.reindex(columns=[*_SCORES, *features.columns.intersection(method)])
    numbers = given.astype("float64").to_dict("records")
    return [_fields({k: v for k, v in row.items() if abs(v) < float("inf")}) for row in numbers]


def _fields(known: Mapping[str, float]) -> dict[str, Any]:
    if (column := next((name for name in _SCORES if name in known), None)) is None:
        return {}
    if not known.get(f"{group_of(column)}.width"):  # it was given, and not measured by zoo
        return {"vmaf": known[column]}
    method = {name: known.get(f"{group_of(column)}.{name}", 0) for name in _METHOD}
    size = [int(method["width"]), int(method["height"])]
    changes = [words.format(**method) for name, words in _CONVERSIONS.items() if method[name]]
    is_sampled = method["measured_frames"] != method["frames"]
    resized = [f"at {size[0]}×{size[1]}"] if method["resized"] else []
    words = " ".join(
        ["estimated from a sample of frames" if is_sampled else "measured", *resized, *changes]
    )
    return {
        "vmaf": known[column],
        "vmaf_estimated": bool(is_sampled or changes),
        "vmaf_size": size,
        "vmaf_note": words if is_sampled or resized or changes else None,
    }
