"""How large a video appears: the screen, the distance, and its share of the screen's pixels."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Values = NDArray[np.float64]

SCREEN_WIDTH, SCREEN_HEIGHT = "meta.display_width", "meta.display_height"
DISTANCE = "meta.distance_heights"
CONDITIONS = (SCREEN_WIDTH, SCREEN_HEIGHT, DISTANCE)

USUAL_HEIGHT, USUAL_SHAPE = 2160, 16 / 9
SHARPEST_SEEN = 3240
"""Rows times distance at which a pixel spans about a minute of arc: 2160p at 1.5 heights."""
_FINENESS_MARGIN = 0.05

# The VMAF that the best encodes of each share of the screen's side reach against a full-size
# reference: round figures from AVT-VQDB-UHD-1.
_SHARES, _BEST_VMAF = (1 / 30, 1 / 6, 2 / 9, 1 / 3, 1 / 2, 2 / 3, 1), (5, 48, 58, 76, 87, 93, 99)


def number(features: pd.DataFrame, column: str) -> Values:
    """The column's values, with NaN for any that is absent or infinite."""
    if column not in features:
        return np.full(len(features), np.nan)
    values = features[column].to_numpy(np.float64, na_value=np.nan)
    return np.where(np.isfinite(values), values, np.nan)


def positive(features: pd.DataFrame, column: str) -> Values:
    values = number(features, column)
    return np.where(values > 0, values, np.nan)


def or_else(values: Values, others: Values | float) -> Values:
    return np.where(np.isnan(values), others, values)


@dataclass(frozen=True)
class Screens:
    """One for each row. By default 2160p, seen from where its pixels just vanish."""

    width: Values
    height: Values
    distance: Values
    """In heights of the screen."""

    @classmethod
    def of(cls, features: pd.DataFrame) -> Self:
        width = positive(features, SCREEN_WIDTH)
        height = or_else(
            positive(features, SCREEN_HEIGHT), or_else(width / USUAL_SHAPE, USUAL_HEIGHT)
        )
        distance = or_else(positive(features, DISTANCE), SHARPEST_SEEN / height)
        return cls(or_else(width, height * USUAL_SHAPE), height, distance)

    @property
    def fineness(self) -> Values:
        """0 where a pixel spans a minute of arc, and ln 2 from twice as far."""
        return np.log(self.height * self.distance / SHARPEST_SEEN)

    def share(self, width: Values, height: Values) -> Values:
        """Of the screen's side, that a video of this size covers before it is enlarged to fit."""
        return np.asarray(np.minimum(np.fmax(width / self.width, height / self.height), 1))


def best_vmaf(share: Values) -> Values:
    """What is left of a perfect picture of this share of the screen's side, once enlarged."""
    return np.asarray(np.interp(np.log(share), np.log(_SHARES), _BEST_VMAF))


def unknown_viewing(fineness: Values, least: float, most: float) -> dict[str, NDArray[np.bool_]]:
    """Warnings for the rows whose fineness lies outside a model's training data."""
    text = (
        "From this distance the screen's pixels look {} than in any of the training data. It was "
        "scored as from the {} distance that the model knows for this screen."
    )
    return {
        text.format("larger", "shortest"): fineness < least - _FINENESS_MARGIN,
        text.format("smaller", "longest"): fineness > most + _FINENESS_MARGIN,
    }
