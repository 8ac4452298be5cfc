"""`zoo compare --report`: the tables, and each content's curves in MOS and in VMAF."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from zoo.prediction.compare.curves import METRICS, MOS, RateCurve
from zoo.prediction.compare.printing import notes, tables
from zoo.prediction.compare.result import GroupComparison
from zoo.prediction.pages import Axis, bitrate_ticks, write_page
from zoo.support.files import StrPath

LEFT, RIGHT, TOP, BOTTOM = 44, 490, 22, 270
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
"""Okabe and Ito's, which the colour-blind can tell apart. Further groups get dashes."""
_LEVEL_STEPS = (0.1, 0.2, 0.5, 1, 2, 5, 10, 20)
_MOST_LEVELS, _SAMPLES = 7, 60


def write_report(
    groups: Sequence[GroupComparison], target_mos: float | None, path: StrPath
) -> None:
    charts = {
        own[0].content: [
            _chart(
                [RateCurve(g.group, c.rungs, metric) for g, c in zip(groups, own, strict=True)],
                target_mos if metric is MOS else None,
            )
            for metric in METRICS
        ]
        for own in zip(*(group.contents for group in groups), strict=True)
    }
    write_page(
        "compare/report.html.j2",
        path,
        groups=groups,
        tables=tables(groups, target_mos)[::-1],
        notes=notes(groups, target_mos),
        charts=charts,
        colours=COLOURS,
        area={"left": LEFT, "right": RIGHT, "top": TOP, "bottom": BOTTOM},
    )


def _chart(curves: Sequence[RateCurve], target: float | None) -> dict[str, Any]:
    rates = np.log10([rung.kbps for curve in curves for rung in curve.rungs])
    levels = [curve.quality(rung) for curve in curves for rung in curve.rungs]
    levels += [] if target is None else [target]
    step = next((s for s in _LEVEL_STEPS if np.ptp(levels) / s <= _MOST_LEVELS), _LEVEL_STEPS[-1])
    lowest, highest = np.floor(min(levels) / step), np.ceil(max(levels) / step)
    lines = step * np.arange(min(lowest, highest - 1), highest + 1)
    x, y = (
        Axis(rates.min() - 0.1, rates.max() + 0.1, LEFT, RIGHT),
        Axis(lines[0], lines[-1], BOTTOM, TOP),
    )
    return {
        "title": curves[0].metric.title,
        "ticks": bitrate_ticks(x),
        "levels": {y(level): f"{level:g}" for level in lines},
        "target": None if target is None else y(target),
        "curves": [_drawn(curve, x, y) for curve in curves],
    }


def _drawn(curve: RateCurve, x: Axis, y: Axis) -> dict[str, Any]:
    line = ""
    if len(curve.points) > 1:
        levels = np.union1d(np.linspace(*curve.span, _SAMPLES), [*map(curve.quality, curve.points)])
        places = zip(curve.log_kbps(levels) / np.log(10), levels, strict=True)
        line = "M" + "L".join(f"{x(rate)} {y(level)}" for rate, level in places)
    dots = [
        {
            "x": x(np.log10(rung.kbps)),
            "y": y(curve.quality(rung)),
            "is_on_curve": rung in curve.points,
            "words": f"{rung.stimulus}: {curve.quality(rung):.2f} at {rung.kbps:,.0f} kbit/s",
        }
        for rung in curve.rungs
    ]
    return {"line": line, "dots": dots}
