"""Rate-quality curves, and the BD-rate between two (Bjøntegaard 2001, VCEG-M33).

The logarithm of the bitrate is interpolated over the quality by PCHIP, as in JVET's common test
conditions. It never overshoots, where the original cubic can.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

FEWEST_ENCODES, FEWEST_ON_CURVE = 4, 3
LEAST_OVERLAP = 1 / 3
"""Of the narrower curve's range of quality."""
LEAST_RANGE = 0.02
"""Of the scale up to the overlap's end. Over less, the metric's error would decide the figure."""


class Metric(NamedTuple):
    field: str
    title: str
    worst: float


MOS, VMAF = METRICS = Metric("mos", "MOS", 1), Metric("vmaf", "VMAF", 0)


class NoFigure(Exception):
    """Its message says why, and what would give one."""


@dataclass(frozen=True)
class Rung:
    """One encode."""

    stimulus: str
    kbps: float
    mos: float
    vmaf: float
    width: int | None = None
    height: int | None = None
    fps: float | None = None

    @property
    def size(self) -> tuple[float | None, ...]:
        """A frame rate counts as a size."""
        return self.width, self.height, self.fps and round(self.fps)


@dataclass(frozen=True)
class RateCurve:
    """Of one group on one content."""

    group: str
    rungs: Sequence[Rung]
    metric: Metric

    def quality(self, rung: Rung) -> float:
        return float(getattr(rung, self.metric.field))

    @property
    def by_bitrate(self) -> list[Rung]:
        return sorted(self.rungs, key=lambda rung: (rung.kbps, -self.quality(rung)))

    @cached_property
    def points(self) -> list[Rung]:
        """The rungs that no cheaper one equals; of several sizes, those on their convex hull."""
        points: list[Rung] = []
        has_several_sizes = len({rung.size for rung in self.rungs}) > 1
        for rung in self.by_bitrate:
            if points and self.quality(rung) <= self.quality(points[-1]):
                continue
            while (
                has_several_sizes and len(points) > 1 and self._sags(points[-2], points[-1], rung)
            ):
                points.pop()
            points.append(rung)
        return points

    @property
    def beaten(self) -> list[Rung]:
        """The rungs that one of the same size beats with no more bits."""
        best, beaten = dict[object, float](), []
        for rung in self.by_bitrate:
            best[rung.size] = max(best.get(rung.size, -np.inf), self.quality(rung))
            beaten += [rung] if self.quality(rung) < best[rung.size] else []
        return beaten

    @property
    def span(self) -> tuple[float, float]:
        return self.quality(self.points[0]), self.quality(self.points[-1])

    @cached_property
    def log_kbps(self) -> Any:
        """A function of the quality, for a curve of two points or more."""
        rates = np.log([rung.kbps for rung in self.points])
        return PchipInterpolator([self.quality(rung) for rung in self.points], rates)

    def reaching(self, quality: float) -> tuple[float, Rung] | None:
        """The bitrate, and the cheapest rung, that reach it. Nothing is extrapolated."""
        rung = next((rung for rung in self.by_bitrate if self.quality(rung) >= quality), None)
        if rung is None:
            return None
        if quality <= self.span[0]:
            return rung.kbps, rung
        return min(float(np.exp(self.log_kbps(quality))), rung.kbps), rung

    def _sags(self, left: Rung, middle: Rung, right: Rung) -> bool:
        share = (middle.kbps - left.kbps) / (right.kbps - left.kbps)
        chord = (1 - share) * self.quality(left) + share * self.quality(right)
        return self.quality(middle) < chord - 1e-9


def common_range(anchor: RateCurve, other: RateCurve) -> tuple[float, float]:
    """The qualities over which a BD-rate is taken. Raises `NoFigure`."""
    title = anchor.metric.title
    for curve in anchor, other:
        if (count := len(curve.rungs)) < FEWEST_ENCODES:
            raise NoFigure(
                f"{curve.group} has too few points: {count}, and a BD-rate needs {FEWEST_ENCODES}. "
                "Add encodes at other bitrates."
            )
        if (count := len(curve.points)) < FEWEST_ON_CURVE:
            raise NoFigure(
                f"{curve.group} has too few points on its curve in {title}: {count}, since the "
                "others cost more and gain too little. Add encodes of other qualities."
            )
    (low, high), (other_low, other_high) = anchor.span, other.span
    start, end = max(low, other_low), min(high, other_high)
    narrower = min(high - low, other_high - other_low)
    if end - start <= max(LEAST_OVERLAP * narrower, LEAST_RANGE * (end - anchor.metric.worst)):
        raise NoFigure(
            f"The curves hardly overlap in {title}: {anchor.group} runs from {low:.2f} to "
            f"{high:.2f}, and {other.group} from {other_low:.2f} to {other_high:.2f}. Add encodes "
            "so that both cover one wide range."
        )
    return start, end


def bd_rate(anchor: RateCurve, other: RateCurve) -> float:
    """The per cent more bits that `other` needs for the same quality. Raises `NoFigure`."""
    start, end = common_range(anchor, other)
    area = other.log_kbps.integrate(start, end) - anchor.log_kbps.integrate(start, end)
    return float(100 * np.expm1(area / (end - start)))
