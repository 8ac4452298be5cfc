"""Bitstream features, from one decoding with FFmpeg's side data switched on."""

from array import array
from math import ceil, nan
from typing import Any, cast

import av
import numpy as np
from av.sidedata.sidedata import Type

from zoo.extraction.extractor import Extractor
from zoo.extraction.measurement import Job, Measurement
from zoo.features import bitstream
from zoo.video.decode import Decoder
from zoo.video.headers import TRACED_CODECS, packet_qps
from zoo.video.picture import stored_luma
from zoo.video.side_data import side_data_of

_SERIES = ("type", "bytes", "qp", "qp_sampled", "qstep", "mv", "mv_x_std", "skip_ratio", "sad")
_VECTOR_WORDS = 20  # an AVMotionVector is 40 bytes
_DELTA_QP = 16  # its offset in an AVVideoBlockParams


class Bitstream(Extractor):
    name = "bitstream"
    version = 1
    outputs = ("bitstream",)
    reads_stream = True

    def measure(self, job: Job) -> Measurement:
        options = {"export_side_data": "venc_params+mvs"}
        rows, previous, anchor, macroblocks = array("d"), None, 0, 0
        with Decoder(job.video, 1, options) as decoder:
            info = decoder.info
            traced = packet_qps(decoder) if info.codec in TRACED_CODECS else None
            for index, frame in enumerate(decoder.frames()):
                image, luma = frame.image, stored_luma(frame.image)
                packet, size = cast(tuple[int, float], image.opaque or (0, nan))
                kind = int(image.pict_type) if 1 <= image.pict_type <= 3 else 2 - image.key_frame
                side_data = side_data_of(image, info.codec)
                if traced is None:
                    quantisers = _quantisers(
                        side_data.get(Type.VIDEO_ENC_PARAMS), info.codec, info.bit_depth
                    )
                else:
                    qp = traced[packet]
                    quantisers = qp, qp, 2 ** (qp / 6) if info.codec == "hevc" else nan
                motion = _motion(side_data.get(Type.MOTION_VECTORS), image, kind, index - anchor)
                sad = nan
                if previous is not None and previous.shape == luma.shape and min(luma.shape) >= 8:
                    sad = bitstream.sampled_sad(luma, previous, index) / 2 ** (info.bit_depth - 8)
                rows.extend((frame.time, kind, size, *quantisers, *motion, sad))
                macroblocks += ceil(image.width / 16) * ceil(image.height / 16)
                previous, anchor = luma, anchor if kind == bitstream.B_FRAME else index
                job.report_time(info, frame.time)
        times, *columns = np.array(rows).reshape(-1, 1 + len(_SERIES)).T
        series = dict(zip(_SERIES, columns, strict=True))
        qp_unit = 5 if info.codec in ("vp9", "av1") else 1
        values = {"bitrate_kbps": 8 * decoder.coded_bytes / decoder.seconds_played / 1000}
        values |= bitstream.pooled_bitstream(series, macroblocks / len(times), qp_unit)
        return Measurement(
            {f"bitstream.{name}": float(value) for name, value in values.items()},
            {"time": times, **{f"bitstream.{name}": values for name, values in series.items()}},
            decoder.warnings,
        )


def _quantisers(parameters: Any, codec: str, bit_depth: int) -> tuple[float, float, float]:
    if parameters is None:
        return nan, nan, nan
    if codec == "vp9" or not parameters.nb_blocks:
        return parameters.qp, parameters.qp, nan
    offset = parameters.blocks_offset + _DELTA_QP
    deltas = np.ndarray(parameters.nb_blocks, np.int32, parameters, offset, parameters.block_size)
    # FFmpeg adds 6 for each bit beyond 8; encoders' settings and HEVC's headers do not.
    base = parameters.qp - (6 * (bit_depth - 8) if codec == "h264" else 0)
    mean, sampled, step = bitstream.quantiser_statistics(deltas, base)
    return mean, sampled, step if codec == "h264" else nan


def _motion(
    vectors: Any, image: av.VideoFrame, kind: int, distance: int
) -> tuple[float, float, float]:
    """Only P-frames give a speed: how far back other vectors reach is not exported."""
    if vectors is None:
        return nan, nan, nan
    words = np.frombuffer(vectors, np.int16).reshape(-1, _VECTOR_WORDS)
    size, spread, skipped = bitstream.vector_statistics(
        words, ceil(image.width / 16), ceil(image.height / 16)
    )
    reach = max(distance, 1) if kind == bitstream.P_FRAME else nan
    return size / reach, spread / reach, skipped
