"""A video file, and how to read it if it has no header."""

import re
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from zoo.errors import ZooError
from zoo.support.files import StrPath
from zoo.video.options import Pairing

LONGEST_SIDE = 8192
MOST_PIXELS = 8192 * 4352
VIDEO_SUFFIXES = frozenset(
    [
        ".264",
        ".265",
        ".3gp",
        ".avi",
        ".flv",
        ".h264",
        ".h265",
        ".hevc",
        ".ivf",
        ".m2ts",
        ".m2v",
        ".m4v",
        ".mkv",
        ".mov",
        ".mp4",
        ".mpeg",
        ".mpg",
        ".mts",
        ".mxf",
        ".nut",
        ".obu",
        ".ogv",
        ".ts",
        ".vvc",
        ".webm",
        ".wmv",
        ".y4m",
        ".yuv",
    ]
)


class VideoError(ZooError):
    """One video cannot be used. Others in the same batch still can."""


@dataclass(frozen=True)
class RawFormat:
    """The layout of a headerless `.yuv` file. What is None is read from the file's name."""

    width: int | None = None
    height: int | None = None
    pixel_format: str | None = None
    fps: float | None = None


@dataclass(frozen=True)
class Video:
    path: Path
    raw: RawFormat | None = None
    reading: Pairing = field(default_factory=Pairing)
    """Its excerpt, deinterlacing and grain. A job sets them from its step."""

    @classmethod
    def at(cls, path: StrPath, raw: RawFormat | None = None) -> Self:
        """`raw` applies only to a `.yuv` file, so one setting can serve a mixed batch."""
        path = Path(path).expanduser()
        if path.suffix.lower() != ".yuv":
            return cls(path)
        raw = raw or RawFormat()
        size = re.search(r"(\d{2,5})x(\d{2,5})", path.name)
        layout = re.search(r"(yuvj?4\d\dp(1[026]le)?|uyvy422|yuyv422|nv12)", path.name.lower())
        depth = re.search(r"(?<!\d)(1[02])[-_]?bits?", path.name.lower())
        rate = re.search(r"(\d+(\.\d+)?)[-_]?(fps|hz)", path.name.lower())
        pixel_format = layout[0] if layout else "yuv420p"
        if depth and pixel_format.endswith("p"):
            pixel_format += f"{depth[1]}le"
        return cls(
            path,
            RawFormat(
                raw.width or (int(size[1]) if size else None),
                raw.height or (int(size[2]) if size else None),
                raw.pixel_format or pixel_format,
                raw.fps or (float(rate[1]) if rate else None),
            ),
        )

    def to_json(self) -> dict[str, Any]:
        return {"path": str(self.path.absolute()), "raw": self.raw and asdict(self.raw)}

    @classmethod
    def from_json(cls, value: dict[str, Any]) -> Self:
        return cls(Path(value["path"]), value["raw"] and RawFormat(**value["raw"]))

    def require_file(self) -> None:
        if not self.path.is_file():
            what = "is a folder, not a video" if self.path.is_dir() else "does not exist"
            raise VideoError(f"{self.path} {what}. Check the path.")
        if self.path.stat().st_size == 0:
            raise VideoError(f"{self.path} is empty. Copy it again.")


def require_size(what: object, width: int, height: int) -> None:
    if max(width, height) > LONGEST_SIDE or width * height > MOST_PIXELS:
        raise VideoError(
            f"{what} is {width}×{height}, and zoo works up to 8K (8192×4352). Scale it down."
        )


def parse_size(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"\s*([1-9]\d*)\s*[xX×]\s*([1-9]\d*)\s*", str(text))
    if not match:
        raise ZooError(f"'{text}' is no size. Write WIDTHxHEIGHT, as in 1920x1080.")
    return int(match[1]), int(match[2])
