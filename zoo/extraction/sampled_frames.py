"""A pair's frames, of which a sampler chooses those that libvmaf measures."""

from array import array
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain, pairwise
from typing import Self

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
    stats: FrameStats
    is_last: bool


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

    @classmethod
    def joined(cls, sections: Sequence[Self]) -> Self:
        starts = accumulate((len(each.times) for each in sections), initial=0)
        return cls(
            np.concatenate([each.times for each in sections]),
            np.concatenate([each.stats for each in sections]),
            np.concatenate([each.waiting for each in sections]),
            [s + row for each, s in zip(sections, starts, strict=False) for row in each.measured],
            any(each.is_transparent for each in sections),
        )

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


def with_context(frames: Iterator[FramePair], window: Window) -> Iterator[Sample]:
    meter, before = FrameStatsMeter(window.width, window.height), deque[Picture](maxlen=2)
    for index, (current, following) in enumerate(pairwise(chain(frames, [None]))):
        assert current is not None
        stats = meter(current.encode, current.reference)
        after = following.reference if following else (before or [current.reference])[-1]
        yield Sample(index, current, tuple(before), after, stats, following is None)
        before.append(current.reference)


def adaptive_sampler(pair: Pair, window: Window, sections: int = 1) -> AdaptiveSampler:
    return AdaptiveSampler(pair.seconds, window.width * window.height, sections)


def sample_frames(
    pair: Pair, frames: Iterator[FramePair], window: Window, measure: Callable[[Sample], None]
) -> Sampling:
    """Every frame gets its statistics. `measure` gets every n-th if the job has a step, and else
    those that tell the most; at least one."""
    step = pair.job.step.options["step"]
    sampler = EveryNth(step) if step else adaptive_sampler(pair, window)
    return choose(with_context(frames, window), sampler, measure)


def choose(
    samples: Iterable[Sample],
    sampler: EveryNth | AdaptiveSampler,
    measure: Callable[[Sample], None],
    see: Callable[[Sample, bool], None] = lambda sample, is_measured: None,
) -> Sampling:
    """`measure` gets those that the sampler wants, and `see` gets all."""
    rows, measured, is_transparent = array("d"), list[int](), False
    for row, sample in enumerate(samples):
        frames = sample.frames
        rows.extend((frames.time, frames.held and not frames.frozen, *sample.stats))
        is_wanted = sampler.wants(frames.time, sample.stats)
        if is_measured := is_wanted or (sample.is_last and not measured):
            measure(sample)
            measured.append(row)
            is_transparent |= frames.encode.is_transparent or frames.reference.is_transparent
        see(sample, is_measured)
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
