"""Cases whose verdict no viewer would dispute, and whether a model agrees. See docs/stress.md."""

from zoo.prediction.stress.run import DISCLAIMER, Outcome, stress

__all__ = ["DISCLAIMER", "Outcome", "stress"]
