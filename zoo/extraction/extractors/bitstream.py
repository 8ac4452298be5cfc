"""Frame types, sizes, quantisers and motion vectors."""

from typing import TYPE_CHECKING

from zoo.extraction.extractor import Extractor

if TYPE_CHECKING:
    from zoo.extraction.measurement import Job, Measurement


class Bitstream(Extractor):
    name = "bitstream"
    version = 1
    outputs = ("bitstream",)

    def measure(self, job: "Job") -> "Measurement":
        from zoo.extraction.bitstream import measure_bitstream

        return measure_bitstream(job)
