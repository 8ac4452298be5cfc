"""`zoo repeat`: run `zoo train` or `zoo leaderboard` again, with the settings in its folder."""

import argparse
import json
from collections.abc import Sequence
from contextlib import chdir
from importlib import import_module
from pathlib import Path
from typing import Any

from zoo.cli import plain_errors, run_hydra, say
from zoo.errors import ZooError, require_choice
from zoo.support.text import read_text

_COMMANDS = ("train", "leaderboard")
_CHANGEABLE = ("output", "jobs", "mlflow.enabled", "mlflow.experiment", "tuning.storage")


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("zoo repeat", description=__doc__)
    parser.add_argument("folder", type=Path, help="the output folder of that command")
    parser.add_argument("changes", nargs="*", help=f"KEY=VALUE for {', '.join(_CHANGEABLE)}")
    arguments = parser.parse_args(argv)
    with plain_errors():
        repeat(arguments.folder.expanduser().resolve(), arguments.changes)


def repeat(folder: Path, changes: Sequence[str]) -> None:
    """The result goes to a new folder. Relative paths start where the command first ran."""
    config = _changed(_saved_config(folder) | {"output": None}, changes)
    called = config["invocation"]
    working = (folder / called["working_folder"]).resolve()
    if (working / called["output"]).resolve() != folder:  # the output was moved by itself
        working = Path.cwd()
    if working != Path.cwd():
        say("Note", f"It runs in {working}, as it did before.")
    flags = [f"--plugin={name}" for name in called["plugins"]]
    flags += [f"--config-dir={path}" for path in called["config_dirs"]]
    command = import_module(f"zoo.{called['command']}")
    with chdir(working):
        run_hydra(called["command"], lambda _: command.run(config), flags)


def _saved_config(folder: Path) -> dict[str, Any]:
    import yaml

    path = folder / "config.yaml"
    try:
        config = dict(yaml.safe_load(read_text(path)) if path.is_file() else {})
        if config["invocation"]["command"] in _COMMANDS:
            return config
    except (KeyError, RecursionError, TypeError, ValueError, yaml.YAMLError):
        pass
    raise ZooError(
        f"{folder} has no config.yaml that records a command. Give an output folder of zoo train "
        "or zoo leaderboard."
    )


def _changed(config: dict[str, Any], changes: Sequence[str]) -> dict[str, Any]:
    """Only settings that leave the result as it is may change."""
    for key, _, value in (change.partition("=") for change in changes):
        require_choice("setting of a repeat", key, _CHANGEABLE)
        group, _, name = key.rpartition(".")
        try:
            typed = json.loads(value.lower()) if name in ("jobs", "enabled") else value
        except ValueError:
            raise ZooError(f"Cannot read {key}={value}. Give a number, true or false.") from None
        (config[group] if group else config)[name] = typed
    if config["output"]:
        config["output"] = str(Path(config["output"]).expanduser().absolute())
    return config


if __name__ == "__main__":
    main()
