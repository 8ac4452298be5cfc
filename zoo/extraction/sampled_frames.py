"""A pair's frames, of which a sampler chooses those that libvmaf measures."""

from array import array
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np

from zoo.extraction.comparison import Pair
from zoo.features.frame_stats import FrameStats, FrameStatsMeter
from zoo.features.pooling import Series
from zoo.features.sampling import AdaptiveSampler, EveryNth, Values, interpolated
from zoo.video.pairing.first_pass import FramePair
from zoo.video.picture import Picture, Window

_CEILINGS = {"vmaf": 100, "ssim": 1, "ms_ssim": 1}


@dataclass(frozen=True)
class Sample:
    """A frame to measure, with the reference's pictures around it, which give it its motion."""

    index: int
    frames: FramePair
    before: tuple[Picture, ...]
    """The last two, as far as there are any."""
    after: Picture
    """At the end, the one before stands for it, as in libvmaf."""


@dataclass(frozen=True)
class Sampling:
    """Each array has a row for every frame."""

    times: Values
    stats: Values
    waiting: Values
    """1 for a frame that only waits for the next of a lower rate."""
    measured: list[int]
    is_transparent: bool = False
    """Whether a measured frame of either side was."""

    def interpolated(self, values: Values) -> Values:
        """From a value for each measured frame, one for every frame."""
        return interpolated(self.times, self.stats, np.array(self.measured), values[:, None])[:, 0]

    def estimates(self, samples: Series) -> dict[str, Values]:
        """Each series for every frame. One with a gap stays as it was measured."""
        estimates = {}
        for name, values in samples.items():
            if np.isfinite(values).all():
                metric = name.rpartition(".")[2]
                ceiling = _CEILINGS.get("vmaf" if metric.startswith("vmaf") else metric)
                estimates[name] = self.interpolated(values).clip(0, ceiling)
            else:
                estimates[name] = np.full(len(self.times), np.nan)
                estimates[name][self.measured] = values
        return estimates


def sample_frames(
    pair: Pair,
    frames: Iterator[FramePair],
    window: Window,
    measure: Callable[[Sample], None],
    see: Callable[[Sample, FrameStats, bool], None] = lambda sample, stats, is_measured: None,
) -> Sampling:
    """Every frame gets its statistics. `measure` gets every n-th if the job has a step, and else
    those that tell the most; at least one. `see` gets all."""
    step, pixels = pair.job.step.options["step"], window.width * window.height
    sampler = EveryNth(step) if step else AdaptiveSampler(pair.seconds, pixels)
    meter, before = FrameStatsMeter(window.width, window.height), deque[Picture](maxlen=2)
    rows, measured, is_transparent = array("d"), list[int](), False
    for index, (current, following) in enumerate(pairwise(chain(frames, [None]))):
        assert current is not None
        stats = meter(current.encode, current.reference)
        rows.extend((current.time, current.held and not current.frozen, *stats))
        after = following.reference if following else (before or [current.reference])[-1]
        sample = Sample(index, current, tuple(before), after)
        if is_measured := sampler.wants(current.time, stats) or not (following or measured):
            measure(sample)
            measured.append(index)
            is_transparent |= current.encode.is_transparent or current.reference.is_transparent
        see(sample, stats, is_measured)
        before.append(current.reference)
    table = np.array(rows).reshape(-1, 2 + len(FrameStats._fields))
    return Sampling(table[:, 0], table[:, 2:], table[:, 1], measured, is_transparent)


def method_columns(group: str, pair: Pair, window: Window, sampling: Sampling) -> dict[str, float]:
    """How this VMAF was measured, and all that sets it apart from FFmpeg's of the two files."""
    ours, theirs, deinterlace = pair.encode, pair.reference, pair.job.step.pairing.deinterlace
    is_flagged = deinterlace == "auto" and (ours.interlaced or theirs.interlaced)
    has_two_matrices = len({ours.matrix, theirs.matrix} - {None}) > 1
    columns = {
        "width": window.width,
        "height": window.height,
        "fps": pair.fps,
        "frames": len(sampling.times),
        "measured_frames": len(sampling.measured),
        "resized": (window.width, window.height) != (theirs.width, theirs.height),
        "retimed": not np.allclose([ours.fps, theirs.fps], pair.fps, rtol=0.002),
        "range_converted": ours.full_range or theirs.full_range,
        "matrix_converted": has_two_matrices or ours.rgb or theirs.rgb or pair.colours.converts,
        "deinterlaced": is_flagged or deinterlace == "on",
        "masked": bool(pair.job.step.pairing.mask),
        "transparent": sampling.is_transparent,
    }
    return {f"{group}.{name}": 1 * value for name, value in columns.items()}
