"""The videos that the checks compare, drawn for one source."""

from functools import partial
from pathlib import Path

import av
import cv2
import numpy as np
from numpy.random import Generator

from zoo.prediction.stress import edits
from zoo.prediction.stress.edits import COLOURS, Clip, as_clip, as_frames, blurred, on_luma, pick
from zoo.prediction.stress.sources import FPS, StressSource
from zoo.support.kernels import Image
from zoo.video.encode import Encoding, transcode, write_video
from zoo.video.loss import Channel, transcode_with_loss
from zoo.video.picture import stored_planes
from zoo.video.scenes import Scene
from zoo.video.source import Video

REFERENCE = "reference.nut"

# Each strength is drawn between two ends.
CRFS = {
    "transparent": (6, 10), "good": (18, 22), "fair": (27, 31), "poor": (35, 39), "bad": (43, 45),
    "worst": (49, 51),
}  # fmt: skip
BLURS = {"slight": (0.0016, 0.0024), "clear": (0.004, 0.006), "heavy": (0.011, 0.013)}
"""Sigmas, as shares of the height."""
LOSS_PERCENTS = {"no": (0, 0), "some": (3, 5), "heavy": (25, 35)}
SHRINKS = {"small": (1.7, 2.3), "smaller": (3.5, 4.5)}
SLIGHT, STRONG = (0.04, 0.1), (0.7, 1.0)
HIGH_BITS_PER_PIXEL = 0.6
PAL_SPEED_UP = 25 / 23.976


def write_cases(
    source: StressSource, folder: Path, random: Generator | None = None
) -> dict[str, str]:
    """Each file's stem is its case's name. Returns what was drawn for each, in words."""
    cases = _Cases(source, folder, random or np.random.default_rng(0))
    cases.write_encodes()
    cases.write_copies()
    cases.write_ruined()
    cases.write_spoiled()
    cases.write_enhanced()
    cases.write_harmless()
    return cases.drawn


class _Cases:
    def __init__(self, source: StressSource, folder: Path, random: Generator) -> None:
        self.source, self.folder, self.random = source, folder, random
        self.clip, self.drawn = as_clip(source.frames), dict[str, str]()
        self.crfs = {name: round(random.uniform(*ends)) for name, ends in CRFS.items()}
        write_video(folder / REFERENCE, source.frames, FPS, Encoding("lossless"))

    def write_encodes(self) -> None:
        reference = Video(self.folder / REFERENCE)
        for name, crf in self.crfs.items():
            self._write(f"{name}.mp4", self.clip, f"CRF {crf}", _at_crf(crf))
        for name, ends in SHRINKS.items():
            height = round(self.source.height / self.random.uniform(*ends))
            transcode(reference, self.folder / f"{name}.mp4", _at_crf(self.crfs["fair"], height))
            self.drawn[name] = f"{height} rows"
        options = {**_at_crf(self.crfs["good"]).options, "slice-max-size": "300"}
        seed = int(self.random.integers(1 << 30))
        for name, ends in LOSS_PERCENTS.items():
            percent, target = self.random.uniform(*ends), self.folder / f"{name}_loss.mp4"
            transcode_with_loss(
                reference, target, Encoding(options=options), Channel(percent, 1, seed)
            )
            self.drawn[target.stem] = f"{percent:.1f} % of packets lost"

    def write_copies(self) -> None:
        """The same pixels, stored in other ways."""
        poor, every = self._decoded("poor"), int(self.random.integers(2, 6))
        self._write("lossless.mp4", poor, "a lossless copy", _at_crf(0))
        self._write("padded.ts", poor, "a padded copy", self._padded())
        _write_y4m(self.folder / "y4m.y4m", as_frames(poor))
        self.drawn["y4m"] = "a copy as Y4M"
        kept, words = (
            self._decoded("good")[: -(len(poor) % every) or None : every],
            f"{FPS / every:g} fps",
        )
        self._write("low_rate.mp4", kept, words, _at_crf(0), FPS / every)
        self._write("repeated.mp4", kept.repeat(every, 0), f"{words} stored at {FPS}", _at_crf(0))

    def write_ruined(self) -> None:
        clip, random, padded = self.clip, self.random, self._padded()
        deviation, grey = random.uniform(20, 40), edits.solid(clip, (128, 128, 128))
        noise = on_luma(grey, lambda y: y + deviation * random.standard_normal(y.shape, "f4"))
        self._write("noise.ts", noise, f"pure noise of {deviation:.0f} levels", padded)
        self._write("black.ts", edits.solid(clip, COLOURS["black"]), "black", padded)
        scene = Scene(int(random.integers(1 << 30)), pan=(-2, 1), objects=3)
        other = list(scene.frames(self.source.width, self.source.height, len(clip)))
        self._write("other.ts", as_clip(other), "another video", padded)
        self._write("enlarged.ts", on_luma(clip, _enlarged_from_a_tenth), "a tenth", padded)
        for name, ends in BLURS.items():
            sigma = random.uniform(*ends) * self.source.height
            soft = on_luma(clip, partial(blurred, sigma=sigma))
            self._write(f"blur_{name}.ts", soft, f"a blur of {sigma:.1f} pixels", padded)

    def write_spoiled(self) -> None:
        clip, random = self.clip, self.random
        self._write("frozen.mp4", clip[:1].repeat(len(clip), 0), "its first frame throughout")
        self._write("discoloured.mp4", clip[:, [0, 2, 1]], "Cb and Cr swapped")
        glitch, first, colour = (
            clip.copy(),
            random.integers(3, len(clip) - 5),
            pick(random, COLOURS),
        )
        glitch[first : first + 3] = edits.solid(clip[:3], COLOURS[colour])
        self._write("glitch.mp4", glitch, f"three {colour} frames from frame {first}")
        self._write_edit("patch", edits.patch(random), (0.4, 1))
        self._write_edit("toned", edits.tone(random), STRONG)
        self._write_edit("noisy", edits.noise(random), STRONG)
        self._write_edit("flickering", edits.flicker(random), STRONG)

    def write_enhanced(self) -> None:
        amount, gain = self.random.uniform(0.6, 1.4), self.random.uniform(1.1, 1.3)
        changes = {
            "sharpened": (f"sharpened by {amount:.1f}", lambda y: y + amount * (y - blurred(y, 1))),
            "contrast": (f"{gain:.2f} times the contrast", lambda y: 128 + gain * (y - 128)),
        }
        for name, (words, change) in changes.items():
            before, after = (on_luma(each, change) for each in (self.clip, self._decoded("fair")))
            fair, transparent = (_at_crf(self.crfs[each]) for each in ("fair", "transparent"))
            self._write(f"{name}_before.mp4", before, f"{words} before coding", fair)
            self._write(f"{name}_after.mp4", after, f"{words} after coding", transparent)

    def write_harmless(self) -> None:
        clip, random = self.clip, self.random
        self._write_edit("overlaid", edits.overlay(random, ["logo"]), (0.6, 1))
        self._write_edit("graded", pick(random, (edits.tone, edits.colours))(random), SLIGHT)
        self._write_edit("grainy", edits.noise(random), SLIGHT)
        cut, fps = int(random.integers(1, 4)), pick(random, (FPS, FPS * PAL_SPEED_UP))
        self._write("trimmed.mp4", clip[cut:], f"less {cut} frames, at {fps:.4g} fps", fps=fps)
        axis, depth = pick(random, (2, 3)), 2 * int(random.integers(6, 24))
        bar = edits.solid(clip.take(range(depth), axis), COLOURS["black"])
        self._write("barred.mp4", np.concatenate([bar, clip, bar], axis), f"bars of {depth} pixels")

    def _write_edit(self, name: str, edit: edits.Edit, ends: tuple[float, float]) -> None:
        strength = self.random.uniform(*ends)
        words = f"{edit.words}, at a strength of {strength:.2f}"
        self._write(f"{name}.mp4", edit.apply(self.clip, strength), words)

    def _write(
        self, name: str, clip: Clip, words: str, encoding: Encoding | None = None, fps: float = FPS
    ) -> None:
        """As the good encode is, unless told otherwise."""
        write_video(
            self.folder / name, as_frames(clip), fps, encoding or _at_crf(self.crfs["good"])
        )
        self.drawn[Path(name).stem] = words

    def _decoded(self, name: str) -> Clip:
        return edits.read_clip(self.folder / f"{name}.mp4")

    def _padded(self) -> Encoding:
        """A high constant bitrate, filled up whether the picture needs it or not."""
        rate = str(round(HIGH_BITS_PER_PIXEL * self.source.width * self.source.height * FPS))
        limits = dict.fromkeys(("b", "minrate", "maxrate", "bufsize"), rate)
        return Encoding(options={**limits, "nal-hrd": "cbr", "preset": "veryfast"})


def _at_crf(crf: int, height: int | None = None) -> Encoding:
    return Encoding(height=height, options={"crf": str(crf), "preset": "veryfast"})


def _enlarged_from_a_tenth(luma: Image) -> Image:
    small = cv2.resize(luma, None, fx=0.1, fy=0.1, interpolation=cv2.INTER_AREA)
    return np.asarray(
        cv2.resize(small, luma.shape[::-1], interpolation=cv2.INTER_CUBIC), np.float32
    )


def _write_y4m(path: Path, frames: list[av.VideoFrame]) -> None:
    with path.open("wb") as file:
        file.write(f"YUV4MPEG2 W{frames[0].width} H{frames[0].height} F{FPS}:1 Ip C420\n".encode())
        for frame in frames:
            file.write(b"FRAME\n" + b"".join(plane.tobytes() for plane in stored_planes(frame)))
