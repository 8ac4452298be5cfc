"""A video file, and how to read it if it has no header."""

import glob
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Self

from zoo.errors import Diagnostic, ZooError, require_choice
from zoo.support.files import StrPath
from zoo.video.options import Pairing

LONGEST_SIDE = 8192
MOST_PIXELS = 8192 * 4352
TRANSFERS = ("pq", "hlg", "sdr")
VIDEO_SUFFIXES = frozenset(
    {".3gp", ".avi", ".flv", ".m2ts", ".m4v", ".mkv", ".mov", ".mp4", ".mpeg", ".mpg", ".mts"}
    | {".mxf", ".nut", ".ogv", ".ts", ".webm", ".wmv", ".y4m", ".yuv"}
    | {".264", ".265", ".h264", ".h265", ".hevc", ".ivf", ".m2v", ".obu", ".vvc"}
)
_RAW_STREAM_SUFFIXES = (
    *(".264", ".265", ".266", ".h264", ".h265", ".h266", ".avc", ".hevc", ".vvc"),
    *(".obu", ".av1", ".m4v", ".mjpeg", ".mjpg", ".bin", ".bit"),
)
GIVE_A_TABLE = (
    "For videos of several sources, give zoo predict a table with the columns video and reference."
)
_SEQUENCE = re.compile(r"([^%]*)%(\d?\d?)d([^%]*\.\w+)")


class VideoError(ZooError):
    """One video cannot be used. Others in the same batch still can."""


@dataclass(frozen=True)
class RawFormat:
    """The layout of a headerless `.yuv` file. What is None is read from the file's name."""

    width: int | None = None
    height: int | None = None
    pixel_format: str | None = None
    fps: float | None = None
    transfer: str | None = None
    """One of `TRANSFERS`, for any video that has no tag for it."""

    def __post_init__(self) -> None:
        if self.transfer is not None:
            require_choice("transfer", self.transfer, TRANSFERS)


@dataclass(frozen=True)
class Video:
    path: Path
    raw: RawFormat | None = None
    reading: Pairing = field(default_factory=Pairing)
    """Its excerpt, deinterlacing and grain. A job sets them from its step."""
    fps: float | None = None
    """For a raw stream or an image sequence, which have no container to time their frames."""
    rate_from: "Video | None" = None
    """The reference, whose rate it takes if nothing else gives it one."""
    transfer: str | None = None
    """For a video that has no tag for it."""

    @classmethod
    def at(cls, path: StrPath, raw: RawFormat | None = None) -> Self:
        """`raw` applies only where a file lacks it, so one setting can serve a mixed batch."""
        path = Path(path).expanduser()
        raw = raw or RawFormat()
        if path.suffix.lower() != ".yuv":
            return cls(path, fps=raw.fps, transfer=raw.transfer)
        size = re.search(r"(\d{2,5})x(\d{2,5})", path.name)
        layout = re.search(r"(yuvj?4\d\dp(1[026]le)?|uyvy422|yuyv422|nv12)", path.name.lower())
        depth = re.search(r"(?<!\d)(1[02])[-_]?bits?", path.name.lower())
        rate = re.search(r"(\d+(\.\d+)?)[-_]?(fps|hz)", path.name.lower())
        pixel_format = layout[0] if layout else "yuv420p"
        if depth and pixel_format.endswith("p"):
            pixel_format += f"{depth[1]}le"
        fps = raw.fps or (float(rate[1]) if rate else None)
        return cls(
            path,
            RawFormat(
                raw.width or (int(size[1]) if size else None),
                raw.height or (int(size[2]) if size else None),
                raw.pixel_format or pixel_format,
                fps,
            ),
            fps=fps,
            transfer=raw.transfer,
        )

    @property
    def is_sequence(self) -> bool:
        """Whether it is a pattern for numbered pictures, as `frame%04d.png` is."""
        return bool(_SEQUENCE.fullmatch(self.path.name)) and not self.path.exists()

    @property
    def may_lack_timing(self) -> bool:
        """By its name alone."""
        return self.is_sequence or self.path.suffix.lower() in ("", ".yuv", *_RAW_STREAM_SUFFIXES)

    def numbered_files(self) -> dict[int, Path]:
        """The pictures of a sequence, in order."""
        pattern = _SEQUENCE.fullmatch(self.path.name)
        assert pattern is not None
        before, digits, after = pattern.groups()
        files = {}
        for file in self.path.parent.glob(f"{glob.escape(before)}*{glob.escape(after)}"):
            number = file.name.removeprefix(before).removesuffix(after)
            if number.isdecimal() and number == str(int(number)).zfill(int(digits or 0)):
                files[int(number)] = file
        return dict(sorted(files.items()))

    def files(self) -> list[Path]:
        return list(self.numbered_files().values()) if self.is_sequence else [self.path]

    def error(self, problem: str, fix: str) -> VideoError:
        return VideoError(f"{self.path} {problem}. {fix}.")

    def require_file(self) -> None:
        if self.is_sequence:
            self._require_sequence()
            return
        if self.path.is_dir():
            raise VideoError(
                f"{self.path} is a folder, not a video. Give files, or numbered pictures as in "
                f"f%04d.png. {GIVE_A_TABLE}"
            )
        if not self.path.is_file():
            if re.match(r"[a-z]{3,5}:/", str(self.path)):
                raise self.error("is an address, and zoo reads only files", "Download it first")
            raise self.error("does not exist", "Check the path")
        if self.path.stat().st_size == 0:
            raise VideoError(f"{self.path} is empty. Copy it again.")

    def _require_sequence(self) -> None:
        if not (numbers := list(self.numbered_files())):
            raise self.error("matches no numbered picture", "Check the folder and the digits")
        for number, following in pairwise(numbers):
            if following != number + 1:
                raise self.error(f"lacks picture {number + 1}", "Add it, or number them again")


def unused_rate(videos: Iterable[Video], raw: RawFormat | None) -> list[Diagnostic]:
    words = "--fps does not change a video whose container times its frames."
    is_unused = raw and raw.fps and not any(video.may_lack_timing for video in videos)
    return [Diagnostic("unused-option", words)] if is_unused else []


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
