"""The short clips that the cases are made from: our own, or the middle of the user's."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import dropwhile, islice
from pathlib import Path

import av
import cv2
import numpy as np

from zoo.errors import ZooError
from zoo.support.files import StrPath
from zoo.video.decode import Decoder
from zoo.video.picture import stored_planes
from zoo.video.playback import Playback
from zoo.video.scenes import Scene, slide
from zoo.video.source import VIDEO_SUFFIXES, Video

WIDTH, HEIGHT, FPS, FRAMES = 640, 360, 25, 25
TALLEST, SHORTEST = 540, 144
LATEST_START_SECONDS = 60
_LEAST_MOTION = 4.0  # the RMS change of the luma from the first frame, by the clip's middle
_LEAST_COLOUR = 6.0  # the RMS change of the chroma if its planes are swapped

SCENES = {
    "crowd": Scene(11, detail=0.8, pan=(0.5, 0), objects=7, object_speed=3),
    "handheld": Scene(12, detail=0.3, pan=(2, 0.5), shake=2, objects=2, grain=1),
}


@dataclass(frozen=True)
class StressSource:
    name: str
    frames: list[av.VideoFrame]
    """8-bit 4:2:0, at `FPS`."""

    @property
    def width(self) -> int:
        return self.frames[0].width

    @property
    def height(self) -> int:
        return self.frames[0].height

    @property
    def moves(self) -> bool:
        first, middle = (stored_planes(self.frames[i])[0] for i in (0, len(self.frames) // 2))
        return _rms(first, middle) > _LEAST_MOTION

    @property
    def is_colourful(self) -> bool:
        return _rms(*stored_planes(self.frames[0])[1:]) > _LEAST_COLOUR


def own_sources(seed: int = 0) -> Iterator[StressSource]:
    for name, scene in SCENES.items():
        drawn = replace(scene, seed=scene.seed + len(SCENES) * seed)
        yield StressSource(name, list(drawn.frames(WIDTH, HEIGHT, FRAMES)))
    yield StressSource("slide", [slide(WIDTH, HEIGHT, seed)] * FRAMES)


def sources_in(folder: StrPath) -> Iterator[StressSource]:
    place = Path(folder).expanduser()
    files = [place] if place.is_file() else sorted(place.glob("[!.]*"))
    if not (videos := [file for file in files if file.suffix.lower() in VIDEO_SUFFIXES]):
        raise ZooError(f"There are no videos in {place}. Give --sources their folder.")
    return map(_excerpt, videos)


def _excerpt(path: Path) -> StressSource:
    """A second from the middle, in square pixels and at most `TALLEST` rows."""
    with Decoder(Video.at(path)) as decoder:
        info = decoder.info
        height = min(info.height, TALLEST) // 2 * 2
        width = 2 * round(height * info.aspect / 2)
        if min(width, height) < SHORTEST:
            raise ZooError(f"{path} is too small to shrink tenfold. Give {SHORTEST} pixels a side.")
        start = min(((info.seconds or 0) - FRAMES / info.fps) / 2, LATEST_START_SECONDS)
        slots = dropwhile(lambda slot: slot[0] < start, Playback(decoder).timeline(None))
        frames = [shown.picture.to_frame(width, height) for _, shown in islice(slots, FRAMES)]
    if not frames:
        raise ZooError(f"{path} ends before the middle of its stated length. Copy it again.")
    return StressSource(path.name, frames + frames[-1:] * (FRAMES - len(frames)))


def _rms(first: np.typing.NDArray[np.uint8], second: np.typing.NDArray[np.uint8]) -> float:
    return float(cv2.norm(first, second) / np.sqrt(first.size))
