"""Draw sound encodes, and encodes with one known fault, for `findings.py`.

Nothing here uses zoo's decoding or pairing. A clip is an array of frames × Y, Cb and Cr × rows ×
columns.
"""

import os
import shutil
import subprocess
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice, pairwise
from pathlib import Path

import av
import cv2
import numpy as np

from zoo.video.encode import keeping_priority
from zoo.video.scenes import Scene, page_of_text, slide

SIZES = ((320, 180), (352, 288), (480, 272), (640, 360))
CONTENTS = ("film", "film", "film", "cuts", "fade", "dark", "animation", "slides")
SCALERS = ("POINT", "FAST_BILINEAR", "BILINEAR", "BICUBIC", "AREA", "GAUSS", "LANCZOS", "SPLINE")
FAULTS = ("offset", "drop", "freeze", "crop", "overlay", "loss", "corruption")
PACKET_BYTES, VIDEO_PID = 188, 256

# Each encoder's containers, the option that sets its quality, and that from transparent to starved.
ENCODERS = {
    "libx264": ("mp4 mkv ts flv mov h264", "crf", 10, 48),
    "libx265": ("mp4 mkv ts", "crf", 12, 48),
    "libvpx": ("webm ivf", "qmin", 4, 63),
    "libvpx-vp9": ("webm mp4", "crf", 8, 63),
    "libsvtav1": ("mp4 mkv", "crf", 10, 63),
    "mpeg2video": ("ts mpg mkv", "qmin", 2, 31),
    "mpeg1video": ("mpg", "qmin", 2, 31),
    "mpeg4": ("avi mp4", "qmin", 2, 31),
    "msmpeg4": ("avi", "qmin", 2, 31),
    "wmv2": ("wmv", "qmin", 2, 31),
    "flv": ("flv", "qmin", 2, 31),
    "h263p": ("avi", "qmin", 2, 31),
    "mjpeg": ("avi mov", "qmin", 2, 31),
    "prores_ks": ("mov", "bits_per_mb", 2000, 130),
}
OF_THE_COMMAND = {
    "libtheora": ("ogv", "q:v", 9, 0),
    "libaom-av1": ("mkv", "crf", 10, 63),
    "librav1e": ("mkv", "qp", 30, 255),
    "libxvid": ("avi", "q:v", 2, 31),
}
"""PyAV lacks these, so they take FFmpeg's command."""
QUICKLY = {
    "libx265": {"preset": "ultrafast", "x265-params": "log-level=none:pools=none:frame-threads=1"},
    "libvpx": {"deadline": "realtime", "cpu-used": "8", "b": "5M"},
    "libvpx-vp9": {"deadline": "realtime", "cpu-used": "7", "b": "0"},
    "libsvtav1": {"preset": "11", "svtav1-params": "lp=1"},
    "libaom-av1": {"usage": "realtime", "cpu-used": "8"},
    "librav1e": {"speed": "10"},
}
PIXEL_FORMATS = {"mjpeg": "yuvj420p", "prores_ks": "yuv422p10le"}


@dataclass
class Case:
    video: str
    reference: str
    words: str
    fault: str | None = None
    expected: dict = field(default_factory=dict)
    """What must be found: `offset` and `slip` in frames, `freeze` in seconds, `box` in pixels."""
    allowed: list = field(default_factory=list)
    """Codes and causes that are true of this file, although they are not its fault."""
    aligned: str | None = None
    """The reference, edited as the video was, where the two are not aligned as they are."""


def encoders_at_hand():
    if not shutil.which("ffmpeg"):
        return list(ENCODERS)
    listed = subprocess.run(["ffmpeg", "-encoders"], capture_output=True, text=True).stdout
    return [*ENCODERS, *(name for name in OF_THE_COMMAND if name in listed)]


def draw(folder, seed, index, fault, clips, encoders, sizes=SIZES):
    """Write one case. Without natural `clips`, generated scenes stand in for film."""
    drawing = Drawing(Path(folder), seed, index, fault, clips, encoders, sizes)
    getattr(drawing, fault or "sound")()
    return drawing.case


class Drawing:
    def __init__(self, folder, seed, index, fault, clips, encoders, sizes):
        self.random = np.random.default_rng([seed, index, bool(fault)])
        self.stem, self.encoders = folder / f"{fault or 'sound'}_{index}", encoders
        self.width, self.height = self.pick(sizes)
        self.fps, self.count = self.pick((24, 25, 30)), self.between(60, 100)
        # A drop or a freeze in a picture that stands still is no fault.
        content = self.pick(CONTENTS[:-1] if fault in ("drop", "freeze") else CONTENTS)
        self.case = Case("", "", content, fault)
        self.clip = self.source(content, clips)
        self.case.reference = self.lossless("reference", self.clip)
        self.is_tagged = index % 3 == 0  # as BT.709, although the reference has no tags
        self.coarseness = self.random.uniform(0, 0.75 if fault else 1)

    def pick(self, options):
        return options[self.random.integers(len(options))]

    def between(self, least, most):
        return int(self.random.integers(least, most + 1))

    def say(self, words):
        self.case.words += f", {words}"

    # Sources

    def source(self, content, clips):
        size, seed = (self.width, self.height), self.between(0, 1 << 30)
        if content == "slides":
            pages = [slide(*size, seed), next(page_of_text(*size, seed, 1)), slide(*size, seed + 1)]
            return as_clip(pages)[np.arange(self.count) * 3 // self.count]
        if content == "animation":  # flat colours, and each drawing shown twice
            scene = Scene(seed, detail=0.1, pan=(self.between(0, 3), 0), objects=4, object_speed=6)
            drawings = as_clip(scene.frames(*size, self.count // 2 + 1))
            return (drawings // 16 * 16 + 8).repeat(2, 0)[: self.count]
        clip = self.film(clips)
        if content == "cuts":
            clip[self.count // 2 :] = self.film(clips)[self.count // 2 :]
        ends = [3, 0.3 * self.count, 0.7 * self.count, self.count - 3]
        gains = {"fade": np.interp(range(self.count), ends, [0, 1, 1, 0]), "dark": 0.2}
        gain = np.reshape(gains.get(content, 1), (-1, 1, 1, 1)).astype(np.float32)
        black = np.array([16, 128, 128], np.float32)[:, None, None]
        return np.rint(black + gain * (clip - black)).astype(np.uint8)

    def film(self, clips):
        if not clips:
            scene = Scene(self.between(0, 1 << 30), pan=(self.between(0, 3), 1), objects=3)
            return as_clip(scene.frames(self.width, self.height, self.count))
        with av.open(str(path := self.pick(clips))) as container:
            spare = container.streams.video[0].frames - self.count
            first = self.between(0, min(max(spare, 0), 100))
            frames = list(islice(container.decode(video=0), first, first + self.count))
        self.say(Path(path).stem)
        # A little larger and then cut, so that the clip's old block grid does not show through.
        clip = as_clip(frame.reformat(self.width + 12, self.height + 12) for frame in frames)
        there_and_back = np.pad(np.arange(len(clip)), (0, self.count - len(clip)), "reflect")
        return clip[there_and_back, :, 6:-6, 6:-6]

    # Writing

    def lossless(self, name, clip):
        return write(f"{self.stem}_{name}.nut", as_frames(clip), self.fps, "ffvhuff", {})

    def settings(self, encoder):
        _, option, best, worst = (ENCODERS | OF_THE_COMMAND)[encoder]
        value = str(round(best + self.coarseness * (worst - best)))
        options = {**QUICKLY.get(encoder, {}), option: value, "g": self.pick(("12", "30", "250"))}
        if self.is_tagged and encoder != "mjpeg":
            options["colorspace"] = "bt709"
        if option == "qmin":
            options["qmax"] = value
        if encoder == "libx264":
            options["preset"] = self.pick(("ultrafast", "veryfast", "medium"))
            options["x264-params"] = "cpu-independent=1"
            if self.random.random() < 0.3:  # a live encoder with a small buffer
                rate = round(self.width * self.height * self.fps * 0.3 * 0.03**self.coarseness)
                limits = {"b": str(rate), "maxrate": str(rate), "bufsize": str(rate // 2)}
                options |= limits | {"tune": "zerolatency"}
                value = f"{rate // 1000} kbit/s"
                del options[option]
        self.say(f"{encoder} at {value}")
        return options

    def encode(self, clip, encoder=None, suffix=None, fps=None, scales=True, slots=None):
        encoder = encoder or self.pick(["libx264"] * 5 + ["libx265"] * 2 + self.encoders)
        suffix = suffix or self.pick((ENCODERS | OF_THE_COMMAND)[encoder][0].split())
        frames, factor = as_frames(clip), self.pick((1, 1, 1, 0.75, 0.5, 0.4)) if scales else 1
        size = [max(4 * round(factor * side / 4), 64) for side in clip.shape[:1:-1]]
        if min(size) == 64:
            self.case.allowed += ["stretched"]
        if encoder == "libtheora":  # Ogg's muxer leaves out the repeats at the end
            self.case.allowed += ["length"]
        if tuple(size) != clip.shape[:1:-1]:
            scaler = self.pick(SCALERS)
            frames = [frame.reformat(*size, interpolation=scaler) for frame in frames]
            self.say(f"{size[1]} rows by {scaler.lower()}")
        path, options = f"{self.stem}.{suffix}", self.settings(encoder)
        self.case.video = write(path, frames, fps or self.fps, encoder, options, slots)

    def transport_stream(self):
        self.encode(self.clip, self.pick(("libx264", "libx264", "libx265", "mpeg2video")), "ts")
        packets = np.fromfile(self.case.video, np.uint8).reshape(-1, PACKET_BYTES)
        return packets, np.flatnonzero(
            (packets[:, 1] & 31) * np.int64(256) + packets[:, 2] == VIDEO_PID
        )

    # Sound files

    def sound(self):
        ways = [self.at_lower_rate, self.in_segments, self.with_other_counters]
        self.pick([lambda: self.encode(self.clip)] * 7 + ways)()

    def at_lower_rate(self):
        fps, choose = self.pick((20, 15, 12, 8)), self.pick((np.floor, np.rint))
        kept = choose(np.arange(0, self.count, self.fps / fps)).astype(int).clip(0, self.count - 1)
        self.case.allowed += ["a low frame rate, or held frames"]
        self.say(f"{fps} fps")
        if self.random.random() < 0.5:
            self.encode(self.clip[kept], self.pick(("libx264", "libvpx-vp9")), "mkv", fps)
        else:
            self.say("in repeated frames")
            shown = np.minimum(np.arange(self.count) * fps // self.fps, len(kept) - 1)
            self.encode(self.clip[kept[shown]])

    def in_segments(self):
        """Each is coded by itself, and may have another size. Their times go on, or start anew."""
        encoder = self.pick(("libx264", "libx264", "libx265", "mpeg2video"))
        suffix = self.pick(("ts", "ts", "h264")) if encoder == "libx264" else "ts"
        cuts = [0, self.between(12, 25), self.between(37, 48), self.count]
        goes_on, scales = self.random.random(2) < (0.6, 0.4)
        segments = []
        for start, stop in pairwise(cuts):
            slots = range(self.fps + goes_on * start, self.fps + goes_on * start + stop - start)
            self.encode(self.clip[start:stop], encoder, suffix, scales=scales, slots=slots)
            segments.append(Path(self.case.video).read_bytes())
        Path(self.case.video).write_bytes(b"".join(segments))
        with av.open(self.case.video) as joined:
            if sum(1 for _ in joined.decode(video=0)) < self.count:
                self.say("of which FFmpeg drops a frame where the size changes")
                self.case.allowed += ["slip", "length", "a low frame rate, or held frames"]
        self.say(f"three segments whose times {'go on' if goes_on else 'start anew'}")

    def with_other_counters(self):
        packets, video = self.transport_stream()
        if self.random.random() < 0.5:
            self.say("packets sent twice")
            packets = packets.repeat(1 + (self.random.random(len(packets)) < 0.02), 0)
        else:
            self.say("cut and joined anywhere")
            for place in self.random.choice(video, 3):
                later = video[video >= place]
                counters = (packets[later, 3] + self.between(2, 14)) & 15
                packets[later, 3] = packets[later, 3] & 240 | counters
        packets.tofile(self.case.video)

    # Faults

    def offset(self):
        frames = self.pick((1, 1, 2, 3, 5, 12, 20))
        self.case.allowed += ["length"]
        end = self.count - self.pick((0, 0, frames, 9))  # so that the lengths do not tell
        if self.random.random() < 0.6:
            self.case.aligned = self.lossless("aligned", self.clip[frames:])
            self.encode(self.clip[frames:end])
        else:
            self.case.aligned = self.case.reference
            self.case.reference = self.lossless("late", self.clip[frames:])
            self.case.expected["start"] = frames / self.fps
            self.encode(self.clip[:end])
            frames = -frames
        self.case.expected["offset"] = frames
        self.say(f"an offset of {frames}")

    def drop(self):
        first, frames = self.between(15, self.count - 25), self.pick((1, 1, 2, 3, 6, 10))
        clip = np.delete(self.clip, slice(first, first + frames), 0)
        self.case.aligned, self.case.expected["slip"] = self.lossless("aligned", clip), frames
        self.case.allowed += ["length"]
        self.encode(clip)
        self.say(f"{frames} frames dropped at frame {first}")

    def freeze(self):
        first, frames = self.between(15, self.count - 35), self.between(5, 20)
        shown = np.arange(self.count)
        if self.random.random() < 0.5:
            shown[first : first + frames] = first - 1
        else:
            shown = np.insert(shown, first, [first - 1] * frames)
            due = np.r_[: first + frames, first : self.count]
            self.case.aligned = self.lossless("aligned", self.clip[due])
            self.case.expected["slip"] = -frames
            self.say("stalled")
        self.case.expected["freeze"] = first / self.fps, (first + frames) / self.fps
        self.case.allowed += ["freezes", "a low frame rate, or held frames", "length"]
        self.encode(self.clip[shown])
        self.say(f"frozen for {frames} frames from frame {first}")

    def crop(self):
        """Some are also late, since in a pan the one passes for the other."""
        late = self.pick((0, 0, 0, 2, 7))
        clip, bars = self.clip[late:], self.pick(((16, 0), (0, 24), (36, 0)))
        self.case.allowed += ["length", "larger-than-reference"]
        self.case.expected["offset"] = late
        if self.random.random() < 0.6:
            left, top, right, bottom = 4 * self.random.integers(0, 4, 4) + (0, 0, 0, 4)
            clip = clip[:, :, top : self.height - bottom, left : self.width - right]
            self.case.aligned = self.lossless("aligned", clip)
            self.encode(clip)
            self.say(f"cropped by {left}, {top}, {right} and {bottom}")
        else:
            self.case.aligned = self.lossless("aligned", clip)
            shape = len(clip), 3, self.height + 2 * bars[0], self.width + 2 * bars[1]
            padded = np.broadcast_to(
                np.array([16, 128, 128], np.uint8)[:, None, None], shape
            ).copy()
            padded[:, :, bars[0] :, bars[1] :][:, :, : self.height, : self.width] = clip
            self.case.expected["video_crop"] = f"{self.width}:{self.height}:{bars[1]}:{bars[0]}"
            self.encode(padded, scales=False)
            self.say(f"bars of {max(bars)}")
        self.say(f"{late} late")

    def overlay(self):
        kind, clip = self.pick(("logo", "ticker", "subtitles")), self.clip.copy()
        line, late = round(self.height * self.random.uniform(0.06, 0.1)), self.pick((0, 0, 0, 4))
        left, top = (
            self.pick((line, self.width - 2 * line)),
            self.pick((line, self.height - 2 * line)),
        )
        box = {
            "logo": (line, line, left, top),
            "ticker": (self.width, line, 0, self.height - line),
            "subtitles": (self.width // 2, line, self.width // 4, self.height - 2 * line),
        }[kind]
        region = inside(clip, box)
        if kind != "subtitles":
            region[:] = np.array(self.pick(((81, 90, 240), (41, 240, 110))))[:, None, None]
        ink = 16 if kind == "subtitles" and region[:, 0].mean() > 160 else 235
        for index, planes in enumerate(region):
            luma, start = planes[0].copy(), -3 * index * (kind == "ticker")
            text, place = "News at ten and more " * 9, (start, line * 3 // 4)
            planes[0] = cv2.putText(luma, text, place, 0, line / 36, ink, max(line // 12, 2))
        if late:
            self.case.aligned = self.lossless("aligned", self.clip[late:])
        self.case.expected |= {"box": box, "offset": late}
        self.case.allowed += ["length"]
        self.encode(clip[late:])
        self.say(f"{kind}, {late} late")

    def corruption(self):
        kind, clip = self.pick(("garbage", "green rows", "a block", "half blank")), self.clip.copy()
        width, height = (8 * self.between(3, side // 32) for side in (self.width, self.height + 32))
        place = self.between(0, self.width - width), self.between(0, self.height - height)
        box = {
            "green rows": (self.width, height, 0, self.height - height),
            "half blank": (self.width, self.height // 2, 0, self.height // 2),
        }.get(kind, (width, height, *place))
        frames = self.pick((4, 4, 12, self.count))
        first = self.between(self.count // 4, self.count // 2) * (frames < self.count)
        region = inside(clip[first : first + frames], box)
        if kind == "garbage":
            blocks = self.random.integers(0, 256, (len(region), 3, height // 8, width // 8))
            region[:] = blocks.repeat(8, 2).repeat(8, 3)
        else:
            opposite = 16 if region[:, 0].mean() > 100 else 200, 128, 128
            region[:] = np.array((0, 0, 0) if kind == "green rows" else opposite)[:, None, None]
        self.case.expected["box"] = box
        self.encode(clip)
        self.say(f"{kind} for {frames} frames from frame {first}")

    def loss(self):
        packets, video = self.transport_stream()
        percent, exposed = self.pick((0.3, 1, 3)), video[len(video) // 4 : -len(video) // 8]
        lost = self.random.choice(exposed, max(round(percent / 100 * len(video)), 2), replace=False)
        np.delete(packets, lost, 0).tofile(self.case.video)
        self.say(f"{len(lost)} of {len(video)} packets lost")


def inside(clip, box):
    width, height, left, top = box
    return clip[:, :, top : top + height, left : left + width]


def as_clip(frames):
    return np.array([frame.reformat(format="yuv444p").to_ndarray() for frame in frames])


def as_frames(clip):
    whole = (av.VideoFrame.from_ndarray(np.ascontiguousarray(each), "yuv444p") for each in clip)
    return [frame.reformat(format="yuv420p") for frame in whole]


def write(path, frames, fps, encoder, options, slots=None):
    """`slots` are the frames' times, in frames."""
    if encoder in OF_THE_COMMAND:
        draft = write(f"{path}.nut", frames, fps, "ffvhuff", {})
        flags = [word for name, value in options.items() for word in (f"-{name}", value)]
        command = ["ffmpeg", "-v", "error", "-y", "-i", draft, "-threads", "1", "-c:v", encoder]
        subprocess.run([*command, *flags, path], check=True, stdin=subprocess.DEVNULL)
        Path(draft).unlink()
        return path
    os.environ.setdefault("SVT_LOG", "0")
    with keeping_priority(), av.open(path, "w") as container:
        stream = container.add_stream(encoder, fps, options)
        stream.width, stream.height = frames[0].width, frames[0].height
        stream.pix_fmt, stream.thread_count = PIXEL_FORMATS.get(encoder, "yuv420p"), 1
        if "colorspace" in options:
            stream.codec_context.colorspace = 1
        for slot, frame in zip(slots or range(len(frames)), frames, strict=True):
            if encoder == "mjpeg":
                frame = frame.reformat(format="yuvj420p", src_color_range=1, dst_color_range=2)
            frame.colorspace = stream.codec_context.colorspace
            frame.pts, frame.time_base = int(slot), Fraction(1, fps)
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return path
