"""`blind`: our model of a video with no reference. docs/shipped-models.md gives its design."""

from zoo.models.blind.model import Blind

__all__ = ["Blind"]
