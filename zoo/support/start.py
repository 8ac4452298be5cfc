"""A quick start for a process that only scores, and trains nothing."""

import os
import sys

is_lean = False
"""Whether models do without scikit-learn's base class, whose import takes most of a second."""


def start_lean() -> None:
    """For a command that is the whole process. A library's caller must never get this."""
    global is_lean
    is_lean = "sklearn" not in sys.modules
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads would only spin
