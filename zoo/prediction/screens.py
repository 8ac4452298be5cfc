"""The viewing conditions that a score is for: the user's, a table's, a preset's or the usual."""

import math
from dataclasses import dataclass

import pandas as pd

from zoo.errors import ZooError, require_choice
from zoo.models.viewing import CONDITIONS, DISTANCE, SCREEN_HEIGHT, SCREEN_WIDTH, Screens
from zoo.prediction.answer import Viewing
from zoo.prediction.devices import DEVICES, PRESETS
from zoo.video.display import Display

NEAREST, FARTHEST = 0.2, 30


@dataclass(frozen=True)
class Wishes:
    """What the user said of the viewing. It goes before a table's own columns."""

    display: str | None = None
    distance: float | None = None
    device: str | None = None

    def __post_init__(self) -> None:
        if self.device is not None:
            require_choice("device", self.device, DEVICES)
        if self.distance is not None and not NEAREST <= self.distance <= FARTHEST:
            raise ZooError(
                f"The distance {self.distance:g} is not in heights of the screen. Divide it by the "
                f"screen's height, which gives {NEAREST} to {FARTHEST}."
            )

    @property
    def screen(self) -> Display:
        return Display() if self.display is None else Display.parse(self.display)

    @property
    def is_native(self) -> bool:
        """The screen is to have the video's own size, or its reference's."""
        return self.display is not None and self.screen.width is None


def with_viewing(rows: pd.DataFrame, wishes: Wishes) -> pd.DataFrame:
    """`rows` with all three of the conditions."""
    conditions = rows.reindex(columns=list(CONDITIONS)).astype("float64")
    devices = rows.get("meta.device", pd.Series(None, rows.index))
    if wishes.device is not None:
        conditions[:], devices = math.nan, pd.Series(wishes.device, rows.index)
    if wishes.screen.width is not None:
        conditions[SCREEN_WIDTH], conditions[SCREEN_HEIGHT] = (
            wishes.screen.width,
            wishes.screen.height,
        )
    if wishes.distance is not None:
        conditions[DISTANCE] = wishes.distance
    conditions = conditions.astype("float64")
    for name, preset in DEVICES.items():
        usual, chosen = PRESETS[preset], devices == name
        unsized = chosen & conditions[[SCREEN_WIDTH, SCREEN_HEIGHT]].isna().all(axis=1)
        # A television of another size is watched from further away, and a phone is not.
        near = chosen if preset != "television" else unsized
        conditions.loc[near & conditions[DISTANCE].isna(), DISTANCE] = usual.distance
        conditions.loc[unsized, [SCREEN_WIDTH, SCREEN_HEIGHT]] = usual.width, usual.height
    screens = Screens.of(conditions)
    filled = (screens.width.round(), screens.height.round(), screens.distance)
    return rows.assign(**dict(zip(CONDITIONS, filled, strict=True)))


def on_own_screen(features: pd.DataFrame) -> pd.DataFrame:
    """With a screen of the size at which each row was compared, or else of its own."""
    sizes = features.reindex(columns=["scan.width", "scan.height", "meta.width", "meta.height"])
    own = {
        SCREEN_WIDTH: sizes["scan.width"].fillna(sizes["meta.width"]),
        SCREEN_HEIGHT: sizes["scan.height"].fillna(sizes["meta.height"]),
    }
    return features.assign(**own)


def viewings(features: pd.DataFrame) -> list[Viewing]:
    conditions = features[list(CONDITIONS)].to_numpy(float)
    return [Viewing(int(width), int(height), float(far)) for width, height, far in conditions]
