"""Bitrate, size, rate and codec."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from zoo.extraction.extractor import Extractor

if TYPE_CHECKING:
    from zoo.extraction.measurement import Job, Measurement
    from zoo.table import Provenance

_SETS_WITHOUT_METADATA = ("nofu", "fume", "codec")


class Metadata(Extractor):
    name = "meta"
    version = 1
    outputs = ("meta",)

    def measure(self, job: "Job") -> "Measurement":
        from zoo.extraction.stream import measure_metadata

        return measure_metadata(job)

    def is_wanted(self, features: Sequence[str]) -> bool:
        return any(name not in _SETS_WITHOUT_METADATA for name in features)

    def provenance(self, options: Mapping[str, Any]) -> "Provenance":
        from zoo.features.metadata import PROVENANCE

        return PROVENANCE
