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


SPREAD = Measure("spread", lambda scores: max(scores) - min(scores), True)
HIGHEST = Measure("highest MOS", max, True)
LOWEST = Measure("lowest MOS", min, False)
RISE = Measure("greatest rise", lambda scores: max(b - a for a, b in pairwise(scores)), True)
GAIN = Measure("greatest gain", lambda scores: max(scores[1:]) - scores[0], True)
DROP = Measure("drop", lambda scores: scores[0] - scores[1], False)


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


def table_row(vmaf: float, kbps: float) -> str:
    return f"vmaf{vmaf}_{kbps}kbps"


def _rows(vmafs: Sequence[int]) -> list[str]:
    return [table_row(vmaf, kbps) for vmaf in vmafs for kbps in TABLE_BITRATES_KBPS]


_GOOD, _FAIR = f"crf{cases.GOOD}", f"crf{cases.FAIR}"

CHECKS = (
    Check(
        "The same pixels, lossless, as Y4M or padded",
        [f"crf{cases.POOR}", "lossless", "y4m", "padded"],
        SPREAD,
        0.4,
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
        [f"crf{cases.TRANSPARENT}"],
        LOWEST,
        4.2,
        limit_without_reference=3.8,
    ),
    Check("A good encode at the screen's size", [_GOOD], LOWEST, 3.8),
    Check("Rising CRF", [f"crf{crf}" for crf in cases.CRFS], RISE, NO_RISE),
    Check(
        "Rising blur",
        [f"crf{cases.TRANSPARENT}", *(f"blur_{name}" for name in cases.BLURS)],
        RISE,
        NO_RISE,
    ),
    Check(
        "Rising packet loss",
        [f"loss{percent}" for percent in cases.LOSS_PERCENTS],
        RISE,
        NO_RISE,
    ),
    Check(
        "A smaller size at equal CRF",
        [_FAIR, *(f"shrunk{n}" for n in cases.SHRINKS)],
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
    ),
    Check(
        "One with VMAF from 98 at full size, at any bitrate",
        _rows(HIGH_VMAFS),
        LOWEST,
        4.2,
        on_table=True,
    ),
)
