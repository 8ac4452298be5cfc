"""Videos in any colour space, made by colour-science and FFmpeg, with none of zoo's conversions."""

from fractions import Fraction
from functools import cache
from pathlib import Path

import av
import cv2
import numpy as np

from zoo.video.picture import stored_planes
from zoo.video.scenes import Scene

with np.printoptions():  # which it changes
    import colour

GAMUTS = {
    1: "ITU-R BT.709", 5: "ITU-R BT.470 - 625", 6: "SMPTE C", 9: "ITU-R BT.2020", 11: "DCI-P3",
    12: "Display P3",
}  # fmt: skip
WEIGHTS = {1: "ITU-R BT.709", 5: "ITU-R BT.601", 6: "ITU-R BT.601", 9: "ITU-R BT.2020"}
# The transfer, the primaries and the matrix, as ITU-T H.273 numbers them.
SDR, PQ, HLG, WIDE = (1, 1, 1), (16, 9, 9), (18, 9, 9), (14, 9, 9)
UNTAGGED = 2, 2, 2
WHITE = 203


def to_signal(light, transfer):
    """From cd/m²."""
    if transfer == 16:
        return colour.models.eotf_inverse_BT2100_PQ(light)
    if transfer == 18:
        return colour.models.eotf_inverse_BT2100_HLG(light.clip(1e-9), L_W=1000)
    inverse = (
        colour.models.eotf_inverse_sRGB if transfer == 13 else colour.models.eotf_inverse_BT1886
    )
    return inverse((light / WHITE).clip(0, 1))


def coded(light, tags):
    """From BT.709's red, green and blue in cd/m² to Y, Cb and Cr on the 8-bit scale."""
    own = colour.RGB_to_RGB(light, GAMUTS[1], GAMUTS[tags[1]], "Bradford").clip(0)
    weights = colour.WEIGHTS_YCBCR[WEIGHTS[tags[2]]]
    return np.moveaxis(255 * colour.RGB_to_YCbCr(to_signal(own, tags[0]), weights), -1, 0)


@cache
def scene(peak=WHITE, count=12):
    """The light of a colourful pan. With a higher peak, its bright parts become highlights."""
    rows, columns = np.mgrid[:144, :256]
    lights = []
    for index, frame in enumerate(Scene(3, pan=(3, 1), objects=2).frames(256, 144, count)):
        luma = (stored_planes(frame)[0] - 16.0).clip(0) / 219
        hue = (columns + 3 * index) / 25 + (rows + index) / 40
        tint = 0.78 + 0.22 * np.dstack([np.cos(hue - turn) for turn in (0, 2.1, 4.2)])
        signal = (1.3 * luma).clip(0, 1)[..., None] * tint
        lights.append(WHITE * signal**2.4 + (peak - WHITE) * signal**10)
    return lights


def tone_mapped(light, options, white):
    """By FFmpeg's filter, which takes `white` as 1."""
    frame = av.VideoFrame.from_ndarray((light / white).astype(np.float32), "gbrpf32le")
    graph = av.filter.Graph()
    layout = f"video_size={frame.width}x{frame.height}:pix_fmt=gbrpf32le:time_base=1/30"
    steps = graph.add("buffer", layout), graph.add("tonemap", options), graph.add("buffersink")
    graph.link_nodes(*steps).configure()
    frame.colorspace, frame.color_trc = 0, 8  # linear RGB
    graph.push(frame)
    return WHITE * graph.vpull().to_ndarray().astype(np.float64)


def write(path, lights, tags, tagged_as=None, bits=10, codec="ffv1", options=None):
    """In 4:2:0, and lossless unless told otherwise."""
    layout = "yuv420p" if bits == 8 else f"yuv420p{bits}le"
    with av.open(str(path), "w") as container:
        stream = container.add_stream(codec, 30, options)
        stream.height, stream.width, stream.pix_fmt = *lights[0].shape[:2], layout
        context = stream.codec_context
        context.color_trc, context.color_primaries, context.colorspace = tagged_as or tags
        for index, light in enumerate(lights):
            frame = av.VideoFrame(stream.width, stream.height, layout)
            for plane, values in zip(stored_planes(frame), coded(light, tags), strict=True):
                shrunk = cv2.resize(values, plane.shape[::-1], interpolation=cv2.INTER_AREA)
                plane[:] = np.rint(shrunk * 2 ** (bits - 8))
            frame.pts, frame.time_base = index, Fraction(1, 30)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return Path(path)
