"""Features from video files: planned per video, measured in worker processes, and cached.

Its parts load on first use: a worker needs only some, and is started before any has loaded.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from zoo.video.options import Pairing

if TYPE_CHECKING:
    from zoo.extraction.batch import extract
    from zoo.extraction.clips import Clip, Extraction
    from zoo.extraction.frame_metrics import frame_metric
    from zoo.extraction.onnx_metric import OnnxMetric
    from zoo.extraction.settings import FEATURE_SETS, Settings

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

_HOMES = {
    "FEATURE_SETS": "settings",
    "Clip": "clips",
    "Extraction": "clips",
    "OnnxMetric": "onnx_metric",
    "Settings": "settings",
    "extract": "batch",
    "frame_metric": "frame_metrics",
}


def __getattr__(name: str) -> object:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
