"""Dataset adapters: from a subjective test's files to a feature table."""

from zoo.adapters.base import Adapter
from zoo.adapters.stimuli import Guess, Scale, Stimuli

__all__ = ["Adapter", "Guess", "Scale", "Stimuli"]
