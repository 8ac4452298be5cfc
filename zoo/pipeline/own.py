"""`python -m zoo.pipeline.own prepare|leaderboard NAME --KEY VALUE…`: an entry of `own.yaml`."""

import argparse
import shlex
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from zoo import leaderboard, prepare
from zoo.cli import plain_errors, run_hydra
from zoo.cli.arguments import add_plugin_argument
from zoo.errors import ZooError, require_choice
from zoo.pipeline.watching import watch
from zoo.support.plugins import using_plugins

_KEYS = ("files", "settings", "leaderboard")


def main(argv: Sequence[str]) -> None:
    stage, name, *pairs = argv
    entry = {key.removeprefix("--"): own for key, own in zip(pairs[::2], pairs[1::2], strict=False)}
    with plain_errors():
        for key in entry:
            require_choice(f"key of '{name}' in datasets/own.yaml", key, _KEYS)
        parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
        add_plugin_argument(parser)
        parser.add_argument("--config-dir", action="append", default=[])
        flags, settings = parser.parse_known_args(_words(entry, "settings"))
        folders = [f"--config-dir={folder}" for folder in flags.config_dir]
        with using_plugins(flags.plugin):
            if stage == "prepare":
                _prepare(name, entry["files"], settings, folders)
            else:
                _rank(name, [*_words(entry, "leaderboard"), *folders])


def _words(entry: Mapping[str, str], key: str) -> list[str]:
    try:
        return shlex.split(entry.get(key, ""))
    except ValueError as error:
        raise ZooError(f"Cannot read {key} in datasets/own.yaml ({error}). Correct it.") from error


def _prepare(name: str, files: str, settings: list[str], folders: list[str]) -> None:
    """The dataset is the one that `settings` names, or that of this name, or else a score file."""
    from zoo.adapters import Adapter
    from zoo.config import build, choices
    from zoo.extraction.extractor import Extractor
    from zoo.support.plugins import plugin_classes
    from zoo.support.users_files import declared_files, users_files

    given = dict(each.partition("=")[::2] for each in settings)
    is_known = name in choices("dataset") or any(
        Path(folder.partition("=")[2], "dataset", f"{name}.yaml").is_file() for folder in folders
    )
    dataset = given.get("dataset", name if is_known else "csv")
    own = [f"dataset={dataset}"] * ("dataset" not in given)
    own += [f"dataset.path={files}"] * (dataset == "csv" and "dataset.path" not in given)

    def task(config: dict[str, Any]) -> None:
        config["dataset"]["name"] = name
        prepare.run(config)
        read = users_files(type(adapter := build(config["dataset"])))
        for kind in plugin_classes(Extractor):
            if kind().is_wanted(getattr(adapter, "features", ())):
                read += [*users_files(kind), *declared_files(kind.name, kind().files())]
        watch(f"prepare/{name}", config, read, Adapter, Path(files))

    run_hydra("prepare", task, [*own, *settings, f"output={_table_of(name)}", *folders])


def _rank(name: str, settings: list[str]) -> None:
    from zoo.models import QualityModel
    from zoo.models.identity import model_files
    from zoo.pipeline.metrics import write_metrics

    def task(config: dict[str, Any]) -> Path:
        folder, result = leaderboard.ranked(config)
        write_metrics(folder, Path("metrics/own", f"{name}.json"), each_model=True)
        models = (run.entry.model() for board in result.boards for run in board.runs)
        read = [file for model in models for file in model_files(model)]
        watch(f"leaderboard/{name}", config, read, QualityModel, _table_of(name))
        return folder

    leaderboard.main([f"table={_table_of(name)}", f"output=results/own/{name}", *settings], task)


def _table_of(name: str) -> Path:
    return Path("datasets", name, "table.parquet")


if __name__ == "__main__":
    main(sys.argv[1:])
