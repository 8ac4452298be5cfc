"""Opening a pair, and finding out how its two videos line up in time, space and colour."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace

import numpy as np

from zoo.support.kernels import Image
from zoo.video.area import WHOLE, Area
from zoo.video.colour import Matrix
from zoo.video.conversion import Conversion
from zoo.video.decode import Decoder, StreamInfo
from zoo.video.masks import outside
from zoo.video.options import Crop, Pairing
from zoo.video.pairing.aligned_frames import FrameReader, aligned_frames
from zoo.video.pairing.colour_fit import CELL_COLUMNS, CELL_ROWS, ColourSamples
from zoo.video.pairing.colour_match import ColourMatch, better_match, match_colours
from zoo.video.pairing.first_pass import FirstPass, FramePair, Side
from zoo.video.pairing.framing import common_areas, suspect_framing
from zoo.video.pairing.plan import TimingPlan, make_plan
from zoo.video.pairing.thumbnails import SHAPE, spread
from zoo.video.picture import Picture
from zoo.video.source import Video, VideoError

_CLEARLY_BETTER = 0.8
_LEAST_UNMASKED = 0.1
_COLOUR_PROBES, _MOST_REFITS = 8, 2
_FIRST_CHECK, _CHECKS_APART = 48, 8  # after so many frames, then after 8 times as many


class OutOfStep(Exception):
    """The frames of a first pass seem not to be the ones to compare."""


@dataclass(frozen=True)
class Alignment:
    first_pass: FirstPass
    """Finished, and over the part of the picture that the two have in common."""
    plan: TimingPlan
    colours: ColourMatch

    def confirms(self, first_pass: FirstPass) -> bool:
        """Whether that pass has played the right frames already."""
        return first_pass is self.first_pass and _is_in_step(self.plan, first_pass)

    def frames(self) -> Iterator[FramePair]:
        """Decodes both videos again."""
        return aligned_frames(
            self.first_pass.encode.side, self.first_pass.reference.side, self.plan
        )


def open_pair(
    video: Video,
    reference: Video,
    options: Pairing,
    threads: int,
    resources: ExitStack,
    open_reference: Callable[[Video, int], Decoder] = Decoder,
) -> FirstPass:
    theirs = resources.enter_context(open_reference(reference, threads))
    ours = resources.enter_context(Decoder(video, threads))
    area = _area(reference, theirs.info, options.reference_crop)
    masks = tuple(_area(reference, theirs.info, each, "mask").within(area) for each in options.mask)
    if outside(masks, SHAPE).mean() < _LEAST_UNMASKED:
        raise VideoError(
            "The masks leave too little of the picture. To compare one part, give it as "
            "--reference-crop and --video-crop."
        )
    matrix = _common_matrix(ours, theirs)
    sides = (
        Side(video, threads, _area(video, ours.info, options.video_crop), matrix, masks),
        Side(reference, threads, area, matrix, masks),
    )

    def first_frames() -> ColourSamples:
        own, other = (
            _cells(Picture(d.first_image, d.info.quarter_turns, d.info.mirrored, side.area))
            for d, side in zip((ours, theirs), sides, strict=True)
        )
        return ColourSamples.of([(own, other)])

    colours = match_colours(ours.info, theirs.info, first_frames)
    return FirstPass(_in_colours(sides, colours), (ours, theirs), options, resources, colours)


def frames_in_step(first_pass: FirstPass) -> Iterator[FramePair]:
    """Raises `OutOfStep` at an early sign of it, so that little is measured in vain."""
    count, next_check = 0, _FIRST_CHECK
    for count, frames in enumerate(first_pass.frames(), 1):
        yield frames
        if count == next_check:
            next_check *= _CHECKS_APART
            plan = make_plan(matcher := first_pass.so_far(), first_pass.offset)
            if not (plan.alike and _is_in_step(plan, first_pass)):
                raise OutOfStep
            if first_pass.options.searches_crop and suspect_framing(matcher, plan):
                raise OutOfStep
    if not count:
        raise OutOfStep


def align(first_pass: FirstPass) -> Alignment:
    """Reads what is left of both videos.

    The first frames may be black, or not each other's. So the colours are matched again on aligned
    frames, and if that changes them, the pair is aligned again.
    """
    alignment = _in_time_and_space(first_pass)
    if first_pass.colours.is_plain:
        return alignment
    sides = first_pass.encode.side, first_pass.reference.side
    infos = first_pass.encode.info, first_pass.reference.info
    for _ in range(_MOST_REFITS):
        before = alignment
        colours = better_match(before.colours, *infos, _colour_samples(before))
        if colours.conversions == before.colours.conversions:
            return replace(before, colours=colours)
        alignment = _in_time_and_space(first_pass.again(_in_colours(sides, colours), colours))
        if before.colours.converts and _is_placed_alike(alignment, before):
            break
    return alignment


def _in_time_and_space(first_pass: FirstPass) -> Alignment:
    plan = make_plan(matcher := first_pass.finish(), first_pass.offset)
    sides = first_pass.encode.side, first_pass.reference.side
    if not len(plan.schedule):
        raise VideoError(
            f"{sides[0].video.path} and its reference have no time in common. Check --offset and "
            "--start."
        )
    suspicion = suspect_framing(matcher, plan) if first_pass.options.searches_crop else None
    if suspicion is None or (areas := common_areas(suspicion, *sides)) is None:
        return Alignment(first_pass, plan, first_pass.colours)
    # They have only a part of the picture in common, so their timing is judged by that.
    masks = tuple(mask.within(areas[1]) for mask in sides[1].masks)
    cut = [replace(side, area=area, masks=masks) for side, area in zip(sides, areas, strict=True)]
    cut_pass = first_pass.again(cut, first_pass.colours)
    cut_plan = make_plan(cut_pass.finish(), cut_pass.offset)
    chosen = (cut_pass, cut_plan) if cut_plan.alike else (first_pass, plan)
    return Alignment(*chosen, first_pass.colours)


def _is_placed_alike(one: Alignment, other: Alignment) -> bool:
    own, others = (
        (each.plan.parts, each.first_pass.encode.side.area, each.first_pass.reference.side.area)
        for each in (one, other)
    )
    return own == others


def _in_colours(sides: Sequence[Side], colours: ColourMatch) -> list[Side]:
    matrix = colours.target.matrix if colours.converts else sides[0].matrix
    return [
        replace(side, matrix=matrix, conversion=conversion)
        for side, conversion in zip(sides, colours.conversions, strict=True)
    ]


def _colour_samples(alignment: Alignment) -> ColourSamples:
    """Where nothing was converted the thumbnails will do, which spares decoding again."""
    schedule, first_pass = alignment.plan.schedule, alignment.first_pass
    moments = spread(len(schedule), _COLOUR_PROBES)
    cells = []
    for played, indices in (
        (first_pass.encode, schedule.encode[moments]),
        (first_pass.reference, schedule.reference[moments]),
    ):
        if alignment.colours.converts:
            with FrameReader(played.side) as frames:
                cells.append([_cells(frames[index]) for index in indices])
        else:
            own, info = played.side.conversion.source, played.info
            common = (info.matrix or info.rgb) and played.side.matrix
            to_own_matrix = Conversion(replace(own, matrix=common or own.matrix), own)
            cells.append([to_own_matrix(played.thumbnails.in_colour(index)) for index in indices])
    return ColourSamples.of(zip(*cells, strict=True))


def _cells(picture: Picture) -> Image:
    return picture.coded_cells(CELL_ROWS, CELL_COLUMNS)


def _is_in_step(plan: TimingPlan, first_pass: FirstPass) -> bool:
    offsets = [part.offset for part in plan.parts]
    is_plain = not (plan.freezes or plan.retimed or plan.overlays)
    return offsets == [first_pass.offset or 0] and is_plain


def _common_matrix(encode: Decoder, reference: Decoder) -> Matrix | None:
    """The reference's. A side that states none is taken to have the other's."""
    ours, theirs = encode.info, reference.info
    if ours.rgb == theirs.rgb:
        return theirs.matrix if ours.matrix else None
    if stated := theirs.matrix or ours.matrix:
        return stated

    def error(matrix: Matrix) -> float:
        own, other = (
            Picture(d.first_image, d.info.quarter_turns, d.info.mirrored, matrix=matrix).thumbnail
            for d in (encode, reference)
        )
        return float(np.mean((own - other) ** 2))

    # FFmpeg converts from RGB with BT.601 unless it is told otherwise, and writes no tag.
    is_601 = error(Matrix.BT601) < _CLEARLY_BETTER * error(Matrix.BT709)
    return Matrix.BT601 if is_601 else Matrix.BT709


def _area(video: Video, info: StreamInfo, text: str | None, use: str = "crop") -> Area:
    if text is None:
        return WHOLE
    crop = Crop.parse(text)
    if crop.left + crop.width > info.width or crop.top + crop.height > info.height:
        raise VideoError(
            f"The {use} {crop} reaches beyond {video.path}, which is {info.width}×{info.height}. "
            "Write WIDTH:HEIGHT:LEFT:TOP."
        )
    return Area.of_crop(crop, info.width, info.height)
