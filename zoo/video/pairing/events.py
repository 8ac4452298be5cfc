"""What happens to an encode's timing, as data for a timeline."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Event:
    kind: Literal["offset", "slip", "freeze"]
    start: float
    end: float
    """Seconds of the encode. Only a freeze ends later than it starts."""
    frames: int
    """In frames of the reference: how long a freeze lasts, or how many an offset or a slip leaves
    out. It is negative where the encode has frames of its own, and so falls behind."""
