"""A benchmark harness and model zoo for video quality."""

__version__ = "0.1.0"
