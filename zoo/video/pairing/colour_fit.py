"""Which of the usual conversions takes one side of a pair to the other.

Only a few numbers are free, and those within what people use. So a fit can follow a tone mapping,
but not a washed-out picture, nor any coding.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from zoo.support.kernels import Image
from zoo.video.conversion import Conversion
from zoo.video.light import BT1886_GAMMA, Transfer, Values
from zoo.video.pairing.differences import ranges_around
from zoo.video.tone_mapping import AppliedTo, ToneCurve, ToneMapping

CELL_ROWS, CELL_COLUMNS = 162, 288
_SAMPLES = 2400
_FLAT_RANGE = 8.0  # within a cell with more, the mean of converted pixels is not the converted mean
_LEAST_SPREAD = 4.0
_BETTER = 0.99
_MOST_ROUNDS, _MOST_STEPS = 3, 12

# The least and the greatest of each. White and peak are in cd/m².
_BOUNDS = {
    "white": (80, 300), "peak": (300, 30_000), "desaturates_from": (0.5, 8), "gamma": (2.0, 2.4),
}  # fmt: skip
_PLAIN: dict[str, Any] = {
    "applied_to": AppliedTo.BRIGHTEST_CHANNEL, "before_gamut": False, "desaturates_from": None,
    "desaturates_by_sum": False,
}  # fmt: skip
_FADING: dict[str, Any] = {"desaturates_from": 2}
_BY_CHANNEL: dict[str, Any] = {"applied_to": AppliedTo.EACH_CHANNEL}
_WAYS: tuple[dict[str, Any], ...] = (
    {},
    _FADING,
    _FADING | {"desaturates_by_sum": True},
    {"before_gamut": True},
    {"applied_to": AppliedTo.LUMINANCE},
    _BY_CHANNEL,
    _BY_CHANNEL | {"before_gamut": True},
)
_OTHER_GAMMA = 2.2


class Conversions(NamedTuple):
    encode: Conversion
    reference: Conversion

    @property
    def tone_mapping(self) -> ToneMapping | None:
        return next((each.tone_mapping for each in self if each.maps_tones), None)

    def with_settings(self, **changes: Any) -> "Conversions":
        """For both sides."""
        return Conversions(*(replace(each, **changes) for each in self))

    def with_tones(self, **changes: Any) -> "Conversions":
        return self.with_settings(tone_mapping=replace(self.encode.tone_mapping, **changes))


@dataclass(frozen=True)
class ColourSamples:
    """Y, Cb and Cr as they are coded, at the same places of both sides."""

    encode: Image
    reference: Image
    weights: Values

    @classmethod
    def of(cls, frames: Iterable[tuple[Image, Image]]) -> Self:
        """Each frame has the cells of the encode and of the reference."""
        parts = [
            np.vstack([distorted, original, ranges_around(original[:1])]).reshape(7, -1)
            for distorted, original in frames
        ]
        cells = np.hstack(parts)
        chosen = np.random.RandomState(0).permutation(cells.shape[1])[:_SAMPLES]
        cells = np.ascontiguousarray(cells[:, chosen])
        weights = 1 / (1 + cells[6].astype(np.float64) / _FLAT_RANGE)
        return cls(cells[:3], cells[3:6], weights / weights.mean())

    def differences(self, conversions: Conversions) -> Values:
        distorted, original = conversions.encode(self.encode), conversions.reference(self.reference)
        return np.asarray(((distorted - original) * self.weights).ravel())

    def error(self, conversions: Conversions) -> float:
        """Over the picture's own spread, so that it compares between colour spaces."""
        kept = self.reference if conversions.encode.changes_light else self.encode
        spread = float(np.abs(kept - np.median(kept, axis=1, keepdims=True)).mean())
        return float(np.abs(self.differences(conversions)).mean()) / (spread + _LEAST_SPREAD)


def fitted(samples: ColourSamples, starts: Sequence[Conversions]) -> Conversions:
    """One choice is changed at a time. Of two that fit about as well, the earlier stays."""
    simplest = starts[0].with_tones(curve=ToneCurve.CLIP) if starts[0].tone_mapping else starts[0]
    best = _tuned(samples, simplest)
    least = samples.error(best)
    for _ in range(_MOST_ROUNDS):
        before = best
        for alternatives in (_other_curves, _other_ways, _other_spaces):
            for candidate in alternatives(best, starts):
                candidate = _tuned(samples, candidate)
                if (error := samples.error(candidate)) < _BETTER * least:
                    best, least = candidate, error
        if best == before:
            break
    return best


def _other_curves(best: Conversions, starts: Sequence[Conversions]) -> Iterator[Conversions]:
    if best.tone_mapping is None:
        return
    usual = ToneMapping()
    afresh = best.with_tones(white=usual.white, peak=usual.peak)
    for curve in ToneCurve:
        yield afresh.with_tones(curve=curve)
        # FFmpeg's defaults, to which no single step may lead: here tonemap's, and then zscale's.
        yield afresh.with_tones(curve=curve, **_PLAIN | _FADING)
    clipped = afresh.with_tones(curve=ToneCurve.CLIP, gamma=BT1886_GAMMA, **_PLAIN | _BY_CHANNEL)
    yield clipped.with_settings(overflows=True)


def _other_ways(best: Conversions, starts: Sequence[Conversions]) -> Iterator[Conversions]:
    if tones := best.tone_mapping:
        ways = (best.with_tones(**_PLAIN | way) for way in _WAYS)
        yield from (way for way in ways if way != best)
        yield best.with_tones(gamma=_OTHER_GAMMA if tones.gamma == BT1886_GAMMA else BT1886_GAMMA)


def _other_spaces(best: Conversions, starts: Sequence[Conversions]) -> Iterator[Conversions]:
    for start in starts:
        spaces = zip(best, start, strict=True)
        other = Conversions(*(replace(c, source=s.source, target=s.target) for c, s in spaces))
        if other != best:
            yield other
    if best.encode.clips:
        yield best.with_settings(overflows=not best.encode.overflows)
    has_hlg = any(each.source.transfer is Transfer.HLG for each in best)
    if has_hlg and any(each.changes_light for each in best):
        yield best.with_settings(hlg_by_channel=not best.encode.hlg_by_channel)


def _tuned(samples: ColourSamples, start: Conversions) -> Conversions:
    """With the numbers of its tone mapping that fit best."""
    if (tones := start.tone_mapping) is None:
        return start
    from scipy.optimize import least_squares

    is_free = {
        "white": True,
        "peak": tones.curve is not ToneCurve.CLIP,
        "desaturates_from": tones.desaturates_from is not None,
        "gamma": tones.gamma != BT1886_GAMMA,
    }
    names = [name for name, free in is_free.items() if free]

    def with_values(logarithms: Values) -> Conversions:
        return start.with_tones(**dict(zip(names, np.exp(logarithms).tolist(), strict=True)))

    bounds = np.log([_BOUNDS[name] for name in names]).T
    found = least_squares(
        lambda logarithms: samples.differences(with_values(logarithms)),
        np.log([getattr(tones, name) for name in names]).clip(*bounds),
        bounds=bounds,
        loss="soft_l1",
        diff_step=1e-3,
        ftol=1e-3,
        max_nfev=_MOST_STEPS,
    )
    # Rounded, so that the last digits of a processor's arithmetic play no part.
    rounded = (float(f"{value:.3g}") for value in np.exp(found.x))
    return start.with_tones(**dict(zip(names, rounded, strict=True)))
