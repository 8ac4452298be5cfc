"""`blind`: our model of a video with no reference. docs/shipped-models.md gives its design."""

from zoo.models.blind.evidence import FARTHEST_DEVIATIONS
from zoo.models.blind.model import MOST_AGAINST_BITS, MOST_FOR_BITS, Blind
from zoo.models.blind.viewing import KNOWN_FINENESS, VIEWING

__all__ = [
    "FARTHEST_DEVIATIONS",
    "KNOWN_FINENESS",
    "MOST_AGAINST_BITS",
    "MOST_FOR_BITS",
    "VIEWING",
    "Blind",
]
