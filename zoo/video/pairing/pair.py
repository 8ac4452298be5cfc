"""An encode and its reference, and how each is to be played so that the two compare."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from zoo.support.kernels import Image
from zoo.video.area import WHOLE, Area
from zoo.video.conversion import Conversion
from zoo.video.decode import Decoder
from zoo.video.masks import outside
from zoo.video.options import Crop, Pairing
from zoo.video.pairing.colour_fit import CELL_COLUMNS, CELL_ROWS, ColourSamples
from zoo.video.pairing.colour_match import ColourMatch, match_colours
from zoo.video.pairing.thumbnails import SHAPE
from zoo.video.picture import AS_CODED, Picture
from zoo.video.source import Video, VideoError
from zoo.video.stream_info import StreamInfo

_LEAST_UNMASKED = 0.1


@dataclass(frozen=True)
class Side:
    """One video of a pair."""

    video: Video
    info: StreamInfo
    threads: int = 1
    area: Area = WHOLE
    """The part of its frames that is compared."""
    masks: tuple[Area, ...] = ()
    """The user's, in shares of `area`."""
    conversion: Conversion = AS_CODED


@dataclass(frozen=True)
class VideoPair:
    encode: Side
    reference: Side
    options: Pairing
    colours: ColourMatch

    def in_colours(self, colours: ColourMatch) -> "VideoPair":
        encode = replace(self.encode, conversion=colours.conversions.encode)
        reference = replace(self.reference, conversion=colours.conversions.reference)
        return VideoPair(encode, reference, self.options, colours)

    def without(self, regions: Sequence[Area]) -> "VideoPair":
        masks = (*self.reference.masks, *regions)
        encode, reference = (replace(side, masks=masks) for side in (self.encode, self.reference))
        return replace(self, encode=encode, reference=reference)

    def cut_to(self, encode: Area, reference: Area) -> "VideoPair":
        masks = tuple(mask.within(reference) for mask in self.reference.masks)
        return replace(
            self,
            encode=replace(self.encode, area=encode, masks=masks),
            reference=replace(self.reference, area=reference, masks=masks),
        )


def probe(distorted: Decoder, original: Decoder, options: Pairing) -> VideoPair:
    """Go by the headers and the first frames of two decoders that have just been opened."""
    area = _area(original, options.reference_crop)
    masks = tuple(_area(original, each, "mask").within(area) for each in options.mask)
    if outside(masks, SHAPE).mean() < _LEAST_UNMASKED:
        raise VideoError(
            "The masks leave too little of the picture. To compare one part, give it as "
            "--reference-crop and --video-crop."
        )
    own_area, threads = _area(distorted, options.video_crop), distorted.threads
    encode = Side(distorted.video, distorted.info, threads, own_area, masks)
    reference = Side(original.video, original.info, threads, area, masks)

    def first_frames() -> ColourSamples:
        return ColourSamples.of([(_first_cells(distorted, own_area), _first_cells(original, area))])

    colours = match_colours(encode.info, reference.info, first_frames)
    return VideoPair(encode, reference, options, colours).in_colours(colours)


def _first_cells(decoder: Decoder, area: Area) -> Image:
    picture = Picture(decoder.first_image, decoder.info.quarter_turns, decoder.info.mirrored, area)
    return picture.coded_cells(CELL_ROWS, CELL_COLUMNS)


def _area(decoder: Decoder, text: str | None, use: str = "crop") -> Area:
    if text is None:
        return WHOLE
    crop, width, height = Crop.parse(text), decoder.info.width, decoder.info.height
    if crop.left + crop.width > width or crop.top + crop.height > height:
        raise VideoError(
            f"The {use} {crop} reaches beyond {decoder.video.path}, which is {width}×{height}. "
            "Write WIDTH:HEIGHT:LEFT:TOP."
        )
    return Area.of_crop(crop, width, height)
