"""What is on the screen at each moment."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, count
from typing import Any

import av

from zoo.video.decode import Decoder, Frame
from zoo.video.picture import Picture


@dataclass
class Shown:
    """A frame on the screen. A frame that is held is the same object again."""

    frame: Frame
    quarter_turns: int

    @cached_property
    def picture(self) -> Picture:
        return Picture(self.frame.image, self.quarter_turns)


class Playback:
    """Plays a decoder's frames, deinterlaced, from `skip` seconds on."""

    def __init__(self, decoder: Decoder, skip: float = 0) -> None:
        self.decoder = decoder
        self._frames = (
            Shown(replace(frame, time=frame.time - skip), decoder.info.quarter_turns)
            for frame in _deinterlaced(decoder)
        )
        self._current = next(self._frames)
        self._next = next(self._frames, None)
        self._skip = skip

    def at(self, time: float, interval: float) -> Shown | None:
        """The frame for a display slot `interval` long, or None after the end. Only forwards."""
        tolerance = 0.499 * min(interval, 1 / self.decoder.info.fps)
        while self._next is not None and self._next.frame.time <= time + tolerance:
            self._advance()
        last = self._current.frame
        ended = self._next is None and time + tolerance >= last.time + last.duration
        return None if ended else self._current

    def timeline(self, fps: float | None) -> Iterator[tuple[float, Shown]]:
        """Times and frames at a constant rate; without one, every frame once at its own time."""
        if fps is not None:
            for slot in count():
                if (shown := self.at(slot / fps, 1 / fps)) is None:
                    return
                yield slot / fps, shown
        self.at(0, 1 / self.decoder.info.fps)
        yield max(self._current.frame.time, 0), self._current
        while self._next is not None:
            self._advance()
            yield self._current.frame.time, self._current

    def finish(self) -> float:
        """Decode the rest, so that damage anywhere is found. Returns the length in seconds."""
        while self._next is not None:
            self._advance()
        return self._current.frame.time + self._current.frame.duration + self._skip

    def _advance(self) -> None:
        assert self._next is not None
        self._current, self._next = self._next, next(self._frames, None)


def _deinterlaced(decoder: Decoder) -> Iterator[Frame]:
    """One progressive frame for each interlaced one."""
    frames = decoder.frames()
    for first in frames:
        if first.image.interlaced_frame:
            break
        yield first
    else:
        return
    decoder.warnings.append("It is interlaced, and was deinterlaced with bwdif.")
    layout: dict[str, Any] = {
        "width": first.image.width,
        "height": first.image.height,
        "format": first.image.format.name,
    }
    graph = av.filter.Graph()
    graph.threads = 1
    graph.link_nodes(
        graph.add_buffer(**layout, time_base=decoder.stream.time_base),
        graph.add("bwdif", mode="send_frame", deint="interlaced"),
        graph.add("buffersink"),
    ).configure()
    waiting: list[Frame] = []
    for index, frame in enumerate(chain([first], frames, [None])):
        if frame is None:
            graph.push(None)
        else:
            image = frame.image.reformat(**layout)
            image.pts = index
            waiting.append(frame)
            graph.push(image)
        while waiting:
            try:
                progressive = graph.vpull()
            except (av.BlockingIOError, av.EOFError):
                break
            progressive.color_range = waiting[0].image.color_range
            yield replace(waiting.pop(0), image=progressive)
