"""The codec analysis of one video. It reads the decoded luma and nothing else of the file."""

from array import array

import numpy as np

from zoo.extraction.extractor import Extractor
from zoo.extraction.measurement import Job, Measurement
from zoo.features.codec.frame import NAMES, analyse_frame
from zoo.features.codec.video import summarise
from zoo.video.decode import Decoder
from zoo.video.picture import stored_luma
from zoo.video.source import VideoError


class CodecAnalysis(Extractor):
    name = "codec"
    version = 1
    outputs = (
        *("codec", "codec_h264", "codec_mpeg2", "codec_paper"),
        *("iqa", "iqa_intra", "iqa_inter", "siti"),
    )

    def measure(self, job: Job) -> Measurement:
        times, values, previous = [], array("d"), None
        with Decoder(job.video, job.decoder_threads) as decoder:
            for frame in decoder.frames():
                stored = stored_luma(frame.image)
                rows, columns = (length // 16 for length in stored.shape)
                if not (rows and columns):
                    raise VideoError(
                        f"{job.video.path} is smaller than one macroblock. Give 16×16 or more."
                    )
                luma = stored[: 16 * rows, : 16 * columns].astype(np.float32)
                if stored.itemsize > 1:
                    luma *= 2.0 ** (8 - decoder.info.bit_depth)
                is_alike = previous is not None and previous.shape == luma.shape
                values.extend(analyse_frame(luma, previous if is_alike else None))
                previous = luma
                times.append(frame.time)
                job.report_time(decoder.info, frame.time)
        frames = dict(zip(NAMES, np.reshape(values, (-1, len(NAMES))).T, strict=True))
        pooled, estimates = summarise(frames, rows * columns)
        return Measurement(
            pooled, {"time": np.array(times), **estimates, **frames}, decoder.warnings
        )
