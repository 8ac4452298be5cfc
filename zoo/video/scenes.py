"""Generated video with the statistics of camera footage, for the demo and for tests.

Overlapping shapes of power-law sizes (the dead-leaves model) give natural edges, and 1/f noise
gives natural texture. A camera moves over this, and objects move in front of it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import av
import cv2
import numpy as np
from av.video.reformatter import Colorspace
from numpy.typing import NDArray

from zoo.support.kernels import Image


@dataclass(frozen=True)
class Scene:
    """Speeds are per frame, in pixels of a picture 288 high."""

    seed: int = 0
    detail: float = 1.0
    pan: tuple[float, float] = (0.0, 0.0)
    zoom: float = 0.0
    turn_degrees: float = 0.0
    shake: float = 0.0
    objects: int = 0
    object_speed: float = 3.0
    grain: float = 0.0

    def frames(self, width: int, height: int, count: int) -> Iterator[av.VideoFrame]:
        random, unit = np.random.default_rng(self.seed), height / 288
        world = _landscape(random, round(1.5 * width), round(1.5 * height), self.detail)
        movers = [
            _Mover(random, width, height, self.object_speed * unit) for _ in range(self.objects)
        ]
        for index in range(count):
            centre = world.shape[1] / 2, world.shape[0] / 2
            view: Any = cv2.getRotationMatrix2D(
                centre, self.turn_degrees * index, (1 + self.zoom) ** index
            )
            travel = np.multiply(self.pan, index) + self.shake * np.sin([0.9 * index, 1.3 * index])
            view[:, 2] -= np.subtract(centre, (width / 2, height / 2)) + travel * unit
            picture: Any = cv2.warpAffine(
                world, view, (width, height), borderMode=cv2.BORDER_REFLECT
            )
            for mover in movers:
                mover.draw(picture, index)
            if self.grain:
                picture += self.grain * random.standard_normal((height, width, 1), np.float32)
            rgb = av.VideoFrame.from_ndarray(picture.clip(0, 255).astype(np.uint8), format="rgb24")
            yield rgb.reformat(format="yuv420p", dst_colorspace=Colorspace.ITU709)


def slide(width: int, height: int, seed: int) -> av.VideoFrame:
    """Screen content: a heading, lines of made-up words and a bar chart, on a plain ground."""
    random, unit = np.random.default_rng(seed), height / 360
    paper, ink = (245, 30) if random.random() < 0.7 else (35, 225)
    accent = random.permutation([30, 110, 210]).tolist()
    page = np.full((height, width, 3), paper, np.uint8)

    def write(words: int, baseline: float, size: float, colour: list[int]) -> None:
        letters = list("etaoinshrdlucmfwypgb")
        text = " ".join(
            "".join(random.choice(letters, random.integers(2, 9))) for _ in range(words)
        )
        place, thickness = (
            (round(24 * unit), round(baseline * unit)),
            max(round(1.6 * size * unit), 1),
        )
        font = cv2.FONT_HERSHEY_SIMPLEX
        cv2.putText(page, text, place, font, size * unit, colour, thickness, cv2.LINE_AA)

    write(3, 48, 1.1, accent)
    size = random.uniform(0.35, 0.65)
    for baseline in np.arange(90, 220, 48 * size):
        write(int(random.integers(4, 12)), baseline, size, [ink] * 3)
    for bar in range(1, 9):
        left, top = width * bar // 10, round(random.uniform(235, 320) * unit)
        cv2.rectangle(page, (left, top), (left + width // 14, round(340 * unit)), accent, -1)
    rgb = av.VideoFrame.from_ndarray(page, format="rgb24")
    return rgb.reformat(format="yuv420p", dst_colorspace=Colorspace.ITU709)


def page_of_text(
    width: int, height: int, seed: int, count: int, is_dense: bool = False
) -> Iterator[av.VideoFrame]:
    """A screen recording: panes of small coloured text, which may scroll. A dense one is like a
    log or a table: close lines, each of which repeats much of the last."""
    from PIL import Image, ImageDraw, ImageFont

    random = np.random.default_rng(seed)
    sizes, leadings = ((10, 19), (0.9, 1.4)) if is_dense else ((10, 24), (1.1, 1.8))
    speed, is_dark = int(random.choice([0, 0, 2, 10])), random.random() < 0.5
    page = Image.new("RGB", (width, height + speed * count))
    pen, letters = ImageDraw.Draw(page), list("etaoinshrdlucmfwypgbETAS0123456789=(),._[]:")
    for left in range(0, width, width // int(random.integers(1, 4)) + 1):
        paper = int(random.integers(10, 50) if is_dark else random.integers(225, 256))
        pen.rectangle((left, 0, *page.size), (paper,) * 3, (128,) * 3)
        inks = random.integers(*((70, 256) if is_dark else (0, 150)), (random.integers(1, 4), 3))
        size = int(random.integers(*sizes))
        font, last = ImageFont.load_default(size), list[str]()
        for top in range(4, page.height, round(size * random.uniform(*leadings))):
            lengths = random.integers(1, 10, 24 if is_dense else random.integers(0, 18))
            words = ["".join(random.choice(letters, length)) for length in lengths]
            if is_dense and last:
                words = np.where(random.random(len(words)) < 0.15, words, last).tolist()
            pen.text((left + 12, top), " ".join(words), tuple(random.choice(inks).tolist()), font)
            last = words
    for top in range(count):
        shown = np.asarray(page)[speed * top : speed * top + height]
        rgb = av.VideoFrame.from_ndarray(shown, format="rgb24")
        yield rgb.reformat(format="yuv420p", dst_colorspace=Colorspace.ITU709)


class _Mover:
    def __init__(self, random: np.random.Generator, width: int, height: int, speed: float) -> None:
        side = max(int(height * random.uniform(0.15, 0.4)), 4)
        self.skin = _landscape(random, side, side, 0.7)
        radius = np.hypot(*np.meshgrid(*[np.linspace(-1, 1, side)] * 2))
        self.opacity = np.clip((1 - radius) * side / 3, 0, 1)[..., None].astype(np.float32)
        self.room = np.maximum([height - side, width - side], 1)
        self.start, self.velocity = random.uniform(0, self.room), random.normal(0, speed, 2)

    def draw(self, picture: NDArray[Any], index: int) -> None:
        bounced = np.abs((self.start + index * self.velocity) % (2 * self.room) - self.room)
        top, left = bounced.astype(int)
        behind = picture[top : top + len(self.skin), left : left + len(self.skin)]
        behind += self.opacity * (self.skin - behind)


def _landscape(random: np.random.Generator, width: int, height: int, detail: float) -> Image:
    palette = random.uniform(50, 190, (6, 1)) + random.normal(0, 22, (6, 3))
    canvas = np.full((height, width, 3), palette[0].clip(0, 255), np.uint8)
    count = int(detail * width * height / 120) + 8
    radii = np.minimum(3 / np.sqrt(random.uniform(0, 1, count) * detail), height / 3)
    for radius in (*np.full(12, height / 2), *radii):
        colour = palette[random.integers(6)] * random.uniform(0.75, 1.25)
        centre = int(random.integers(width)), int(random.integers(height))
        axes = int(radius) + 1, int(radius * random.uniform(0.3, 1)) + 1
        angle = random.uniform(0, 180)
        cv2.ellipse(canvas, centre, axes, angle, 0, 360, colour.tolist(), -1, cv2.LINE_AA)
    frequency = np.hypot(np.fft.fftfreq(height)[:, None], np.fft.rfftfreq(width))
    spectrum = np.fft.rfft2(random.standard_normal((height, width))) / np.maximum(frequency, 0.01)
    texture = np.fft.irfft2(spectrum, (height, width))
    textured = canvas + 14 * np.sqrt(detail) * (texture / texture.std())[..., None]
    return np.asarray(cv2.GaussianBlur(textured.astype(np.float32), (0, 0), 0.6), np.float32)
