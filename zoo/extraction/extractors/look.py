"""What `blind` reads of a video: the traces of coding and scaling, with no reference."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from zoo.extraction.extractor import Extractor

if TYPE_CHECKING:
    from zoo.extraction.measurement import Job, Measurement
    from zoo.extraction.settings import Settings
    from zoo.table import Provenance


class Look(Extractor):
    name = "look"
    version = 1
    outputs = ("look",)

    def measure(self, job: "Job") -> "Measurement":
        from zoo.extraction.look import measure_look

        return measure_look(job)

    def options(self, settings: "Settings") -> dict[str, Any]:
        return {"display": settings.display or "native"}

    def provenance(self, options: Mapping[str, Any]) -> "Provenance":
        """Its columns state the size at which it looked."""
        return super().provenance({})
