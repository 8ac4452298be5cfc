"""What the user decides about how videos are read and paired."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any, Self

from zoo.errors import ZooError, require_choice

DEINTERLACING = ("auto", "on", "off")


@dataclass(frozen=True)
class Pairing:
    """The defaults leave everything to zoo. docs/scoring.md explains each option.

    Args:
        offset: How far into its reference the video starts: a whole number of the reference's
            frames, or seconds as in `"1.5s"`. It replaces the search for offsets and slips.
        start: The second of the video at which measuring starts.
        duration: How many seconds are measured.
        video_crop: The part of the video that is compared, as `WIDTH:HEIGHT:LEFT:TOP`.
        reference_crop: The same for the reference. Either one replaces the search for crops.
        auto_crop: Whether bars and crops are searched for.
        deinterlace: `auto` for frames that are flagged as interlaced and look it, `on` for all
            frames, or `off`.
        grain: Whether the decoder adds the film grain that a stream describes, as AV1's can.
        mask: Regions that are left out of the comparison, as `WIDTH:HEIGHT:LEFT:TOP` of the
            reference.
    """

    offset: int | str | None = None
    start: float = 0
    duration: float | None = None
    video_crop: str | None = None
    reference_crop: str | None = None
    auto_crop: bool = True
    deinterlace: str = "auto"
    grain: bool = True
    mask: Sequence[str] = ()

    def __post_init__(self) -> None:
        if isinstance(self.deinterlace, bool):  # YAML reads on and off as booleans
            object.__setattr__(self, "deinterlace", "on" if self.deinterlace else "off")
        require_choice("way to deinterlace", self.deinterlace, DEINTERLACING)
        if not (_is_finite(self.start) and self.start >= 0):
            raise ZooError(f"--start must be 0 seconds or more, not {self.start!r}.")
        if self.duration is not None and not (_is_finite(self.duration) and self.duration > 0):
            raise ZooError(f"--duration must be more than 0 seconds, not {self.duration!r}.")
        self.offset_seconds(fps=1)
        for crop in (self.video_crop, self.reference_crop):
            if crop is not None:
                Crop.parse(crop)
        masks = [self.mask] if isinstance(self.mask, str) else self.mask or ()
        object.__setattr__(self, "mask", tuple(str(Crop.parse(each, "mask")) for each in masks))

    @property
    def end(self) -> float:
        return math.inf if self.duration is None else self.start + self.duration

    @property
    def is_excerpt(self) -> bool:
        return bool(self.start) or self.duration is not None

    @property
    def searches_crop(self) -> bool:
        return self.auto_crop and self.video_crop is None and self.reference_crop is None

    def offset_seconds(self, fps: float) -> float | None:
        if self.offset is None:
            return None
        text = str(self.offset).strip()
        if re.fullmatch(r"[-+]?\d{1,9}", text):
            return int(text) / fps
        if re.fullmatch(r"[-+]?(\d{1,9}\.?\d*|\.\d+)s", text):
            return float(text.removesuffix("s"))
        raise ZooError(
            f"'{text}' is no offset. Write a whole number of frames, as in 3, or seconds, as in "
            "1.5s."
        )

    def for_one_video(self) -> Self:
        """Without the options that only a comparison has."""
        return replace(
            self, offset=None, video_crop=None, reference_crop=None, auto_crop=True, mask=()
        )

    def require_no_comparison(self, reason: str) -> None:
        alone = self.for_one_video().chosen()
        if idle := [_flag(name) for name in self.chosen() if name not in alone]:
            raise ZooError(
                f"{' and '.join(idle)} can only change a comparison, and {reason}. Leave "
                f"{'it' if len(idle) == 1 else 'them'} out, or compare with a reference."
            )

    def flags(self) -> str:
        """The chosen options, as the command line names them."""
        return " and ".join(map(_flag, self.chosen()))

    def chosen(self) -> dict[str, Any]:
        """The options that differ from their defaults."""
        values = {field: getattr(self, field.name) for field in fields(self)}
        return {field.name: value for field, value in values.items() if value != field.default}


@dataclass(frozen=True)
class Crop:
    """A rectangle of an upright picture in pixels, in the order of FFmpeg's crop filter."""

    width: int
    height: int
    left: int
    top: int

    @classmethod
    def parse(cls, text: str, use: str = "crop") -> Self:
        if not (match := re.fullmatch(r"([1-9]\d*):([1-9]\d*):(\d+):(\d+)", str(text).strip())):
            raise ZooError(
                f"'{text}' is no {use}. Write WIDTH:HEIGHT:LEFT:TOP, as in 1920:800:0:140."
            )
        return cls(*map(int, match.groups()))

    def __str__(self) -> str:
        return f"{self.width}:{self.height}:{self.left}:{self.top}"


def _flag(option: str) -> str:
    prefix = "--no-" if option in ("auto_crop", "grain") else "--"
    return prefix + option.replace("_", "-")


def _is_finite(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
