"""What happens in the course of a video, as data for a timeline."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Event:
    kind: Literal["offset", "slip", "freeze", "damage", "stall", "delay"]
    start: float
    end: float
    """Seconds of the encode. An offset or a slip ends where it starts. A stream's clock runs
    on through its stalls and its start-up delay."""
    frames: int
    """In frames of the reference: how long it lasts, or how many an offset or a slip leaves out.
    It is negative where the encode has frames of its own, and so falls behind."""
