"""Dataset adapters: from a subjective test's files to a feature table."""

from zoo.adapters.base import Adapter
from zoo.adapters.stimuli import Scale, Stimuli

__all__ = ["Adapter", "Scale", "Stimuli"]
