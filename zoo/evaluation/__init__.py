"""Protocols, nested tuning and metrics."""

from zoo.evaluation.protocols import (
    ContentKFold,
    CrossDataset,
    KFold,
    LeaveContentsOut,
    Protocol,
)
from zoo.evaluation.run import Result, evaluate
from zoo.evaluation.tuning import Tuning

__all__ = [
    "ContentKFold",
    "CrossDataset",
    "KFold",
    "LeaveContentsOut",
    "Protocol",
    "Result",
    "Tuning",
    "evaluate",
]
