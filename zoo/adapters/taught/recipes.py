"""What happens to a reference on its way to a viewer, drawn at random and then carried out."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from io import BytesIO
from pathlib import Path
from typing import Self

import av
import cv2
import numpy as np
from av.video.reformatter import Colorspace
from PIL import Image as Pillow

from zoo.adapters.taught.sources import FPS
from zoo.support.kernels import Image
from zoo.video.decode import Decoder
from zoo.video.encode import Encoding, write_video
from zoo.video.picture import stored_planes
from zoo.video.source import Video

Frames = Iterable[av.VideoFrame]

# The chance of each codec, and its finest and coarsest setting.
_CODECS = {
    "h264": (0.42, 12, 50),
    "hevc": (0.33, 12, 50),
    "vp9": (0.1, 12, 63),
    "av1": (0.05, 16, 63),
    "mpeg2": (0.1, 2, 31),
}
_STILL_CODECS = {
    "h264": (0.13, 12, 50),
    "hevc": (0.17, 12, 50),
    "vp9": (0.02, 12, 63),
    "av1": (0.03, 16, 63),
    "jpeg": (0.22, 95, 3),  # its quality, and the next one's compression ratio
    "jpeg2000": (0.13, 8, 200),
    "none": (0.3, 1, 1),
}
_SHRINKS = {
    1.33: 0.1, 1.5: 0.1, 2: 0.19, 2.5: 0.08, 3: 0.14, 4: 0.14, 5: 0.07, 6: 0.07, 8: 0.05, 12: 0.06,
}  # fmt: skip
_SHRINKERS = ("BICUBIC", "BICUBIC", "LANCZOS", "BILINEAR", "AREA")
_ENLARGERS = (
    "BICUBIC", "BICUBIC", "LANCZOS", "BILINEAR", "BICUBIC", "LANCZOS", "BILINEAR", "POINT", "GAUSS",
    "SPLINE", "SINC",
)  # fmt: skip
_CHANCES = {
    "shrunk": 0.5, "blur": 0.1, "noise": 0.06, "slow": 0.12, "fine": 0.2, "enlarged": 0.65,
    "again": 0.12, "grain": 0.1, "sharpened": 0.15,
}  # fmt: skip
_PICTURE_FORMAT_CHANCES = {"shrunk": 0.12, "blur": 0.05, "noise": 0.04, "grain": 0.03, "fine": 0}
_UNCODED_FAULTS = {"shrunk": 0.42, "blur": 0.22, "noise": 0.28, "nothing": 0.08}
_AGAIN_CRFS, _GRAINY_CRFS = (0, 6, 12, 17, 23), (0, 6, 12, 15)
_LOWEST_SHRINKS, _LOWEST_CRFS = (3, 4, 6, 8, 12, 16), (24, 52)
_STRONG_NOISES, _NOISY_CRFS, _STARVED_CRFS = (6, 80), (14, 38), (28, 52)
_UPLOADED_CRFS, _UPLOADED_QUALITIES = (14, 36), (50, 96)
_NOISE_KINDS = ("white", "white", "coloured", "coloured", "coarse", "speckled")
_PRESETS = ("ultrafast", "veryfast", "faster", "faster")
_BLURS, _BLURRED_CRFS = (0.7, 8), (4, 32)
_SMALLEST_SIDE = 64  # that every encoder takes


@dataclass(frozen=True)
class Recipe:
    codec: str
    coarseness: int
    """The codec's own setting, such as a CRF."""
    shrink: float
    shrinker: str
    enlarger: str
    sharpening: float
    """After enlarging, as a television or a learned upscaler does."""
    blur: float
    noise: float
    noise_kind: str
    preset: str
    """That of x264 or x265."""
    frame_step: int
    """It keeps every n-th frame."""
    again_crf: int | None
    """Of a second encode at the reference's size and rate, whose bitrate hides the first."""
    grain: float
    """Added before that encode, where it looks like detail."""

    @classmethod
    def draw(cls, random: np.random.Generator, is_still: bool) -> Self:
        codecs = _STILL_CODECS if is_still else _CODECS
        codec = str(random.choice(list(codecs), p=[chance for chance, *_ in codecs.values()]))
        chances = _CHANCES | (_PICTURE_FORMAT_CHANCES if codec.startswith("jpeg") else {})
        happens = {name: random.random() < chance for name, chance in chances.items()}
        if codec == "none":
            fault = random.choice(list(_UNCODED_FAULTS), p=list(_UNCODED_FAULTS.values()))
            happens |= {name: name == fault for name in (*_UNCODED_FAULTS, "grain")}
        shrink = float(random.choice(list(_SHRINKS), p=list(_SHRINKS.values())))
        shrink = shrink if happens["shrunk"] else 1
        # Other damage, and a small size, leave less of the scale for coding to take.
        mild = happens["fine"] or happens["blur"] or happens["noise"]
        share = random.uniform(0, 0.4 if mild else 1 if shrink < 3 else 0.8)
        _, finest, coarsest = codecs[codec]
        coarseness = finest + share * (coarsest - finest)
        again = happens["again"] or happens["grain"] or (shrink > 1 and happens["enlarged"])
        again_crf = int(random.choice(_GRAINY_CRFS if happens["grain"] else _AGAIN_CRFS))
        if codec not in _CODECS:
            coarseness, again, again_crf = finest * (coarsest / finest) ** share, True, 0
        is_sharpened = happens["sharpened"] and again and shrink > 1
        return cls(
            codec,
            round(coarseness),
            shrink,
            str(random.choice(_SHRINKERS)),
            str(random.choice(_ENLARGERS)),
            round(random.uniform(0.3, 1.2), 1) if is_sharpened else 0,
            round(np.exp(random.uniform(-0.5, 2.2)), 1) if happens["blur"] else 0,
            round(np.exp(random.uniform(0.7, 4.3))) if happens["noise"] else 0,
            str(random.choice(_NOISE_KINDS)),
            str(random.choice(_PRESETS)),
            int(random.choice([2, 3])) if happens["slow"] and not is_still else 1,
            again_crf if again else None,
            round(random.uniform(0.8, 3.5), 1) if happens["grain"] else 0,
        )

    @classmethod
    def draw_lowest_rung(cls, random: np.random.Generator, is_still: bool) -> Self:
        """Both small and coarsely coded. `draw` seldom gives this, or the next four."""
        codec = str(random.choice(["h264", "hevc"]))
        return replace(
            cls.draw(random, is_still),
            codec=codec,
            coarseness=int(random.integers(*_LOWEST_CRFS)),
            shrink=float(random.choice(_LOWEST_SHRINKS)),
            again_crf=0,
            noise=0,
            grain=0,
        )

    @classmethod
    def draw_noisy(cls, random: np.random.Generator, is_still: bool) -> Self:
        """Strong noise, coded finely enough to stay."""
        noise = round(np.exp(random.uniform(*np.log(_STRONG_NOISES))))
        return replace(cls._draw_only_coded(random, is_still, _NOISY_CRFS), noise=noise)

    @classmethod
    def draw_blurred(cls, random: np.random.Generator, is_still: bool) -> Self:
        """Soft, with no trace of coding or scaling to give it away."""
        blur = round(np.exp(random.uniform(*np.log(_BLURS))), 1)
        return replace(cls._draw_only_coded(random, is_still, _BLURRED_CRFS), blur=blur)

    @classmethod
    def draw_starved(cls, random: np.random.Generator, is_still: bool) -> Self:
        """Coarsely coded at full size, where edges and strokes stay sharp and go wrong."""
        return cls._draw_only_coded(random, is_still, _STARVED_CRFS)

    @classmethod
    def draw_uploaded(cls, random: np.random.Generator, is_still: bool) -> Self:
        """As a camera or a sharing site codes it."""
        coded = replace(cls._draw_only_coded(random, is_still, _UPLOADED_CRFS), frame_step=1)
        if is_still:
            quality = int(random.integers(*_UPLOADED_QUALITIES))
            return replace(coded, codec="jpeg", coarseness=quality, again_crf=0)
        shrink = float(random.choice([1, 1, 1.33, 2]))
        return replace(coded, shrink=shrink, enlarger="BICUBIC", again_crf=17)

    @classmethod
    def _draw_only_coded(
        cls, random: np.random.Generator, is_still: bool, crfs: tuple[int, int]
    ) -> Self:
        codec, crf = str(random.choice(["h264", "h264", "hevc"])), int(random.integers(*crfs))
        unspoiled = replace(cls.draw(random, is_still), blur=0, noise=0, grain=0, sharpening=0)
        return replace(unspoiled, codec=codec, coarseness=crf, shrink=1, again_crf=None)

    def __str__(self) -> str:
        steps = {
            f"blur{self.blur:g}": self.blur,
            f"{self.noise_kind}{self.noise:g}": self.noise,
            f"{FPS // self.frame_step}fps": self.frame_step > 1,
            f"shrunk{self.shrink:g}": self.shrink > 1,
            f"{self.codec}_{self.coarseness}": self.codec != "none",
            self.enlarger.lower(): self.shrink > 1 and self.again_crf is not None,
            f"sharpened{self.sharpening:g}": self.sharpening,
            f"grain{self.grain:g}": self.grain,
            f"again{self.again_crf}": self.again_crf is not None,
        }
        return "_".join(step for step, is_taken in steps.items() if is_taken)

    def write(self, reference: list[av.VideoFrame], path: Path) -> None:
        width, height = reference[0].width, reference[0].height
        small = [max(2 * round(side / self.shrink / 2), 2) for side in (width, height)]
        coded = [2 * round(side * max(_SMALLEST_SIDE / min(small), 1) / 2) for side in small]
        spoiled = _spoiled(reference[:: self.frame_step], self.blur, self.noise, self.noise_kind)
        frames = _scaled(_scaled(spoiled, small, self.shrinker), coded, self.enlarger)
        if self.again_crf is None:
            write_video(path, frames, FPS / self.frame_step, self._encoding())
            return
        shown = _scaled(self._decoded(frames, path), [width, height], self.enlarger)
        shown = _spoiled(shown, noise=self.grain, sharpening=(self.sharpening, self.shrink / 2))
        repeated = (frame for frame in shown for _ in range(self.frame_step))
        write_video(path, repeated, FPS, _at_crf("h264", self.again_crf))

    def _decoded(self, frames: Frames, beside: Path) -> Frames:
        """Once they have been through the codec."""
        if self.codec not in _CODECS:
            yield from frames if self.codec == "none" else map(self._as_picture, frames)
            return
        first = beside.with_name(f"first-{beside.name}")
        write_video(first, frames, FPS / self.frame_step, self._encoding())
        with Decoder(Video(first)) as decoder:
            yield from (frame.image for frame in decoder.frames())
        first.unlink()

    def _as_picture(self, frame: av.VideoFrame) -> av.VideoFrame:
        rgb, file = frame.reformat(format="rgb24", src_colorspace=Colorspace.ITU709), BytesIO()
        picture = Pillow.fromarray(rgb.to_ndarray())
        if self.codec == "jpeg":
            picture.save(file, "JPEG", quality=self.coarseness)
        else:
            picture.save(
                file, "JPEG2000", quality_layers=[self.coarseness], irreversible=True, mct=1
            )
        decoded = av.VideoFrame.from_ndarray(np.asarray(Pillow.open(file)), format="rgb24")
        return decoded.reformat(format="yuv420p", dst_colorspace=Colorspace.ITU709)

    def _encoding(self) -> Encoding:
        if self.codec == "mpeg2":  # which knows no rate of 10 or 15 a second otherwise
            return Encoding("mpeg2", qp=self.coarseness, options={"strict": "-1"})
        return _at_crf(self.codec, self.coarseness, self.preset)


def _scaled(frames: Frames, size: list[int], scaler: str) -> Frames:
    width, height = size
    return (frame.reformat(width, height, interpolation=scaler) for frame in frames)


def _spoiled(
    frames: Frames,
    blur: float = 0,
    noise: float = 0,
    noise_kind: str = "white",
    sharpening: tuple[float, float] = (0, 0),
) -> Frames:
    """`sharpening` is an unsharp mask's amount and sigma."""
    random = np.random.default_rng(0)
    for frame in frames:
        copy = av.VideoFrame(frame.width, frame.height, "yuv420p")
        planes = stored_planes(copy)
        for target, plane in zip(planes, stored_planes(frame), strict=True):
            target[:] = plane
        luma = planes[0].astype(np.float32)
        if blur:
            luma = np.asarray(cv2.GaussianBlur(luma, (0, 0), blur), np.float32)
        if sharpening[0]:
            luma += sharpening[0] * (luma - cv2.GaussianBlur(luma, (0, 0), sharpening[1]))
        if noise:  # the strongest drowns the picture
            luma += (128 - luma) * min(noise / 60, 1) ** 2
            luma += min(noise, 45) * _noise(luma.shape, noise_kind, random)
        if noise and noise_kind == "coloured":
            for plane in planes[1:]:
                grain = min(noise, 45) / 2 * _noise(plane.shape, "white", random)
                plane[:] = np.rint(plane + grain).clip(16, 240)
        planes[0][:] = np.rint(luma).clip(16, 235)
        yield copy


def _noise(shape: tuple[int, ...], kind: str, random: np.random.Generator) -> Image:
    """Draw noise with a deviation of 1."""
    grain = random.standard_normal(shape, np.float32)
    if kind == "coarse":
        grain = np.asarray(cv2.GaussianBlur(grain, (0, 0), 0.9))
    elif kind == "speckled":
        grain = grain**3
    return np.asarray(grain / grain.std())


def _at_crf(codec: str, crf: int, preset: str = "faster") -> Encoding:
    options = {"h264": {"preset": preset}, "hevc": {"preset": preset}, "vp9": {"b": "0"}}
    return Encoding(codec, options={"crf": str(crf), **options.get(codec, {})})
