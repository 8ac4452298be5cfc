"""What comes off the score of a video's coding, each with its cause.

A cause leaves a share of what the score has above 1. That share falls smoothly with a measure of
how visible the damage is, averaged over the picture and over time. docs/shipped-models.md says
where the constants are from.
"""

from collections.abc import Callable

import numpy as np
import pandas as pd

from zoo.models.columns import Values, number, or_else

FREEZES, REGIONS = "freezes", "regions that differ"
DIP = "frames far worse than the rest"
OF_LOST_PACKETS = (FREEZES, REGIONS, DIP)
"""The causes that the loss model counts already."""
SERIES = ("tone", "flicker", "tint", "scatter", "noise", "banding", "occluded", "jerkiness")
COLUMNS = (*(f"scan.{name}.mean" for name in SERIES), "scan.occluded.std", "align.frozen_share")
OF_EARLIER_TABLES = ("scan.foreign.mean", "scan.covered.mean")

# In 8-bit levels: where each has half its greatest effect.
HALF_TONE, HALF_FLICKER, HALF_TINT, HALF_NOISE = 80.0, 18.0, 11.0, 5.0
MOST_BY_TINT, MOST_BY_FLICKER = 0.62, 0.7
BY_OCCLUSION = 2.5
"""The score above 1 falls by a factor of e when one over this share of the picture differs."""
SMALL_FLASH = 0.008
"""A far smaller region counts double if it comes and goes, since a flash draws the eye."""
BY_JERKINESS = 0.55
_BANDING, _MOST_BY_BANDING, _MIDDLE = (2, 12), 0.1, 3.0
# What coding alone leaves of each: so much, and so much more for each level of `scatter`.
_USUAL = {"flicker": (0.3, 0.3), "tint": (0.3, 0.45), "noise": (0.25, 0.2)}
_USUAL_JERKINESS = 0.002  # for each level too, since a starved encoder leaves frames as they were
_LEAST_DETAIL = 0.25
_MOST_SCATTER = 7.0  # of the worst encodes; more is no coding
_USUAL_COLOUR_ERROR, _SHARE_IN_LOGS = 2.0, 1.5
_PEAK = 255


def shares_left(
    features: pd.DataFrame,
    mos: Values,
    dip: Values,
    left_with_less_vmaf: Callable[[Values], Values],
) -> dict[str, Values]:
    """By cause, in words. It is 1 for a row that does not tell."""
    scatter = _measure(features, "scatter").clip(0, _MOST_SCATTER)
    # An encoder that gives up the detail gives up colour and brightness too.
    detail_left = or_else(number(features, "scan.amplification.mean"), 1).clip(_LEAST_DETAIL, 1)
    coarseness = scatter / detail_left
    beyond = {
        name: (_measure(features, name) - least - by_scatter * coarseness).clip(0)
        for name, (least, by_scatter) in _USUAL.items()
    }
    has_tint = ~np.isnan(number(features, "scan.tint.mean"))
    tint = np.where(has_tint, beyond["tint"], _colour_error(features))
    banding = np.interp(_measure(features, "banding"), _BANDING, (0, _MOST_BY_BANDING))
    return {
        REGIONS: np.exp(-BY_OCCLUSION * _occluded(features, scatter)),
        **_of_held_frames(features, coarseness),
        "changed brightness or contrast": 1 - _half_at(_measure(features, "tone"), HALF_TONE, 1.6),
        "flicker": 1 - MOST_BY_FLICKER * _half_at(beyond["flicker"], HALF_FLICKER, 1.6),
        "changed colours": 1 - MOST_BY_TINT * _half_at(tint, HALF_TINT, 2),
        "added noise": 1 - _half_at(beyond["noise"], HALF_NOISE, 1.2),
        "banding": 1 - banding * (mos - _MIDDLE).clip(0) / np.maximum(mos - 1, 1),
        DIP: left_with_less_vmaf(dip),
    }


def _occluded(features: pd.DataFrame, scatter: Values) -> Values:
    """Give the RMS share over time, since brief damage annoys more than its mean would say.

    Tables of `scan` 3 have the share in two columns, of which one includes some of the coding.
    """
    earlier = (_measure(features, "foreign") - scatter / 100).clip(0) + _measure(
        features, "covered"
    )
    mean, deviation = (number(features, f"scan.occluded.{name}") for name in ("mean", "std"))
    passing = deviation * (2 - _half_at(deviation, SMALL_FLASH, 2))
    return or_else(np.hypot(mean, or_else(passing, 0)), earlier)


def _of_held_frames(features: pd.DataFrame, coarseness: Values) -> dict[str, Values]:
    frozen = or_else(number(features, "align.frozen_share"), 0)
    jerkiness = or_else(number(features, "scan.jerkiness.mean"), frozen)
    jerkiness = (jerkiness - _USUAL_JERKINESS * coarseness).clip(0, 1)
    by_rate = 1 - (jerkiness - frozen).clip(0) ** BY_JERKINESS
    return {
        "a low frame rate, or held frames": by_rate,
        FREEZES: (1 - jerkiness**BY_JERKINESS) / np.maximum(by_rate, 1e-9),
    }


def _measure(features: pd.DataFrame, name: str) -> Values:
    return or_else(number(features, f"scan.{name}.mean"), 0).clip(0)


def _half_at(values: Values, half: float, steepness: float) -> Values:
    """Rises smoothly from 0 to 1."""
    return np.asarray(values**steepness / (values**steepness + half**steepness))


def _colour_error(features: pd.DataFrame) -> Values:
    """In 8-bit levels, beyond what coding would leave, from the PSNR of a log's planes."""
    luma, cb, cr = (
        _PEAK / 10 ** (number(features, f"vmaf.{plane}.mean").clip(0, 100) / 20)
        for plane in ("psnr", "psnr_cb", "psnr_cr")
    )
    error = np.hypot(cb, cr) - _SHARE_IN_LOGS * luma - _USUAL_COLOUR_ERROR
    return or_else(error, 0).clip(0)
