"""`scan`, which `fusion` reads: VMAF and its parts as estimated for every frame, and damage."""

from collections.abc import Mapping
from contextlib import ExitStack
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from zoo.extraction import libvmaf
from zoo.extraction.coding import FIDELITY, CodingMeter
from zoo.extraction.comparison import Pair, compare_in_one_pass
from zoo.extraction.extractor import Extractor, Request
from zoo.extraction.measurement import Job, Measurement, loss_measurement
from zoo.extraction.sampled_frames import method_columns, sample_frames
from zoo.features.frame_stats import FrameStats
from zoo.features.pooling import pool_all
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
        own = job if job.step.options["step"] else job.with_half_the_threads()
        return compare_in_one_pass(own, _measure_pair)

    def options(self, settings: Request) -> dict[str, Any]:
        return super().options(settings) | {"step": settings.vmaf_step}

    def provenance(self, options: Mapping[str, Any]) -> Provenance:
        """Its columns state the size at which it compared."""
        return super().provenance({})


def _measure_pair(pair: Pair) -> Measurement:
    frames = pair.frames()
    opening = [next(frames)]
    window = _compared_window(pair, opening[0].reference)
    step, as_frame = (
        pair.job.step.options["step"],
        libvmaf.converter(window, libvmaf.bit_depth(pair)),
    )
    stride, threads = 1 if step == 1 else libvmaf.TRIO, pair.job.threads if step else 1
    with ExitStack() as resources:
        meter = resources.enter_context(libvmaf.Meter(["vmaf"], [], stride, threads))
        coding, measure = (
            CodingMeter(resources, pair, window),
            partial(meter.add_sample, as_frame=as_frame),
        )
        sampling = sample_frames(pair, chain([opening.pop()], frames), window, measure, coding.add)
        measured = meter.finish()
        series = sampling.estimates({name: measured[f"vmaf.{name}"] for name in FIDELITY})
        series |= coding.finish(sampling, series)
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
