"""Python 3.11 raises a `SystemError` if two threads are in `ast.parse` at once."""

from threading import RLock

ONE_PARSER = RLock()
"""Hold it around `ast.parse`, and around NumPy's reading of an array, which parses its header."""
