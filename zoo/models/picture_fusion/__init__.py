"""`fusion`: our model of a video beside its reference. docs/fusion.md gives its design."""

from zoo.models.picture_fusion.model import PictureFusion

__all__ = ["PictureFusion"]
