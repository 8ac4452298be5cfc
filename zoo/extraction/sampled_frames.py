"""A pair's frames, of which a sampler chooses those that libvmaf measures."""

from array import array
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np

from zoo.extraction.comparison import FramePair, Pair
from zoo.features.frame_stats import FrameStats, FrameStatsMeter
from zoo.features.pooling import Series
from zoo.features.sampling import AdaptiveSampler, Values, interpolated, is_nth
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
    on_own_choice: Callable[[Sample], None] = lambda sample: None,
) -> Sampling:
    """Give every frame its statistics, and hand at least one to each function.

    `on_own_choice` gets the most informative frames. So does `measure`, unless the job has a step.
    """
    step = pair.job.step.options["step"]
    adaptive = AdaptiveSampler(pair.seconds, window.width * window.height)
    meter, before = FrameStatsMeter(window.width, window.height), deque[Picture](maxlen=2)
    rows, measured, is_transparent = array("d"), list[int](), False
    for index, (current, following) in enumerate(pairwise(chain(frames, [None]))):
        assert current is not None
        stats = meter(current.encode, current.reference)
        rows.extend((current.time, *stats))
        after = following.reference if following else (before or [current.reference])[-1]
        sample = Sample(index, current, tuple(before), after)
        if is_informative := adaptive.wants(current.time, stats):
            on_own_choice(sample)
        is_wanted = is_nth(index, step) if step else is_informative
        if is_wanted or not (following or measured):
            measure(sample)
            measured.append(index)
            is_transparent |= current.encode.is_transparent or current.reference.is_transparent
        before.append(current.reference)
    table = np.array(rows).reshape(-1, 1 + len(FrameStats._fields))
    return Sampling(table[:, 0], table[:, 1:], measured, is_transparent)


def method_columns(group: str, pair: Pair, window: Window, sampling: Sampling) -> dict[str, float]:
    """How this VMAF was measured, and all that sets it apart from FFmpeg's of the two files."""
    encode, reference, deinterlace = pair.encode, pair.reference, pair.job.step.pairing.deinterlace
    is_flagged = deinterlace == "auto" and (encode.interlaced or reference.interlaced)
    is_converted = any(each.source != each.target for each in pair.colours.conversions)
    has_other_rate = not np.allclose([encode.fps, reference.fps], pair.fps, rtol=0.002)
    columns = {
        "width": window.width,
        "height": window.height,
        "fps": pair.fps,
        "frames": len(sampling.times),
        "measured_frames": len(sampling.measured),
        "resized": (window.width, window.height) != (reference.width, reference.height),
        "retimed": has_other_rate and len(sampling.times) > 1,
        "range_converted": encode.full_range or reference.full_range,
        "matrix_converted": is_converted or encode.rgb or reference.rgb,
        "deinterlaced": is_flagged or deinterlace == "on",
        "masked": bool(pair.job.step.pairing.mask),
        "transparent": sampling.is_transparent,
    }
    return {f"{group}.{name}": 1 * value for name, value in columns.items()}
