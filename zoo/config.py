"""From Hydra's configs to plain objects."""

import inspect
import logging
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import hydra
from hydra.core.global_hydra import GlobalHydra
from hydra.core.object_type import ObjectType
from omegaconf import DictConfig, OmegaConf

from zoo.errors import ZooError, require_choice, unknown

if TYPE_CHECKING:
    from zoo.evaluation import Protocol
    from zoo.models import QualityModel
    from zoo.table import Table

Config = dict[str, Any]


def config_dir() -> Path:
    """`zoo/conf` in a wheel, `conf` beside the package in a checkout."""
    package = Path(__file__).parent
    return package / "conf" if (package / "conf").is_dir() else package.parent / "conf"


def plain(config: DictConfig) -> Config:
    return cast(Config, OmegaConf.to_container(config, resolve=True, throw_on_missing=True))


def choices(group: str) -> list[str]:
    """The names in a config group, with those of any `--config-dir`."""
    with _hydra():
        return GlobalHydra.instance().config_loader().get_group_options(group, ObjectType.CONFIG)


def option(group: str, name: str, *, target: str = "mos", seed: int = 0) -> Config:
    """One config of a group, with its defaults."""
    root = OmegaConf.create({"target": {"name": target}, "seed": seed, group: _load(group, name)})
    return {"name": name, **plain(root[group])}


def about(group: str, name: str) -> Config:
    """What `zoo list` says of a config."""
    return dict(_load(group, name).get("about", {}))


def _load(group: str, name: str) -> Any:
    with _hydra():
        require_choice(group, name, choices(group))
        repository = GlobalHydra.instance().config_loader().repository  # type: ignore[attr-defined]

        # Composing takes a tenth of a second each time, which a whole zoo cannot afford.
        def load(path: str) -> Any:
            found = repository.load_config(path)
            bases = [entry for entry in found.defaults_list if not entry.is_self()]
            for entry in bases:
                entry.update_parent(path.rpartition("/")[0], group)
            inherited = [load(entry.get_config_path()) for entry in bases if group != "experiment"]
            return OmegaConf.merge(*inherited, found.config)

        return load(f"{group}/{name}")


def build(config: Mapping[str, Any], **more: Any) -> Any:
    """The object that `_target_` names. `name` and `about` describe it, and are no arguments."""
    if "_target_" not in config:
        raise ZooError(f"The config '{config.get('name')}' has no _target_. Name its class there.")
    factory = _locate(config["_target_"])
    arguments = {k: v for k, v in config.items() if k not in ("_target_", "name", "about")} | more
    accepted = inspect.signature(factory).parameters
    if stray := [name for name in arguments if name not in accepted]:
        raise unknown(f"setting of {config.get('name', config['_target_'])}", stray[0], accepted)
    return factory(**arguments)


def make_model(name: str, target: str = "mos", seed: int = 0, **settings: Any) -> "QualityModel":
    """A model of the zoo by name, as `model=NAME` gives it."""
    return cast("QualityModel", build(option("model", name, target=target, seed=seed), **settings))


def load_table(dataset: str | Mapping[str, Any], jobs: int = -1, **settings: Any) -> "Table":
    """The feature table of a dataset's name or config, or of a Parquet file."""
    if isinstance(dataset, str) and dataset.endswith(".parquet"):
        from zoo.table import read_table

        return read_table(dataset)
    config = option("dataset", dataset) if isinstance(dataset, str) else dataset
    adapter = build(config, name=str(config.get("name", "")), jobs=jobs, **settings)
    return cast("Table", adapter.table())


def make_protocol(config: Mapping[str, Any], jobs: int) -> "Protocol":
    second_table = {"test": load_table(str(config["test"]), jobs)} if "test" in config else {}
    return cast("Protocol", build(config, **second_table))


@contextmanager
def _hydra() -> Iterator[None]:
    if GlobalHydra.instance().is_initialized():
        yield
    else:
        with hydra.initialize_config_dir(str(config_dir()), version_base="1.3"):
            yield


def _locate(path: str) -> Any:
    if not path.startswith("zoo."):
        # A user's module may lie in the current folder, or beside or in their config folder.
        with _hydra():
            sources = GlobalHydra.instance().config_loader().get_sources()
        folders = [Path(s.path) for s in sources if s.provider == "command-line"]
        for folder in (Path.cwd(), *folders, *(folder.parent for folder in folders)):
            if str(folder) not in sys.path:
                sys.path.append(str(folder))
    logging.getLogger("hydra.utils").disabled = True  # it would print the error a second time
    try:
        return hydra.utils.get_object(path)
    except (ImportError, ValueError) as error:
        raise ZooError(
            f"Cannot import {path} ({error.__cause__ or error}). Put its module in the current "
            "folder or on PYTHONPATH."
        ) from error
