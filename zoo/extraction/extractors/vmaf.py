"""libvmaf's score and its parts."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from zoo.extraction.extractor import Extractor

if TYPE_CHECKING:
    from zoo.extraction.measurement import Job, Measurement
    from zoo.extraction.settings import Settings
    from zoo.table import Provenance

VMAF_EXTRAS = ("psnr", "ssim", "ms_ssim")
FURTHER_METRICS = ("vmaf_neg", "vmaf_4k", "vmaf_phone", "vmaf_v1", "xpsnr", "psnr_hvs", "cambi")
"""Each is a feature set, and comes with VMAF and its parts."""


class Vmaf(Extractor):
    name = "vmaf"
    version = 1
    outputs = ("vmaf", "align")
    needs_reference = True
    feature_sets = ("vmaf", *FURTHER_METRICS)

    def measure(self, job: "Job") -> "Measurement":
        from zoo.extraction.vmaf import measure_vmaf

        return measure_vmaf(job)

    def options(self, settings: "Settings") -> dict[str, Any]:
        extras = set(settings.features).intersection(FURTHER_METRICS)
        extras.update(settings.vmaf_extras if self.name in settings.features else ())
        return super().options(settings) | {"step": settings.vmaf_step, "extras": sorted(extras)}

    def provenance(self, options: Mapping[str, Any]) -> "Provenance":
        from zoo.features.vmaf_log import vmaf_provenance

        return vmaf_provenance(options["display"])

    def repeat(
        self, origins: Mapping[str, "Provenance"], columns: Sequence[str], has_reference: bool
    ) -> dict[str, Any] | None:
        arguments = super().repeat(origins, columns, has_reference)
        series = {column.rpartition(".")[0] for column in columns}
        if any(name.endswith("_neg") for name in series):
            series.add("vmaf.vmaf_neg")
        if series & {"vmaf.psnr_cb", "vmaf.psnr_cr"}:
            series.add("vmaf.psnr")
        extras = [name for name in (*VMAF_EXTRAS, *FURTHER_METRICS) if f"vmaf.{name}" in series]
        return arguments and arguments | {"vmaf_extras": extras}
