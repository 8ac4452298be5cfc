"""An encode and its reference, played side by side while their thumbnails are taken."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass

from zoo.video.area import WHOLE, Area
from zoo.video.colour import Matrix
from zoo.video.conversion import Conversion
from zoo.video.decode import Decoder
from zoo.video.options import Pairing
from zoo.video.pairing.colour_match import AS_TAGGED, ColourMatch
from zoo.video.pairing.matching import Matcher
from zoo.video.pairing.thumbnails import Thumbnails
from zoo.video.pairing.timing import LONGEST_OFFSET
from zoo.video.picture import AS_CODED, Picture
from zoo.video.playback import EARLY, Playback, Shown
from zoo.video.source import Video


@dataclass(frozen=True)
class FramePair:
    """What is on the screen for a while, and what should be. A picture that stays is the same
    object again."""

    time: float
    """Seconds of the encode."""
    duration: float
    encode: Picture
    reference: Picture
    held: bool = False
    """The encode has no new frame, as at a lower rate."""
    frozen: bool = False
    """The encode stands still while the reference moves, and not because of its rate."""


@dataclass(frozen=True)
class Side:
    """How one video of a pair is played."""

    video: Video
    threads: int = 1
    area: Area = WHOLE
    matrix: Matrix | None = None
    masks: tuple[Area, ...] = ()
    """The user's, in shares of `area`."""
    conversion: Conversion = AS_CODED

    def play(self, resources: ExitStack) -> Playback:
        decoder = resources.enter_context(Decoder(self.video, self.threads))
        return Playback(decoder, 0, self.area, self.matrix, self.masks, self.conversion)


class RecordedPlayback(Playback):
    """Keeps a thumbnail of every frame."""

    def __init__(self, decoder: Decoder, side: Side, resources: ExitStack) -> None:
        self.side, info = side, decoder.info
        self.thumbnails = resources.enter_context(Thumbnails(info.fps, (info.width, info.height)))
        super().__init__(decoder, 0, side.area, side.matrix, side.masks, side.conversion)
        self.thumbnails.interval = 1 / self.info.fps

    def _shown(self, shown: Shown) -> Shown:
        self.thumbnails.add(shown.frame.time, shown.frame.duration, shown.picture.thumbnails)
        return super()._shown(shown)


class FirstPass:
    """Plays the pair as if it were in step, which it usually is, and keeps the evidence."""

    def __init__(
        self,
        sides: Sequence[Side],
        decoders: Sequence[Decoder],
        options: Pairing,
        resources: ExitStack,
        colours: ColourMatch = AS_TAGGED,
    ) -> None:
        self.colours = colours
        self.encode = RecordedPlayback(decoders[0], sides[0], resources)
        self.reference = RecordedPlayback(decoders[1], sides[1], resources)
        self.options, self.resources = options, resources
        self.offset = options.offset_seconds(self.reference.info.fps)
        """The user's, in seconds."""

    def frames(self) -> Iterator[FramePair]:
        encode, reference, offset = self.encode, self.reference, self.offset or 0
        interval = 1 / reference.info.fps
        start, previous = encode.current.frame.time, None
        due = start - EARLY * min(interval, 1 / encode.info.fps)
        while True:
            original = reference.current
            if (time := original.frame.time - offset) >= due:
                if (shown := encode.at(time, interval)) is None:
                    return
                time = max(time, start)
                duration = reference.end - offset - time
                yield FramePair(time, duration, shown.picture, original.picture, shown is previous)
                previous = shown
            if not reference.advance():
                return

    def again(self, sides: Sequence[Side], colours: ColourMatch) -> "FirstPass":
        decoders = [self.resources.enter_context(Decoder(s.video, s.threads)) for s in sides]
        return FirstPass(sides, decoders, self.options, self.resources, colours)

    def so_far(self) -> Matcher:
        return Matcher(self.encode.thumbnails, self.reference.thumbnails)

    def finish(self) -> Matcher:
        """Read the rest: all of both, or of a reference what an excerpt could be showing."""
        end = self.encode.finish()
        if self.encode.decoder.video.reading.duration is None:
            self.reference.finish()
        else:
            self.reference.at(end + max(self.offset or 0, LONGEST_OFFSET), 0)
        return self.so_far()
