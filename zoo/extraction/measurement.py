"""The result of one step on one video, and its place in the cache."""

import json
import zipfile
from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from zoo.extraction.settings import Step
from zoo.support.digests import code_digest, content_digest, digest_of
from zoo.support.files import atomic, cache_dir
from zoo.video.pairing.events import Event
from zoo.video.source import Video, VideoError

if TYPE_CHECKING:
    from zoo.video.shared import Opener

EXTRACTING_CODE = ("extraction", "features", "video")


@dataclass(frozen=True)
class Measurement:
    values: dict[str, Any] = field(default_factory=dict)
    """The table's columns."""
    frames: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    """Per-frame series, `time` among them."""
    warnings: list[str] = field(default_factory=list)
    """They name no file, since another file with the same content shares them."""
    events: list[Event] = field(default_factory=list)
    """A comparison's offset, slips and freezes."""

    def save(self, path: Path) -> None:
        header = {
            "values": self.values,
            "warnings": self.warnings,
            "events": [asdict(event) for event in self.events],
            "series": list(self.frames),
        }
        with atomic(path) as draft:
            np.savez(
                draft,
                header=np.frombuffer(json.dumps(header).encode(), np.uint8),
                frames=np.array(list(self.frames.values()), np.float64),
            )

    @classmethod
    def load(cls, path: Path, with_frames: bool = True) -> Self | None:
        """None if it is absent or damaged, which both mean that it must be measured."""
        try:
            with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
                header = json.loads(stored["header"].tobytes())
                frames = zip(header["series"], stored["frames"], strict=True) if with_frames else ()
                events = [Event(**event) for event in header["events"]]
                return cls(header["values"], dict(frames), header["warnings"], events)
        except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile):
            return None


@dataclass(frozen=True)
class Job:
    """One step on one video."""

    step: Step
    video: Video
    reference: Video | None = None
    threads: int = 1
    report: Callable[[float], None] = lambda share: None
    """Takes the share done so far."""
    open_reference: "Opener | None" = None
    """For the first play, where other jobs share its decoding."""

    def __post_init__(self) -> None:
        reading = self.step.pairing.for_one_video()
        lacks_rate = self.video.may_lack_timing and not self.video.fps
        video = replace(
            self.video, reading=reading, rate_from=self.reference if lacks_rate else None
        )
        object.__setattr__(self, "video", video)
        if self.reference is not None:  # its excerpt follows from the pairing
            whole = replace(reading, start=0, duration=None)
            object.__setattr__(self, "reference", replace(self.reference, reading=whole))

    @property
    def cache_path(self) -> Path:
        videos = [self.video, self.reference] if self.step.uses_reference else [self.video]
        identities = [identity(video) for video in videos if video]
        code = self.step.extractor.version, code_digest(*EXTRACTING_CODE), _decoder_version()
        key = digest_of(self.step.options, self.step.pairing.chosen(), code, identities)
        return cache_dir("features", self.step.name) / f"{key}.npz"


@cache
def _decoder_version() -> str:
    """Without loading PyAV, which a cached answer does not need."""
    return metadata.version("av")


def identity(video: Video) -> list[object]:
    video.require_file()
    try:
        contents = [content_digest(file) for file in video.files()]
        rate = video.rate_from and identity(video.rate_from)
        return [contents, video.raw and asdict(video.raw), video.fps, rate]
    except OSError as error:
        raise VideoError(f"Cannot read {video.path}: {error.strerror}. Check the file.") from error
