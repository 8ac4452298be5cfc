"""What is on the screen at each moment."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count

from zoo.errors import Diagnostic
from zoo.video.area import WHOLE, Area
from zoo.video.colour_tags import check_colours, tagged_transfer
from zoo.video.conversion import Conversion
from zoo.video.decode import Decoder, Frame
from zoo.video.interlace import Deinterlacer
from zoo.video.picture import Picture
from zoo.video.stream_info import StreamInfo

UNTAGGED_BT2020 = Diagnostic(
    "untagged-bt2020",
    "It is in BT.2020 with no tag for its transfer, and was read as SDR. If it is HDR, tag it, or "
    "give --transfer.",
)
_ALPHA_EVERY = 16  # frames
EARLY = 0.499
"""A frame may be shown this share of an interval early, which makes it the nearest in time."""


@dataclass(eq=False)
class Shown:
    """A frame on the screen. A frame that is held is the same object again."""

    frame: Frame
    picture: Picture
    index: int


class Playback:
    """Plays a decoder's frames, deinterlaced. It only goes forwards.

    Args:
        area: The part of each frame that counts as its picture.
        masks: Regions that are left out, in shares of `area`.
        conversion: By default, HDR and wide colour come out as an SDR screen would show them.
    """

    def __init__(
        self,
        decoder: Decoder,
        area: Area = WHOLE,
        masks: Sequence[Area] = (),
        conversion: Conversion | None = None,
    ) -> None:
        self.decoder = decoder
        self._area, self._masks = area, masks
        first, codec = decoder.first_image, decoder.info.codec
        decoder.warnings += check_colours(decoder.video, decoder.container, first, codec)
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
        return self.end

    def _read(self) -> Iterator[Shown]:
        info = self.decoder.info
        first = info.colour_space.transfer
        for index, frame in enumerate(self._deinterlacer.frames()):
            turned = frame.image, info.quarter_turns, info.mirrored
            picture = Picture(*turned, self._area, self._masks, self._conversion)
            if (transfer := tagged_transfer(frame.image) or first).in_tables != first.in_tables:
                raise self.decoder.video.error(
                    f"changes from {first.value} to {transfer.value} at {frame.time:.2f} s",
                    "Cut it there, and score each part",
                )
            if index % _ALPHA_EVERY == 0 and picture.is_transparent:
                self.decoder.warn(
                    "transparent", "It is transparent, and was measured as shown over grey."
                )
            yield Shown(frame, picture, index)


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
