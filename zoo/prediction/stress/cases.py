"""The videos that the checks compare, made from one source."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

import av
import cv2
import numpy as np

from zoo.prediction.stress.sources import FPS, StressSource
from zoo.support.kernels import Image
from zoo.video.decode import Decoder
from zoo.video.encode import Encoding, transcode, write_video
from zoo.video.loss import Channel, transcode_with_loss
from zoo.video.picture import stored_planes
from zoo.video.scenes import Scene
from zoo.video.source import Video

Frames = Iterable[av.VideoFrame]

REFERENCE = "reference.nut"
GOOD, FAIR, POOR = 20, 29, 37
CRFS = (GOOD, FAIR, POOR, 44, 51)
TRANSPARENT = 8
BLURS = {"slight": 0.002, "clear": 0.005, "heavy": 0.012}  # sigmas, as shares of the height
LOSS_PERCENTS = (0, 4, 30)
SHRINKS = (2, 4)
RUINED_FRAMES = range(13, 16)
HIGH_BITS_PER_PIXEL = 0.6
_GREEN, _BLACK = (145, 54, 34), (16, 128, 128)


def write_cases(source: StressSource, folder: Path) -> None:
    """Each file's stem is its case's name."""
    frames = source.frames
    write_video(folder / REFERENCE, frames, FPS, Encoding("lossless"))
    reference = Video(folder / REFERENCE)
    for crf in (TRANSPARENT, *CRFS):
        write_video(folder / f"crf{crf}.mp4", frames, FPS, _at_crf(crf))
    for shrink in SHRINKS:
        transcode(reference, folder / f"shrunk{shrink}.mp4", _at_crf(FAIR, source.height // shrink))
    for percent in LOSS_PERCENTS:
        sliced = Encoding(options={"crf": str(GOOD), "preset": "veryfast", "slice-max-size": "300"})
        transcode_with_loss(
            reference, folder / f"loss{percent}.mp4", sliced, Channel(percent, 1, 0)
        )

    poor, fair = (_decoded(folder / f"crf{crf}.mp4") for crf in (POOR, FAIR))
    write_video(folder / "lossless.mp4", poor, FPS, _at_crf(0))
    _write_y4m(folder / "y4m.y4m", poor)
    padded = _padded(source)
    write_video(folder / "padded.ts", poor, FPS, padded)
    for name, ruined in _ruined(source).items():
        write_video(folder / f"{name}.ts", ruined, FPS, padded)
    for name, spoiled in _spoiled(source).items():
        write_video(folder / f"{name}.mp4", spoiled, FPS, _at_crf(GOOD))
    for name, change in (("sharpened", _sharpened), ("contrast", _with_contrast)):
        write_video(folder / f"{name}_before.mp4", _on_luma(frames, change), FPS, _at_crf(FAIR))
        write_video(folder / f"{name}_after.mp4", _on_luma(fair, change), FPS, _at_crf(TRANSPARENT))


def _ruined(source: StressSource) -> dict[str, Frames]:
    frames, random = source.frames, np.random.default_rng(0)
    grey = [_solid(source, (128, 128, 128))] * len(frames)
    other = Scene(99, pan=(-2, 1), objects=3).frames(source.width, source.height, len(frames))
    blurred = {
        f"blur_{name}": _on_luma(frames, partial(_blurred, sigma=share * source.height))
        for name, share in BLURS.items()
    }
    return {
        "noise": _on_luma(grey, lambda luma: luma + 30 * random.standard_normal(luma.shape, "f4")),
        "black": [_solid(source, _BLACK)] * len(frames),
        "other": other,
        "enlarged": _on_luma(frames, _enlarged_from_a_tenth),
        **blurred,
    }


def _spoiled(source: StressSource) -> dict[str, Frames]:
    frames, green = source.frames, _solid(source, _GREEN)
    return {
        "frozen": frames[:1] * len(frames),
        "discoloured": (_frame_of(luma, cr, cb) for luma, cb, cr in map(stored_planes, frames)),
        "glitch": [
            green if index in RUINED_FRAMES else frame for index, frame in enumerate(frames)
        ],
    }


def _at_crf(crf: int, height: int | None = None) -> Encoding:
    return Encoding(height=height, options={"crf": str(crf), "preset": "veryfast"})


def _padded(source: StressSource) -> Encoding:
    """A high constant bitrate, filled up whether the picture needs it or not."""
    rate = str(round(HIGH_BITS_PER_PIXEL * source.width * source.height * FPS))
    limits = dict.fromkeys(("b", "minrate", "maxrate", "bufsize"), rate)
    return Encoding(options={**limits, "nal-hrd": "cbr", "preset": "veryfast"})


def _blurred(luma: Image, sigma: float) -> Image:
    return np.asarray(cv2.GaussianBlur(luma, (0, 0), sigma), np.float32)


def _sharpened(luma: Image) -> Image:
    return 2 * luma - _blurred(luma, 1)


def _with_contrast(luma: Image) -> Image:
    return 128 + 1.2 * (luma - 128)


def _enlarged_from_a_tenth(luma: Image) -> Image:
    small = cv2.resize(luma, None, fx=0.1, fy=0.1, interpolation=cv2.INTER_AREA)
    return np.asarray(
        cv2.resize(small, luma.shape[::-1], interpolation=cv2.INTER_CUBIC), np.float32
    )


def _on_luma(frames: Frames, change: Callable[[Image], Image]) -> Iterator[av.VideoFrame]:
    for luma, cb, cr in map(stored_planes, frames):
        yield _frame_of(np.rint(change(luma.astype(np.float32))).clip(16, 235), cb, cr)


def _solid(source: StressSource, colour: tuple[int, int, int]) -> av.VideoFrame:
    return _frame_of(np.full((source.height, source.width), colour[0]), *colour[1:])


def _frame_of(luma: np.typing.NDArray[np.generic], *chroma: object) -> av.VideoFrame:
    frame = av.VideoFrame(luma.shape[1], luma.shape[0], "yuv420p")
    for plane, values in zip(stored_planes(frame), (luma, *chroma), strict=True):
        plane[:] = values
    return frame


def _decoded(path: Path) -> list[av.VideoFrame]:
    with Decoder(Video(path)) as decoder:
        return [_frame_of(*stored_planes(frame.image)) for frame in decoder.frames()]


def _write_y4m(path: Path, frames: list[av.VideoFrame]) -> None:
    with path.open("wb") as file:
        file.write(f"YUV4MPEG2 W{frames[0].width} H{frames[0].height} F{FPS}:1 Ip C420\n".encode())
        for frame in frames:
            file.write(b"FRAME\n" + b"".join(plane.tobytes() for plane in stored_planes(frame)))
