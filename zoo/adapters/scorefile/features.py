"""The columns of a score file that describe its stimuli and how they were viewed."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from zoo.adapters.scorefile.measures import choose_measures, read_measures
from zoo.adapters.scorefile.numbers import Numbers, is_absent
from zoo.adapters.scorefile.roles import Roles, plain_name, transfers_in, words_of
from zoo.adapters.scorefile.sheet import Refusal, for_each_distinct, override
from zoo.errors import require_choice

KILOBITS = {"bps": 1e-3, "kbps": 1.0, "mbps": 1e3}
_UNIT = (
    r"(?i)(?<![a-z])([km]?)(?:bps|b(?:its?)?\s*(?:/|_per_|_|ps|\b)\s*s?(?:ec)?)(?![a-z])"  # kbit/s
    r"|(?<=\d)\s*([km])$"  # 500k
)
_PLAUSIBLE_KBPS = (1, 5e7)
_MOST_KBPS_AT_ANY_SIZE = 1e6
_PLAUSIBLE_BITS_PER_PIXEL = (1e-4, 50)
# Each spans less than the factor of 1000 between units, so at most one unit fits.
_TYPICAL_KBPS = (80, 30_000)
_TYPICAL_BITS_PER_PIXEL = (0.003, 2.5)
_USUAL_FPS = 30
_MOST_PIXELS = 65535


@dataclass(frozen=True)
class Quantity:
    column: str
    least: float
    greatest: float
    unit: str
    """A pattern for what may stand before or after the number."""


QUANTITIES = {
    "fps": Quantity("meta.fps", 0.01, 1000, "fps|hz|p"),
    "width": Quantity("meta.width", 1, _MOST_PIXELS, "px"),
    "height": Quantity("meta.height", 1, _MOST_PIXELS, "px|p"),
    "duration": Quantity("meta.duration_s", 0, np.inf, "s|sec"),
    "qp": Quantity("bitstream.qp_mean", 0, 255, "qp?"),
    "loss": Quantity("loss.percent", 0, 100, "%|plr"),
    "display_width": Quantity("meta.display_width", 1, _MOST_PIXELS, "px"),
    "display_height": Quantity("meta.display_height", 1, _MOST_PIXELS, "px|p"),
    "screen_inches": Quantity("meta.screen_inches", 1, 1000, '"|″|in|inch|inches'),
    "distance_heights": Quantity("meta.distance_heights", 0.1, 30, "h"),
}
_SECONDS = {"ms": 1e-3, "msec": 1e-3, "milliseconds": 1e-3, "min": 60, "minutes": 60}
_NAMED_SIZES = {
    "8k|uhd2": "7680x4320", "4k|uhd1?|4kuhd|uhd4k": "3840x2160", "w?qhd": "2560x1440",
    "fhd|fullhd": "1920x1080", "4cif": "704x576", "vga": "640x480", "cif": "352x288",
    "qvga": "320x240", "qcif": "176x144",
}  # fmt: skip
_HEIGHTS_OF_16_9 = (360, 540, 720, 1080, 1440, 2160, 4320)
"""720p is the name of a size, while 480p may be 640, 720 or 854 wide."""
_SIZE = r"^(?:(\d+)\s*[x×*_:]\s*)?(\d+)\s*(?:[pi][\d.]*)?$"


def read_features(numbers: Numbers, roles: Roles, bitrate_unit: str | None) -> pd.DataFrame:
    """A row for each of the sheet's. The columns that it takes leave `roles.rest`."""
    metadata = read_metadata(numbers, roles, bitrate_unit)
    return metadata.join(choose_measures(numbers.sheet, roles, read_measures(numbers, roles)))


def read_metadata(numbers: Numbers, roles: Roles, bitrate_unit: str | None) -> pd.DataFrame:
    sheet, features = numbers.sheet, dict[str, Any]()
    cells = {role: sheet.cells[column] for role, column in roles.columns.items()}
    if "resolution" in cells:
        features["meta.width"], features["meta.height"] = _size(numbers, roles, "resolution")
    if "display" in cells:
        size = _size(numbers, roles, "display")
        features["meta.display_width"], features["meta.display_height"] = size
    for role, quantity in QUANTITIES.items():
        if role in cells:
            values = _quantity(numbers, roles, role)
            features[quantity.column] = values.fillna(features.get(quantity.column, np.nan))
    for role in ("codec", "device"):
        if role in cells:
            features[f"meta.{role}"] = for_each_distinct(
                cells[role], lambda names: names.mask(numbers.absent(names)).str.lower()
            )
    if "transfer" in cells:
        features["meta.transfer"] = _transfer(numbers, cells["transfer"])
    if "bitrate" in cells:
        pixels = features.get("meta.width", np.nan) * features.get("meta.height", np.nan)
        pixel_rate = pd.Series(pixels * features.get("meta.fps", _USUAL_FPS), sheet.cells.index)
        features["meta.bitrate_kbps"] = _bitrate(
            numbers, cells["bitrate"], pixel_rate, bitrate_unit
        )
    for column in [column for column in roles.rest if column.lower().startswith("meta.")]:
        if not numbers.is_numeric(column):
            features[column.lower()] = sheet.cells[column].mask(is_absent(sheet.cells[column]))
            roles.rest.remove(column)
            roles.features.append(column)
    return pd.DataFrame(dict(sorted(features.items())), sheet.cells.index)


def _quantity(numbers: Numbers, roles: Roles, role: str) -> pd.Series:
    quantity, name = QUANTITIES[role], roles.columns[role]
    cells = numbers.sheet.cells[name]
    is_pixels = quantity.greatest == _MOST_PIXELS
    unit = f"(?:{quantity.unit})"

    def without_unit(texts: pd.Series) -> pd.Series:
        texts = texts.str.replace(rf"(?i)^(?:{unit}[\s_=]*)?(\d.*?)\s*{unit}?$", r"\1", regex=True)
        if role.endswith("height"):
            return _spelled_out(texts).str.replace(r"^\d+x", "", regex=True)
        return texts

    bare = for_each_distinct(cells, without_unit)
    reader = numbers.keeping_zero() if role == "loss" else numbers
    values, unreadable = reader.attempt(bare, "" if is_pixels else None)
    without = override(f"columns.{role}", False)
    numbers.refuse(cells[unreadable], f"the {role} is no number", without)
    if role == "duration":
        values *= next((_SECONDS[word] for word in words_of(name) if word in _SECONDS), 1)
    implausible = (values < quantity.least) | (values > quantity.greatest)
    numbers.refuse(cells[implausible], f"the {role} is implausible", without)
    is_bare = plain_name(name) in ("distance", "viewingdistance") and (bare == cells).all()
    if role == "distance_heights" and is_bare and role not in roles.given:
        raise Refusal(
            f"{numbers.sheet.path}: cannot tell the unit of {name}",
            "Give it in picture heights, and name it distance_heights",
            f"{override('columns.distance_heights', name)} if it is in picture heights",
            without,
        )
    return values


def _transfer(numbers: Numbers, cells: pd.Series) -> pd.Series:
    names = transfers_in(cells)
    is_unstated = numbers.absent(cells) | cells.str.lower().isin(("unknown", "unspecified"))
    numbers.refuse(
        cells[names.isna() & ~is_unstated],
        "the transfer is not pq, hlg or sdr",
        override("columns.transfer", False),
    )
    return names.astype("str")


def _spelled_out(cells: pd.Series) -> pd.Series:
    def size(text: str) -> str:
        plain = re.sub(r"[\s_-]", "", text)
        return next((s for name, s in _NAMED_SIZES.items() if re.fullmatch(name, plain)), text)

    return cells.map({text: size(text.lower()) for text in cells.unique()}).astype(str)


def _size(numbers: Numbers, roles: Roles, role: str) -> tuple[pd.Series, pd.Series]:
    cells = numbers.sheet.cells[roles.columns[role]]
    absent = numbers.absent(cells)
    parts = for_each_distinct(
        cells.mask(absent, ""),
        lambda sizes: _spelled_out(sizes).str.extract(_SIZE).astype("float64"),
    )
    width, height = parts[0], parts[1]
    numbers.refuse(
        cells[~height.between(1, _MOST_PIXELS) & ~absent],
        f"the {role} is not like 1920x1080, 1080p or 4k",
        override(f"columns.{role}", False),
    )
    width_role = "width" if role == "resolution" else "display_width"
    widthless = height[width.isna() & (width_role not in roles.columns)].dropna()
    if not widthless.isin(_HEIGHTS_OF_16_9).all():
        text = f"A {role} without a width was taken as 16:9"
        numbers.sheet.assume("width", text, f"dataset.columns.{width_role}")
    return width.fillna((height * 8 / 9).round() * 2), height


def _unit_in(text: str) -> float:
    found = re.search(_UNIT, text)
    return KILOBITS[f"{(found[1] or found[2] or '').lower()}bps"] if found else np.nan


def _bitrate(
    numbers: Numbers, cells: pd.Series, pixel_rate: pd.Series, unit: str | None
) -> pd.Series:
    """A cell's own unit counts first, then the setting, then the header's, then plausibility."""
    sheet, bare, lettered = numbers.sheet, cells.copy(), cells[cells.str.contains("[a-zA-Z]")]
    distinct = lettered.unique()
    bare.update(lettered.map({text: re.sub(_UNIT, "", text).strip() for text in distinct}))
    values = numbers.read_large(bare, "the bitrate")
    factors = lettered.map({text: _unit_in(text) for text in distinct})
    factors = factors.astype("float64").reindex(cells.index)
    if unit is not None:
        require_choice("dataset.bitrate_unit", str(unit).lower(), KILOBITS)
    header = re.sub(r"(?i)bit[\s_-]*rate|^br", " ", str(cells.name))
    factors = factors.fillna(KILOBITS[str(unit).lower()] if unit else _unit_in(header))
    without = override("columns.bitrate", False)
    numbers.refuse(cells[(values <= 0) | np.isinf(values)], "the bitrate is implausible", without)
    if (unstated := factors.isna() & values.notna()).any():
        guess = _plausible_unit(numbers, values[unstated], pixel_rate[unstated])
        text = f"The bitrates look like {guess}"
        sheet.assume("bitrate-unit", text, "dataset.bitrate_unit", unit=guess)
        factors = factors.fillna(KILOBITS[guess])
    # Dividing keeps 704684 bit/s exactly what 704.684 kbit/s is.
    kbps = (values * (1000 * factors) / 1000).round(9)
    sheet.refuse(
        cells[_is_implausible(kbps, pixel_rate)],
        "the bitrate is implausible in its unit",
        "Correct it, or the unit in the column's name",
        "dataset.bitrate_unit to bps, kbps or mbps",
        without,
    )
    return kbps


def _is_implausible(kbps: pd.Series, pixel_rate: pd.Series) -> pd.Series:
    bits_per_pixel = 1000 * kbps / pixel_rate
    fits_picture = bits_per_pixel.between(*_PLAUSIBLE_BITS_PER_PIXEL).where(
        bits_per_pixel.notna(), kbps <= _MOST_KBPS_AT_ANY_SIZE
    )
    return kbps.notna() & ~(kbps.between(*_PLAUSIBLE_KBPS) & fits_picture)


def _plausible_unit(numbers: Numbers, values: pd.Series, pixel_rate: pd.Series) -> str:
    typical, (low, high) = (1000 * values / pixel_rate).median(), _TYPICAL_BITS_PER_PIXEL
    if np.isnan(typical):
        typical, (low, high) = values.median(), _TYPICAL_KBPS
    for unit, factor in KILOBITS.items():
        if low <= typical * factor <= high:
            return unit
    possible = [u for u, f in KILOBITS.items() if not _is_implausible(values * f, pixel_rate).any()]
    raise Refusal(
        f"{numbers.sheet.path}: cannot tell the unit of the bitrates, as in "
        f"{numbers.sheet.rows_with(values.head(2))}",
        "Name the column bitrate_bps, bitrate_kbps or bitrate_mbps",
        *(override("bitrate_unit", unit) for unit in possible),
        override("columns.bitrate", False),
    )
