"""What a model must say of the cases. The limits are rules of ours, not viewers' scores."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from zoo.prediction.stress import cases

Scores = Sequence[float]

NO_RISE = 0.01
"""Scores are shown to two decimals."""
TABLE_BITRATES_KBPS = (30, 500, 8000, 100_000, 2_000_000)
LOW_VMAFS, HIGH_VMAFS = (0, 10, 20), (98, 100)


@dataclass(frozen=True)
class Measure:
    """One figure from the cases' scores, in their order."""

    name: str
    of: Callable[[Scores], float]
    is_ceiling: bool
    """Whether the figure must stay under its limit, and not reach it."""

    def meets(self, figure: float, limit: float) -> bool:
        return figure <= limit if self.is_ceiling else figure >= limit


SPREAD = Measure("spread", lambda scores: max(scores) - min(scores), True)
HIGHEST = Measure("highest MOS", max, True)
LOWEST = Measure("lowest MOS", min, False)
RISE = Measure("greatest rise", lambda scores: max(b - a for a, b in pairwise(scores)), True)
GAIN = Measure("greatest gain", lambda scores: max(scores[1:]) - scores[0], True)
DROP = Measure("drop", lambda scores: scores[0] - scores[1], False)
COST = Measure("greatest cost", lambda scores: scores[0] - min(scores[1:]), True)


@dataclass(frozen=True)
class Check:
    name: str
    cases: Sequence[str]
    measure: Measure
    limit: float
    limit_without_reference: float | None = None
    """Where it differs."""
    needs_reference_since: str = ""
    """Why no model can pass it without the reference."""
    source_must: Literal["move", "have colour", None] = None
    on_table: bool = False
    fusion_bounds: str = ""
    """What in `fusion` makes it pass, whatever that was fitted to."""


def table_row(vmaf: float, kbps: float) -> str:
    return f"vmaf{vmaf}_{kbps}kbps"


def _rows(vmafs: Sequence[int]) -> list[str]:
    return [table_row(vmaf, kbps) for vmaf in vmafs for kbps in TABLE_BITRATES_KBPS]


_GOOD, _FAIR = "good", "fair"
_BY_LEAST = "a high VMAF has a least score"
_MAY_BE_MEANT = "the source may have looked so"

CHECKS = (
    Check(
        "The same pixels, lossless, as Y4M or padded",
        ["poor", "lossless", "y4m", "padded"],
        SPREAD,
        0.4,
        fusion_bounds="a file's own bitrate has a bounded say",
    ),
    Check("Noise at a high bitrate", ["noise"], HIGHEST, 1.5, limit_without_reference=2.5),
    Check(
        "Black or another video at a high bitrate",
        ["black", "other"],
        HIGHEST,
        1.5,
        needs_reference_since="either may be just what was meant",
    ),
    Check(
        "Heavy blur or a tenth enlarged, at a high bitrate",
        ["blur_heavy", "enlarged"],
        HIGHEST,
        2.3,
        limit_without_reference=2.5,
    ),
    Check(
        "Transparent at the screen's size",
        ["transparent"],
        LOWEST,
        4.2,
        limit_without_reference=3.8,
        fusion_bounds=_BY_LEAST,
    ),
    Check("A good encode at the screen's size", [_GOOD], LOWEST, 3.8),
    Check("Rising CRF", list(cases.CRFS)[1:], RISE, NO_RISE),
    Check(
        "Rising blur",
        ["transparent", *(f"blur_{name}" for name in cases.BLURS)],
        RISE,
        NO_RISE,
    ),
    Check(
        "Rising packet loss",
        [f"{name}_loss" for name in cases.LOSS_PERCENTS],
        RISE,
        NO_RISE,
    ),
    Check(
        "A smaller size at equal CRF",
        [_FAIR, *cases.SHRINKS],
        RISE,
        NO_RISE,
    ),
    Check(
        "Frozen",
        [_GOOD, "frozen"],
        DROP,
        1,
        source_must="move",
        needs_reference_since="a frozen video is also a good still",
    ),
    Check(
        "Wrong colours",
        [_GOOD, "discoloured"],
        DROP,
        0.7,
        source_must="have colour",
        needs_reference_since="any colours may be the scene's own",
    ),
    Check(
        "Three ruined frames",
        [_GOOD, "glitch"],
        DROP,
        0.05,
        needs_reference_since="a flash of colour may be part of the film",
    ),
    Check(
        "Sharpening or contrast added",
        [_FAIR, "sharpened_before", "sharpened_after", "contrast_before", "contrast_after"],
        GAIN,
        0.15,
        needs_reference_since="the source may have been that sharp",
    ),
    Check(
        "A table's row with VMAF up to 20, at any bitrate",
        _rows(LOW_VMAFS),
        HIGHEST,
        2.6,
        on_table=True,
        fusion_bounds="a low VMAF has a greatest score",
    ),
    Check(
        "One with VMAF from 98 at full size, at any bitrate",
        _rows(HIGH_VMAFS),
        LOWEST,
        4.2,
        on_table=True,
        fusion_bounds=_BY_LEAST,
    ),
    Check("Heavy noise over the picture", [_GOOD, "noisy"], DROP, 1),
    Check("Strong flicker", [_GOOD, "flickering"], DROP, 0.5, needs_reference_since=_MAY_BE_MEANT),
    Check(
        "A patch near the middle", [_GOOD, "patch"], DROP, 0.4, needs_reference_since=_MAY_BE_MEANT
    ),
    Check(
        "A strong change of tone", [_GOOD, "toned"], DROP, 0.2, needs_reference_since=_MAY_BE_MEANT
    ),
    # The other half of the question: what must not cost much.
    Check("That patch or that tone is no ruin", ["patch", "toned"], LOWEST, 2),
    Check("A small logo", [_GOOD, "overlaid"], COST, 0.2),
    Check("A slight change of tone or colour", [_GOOD, "graded"], COST, 0.3),
    Check("Faint noise", [_GOOD, "grainy"], COST, 0.3),
    Check("A late start, a speed-up or black bars", [_GOOD, "trimmed", "barred"], COST, 0.3),
    Check("A low rate, with or without repeated frames", ["low_rate", "repeated"], SPREAD, 0.15),
)
