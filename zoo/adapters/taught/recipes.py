"""What happens to a reference on its way to a viewer, drawn at random and then carried out."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import av
import cv2
import numpy as np

from zoo.adapters.taught.sources import FPS
from zoo.video.decode import Decoder
from zoo.video.encode import Encoding, write_video
from zoo.video.picture import stored_planes
from zoo.video.source import Video

# The chance of each codec, and its finest and coarsest setting.
_CODECS = {
    "h264": (0.42, 12, 50),
    "hevc": (0.33, 12, 50),
    "vp9": (0.1, 12, 63),
    "av1": (0.05, 16, 63),
    "mpeg2": (0.1, 2, 31),
}
_SHRINKS = {1: 0.45, 1.33: 0.07, 1.5: 0.08, 2: 0.13, 3: 0.11, 4: 0.07, 6: 0.05, 10: 0.04}
_SCALERS = ("BICUBIC", "BICUBIC", "LANCZOS", "BILINEAR")
_CHANCES = {
    "blur": 0.12, "noise": 0.05, "slow": 0.12, "fine": 0.2, "enlarged": 0.65, "again": 0.12,
    "grain": 0.15,
}  # fmt: skip
_AGAIN_CRFS, _GRAINY_CRFS = (0, 6, 12, 17, 23), (0, 6, 12, 15)
_SMALLEST_SIDE = 64  # that every encoder takes


@dataclass(frozen=True)
class Recipe:
    codec: str
    coarseness: int
    """A CRF, or MPEG-2's quantiser scale."""
    shrink: float
    scaler: str
    blur: float
    noise: float
    frame_step: int
    """It keeps every n-th frame."""
    again_crf: int | None
    """Of a second encode at the reference's size and rate, whose bitrate hides the first."""
    grain: float
    """Added before that encode, where it looks like detail."""

    @classmethod
    def draw(cls, random: np.random.Generator, is_still: bool) -> Self:
        happens = {name: random.random() < chance for name, chance in _CHANCES.items()}
        codec = str(random.choice(list(_CODECS), p=[chance for chance, *_ in _CODECS.values()]))
        shrink = float(random.choice(list(_SHRINKS), p=list(_SHRINKS.values())))
        # Other damage, and a small size, leave less of the scale for coding to take.
        mild = happens["fine"] or happens["blur"] or happens["noise"]
        share = random.uniform(0, 0.4 if mild else 1 if shrink < 3 else 0.8)
        _, finest, coarsest = _CODECS[codec]
        again = happens["again"] or happens["grain"] or (shrink > 1 and happens["enlarged"])
        return cls(
            codec,
            round(finest + share * (coarsest - finest)),
            shrink,
            str(random.choice(_SCALERS)),
            round(np.exp(random.uniform(-0.4, 2.2)), 1) if happens["blur"] else 0,
            round(np.exp(random.uniform(1.5, 4.5))) if happens["noise"] else 0,
            int(random.choice([2, 3])) if happens["slow"] and not is_still else 1,
            int(random.choice(_GRAINY_CRFS if happens["grain"] else _AGAIN_CRFS))
            if again
            else None,
            round(random.uniform(0.8, 3.5), 1) if happens["grain"] else 0,
        )

    def __str__(self) -> str:
        steps = {
            f"blur{self.blur:g}": self.blur,
            f"noise{self.noise:g}": self.noise,
            f"{FPS // self.frame_step}fps": self.frame_step > 1,
            f"shrunk{self.shrink:g}": self.shrink > 1,
            f"{self.codec}_{self.coarseness}": True,
            f"grain{self.grain:g}": self.grain,
            f"again{self.again_crf}": self.again_crf is not None,
        }
        return "_".join(step for step, is_taken in steps.items() if is_taken)

    def write(self, reference: list[av.VideoFrame], path: Path) -> None:
        width, height = reference[0].width, reference[0].height
        small = [max(2 * round(side / self.shrink / 2), 2) for side in (width, height)]
        coded = [2 * round(side * max(_SMALLEST_SIDE / min(small), 1) / 2) for side in small]
        frames = self._scaled(
            _spoiled(reference[:: self.frame_step], self.blur, self.noise), *small
        )
        first = path if self.again_crf is None else path.with_name(f"first-{path.name}")
        write_video(first, self._scaled(frames, *coded), FPS / self.frame_step, self._encoding())
        if self.again_crf is not None:
            with Decoder(Video(first)) as decoder:
                shown = self._scaled((frame.image for frame in decoder.frames()), width, height)
                shown = _spoiled(shown, 0, self.grain) if self.grain else shown
                repeated = (frame for frame in shown for _ in range(self.frame_step))
                write_video(path, repeated, FPS, _at_crf("h264", self.again_crf))
            first.unlink()

    def _encoding(self) -> Encoding:
        if self.codec == "mpeg2":  # which knows no rate of 10 or 15 a second otherwise
            return Encoding("mpeg2", qp=self.coarseness, options={"strict": "-1"})
        return _at_crf(self.codec, self.coarseness)

    def _scaled(
        self, frames: Iterable[av.VideoFrame], width: int, height: int
    ) -> Iterator[av.VideoFrame]:
        return (frame.reformat(width, height, interpolation=self.scaler) for frame in frames)


def _spoiled(frames: Iterable[av.VideoFrame], blur: float, noise: float) -> Iterator[av.VideoFrame]:
    random = np.random.default_rng(0)
    for frame in frames:
        copy = av.VideoFrame(frame.width, frame.height, "yuv420p")
        planes = stored_planes(copy)
        for target, plane in zip(planes, stored_planes(frame), strict=True):
            target[:] = plane
        luma = planes[0].astype(np.float32)
        if blur:
            luma = np.asarray(cv2.GaussianBlur(luma, (0, 0), blur), np.float32)
        if noise:  # the strongest drowns the picture
            luma += (128 - luma) * min(noise / 60, 1) ** 2
            luma += min(noise, 45) * random.standard_normal(luma.shape, np.float32)
        planes[0][:] = np.rint(luma).clip(16, 235)
        yield copy


def _at_crf(codec: str, crf: int) -> Encoding:
    options = {"h264": {"preset": "faster"}, "hevc": {"preset": "veryfast"}, "vp9": {"b": "0"}}
    return Encoding(codec, options={"crf": str(crf), **options.get(codec, {})})
