"""libvmaf's score and its parts."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from zoo.extraction.extractor import Extractor

if TYPE_CHECKING:
    from zoo.extraction.measurement import Job, Measurement
    from zoo.extraction.settings import Settings
    from zoo.table import Provenance

VMAF_EXTRAS = ("psnr", "ssim", "ms_ssim")


class Vmaf(Extractor):
    name = "vmaf"
    version = 1
    outputs = ("vmaf", "align")
    needs_reference = True

    def measure(self, job: "Job") -> "Measurement":
        from zoo.extraction.vmaf import measure_vmaf

        return measure_vmaf(job)

    def options(self, settings: "Settings") -> dict[str, Any]:
        sampling = {"step": settings.vmaf_step, "extras": sorted(settings.vmaf_extras)}
        return super().options(settings) | sampling

    def provenance(self, options: Mapping[str, Any]) -> "Provenance":
        from zoo.features.vmaf_log import vmaf_provenance

        return vmaf_provenance(options["display"])

    def repeat(
        self, origins: Mapping[str, "Provenance"], columns: Sequence[str], has_reference: bool
    ) -> dict[str, Any] | None:
        arguments = super().repeat(origins, columns, has_reference)
        series = {column.rpartition(".")[0] for column in columns}
        extras = [name for name in VMAF_EXTRAS if f"vmaf.{name}" in series]
        return arguments and arguments | {"vmaf_extras": extras}
