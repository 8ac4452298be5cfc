"""The two ways to play a pair: as if it were aligned, and as its timing says."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from itertools import pairwise

from zoo.video.decode import Decoder
from zoo.video.pairing.matching import LONGEST_OFFSET
from zoo.video.pairing.pair import Side, VideoPair
from zoo.video.pairing.thumbnails import Thumbnails
from zoo.video.pairing.timing import Schedule
from zoo.video.picture import Picture
from zoo.video.playback import EARLY, Playback, Shown
from zoo.video.source import VideoError

_MOST_DECODERS = 2


@dataclass(frozen=True)
class FramePair:
    """What is on the screen for a while, and what should be. A picture that stays is the same
    object again."""

    time: float
    """Seconds of the encode."""
    duration: float
    encode: Picture
    reference: Picture


class RecordedPlayback(Playback):
    """Keeps a thumbnail of every frame."""

    def __init__(self, side: Side, decoder: Decoder | None, resources: ExitStack) -> None:
        self.thumbnails = resources.enter_context(Thumbnails())
        decoder = decoder or resources.enter_context(Decoder(side.video, side.threads))
        super().__init__(decoder, side.area, side.masks, side.conversion)
        self.thumbnails.interval = 1 / self.info.fps

    def _read(self) -> Iterator[Shown]:
        for shown in super()._read():
            self.thumbnails.add(shown.frame.time, shown.frame.duration, shown.picture.thumbnails)
            yield shown


class FirstPass:
    """Plays the pair as if it were aligned, which it usually is, and keeps its thumbnails.

    It goes on with the decoders that were probed, if it is given them.
    """

    def __init__(
        self, pair: VideoPair, resources: ExitStack, probed: tuple[Decoder, Decoder] | None = None
    ) -> None:
        self.pair, (distorted, original) = pair, probed or (None, None)
        self.encode = RecordedPlayback(pair.encode, distorted, resources)
        self.reference = RecordedPlayback(pair.reference, original, resources)
        self.offset = pair.options.offset_seconds(self.reference.info.fps)
        """The user's, in seconds."""

    def frames(self) -> Iterator[FramePair]:
        encode, reference, offset = self.encode, self.reference, self.offset or 0
        interval = 1 / reference.info.fps
        start = encode.current.frame.time
        due = start - EARLY * min(interval, 1 / encode.info.fps)
        while True:
            original = reference.current
            if (time := original.frame.time - offset) >= due:
                if (shown := encode.at(time, interval)) is None:
                    return
                time = max(time, start)
                duration = reference.end - offset - time
                yield FramePair(time, duration, shown.picture, original.picture)
            if not reference.advance():
                return

    def finish(self) -> "FirstPass":
        """Read the rest: all of both, or of a reference what an excerpt could be showing."""
        end = self.encode.finish()
        if self.pair.options.duration is None:
            self.reference.finish()
        else:
            self.reference.at(end + max(self.offset or 0, LONGEST_OFFSET), 0)
        return self


def second_pass(pair: VideoPair, schedule: Schedule) -> Iterator[FramePair]:
    """Decode both videos again, and give the frames that belong together."""
    with FrameReader(pair.encode) as distorted, FrameReader(pair.reference) as originals:
        for index, (start, end) in enumerate(pairwise(schedule.edges.tolist())):
            pictures = distorted[schedule.encode[index]], originals[schedule.reference[index]]
            yield FramePair(start, end - start, *pictures)


class FrameReader(AbstractContextManager["FrameReader"]):
    """A video's pictures by their index. Use it in a `with` block.

    Seeking is not exact in every container, so going back opens the video again. After each stall
    the reference goes back a little; two decoders that take turns then read it only twice.
    """

    def __init__(self, side: Side) -> None:
        self._side = side
        self._playbacks: list[Playback] = []

    def __exit__(self, *exception: object) -> None:
        for playback in self._playbacks:
            playback.decoder.close()

    def __getitem__(self, index: int) -> Picture:
        behind = [each for each in self._playbacks if each.current.index <= index]
        playback = max(behind, key=lambda each: each.current.index) if behind else self._open()
        while playback.current.index < index:
            if not playback.advance():
                raise VideoError(f"{self._side.video.path} changed while it was read. Try again.")
        return playback.current.picture

    def _open(self) -> Playback:
        if len(self._playbacks) == _MOST_DECODERS:
            self._playbacks.pop().decoder.close()
        side = self._side
        decoder = Decoder(side.video, side.threads).open()
        self._playbacks.append(Playback(decoder, side.area, side.masks, side.conversion))
        return self._playbacks[-1]
