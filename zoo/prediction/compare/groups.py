"""From scored encodes to each group's BD-rates and its bitrate at a target."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import stdtrit

from zoo.errors import Diagnostic, grouped_warnings, some
from zoo.prediction.compare.curves import (
    METRICS,
    MOS,
    Metric,
    NoFigure,
    RateCurve,
    Rung,
    bd_rate,
    common_range,
)
from zoo.prediction.compare.encodes import Encode
from zoo.prediction.compare.result import GroupComparison, OnContent

CONFIDENCE = 0.95
_NARROW_OVERLAP = 0.5  # of the range that either curve covers


def compare_groups(encodes: Sequence[Encode], target_mos: float | None) -> list[GroupComparison]:
    """In the order of their first encodes. The first is the anchor."""
    by_group: defaultdict[str, list[Encode]] = defaultdict(list)
    for encode in encodes:
        by_group[encode.group].append(encode)
    nameless = by_group.pop("", [])  # each has an error, which the first group then reports
    if not by_group:
        by_group[""] = []
    anchor = next(iter(by_group))
    by_group[anchor] += nameless
    contents = list(dict.fromkeys(encode.content for encode in encodes if encode.rung))
    rungs: defaultdict[tuple[str, str], list[Rung]] = defaultdict(list)
    for encode in encodes:
        rungs[encode.group, encode.content] += [encode.rung] if encode.rung else []
    compared = []
    for group, own in by_group.items():
        by_content = {each: (rungs[anchor, each], rungs[group, each]) for each in contents}
        compared.append(_compared(group, anchor, by_content, own, target_mos))
    return compared


def mean_with_interval(rates: Sequence[float]) -> tuple[float | None, list[float] | None]:
    """By Student's t. No encoder saves more than all of the bits."""
    if len(rates) < 2:
        return (rates[0] if rates else None), None
    mean, error = float(np.mean(rates)), np.std(rates, ddof=1) / np.sqrt(len(rates))
    reach = float(stdtrit(len(rates) - 1, (1 + CONFIDENCE) / 2) * error)
    return mean, [max(mean - reach, -100), mean + reach]


def _compared(
    group: str,
    anchor: str,
    by_content: Mapping[str, tuple[list[Rung], list[Rung]]],
    encodes: Sequence[Encode],
    target_mos: float | None,
) -> GroupComparison:
    """`by_content` has the anchor's rungs and the group's."""
    contents, remarks = [], []
    for content, (theirs, ours) in by_content.items():
        curves = {m: (RateCurve(anchor, theirs, m), RateCurve(group, ours, m)) for m in METRICS}
        on_content, own = _on_content(content, curves, target_mos)
        contents.append(on_content)
        remarks.append((content, list(dict.fromkeys(own))))
    warnings = grouped_warnings((each.score.stimulus, each.score.warnings) for each in encodes)
    warnings += remarks[0][1] if len(remarks) == 1 else grouped_warnings(remarks)
    errors = list(dict.fromkeys(each.score.error for each in encodes if each.score.error))
    (mos, mos_interval), (vmaf, vmaf_interval) = (
        mean_with_interval([rate for rate in rates if rate is not None])
        for rates in ([c.bd_rate_mos for c in contents], [c.bd_rate_vmaf for c in contents])
    )
    if group == anchor:
        mos_interval = vmaf_interval = None
    elif mos is None and vmaf is None:
        errors.append(f"{group} has no BD-rate against {anchor}, for the reasons in the warnings.")
    needed = [each.kbps_at_target for each in contents if each.kbps_at_target]
    is_reached = contents and len(needed) == len(contents)
    kbps = float(np.exp(np.mean(np.log(needed)))) if is_reached else None
    rung = contents[0].rung_at_target if len(contents) == 1 else None
    return GroupComparison(
        *(group, mos, vmaf, mos_interval, vmaf_interval, kbps, rung, contents),
        vmaf_estimated=any(each.score.vmaf_estimated for each in encodes),
        viewings=list(dict.fromkeys(e.score.viewing for e in encodes if e.score.viewing)),
        warnings=list(warnings),
        errors=errors,
    )


def _on_content(
    content: str, curves: Mapping[Metric, tuple[RateCurve, RateCurve]], target_mos: float | None
) -> tuple[OnContent, list[Diagnostic]]:
    rates, ranges, remarks = list[float | None](), list[list[float] | None](), list[Diagnostic]()
    for anchor, own in curves.values():
        remarks += _on_order(own)
        rate: float | None = 0.0
        shared = None
        try:
            if own.group != anchor.group:
                rate, shared = bd_rate(anchor, own), list(common_range(anchor, own))
        except NoFigure as reason:
            rate = None
            remarks.append(Diagnostic("no-bd-rate", str(reason)))
        rates.append(rate)
        ranges.append(shared)
        remarks += _on_overlap(anchor, own, shared) if shared else []
    in_mos = curves[MOS][1]
    reached = None if target_mos is None else in_mos.reaching(target_mos)
    if target_mos is not None and in_mos.rungs:
        remarks += _on_target(in_mos, target_mos)
    kbps, rung = (reached[0], reached[1].stimulus) if reached else (None, None)
    rungs = in_mos.by_bitrate
    return OnContent(content, rates[0], rates[1], kbps, rung, ranges[0], ranges[1], rungs), remarks


def _on_order(curve: RateCurve) -> list[Diagnostic]:
    """At one size, more bits for less quality mostly mean that two ladders were mixed."""
    if not (worse := [rung.stimulus for rung in curve.beaten]):
        return []
    return [
        Diagnostic(
            "dominated-encode",
            f"In {curve.metric.title}, the curve of {curve.group} leaves out {some(worse, 3)}, "
            "which a cheaper encode of that size beats. If they are of other contents or settings, "
            "give a column for those.",
        )
    ]


def _on_overlap(anchor: RateCurve, own: RateCurve, shared: Sequence[float]) -> list[Diagnostic]:
    if shared[1] - shared[0] >= _NARROW_OVERLAP * np.ptp([*anchor.span, *own.span]):
        return []
    return [
        Diagnostic(
            "narrow-overlap",
            f"The BD-rate of {own.group} holds only from {anchor.metric.title} {shared[0]:.2f} to "
            f"{shared[1]:.2f}, which is less than half of what the two curves cover.",
        )
    ]


def _on_target(curve: RateCurve, target: float) -> list[Diagnostic]:
    least, most = curve.span
    if target > most:
        return [
            Diagnostic(
                "target-not-reached",
                f"{curve.group} does not reach MOS {target:g}: its best encode has {most:.2f}.",
            )
        ]
    if target < least:
        return [
            Diagnostic(
                "target-below-ladder",
                f"Even the cheapest encode of {curve.group} has MOS {least:.2f}, so a lower "
                f"bitrate than the one given would reach {target:g}.",
            )
        ]
    return []
