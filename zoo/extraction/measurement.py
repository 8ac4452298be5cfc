"""What an extractor is given, and what it returns."""

import json
import zipfile
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from zoo.errors import Diagnostic
from zoo.support.files import atomic
from zoo.support.parsing import ONE_PARSER
from zoo.video.area import WHOLE, Area
from zoo.video.display import SMALLEST_SIDE, Display
from zoo.video.options import Pairing as Pairing
from zoo.video.pairing.events import Event
from zoo.video.picture import Window
from zoo.video.reception import PacketLoss
from zoo.video.source import Video, VideoError, require_size
from zoo.video.stream_info import StreamInfo

REFERENCE_DISPLAY = "reference"
MOST_DECODER_THREADS = 8  # each holds frames of its own


@dataclass(frozen=True)
class Step:
    """One extractor by its name, with the options that it takes from the settings."""

    name: str
    options: dict[str, Any]
    pairing: Pairing = field(default_factory=Pairing)


@dataclass(frozen=True)
class Measurement:
    values: dict[str, Any] = field(default_factory=dict)
    """The table's columns."""
    frames: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    """Per-frame series, `time` among them."""
    warnings: Sequence[str] = ()
    """They name no file, since another file with the same content shares them."""
    events: list[Event] = field(default_factory=list)
    """A comparison's offset, slips, freezes and damage."""

    def save(self, path: Path) -> None:
        header = {
            "values": self.values,
            "warnings": [Diagnostic.of(each).as_json() for each in self.warnings],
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
            with ONE_PARSER, path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
                header = json.loads(stored["header"].tobytes())
                frames = zip(header["series"], stored["frames"], strict=True) if with_frames else ()
                events = [Event(**event) for event in header["events"]]
                warnings = [Diagnostic(**each) for each in header["warnings"]]
                return cls(header["values"], dict(frames), warnings, events)
        except (OSError, EOFError, KeyError, TypeError, ValueError, zipfile.BadZipFile):
            return None


def loss_measurement(group: str, loss: PacketLoss, times: NDArray[np.float64]) -> Measurement:
    """The percentage of packets lost: in all, and in the second of each of these times."""
    name = f"{group}.loss_percent"
    return Measurement({f"{name}.mean": loss.percent}, {name: loss.percent_in_second_of(times)})


@dataclass(frozen=True)
class Job:
    """One step on one video."""

    step: Step
    video: Video
    reference: Video | None = None
    threads: int = 1
    report: Callable[[float], None] = lambda share: None
    """Takes the share done so far."""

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
    def display(self) -> Display:
        text = self.step.options.get("display", REFERENCE_DISPLAY)
        return Display() if text == REFERENCE_DISPLAY else Display.parse(text)

    @property
    def decoder_threads(self) -> int:
        return min(self.threads, MOST_DECODER_THREADS)

    def window(self, video: Video, info: StreamInfo, area: Area = WHOLE) -> Window:
        """The part of the display on which this area of the video is measured."""
        crop = area.crop(info.width, info.height)
        size = self.display.size(crop.width, crop.height, info.aspect * area.width / area.height)
        window = Window.centred(*size, self.step.options.get("crop"))
        require_size(f"{video.path} on this display", window.width, window.height)
        if min(window.width, window.height) < SMALLEST_SIDE:
            raise VideoError(
                f"{video.path} is {window.width}×{window.height}, and features need "
                f"{SMALLEST_SIDE} pixels a side. Give a larger display."
            )
        return window

    def seconds(self, info: StreamInfo) -> float | None:
        """How long the measured part of the video is, if the stream or the excerpt tells."""
        pairing = self.step.pairing
        if info.seconds and info.seconds > pairing.start:
            return min(info.seconds, pairing.end) - pairing.start
        return pairing.duration

    def report_time(self, info: StreamInfo, time: float) -> None:
        seconds = min(info.seconds or 0, self.step.pairing.end)
        self.report(min(time / seconds, 1) if seconds else 0)
