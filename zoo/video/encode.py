"""Writing video with PyAV's encoders, the same bytes each time."""

import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import chain, islice, takewhile
from pathlib import Path
from typing import cast

import av

from zoo.errors import ZooError, require_choice
from zoo.support.files import atomic
from zoo.video.decode import Decoder
from zoo.video.playback import Playback
from zoo.video.source import Video

ENCODERS = {
    "h264": "libx264",
    "hevc": "libx265",
    "vp9": "libvpx-vp9",
    "av1": "libsvtav1",
    "mpeg2": "mpeg2video",
    "lossless": "ffvhuff",
}
_DEFAULTS: dict[str, dict[str, str]] = {
    "h264": {"x264-params": "cpu-independent=1"},  # its AVX-512 rate control varies from run to run
    "hevc": {"preset": "fast", "x265-params": "log-level=none:pools=none:frame-threads=1"},
    "vp9": {"cpu-used": "4"},
    "av1": {"preset": "9", "svtav1-params": "lp=1"},
    "mpeg2": {"bf": "2", "g": "15"},
}


@dataclass(frozen=True)
class Encoding:
    """What is None stays as the source has it, or as the encoder would choose."""

    codec: str = "h264"
    height: int | None = None
    fps: float | None = None
    seconds: float | None = None
    bitrate_kbps: float | None = None
    qp: int | None = None
    """Constant, as the encoder counts it: 0 to 63 for VP9 and AV1, 1 to 31 for MPEG-2."""
    gop: int | None = None
    options: Mapping[str, str] = field(default_factory=dict)
    """The encoder's own, as FFmpeg names them."""

    def encoder_options(self) -> dict[str, str]:
        options = dict(_DEFAULTS.get(self.codec, {}))
        if self.bitrate_kbps is not None:
            options["b"] = str(round(1000 * self.bitrate_kbps))
        if self.qp is not None and self.codec in ("vp9", "mpeg2"):
            options |= {"qmin": str(self.qp), "qmax": str(self.qp)}
            options |= {"crf": str(self.qp), "b": "0"} if self.codec == "vp9" else {}
        elif self.qp is not None:
            options["qp"] = str(self.qp)
        if self.gop is not None:
            never = "1000000000" if self.codec == "mpeg2" else "0"
            options |= {"g": str(self.gop), "keyint_min": str(self.gop), "sc_threshold": never}
        for name, value in self.options.items():
            joined = name.endswith("-params") and name in options
            options[name] = f"{options[name]}:{value}" if joined else str(value)
        return options


def transcode(source: Video, target: Path, encoding: Encoding) -> None:
    """Write 8-bit 4:2:0 in the source's stored shape."""
    with Decoder(source) as decoder:
        info = decoder.info
        height = encoding.height or info.height
        width, height = (
            max(2 * round(x / 2), 2) for x in (height * info.width / info.height, height)
        )
        fps, seconds = encoding.fps or info.fps, encoding.seconds or float("inf")
        slots = takewhile(lambda slot: slot[0] < seconds - 1e-9, Playback(decoder).timeline(fps))
        frames = (shown.picture.to_frame(width, height) for _, shown in slots)
        write_video(target, frames, fps, encoding)


def write_video(
    target: Path, frames: Iterable[av.VideoFrame], fps: float, encoding: Encoding
) -> None:
    """Encode frames as they are; the suffix chooses the container."""
    require_choice("codec", encoding.codec, ENCODERS)
    os.environ.setdefault("SVT_LOG", "0")
    frames = iter(frames)
    opening, rate = list(islice(frames, 3)), Fraction(fps).limit_denominator(1001)
    first = opening[0]
    exact = {"fflags": "+bitexact"}
    try:
        with (
            keeping_priority(),
            atomic(target) as draft,
            draft.open("wb") as file,
            av.open(file, "w", container_options=exact) as container,
        ):
            options = encoding.encoder_options()
            stream = cast(
                av.VideoStream, container.add_stream(ENCODERS[encoding.codec], rate, options)
            )
            stream.width, stream.height = first.width, first.height
            stream.pix_fmt = first.format.name
            stream.codec_context.thread_count = 1

            def packets() -> Iterator["av.Packet[av.VideoStream]"]:
                for index, frame in enumerate(chain(opening, frames)):
                    frame.pts, frame.time_base = index, 1 / rate
                    frame.pict_type = av.video.frame.PictureType.NONE
                    yield from stream.encode(frame)
                yield from stream.encode(None)

            for packet in packets():
                if len(opening) < 3:  # x265 leaves the decoding times of so few frames undefined
                    packet.dts = packet.pts
                container.mux(packet)
    except av.FFmpegError as error:
        raise ZooError(
            f"{ENCODERS[encoding.codec]} refused {first.width}×{first.height} at {fps:g} fps "
            f"with {encoding.encoder_options()} ({error.strerror}). Change these settings."
        ) from error


@contextmanager
def keeping_priority() -> Iterator[None]:
    """Under root, SVT-AV1 makes its caller a real-time thread, which starves all other work."""
    if sys.platform != "linux":
        yield
        return
    policy, parameters = os.sched_getscheduler(0), os.sched_getparam(0)
    try:
        yield
    finally:
        if os.sched_getscheduler(0) != policy:
            os.sched_setscheduler(0, policy, parameters)
