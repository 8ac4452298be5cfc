"""`zoo COMMAND`, the same as `python -m zoo.COMMAND`."""

import os
import sys
from collections.abc import Sequence
from importlib import import_module

from zoo.cli import plain_errors
from zoo.cli.hydra_app import COMPLETION_FLAGS
from zoo.errors import require_choice
from zoo.support.start import start_quickly
from zoo.support.version import __version__

COMMANDS = {
    "train": "cross-validate a model on a dataset, and save it",
    "leaderboard": "rank every model that a dataset can feed",
    "repeat": "run either of those again from its output folder",
    "predict": "score videos, or a table of their metadata",
    "compare": "give encoders' BD-rates, and the bitrate that reaches a MOS",
    "stress": "try a model on cases whose verdict no viewer would dispute",
    "extract": "write the features of videos to a Parquet file",
    "prepare": "turn a dataset into a feature table",
    "list": "show the models, datasets, experiments and features",
}
_NEVER_TRAIN = ("predict", "compare", "stress")
_UNDER_HYDRA = ("train", "leaderboard", "prepare")


def main(argv: Sequence[str] | None = None) -> None:
    command, *arguments = (sys.argv[1:] if argv is None else argv) or ["--help"]
    if command in ("-h", "--help"):
        print("usage: zoo COMMAND [--help]\n")
        print("\n".join(f"  {name:13}{purpose}" for name, purpose in COMMANDS.items()))
    elif command == "--version":
        print(f"zoo {__version__}")
    elif command in COMPLETION_FLAGS:
        _complete([command, *arguments])
    else:
        with plain_errors():
            require_choice("command", command, COMMANDS)
        if argv is None and command in _NEVER_TRAIN:
            start_quickly()
        # A module called list would hide the built-in from the package's own code.
        import_module("zoo.listing" if command == "list" else f"zoo.{command}").main(arguments)


def _complete(arguments: list[str]) -> None:
    """Hydra's shell script asks `zoo` itself, with the line so far in `COMP_LINE`."""
    if not any(argument.startswith("query=") for argument in arguments):
        main([_UNDER_HYDRA[0], *arguments])  # one script serves every command
        return
    _, _, typed = os.environ.get("COMP_LINE", "").lstrip().partition(" ")
    command, is_whole, _ = typed.lstrip().partition(" ")
    if not is_whole:
        print("\n".join(name for name in COMMANDS if name.startswith(command)))
    elif command in _UNDER_HYDRA:
        main([command, *arguments])


if __name__ == "__main__":
    main()
