"""Our stated rules, for the extremes of the scale and for packet loss.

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

PACKET_LOSS = "packet loss"
_LOSS_SHOWS = {1: 0.0, 6: 1.0}  # by how far the worst frame's VMAF lies under the best frames'


def _through(points: dict[int, float] | dict[float, float], values: Values) -> Values:
    """Straight between the points and level beyond them. NaN counts as the first."""
    places = list(points)
    return np.asarray(np.interp(or_else(values, places[0]), places, list(points.values())))


def within_reach(mos: Values, vmaf: Values, size: Values) -> Values:
    """No bitrate makes a wrecked picture fair, nor a transparent one less than good."""
    least = _through(_LEAST, vmaf) + _LEAST_BY_SIZE * size
    return np.clip(mos, least, _through(_MOST, vmaf))


def after_loss(mos: Values, percent: Values) -> Values:
    """Raake et al.'s loss term, as `raake_tv` has it before any fit: 1 % halves what is above 1."""
    loss = Named({"loss": or_else(percent, 0).clip(0, 100)})
    return raake.with_loss(Named(starts(raake.LOSS)), loss, raake.BEST - mos)


def with_loss(mos: Values, undamaged: Values, spread: Values, features: pd.DataFrame) -> Values:
    """VMAF sees a part of the damage, so the loss model is a ceiling and no further penalty. Loss
    that left the frames' VMAF without any `spread` did no harm."""
    percent = number(features, "scan.loss_percent.mean") * _through(_LOSS_SHOWS, spread)
    return np.minimum(mos, after_loss(np.maximum(undamaged, mos), percent))
