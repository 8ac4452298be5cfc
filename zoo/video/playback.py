"""What is on the screen at each moment."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

from zoo.errors import Diagnostic
from zoo.video.area import WHOLE, Area
from zoo.video.colour import Matrix
from zoo.video.conversion import Conversion
from zoo.video.decode import Decoder, Frame, StreamInfo
from zoo.video.interlace import Deinterlacer
from zoo.video.levels import SAMPLED_EVERY, Levels
from zoo.video.picture import Picture

UNTAGGED_BT2020 = Diagnostic(
    "untagged-bt2020",
    "It is in BT.2020 with no tag for its transfer, and was read as SDR. If it is HDR, tag it, or "
    "give --transfer.",
)
EARLY = 0.499
"""A frame may be shown this share of an interval early, which makes it the nearest in time."""


@dataclass(eq=False)
class Shown:
    """A frame on the screen. A frame that is held is the same object again."""

    frame: Frame
    picture: Picture
    index: int


class Playback:
    """Plays a decoder's frames, deinterlaced, from `skip` seconds on. It only goes forwards.

    Args:
        area: The part of each frame that counts as its picture.
        matrix: The one on which the pictures come out.
        masks: Regions that are left out, in shares of `area`.
        conversion: By default, HDR and wide colour come out as an SDR screen would show them.
    """

    def __init__(
        self,
        decoder: Decoder,
        skip: float = 0,
        area: Area = WHOLE,
        matrix: Matrix | None = None,
        masks: Sequence[Area] = (),
        conversion: Conversion | None = None,
    ) -> None:
        self.decoder = decoder
        self._skip, self._area, self._matrix, self._masks = skip, area, matrix, masks
        self._conversion = conversion or _for_sdr_screen(decoder)
        self._deinterlacer = Deinterlacer(decoder)
        self._frames = self._read()
        self.current = next(self._frames)
        self.upcoming = next(self._frames, None)

    @property
    def info(self) -> StreamInfo:
        """The stream as it is played: telecine undone, and at the size that it has had longest."""
        info, (width, height) = self.decoder.info, self.decoder.usual_size()
        return replace(info, fps=self._deinterlacer.fps, width=width, height=height)

    @property
    def end(self) -> float:
        """When the current frame leaves the screen."""
        frame = self.current.frame
        return frame.time + frame.duration if self.upcoming is None else self.upcoming.frame.time

    def advance(self) -> bool:
        """False at the last frame."""
        if self.upcoming is None:
            return False
        self.current, self.upcoming = self.upcoming, next(self._frames, None)
        return True

    def at(self, time: float, interval: float) -> Shown | None:
        """The frame for a display slot `interval` long, or None after the end."""
        interval = min(interval, 1 / self._deinterlacer.fps)
        while self.end <= time + EARLY * min(interval, self.end - self.current.frame.time):
            if not self.advance():
                return None
        return self.current

    def timeline(self, fps: float | None) -> Iterator[tuple[float, Shown]]:
        """Times and frames at a constant rate; without one, every frame once at its own time."""
        start = max(self.current.frame.time, 0)
        if fps is not None:
            for slot in count():
                if (shown := self.at(start + slot / fps, 1 / fps)) is None:
                    if slot == 0:  # shorter than half a slot
                        yield start, self.current
                    return
                yield start + slot / fps, shown
        self.at(start, 1 / self._deinterlacer.fps)
        yield max(self.current.frame.time, 0), self.current
        while self.advance():
            yield self.current.frame.time, self.current

    def finish(self) -> float:
        """Decode the rest, so that damage anywhere is found. Returns the length in seconds."""
        while self.advance():
            pass
        return self.end + self._skip

    def _read(self) -> Iterator[Shown]:
        info, levels = self.decoder.info, Levels()
        for index, frame in enumerate(self._deinterlacer.frames()):
            picture = Picture(
                frame.image,
                info.quarter_turns,
                info.mirrored,
                self._area,
                self._matrix,
                self._masks,
                self._conversion,
            )
            if self._skip:
                frame = replace(frame, time=frame.time - self._skip)
            if index % SAMPLED_EVERY == 0:
                levels.add(picture)
                if picture.is_transparent:
                    self.decoder.warn(
                        "transparent", "It is transparent, and was measured as shown over grey."
                    )
            yield self._shown(Shown(frame, picture, index))
        self.decoder.warnings += levels.warnings()

    def _shown(self, shown: Shown) -> Shown:
        """Every frame passes here once, also those that no slot shows."""
        return shown


def _for_sdr_screen(decoder: Decoder) -> Conversion:
    space = decoder.info.colour_space
    conversion = Conversion(space, space).for_sdr_screen
    if conversion.changes_light:
        decoder.warn("shown-on-sdr-screen", shown_on_sdr_screen(conversion))
    if decoder.info.may_be_untagged_hdr:
        decoder.warn(UNTAGGED_BT2020.code, UNTAGGED_BT2020)
    return conversion


def shown_on_sdr_screen(conversion: Conversion) -> Diagnostic:
    if not conversion.maps_tones:
        return Diagnostic(
            "shown-on-sdr-screen",
            f"It is {conversion.source}, and was measured as a BT.709 screen shows it.",
        )
    return Diagnostic(
        "shown-on-sdr-screen",
        f"It is HDR ({conversion.source.transfer.value}), and was measured as an SDR screen shows "
        f"it, tone-mapped by {conversion.tone_mapping}.",
    )
