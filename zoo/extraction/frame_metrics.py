"""A function of a frame, or of a frame and its reference's, as an extractor.

    @frame_metric
    def redness(frame):
        return frame[..., 0].mean()

Its column is `redness.score.mean`, beside the other statistics over time.
"""

import inspect
import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from importlib.util import find_spec
from typing import Any, ClassVar

import numpy as np

from zoo.errors import Diagnostic, ZooError
from zoo.extraction.comparison import Pair, compare
from zoo.extraction.extractor import Extractor, Request
from zoo.extraction.measurement import Job, Measurement
from zoo.extraction.sampled_frames import Sample, sample_frames
from zoo.features.pooling import pool_all
from zoo.features.sampling import USUAL_SECONDS, Stratified, Values, is_nth, planned_samples
from zoo.support.kernels import Image
from zoo.support.provenance import Provenance
from zoo.video.decode import Decoder
from zoo.video.playback import Playback

Scorer = Callable[..., Any]
"""Takes a frame, and its reference's if there is one: rows × columns × RGB, float32 from 0 to 1."""


def sample_options(settings: Request) -> dict[str, Any]:
    """Give the options that `RgbSample` reads."""
    return {"display": settings.display or "native", "step": settings.vmaf_step}


class RgbSample:
    """Yields every `step`-th frame of one video, or zoo's own sample, and notes which they were."""

    def __init__(self, job: Job) -> None:
        self._job, self.count = job, 0
        self.times, self.indices, self.warnings = list[float](), list[int](), list[str]()

    def __iter__(self) -> Iterator[Image]:
        job, step = self._job, self._job.step.options["step"]
        with Decoder(job.video, job.decoder_threads) as decoder:
            info, playback = decoder.info, Playback(decoder)
            window = job.window(job.video, info)
            seconds = job.seconds(info) or USUAL_SECONDS
            sampler = Stratified(seconds / planned_samples(seconds, window.width * window.height))
            for index, (time, shown) in enumerate(playback.timeline(job.display.fps)):
                if is_nth(index, step) if step else sampler.wants(time):
                    self.times.append(time)
                    self.indices.append(index)
                    yield shown.picture.rgb(window)
                job.report_time(info, time)
            if not self.times:  # it ended before the first sample was due
                self.times, self.indices = [time], [index]
                yield shown.picture.rgb(window)
        self.count, self.warnings = index + 1, list(decoder.warnings)


class FrameMetric(Extractor):
    """Gives the series `NAME.score`, from every `vmaf_step`-th frame or from zoo's own sample."""

    version = 1
    outputs: ClassVar[tuple[str, ...]]

    def __init_subclass__(cls) -> None:
        if hasattr(cls, "name"):
            cls.outputs = (cls.name, "align") if cls.needs_reference else (cls.name,)

    @abstractmethod
    def scorer(self, options: Mapping[str, Any]) -> Scorer:
        """Called once for each video, in a worker process. `options` also has `threads`."""

    def measure(self, job: Job) -> Measurement:
        score = self.scorer(job.step.options | {"threads": job.threads})
        if self.needs_reference:
            return compare(job, lambda pair: self._of_pair(pair, score))
        sample = RgbSample(job)
        scores = np.array([self._number(score(frame)) for frame in sample])
        return self._measurement(np.array(sample.times), scores, len(scores), sample.warnings)

    def options(self, settings: Request) -> dict[str, Any]:
        compared = {"display": settings.compared_display} if self.needs_reference else {}
        return sample_options(settings) | compared

    def provenance(self, options: Mapping[str, Any]) -> Provenance:
        """A sample estimates the same figure as every frame gives."""
        return super().provenance({key: value for key, value in options.items() if key != "step"})

    def _of_pair(self, pair: Pair, score: Scorer) -> Measurement:
        scores: list[float] = []

        def measure(sample: Sample) -> None:
            frames = map(pair.rgb, (sample.frames.encode, sample.frames.reference))
            scores.append(self._number(score(*frames)))

        sampling = sample_frames(pair, pair.slots(), pair.window, measure)
        times, values = sampling.times[sampling.measured], np.array(scores)
        # zoo's own choice of frames favours the unusual, so their plain mean would mislead.
        if not pair.job.step.options["step"] and np.isfinite(values).all():
            times = sampling.times
            values = sampling.interpolated(values).clip(values.min(), values.max())
        return self._measurement(times, values, len(scores), pair.sdr_screen_warnings)

    def _number(self, given: Any) -> float:
        try:
            number = float(given.item() if hasattr(given, "item") else given)
        except (TypeError, ValueError, RuntimeError):
            shape = getattr(given, "shape", None)
            what = repr(given)[:40] if shape is None else f"an array of the shape {tuple(shape)}"
            raise ZooError(
                f"'{self.name}' gives {what} for a frame. A metric must give one number."
            ) from None
        if math.isnan(number):
            raise ZooError(f"'{self.name}' gives NaN for a frame. Check how its input is scaled.")
        return number

    def _measurement(
        self, times: Values, scores: Values, measured: int, warnings: Sequence[str]
    ) -> Measurement:
        series = {f"{self.name}.score": scores}
        values = pool_all(series) | {f"{self.name}.measured_frames": measured}
        if endless := np.count_nonzero(np.isinf(scores)):
            warnings = [
                *warnings,
                Diagnostic(
                    "infinite-frames",
                    f"'{self.name}' is infinite for {endless} frames, which its statistics leave "
                    "out.",
                ),
            ]
        return Measurement(values, {"time": times, **series}, list(warnings))


def frame_metric(function: Callable[..., float | Image]) -> type[FrameMetric]:
    """An extractor with the function's name. A second argument gets the reference's frame."""
    parameters = inspect.signature(function).parameters.values()
    count = sum(each.default is inspect.Parameter.empty for each in parameters)
    if count not in (1, 2) or not function.__name__.isidentifier():
        raise ZooError(
            f"Define {function.__name__} with def, to take a frame, or a frame and a reference."
        )
    members = {
        "__module__": function.__module__,  # so that it is a plug-in, cached by that module's code
        "__doc__": function.__doc__,
        "name": function.__name__,
        "needs_reference": count == 2,
        "scorer": lambda self, options: function,
    }
    return type(function.__name__, (FrameMetric,), members)


def installed_version(extractor: str, package: str, module: str) -> str:
    """Give the version of a package that one of zoo's extras brings."""
    from importlib.metadata import version

    if find_spec(module) is None:
        raise ZooError(
            f"'{extractor}' needs a package that is not installed. Run: pip install {package}"
        )
    return version(package)
