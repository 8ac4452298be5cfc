"""What `fusion` reads of a pair: estimates of libvmaf's features for every frame, and damage."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from zoo.extraction.extractor import Extractor

if TYPE_CHECKING:
    from zoo.extraction.measurement import Job, Measurement
    from zoo.extraction.settings import Settings
    from zoo.table import Provenance

FIDELITY = ("vmaf", "adm2", "vif_scale0", "vif_scale1", "vif_scale3")


class Scan(Extractor):
    name = "scan"
    version = 1
    outputs = ("scan", "align")
    needs_reference = True
    shares_reference = True

    def measure(self, job: "Job") -> "Measurement":
        from zoo.extraction.scan import measure_scan

        return measure_scan(job)

    def options(self, settings: "Settings") -> dict[str, Any]:
        return super().options(settings) | {"step": settings.vmaf_step}

    def provenance(self, options: Mapping[str, Any]) -> "Provenance":
        """Its columns state the size at which it compared."""
        return super().provenance({})
