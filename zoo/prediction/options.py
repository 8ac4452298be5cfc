"""The user's say in how videos are viewed and measured."""

from dataclasses import dataclass, field

import pandas as pd

from zoo.errors import ZooError, require_choice
from zoo.models.display import DEVICES, ViewingConditions, conditions_by_row
from zoo.video.display import Display
from zoo.video.options import Pairing

NEAREST, FARTHEST = 0.2, 30


@dataclass(frozen=True)
class Options:
    """`zoo.score` describes each."""

    display: str | None = None
    distance: float | None = None
    device: str | None = None
    vmaf_step: int | None = None
    pairing: Pairing = field(default_factory=Pairing)
    jobs: int = -1
    timeline: bool = False
    dask: str | None = None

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

    @property
    def model_settings(self) -> dict[str, object]:
        """The viewing, as a parametric model takes it."""
        size = f"{self.screen.width}x{self.screen.height}" if self.screen.height else None
        stated = {"display": size, "distance": self.distance, "device": self.device}
        return {name: value for name, value in stated.items() if value is not None}

    def viewing(self, rows: pd.DataFrame) -> list[ViewingConditions[float]]:
        return conditions_by_row(rows, self.screen, self.distance, self.device)
