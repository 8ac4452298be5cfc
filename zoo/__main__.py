"""`zoo COMMAND`, the same as `python -m zoo.COMMAND`."""

import sys
from collections.abc import Sequence
from importlib import import_module

from zoo import __version__
from zoo.cli import plain_errors
from zoo.errors import require_choice

COMMANDS = {
    "train": "cross-validate a model on a dataset, and save it",
    "leaderboard": "rank every model that a dataset can feed",
    "predict": "score videos, or a table of their metadata",
    "extract": "write the features of videos to a Parquet file",
    "prepare": "turn a dataset into a feature table",
    "list": "show the models and datasets",
}


def main(argv: Sequence[str] | None = None) -> None:
    command, *arguments = (sys.argv[1:] if argv is None else argv) or ["--help"]
    if command in ("-h", "--help"):
        print("usage: zoo COMMAND [--help]\n")
        print("\n".join(f"  {name:13}{purpose}" for name, purpose in COMMANDS.items()))
    elif command == "--version":
        print(f"zoo {__version__}")
    else:
        with plain_errors():
            require_choice("command", command, COMMANDS)
        # A module called list would hide the built-in from the package's own code.
        import_module("zoo.listing" if command == "list" else f"zoo.{command}").main(arguments)


if __name__ == "__main__":
    main()
