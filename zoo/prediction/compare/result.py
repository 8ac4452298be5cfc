"""What `zoo compare` says of each group."""

from dataclasses import dataclass, field

from zoo.models.display import ViewingConditions
from zoo.prediction.compare.curves import Rung


@dataclass(frozen=True)
class OnContent:
    """One group on one content. BD-rates are in per cent against the first group."""

    content: str
    bd_rate_mos: float | None
    bd_rate_vmaf: float | None
    kbps_at_target: float | None
    rung_at_target: str | None
    """The cheapest encode that reaches the target."""
    mos_range: list[float] | None
    vmaf_range: list[float] | None
    """The qualities over which each BD-rate was taken."""
    rungs: list[Rung]


@dataclass(frozen=True)
class GroupComparison:
    """None is a figure that cannot be given, and `warnings` says why."""

    group: str
    bd_rate_mos: float | None
    bd_rate_vmaf: float | None
    """The means over the contents that have one. A negative BD-rate is a saving."""
    bd_rate_mos_interval: list[float] | None
    bd_rate_vmaf_interval: list[float] | None
    """The 95 % intervals of those means, from two contents on."""
    kbps_at_target: float | None
    """The geometric mean over the contents, if it reaches the target on all."""
    rung_at_target: str | None
    """If there is one content."""
    contents: list[OnContent]
    vmaf_estimated: bool = False
    """Whether any encode's VMAF may differ from FFmpeg's figure."""
    viewings: list[ViewingConditions[float]] = field(default_factory=list)
    """The screens and distances for which its MOS is."""
    warnings: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)
    """Its encodes that could not be scored, and the lack of any BD-rate."""
