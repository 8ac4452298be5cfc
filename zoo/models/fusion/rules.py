"""Our stated rules, for damage and extremes that no scored dataset has. None is fitted to ratings.

docs/shipped-models.md lists them, and `zoo stress` tries them.
"""

import numpy as np
import pandas as pd

from zoo.models.columns import Values, number, or_else
from zoo.models.parametric import raake
from zoo.models.parametric.fitting import starts
from zoo.models.parametric.variables import Named

# The most that a row may get by its VMAF, and the least at the screen's full size.
_MOST = {0: 1.7, 20: 2.5, 60: 4.5, 70: 5.0}
_LEAST = {55: 1.0, 94: 4.25, 100: 4.45}
_LEAST_BY_SIZE = 2.0  # comes off for each factor of e by which the video's side is smaller

_UNRELATED = {0.45: 1.0, 0.8: 0.0}
_DISCOLOURED = {0: 1.0, 2.5: 0.7, 7: 0.5, 35: 0.3}
_FROZEN = {0: 1.0, 0.02: 0.92, 0.2: 0.65, 0.5: 0.35, 0.9: 0.05}
_RUINED_FRAME = {0.5: 1.0, 1.0: 0.96}
_LOSS_SHOWS = {1: 0.0, 6: 1.0}  # by how far the worst frame's VMAF lies under the best frames'
_BANDING = {2: 0.0, 12: 0.1}  # the share of what lies above the middle of the scale
_MIDDLE = 3.0
# What coding alone does to the colours: so many levels, and a share of the luma's error.
_USUAL_COLOUR_ERROR, _SHARE_IN_VIDEOS, _SHARE_IN_LOGS = 2.0, 0.3, 1.5
_PEAK = 255


def _through(points: dict[int, float] | dict[float, float], values: Values) -> Values:
    """Straight between the points and level beyond them. NaN counts as the first."""
    places = list(points)
    return np.asarray(np.interp(or_else(values, places[0]), places, list(points.values())))


def within_reach(mos: Values, vmaf: Values, size: Values) -> Values:
    """No bitrate makes a wrecked picture fair, nor a transparent one less than good."""
    least = _through(_LEAST, vmaf) + _LEAST_BY_SIZE * size
    return np.clip(mos, least, _through(_MOST, vmaf))


def with_damage(mos: Values, features: pd.DataFrame) -> Values:
    """Each kind leaves a share of what the score has above 1."""
    banding = _through(_BANDING, number(features, "scan.banding.mean"))
    mos = mos - banding * np.maximum(mos - _MIDDLE, 0)
    shares = (
        _through(_UNRELATED, number(features, "scan.mismatch.q50")),
        _through(_RUINED_FRAME, number(features, "scan.mismatch.max")),
        _through(_DISCOLOURED, _colour_error(features)),
        _through(_FROZEN, number(features, "align.frozen_share")),
    )
    return np.asarray(1 + (mos - 1) * np.prod(shares, axis=0))


def after_loss(mos: Values, percent: Values) -> Values:
    """Raake et al.'s loss term, as `raake_tv` has it before any fit: 1 % halves what is above 1."""
    loss = Named({"loss": or_else(percent, 0).clip(0, 100)})
    return raake.with_loss(Named(starts(raake.LOSS)), loss, raake.BEST - mos)


def with_loss(mos: Values, undamaged: Values, spread: Values, features: pd.DataFrame) -> Values:
    """VMAF sees a part of the damage, so the loss model is a ceiling and no further penalty. Loss
    that left the frames' VMAF without any `spread` did no harm."""
    percent = number(features, "scan.loss_percent.mean") * _through(_LOSS_SHOWS, spread)
    return np.minimum(mos, after_loss(np.maximum(undamaged, mos), percent))


def _colour_error(features: pd.DataFrame) -> Values:
    """In 8-bit levels, beyond what coding would leave. The videos give it for coarse cells, and
    a log for pixels."""
    luma, cb, cr = (
        _PEAK / 10 ** (number(features, f"vmaf.{plane}.mean").clip(0, 100) / 20)
        for plane in ("psnr", "psnr_cb", "psnr_cr")
    )
    measured_luma = np.sqrt(np.expm1(number(features, "scan.error.mean").clip(0, 12)))
    measured = number(features, "scan.colour_error.mean") - _SHARE_IN_VIDEOS * measured_luma
    return or_else(measured, np.hypot(cb, cr) - _SHARE_IN_LOGS * luma) - _USUAL_COLOUR_ERROR
