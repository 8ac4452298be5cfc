"""The columns of a score file that describe its stimuli: metadata, metrics and other features."""

import re
from typing import Any

import numpy as np
import pandas as pd

from zoo.adapters.scorefile.numbers import Numbers, is_absent
from zoo.adapters.scorefile.roles import Roles, plain_name
from zoo.errors import ZooError, require_choice
from zoo.extraction.extractors import EXTRACTORS

KILOBITS = {"bps": 1e-3, "kbps": 1.0, "mbps": 1e3}
_UNIT = (
    r"(?i)(?<![a-z])([km]?)(?:bps|b(?:its?)?\s*(?:/|_per_|_|ps|\b)\s*s?(?:ec)?)(?![a-z])"  # kbit/s
    r"|(?<=\d)\s*([km])$"  # 500k
)
_FEATURE_GROUPS = (
    *("metric", "loss", "stall", "niqe"),
    *(group for extractor in EXTRACTORS.values() for group in extractor.outputs),
)
_METRIC_SPELLINGS = {
    "psnr": "(psnry?|ypsnr)(db)?",
    "ssim": "ssim",
    "ms_ssim": "msssim",
    "vmaf": "vmaf",
    "adm2": "adm2?",
}
_NO_METRICS = r".*(mos|time|date|size|frames|depth|zscore|median|std|ci\d*|var|rate)|column\d+|id"

# Column, least, greatest, and a unit that may follow the number.
_PLAIN = {
    "fps": ("meta.fps", 0.01, 1000, "fps|hz|p"),
    "width": ("meta.width", 1, 65535, "px"),
    "height": ("meta.height", 1, 65535, "px|p"),
    "duration": ("meta.duration_s", 0, np.inf, "s|sec"),
    "qp": ("bitstream.qp_mean", 0, 255, "qp"),
    "loss": ("loss.percent", 0, 100, "%"),
}


def read_features(numbers: Numbers, roles: Roles, bitrate_unit: str | None) -> pd.DataFrame:
    """A row for each of the sheet's. The columns that it takes leave `roles.rest`."""
    sheet, features = numbers.sheet, dict[str, Any]()
    cells = {role: sheet.cells[column] for role, column in roles.columns.items()}
    if "resolution" in cells:
        features |= _resolution(numbers, cells["resolution"])
    for role in _PLAIN.keys() & cells.keys():
        column, least, greatest, unit = _PLAIN[role]
        bare = cells[role].str.replace(rf"(?i)(\d)\s*({unit})$", r"\1", regex=True)
        values = numbers.read(bare, f"the {role}", "" if role in ("width", "height") else None)
        implausible = (values < least) | (values > greatest)
        sheet.refuse(
            cells[role][implausible], f"the {role} is implausible", "Correct it or leave it blank"
        )
        features[column] = values
    for role in ("codec", "device"):
        if role in cells:
            features[f"meta.{role}"] = cells[role].mask(is_absent(cells[role])).str.lower()
    if "bitrate" in cells:
        pixel_rate = features.get("meta.width", np.nan) * features.get("meta.height", np.nan)
        pixel_rate = pd.Series(pixel_rate * features.get("meta.fps", 30), sheet.cells.index)
        features["meta.bitrate_kbps"] = _bitrate(
            numbers, cells["bitrate"], pixel_rate, bitrate_unit
        )
    for column in list(roles.rest):
        if "." in column and column.lower().partition(".")[0] in _FEATURE_GROUPS:
            values = sheet.cells[column]
            numeric = numbers.is_numeric(column) or not column.lower().startswith("meta.")
            features[column.lower()] = (
                numbers.read(values, column) if numeric else values.mask(is_absent(values))
            )
            roles.rest.remove(column)
    if roles.metrics is None:
        roles.metrics = [column for column in roles.rest if _is_metric(numbers, column)]
        roles.rest = [column for column in roles.rest if column not in roles.metrics]
    for column in roles.metrics:
        if (name := metric_column(column)) in features:
            raise ZooError(
                f"{sheet.path} has two columns for {name}. Set dataset.columns.metrics=[…]."
            )
        features[name] = numbers.read(sheet.cells[column], column)
    return pd.DataFrame(dict(sorted(features.items())), sheet.cells.index)


def metric_column(column: str) -> str:
    plain = plain_name(column)
    for name, pattern in _METRIC_SPELLINGS.items():
        if re.fullmatch(f"(mean|avg)?({pattern})(score|mean)?", plain):
            return f"metric.{name}"
    return "metric." + (re.sub(r"[\W_]+", "_", column.lower()).strip("_") or "unnamed")


def _is_metric(numbers: Numbers, column: str) -> bool:
    """A known metric, or any other column of fractions. Counts and numberings are whole."""
    plain = plain_name(column)
    if metric_column(column).partition(".")[2] in _METRIC_SPELLINGS or "metric" in plain:
        return numbers.is_numeric(column)
    values, unreadable = numbers.attempt(numbers.sheet.cells[column])
    fractions = not unreadable.any() and (values.dropna() % 1 != 0).any()
    return bool(fractions and not re.fullmatch(_NO_METRICS, plain) and "mos" not in plain)


def _resolution(numbers: Numbers, cells: pd.Series) -> dict[str, Any]:
    parts = cells.str.extract(r"^(?:(\d+)\s*[xX×*]\s*)?(\d+)[pPiI]?$").astype("float64")
    numbers.sheet.refuse(
        cells[~parts[1].between(1, 65535) & ~is_absent(cells)],
        "the resolution is not like 1920x1080 or 1080p",
        "Correct it, or set dataset.columns.resolution=false",
    )
    if (parts[0].isna() & parts[1].notna()).any():
        numbers.sheet.notes.append("A resolution without a width was taken as 16:9.")
    return {"meta.width": parts[0].fillna((parts[1] * 8 / 9).round() * 2), "meta.height": parts[1]}


def _unit_in(text: str) -> float:
    found = re.search(_UNIT, text)
    return KILOBITS[f"{(found[1] or found[2] or '').lower()}bps"] if found else np.nan


def _bitrate(
    numbers: Numbers, cells: pd.Series, pixel_rate: pd.Series, unit: str | None
) -> pd.Series:
    """A cell's own unit counts first, then the setting, then the header's, then plausibility."""
    sheet, distinct = numbers.sheet, cells.unique()
    bare = cells.map({text: re.sub(_UNIT, "", text).strip() for text in distinct}).astype(str)
    values = numbers.read_large(bare, "the bitrate")
    factors = cells.map({text: _unit_in(text) for text in distinct}).astype("float64")
    if unit is not None:
        require_choice("dataset.bitrate_unit", str(unit).lower(), KILOBITS)
    header = re.sub(r"(?i)bit[\s_-]*rate|^br", " ", str(cells.name))
    factors = factors.fillna(KILOBITS[str(unit).lower()] if unit else _unit_in(header))
    if (unstated := factors.isna() & values.notna()).any():
        guess = _plausible_unit(numbers, values[unstated], pixel_rate[unstated])
        sheet.notes.append(f"The bitrates look like {guess}; dataset.bitrate_unit overrides this.")
        factors = factors.fillna(KILOBITS[guess])
    # Dividing keeps 704684 bit/s exactly what 704.684 kbit/s is.
    kbps = (values * (1000 * factors) / 1000).round(9)
    bits_per_pixel = 1000 * kbps / pixel_rate
    implausible = (kbps < 1) | (kbps > 5e7) | (bits_per_pixel < 1e-4) | (bits_per_pixel > 50)
    implausible |= bits_per_pixel.isna() & (kbps > 1e6)
    sheet.refuse(
        cells[implausible],
        "the bitrate is implausible in its unit",
        "Correct it, or set dataset.bitrate_unit to bps, kbps or mbps",
    )
    return kbps


def _plausible_unit(numbers: Numbers, values: pd.Series, pixel_rate: pd.Series) -> str:
    """Each range spans less than the factor of 1000 between units, so at most one fits."""
    typical, low, high = (1000 * values / pixel_rate).median(), 0.003, 2.5
    if np.isnan(typical):
        typical, low, high = values.median(), 80, 30_000
    for unit, factor in KILOBITS.items():
        if low <= typical * factor <= high:
            return unit
    raise ZooError(
        f"{numbers.sheet.path}: cannot tell the unit of the bitrates, as in "
        f"{numbers.sheet.rows_with(values.head(2))}. Set dataset.bitrate_unit to bps, kbps or mbps."
    )
