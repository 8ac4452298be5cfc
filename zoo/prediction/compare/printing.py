"""A comparison as tables, for the terminal and for the page."""

from collections.abc import Sequence

from zoo.prediction.compare.result import GroupComparison

Columns = dict[str, list[str | None]]
METHOD = (
    "The MOS is fusion's, from the pictures alone: it is told neither the codec nor the bitrate."
)


def tables(groups: Sequence[GroupComparison], target_mos: float | None) -> list[Columns]:
    """The means; and before them, if there are several contents, each content."""
    at_target = f"kbit/s for MOS {target_mos or 0:g}"
    means: Columns = {
        "group": [each.group for each in groups],
        "BD-rate in MOS": _rates(groups, "mos"),
        "BD-rate in VMAF": _rates(groups, "vmaf"),
    }
    if target_mos is not None:
        means[at_target] = [_kbps(each.kbps_at_target) for each in groups]
    if len(groups[0].contents) < 2:
        rungs = [each.rung_at_target for each in groups]
        return [means if target_mos is None else means | {"cheapest rung": rungs}]
    cells = [
        (group, group.contents[place])
        for place in range(len(groups[0].contents))
        for group in groups[target_mos is None :]
    ]
    each: Columns = {
        "content": [own.content for _, own in cells],
        "group": [group.group for group, _ in cells],
        "BD-rate in MOS": [_own(own.bd_rate_mos, group is groups[0]) for group, own in cells],
        "BD-rate in VMAF": [_own(own.bd_rate_vmaf, group is groups[0]) for group, own in cells],
    }
    if target_mos is not None:
        each[at_target] = [_kbps(own.kbps_at_target) for _, own in cells]
        each["cheapest rung"] = [own.rung_at_target for _, own in cells]
    return [each, means] if cells else [means]


def notes(groups: Sequence[GroupComparison], target_mos: float | None) -> list[str]:
    count, lines = len(groups[0].contents), []
    if len(groups) > 1:
        lines.append(
            f"A BD-rate of -10 % is 10 % fewer bits than {groups[0].group} at one quality."
        )
    if count > 1 and len(groups) > 1:
        lines.append(f"The means are over {count} contents, with their 95 % intervals in brackets.")
    if count > 1 and target_mos is not None:
        lines.append("A group's bitrate for the target is the geometric mean over the contents.")
    if any(group.vmaf_estimated for group in groups):
        lines.append("VMAF is an estimate of FFmpeg's. --vmaf-step 1 measures every frame.")
    viewings = dict.fromkeys(str(viewing) for group in groups for viewing in group.viewings)
    return [*lines, METHOD, *[f"It is for {'; '.join(viewings)}."] * bool(viewings)]


def print_comparison(groups: Sequence[GroupComparison], target_mos: float | None) -> None:
    from zoo.reporting.terminal import print_table

    for columns in tables(groups, target_mos):
        first_number = list(columns).index("BD-rate in MOS")
        print_table(list(columns), zip(*columns.values(), strict=True), first_number)
    print("\n".join(notes(groups, target_mos)))


def _rates(groups: Sequence[GroupComparison], metric: str) -> list[str | None]:
    cells = []
    for group in groups:
        cell = _own(getattr(group, f"bd_rate_{metric}"), group is groups[0])
        if interval := getattr(group, f"bd_rate_{metric}_interval"):
            cell = f"{cell} ({interval[0]:+.1f} to {interval[1]:+.1f})"
        count = sum(getattr(own, f"bd_rate_{metric}") is not None for own in group.contents)
        cells.append(f"{cell} on {count} only" if 0 < count < len(group.contents) else cell)
    return cells


def _own(rate: float | None, is_anchor: bool) -> str | None:
    return "anchor" if is_anchor else None if rate is None else f"{round(rate, 1) + 0:+.1f} %"


def _kbps(kbps: float | None) -> str | None:
    return None if kbps is None else f"{kbps:,.0f}"
