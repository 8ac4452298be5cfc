"""`python -m zoo.pipeline.experiment OVERRIDE…`: `zoo train` with the rest of `params.yaml`."""

import json
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from zoo import train
from zoo.cli import run_hydra
from zoo.pipeline.watching import watch
from zoo.support.text import read_text


def main(argv: Sequence[str]) -> None:
    parameters = yaml.safe_load(read_text(Path("params.yaml")))
    plugins = [f"--plugin={name}" for name in parameters["plugins"]]
    run_hydra("train", _train, [*plugins, *argv, *_overrides(parameters["settings"])])


def _train(config: dict[str, Any]) -> Path:
    from zoo.config import build_model
    from zoo.models import QualityModel
    from zoo.models.identity import model_files
    from zoo.pipeline.metrics import write_metrics

    folder = train.run(config)
    write_metrics(folder, Path("metrics/train.json"))
    watch(
        "train",
        config,
        model_files(build_model(config["model"])),
        QualityModel,
        Path(config["table"]),
    )
    return folder


def _overrides(settings: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    """Turn `{model: {n_trees: 50}}` into `model.n_trees=50`."""
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _overrides(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}={value if isinstance(value, str) else json.dumps(value)}"


if __name__ == "__main__":
    main(sys.argv[1:])
