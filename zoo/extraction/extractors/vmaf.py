"""libvmaf's features of a pair, and XPSNR, on every frame or on a sample."""

from collections.abc import Mapping, Sequence
from typing import Any

from zoo.errors import Diagnostic
from zoo.extraction import libvmaf
from zoo.extraction.comparison import Pair, compare_in_one_pass
from zoo.extraction.extractor import VMAF_EXTRAS, Extractor, Request
from zoo.extraction.measurement import Job, Measurement
from zoo.extraction.sampled_frames import Sample, method_columns, sample_frames
from zoo.features.pooling import pool_all
from zoo.features.vmaf_log import vmaf_provenance
from zoo.support.provenance import Provenance

FURTHER_METRICS = ("vmaf_neg", "vmaf_4k", "vmaf_phone", "vmaf_v1", "xpsnr", "psnr_hvs", "cambi")
"""Each is a feature set, and comes with VMAF and its parts."""


SMALLEST_SIDE_FOR_MS_SSIM = 176

_FEATURES = {
    "psnr": "psnr", "ssim": "float_ssim", "ms_ssim": "float_ms_ssim", "psnr_hvs": "psnr_hvs",
    "cambi": "cambi",
}  # fmt: skip
_IN_COLOUR = ("psnr", "psnr_hvs", "xpsnr", "vmaf_v1")
_SMALLEST_SIDES = {
    "ms_ssim": SMALLEST_SIDE_FOR_MS_SSIM,
    "cambi": libvmaf.SMALLEST_SIDE_FOR_CAMBI,
    "vmaf_v1": libvmaf.SMALLEST_SIDE_FOR_CAMBI,
}


class Vmaf(Extractor):
    name = "vmaf"
    version = 1
    outputs = ("vmaf", "align")
    needs_reference = True
    feature_sets = ("vmaf", *FURTHER_METRICS)

    def measure(self, job: Job) -> Measurement:
        return compare_in_one_pass(job, _measure_pair)

    def options(self, settings: Request) -> dict[str, Any]:
        extras = set(settings.features).intersection(FURTHER_METRICS)
        extras.update(settings.vmaf_extras if self.name in settings.features else ())
        return super().options(settings) | {"step": settings.vmaf_step, "extras": sorted(extras)}

    def provenance(self, options: Mapping[str, Any]) -> Provenance:
        return vmaf_provenance(options["display"])

    def repeat(
        self, origins: Mapping[str, Provenance], columns: Sequence[str], has_reference: bool
    ) -> dict[str, Any] | None:
        arguments = super().repeat(origins, columns, has_reference)
        series = {column.rpartition(".")[0] for column in columns}
        if any(name.endswith("_neg") for name in series):
            series.add("vmaf.vmaf_neg")
        if series & {"vmaf.psnr_cb", "vmaf.psnr_cr"}:
            series.add("vmaf.psnr")
        extras = [name for name in (*VMAF_EXTRAS, *FURTHER_METRICS) if f"vmaf.{name}" in series]
        return arguments and arguments | {"vmaf_extras": extras}


def _measure_pair(pair: Pair) -> Measurement:
    options, window = pair.job.step.options, pair.window
    side = min(window.width, window.height)
    extras = [name for name in options["extras"] if side >= _SMALLEST_SIDES.get(name, 0)]
    grey = not set(extras).intersection(_IN_COLOUR)
    as_frame = libvmaf.converter(window, libvmaf.bit_depth(pair), grey)
    models = ["vmaf", *(name for name in extras if name in libvmaf.MODELS)]
    features = [_FEATURES[name] for name in extras if name in _FEATURES]
    stride = 1 if options["step"] == 1 else libvmaf.TRIO
    xpsnr = libvmaf.Xpsnr(pair.fps) if "xpsnr" in extras else None
    with libvmaf.Meter(models, features, stride, libvmaf.threads_for(pair.job)) as meter:

        def measure(sample: Sample) -> None:
            meter.add_sample(sample, as_frame)
            if xpsnr:
                xpsnr.add_sample(sample, as_frame)

        sampling = sample_frames(pair, pair.slots(), window, measure)
        series = dict(meter.finish())
    if xpsnr:
        series["vmaf.xpsnr"] = xpsnr.finish()
    if options["step"]:
        times = sampling.times[sampling.measured]
    else:  # zoo's own choice of frames favours the unusual, so their plain mean would mislead
        times, series = sampling.times, sampling.estimates(series)
    warnings = [
        Diagnostic(
            "too-small",
            f"It is too small for {name}, which needs {_SMALLEST_SIDES[name]} pixels a side.",
        )
        for name in options["extras"]
        if name not in extras and name != "ms_ssim"  # which comes unasked
    ]
    values = pool_all(series) | method_columns("vmaf", pair, window, sampling)
    return Measurement(values, {"time": times, **series}, warnings)
