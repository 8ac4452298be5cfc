"""Remarks for the user, on standard error, so that they never mix with a command's result."""

import sys


def say(kind: str, message: object) -> None:
    print(f"{kind}: {message}", file=sys.stderr, flush=True)
