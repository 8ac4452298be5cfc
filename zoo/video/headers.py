"""The QP of HEVC and AV1 frames, which FFmpeg's decoders do not export but its tracer prints."""

from collections.abc import Iterator
from contextlib import contextmanager

import av
import av.logging
import numpy as np

from zoo.video.decode import Decoder

TRACED_CODECS = ("hevc", "av1")
_FIELDS = (
    "slice_qp_delta",
    "slice_pic_parameter_set_id",
    "base_q_idx",
    "init_qp_minus26",
    "pps_pic_parameter_set_id",
)


def packet_qps(decoder: Decoder) -> list[float]:
    """For each packet, the mean over its slices (HEVC) or frames (AV1); NaN if it has none."""
    initial: dict[int, int] = {}
    state = dict.fromkeys(_FIELDS, 0)

    def read(lines: list[tuple[int, str, str]]) -> float:
        qps = []
        for *_, line in lines:
            if (name := line[12:].partition(" ")[0]) in state:  # after the bit position
                value = state[name] = int(line.rpartition("=")[2])
                if name == "init_qp_minus26":
                    initial[state["pps_pic_parameter_set_id"]] = 26 + value
                elif name == "slice_qp_delta":
                    qps.append(initial.get(state["slice_pic_parameter_set_id"], 26) + value)
                elif name == "base_q_idx":
                    qps.append(value)
        lines.clear()
        return sum(qps) / len(qps) if qps else np.nan

    qps = []
    with _traced() as lines:
        tracer = av.BitStreamFilterContext("trace_headers", decoder.stream)
        read(lines)  # the parameter sets in the container's header
        for packet in decoder.packets():
            try:
                tracer.filter(packet)
            except av.FFmpegError:
                tracer.flush()  # a damaged packet, which decoding reports
            qps.append(read(lines))
    return qps


@contextmanager
def _traced() -> Iterator[list[tuple[int, str, str]]]:
    level = av.logging.get_level()
    with av.logging.Capture() as lines:
        av.logging.set_level(av.logging.INFO)
        try:
            yield lines
        finally:
            av.logging.set_level(level)
