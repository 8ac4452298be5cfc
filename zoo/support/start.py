"""A quick start for a process that only scores, and trains nothing."""

import atexit
import gc
import os

_OBJECTS_BETWEEN_COLLECTIONS = 50_000


def start_quickly() -> None:
    """For a command that is the whole process. A library's caller must never get this."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads would only spin
    # Imports make many objects and no garbage, so collecting would only slow them.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
