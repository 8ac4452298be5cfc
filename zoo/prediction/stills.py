"""The pictures of one moment of a video, small enough for a page."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from zoo.extraction.comparison import Pair, compare_in_one_pass
from zoo.extraction.measurement import Job, Measurement, Step
from zoo.prediction.heat_map import heat_map
from zoo.video.colour import Matrix
from zoo.video.decode import Decoder
from zoo.video.masks import outside
from zoo.video.options import Pairing
from zoo.video.picture import Picture, Window
from zoo.video.playback import Playback
from zoo.video.source import Video

WIDEST = 960
JPEG_QUALITY = 92
_MASKED = 110  # a grey
_ROUNDING = 1e-4


@dataclass(frozen=True)
class Still:
    time: float
    encode: str
    reference: str | None = None
    difference: str | None = None
    """Each is a JPEG picture as a data URL."""
    is_tone_mapped: bool = False


def stills_at(
    times: Sequence[float], video: Video, reference: Video | None, pairing: Pairing
) -> list[Still]:
    """In order of time. The pair is played again, so that it is paired as it was for the score."""
    job, stills = Job(Step("scan", {}, pairing), video, reference), list[Still]()

    def is_due(time: float) -> bool:
        return len(stills) < len(times) and time >= sorted(times)[len(stills)] - _ROUNDING

    def from_pair(pair: Pair) -> Measurement:
        stills.clear()  # of a first pass that was misaligned
        for frames in pair.frames():
            if is_due(frames.time):
                size = pair.window.width, pair.window.height
                sides = frames.encode, frames.reference
                matrix = pair.colours.target.matrix
                shown = [_pixels(each.unmasked, *size, matrix) for each in sides]
                heat = heat_map(*shown)
                heat[outside(frames.encode.masks, heat.shape[:2]) == 0] = _MASKED
                urls = [_as_url(each) for each in (*shown, heat)]
                is_hdr = any(each.source.transfer.is_hdr for each in pair.colours.conversions)
                stills.append(Still(frames.time, urls[0], urls[1], urls[2], is_hdr))
        return Measurement()

    if reference is not None:
        compare_in_one_pass(job, from_pair)
        return stills
    with Decoder(job.video) as decoder:
        size = round(decoder.info.height * decoder.info.aspect), decoder.info.height
        is_hdr = decoder.info.colour_space.transfer.is_hdr
        for time, shown in Playback(decoder).timeline(None):
            if is_due(time):
                url = _as_url(_pixels(shown.picture, *size))
                stills.append(Still(time, url, is_tone_mapped=is_hdr))
    return stills


def _pixels(
    picture: Picture, width: int, height: int, matrix: Matrix | None = None
) -> NDArray[np.uint8]:
    """`matrix` is for a picture that states none."""
    scale = min(WIDEST / max(width, height), 1)
    width, height = (2 * max(round(scale * side / 2), 1) for side in (width, height))
    rgb = picture.on_sdr_screen.rgb(Window.centred(width, height), matrix or Matrix.BT709)
    return np.rint(255 * rgb[..., ::-1]).astype(np.uint8, order="C")


def _as_url(pixels: NDArray[np.uint8]) -> str:
    _, jpeg = cv2.imencode(".jpg", pixels, [cv2.IMWRITE_JPEG_QUALITY, JPEG_QUALITY])
    return "data:image/jpeg;base64," + base64.b64encode(jpeg.tobytes()).decode()
