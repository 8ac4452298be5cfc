"""From Hydra's configs to plain objects."""

import inspect
import logging
import os
import sys
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, cast

import hydra
from hydra.core.global_hydra import GlobalHydra
from hydra.core.object_type import ObjectType
from hydra.core.plugins import Plugins
from hydra.errors import InstantiationException
from omegaconf import MISSING, DictConfig, OmegaConf

from zoo.errors import Unsupported, ZooError, require_choice, some, unknown
from zoo.plugin_configs import PluginSearchPath
from zoo.support.digests import digest_of
from zoo.support.files import config_dir

if TYPE_CHECKING:
    from zoo.adapters.taught import Teacher
    from zoo.evaluation import Protocol
    from zoo.models import QualityModel
    from zoo.table import Table

Config = dict[str, Any]
Source: TypeAlias = "str | Path | Mapping[str, Any] | Table"
"""Whatever `load_table` takes."""

_OF_THE_WRAPPER = ("target", "columns", "search", "seed")

Plugins.instance().register(PluginSearchPath)


def plain(config: DictConfig) -> Config:
    return cast(Config, OmegaConf.to_container(config, resolve=True, throw_on_missing=True))


def choices(group: str) -> list[str]:
    """The names in a config group, with those of any `--config-dir`."""
    with _hydra():
        return GlobalHydra.instance().config_loader().get_group_options(group, ObjectType.CONFIG)


def option(group: str, name: str, *, target: str = "mos", seed: int = 0) -> Config:
    """One config of a group, with its defaults."""
    require_choice(group, name, choices(group))
    with _loader(group) as load:
        return _resolved(group, name, load(name), target, seed)


def _resolved(group: str, name: str, loaded: Any, target: str, seed: int) -> Config:
    root = OmegaConf.create({"target": {"name": target}, "seed": seed, group: loaded})
    config = cast(Config, OmegaConf.to_container(root[group], resolve=True))
    return {"name": name, **({"target": target} if group == "model" else {}), **config}


def options(group: str, *, target: str = "mos", seed: int = 0) -> dict[str, Config]:
    """Every config of a group, by name."""
    with _loader(group) as load:
        return {name: _resolved(group, name, load(name), target, seed) for name in choices(group)}


def about(group: str, name: str) -> Config:
    """What `zoo list` says of a config."""
    with _loader(group) as load:
        return dict(load(name).get("about", {}))


@contextmanager
def _loader(group: str) -> Iterator[Callable[[str], Any]]:
    """Hydra's own composing takes a tenth of a second, which a whole zoo cannot afford."""
    with _hydra():
        repository = GlobalHydra.instance().config_loader().repository  # type: ignore[attr-defined]

        @cache
        def load(path: str) -> Any:
            found = repository.load_config(path)
            bases = [entry for entry in found.defaults_list if not entry.is_self()]
            for entry in bases:
                entry.update_parent(path.rpartition("/")[0], group)
            inherited = [load(entry.get_config_path()) for entry in bases if group != "experiment"]
            return OmegaConf.merge(*inherited, found.config)

        yield lambda name: load(f"{group}/{name}")


def build(config: Mapping[str, Any], **more: Any) -> Any:
    """The object that `_target_` names. `name` and `about` describe it, and are no arguments."""
    if "_target_" not in config:
        raise ZooError(f"The config '{config.get('name')}' has no _target_. Name its class there.")
    factory = _locate(config["_target_"])
    arguments = {k: v for k, v in config.items() if k not in ("_target_", "name", "about")} | more
    accepted = inspect.signature(factory).parameters
    owner = config.get("name", config["_target_"])
    if "target" in arguments and "target" not in accepted and arguments.pop("target") != "mos":
        raise Unsupported(f"'{owner}' gives only a MOS, since its constructor takes no target.")
    if stray := [name for name in arguments if name not in accepted]:
        raise unknown(f"setting of {owner}", stray[0], accepted)
    if lacking := [k for k, v in arguments.items() if isinstance(v, str) and v == MISSING]:
        raise Unsupported(f"'{owner}' needs the setting {lacking[0]}. Give it.")
    if "segment_model" in arguments:
        arguments["segment_model"] = _segment_model(arguments["segment_model"])
    if "estimator" in arguments:
        arguments["estimator"] = _instantiated(arguments["estimator"])
    return factory(**arguments)


def build_model(config: Mapping[str, Any], **more: Any) -> "QualityModel":
    """A config whose `_target_` is a scikit-learn estimator may have the settings of its wrapper
    beside its own."""
    from sklearn.base import BaseEstimator

    from zoo.models import QualityModel
    from zoo.models.wrapped import as_model

    given = {**config, **more}
    kinds = getattr(_locate(given["_target_"]), "__mro__", ()) if "_target_" in given else ()
    if (BaseEstimator in kinds and QualityModel not in kinds) or "_args_" in given:
        ours = {key: given.pop(key) for key in _OF_THE_WRAPPER if key in given}
        own = {key: value for key, value in given.items() if key not in ("name", "about")}
        return as_model(_instantiated(own), **ours)
    return as_model(build(given))


def _instantiated(estimator: Any) -> Any:
    """Make an estimator from its config, whose settings may be further configs, or its class."""
    if isinstance(estimator, str):
        estimator = {"_target_": estimator}
    if not isinstance(estimator, Mapping):
        return estimator
    _add_users_folders()
    try:
        return hydra.utils.instantiate(estimator, _convert_="all")
    except InstantiationException as error:
        cause = str(error.__cause__ or error).partition("\n")[0].rstrip(":")
        raise ZooError(
            f"Cannot make {estimator.get('_target_')} ({cause}). Correct its _target_ or settings."
        ) from error


def _segment_model(chosen: Any) -> Any:
    """A model opens a shipped or saved one itself, but cannot look up another's config."""
    from zoo.models.trained import SHIPPED_MODELS

    if isinstance(chosen, list | tuple):
        return list(map(_segment_model, chosen))
    if isinstance(chosen, Mapping):
        if "name" not in chosen:
            raise ZooError("model.segment_model names no model. Add one, as in {name:g1070}.")
        return make_model(**chosen)
    if not isinstance(chosen, str) or chosen in SHIPPED_MODELS:
        return chosen
    is_saved = chosen not in choices("model") and Path(chosen).expanduser().is_dir()
    return chosen if is_saved else make_model(chosen)


def make_model(name: str, target: str = "mos", seed: int = 0, **settings: Any) -> "QualityModel":
    """A model of the zoo by name, as `model=NAME` gives it."""
    return build_model(option("model", name, target=target, seed=seed), **settings)


def load_table(dataset: Source, jobs: int = -1, **settings: Any) -> "Table":
    """The feature table of a dataset's name or config, of a Parquet file, or of a score file.

    A mapping without `_target_` is one of these under `dataset`, with settings and perhaps a new
    `name`: `{"dataset": "avt", "drop_unreliable": True}`.
    """
    from zoo.table import Table, read_table
    from zoo.table.parquet import prepared_table

    if isinstance(dataset, Mapping) and "_target_" not in dataset:
        return _load_described(dict(dataset) | settings, jobs)
    if isinstance(dataset, Table):
        return _joined(dataset, settings)
    if isinstance(dataset, str | Path) and str(dataset).endswith(".parquet"):
        return _joined(read_table(Path(dataset).expanduser()), settings)
    config = dict(dataset if isinstance(dataset, Mapping) else _dataset_config(str(dataset)))
    config |= settings
    if isinstance(config.get("members"), list | tuple):
        config["members"] = load_tables(config["members"], jobs)
    elif folder := os.environ.get("ZOO_TABLES"):  # a stage of DVC's reads only declared tables
        return prepared_table(Path(folder), config)
    if isinstance(config.get("teacher"), str):
        config["teacher"] = _teacher(config["teacher"])
    table: Table = build(config, name=str(config.get("name", "")), jobs=jobs).table()
    return replace(table, origins=origins) if (origins := _renamed_from(config)) else table


def _renamed_from(config: Config) -> tuple[str, ...]:
    """The dataset whose config this is, if `dataset.name` has given it another name."""
    if "cite" not in config.get("about", {}) or config.get("name") in choices("dataset"):
        return ()
    return tuple(name for name in choices("dataset") if about("dataset", name) == config["about"])


def _teacher(name: str) -> "Teacher":
    """A shipped or saved model, for a dataset that it labels."""
    from zoo.adapters.taught import Teacher
    from zoo.models import FullReferenceFusion
    from zoo.models.identity import model_digest
    from zoo.models.trained import opened

    model = opened(name)
    if not isinstance(model.estimator, FullReferenceFusion):
        raise ZooError(
            f"'{name}' does not compare with a reference. Set dataset.teacher to a fusion model."
        )
    digest = digest_of(vars(model.estimator), model_digest(model.estimator))
    return Teacher(model.name, digest, model.estimator.predict_mos)


def load_tables(sources: Sequence[Source], jobs: int = -1) -> list["Table"]:
    """Each with a name of its own: files whose tables have one name go by their paths."""
    tables = [_load_listed(source, jobs) for source in sources]
    uses = Counter(table.name for table in tables)
    tables = [
        _renamed(table, str(source))
        if uses[table.name] > 1 and isinstance(source, str | Path)
        else table
        for source, table in zip(sources, tables, strict=True)
    ]
    if twice := [name for name, count in Counter(t.name for t in tables).items() if count > 1]:
        raise ZooError(
            f"Two datasets are called '{twice[0]}'. Leave one out, or rename it, as in "
            "{dataset:avt,name:other}."
        )
    return tables


def chosen_dataset(config: Mapping[str, Any]) -> Source:
    """What a command's `dataset=` and `table=` name. Either takes `join` and `contents`."""
    if not config["table"]:
        return cast(Config, config["dataset"])
    from zoo.table import read_table

    settings = {key: config["dataset"].get(key) for key in ("join", "contents")}
    return _joined(read_table(str(config["table"])), settings)


def source_name(source: Source) -> str:
    """A short name that is known before the table is loaded, and that can name a folder."""
    if isinstance(source, Mapping):
        return source_name(source.get("name") or source.get("dataset") or source.get("path", ""))
    return Path(str(getattr(source, "name", source))).stem


def _load_listed(source: Source, jobs: int) -> "Table":
    """A score file's refusal advises `dataset.KEY=VALUE`, which would not reach it in a list."""
    try:
        return load_table(source, jobs)
    except ZooError as error:
        path = source.get("dataset") if isinstance(source, Mapping) else source
        if isinstance(path, str) and not path.endswith(".parquet") and Path(path).is_file():
            raise ZooError(
                f"{error} Here, a setting of this file goes beside its name: dataset.scale=[1,5] "
                f"is written {{dataset:{path},scale:[1,5]}}."
            ) from error
        raise


def _load_described(settings: Config, jobs: int) -> "Table":
    name = settings.pop("name", None)
    source = settings.pop("dataset", None)
    if source is None:
        is_file = "path" in settings and name not in choices("dataset")
        source = settings.pop("path") if is_file else name
    if source is None:
        raise ZooError(f"{settings} names no dataset. Add one, as in {{dataset:avt}}.")
    table = load_table(source, jobs, **settings)
    return table if name in (None, source) else _renamed(table, str(name))


def _renamed(table: "Table", name: str) -> "Table":
    return replace(table, name=name, origins=table.dataset_names)


def _joined(table: "Table", settings: Mapping[str, Any]) -> "Table":
    if stray := [name for name in settings if name not in ("join", "contents")]:
        raise ZooError(f"A finished table takes only join and contents. Leave out {some(stray)}.")
    if isinstance(contents := settings.get("contents"), str):
        require_choice("dataset.contents", contents, ["distinct"])
        table = table.with_distinct_contents()
    if not settings.get("join"):
        return table
    from zoo.adapters.join import join_files

    return join_files(table, settings["join"])


def _dataset_config(source: str) -> Config:
    path = Path(source).expanduser()
    if source in choices("dataset") or not (path.suffix or path.is_file()):
        return option("dataset", source)
    return option("dataset", "csv") | {"name": path.stem, "path": source}


def make_protocol(config: Mapping[str, Any], jobs: int) -> "Protocol":
    second_table = {"test": _load_listed(config["test"], jobs)} if "test" in config else {}
    return cast("Protocol", build(config, **second_table))


@contextmanager
def _hydra() -> Iterator[None]:
    if GlobalHydra.instance().is_initialized():
        yield
    else:
        with hydra.initialize_config_dir(str(config_dir()), version_base="1.3"):
            yield


def _add_users_folders() -> None:
    """A user's module may lie in the current folder, or beside or in their config folder."""
    with _hydra():
        sources = GlobalHydra.instance().config_loader().get_sources()
    folders = [Path(source.path) for source in sources if source.provider == "command-line"]
    for folder in (Path.cwd(), *folders, *(folder.parent for folder in folders)):
        if str(folder) not in sys.path:
            sys.path.append(str(folder))


def _locate(path: str) -> Any:
    if not path.startswith("zoo."):
        _add_users_folders()
    logging.getLogger("hydra.utils").disabled = True  # it would print the error a second time
    try:
        return hydra.utils.get_object(path)
    except (ImportError, ValueError) as error:
        raise ZooError(
            f"Cannot import {path} ({error.__cause__ or error}). Put its module in the current "
            "folder or on PYTHONPATH."
        ) from error
