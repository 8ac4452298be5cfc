"""`scan`, which `fusion` reads: VMAF and its parts as estimated for every frame, and damage."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import chain, groupby, islice
from typing import Any, NamedTuple

import numpy as np

from zoo.extraction import libvmaf
from zoo.extraction.coding import FIDELITY, CodingMeter, CodingRecord, coding_series
from zoo.extraction.comparison import Pair, compare_in_one_pass
from zoo.extraction.extractor import Extractor, Request
from zoo.extraction.measurement import Job, Measurement, loss_measurement
from zoo.extraction.sampled_frames import (
    Sample,
    Sampling,
    adaptive_sampler,
    choose,
    method_columns,
    with_context,
)
from zoo.extraction.sections import Sections, compare_in_sections
from zoo.features.frame_stats import FrameStats
from zoo.features.pooling import pool_all
from zoo.features.sampling import EveryNth, Values
from zoo.support.provenance import Provenance
from zoo.video.picture import Picture, Window

_KEPT_STATS = ("fidelity", "error", "detail", "change", "mismatch", "colour_error")


class SampledVmaf(Extractor):
    name = "scan"
    version = 3
    outputs = ("scan", "align")
    needs_reference = True
    shares_reference = True

    def measure(self, job: Job) -> Measurement:
        if job.step.options["step"]:  # libvmaf is then most of the work, and has its own threads
            return compare_in_one_pass(
                job, lambda pair: _estimate(pair, _measure_sections(pair, Sections()))
            )
        return compare_in_sections(job, _measure_sections, _estimate)

    def options(self, settings: Request) -> dict[str, Any]:
        return super().options(settings) | {"step": settings.vmaf_step}

    def provenance(self, options: Mapping[str, Any]) -> Provenance:
        """Its columns state the size at which it compared."""
        return super().provenance({})


class _Section(NamedTuple):
    window: Window
    sampling: Sampling
    fidelity: Values
    """`FIDELITY` of each measured frame."""
    coding: CodingRecord


def _measure_sections(pair: Pair, sections: Sections) -> list[_Section]:
    frames = pair.frames()
    if not (opening := list(islice(frames, 1))):
        return []
    window = _compared_window(pair, opening[0].reference)
    samples = with_context(chain([opening.pop()], frames), window)
    return [
        _measure_section(pair, window, own, number, sections.count)
        for number, own in groupby(samples, lambda sample: sections.at(sample.frames.time))
        if number in sections.wanted
    ]


def _measure_section(
    pair: Pair, window: Window, samples: Iterator[Sample], number: int, count: int
) -> _Section:
    step, adaptive = pair.job.step.options["step"], adaptive_sampler(pair, window, count)
    as_frame = libvmaf.converter(window, libvmaf.bit_depth(pair))
    stride, threads = 1 if step == 1 else libvmaf.TRIO, libvmaf.threads_for(pair.job)
    with ExitStack() as resources:
        meter = resources.enter_context(libvmaf.Meter(["vmaf"], [], stride, threads))
        coding = CodingMeter(resources, pair, window, number)

        def see(sample: Sample, is_measured: bool) -> None:
            """A step is for VMAF alone, so NEG and CAMBI keep to zoo's own choice of frames."""
            is_telling = adaptive.wants(sample.frames.time, sample.stats) if step else is_measured
            coding.holds.add(sample, is_measured, is_telling)

        measure = partial(meter.add_sample, as_frame=as_frame)
        sampling = choose(samples, EveryNth(step) if step else adaptive, measure, see)
        record, measured = coding.finish(), meter.finish()
    fidelity = np.column_stack([measured[f"vmaf.{name}"] for name in FIDELITY])
    return _Section(window, sampling, fidelity, record)


def _estimate(pair: Pair, sections: Sequence[_Section]) -> Measurement:
    window, sampling = sections[0].window, Sampling.joined([each.sampling for each in sections])
    fidelity = np.concatenate([each.fidelity for each in sections])
    series = sampling.estimates(dict(zip(FIDELITY, fidelity.T, strict=True)))
    coding = CodingRecord.joined([each.coding for each in sections])
    series |= coding_series(coding, sampling, series, bool(pair.overlays))
    stats = dict(zip(FrameStats._fields, sampling.stats.T, strict=True))
    series |= {name: stats[name] for name in _KEPT_STATS}
    # A frame that only waits for the next of a lower rate differs by motion, and is not damaged.
    series["fresh_vmaf"] = series["vmaf"]
    for name in ("fresh_vmaf", "mismatch", "colour_error"):
        series[name] = np.where(sampling.waiting, np.nan, series[name])
    named = {f"scan.{name}": values for name, values in series.items()}
    values = pool_all(named) | method_columns("scan", pair, window, sampling)
    loss = loss_measurement("scan", pair.packet_loss(), sampling.times)
    return Measurement(values | loss.values, {"time": sampling.times, **named, **loss.frames})


def _compared_window(pair: Pair, reference: Picture) -> Window:
    """The reference's own pixels, square or not, as FFmpeg takes them; fewer on a small screen."""
    rows, columns = reference.planes[0].shape
    own = round(columns * reference.area.width), round(rows * reference.area.height)
    window = Window.centred(*own) if pair.window.height >= own[1] else pair.window
    return window.no_larger_than(*own, libvmaf.SMALLEST_SIDE)
