"""Features from video files: planned per video, measured in worker processes, and cached.

Workers import this package, so its heavier parts load on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from zoo.extraction.frame_metrics import frame_metric
from zoo.extraction.onnx_metric import OnnxMetric
from zoo.extraction.settings import FEATURE_SETS, Settings
from zoo.video.options import Pairing

if TYPE_CHECKING:
    from zoo.extraction.batch import extract
    from zoo.extraction.clips import Clip, Extraction

__all__ = [
    "FEATURE_SETS",
    "Clip",
    "Extraction",
    "OnnxMetric",
    "Pairing",
    "Settings",
    "extract",
    "frame_metric",
]


def __getattr__(name: str) -> object:
    if name in __all__:
        return getattr(import_module("zoo.extraction.batch"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
