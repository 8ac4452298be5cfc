"""Coefficients on disk, as JSON or YAML. docs/models.md describes the format."""

import json
import math
import re
import reprlib
from collections.abc import Collection
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import yaml

from zoo.errors import ZooError, require_choice, some
from zoo.models.parametric.training_data import TrainingData
from zoo.support.files import write_json
from zoo.support.text import read_text

FORMAT_VERSION = 2
POOLED = "all"
GROUPINGS = (None, "codec", "content_class")
CONTENT_CLASSES = ("low", "medium", "high")


@dataclass(frozen=True)
class CoefficientFile:
    sets: dict[str, dict[str, float]]
    """By codec or content class; `all` serves every other stimulus."""
    model: str | None = None
    per: str | None = None
    activity_limits: list[float] = field(default_factory=list)
    fitted_on: TrainingData | None = None
    """None where that is unknown, as in format 1."""

    def write(self, path: Path) -> None:
        write_json(path, {"format_version": FORMAT_VERSION, **asdict(self)})


def read_coefficients(path: Path, model: str, names: Collection[str]) -> CoefficientFile:
    """Takes what a run wrote, or a plain mapping from names to numbers."""
    text, fix = (
        read_text(path),
        'Write it as {"name": number, …}, or copy a run\'s coefficients.json.',
    )
    try:
        stored = json.loads(text) if re.match(r'\s*{\s*"', text) else yaml.safe_load(text)
        if stored.get("format_version", FORMAT_VERSION) > FORMAT_VERSION:
            raise ZooError(
                f"{path} has coefficient format {stored['format_version']}. Upgrade zoo."
            )
        plain = {
            k: v for k, v in stored.items() if k not in ("format_version", "model", "fitted_on")
        }
        sets = {
            str(group): {str(name): _number(path, name, value) for name, value in values.items()}
            for group, values in stored.get("sets", {POOLED: plain}).items()
        }
        limits = [_number(path, "a limit", limit) for limit in stored.get("activity_limits", [])]
        fitted_on = _training_data(stored.get("fitted_on"))
    except RecursionError as error:
        raise ZooError(f"{path} is nested too deeply to read. {fix}") from error
    except (AttributeError, TypeError, ValueError, yaml.YAMLError) as error:
        raise ZooError(f"{path} is no coefficient file. {fix}") from error
    found = CoefficientFile(sets, stored.get("model"), stored.get("per"), limits, fitted_on)
    if str(found.model or model).replace("_", "").lower() != model.lower():
        raise ZooError(f"{path} is for the model {found.model}, not {model}. Choose that model.")
    require_choice(f"'per' in {path}", found.per, GROUPINGS)
    if POOLED not in sets or (found.per == "content_class" and len(limits) != 2):
        raise ZooError(f"{path} lacks the set '{POOLED}', or the two activity_limits. {fix}")
    for values in sets.values():
        for name in values:
            require_choice(f"coefficient in {path}", name, names)
        if absent := [name for name in names if name not in values]:
            raise ZooError(f"{path} lacks the coefficients {some(absent, 20)}. Add them.")
    return found


def _training_data(stored: Any) -> TrainingData | None:
    if stored is None:
        return None
    lists = {key: names for key, names in stored.items() if key != "dataset"}
    if not all(isinstance(names, list) for names in lists.values()):
        raise TypeError("fitted_on holds lists")
    texts = {key: list(map(str, names)) for key, names in lists.items()}
    return TrainingData(stored.get("dataset"), **texts) if texts else None


def _number(path: Path, name: object, value: Any) -> float:
    try:
        number = math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        number = math.nan
    if not math.isfinite(number):
        raise ZooError(
            f"{path}: {name} is {reprlib.repr(value)}. Give a number, with a decimal point."
        )
    return number
