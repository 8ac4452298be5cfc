"""Progressive frames from interlaced ones.

A flag says only how a frame was coded. Its fields may be two moments, one moment, or film that
was spread over more frames (telecine), and comparing them with the frame before tells which.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import chain, groupby, islice, pairwise
from typing import Any

import av
import numpy as np
from numpy.typing import NDArray

from zoo.support.kernels import kernel
from zoo.video.decode import Decoder, Frame
from zoo.video.filters import filter_graph, layout_of
from zoo.video.picture import stored_luma

FILM_FRAMES, TELECINE_FRAMES = 4, 5
_JUDGED_TOGETHER = 3 * TELECINE_FRAMES
_MOTION = 1.05  # fields of different moments comb at least this much more than those of one
_REPEATED_FIELD = 0.3  # its change, as a share of the other field's
_SAMPLED_ROWS = 96


class Scan(Enum):
    PROGRESSIVE = auto()
    INTERLACED = auto()
    TELECINED = auto()


@dataclass(frozen=True)
class _Fields:
    """A frame beside the one before it. Combing is the mean second difference down the rows."""

    combing: float
    crossed: tuple[float, float]
    """The combing with the earlier frame's even rows, and with its odd rows."""
    combing_in_field: float
    changes: tuple[float, float]
    """Of the even rows, and of the odd ones."""

    @property
    def scan(self) -> Scan | None:
        """None if too little moves to tell."""
        nearer, further = sorted(self.crossed)
        if self.combing > self.combing_in_field * _MOTION:
            return Scan.INTERLACED  # neighbouring rows differ more than rows two apart
        if further <= self.combing * _MOTION:
            return None
        # With two moments in a frame, one earlier field is as near as the frame's own other field.
        is_one_moment = nearer - self.combing > (further - self.combing) / 2
        return Scan.PROGRESSIVE if is_one_moment else Scan.INTERLACED

    @property
    def repeats_field(self) -> bool:
        return min(self.changes) < _REPEATED_FIELD * max(self.changes)


class Deinterlacer:
    """Gives a decoder's frames as progressive ones, as the video's options ask."""

    def __init__(self, decoder: Decoder) -> None:
        self._decoder, self._choice = decoder, decoder.video.reading.deinterlace
        self.fps = decoder.info.fps
        """Once the first frame is out, the film's rate if the video starts as telecined."""

    def frames(self) -> Iterator[Frame]:
        frames = self._decoder.frames()
        if self._choice == "on":
            yield from self._deinterlaced(frames)
            return
        for first in frames:
            if first.image.interlaced_frame and self._choice == "auto":
                break
            yield first
        else:
            return
        for scan, judged in groupby(_with_scans(chain([first], frames)), lambda each: each[0]):
            stretch = (frame for _, frame in judged)
            if scan is Scan.PROGRESSIVE:
                yield from stretch
            elif scan is Scan.INTERLACED:
                yield from self._deinterlaced(stretch)
            else:
                yield from self._as_film(stretch)

    def _deinterlaced(self, frames: Iterator[Frame]) -> Iterator[Frame]:
        """One frame for each, at the time of its first field."""
        self._decoder.warn("interlaced", "It is interlaced, and was deinterlaced with bwdif.")
        which = "all" if self._choice == "on" else "interlaced"
        waiting: deque[Frame] = deque()
        for image in _filtered(frames, waiting, [("bwdif", f"mode=send_frame:deint={which}")]):
            yield replace(waiting.popleft(), image=image)

    def _as_film(self, frames: Iterator[Frame]) -> Iterator[Frame]:
        self._decoder.warn(
            "telecined", "It is telecined, and its film frames were put together again."
        )
        first = next(frames)
        fps = self._decoder.info.fps * FILM_FRAMES / TELECINE_FRAMES
        if first.time <= self._decoder.video.reading.start + 1 / fps:
            self.fps = fps
        filters = [("fieldmatch", ""), ("decimate", f"cycle={TELECINE_FRAMES}")]
        waiting: deque[Frame] = deque(maxlen=1)
        for index, image in enumerate(_filtered(chain([first], frames), waiting, filters)):
            if (time := first.time + index / fps) < waiting[-1].time + waiting[-1].duration / 2:
                yield Frame(image, time, 1 / fps)


def _with_scans(frames: Iterator[Frame]) -> Iterator[tuple[Scan, Frame]]:
    """A stretch without clear evidence is taken to be like the one before."""
    scan = Scan.PROGRESSIVE
    while stretch := list(islice(frames, _JUDGED_TOGETHER)):
        scan = _judge(stretch, scan)
        yield from ((scan, frame) for frame in stretch)


def _judge(frames: list[Frame], before: Scan) -> Scan:
    lumas = [stored_luma(frame.image) for frame in frames]
    fields = [
        _fields(luma, earlier)
        for earlier, luma in pairwise(lumas if len(lumas) > 1 else lumas * 2)
        if luma.shape == earlier.shape
    ]
    if _has_cadence([each.repeats_field for each in fields]):
        return Scan.TELECINED
    scans = [each.scan for each in fields]
    interlaced, progressive = scans.count(Scan.INTERLACED), scans.count(Scan.PROGRESSIVE)
    is_short = len(frames) < _JUDGED_TOGETHER
    if (is_short and before is Scan.TELECINED) or interlaced == progressive:
        return before
    if interlaced > progressive:
        return Scan.INTERLACED
    # Slow motion hardly combs, and is no reason to stop deinterlacing.
    is_clear = not interlaced and progressive > len(fields) / 2
    return Scan.PROGRESSIVE if is_clear else before


def _has_cadence(repeats: list[bool]) -> bool:
    """Telecine repeats a field in two of every five frames, and always in the same two."""
    if len(repeats) < 2 * TELECINE_FRAMES - 1:
        return False
    phases = [np.mean(repeats[phase::TELECINE_FRAMES]) for phase in range(TELECINE_FRAMES)]
    regular = [phase for phase, share in enumerate(phases) if share > 0.6]
    is_alone = sum(share > 0.4 for share in phases) == len(regular)
    return is_alone and len(regular) == 2 and regular[1] - regular[0] in (2, 3)


def _fields(luma: NDArray[Any], earlier: NDArray[Any]) -> _Fields:
    combing, crossed_even, crossed_odd, in_field, even, odd = _field_sums(luma, earlier).tolist()
    return _Fields(combing, (crossed_even, crossed_odd), in_field, (even, odd))


@kernel
def _field_sums(luma: NDArray[Any], earlier: NDArray[Any]) -> NDArray[np.float64]:
    sums = np.zeros(6)
    for top in range(2, len(luma) - 3, 2 * max(len(luma) // _SAMPLED_ROWS, 1)):
        for parity in range(2):
            y = top + parity
            for x in range(0, len(luma[y]), 2):
                own, old = np.int64(luma[y, x]), np.int64(earlier[y, x])
                beside = np.int64(luma[y - 1, x]) + np.int64(luma[y + 1, x])
                old_beside = np.int64(earlier[y - 1, x]) + np.int64(earlier[y + 1, x])
                sums[0] += abs(beside - 2 * own)
                sums[1 + parity] += abs(beside - 2 * old)
                sums[2 - parity] += abs(old_beside - 2 * own)
                sums[3] += abs(np.int64(luma[y - 2, x]) + np.int64(luma[y + 2, x]) - 2 * own)
                sums[4 + parity] += abs(own - old)
    return sums


def _filtered(
    frames: Iterable[Frame],
    fed: deque[Frame],
    filters: list[tuple[str, str]],
) -> Iterator[av.VideoFrame]:
    """Each frame is added to `fed` as it goes in. A new size or format gets a new graph."""

    for layout, alike in groupby(frames, lambda frame: layout_of(frame.image)):
        graph = filter_graph(layout, *filters)
        for index, frame in enumerate(chain(alike, [None])):
            if frame is not None:
                frame.image.pts = index
                fed.append(frame)
            graph.push(None if frame is None else frame.image)
            while True:
                try:
                    image = graph.vpull()
                except (av.BlockingIOError, av.EOFError):
                    break
                image.color_range, image.colorspace = (
                    fed[-1].image.color_range,
                    fed[-1].image.colorspace,
                )
                yield image
