"""A video's metadata, measured from its packets rather than trusted from its header."""

from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import Any

import av

from zoo.extraction.extractor import Extractor
from zoo.extraction.measurement import Job, Measurement
from zoo.support.provenance import STREAM_METADATA, Provenance
from zoo.video.decode import LONGEST_FREEZE_SECONDS, Decoder

_SETS_WITHOUT_METADATA = ("nofu", "fume", "codec")
_STATE_THEIR_LENGTH = ("mov", "matroska", "avi", "ivf", "nut", "rawvideo", "yuv4mpegpipe")
_CAN_CHANGE_SIZE = ("h264", "hevc", "vvc", "vp8", "vp9", "av1", "mpeg2video", "mpeg4")


class Metadata(Extractor):
    name = "meta"
    version = 1
    outputs = ("meta",)
    reads_stream = True

    def measure(self, job: Job) -> Measurement:
        with ExitStack() as resources:
            decoder = resources.enter_context(Decoder(job.video))
            if job.video.reading.is_excerpt:
                deque(decoder.frames(), 0)
                coded_bytes, seconds = decoder.coded_bytes, decoder.seconds_played
            else:
                coded_bytes, seconds, changes_size = _from_packets(decoder)
                # Only decoding shows that a capture is cut or damaged, or how long each size lasts.
                layout = decoder.container.format.name.partition(",")[0]
                if layout not in _STATE_THEIR_LENGTH or changes_size:
                    decoder = resources.enter_context(Decoder(job.video, job.decoder_threads))
                    deque(decoder.frames(), 0)
            info, (width, height) = decoder.info, decoder.mean_size()
        values = {
            "meta.bitrate_kbps": 8 * coded_bytes / seconds / 1000,
            "meta.width": width,
            "meta.height": height,
            "meta.fps": info.fps,
            "meta.codec": info.codec,
            "meta.duration_s": seconds,
            "meta.bit_depth": info.bit_depth,
            "meta.transfer": info.colour_space.transfer.in_tables,
        }
        return Measurement(values, warnings=decoder.warnings)

    def is_wanted(self, features: Sequence[str]) -> bool:
        return any(name not in _SETS_WITHOUT_METADATA for name in features)

    def provenance(self, options: Mapping[str, Any]) -> Provenance:
        return STREAM_METADATA


def _from_packets(decoder: Decoder) -> tuple[int, float, bool]:
    """Their bytes, the seconds that they last, and whether the size changes."""
    fps, tick = decoder.info.fps, float(decoder.stream.time_base or 0)
    stamps, coded_bytes, count, sizes = [], 0, 0, set()
    for packet in decoder.packets():
        sizes |= _keyframe_sizes(decoder, packet)
        if not packet.is_discard:
            coded_bytes, count = coded_bytes + packet.size, count + 1
            stamp = packet.dts if decoder.has_decoding_times else packet.pts
            stamps += [] if stamp is None else [(stamp, packet.duration or 0)]
    seconds = count / fps
    if len(stamps) == count and not decoder.counts_frames:
        (first, _), (last, duration) = min(stamps), max(stamps)
        span = (last - first) * tick + max(duration * tick, 1 / fps)
        # The count is exact for a constant rate; the span covers variable rates and lost frames.
        if abs(span - seconds) > 0.5 / fps and span < seconds + LONGEST_FREEZE_SECONDS:
            seconds = span
    return coded_bytes, seconds, len(sizes) > 1


def _keyframe_sizes(decoder: Decoder, packet: "av.Packet[av.VideoStream]") -> set[tuple[int, int]]:
    """A new size starts at a keyframe. The decoder can give no `frames` after this."""
    if not packet.is_keyframe or decoder.info.codec not in _CAN_CHANGE_SIZE:
        return set()
    codec = decoder.stream.codec_context
    codec.flush_buffers()
    try:
        return {(each.width, each.height) for each in (*codec.decode(packet), *codec.decode(None))}
    except av.FFmpegError:
        return set()
