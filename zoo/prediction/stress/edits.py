"""Edits of a clip. Each draws its kind, size and place, and then grows with a strength.

At 0 it changes nothing, at 0.1 it is slight, and at 1 it is strong.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import av
import cv2
import numpy as np
from numpy.random import Generator

from zoo.support.kernels import Image
from zoo.video.decode import Decoder
from zoo.video.picture import stored_planes
from zoo.video.source import Video

Clip = Image
"""Frames × Y, Cb and Cr × rows × columns."""

COLOURS = {
    "white": (235, 128, 128), "black": (16, 128, 128), "red": (81, 90, 240),
    "green": (145, 54, 34), "blue": (41, 240, 110), "yellow": (210, 16, 146),
}  # fmt: skip
_LETTERS = list("etaoinshrdlucmfwypgb     ")


@dataclass(frozen=True)
class Edit:
    words: str
    apply: Callable[[Clip, float], Clip]


def as_clip(frames: Sequence[av.VideoFrame]) -> Clip:
    """Of 8-bit 4:2:0 frames, which `as_frames` gives back exactly."""
    planes = map(stored_planes, frames)
    return np.array(
        [[luma, *(each.repeat(2, 0).repeat(2, 1) for each in chroma)] for luma, *chroma in planes],
        np.float32,
    )


def read_clip(path: Path) -> Clip:
    with Decoder(Video(path)) as decoder:
        return as_clip([frame.image for frame in decoder.frames()])


def as_frames(clip: Clip) -> list[av.VideoFrame]:
    frames = [av.VideoFrame(clip.shape[3], clip.shape[2], "yuv420p") for _ in clip]
    for frame, planes in zip(frames, clip, strict=True):
        for target, plane in zip(stored_planes(frame), planes, strict=True):
            scaled = cv2.resize(plane, target.shape[::-1], interpolation=cv2.INTER_AREA)
            target[:] = np.rint(scaled).clip(0, 255)
    return frames


def solid(clip: Clip, colour: Sequence[int]) -> Clip:
    return np.broadcast_to(np.array(colour, np.float32)[:, None, None], clip.shape)


def on_luma(clip: Clip, change: Callable[[Image], Any]) -> Clip:
    changed = clip.copy()
    changed[:, 0] = np.clip([change(luma) for luma in clip[:, 0]], 16, 235)
    return changed


def blurred(luma: Image, sigma: float) -> Image:
    return np.asarray(cv2.GaussianBlur(luma, (0, 0), sigma), np.float32) if sigma else luma


def pick(random: Generator, options: Any) -> Any:
    return list(options)[random.integers(len(options))]


def overlay(random: Generator, kinds: Sequence[str] = ("logo", "ticker", "subtitles")) -> Edit:
    """The strength is its opacity. A logo covers under 1 % of a wide picture."""
    kind, colour = pick(random, kinds), pick(random, COLOURS)
    text, size = "".join(random.choice(_LETTERS, 200)), random.uniform(0.05, 0.1)
    corner, length = random.choice([0.1, 0.9], 2), random.uniform(0.3, 0.7)

    def apply(clip: Clip, strength: float) -> Clip:
        height, width = clip.shape[2:]
        ground, ink = np.zeros((2, len(clip), 1, height, width), np.uint8)
        scale, line = size * height / 40, round(size * height)
        for index in range(len(clip)):
            if kind == "logo":
                centre = round(corner[0] * width), round(corner[1] * height)
                cv2.circle(ground[index, 0], centre, round(0.7 * line), [255], -1, cv2.LINE_AA)
            elif kind == "ticker":
                ground[index, 0, -line:] = 255
                _write(ink[index, 0], text, -3 * index, height - line // 4, scale)
            else:
                _write(ink[index, 0], text, round((1 - length) / 2 * width), height - line, scale)
                ink[index, 0, :, round((1 + length) / 2 * width) :] = 0
        lettering = "black" if kind == "ticker" and COLOURS[colour][0] > 128 else "white"
        clip = _mixed(clip, solid(clip, COLOURS[colour]), strength / 255 * ground)
        return _mixed(clip, solid(clip, COLOURS[lettering]), strength / 255 * ink)

    what = "white subtitles" if kind == "subtitles" else f"a {colour} {kind}"
    return Edit(f"{what} of {size:.0%} of the height", apply)


def patch(random: Generator) -> Edit:
    """The strength is its area, up to a tenth of the picture."""
    colour, shape = pick(random, COLOURS), random.uniform(0.7, 1.4)
    centre = random.uniform(0.38, 0.62, 2)

    def apply(clip: Clip, strength: float) -> Clip:
        sides = np.sqrt(0.1 * strength) * np.array([shape, 1 / shape])
        first, last = (np.rint((centre + way * sides / 2) * clip.shape[2:]) for way in (-1, 1))
        inside = np.zeros(clip.shape[2:], np.float32)
        inside[int(first[0]) : int(last[0]), int(first[1]) : int(last[1])] = 1
        return _mixed(clip, solid(clip, COLOURS[colour]), inside)

    return Edit(f"a {colour} patch at {centre[1]:.0%} across and {centre[0]:.0%} down", apply)


def tone(random: Generator) -> Edit:
    """Towards where the picture has room, since clipping would ruin it."""
    kind = pick(random, ("a shift of brightness", "a gamma", "less contrast"))

    def apply(clip: Clip, strength: float) -> Clip:
        way = 1 if clip[:, 0].mean() < 128 else -1
        changes: dict[str, Callable[[Image], Any]] = {
            "a shift of brightness": lambda y: y + way * 50 * strength,
            "a gamma": lambda y: 16 + 219 * ((y - 16).clip(0) / 219) ** 2 ** (-way * strength),
            "less contrast": lambda y: y + 0.35 * strength * (126 + way * 110 - y),
        }
        return on_luma(clip, changes[kind])

    return Edit(kind, apply)


def colours(random: Generator) -> Edit:
    kind = pick(random, ("turned hues", "less saturation", "a tint"))
    angle = random.uniform(0, 2 * np.pi)

    def apply(clip: Clip, strength: float) -> Clip:
        chroma = clip[:, 1] - 128 + 1j * (clip[:, 2] - 128)
        if kind == "turned hues":
            chroma *= np.exp(1j * strength * np.copysign(np.pi / 2, np.cos(angle)))
        elif kind == "less saturation":
            chroma *= 1 - strength
        else:
            # Uneven, or all the picture would round to the next level at once.
            chroma += strength * np.linspace(20, 30, clip.shape[3]) * np.exp(1j * angle)
        return np.stack([clip[:, 0], chroma.real + 128, chroma.imag + 128], 1).astype(np.float32)

    return Edit(kind, apply)


def noise(random: Generator) -> Edit:
    """Up to a deviation of 20 levels."""
    kind, seed = pick(random, ("white", "coarse", "speckled")), random.integers(1 << 30)

    def apply(clip: Clip, strength: float) -> Clip:
        source = np.random.default_rng(seed)

        def noisy(luma: Image) -> Any:
            grain = source.standard_normal(luma.shape, np.float32)
            if kind != "white":
                grain = blurred(grain, 0.8) if kind == "coarse" else grain**3
            return luma + 20 * strength * grain / grain.std()

        return on_luma(clip, noisy)

    return Edit(f"{kind} noise", apply)


def flicker(random: Generator) -> Edit:
    period = random.uniform(2.2, 6)

    def apply(clip: Clip, strength: float) -> Clip:
        shifts = iter(20 * strength * np.sin(2 * np.pi * np.arange(len(clip)) / period))
        return on_luma(clip, lambda luma: luma + next(shifts))

    return Edit(f"flicker every {period:.1f} frames", apply)


def freeze(random: Generator) -> Edit:
    """The strength is its length, up to half the clip."""
    start = random.uniform(0.1, 0.45)

    def apply(clip: Clip, strength: float) -> Clip:
        first, frozen = round(start * len(clip)), clip.copy()
        frozen[first : first + 1 + round(strength * len(clip) / 2)] = clip[first]
        return frozen

    return Edit(f"a freeze from {start:.0%} of the way", apply)


def passing(random: Generator) -> Edit:
    """An overlay or a patch, whose strength is the share of the time for which it shows."""
    edit = pick(random, (overlay, patch))(random)

    def apply(clip: Clip, strength: float) -> Clip:
        count = round(strength * len(clip))
        return np.concatenate([edit.apply(clip, 1)[:count], clip[count:]])

    return Edit(f"{edit.words}, for a while", apply)


GRADED = (overlay, patch, tone, colours, noise, flicker, freeze, passing)


def _write(canvas: Any, text: str, left: int, baseline: int, scale: float) -> None:
    font, thickness = cv2.FONT_HERSHEY_SIMPLEX, max(round(2 * scale), 1)
    cv2.putText(canvas, text, (left, baseline), font, scale, [255], thickness, cv2.LINE_AA)


def _mixed(clip: Clip, other: Clip, share: Any) -> Clip:
    return np.asarray(clip + share * (other - clip), np.float32)
