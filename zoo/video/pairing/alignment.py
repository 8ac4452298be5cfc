"""How the two videos of a pair line up in time, space and colour, and where they differ."""

from contextlib import ExitStack
from dataclasses import dataclass

from zoo.support.kernels import Image
from zoo.video.conversion import Conversion
from zoo.video.pairing.colour_fit import CELL_COLUMNS, CELL_ROWS, ColourSamples
from zoo.video.pairing.colour_match import better_match
from zoo.video.pairing.differences import Differences, find_differences
from zoo.video.pairing.events import Event
from zoo.video.pairing.framing import common_areas, suspected_framing
from zoo.video.pairing.matching import Matcher
from zoo.video.pairing.pair import Side, VideoPair
from zoo.video.pairing.passes import FirstPass, FrameReader
from zoo.video.pairing.thumbnails import Indices, Thumbnails, spread
from zoo.video.pairing.timing import Timing, find_timing, spans
from zoo.video.reception import PacketLoss
from zoo.video.source import VideoError

_PROBES = 16
_OFTEN_OCCLUDED = 0.12  # of the time, for a cell to be left out of the matching


@dataclass(frozen=True)
class Alignment:
    first_pass: FirstPass
    """A finished one, over the common picture and in the common colours."""
    timing: Timing
    differences: Differences

    @property
    def pair(self) -> VideoPair:
        return self.first_pass.pair

    @property
    def events(self) -> list[Event]:
        """Give all that happens at some time. A region that never goes is no event."""
        has_region = self.differences.has_region
        is_passing = self.timing.alike and not has_region.all()
        damage = spans(self.timing.schedule, has_region & is_passing)
        events = [*self.timing.events, *(Event("damage", *span) for span in damage)]
        return sorted(events, key=lambda event: event.start)

    @property
    def packet_loss(self) -> PacketLoss:
        """Give the encode's loss, for which the comparison may be the evidence."""
        seen = [event.start for event in self.events if event.kind != "offset"]
        return self.first_pass.encode.decoder.packet_loss(seen)


def align(first_pass: FirstPass, resources: ExitStack) -> Alignment:
    """Read the rest of both videos, and line them up.

    Thumbnails of another part of the picture, or in other colours, would mislead. So a crop or a
    better conversion has them taken again.
    """
    matcher, timing = _in_time(first_pass.finish())
    pair = first_pass.pair
    if pair.options.searches_crop and (suspicion := suspected_framing(matcher)):
        if areas := common_areas(suspicion, pair):
            first_pass = FirstPass(pair := pair.cut_to(*areas), resources).finish()
            matcher, timing = _in_time(first_pass)
        elif suspicion.is_slight and timing.events:  # a scaler's shift may pass for an offset
            first_pass.encode.thumbnails.move_to(suspicion.fit.placed)
            matcher, timing = _in_time(first_pass)
    if pair.colours.is_fitted:  # to the first frames, which may be black or not each other's
        samples = _colour_samples(first_pass, timing)
        colours = better_match(pair.colours, pair.encode.info, pair.reference.info, samples)
        if colours.conversions != pair.colours.conversions:
            first_pass = FirstPass(pair.in_colours(colours), resources).finish()
            matcher, timing = _in_time(first_pass)
        first_pass.pair = pair.in_colours(colours)
    frames = timing.schedule.encode, timing.sources
    return Alignment(
        first_pass, timing, find_differences(matcher.encode, matcher.reference, *frames)
    )


def is_as_played(first_pass: FirstPass, timing: Timing) -> bool:
    """Tell whether a first pass gives the frame pairs of this timing."""
    offsets = [part.offset for part in timing.parts]
    return offsets == [first_pass.offset or 0] and not timing.retimed


def seems_aligned(first_pass: FirstPass) -> bool:
    """Judge by the frames so far."""
    matcher, timing = _in_time(first_pass)
    is_framed_alike = not (first_pass.pair.options.searches_crop and suspected_framing(matcher))
    return is_as_played(first_pass, timing) and is_framed_alike


def _in_time(first_pass: FirstPass) -> tuple[Matcher, Timing]:
    """A region that often differs would mislead the matching, and is left out of it."""
    encode, reference = first_pass.encode.thumbnails, first_pass.reference.thumbnails
    matcher, rows = Matcher(encode, reference), spread(len(encode), _PROBES)
    shares = find_differences(encode, reference, rows, matcher.sources[rows]).shares
    if 0.4 < (cells := shares.ravel() < _OFTEN_OCCLUDED).mean() < 1:
        matcher = Matcher(encode, reference, cells)
    if (timing := find_timing(matcher, first_pass.offset)) is None:
        raise VideoError(
            f"{first_pass.pair.encode.video.path} and its reference have no time in common. Check "
            "--offset and --start."
        )
    return matcher, timing


def _colour_samples(first_pass: FirstPass, timing: Timing) -> ColourSamples:
    chosen, pair = spread(len(timing.schedule), _PROBES // 2), first_pass.pair
    distorted = _coded(
        pair, pair.encode, first_pass.encode.thumbnails, timing.schedule.encode[chosen]
    )
    originals = _coded(
        pair, pair.reference, first_pass.reference.thumbnails, timing.schedule.reference[chosen]
    )
    return ColourSamples.of(zip(distorted, originals, strict=True))


def _coded(pair: VideoPair, side: Side, thumbnails: Thumbnails, frames: Indices) -> list[Image]:
    """Give cells as they are coded. Only a change of light cannot be undone on the thumbnails."""
    if pair.colours.converts:
        with FrameReader(side) as pictures:
            return [pictures[index].coded_cells(CELL_ROWS, CELL_COLUMNS) for index in frames]
    undone = Conversion(side.conversion.target, side.conversion.source)
    return list(map(undone, thumbnails.in_colour(frames)))
