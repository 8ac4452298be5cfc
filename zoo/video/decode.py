"""A file's frames in order, each with its time, and an account of whatever was wrong with it."""

import math
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import chain
from typing import Self

import av
import av.logging

from zoo.video.colour import Matrix, is_rgb, tagged_matrix
from zoo.video.integrity import is_cut_short
from zoo.video.source import MOST_PIXELS, Video, VideoError, require_size

ASSUMED_FPS = 30.0
LONGEST_FREEZE_SECONDS = 60
_HDR_TRANSFERS = {16: "PQ", 18: "HLG"}
_FPS_LIMIT = 1000


class DamagedWhileThreaded(Exception):
    """FFmpeg's threads conceal damage differently each time. Decode again with one."""


@dataclass(frozen=True)
class Frame:
    image: av.VideoFrame
    time: float
    """Seconds since the first frame."""
    duration: float


@dataclass(frozen=True)
class StreamInfo:
    codec: str
    width: int
    height: int
    """Width and height count stored pixels, upright."""
    aspect: float
    """Width over height as shown."""
    quarter_turns: int
    fps: float
    bit_depth: int
    seconds: float | None
    """As the container states it."""
    mirrored: bool = False
    """Left and right change places before it is turned."""
    matrix: Matrix | None = None
    """None for RGB, and for a stream that does not say."""
    rgb: bool = False
    interlaced: bool = False
    """As its first frame is flagged."""


class Decoder:
    """Use in a `with` block. `warnings` is complete once `frames()` or `packets()` has ended."""

    def __init__(self, video: Video, threads: int = 1, options: dict[str, str] | None = None):
        self.video = video
        self.threads = threads
        self.options = options or {}
        self.warnings: list[str] = []
        self.coded_bytes = 0
        """Of the packets so far, those that gave no frame too."""
        self._resources = ExitStack()
        self._leading_packets = self._damaged_packets = 0
        self._ends_damaged = False

    def __enter__(self) -> Self:
        # PyAV counts FFmpeg's error messages only at some level. They alone reveal concealment.
        if av.logging.get_level() is None:
            av.logging.set_level(av.logging.PANIC)
        with ExitStack() as resources:
            self._open(resources)
            self._images = self._decode()
            self._first = next(self._images, None)
            if self._first is None:
                raise self._error("has no frame that can be decoded", "Check that it plays")
            self.info = self._describe(self._first)
            self._resources = resources.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._resources.close()

    def frames(self) -> Iterator[Frame]:
        assert self._first is not None, "frames() can be read once"
        images, self._first = chain([self._first], self._images), None
        interval, tick = 1 / self.info.fps, float(self.stream.time_base or 0)
        origin, previous, jumps = None, -interval, 0
        stamped = self.container.format.name != "avi"  # whose times are those of decoding
        for image in images:
            stamp = image.time if stamped and image.pts is not None else None
            if origin is None and stamp is not None:
                origin = stamp - (previous + interval)
            time = previous + interval if stamp is None or origin is None else stamp - origin
            if not 0 < time - previous <= LONGEST_FREEZE_SECONDS + interval:
                jumps += 1
                if stamp is not None and abs(time - previous) > 1:
                    origin = stamp - (previous + interval)
                time = previous + interval
            # Matroska rounds times to milliseconds; undo it, so that containers do not differ.
            if abs(time - (regular := round(time / interval) * interval)) <= min(tick, 0.0011):
                time = regular
            stated = (image.duration or 0) * tick
            long_lasting = 1.5 * interval < stated <= LONGEST_FREEZE_SECONDS
            yield Frame(image, time, stated if long_lasting else interval)
            previous = time
        if jumps:
            self.warnings.append(f"{jumps} frames have timestamps out of order, and were retimed.")
        self._report_damage()

    def packets(self) -> Iterator["av.Packet[av.VideoStream]"]:
        """The stream's packets from its start, undecoded."""
        with ExitStack() as resources:
            container, stream = self._open_container(resources)
            yield from (packet for packet in self._demux(container, stream) if packet.size)

    def _open(self, resources: ExitStack) -> None:
        self.container, self.stream = self._open_container(resources)
        if is_cut_short(self.video.path, self.container.format.name):
            raise self._truncated()
        codec = self.stream.codec_context
        if codec is None:
            raise self._error("is in a codec that PyAV cannot decode", "Convert it")
        require_size(self.video.path, codec.width, codec.height)
        codec.thread_count, codec.thread_type = self.threads, "AUTO"
        codec.options = {"max_pixels": str(2 * MOST_PIXELS), **self.options}
        codec.copy_opaque = True
        # Parks the decoder's threads; closing would wait for them while holding the GIL.
        resources.callback(lambda: codec.flush_buffers() if codec.is_open else None)

    def _open_container(
        self, resources: ExitStack
    ) -> tuple[av.container.InputContainer, av.VideoStream]:
        self.video.require_file()
        # A file object and no protocol: neither the name nor a playlist can lead anywhere else.
        options = {"protocol_whitelist": "none", "pattern_type": "none", **self._raw_options()}
        try:
            file = resources.enter_context(self.video.path.open("rb"))
            container = av.open(
                file,
                "r",
                format="rawvideo" if self.video.raw else None,
                container_options=options,
                metadata_errors="replace",
                buffer_size=1 << 18,
            )
        except (av.FFmpegError, OSError) as error:
            raise self._error(
                f"cannot be opened as video ({error.strerror})", "Check that it is whole and plays"
            ) from error
        resources.enter_context(container)
        cover = av.stream.Disposition.attached_pic
        streams = [stream for stream in container.streams.video if not stream.disposition & cover]
        if not streams:
            raise self._error("has no video stream", "Give a video or a picture")
        return container, streams[0]

    def _raw_options(self) -> dict[str, str]:
        if (raw := self.video.raw) is None:
            return {}
        if not (raw.width and raw.height):
            raise self._error(
                "is raw YUV of unknown size", "Give --size WxH, or put the size in its name"
            )
        require_size(self.video.path, raw.width, raw.height)
        try:
            layout = av.VideoFormat(raw.pixel_format or "yuv420p", raw.width, raw.height)
        except ValueError as error:
            raise self._error(
                f"has the unknown pixel format '{raw.pixel_format}'",
                "Use FFmpeg's name, such as yuv420p or yuv420p10le",
            ) from error
        frame_bytes = sum(c.width * c.height * math.ceil(c.bits / 8) for c in layout.components)
        if (frames := self.video.path.stat().st_size / frame_bytes) % 1:
            raise self._error(
                f"holds {frames:.3f} frames of {raw.width}×{raw.height} {layout.name}, which is "
                "no whole number",
                "Check --size and --pixel-format, and that the file is whole",
            )
        return {
            "video_size": f"{raw.width}x{raw.height}",
            "pixel_format": layout.name,
            "framerate": str(raw.fps or ASSUMED_FPS),
        }

    def _demux(
        self, container: av.container.InputContainer, stream: av.VideoStream
    ) -> Iterator["av.Packet[av.VideoStream]"]:
        end = 0
        try:
            for packet in container.demux(stream):
                end = max(end, (packet.pos or 0) + packet.size)
                yield packet
        except av.FFmpegError as error:
            raise self._error(
                f"cannot be read to its end ({error.strerror})", "Copy it again"
            ) from error
        if container.format.name == "yuv4mpegpipe" and end < self.video.path.stat().st_size:
            raise self._truncated()

    def _decode(self) -> Iterator[av.VideoFrame]:
        started, errors = False, _errors_logged()
        for index, packet in enumerate(self._demux(self.container, self.stream)):
            packet.opaque = (index, packet.size)  # comes out again on the packet's frame
            if self.threads == 1:
                errors = _errors_logged()
            try:
                images, damaged = packet.decode(), packet.is_corrupt
            except av.FFmpegError:
                images, damaged = [], True
            damaged |= _errors_logged() != errors or any(image.is_corrupt for image in images)
            if damaged and self.threads > 1:
                raise DamagedWhileThreaded
            started |= packet.is_keyframe or bool(images)
            if not started:
                self._leading_packets += bool(packet.size)
            else:
                self.coded_bytes += packet.size
                self._damaged_packets += damaged
                self._ends_damaged = damaged or (self._ends_damaged and not packet.size)
            yield from images

    def _describe(self, image: av.VideoFrame) -> StreamInfo:
        require_size(self.video.path, image.width, image.height)
        if transfer := _HDR_TRANSFERS.get(image.color_trc):
            self.warnings.append(f"It is HDR ({transfer}), and the models are for SDR video.")
        if raw := self.video.raw:
            self.warnings += [] if raw.fps else [f"Its rate was taken as {ASSUMED_FPS:g} fps."]
        turns = round(image.rotation / 90) % 4
        width, height = image.width, image.height
        aspect = width * float(self.stream.sample_aspect_ratio or 1) / height
        if turns % 2:
            width, height, aspect = height, width, 1 / aspect
        return StreamInfo(
            codec=self.stream.codec_context.codec.canonical_name,
            width=width,
            height=height,
            aspect=aspect,
            quarter_turns=turns,
            fps=_frame_rate(self.stream),
            bit_depth=image.format.components[0].bits,
            seconds=self.container.duration / av.time_base if self.container.duration else None,
            matrix=tagged_matrix(image),
            rgb=is_rgb(image.format),
            interlaced=bool(image.interlaced_frame),
        )

    def _report_damage(self) -> None:
        if self._leading_packets:
            self.warnings.append(
                f"It starts without a keyframe: its first {self._leading_packets} frames cannot "
                "be decoded."
            )
        if self._ends_damaged:
            self.warnings.append("Its last frame is damaged: the file may be truncated.")
        if self._damaged_packets > self._ends_damaged:
            self.warnings.append(
                f"{self._damaged_packets} frames are damaged. They were measured as a player "
                "would show them, concealed or frozen."
            )

    def _truncated(self) -> VideoError:
        return self._error("is truncated: it ends inside its data", "Copy or encode it again")

    def _error(self, problem: str, fix: str) -> VideoError:
        return VideoError(f"{self.video.path} {problem}. {fix}.")


def _errors_logged() -> int:
    return av.logging.get_last_error()[0]


def _frame_rate(stream: av.VideoStream) -> float:
    rates = [float(r) for r in (stream.guessed_rate, stream.average_rate) if r and r < _FPS_LIMIT]
    rate = rates[0] if rates else ASSUMED_FPS
    # Coarse timestamps make FFmpeg guess a rate just beside the usual one.
    usual = (round(rate), round(rate * 1.001) / 1.001)
    return next((float(fps) for fps in usual if abs(rate - fps) < 2e-4 * rate), rate)
