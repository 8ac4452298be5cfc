"""A rectangle of a picture, in shares of its sides, so that it holds at any size."""

from dataclasses import dataclass
from typing import Self

from zoo.video.options import Crop


@dataclass(frozen=True)
class Area:
    left: float = 0.0
    top: float = 0.0
    right: float = 1.0
    bottom: float = 1.0

    @classmethod
    def of_crop(cls, crop: Crop, width: int, height: int) -> Self:
        right, bottom = crop.left + crop.width, crop.top + crop.height
        return cls(crop.left / width, crop.top / height, right / width, bottom / height)

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    def crop(self, width: int, height: int) -> Crop:
        """The nearest whole pixels in a picture of this size."""
        left, top = round(self.left * width), round(self.top * height)
        return Crop(round(self.right * width) - left, round(self.bottom * height) - top, left, top)

    def part(self, inner: "Area") -> "Area":
        """`inner` counts in shares of this area; the result in shares of the picture."""
        return Area(
            self.left + inner.left * self.width,
            self.top + inner.top * self.height,
            self.left + inner.right * self.width,
            self.top + inner.bottom * self.height,
        )

    def within(self, outer: "Area") -> "Area":
        """This area in shares of `outer`, which undoes `outer.part`."""
        return Area(
            (self.left - outer.left) / outer.width,
            (self.top - outer.top) / outer.height,
            (self.right - outer.left) / outer.width,
            (self.bottom - outer.top) / outer.height,
        )

    def overlap(self, other: "Area") -> "Area":
        return Area(
            max(self.left, other.left),
            max(self.top, other.top),
            min(self.right, other.right),
            min(self.bottom, other.bottom),
        )

    def as_stored(self, quarter_turns: int, mirrored: bool) -> "Area":
        """Where it lies in a picture that is shown mirrored, then turned to the left."""
        area = self
        for _ in range(quarter_turns):
            area = Area(1 - area.bottom, area.left, 1 - area.top, area.right)
        return Area(1 - area.right, area.top, 1 - area.left, area.bottom) if mirrored else area


WHOLE = Area()
