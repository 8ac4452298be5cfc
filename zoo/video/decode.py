"""A file's frames in order, each with its time, and an account of whatever was wrong with it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, Self, cast

import av
import av.logging
import numpy as np

from zoo.errors import Diagnostic, some
from zoo.video import colour_tags
from zoo.video.colour import is_rgb, tagged_matrix
from zoo.video.container import open_container, video_tracks
from zoo.video.filters import stated_crop
from zoo.video.integrity import is_cut_short
from zoo.video.picture import is_full_range
from zoo.video.raw import check_raw_samples
from zoo.video.reception import PacketLoss, Reception
from zoo.video.side_data import description_of
from zoo.video.source import MOST_PIXELS, Video, VideoError, require_size
from zoo.video.stream_info import StreamInfo, frame_rate, orientation
from zoo.video.transparency import decoder_with_alpha

LONGEST_FREEZE_SECONDS = 60


@dataclass(frozen=True)
class Frame:
    image: av.VideoFrame
    time: float
    """Seconds since the first frame."""
    duration: float


class Decoder:
    """Use it in a `with` block. `warnings` is complete once `frames()` or `packets()` has ended."""

    def __init__(self, video: Video, threads: int = 1, options: dict[str, str] | None = None):
        self.video = video
        self.threads = threads
        self.options = options or {}
        self.warnings: list[Diagnostic] = []
        self.counts_frames = False
        """Whether the frames are timed by their count, since the stream has no times to go by."""
        self._shown_bytes = self._retimed_frames = 0
        self._sizes: defaultdict[tuple[int, int], float] = defaultdict(float)
        self._played_until = 0.0
        self._rate_warning: Diagnostic | None = None
        self._resources = ExitStack()
        self._origin: float | None = None

    def __enter__(self) -> Self:
        return self.open()

    def __exit__(self, *exception: object) -> None:
        self.close()

    def open(self) -> Self:
        # PyAV counts FFmpeg's error messages only at some level. They alone reveal concealment.
        if av.logging.get_level() is None:
            av.logging.set_level(av.logging.PANIC)
        try:
            self._images = self._decoded()
            if (first := next(self._images, None)) is None:
                raise self.video.error(
                    "has no frame that can be decoded",
                    "Check that it plays; an initialisation segment needs its media segments "
                    "joined to it",
                )
            self.first_image, self.info = first, self._describe(first)
        except BaseException:
            self.close()
            raise
        return self

    def close(self) -> None:
        self._resources.close()

    def frames(self) -> Iterator[Frame]:
        """Give those of the video's excerpt, if it has one."""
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
        """Give the stream's packets from its start, undecoded."""
        with ExitStack() as resources:
            container = open_container(self.video, resources)
            stream = cast(av.VideoStream, container.streams[self.stream.index])
            yield from (packet for packet in self._demux(container, stream) if packet.size)

    def packet_loss(self, seen: Sequence[float] = ()) -> PacketLoss:
        """Give that of the frames so far. `seen` has the times at which a comparison saw damage."""
        span = self.video.reading.start, self.video.reading.end
        return self._reception.loss(self._origin, self.info.fps, span, seen)

    def warn(self, code: str, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(Diagnostic(code, message))

    @property
    def coded_bytes(self) -> int:
        """Of the packets so far, those that gave no frame too; not those that are never shown."""
        return self._shown_bytes if self.video.reading.is_excerpt else self._reception.coded_bytes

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
        origin, previous, by_dts = None, -interval, self.has_decoding_times
        for image in chain([self.first_image], self._images):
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
        if frame.image.opaque:
            self._shown_bytes += cast(tuple[int, int], frame.image.opaque)[1]

    def _decoded(self) -> Iterator[av.VideoFrame]:
        """FFmpeg's threads conceal damage differently each time. So from the first sign of it, the
        frames come from a decoder with one thread."""
        given = 0
        for threads in dict.fromkeys((self.threads, 1)):
            for image in islice(self._decode(threads), given, None):
                given += 1
                yield image
            if not self._reception.has_errors:
                return

    def _decode(self, threads: int) -> Iterator[av.VideoFrame]:
        codec = self._open_codec(threads)
        self._reception = Reception(self.stream, self.video.path)
        tags = colour_tags.FileTags.of(self.video, self.stream)
        cropped = stated_crop(description_of(self.container), self.stream.index)
        errors, last = _errors_logged(), None
        for index, packet in enumerate(self._demux(self.container, self.stream)):
            if last is not None and not packet.size and packet.pts is not None:
                last.pts, last.opaque = packet.pts, (index, 0)  # Theora repeats a frame so
                yield last
                continue
            packet.opaque = (index, packet.size)  # comes out again on the packet's frame
            errors = _errors_logged() if threads == 1 else errors
            try:
                images, failed = codec.decode(packet), _errors_logged() != errors
            except av.FFmpegError:
                images, failed = [], True
            self._reception.add(packet, images, failed)
            if threads > 1 and self._reception.has_errors:
                return
            for image in images:
                if codec is not self.stream.codec_context:  # libvpx flags none, and delays none
                    cast(Any, image).key_frame = packet.is_keyframe
                if last is None:  # an ICC profile makes a new frame, which has no display matrix
                    self._orientation = orientation(image, codec.codec.canonical_name)
                yield (last := tags.applied_to(cropped(image)))

    def _open_codec(self, threads: int) -> av.VideoCodecContext:
        self.container = open_container(self.video, self._resources)
        chosen, *others = video_tracks(self.video, self.container)
        self.stream = cast(av.VideoStream, self.container.streams[chosen.index])
        if others:
            self.warn(
                "several-tracks",
                f"It has {len(others) + 1} video tracks. Stream {chosen.index} was measured "
                f"({chosen.frames} frames{', the default' if chosen.is_default else ''}).",
            )
        if not self.video.is_sequence and is_cut_short(self.video.path, self.container.format.name):
            raise self._truncated()
        codec = self.stream.codec_context
        if codec is None:
            raise self.video.error("is in a codec that PyAV cannot decode", "Convert it")
        require_size(self.video.path, codec.width, codec.height)
        # Options are for FFmpeg's own decoders, whose account of the bitstream they ask for.
        codec = codec if self.options else decoder_with_alpha(self.stream)
        codec.thread_count, codec.thread_type = threads, "AUTO"
        options = {"max_pixels": str(2 * MOST_PIXELS), **self.options}
        if not self.video.reading.grain:  # a decoder that exports the grain does not apply it
            options["export_side_data"] = options.get("export_side_data", "") + "+film_grain"
        codec.options = options
        codec.copy_opaque = True
        # Parks the decoder's threads; closing would wait for them while holding the GIL.
        self._resources.callback(lambda: codec.flush_buffers() if codec.is_open else None)
        return codec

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

    def _describe(self, image: av.VideoFrame) -> StreamInfo:
        require_size(self.video.path, image.width, image.height)
        if self.video.raw:
            check_raw_samples(self.video, image)
        codec = self.stream.codec_context.codec.canonical_name
        turns, mirrored = self._orientation
        width, height = image.width, image.height
        aspect = width * float(self.stream.sample_aspect_ratio or 1) / height
        if turns % 2:
            width, height, aspect = height, width, 1 / aspect
        fps, stated = self._rate(), self.container.duration
        if stated and self.counts_frames:  # only raw frames are all of one size
            stated = round(stated * frame_rate(self.stream) / fps) if self.video.raw else None
        given = colour_tags.STATED_TRANSFERS.get(self.video.transfer or "")
        return StreamInfo(
            codec=codec,
            width=width,
            height=height,
            aspect=aspect,
            quarter_turns=turns,
            fps=fps,
            bit_depth=image.format.components[0].bits,
            seconds=stated / av.time_base if stated else None,
            mirrored=mirrored,
            matrix=tagged_matrix(image),
            rgb=is_rgb(image.format),
            interlaced=bool(image.interlaced_frame),
            full_range=is_full_range(image),
            transfer=colour_tags.tagged_transfer(image) or given,
            primaries=colour_tags.tagged_primaries(image),
        )

    def _rate(self) -> float:
        own, layout = frame_rate(self.stream), self.container.format
        is_pictures = layout.name == "image2" or layout.name.endswith("_pipe")
        if not (is_pictures or av.format.Flags.no_timestamps in av.format.Flags(layout.flags)):
            return own
        stated = bool(self.stream.codec_context.framerate) and not (is_pictures or self.video.raw)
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
        self.warnings += [*self._reception.warnings(), *self.packet_loss().warnings()]

    def _truncated(self) -> VideoError:
        return self.video.error("is truncated: it ends inside its data", "Copy or encode it again")


def _errors_logged() -> int:
    return av.logging.get_last_error()[0]
