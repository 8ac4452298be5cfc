"""A file's frames in order, each with its time, and an account of whatever was wrong with it."""

import math
import struct
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import chain
from typing import Any, NamedTuple, Self, cast

import av
import av.logging
import numpy as np
from av.sidedata.sidedata import Type
from av.video.reformatter import ColorRange

from zoo.errors import Diagnostic, some
from zoo.support.read_ahead import read_ahead
from zoo.video import colour_tags
from zoo.video.colour import Matrix, is_rgb, tagged_matrix
from zoo.video.container import ASSUMED_FPS, open_container, video_tracks
from zoo.video.integrity import is_cut_short
from zoo.video.light import ColourSpace, Primaries, Transfer
from zoo.video.picture import is_full_range
from zoo.video.reception import PacketLoss, Reception
from zoo.video.side_data import side_data_of
from zoo.video.source import MOST_PIXELS, Video, VideoError, require_size
from zoo.video.transparency import decoder_with_alpha

LONGEST_FREEZE_SECONDS = 60
_FPS_LIMIT = 1000
_FRAMES_AHEAD = 6


class DamagedWhileThreaded(Exception):
    """FFmpeg's threads conceal damage differently each time, and all threads share one count of
    its errors. Decode again with one."""


class _Decoded(NamedTuple):
    packet: "av.Packet[av.VideoStream]"
    images: list[av.VideoFrame]
    failed: bool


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
    full_range: bool = False
    transfer: Transfer | None = None
    """As it is tagged, or else as the user stated it."""
    primaries: Primaries | None = None

    @property
    def colour_space(self) -> ColourSpace:
        """With a player's guess for what it does not state. That of RGB is after its matrix."""
        transfer = self.transfer or Transfer.BT1886
        primaries = self.primaries or (Primaries.BT2020 if transfer.is_hdr else Primaries.BT709)
        is_wide = (primaries is Primaries.BT2020 or transfer.is_hdr) and not self.rgb
        usual = Matrix.BT2020 if is_wide else Matrix.BT709
        return ColourSpace(transfer, primaries, self.matrix or usual)

    @property
    def may_be_untagged_hdr(self) -> bool:
        """BT.2020 is seldom used for SDR."""
        is_bt2020 = self.matrix is Matrix.BT2020 or self.primaries is Primaries.BT2020
        return is_bt2020 and self.transfer is None


class Decoder:
    """Use in a `with` block. `warnings` is complete once `frames()` or `packets()` has ended.

    With more than one of `threads`, it decodes some frames ahead of its reader.
    """

    def __init__(self, video: Video, threads: int = 1, options: dict[str, str] | None = None):
        self.video = video
        self.threads = threads
        self.options = options or {}
        self.warnings: list[Diagnostic] = []
        self.counts_frames = False
        """Whether the frames are timed by their count, since the stream has no times to go by."""
        self._packet_bytes = self._shown_bytes = self._retimed_frames = 0
        self._sizes: defaultdict[tuple[int, int], float] = defaultdict(float)
        self._played_until = 0.0
        self._rate_warning: Diagnostic | None = None
        self._resources = ExitStack()
        self._leading_packets = self._damaged_packets = 0
        self._ends_damaged = False
        self._origin: float | None = None
        self._first: av.VideoFrame | None = None
        self._decoded: Iterator[_Decoded] = iter(())
        self._images: Iterator[av.VideoFrame] = iter(())

    def __enter__(self) -> Self:
        # PyAV counts FFmpeg's error messages only at some level. They alone reveal concealment.
        if av.logging.get_level() is None:
            av.logging.set_level(av.logging.PANIC)
        with ExitStack() as resources:
            self._open(resources)
            self._start_decoding()
            self.info = self._describe(self.first_image)
            self._resources = resources.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._resources.close()

    def seek(self, time: float) -> bool:
        """Before `frames()`, go to a keyframe at or before this time. False if it cannot be done.

        Containers differ in how well they seek, so check the frames that then come.
        """
        first, tick = self.first_image.pts, float(self.stream.time_base or 0)
        if first is None or not tick or self.counts_frames or self.has_decoding_times:
            return False
        try:
            self.container.seek(first + int(time / tick), stream=self.stream)
            self._codec.flush_buffers()
            self._start_decoding()
        except (av.FFmpegError, VideoError):
            return False
        self._origin, self._leading_packets = first * tick, 0
        return self.first_image.pts is not None

    def frames(self) -> Iterator[Frame]:
        """Those of the video's excerpt, if it has one."""
        start, end = self.video.reading.start, self.video.reading.end
        margin, frame = 0.5 / self.info.fps, None
        for frame in self._timed_frames():
            if self._sizes and frame.time + margin >= end:
                break
            if frame.time + frame.duration > start + margin:
                self._count(frame)
                yield frame
        if frame is not None and not self._sizes:
            raise self.video.error(
                f"ends at {frame.time + frame.duration:.2f} s, before --start {start:g}",
                "Give an earlier start",
            )
        self._report()

    def packets(self) -> Iterator["av.Packet[av.VideoStream]"]:
        """The stream's packets from its start, undecoded."""
        with ExitStack() as resources:
            container = open_container(self.video, resources)
            stream = cast(av.VideoStream, container.streams[self.stream.index])
            yield from (packet for packet in self._demux(container, stream) if packet.size)

    def packet_loss(self) -> PacketLoss:
        """Of the frames so far, within the video's excerpt."""
        span = self.video.reading.start, self.video.reading.end
        return self._reception.loss(self._origin, self.info.fps, span)

    def warn(self, code: str, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(Diagnostic(code, message))

    @property
    def first_image(self) -> av.VideoFrame:
        assert self._first is not None, "it is gone once frames() has been read"
        return self._first

    @property
    def coded_bytes(self) -> int:
        """Of the packets so far, those that gave no frame too; not those that are never shown."""
        return self._shown_bytes if self.video.reading.is_excerpt else self._packet_bytes

    @property
    def seconds_played(self) -> float:
        return sum(self._sizes.values())

    def mean_size(self) -> tuple[int, int]:
        """Of the frames so far, by time. It is geometric, as quality follows a size's logarithm."""
        if len(self._sizes) < 2:
            return self.usual_size()
        sides = np.exp(np.average(np.log(list(self._sizes)), 0, list(self._sizes.values())))
        return round(sides[0]), round(sides[1])

    def usual_size(self) -> tuple[int, int]:
        """The one that the frames so far have had for the longest time."""
        first = self.info.width, self.info.height
        return max(self._sizes, key=self._sizes.__getitem__, default=first)

    @property
    def has_decoding_times(self) -> bool:
        return self.container.format.name == "avi"

    def _timed_frames(self) -> Iterator[Frame]:
        interval, tick = 1 / self.info.fps, float(self.stream.time_base or 0)
        origin, previous, by_dts = self._origin, -interval, self.has_decoding_times
        if origin is not None:  # after a seek
            previous += (self.first_image.pts or 0) * tick - origin
        images, self._first = chain([self.first_image], self._images), None
        if self.threads > 1:
            self._decoded = self._resources.enter_context(read_ahead(self._decoded, _FRAMES_AHEAD))
        for image in images:
            # An AVI's frame is due when the packet that pushes it out of the decoder is.
            ticks = None if self.counts_frames else image.dts if by_dts else image.pts
            stamp = None if ticks is None else ticks * tick
            if origin is None and stamp is not None:
                origin = self._origin = stamp - (previous + interval)
            time = previous + interval if stamp is None or origin is None else stamp - origin
            if not 0 < time - previous <= LONGEST_FREEZE_SECONDS + interval:
                self._retimed_frames += 1
                if stamp is not None and abs(time - previous) > 1:
                    origin = stamp - (previous + interval)
                time = previous + interval
            # Matroska rounds times to milliseconds; undo it, so that containers do not differ.
            regular = round(time / interval) * interval
            if abs(time - regular) <= min(tick, 0.0011):
                time = regular
            stated = 0 if self.counts_frames else (image.duration or 0) * tick
            long_lasting = 1.5 * interval < stated <= LONGEST_FREEZE_SECONDS
            yield Frame(image, time, stated if long_lasting else interval)
            previous = time

    def _count(self, frame: Frame) -> None:
        size = frame.image.width, frame.image.height
        size = size[::-1] if self.info.quarter_turns % 2 else size
        end = frame.time + frame.duration
        self._sizes[size] += end - (self._played_until or frame.time)
        self._played_until = end
        if (
            transfer := colour_tags.tagged_transfer(frame.image)
        ) and transfer != self.info.transfer:
            self._warn_of_change(transfer)
        if self.video.reading.is_excerpt and frame.image.opaque:
            self._shown_bytes += cast(tuple[int, int], frame.image.opaque)[1]

    def _warn_of_change(self, transfer: Transfer) -> None:
        first = self.info.colour_space.transfer
        if transfer.in_tables != first.in_tables:
            self.warn(
                "transfer-changes",
                f"Its transfer changes from {first.value} to {transfer.value}, and all of it was "
                f"read as {first.value}. Cut it there, and score each part.",
            )

    def _open(self, resources: ExitStack) -> None:
        self.container = open_container(self.video, resources)
        chosen, *others = video_tracks(self.video, self.container)
        self.stream = cast(av.VideoStream, self.container.streams[chosen.index])
        if others:
            self.warn(
                "several-tracks",
                f"It has {len(others) + 1} video tracks. Stream {chosen.index} was measured "
                f"({chosen.frames} frames{', the default' if chosen.is_default else ''}).",
            )
        if any(self.container.streams[o.index].metadata.get("title") == "Alpha" for o in others):
            self.warn(
                "alpha-track",
                "Its alpha is a track of its own, and was not read. Convert it to PNG.",
            )
        if not self.video.is_sequence and is_cut_short(self.video.path, self.container.format.name):
            raise self._truncated()
        codec = self.stream.codec_context
        if codec is None:
            raise self.video.error("is in a codec that PyAV cannot decode", "Convert it")
        require_size(self.video.path, codec.width, codec.height)
        # Options are for FFmpeg's own decoders, whose account of the bitstream they ask for.
        self._codec = codec = codec if self.options else decoder_with_alpha(self.stream)
        codec.thread_count, codec.thread_type = self.threads, "AUTO"
        options = {"max_pixels": str(2 * MOST_PIXELS), **self.options}
        if not self.video.reading.grain:  # a decoder that exports the grain does not apply it
            options["export_side_data"] = options.get("export_side_data", "") + "+film_grain"
        codec.options = options
        codec.copy_opaque = True
        # Parks the decoder's threads; closing would wait for them while holding the GIL.
        resources.callback(lambda: codec.flush_buffers() if codec.is_open else None)

    def _demux(
        self, container: av.container.InputContainer, stream: av.VideoStream
    ) -> Iterator["av.Packet[av.VideoStream]"]:
        end = 0
        try:
            for packet in container.demux(stream):
                end = max(end, (packet.pos or 0) + packet.size)
                yield packet
        except av.FFmpegError as error:
            raise self.video.error(
                f"cannot be read to its end ({error.strerror})", "Copy it again"
            ) from error
        if container.format.name == "yuv4mpegpipe" and end < self.video.path.stat().st_size:
            raise self._truncated()

    def _start_decoding(self) -> None:
        self._reception = Reception(self.stream, self.video.path)
        self._decoded = self._decode()
        self._images = self._received()
        self._first = next(self._images, None)
        if self._first is None:
            raise self.video.error(
                "has no frame that can be decoded",
                "Check that it plays; an initialisation segment needs its media segments "
                "joined to it",
            )

    def _decode(self) -> Iterator[_Decoded]:
        """It keeps no account, so that none depends on how far ahead it has run."""
        errors = _errors_logged()
        for index, packet in enumerate(self._demux(self.container, self.stream)):
            packet.opaque = (index, packet.size)  # comes out again on the packet's frame
            if self.threads == 1:
                errors = _errors_logged()
            try:
                images, failed = self._codec.decode(packet), _errors_logged() != errors
            except av.FFmpegError:
                images, failed = [], True
            yield _Decoded(packet, images, failed)

    def _received(self) -> Iterator[av.VideoFrame]:
        started = False
        while decoded := next(self._decoded, None):  # not a for loop, since it is replaced
            packet, images, failed = decoded
            if self._codec is not self.stream.codec_context:  # libvpx flags none, and delays none
                for image in images:
                    cast(Any, image).key_frame = packet.is_keyframe
            damaged = failed or packet.is_corrupt or any(image.is_corrupt for image in images)
            if damaged and self.threads > 1:
                raise DamagedWhileThreaded
            self._reception.add(packet, images, failed)
            started |= packet.is_keyframe or bool(images)
            if not started:
                self._leading_packets += bool(packet.size)
            else:
                self._packet_bytes += 0 if packet.is_discard else packet.size
                self._damaged_packets += damaged
                self._ends_damaged = damaged or (self._ends_damaged and not packet.size)
            yield from map(self._with_range, images)

    def _with_range(self, image: av.VideoFrame) -> av.VideoFrame:
        """Untagged grey has the full range, as in FFmpeg. Raw grey is mostly a video's luma."""
        is_untagged = image.color_range == ColorRange.UNSPECIFIED
        is_raw = self.stream.codec_context.name == "rawvideo"
        if is_untagged and not is_raw and image.format.name.startswith(("gray", "ya")):
            image.color_range = ColorRange.JPEG
        return image

    def _describe(self, image: av.VideoFrame) -> StreamInfo:
        require_size(self.video.path, image.width, image.height)
        if raw := self.video.raw:
            self.warnings += (
                []
                if raw.fps
                else [Diagnostic("assumed-rate", f"Its rate was taken as {ASSUMED_FPS:g} fps.")]
            )
        codec = self.stream.codec_context.codec.canonical_name
        given = colour_tags.STATED_TRANSFERS.get(self.video.transfer or "")
        self.warnings += colour_tags.tag_warnings(image, given)
        self.warnings += colour_tags.dolby_vision_warnings(self.container, image, codec)
        turns, mirrored = _orientation(image, codec)
        width, height = image.width, image.height
        aspect = width * float(self.stream.sample_aspect_ratio or 1) / height
        if turns % 2:
            width, height, aspect = height, width, 1 / aspect
        fps, stated = self._rate(), self.container.duration
        is_guessed = self.counts_frames and not self.video.raw  # raw frames are all of one size
        return StreamInfo(
            codec=codec,
            width=width,
            height=height,
            aspect=aspect,
            quarter_turns=turns,
            fps=fps,
            bit_depth=image.format.components[0].bits,
            seconds=None if is_guessed or not stated else stated / av.time_base,
            mirrored=mirrored,
            matrix=tagged_matrix(image),
            rgb=is_rgb(image.format),
            interlaced=bool(image.interlaced_frame),
            full_range=is_full_range(image),
            transfer=colour_tags.tagged_transfer(image) or given,
            primaries=colour_tags.tagged_primaries(image),
        )

    def _rate(self) -> float:
        own, layout = _frame_rate(self.stream), self.container.format
        is_pictures = layout.name == "image2" or layout.name.endswith("_pipe")
        if not (is_pictures or av.format.Flags.no_timestamps in av.format.Flags(layout.flags)):
            return own
        stated = bool(self.stream.codec_context.framerate) and not is_pictures
        self.counts_frames = bool(self.video.fps) or not stated
        if given := self.video.fps:
            if stated and not math.isclose(given, own, rel_tol=0.002):
                self._rate_warning = Diagnostic(
                    "assumed-rate", f"It states {own:.5g} fps, and was taken as {given:.5g}."
                )
            return given
        if stated:
            return own
        whose = ""
        if self.video.rate_from is not None:
            with Decoder(self.video.rate_from) as reference:
                own, whose = reference.info.fps, "its reference's "
        self._rate_warning = Diagnostic(
            "assumed-rate",
            f"It states no frame rate, and was taken as {whose}{own:.5g} fps. --fps gives another.",
        )
        return own

    def _report(self) -> None:
        if self._rate_warning and self.seconds_played > 1.5 / self.info.fps:
            self.warnings.append(self._rate_warning)
        if self._retimed_frames:
            self.warn(
                "retimed-frames",
                f"{self._retimed_frames} frames have timestamps out of order, and were retimed.",
            )
        if len(self._sizes) > 1:
            longest = sorted(self._sizes.items(), key=lambda entry: -entry[1])
            shares = some(f"{w}×{h} for {s / self.seconds_played:.0%}" for (w, h), s in longest)
            width, height = self.mean_size()
            self.warn(
                "size-changes",
                f"Its size changes: {shares} of the time. Its metadata has the mean, "
                f"{width}×{height}.",
            )
        if self._leading_packets:
            self.warn(
                "no-keyframe",
                f"It starts without a keyframe: its first {self._leading_packets} frames cannot "
                "be decoded.",
            )
        if self._ends_damaged:
            self.warn("damaged-frames", "Its last frame is damaged: the file may be truncated.")
        if self._damaged_packets > self._ends_damaged:
            self.warn(
                "damaged-frames",
                f"{self._damaged_packets} frames are damaged. They were measured as a player "
                "would show them, concealed or frozen.",
            )
        self.warnings += self.packet_loss().warnings()

    def _truncated(self) -> VideoError:
        return self.video.error("is truncated: it ends inside its data", "Copy or encode it again")


def _errors_logged() -> int:
    return av.logging.get_last_error()[0]


def _orientation(image: av.VideoFrame, codec: str) -> tuple[int, bool]:
    """The quarter turns to the left of a frame's display matrix, and whether it mirrors first."""
    if (matrix := side_data_of(image, codec).get(Type.DISPLAYMATRIX)) is None:
        return 0, False
    a, b, _, c, d = struct.unpack_from("=5i", bytes(cast(Any, matrix)))
    mirrored = a * d < b * c
    angle = math.atan2(b, -a) if mirrored else math.atan2(-b, a)
    return round(angle / (math.pi / 2)) % 4, mirrored


def _frame_rate(stream: av.VideoStream) -> float:
    rates = [float(r) for r in (stream.guessed_rate, stream.average_rate) if r and r < _FPS_LIMIT]
    rate = rates[0] if rates else ASSUMED_FPS
    # Coarse timestamps make FFmpeg guess a rate just beside the usual one.
    usual = (round(rate), round(rate * 1.001) / 1.001)
    return next((float(fps) for fps in usual if abs(rate - fps) < 2e-4 * rate), rate)
