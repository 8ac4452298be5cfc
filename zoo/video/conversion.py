"""Pictures from one colour space in another, by way of the light that they stand for."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

import numpy as np

from zoo.support.kernels import Image, f32, kernel
from zoo.video.light import (
    BT1886_GAMMA,
    HLG_GAMMA,
    HLG_PEAK,
    PQ_PEAK,
    SDR,
    ColourSpace,
    Primaries,
    Transfer,
    Values,
)
from zoo.video.tone_mapping import AppliedTo, ToneMapping

Stage = Callable[[Image], Image]
"""From three rows of samples to three rows."""

_OFFSETS = np.array([[16], [128], [128]], np.float32)
_SUPER_WHITE = 1.1
_MOST_LIGHT = 5 * PQ_PEAK  # a channel's, in other primaries and after desaturation
_MOST_OVERFLOW = 2  # times white, either way, as in zscale
_STEPS = 4096
_AT_ONCE = 8192  # samples, which then stay in the processor's cache


@dataclass(frozen=True)
class Conversion:
    """Args:
    tone_mapping: For HDR that becomes SDR. SDR never becomes HDR.
    hlg_by_channel: Whether HLG's system gamma acts on each channel, as in FFmpeg's zscale, and
        not on the luminance, as in BT.2100.
    overflows: Whether what SDR cannot show is carried in Y, Cb and Cr all the same, as in zscale.
        That changes hue where those are full.
    clips: Whether colours are limited to what the screen can show, even if nothing else changes.
    """

    source: ColourSpace = SDR
    target: ColourSpace = SDR
    tone_mapping: ToneMapping = field(default_factory=ToneMapping)
    hlg_by_channel: bool = False
    overflows: bool = False
    clips: bool = False

    @property
    def changes_light(self) -> bool:
        return not self.source.has_light_of(self.target)

    @property
    def maps_tones(self) -> bool:
        return self.source.transfer.is_hdr and not self.target.transfer.is_hdr

    @cached_property
    def for_sdr_screen(self) -> "Conversion":
        return self if self.target.is_ordinary else replace(self, target=SDR)

    def __call__(self, planes: Image) -> Image:
        """Y, Cb and Cr along the first axis, on the 8-bit limited-range scale."""
        if self.source == self.target and not self.clips:
            return planes
        samples = planes.reshape(3, -1)
        converted = np.empty_like(samples)
        for start in range(0, samples.shape[1], _AT_ONCE):
            part = samples[:, start : start + _AT_ONCE] - _OFFSETS
            for stage in self._stages:
                part = stage(part)
            np.add(part, _OFFSETS, out=converted[:, start : start + _AT_ONCE])
        return np.clip(converted, 0, 255, out=converted).reshape(planes.shape)

    @cached_property
    def _stages(self) -> list[Stage]:
        source, target, tones = self.source, self.target, self.tone_mapping
        to_rgb, from_rgb = np.linalg.inv(source.matrix.from_rgb()), target.matrix.from_rgb()
        if not self.changes_light:
            return [_mixing(to_rgb), *[_clipped] * self.clips, _mixing(from_rgb)]
        to_linear = (
            _from_any_signal if self.overflows and not source.transfer.is_hdr else _to_linear
        )
        stages = [_mixing(to_rgb), to_linear(source.transfer)]
        if source.transfer is Transfer.HLG:
            stages.append(_hlg_ootf(source.primaries, self.hlg_by_channel))
        gamut = [_mixing(source.primaries.to(target.primaries))]
        if not self.maps_tones:
            stages += gamut
        elif tones.before_gamut:
            stages += _tone_mapping(tones, source.primaries) + gamut
        else:
            stages += gamut + _tone_mapping(tones, target.primaries)
        if self.maps_tones and tones.gamma != BT1886_GAMMA:
            stages.append(_Table(lambda light: light ** (BT1886_GAMMA / tones.gamma), 1))
        if self.overflows:
            shown = [_mixing(np.linalg.inv(from_rgb)), _clipped, _mixing(from_rgb)]
            return [*stages, _to_any_signal(target.transfer), _mixing(from_rgb), _stored, *shown]
        if target.transfer is Transfer.HLG:
            stages.append(_inverse_hlg_ootf(target.primaries, self.hlg_by_channel))
        return [*stages, _to_signal(target.transfer), _mixing(from_rgb)]


class _Table:
    """A function from 0 to `top`, and level beyond. It is quicker than powers are.
    Its steps are even in the fourth root, since light spans decades."""

    def __init__(self, function: Callable[[Values], Values], top: float) -> None:
        # The first step is just above 0, where a gain is defined.
        places = top * np.maximum(np.arange(_STEPS + 2) / _STEPS, 1e-6) ** 4
        self._values, self._scale = function(places).astype(np.float32), f32(1 / top)

    def __call__(self, samples: Image) -> Image:
        return _looked_up(self._values, self._scale, samples.ravel()).reshape(samples.shape)


@cache
def _to_linear(transfer: Transfer) -> Stage:
    return _Table(transfer.to_linear, _SUPER_WHITE if transfer is Transfer.HLG else 1)


@cache
def _to_signal(transfer: Transfer) -> Stage:
    top = np.array(_SUPER_WHITE if transfer is Transfer.HLG else 1.0)
    return _Table(transfer.to_signal, float(transfer.to_linear(top)))


@cache
def _to_any_signal(transfer: Transfer) -> Stage:
    return _mirrored(_Table(transfer.to_signal, _MOST_OVERFLOW))


@cache
def _from_any_signal(transfer: Transfer) -> Stage:
    return _mirrored(_Table(transfer.to_linear, _MOST_OVERFLOW))


def _mirrored(table: _Table) -> Stage:
    return lambda samples: np.copysign(table(np.abs(samples)), samples)


def _clipped(signal: Image) -> Image:
    return np.clip(signal, 0, 1)


def _stored(centred: Image) -> Image:
    return np.clip(centred, -_OFFSETS, 255 - _OFFSETS)


@cache
def _hlg_ootf(primaries: Primaries, by_channel: bool) -> Stage:
    applied_to = AppliedTo.EACH_CHANNEL if by_channel else AppliedTo.LUMINANCE
    return _through(lambda scene: HLG_PEAK * scene**HLG_GAMMA, 2, applied_to, primaries)


@cache
def _inverse_hlg_ootf(primaries: Primaries, by_channel: bool) -> Stage:
    applied_to = AppliedTo.EACH_CHANNEL if by_channel else AppliedTo.LUMINANCE
    return _through(
        lambda light: (light / HLG_PEAK) ** (1 / HLG_GAMMA), _MOST_LIGHT, applied_to, primaries
    )


def _tone_mapping(tones: ToneMapping, primaries: Primaries) -> list[Stage]:
    curve = _through(tones, _MOST_LIGHT, tones.applied_to, primaries)
    if tones.desaturates_from is None:
        return [curve]
    grey_of = _mixing(np.ones((1, 3)) if tones.desaturates_by_sum else primaries.luminance[None])
    start = f32(tones.desaturates_from * tones.white)

    def desaturated(light: Image) -> Image:
        grey = np.maximum(grey_of(light), start)
        return np.asarray(light + (grey - light) * (1 - start / grey))

    return [desaturated, curve]


def _through(
    curve: Callable[[Values], Values], top: float, applied_to: AppliedTo, primaries: Primaries
) -> Stage:
    if applied_to is AppliedTo.EACH_CHANNEL:
        return _Table(curve, top)
    gain = _Table(lambda light: curve(light) / light, top)
    if applied_to is AppliedTo.BRIGHTEST_CHANNEL:
        return lambda light: light * gain(light.max(axis=0))
    luminance = _mixing(primaries.luminance[None])
    return lambda light: light * gain(luminance(light))


def _mixing(matrix: Values) -> Stage:
    weights = np.ascontiguousarray(matrix, np.float32)
    return lambda samples: _mixed(weights, samples)


@kernel
def _mixed(weights: Image, samples: Image) -> Image:
    mixed = np.empty((len(weights), samples.shape[1]), np.float32)
    first, second, third = samples[0], samples[1], samples[2]
    for index in range(len(weights)):
        row, a, b, c = mixed[index], weights[index, 0], weights[index, 1], weights[index, 2]
        for x in range(len(row)):
            row[x] = a * first[x] + b * second[x] + c * third[x]
    return mixed


@kernel
def _looked_up(values: Image, scale: float, samples: Image) -> Image:
    found = np.empty_like(samples)
    for x in range(len(samples)):  # a loop of its own, which fills the vector units
        found[x] = np.sqrt(np.sqrt(min(max(samples[x] * scale, f32(0)), f32(1)))) * f32(_STEPS)
    for x in range(len(samples)):
        step = np.uint32(found[x])
        below, above = values[step], values[step + np.uint32(1)]
        found[x] = below + (found[x] - f32(step)) * (above - below)
    return found
