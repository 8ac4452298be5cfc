"""The size and rate at which a video is measured."""

import re
from dataclasses import dataclass
from typing import Self

from zoo.errors import ZooError
from zoo.video.source import require_size

SMALLEST_SIDE, SMALLEST_FOR_VMAF = 16, 36


@dataclass(frozen=True)
class Display:
    """What is None stays as the video has it. The video keeps its shape and fits inside."""

    width: int | None = None
    height: int | None = None
    fps: float | None = None

    @classmethod
    def parse(cls, text: str) -> Self:
        """`native`, `1920x1080@60`, `1920x1080`, or a width alone: `3840@60`."""
        if str(text).strip().lower() == "native":
            return cls()
        pattern = r"(\d+)(?:[x×](\d+))?(?:@(\d+(?:\.\d+)?))?"
        if not (match := re.fullmatch(pattern, str(text).strip().lower())):
            raise ZooError(f"'{text}' is no display. Write WxH@FPS, as in 1920x1080@60, or native.")
        width, height = int(match[1]), int(match[2]) if match[2] else None
        fps = float(match[3]) if match[3] else None
        require_size("The display", width, height or 1)
        if min(width, height or width) < SMALLEST_SIDE or (fps is not None and not 0 < fps <= 1000):
            raise ZooError(
                f"The display '{text}' needs {SMALLEST_SIDE} pixels a side, and up to 1000 fps."
            )
        return cls(width, height, fps)

    def __str__(self) -> str:
        if self.width is None:
            return "native"
        height = f"x{self.height}" if self.height else ""
        return f"{self.width}{height}" + (f"@{self.fps:g}" if self.fps else "")

    def size(self, width: int, height: int, aspect: float) -> tuple[int, int]:
        """The pixels that a video of this stored size and shown shape covers."""
        if self.width is None:
            return width, height
        if self.height is not None and abs(self.width / self.height / aspect - 1) < 0.01:
            return self.width, self.height
        if self.height is not None and self.height * aspect < self.width:
            return _even(self.height * aspect), self.height
        return self.width, _even(self.width / aspect)


def _even(length: float) -> int:
    return max(2 * round(length / 2), SMALLEST_SIDE)
