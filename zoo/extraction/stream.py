"""A video's metadata, measured from its packets rather than trusted from its header."""

from collections import deque

from zoo.extraction.measurement import Job, Measurement
from zoo.video.decode import LONGEST_FREEZE_SECONDS, Decoder

_STATE_THEIR_LENGTH = ("mov", "matroska", "avi", "ivf", "nut", "rawvideo", "yuv4mpegpipe")


def measure_metadata(job: Job) -> Measurement:
    with Decoder(job.video) as decoder:
        info, tick = decoder.info, float(decoder.stream.time_base or 0)
        packets = [(p.pts, p.duration or 0, p.size) for p in decoder.packets() if not p.is_discard]
        if decoder.container.format.name.partition(",")[0] not in _STATE_THEIR_LENGTH:
            deque(decoder.frames(), 0)  # only decoding shows that a capture is cut or damaged
    seconds = len(packets) / info.fps
    if stamps := sorted((pts, duration) for pts, duration, _ in packets if pts is not None):
        span = (stamps[-1][0] - stamps[0][0]) * tick + max(stamps[-1][1] * tick, 1 / info.fps)
        # The count is exact for a constant rate; the span covers variable rates and lost frames.
        irregular = len(stamps) == len(packets) and abs(span - seconds) > 0.5 / info.fps
        if irregular and span < seconds + LONGEST_FREEZE_SECONDS:
            seconds = span
    values = {
        "meta.bitrate_kbps": 8 * sum(size for *_, size in packets) / seconds / 1000,
        "meta.width": info.width,
        "meta.height": info.height,
        "meta.fps": info.fps,
        "meta.codec": info.codec,
        "meta.duration_s": seconds,
        "meta.bit_depth": info.bit_depth,
    }
    return Measurement(values, warnings=decoder.warnings)
