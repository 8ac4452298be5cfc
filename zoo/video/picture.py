"""A decoded frame as upright planes on one scale, whatever its format."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import av
import numpy as np
from av.video.reformatter import ColorRange, Colorspace
from numpy.typing import NDArray

from zoo.support.kernels import Image
from zoo.video.area import WHOLE, Area
from zoo.video.colour import Matrix, is_rgb, tagged_matrix
from zoo.video.conversion import Conversion
from zoo.video.masks import mirrored_over
from zoo.video.scale import Span, cell_means, halved, resample
from zoo.video.transparency import is_opaque, may_be_transparent, over_grey
from zoo.video.window import Window as Window

THUMBNAIL_ROWS, THUMBNAIL_COLUMNS = 27, 48
_ROUNDING = 1e-6
_TALLEST_SD = 576
_FINER_CELLS = 6  # along each side of a cell, for converting before the mean is taken
AS_CODED = Conversion()


@dataclass(frozen=True)
class _PixelFormat:
    """What a pixel format's name stands for, which is slow to ask of every frame."""

    bits: int
    planar_yuv: bool
    rgb: bool
    grey: bool
    alpha: bool


class Picture:
    """Values come out as 8-bit limited range would have them, but are not rounded.

    Nothing is converted until it is asked for, and then only the part that is asked for. The
    exception is a frame that is not planar YUV, such as RGB, which is converted whole and once.

    Args:
        area: The part of the upright frame that counts as the picture.
        masks: Regions that are left out, in shares of `area`.
        conversion: From its own colour space to the one in which it is measured.
    """

    def __init__(
        self,
        image: av.VideoFrame,
        quarter_turns: int = 0,
        mirrored: bool = False,
        area: Area = WHOLE,
        masks: Sequence[Area] = (),
        conversion: Conversion = AS_CODED,
    ) -> None:
        self._source, self._turns, self._mirrored = image, quarter_turns, mirrored
        self.area, self.masks = area, masks
        self._conversion = conversion
        self._converts = conversion.source != conversion.target or conversion.clips
        self._layout = layout = _layout_of(image.format.name)
        self.bit_depth = layout.bits if layout.planar_yuv else 16
        self.full_range = is_full_range(image)

    @property
    def on_sdr_screen(self) -> "Picture":
        """HDR and wide colour as BT.709 shows them. Any other picture is itself."""
        return self if self._conversion.target.is_ordinary else self._on_sdr_screen

    @property
    def unmasked(self) -> "Picture":
        return self._with((), self._conversion)

    @property
    def is_transparent(self) -> bool:
        if not self._layout.alpha:
            return False
        return not is_opaque(stored_planes(self._planar())[3], self.bit_depth)

    @cached_property
    def planes(self) -> list[NDArray[Any]]:
        """The samples of the whole frame, upright, but neither cut, masked nor converted."""
        stored = stored_planes(self._image)[:3]
        return [np.rot90(p[:, ::-1] if self._mirrored else p, self._turns) for p in stored]

    def luma(self, window: Window) -> Image:
        spans = window.spans()
        if self._converts:
            return np.asarray(self._converted(lambda index: self._beside_luma(index, *spans))[0])
        return self._scaled(0, *spans)

    def shrunk_luma(self, width: int, height: int) -> Image:
        """Much quicker than `luma`, and rougher, since it averages."""

        def shrunk(index: int) -> Image:
            plane = self.planes[index]
            crop = self.area.crop(*plane.shape[::-1])
            plane = plane[crop.top : crop.top + crop.height, crop.left : crop.left + crop.width]
            while plane.shape[1] >= 2 * width and len(plane) >= 2 * height:
                plane = halved(plane)
            return self.normalised(
                resample(plane, Span(0, 1, height), Span(0, 1, width)), index > 0
            )

        return mirrored_over(self.sampled(shrunk), self.masks)

    def sampled(self, sample: Callable[[int], Image], index: int = 0) -> Image:
        """One plane, in the converted light. `sample` takes the number of any of `planes`, and
        gives its normalised samples at the same places."""
        return np.asarray(self._converted(sample)[index]) if self._converts else sample(index)

    def chroma(self, window: Window) -> tuple[Image, Image]:
        """Cb and Cr at half the window's size."""
        rows, columns = window.spans(chroma=True)
        if len(self.planes) == 1:
            grey = np.full((rows.samples, columns.samples), 128, np.float32)
            return grey, grey
        if self._converts:
            _, cb, cr = self._converted(lambda index: self._scaled(index, rows, columns))
            return cb, cr
        return self._scaled(1, rows, columns), self._scaled(2, rows, columns)

    def rgb(self, window: Window, assumed: Matrix | None = None) -> Image:
        """Rows × columns × 3, from 0 to 1. Where no matrix is stated or `assumed`, it goes by the
        size, as in a player."""
        usual = Matrix.BT709 if window.display_height > _TALLEST_SD else Matrix.BT601
        matrix = (
            Matrix.BT709 if self._layout.rgb else tagged_matrix(self._source) or assumed or usual
        )
        planes = [self._scaled(index, *window.spans()) for index in range(len(self.planes))]
        if self._converts:
            matrix, planes = self._conversion.target.matrix, [*self._converted(planes.__getitem__)]
        centred = np.dstack(planes) - np.array([16, 128, 128][: len(planes)], np.float32)
        to_rgb = np.linalg.inv(matrix.from_rgb())[:, : len(planes)].astype(np.float32)
        return np.asarray(np.clip(centred @ to_rgb.T, 0, 1))

    @cached_property
    def thumbnails(self) -> Image:
        """The means of Y, Cb and Cr in 27 rows of 48 cells."""
        if not (self._conversion.changes_light or self._conversion.clips):
            return self._conversion(self.coded_cells(THUMBNAIL_ROWS, THUMBNAIL_COLUMNS))
        fine = self.coded_cells(_FINER_CELLS * THUMBNAIL_ROWS, _FINER_CELLS * THUMBNAIL_COLUMNS)
        cells = np.empty((3, THUMBNAIL_ROWS, THUMBNAIL_COLUMNS), np.float32)
        for plane, means in zip(self._conversion(fine), cells, strict=True):
            cell_means(plane, 0.0, 0.0, float(plane.shape[1]), float(len(plane)), means)
        return mirrored_over(cells, self.masks)

    def coded_cells(self, rows: int, columns: int) -> Image:
        """The means of Y, Cb and Cr on a grid, with nothing converted but the range."""
        return self._stacked(lambda index: self._cells(index, (rows, columns)))

    def normalised(self, samples: Image, chroma: bool = False) -> Image:
        """Converts in place."""
        return np.clip(self._on_scale(samples, chroma), 0, 255, out=samples)

    def to_frame(self, width: int, height: int, bits: int = 8, grey: bool = False) -> av.VideoFrame:
        return self.window_frame(Window.centred(width, height), bits, grey)

    def window_frame(self, window: Window, bits: int = 8, grey: bool = False) -> av.VideoFrame:
        """As 4:2:0. `grey` spares the work for measures that read only luma."""
        layout, gain = "yuv420p" if bits == 8 else f"yuv420p{bits}le", 2 ** (bits - 8)
        frame = av.VideoFrame(window.width, window.height, layout)
        luma, *chroma = stored_planes(frame)
        is_as_stored = self.area == WHOLE and not (self.full_range or self._converts)
        is_whole = (
            luma.shape == self.planes[0].shape == (window.display_height, window.display_width)
        )
        if is_as_stored and is_whole and self.bit_depth == bits and not self.masks:
            luma[:] = self.planes[0]
        else:
            np.rint(self.luma(window) * gain, out=luma, casting="unsafe")
        for target, source in zip(
            chroma, (128.0, 128.0) if grey else self.chroma(window), strict=True
        ):
            target[:] = np.rint(source * gain)
        return frame

    def _with(self, masks: Sequence[Area], conversion: Conversion) -> "Picture":
        other = Picture(self._source, self._turns, self._mirrored, self.area, masks, conversion)
        other._image = self._image
        return other

    @cached_property
    def _on_sdr_screen(self) -> "Picture":
        return self._with(self.masks, self._conversion.for_sdr_screen)

    def _stacked(self, sample: Callable[[int], Image]) -> Image:
        luma = sample(0)
        if len(self.planes) == 1:
            return np.array([luma, *np.full((2, *luma.shape), 128, np.float32)])
        return np.array([luma, sample(1), sample(2)])

    def _converted(self, sample: Callable[[int], Image]) -> Image:
        return self._conversion(self._stacked(sample))

    @cached_property
    def _image(self) -> av.VideoFrame:
        image = self._planar()
        if not self._layout.alpha:
            return image
        shown = av.VideoFrame(image.width, image.height, image.format.name.replace("yuva", "yuv"))
        planes = over_grey(stored_planes(image), self.bit_depth, self.full_range)
        for target, plane in zip(stored_planes(shown), planes, strict=True):
            target[:] = plane
        return shown

    def _planar(self) -> av.VideoFrame:
        if self._layout.planar_yuv:
            return self._source
        return self._source.reformat(
            format="yuva444p16le" if self._layout.alpha else "yuv444p16le",
            dst_colorspace=Colorspace.ITU709 if self._layout.rgb else None,
            dst_color_range=ColorRange.MPEG,
        )

    def _on_scale(self, samples: Image, chroma: bool) -> Image:
        if self.full_range:
            samples *= (224 if chroma else 219) / (2**self.bit_depth - 1)
            samples += 128 - 224 / (2 - 2 ** (1 - self.bit_depth)) if chroma else 16
        elif self.bit_depth != 8:
            samples *= 2.0 ** (8 - self.bit_depth)
        return samples

    def _scaled(self, index: int, rows: Span, columns: Span) -> Image:
        plane, area = self.planes[index], self.area
        shown = Area(columns.start, rows.start, columns.stop, rows.stop)
        if area != WHOLE:
            down, rows = _cut(plane.shape[0], area.top, area.bottom, rows)
            across, columns = _cut(plane.shape[1], area.left, area.right, columns)
            plane = plane[down, across]
        scaled = self.normalised(resample(plane, rows, columns), chroma=index > 0)
        return mirrored_over(scaled, [mask.within(shown) for mask in self.masks])

    def _beside_luma(self, index: int, rows: Span, columns: Span) -> Image:
        """Video's chroma lies on the left one of its two columns, and light depends much on it."""
        if index == 0 or self._image.planes[1].width == self._image.width:
            return self._scaled(index, rows, columns)
        shift = (-0.25 if self._mirrored else 0.25) / self._image.planes[1].width
        down, across = ((0, shift), (-shift, 0), (0, -shift), (shift, 0))[self._turns % 4]
        moved = rows.moved(down / self.area.height), columns.moved(across / self.area.width)
        return self._scaled(index, *moved)

    def _cells(self, index: int, shape: tuple[int, int]) -> Image:
        """Summed as the frame is stored, which is the order in which memory is quick to read."""
        plane: Any = self._image.planes[index]
        area = self.area.as_stored(self._turns, self._mirrored)
        width, height = plane.width, plane.height
        samples = np.frombuffer(plane, "u1" if self.bit_depth == 8 else "<u2").reshape(height, -1)
        cells = np.empty(shape[::-1] if self._turns % 2 else shape, np.float32)
        cell_means(
            samples,
            area.left * width,
            area.top * height,
            area.right * width,
            area.bottom * height,
            cells,
        )
        if self._turns or self._mirrored:
            cells = np.rot90(cells[:, ::-1] if self._mirrored else cells, self._turns).copy()
        return mirrored_over(self._on_scale(cells, chroma=index > 0), self.masks)


def _cut(length: int, start: float, stop: float, span: Span) -> tuple[slice, Span]:
    """The pixels from `start` to `stop`, so that no bar bleeds in, and the span among them."""
    first, last = math.floor(start * length + _ROUNDING), math.ceil(stop * length - _ROUNDING)
    begin, end = (
        ((start + share * (stop - start)) * length - first) / (last - first)
        for share in (span.start, span.stop)
    )
    return slice(first, last), Span(begin, end, span.samples)


def is_full_range(image: av.VideoFrame) -> bool:
    name = image.format.name
    return _layout_of(name).planar_yuv and (image.color_range == ColorRange.JPEG or "j" in name)


def stored_planes(image: av.VideoFrame) -> list[NDArray[Any]]:
    """Views of a planar frame's memory."""
    return [_samples(plane, image.format) for plane in image.planes]


def stored_luma(image: av.VideoFrame) -> NDArray[Any]:
    """The samples as they are coded: neither turned nor scaled."""
    image = image if _is_planar_yuv(image.format) else image.reformat(format="yuv444p")
    return _samples(image.planes[0], image.format)


def _samples(plane: Any, layout: av.VideoFormat) -> NDArray[Any]:
    dtype = "u1" if layout.components[0].bits == 8 else "<u2"
    return np.frombuffer(plane, dtype).reshape(plane.height, -1)[:, : plane.width]


@cache
def _layout_of(name: str) -> _PixelFormat:
    layout = av.VideoFormat(name)
    return _PixelFormat(
        bits=layout.components[0].bits,
        planar_yuv=_is_planar_yuv(layout),
        rgb=is_rgb(layout),
        grey=name.startswith("gray"),
        alpha=may_be_transparent(layout),
    )


def _is_planar_yuv(layout: av.VideoFormat) -> bool:
    planar = layout.name.startswith(("yuv", "gray")) and not layout.name.startswith("grayf")
    return planar and not layout.is_big_endian and "msb" not in layout.name
