"""Whether a score jumps anywhere as an edit grows from nothing."""

from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import NamedTuple

STRENGTHS = (0, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1)


class Growth(NamedTuple):
    """In MOS."""

    jump: float
    """What is left of the largest step, which a slope would lose as it is halved."""
    rise: float
    """The most by which any score lies above that of a weaker edit."""
    fall: float
    """From no edit to the strongest."""


def growth(score_at: Callable[[float], float], halvings: int = 8) -> Growth:
    """It halves the two largest steps, each time keeping the half that has more of it."""
    scores = {float(strength): score_at(strength) for strength in STRENGTHS}

    def largest_step() -> tuple[float, float]:
        return max(
            pairwise(sorted(scores)), key=lambda ends: abs(scores[ends[0]] - scores[ends[1]])
        )

    jump = 0.0
    for _ in range(2):  # the steepest part may hide a smaller jump elsewhere
        weaker, stronger = largest_step()
        for _ in range(halvings // 2):
            middle = (weaker + stronger) / 2
            scores[middle] = score_at(middle)
            is_early = abs(scores[weaker] - scores[middle]) > abs(scores[middle] - scores[stronger])
            weaker, stronger = (weaker, middle) if is_early else (middle, stronger)
        jump = max(jump, abs(scores[weaker] - scores[stronger]))
    in_order = [scores[strength] for strength in sorted(scores)]
    rise = max(own - least for own, least in zip(in_order, accumulate(in_order, min), strict=True))
    return Growth(jump, rise, in_order[0] - in_order[-1])
