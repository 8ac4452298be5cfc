"""A large ladder that a model labels, to teach another. See datasets/taught/README.md."""

from zoo.adapters.taught.adapter import Taught
from zoo.adapters.taught.labels import Teacher

__all__ = ["Taught", "Teacher"]
