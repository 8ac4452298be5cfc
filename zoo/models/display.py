"""How large a video appears: the screen, the distance, and its share of the screen's pixels."""

from dataclasses import astuple, dataclass
from typing import Generic, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.errors import Diagnostic
from zoo.models.columns import Values, or_else, positive
from zoo.video.display import Display

SCREEN_WIDTH, SCREEN_HEIGHT = "meta.display_width", "meta.display_height"
DISTANCE = "meta.distance_heights"
CONDITIONS = (SCREEN_WIDTH, SCREEN_HEIGHT, DISTANCE)

USUAL_HEIGHT, USUAL_SHAPE = 2160, 16 / 9
SHARPEST_SEEN = 3240
"""Rows times distance at which a pixel spans about a minute of arc: 2160p at 1.5 heights."""
_FINENESS_MARGIN = 0.05

# The VMAF that the best encodes of each share of the screen's side reach against a full-size
# reference: round figures from AVT-VQDB-UHD-1.
BEST_VMAF = [[1 / 30, 1 / 6, 2 / 9, 1 / 3, 1 / 2, 2 / 3, 1], [5.0, 48, 58, 76, 87, 93, 99]]


Number = TypeVar("Number", float, Values)


@dataclass(frozen=True)
class ViewingConditions(Generic[Number]):
    """A screen in pixels and the distance in its heights: of one video, or of each row."""

    width: Number
    height: Number
    distance: Number

    def __str__(self) -> str:
        screen = f"{self.width}×{self.height}"
        return f"a {screen} screen, seen from {self.distance:.3g} times its height"

    @property
    def fineness(self) -> Values:
        """0 where a pixel spans a minute of arc, and ln 2 from twice as far."""
        return np.asarray(np.log(self.height * self.distance / SHARPEST_SEEN))

    def share(self, width: Values, height: Values) -> Values:
        """Of the screen's side, that a video of this size covers before it is enlarged to fit."""
        return np.asarray(np.minimum(np.fmax(width / self.width, height / self.height), 1))


TELEVISION = ViewingConditions(3840, 2160, 1.5)
MONITOR = ViewingConditions(2560, 1440, 2.25)  # 27 inches at 75 cm
PHONE = ViewingConditions(1920, 1080, 4.8)  # held sideways, 7 cm high at 33 cm
DEVICES = {
    **dict.fromkeys(("television", "tv"), TELEVISION),
    **dict.fromkeys(("monitor", "pc"), MONITOR),
    **dict.fromkeys(("phone", "mobile", "handheld"), PHONE),
}


def conditions_of(features: pd.DataFrame) -> ViewingConditions[Values]:
    """By default 2160p, seen from where its pixels just vanish."""
    width = positive(features, SCREEN_WIDTH)
    height = or_else(positive(features, SCREEN_HEIGHT), or_else(width / USUAL_SHAPE, USUAL_HEIGHT))
    distance = or_else(positive(features, DISTANCE), SHARPEST_SEEN / height)
    return ViewingConditions(or_else(width, height * USUAL_SHAPE), height, distance)


def conditions_by_row(
    rows: pd.DataFrame, screen: Display, distance: float | None, device: str | None
) -> list[ViewingConditions[float]]:
    filled = np.transpose(astuple(stated_conditions(rows, screen, distance, device))).tolist()
    return [ViewingConditions(round(width), round(height), far) for width, height, far in filled]


def stated_conditions(
    rows: pd.DataFrame, screen: Display, distance: float | None = None, device: str | None = None
) -> ViewingConditions[Values]:
    """What the user states goes first, then a row's own columns, its device, and the default."""
    stated = rows.reindex(columns=list(CONDITIONS)).astype("float64")
    devices = rows.get("meta.device", pd.Series(None, rows.index))
    if device is not None:
        stated[:], devices = np.nan, pd.Series(device, rows.index)
    if screen.width is not None:
        stated[SCREEN_WIDTH], stated[SCREEN_HEIGHT] = (
            float(screen.width),
            float(screen.height or np.nan),
        )
    if distance is not None:
        stated[DISTANCE] = float(distance)
    for name in set(devices.dropna()) & DEVICES.keys():
        usual = DEVICES[name]
        unsized = (devices == name) & stated[[SCREEN_WIDTH, SCREEN_HEIGHT]].isna().all(axis=1)
        # A television of another size is watched from further away, and a phone is not.
        near = unsized if usual is TELEVISION else devices == name
        stated.loc[near & stated[DISTANCE].isna(), DISTANCE] = usual.distance
        stated.loc[unsized, [SCREEN_WIDTH, SCREEN_HEIGHT]] = usual.width, usual.height
    return conditions_of(stated)


def best_vmaf(share: Values, known: list[list[float]] = BEST_VMAF) -> Values:
    """What is left of a perfect picture of this share of the screen's side, once enlarged."""
    return np.asarray(np.interp(np.log(share), np.log(known[0]), known[1]))


def unknown_viewing(
    fineness: Values, least: Values | float, most: float
) -> dict[str, NDArray[np.bool_]]:
    """Warnings for the rows whose fineness lies outside a model's training data."""
    text = (
        "From this distance the screen's pixels look {} than in any of the training data. It was "
        "scored as from the {} distance that the model knows for this screen."
    )
    return {
        Diagnostic("unknown-viewing", text.format("larger", "shortest")): fineness
        < least - _FINENESS_MARGIN,
        Diagnostic("unknown-viewing", text.format("smaller", "longest")): fineness
        > most + _FINENESS_MARGIN,
    }
