"""`zoo stress`: cases whose verdict no viewer would dispute. See docs/shipped-models.md."""

from zoo.prediction.stress.run import DISCLAIMER, Outcome, stress

__all__ = ["DISCLAIMER", "Outcome", "stress"]
