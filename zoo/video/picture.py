"""A decoded frame as upright planes on one scale, whatever its format."""

from dataclasses import dataclass
from typing import Any, Self

import av
import numpy as np
from av.video.reformatter import ColorRange, Colorspace
from numpy.typing import NDArray

from zoo.support.kernels import Image
from zoo.video.scale import Span, resample


@dataclass(frozen=True)
class Window:
    """The part of a display that is measured."""

    display_width: int
    display_height: int
    width: int
    height: int

    @classmethod
    def centred(cls, width: int, height: int, crop: int | None = None) -> Self:
        """`crop` rows from the middle, in the display's shape; everything if that is no less."""
        if crop is None or crop >= height:
            return cls(width, height, width, height)
        return cls(width, height, min(max(2 * round(crop * width / height / 2), 16), width), crop)

    def spans(self, halved: bool = False) -> tuple[Span, Span]:
        def span(size: int, display: int) -> Span:
            start = (display - size) // 4 * 2  # even, so that 4:2:0 chroma needs no interpolation
            count = (size + 1) // 2 if halved else size
            return Span(start / display, (start + size) / display, count)

        return span(self.height, self.display_height), span(self.width, self.display_width)


class Picture:
    """Values come out as 8-bit limited range would have them, but are not rounded."""

    def __init__(self, image: av.VideoFrame, quarter_turns: int = 0) -> None:
        if not _is_planar_yuv(image.format):
            image = image.reformat(
                format="yuv444p16le",
                dst_colorspace=Colorspace.ITU709 if _is_rgb(image.format) else None,
                dst_color_range=ColorRange.MPEG,
            )
            self._full_range = False
        else:
            self._full_range = image.color_range == ColorRange.JPEG or "j" in image.format.name
        self.bit_depth = image.format.components[0].bits
        self.planes = [np.rot90(samples, quarter_turns) for samples in stored_planes(image)[:3]]

    def luma(self, window: Window) -> Image:
        return self.normalised(resample(self.planes[0], *window.spans()))

    def chroma(self, window: Window) -> tuple[Image, Image]:
        """Cb and Cr at half the window's size."""
        rows, columns = window.spans(halved=True)
        if len(self.planes) == 1:
            grey = np.full((rows.samples, columns.samples), 128, np.float32)
            return grey, grey
        cb, cr = (self.normalised(resample(p, rows, columns), chroma=True) for p in self.planes[1:])
        return cb, cr

    def normalised(self, samples: Image, chroma: bool = False) -> Image:
        """Converts in place."""
        if self._full_range:
            samples *= (224 if chroma else 219) / (2**self.bit_depth - 1)
            samples += 128 - 224 / (2 - 2 ** (1 - self.bit_depth)) if chroma else 16
        elif self.bit_depth != 8:
            samples *= 2.0 ** (8 - self.bit_depth)
        return np.clip(samples, 0, 255, out=samples)

    def to_frame(self, width: int, height: int, bits: int = 8, grey: bool = False) -> av.VideoFrame:
        """As 4:2:0 of this size. `grey` spares the work for measures that read only luma."""
        frame = av.VideoFrame(width, height, "yuv420p" if bits == 8 else f"yuv420p{bits}le")
        window, gain = Window.centred(width, height), 2 ** (bits - 8)
        targets = stored_planes(frame)
        sources = [self.luma(window), *(() if grey else self.chroma(window))]
        for target, source in zip(targets, sources, strict=False):
            source = source * gain if gain > 1 else source
            np.rint(source, out=target, casting="unsafe")
        for target in targets[len(sources) :]:
            target.fill(128 * gain)
        return frame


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


def _is_rgb(layout: av.VideoFormat) -> bool:
    return layout.is_rgb or layout.has_palette


def _is_planar_yuv(layout: av.VideoFormat) -> bool:
    planar = layout.name.startswith(("yuv", "gray")) and not layout.name.startswith("grayf")
    return planar and not layout.is_big_endian and "msb" not in layout.name
