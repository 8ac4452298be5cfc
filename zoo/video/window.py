"""The part of a display that is measured."""

from dataclasses import dataclass, replace
from typing import Self

from zoo.video.scale import Span


@dataclass(frozen=True)
class Window:
    """The part of a display that is measured: its middle, unless `left` and `top` say where."""

    display_width: int
    display_height: int
    width: int
    height: int
    left: int | None = None
    top: int | None = None

    @classmethod
    def centred(cls, width: int, height: int, crop: int | None = None) -> Self:
        """`crop` rows from the middle, in the display's shape; everything if that is no less."""
        if crop is None or crop >= height:
            return cls(width, height, width, height)
        return cls(width, height, min(max(2 * round(crop * width / height / 2), 16), width), crop)

    def tile(self, left: int, top: int, width: int, height: int) -> Self:
        """Another part of the same display. Even numbers keep 4:2:0 chroma on its own grid."""
        if (
            min(left, top, self.display_width - left - width, self.display_height - top - height)
            < 0
        ):
            raise ValueError(f"A tile of {width}×{height} at {left}, {top} leaves the display")
        return replace(self, width=width, height=height, left=left, top=top)

    def no_larger_than(self, columns: float, rows: float, least_side: int) -> Self:
        """The whole display, shrunk in its shape to a picture's stored rows if it has more.

        Enlarging would cost time and show nothing new, so it is done only up to `least_side`.
        """
        height = min(self.display_height, round(rows))
        width = round(self.display_width * height / self.display_height)
        if height == round(rows) and abs(width - columns) <= 2:  # a display's size is rounded
            width = round(columns)
        scale = max(least_side / min(width, height), 1)
        return self.centred(round(scale * width), round(scale * height))

    def spans(self, chroma: bool = False) -> tuple[Span, Span]:
        def span(start: int | None, size: int, display: int) -> Span:
            if start is None:
                start = (display - size) // 4 * 2  # even, so that 4:2:0 needs no interpolation
            count = (size + 1) // 2 if chroma else size
            return Span(start / display, (start + size) / display, count)

        return (
            span(self.top, self.height, self.display_height),
            span(self.left, self.width, self.display_width),
        )
