"""How much of each term a row has. It is 0 where the term is absent, or the row does not tell."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from zoo.models.columns import Values, number, or_else, positive
from zoo.models.fusion.columns import PARTS, VMAF
from zoo.models.fusion.evidence import Evidence, logged_mean
from zoo.models.fusion.terms import Constants

_SERIES = ("tone", "flicker", "tint", "scatter", "noise", "occluded", "jerkiness", "shortfall")
OF_VIDEOS = (
    *(f"scan.{name}.mean" for name in (*_SERIES, "amplification", "fidelity", "loss_percent")),
    *(f"scan.{name}_gain.mean" for name in PARTS),
    *("scan.occluded.std", "scan.shortfall.max", "scan.fresh_vmaf.q0", "align.frozen_share"),
)
OF_LOGS = (
    *(f"vmaf.{name}_neg.{pooling}" for name in PARTS for pooling in ("mean", "q90")),
    *("metric.vmaf_neg", "vmaf.vmaf.q0", "meta.source_fps", "meta.duration_s"),
    *(f"vmaf.{plane}.mean" for plane in ("psnr", "psnr_cb", "psnr_cr")),
)
OF_EARLIER_TABLES = ("scan.foreign.mean", "scan.covered.mean")


def everywhere(seen: Evidence, c: Constants) -> Values:
    return np.ones(len(seen.vmaf))


def gain_over_neg(seen: Evidence, c: Constants) -> Values:
    """A column for each of `PARTS`: what it has gained beyond the usual, with a margin.

    NEG does not count what sharpening only gives back of the detail that coding weakened. So VMAF
    loses some more points, as ADM's gain passes from what any coding gives to what none does.
    """
    columns = []
    for name in PARTS:
        logged = logged_mean(seen.features, name) - logged_mean(seen.features, name, "_neg")
        usual = c["usual_gains"][name]
        excess = np.fmax(np.where(seen.is_from_videos, seen.scanned(f"{name}_gain"), logged), usual)
        excess -= usual
        columns.append(excess + (c["margin"] - 1) * np.minimum(excess, c["margin_until"] * usual))
    sharpened = np.interp(seen.scanned("adm2_gain", 0), c["plainly_sharpened"], (0, 1))
    columns[PARTS.index("vmaf")] += c["restored_vmaf"] * sharpened
    return np.column_stack(columns)


def measured_still(seen: Evidence, c: Constants) -> Values:
    return seen.still


def stated_still(seen: Evidence, c: Constants) -> Values:
    """1 for a table's row that lasts one frame."""
    frames = positive(seen.features, "meta.duration_s") * positive(seen.features, "meta.fps")
    return np.where((np.rint(frames) == 1) & ~seen.is_from_videos, 1.0, 0.0)


def nearness(seen: Evidence, c: Constants) -> Values:
    """The logarithm of how much nearer a still is seen than where its pixels just vanish. Video has
    none, since no test tells how it would change."""
    return np.asarray((-seen.fineness).clip(0, c["nearest"]) * seen.still)


def smallness(seen: Evidence, c: Constants) -> Values:
    return np.asarray(-np.log(seen.reference_share))


def hdr(seen: Evidence, c: Constants) -> Values:
    return np.where(seen.transfer == "sdr", 0.0, 1.0)


def occlusion(seen: Evidence, c: Constants) -> Values:
    """The share of the picture as an RMS over time, since brief damage annoys more than its mean
    would say. A small region counts double if it comes and goes, since a flash draws the eye.

    Tables of `scan` 3 have the share in two columns, of which one includes some of the coding.
    """
    earlier = (seen.scanned("foreign", 0) - _scatter(seen) / 100).clip(0)
    deviation = or_else(number(seen.features, "scan.occluded.std"), 0)
    passing = deviation * (1 + 1 / (1 + (deviation / c["small_flash"]) ** 2))
    share = np.hypot(seen.scanned("occluded"), passing)
    return or_else(share, earlier + seen.scanned("covered", 0))


def judder(seen: Evidence, c: Constants) -> Values:
    """The jerkiness that no freeze explains. A starved encoder also leaves frames as they were."""
    jerkiness = seen.scanned("jerkiness", 0) - c["by_coding"] * coarseness(seen)
    return np.asarray((jerkiness - frozen(seen, c)).clip(0, 1))


def frozen(seen: Evidence, c: Constants) -> Values:
    """The share of the time that is frozen, as far as it shows."""
    share = or_else(number(seen.features, "align.frozen_share"), 0)
    return np.asarray(np.fmin(share, seen.scanned("jerkiness")).clip(0, 1))


def tone(seen: Evidence, c: Constants) -> Values:
    return _levels(seen, "tone")


def flicker(seen: Evidence, c: Constants) -> Values:
    return _beyond_coding(_levels(seen, "flicker"), seen, c)


def noise(seen: Evidence, c: Constants) -> Values:
    """Viewers have scored it only in stills, where it does not flicker."""
    weight = 1 + seen.still * (c["in_stills"] - 1)
    return np.asarray(weight * _beyond_coding(_levels(seen, "noise"), seen, c))


def tint(seen: Evidence, c: Constants) -> Values:
    """A log tells it by the PSNR of its planes."""
    luma, chroma = plane_errors(seen.features)
    logged = np.fmax(chroma - c["by_coding_in_logs"] * luma - c["free_in_logs"], 0)
    measured = _beyond_coding(_levels(seen, "tint", "chroma_gains"), seen, c)
    return np.where(np.isnan(seen.scanned("tint")), logged, measured)


def dip(seen: Evidence, c: Constants) -> Values:
    """The points of VMAF by which the worst frame lies further under the mean than is usual. A
    brief dip counts with the root of its length.

    A log cannot tell damage from the frames that a lower rate holds, so it then counts none.
    """
    features = seen.features
    rate = positive(features, "meta.fps") / positive(features, "meta.source_fps")
    logged = (number(features, VMAF) - number(features, "vmaf.vmaf.q0")) * ~(rate < c["lower_rate"])
    depth = or_else(seen.scanned("vmaf") - number(features, "scan.fresh_vmaf.q0"), logged)
    squared = np.minimum(
        number(features, "scan.shortfall.max"), seen.scanned("shortfall") / c["brief"]
    )
    return or_else(np.sqrt(squared.clip(0)), np.fmax(depth - c["usual"], 0))


def loss(seen: Evidence, c: Constants) -> Values:
    """The percentage of packets that were lost. It did no harm if the worst frame's VMAF lies
    hardly under that of the best frames."""
    spread = seen.fidelity["vmaf.q90"] - number(seen.features, "scan.fresh_vmaf.q0")
    shows = (or_else(spread, 0) / c["shows_fully"]).clip(0, 1)
    return np.asarray(shows * seen.scanned("loss_percent", 0).clip(0, 100))


def plane_errors(features: pd.DataFrame) -> tuple[Values, Values]:
    """The RMS errors of luma and of chroma, in levels."""
    luma, cb, cr = (
        255 / 10 ** (number(features, f"vmaf.{plane}.mean").clip(0, 100) / 20)
        for plane in ("psnr", "psnr_cb", "psnr_cr")
    )
    return luma, np.hypot(cb, cr)


def _levels(seen: Evidence, series: str, gains: str = "luma_gains") -> Values:
    """In SDR's levels, which one change of light moves further than those of PQ or HLG."""
    by_transfer = seen.constants[gains]
    gain = np.select([seen.transfer == name for name in by_transfer], [*by_transfer.values()], 1)
    return np.asarray(gain * seen.scanned(series, 0).clip(0))


def _scatter(seen: Evidence) -> Values:
    return np.asarray(_levels(seen, "scatter").clip(0, seen.constants["most_scatter"]))


def coarseness(seen: Evidence) -> Values:
    """An encoder that gives up the detail gives up colour and brightness too."""
    detail_left = seen.scanned("amplification", 1).clip(seen.constants["least_detail"], 1)
    return np.asarray(_scatter(seen) / detail_left)


def _beyond_coding(levels: Values, seen: Evidence, c: Constants) -> Values:
    return np.asarray((levels - c.get("free", 0) - c["by_coding"] * coarseness(seen)).clip(0))


MEASURES: dict[str, Callable[[Evidence, Constants], Values]] = {
    each.__name__: each
    for each in (
        *(everywhere, gain_over_neg, measured_still, stated_still, nearness, smallness, hdr),
        *(occlusion, judder, frozen, tone, flicker, noise, tint, dip, loss),
    )
}
