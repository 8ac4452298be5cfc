"""All that a model's results depend on besides the data: its settings, its code and its files."""

from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

from zoo.models.base import QualityModel
from zoo.support.code import class_digest, files_digest
from zoo.support.digests import digest_of
from zoo.support.files import named_files
from zoo.support.users_files import declared_files, users_files

LIBRARIES = ("numpy", "optuna", "pandas", "scikit-learn", "scipy", "xgboost", "xgboost-cpu")


def model_digest(model: QualityModel) -> str:
    """Digest a model. An edit to another model's code leaves the digest as it is."""
    parts = list(map(model_digest, model.parts()))
    kind, settings = type(model), model.get_params()
    code = list(map(class_digest, _classes(model)))
    return digest_of(kind.__name__, settings, code, files_digest(_data(model)), parts)


def model_files(model: QualityModel) -> list[Path]:
    """List what it reads besides zoo's code."""
    of_parts = (file for part in model.parts() for file in model_files(part))
    code = (file for kind in _classes(model) for file in users_files(kind))
    return [*code, *_data(model), *of_parts]


@cache
def library_versions() -> dict[str, str]:
    versions = {}
    for name in LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions


def _classes(model: QualityModel) -> list[type]:
    """List its own class, and those of the estimators among its settings."""
    return [type(each) for each in (model, *model.get_params().values()) if hasattr(each, "fit")]


def _data(model: QualityModel) -> list[Path]:
    return [*named_files(model.get_params()), *declared_files(type(model).__name__, model.files())]
