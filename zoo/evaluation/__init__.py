"""Protocols, nested tuning and metrics."""

from zoo.evaluation.protocols import (
    ContentKFold,
    CrossDataset,
    KFold,
    LeaveContentsOut,
    LeaveOneDatasetOut,
    Protocol,
    RandomSplits,
)
from zoo.evaluation.run import Result, evaluate
from zoo.evaluation.tuning import Tuning

__all__ = [
    "ContentKFold", "CrossDataset", "KFold", "LeaveContentsOut", "LeaveOneDatasetOut", "Protocol",
    "RandomSplits", "Result", "Tuning", "evaluate",
]  # fmt: skip
