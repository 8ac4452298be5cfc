"""A camera's faults, drawn at random and then applied to a scene before it is coded."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Self

import av
import cv2
import numpy as np
from av.video.reformatter import Colorspace

from zoo.support.kernels import Image

_RANGES = {
    "defocus": (1.0, 6.0), "shake": (2.0, 18.0), "low_light": (4.0, 80.0),
    "underexposure": (3.0, 40.0), "overexposure": (2.0, 8.0), "haze": (0.02, 0.15),
    "zoom": (1.3, 3.5),
}  # fmt: skip
_FAULTS_AT_ONCE = (1, 1, 2, 2, 3)
_GAMMA = 2.2
_LIGHT_OF_LEVELS = (np.linspace(0, 1, 256) ** _GAMMA).astype(np.float32)
_ELECTRONS, _READ_NOISE = 6000, 2.0  # of a pixel that shows white in good light


@dataclass(frozen=True)
class Camera:
    """A fault of 0 is absent."""

    defocus: float = 0
    """The radius of the blur circle, in pixels."""
    shake: float = 0
    """How far the picture moves during an exposure, in pixels."""
    low_light: float = 0
    """So many times less light, for which the gain makes up in part."""
    underexposure: float = 0
    overexposure: float = 0
    """Factors of the light."""
    haze: float = 0
    """Stray light, as a share of white."""
    zoom: float = 0
    """The factor of a digital zoom, with the sharpening that follows it."""

    @classmethod
    def draw(cls, random: np.random.Generator) -> Self:
        faults = random.choice(list(_RANGES), random.choice(_FAULTS_AT_ONCE), replace=False)
        return cls(
            **{name: round(np.exp(random.uniform(*np.log(_RANGES[name]))), 2) for name in faults}
        )

    def __str__(self) -> str:
        strengths = {field.name: getattr(self, field.name) for field in fields(self)}
        return "_".join(f"{name}{value:g}" for name, value in strengths.items() if value)

    def film(
        self, scene: Sequence[av.VideoFrame], random: np.random.Generator
    ) -> Iterator[av.VideoFrame]:
        direction, denoising = random.uniform(0, 2 * np.pi), random.choice([0.5, 0.8, 1.5])
        for index, frame in enumerate(scene):
            rgb = frame.to_ndarray(format="rgb24", src_colorspace=Colorspace.ITU709)
            light = self._through_lens(_LIGHT_OF_LEVELS[rgb.astype(int)], index, direction)
            picture = self._developed(self._sensed(light, random), denoising)
            filmed = av.VideoFrame.from_ndarray(picture, format="rgb24")
            yield filmed.reformat(format="yuv420p", dst_colorspace=Colorspace.ITU709)

    def _through_lens(self, light: Image, index: int, direction: float) -> Image:
        if self.defocus:
            reach = np.arange(-np.ceil(self.defocus), np.ceil(self.defocus) + 1)
            disc = (self.defocus + 0.5 - np.hypot(*np.meshgrid(reach, reach))).clip(0, 1)
            light = np.asarray(cv2.filter2D(light, -1, disc / disc.sum()))
        if self.shake:  # the hand goes round an ellipse, and each frame is exposed along a part
            steps = np.linspace(index, index + 1, round(self.shake) + 2)
            places = self.shake * np.stack([np.sin(steps + direction), np.cos(0.7 * steps)], 1)
            middle = int(np.ceil(self.shake)) + 1
            trail = np.zeros((2 * middle + 1,) * 2, np.float32)
            np.add.at(trail, tuple(np.rint(middle + places).astype(int).T), 1 / len(steps))
            light = np.asarray(cv2.filter2D(light, -1, trail))
        return light + np.float32(self.haze) * (1 - light)

    def _sensed(self, light: Image, random: np.random.Generator) -> Image:
        light = light * np.float32((self.overexposure or 1) / (self.underexposure or 1))
        if not self.low_light:
            return light
        electrons = light.clip(0) * np.float32(_ELECTRONS / self.low_light)
        grain = random.standard_normal(light.shape, np.float32)
        electrons += np.sqrt(electrons + _READ_NOISE**2) * grain
        return np.asarray(electrons * np.float32(np.sqrt(self.low_light) / _ELECTRONS))

    def _developed(self, light: Image, denoising: float) -> Image:
        picture = 255 * light.clip(0, 1) ** (1 / _GAMMA)
        if self.low_light:
            picture = cv2.GaussianBlur(picture, (0, 0), denoising)
        if self.zoom:
            small = cv2.resize(picture, None, None, 1 / self.zoom, 1 / self.zoom, cv2.INTER_AREA)
            small += 0.5 * (small - cv2.GaussianBlur(small, (0, 0), 1))
            picture = cv2.resize(small, light.shape[1::-1], interpolation=cv2.INTER_LINEAR)
        return np.asarray(np.rint(picture).clip(0, 255).astype(np.uint8))
