"""Søgaard's analysis of what an encoder did, from the decoded luma."""

from typing import TYPE_CHECKING

from zoo.extraction.extractor import Extractor

if TYPE_CHECKING:
    from zoo.extraction.measurement import Job, Measurement


class CodecAnalysis(Extractor):
    name = "codec"
    version = 1
    outputs = (
        *("codec", "codec_h264", "codec_mpeg2", "codec_paper"),
        *("iqa", "iqa_intra", "iqa_inter", "siti"),
    )

    def measure(self, job: "Job") -> "Measurement":
        from zoo.extraction.codec import measure_codec

        return measure_codec(job)
