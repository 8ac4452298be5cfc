"""A pair's first pass in parts that start at keyframes, and the whole from its parts."""

from collections.abc import Sequence
from dataclasses import replace

from zoo.video.decode import Decoder
from zoo.video.pairing.first_pass import FirstPass, RecordedPlayback

OVERLAP_FRAMES = 4
"""A part has so many on either side of its own: for their motion, and to check the seeking."""


class CannotCut(Exception):
    """The parts might not give what one pass over the whole does."""


def can_cut(whole: FirstPass) -> bool:
    """Deinterlacing judges runs of frames, and so depends on where it starts."""
    options, is_interlaced = whole.options, any(side.info.interlaced for side in _sides(whole))
    return not (options.is_excerpt or whole.offset or is_interlaced or options.deinterlace == "on")


def cut(whole: FirstPass, times: Sequence[float], threads: int) -> list[FirstPass]:
    """One part up to the first of these times, and one from each on."""
    overlap = OVERLAP_FRAMES / min(played.info.fps for played in _sides(whole))

    def decoder(played: RecordedPlayback, start: float, end: float | None) -> Decoder:
        video = played.side.video
        reading = replace(video.reading, duration=None if end is None else end + overlap)
        own = whole.resources.enter_context(Decoder(replace(video, reading=reading), threads))
        if start and not own.seek(start - overlap):
            raise CannotCut
        return own

    sides, parts = [played.side for played in _sides(whole)], []
    for start, end in zip([0, *times], [*times, None], strict=True):
        decoders = [decoder(played, start, end) for played in _sides(whole)]
        parts.append(FirstPass(sides, decoders, whole.options, whole.resources, whole.colours))
        if start and any(own.current.frame.time > start - overlap for own in _sides(parts[-1])):
            raise CannotCut
    return parts


def joined(whole: FirstPass, parts: Sequence[FirstPass]) -> FirstPass:
    """The last of the finished parts, with the thumbnails of all. A warning would tell of one part
    only, so none may have any that `whole` did not have at its start."""
    for opened, (first, *later) in zip(
        _sides(whole), zip(*map(_sides, parts), strict=True), strict=True
    ):
        if any(own.decoder.warnings != opened.decoder.warnings for own in (first, *later)):
            raise CannotCut
        if not all(first.thumbnails.extend(own.thumbnails) for own in later):
            raise CannotCut
        later[-1].thumbnails = first.thumbnails
    return parts[-1]


def _sides(first_pass: FirstPass) -> tuple[RecordedPlayback, RecordedPlayback]:
    return first_pass.encode, first_pass.reference
