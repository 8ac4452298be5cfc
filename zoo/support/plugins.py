"""Modules outside zoo that hold datasets, models or extractors.

They are named in the environment, so that every worker process knows them too.
"""

import inspect
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module, metadata
from pathlib import Path
from types import ModuleType
from typing import Any

from zoo.errors import Diagnostic, ZooError, warn
from zoo.support.files import StrPath

ENTRY_POINTS = "zoo.plugins"
VARIABLE = "ZOO_PLUGINS"


def use_plugin(module: StrPath) -> None:
    """Make the datasets, models and extractors of a module or a `.py` file known to zoo."""
    name = str(Path(module).expanduser().absolute() if str(module).endswith(".py") else module)
    if not any(map(_is_of_use, _classes_in(_imported(name)))):
        raise ZooError(f"The plug-in {module} has no dataset, model or extractor. Check its name.")
    set_named([*named(), name])


@contextmanager
def using_plugins(modules: Iterable[str]) -> Iterator[None]:
    """For the length of one command."""
    before = named()
    try:
        for module in modules:
            use_plugin(module)
        yield
    finally:
        set_named(before)


def named() -> list[str]:
    return [name for name in os.environ.get(VARIABLE, "").split(os.pathsep) if name]


def set_named(names: Iterable[str]) -> None:
    os.environ[VARIABLE] = os.pathsep.join(dict.fromkeys(names))


def plugin_modules() -> list[ModuleType]:
    """Those that are installed, and those that were named."""
    return list(dict.fromkeys([*_installed(), *map(_imported, named())]))


def plugin_classes(base: type, modules: Iterable[ModuleType] | None = None) -> list[Any]:
    """The subclasses of `base` that can be made, in these modules or in all plug-ins."""
    kinds = (k for m in (plugin_modules() if modules is None else modules) for k in _classes_in(m))
    return [k for k in dict.fromkeys(kinds) if issubclass(k, base) and not inspect.isabstract(k)]


def _classes_in(module: ModuleType) -> list[type]:
    public = (value for name, value in vars(module).items() if not name.startswith("_"))
    return [value for value in public if isinstance(value, type) and not _is_zoos(value)]


def _is_zoos(kind: type) -> bool:
    return kind.__module__.startswith("zoo.")


def _is_of_use(kind: type) -> bool:
    """It extends one of zoo's classes, or is an estimator."""
    return hasattr(kind, "fit") or any(map(_is_zoos, kind.__mro__))


@cache
def _installed() -> list[ModuleType]:
    modules = []
    for entry in metadata.entry_points(group=ENTRY_POINTS):
        try:
            modules.append(_imported(entry.module))
        except ZooError as error:  # nobody asked for it, so the command goes on
            warn(Diagnostic("broken-plugin", f"{error} It is installed, and was left out."))
    return modules


def _imported(name: str) -> ModuleType:
    file = Path(name) if name.endswith(".py") else None
    if (folder := str(file.parent if file else Path.cwd())) not in sys.path:
        sys.path.append(folder)
    try:
        module = import_module(file.stem if file else name)
    except Exception as error:  # a user's code may raise anything
        raise ZooError(
            f"Cannot import the plug-in {name} ({type(error).__name__}: {error}). Mend it, or put "
            "it in the current folder or on PYTHONPATH."
        ) from error
    if file and Path(module.__file__ or "").resolve() != file.resolve():
        raise ZooError(f"The plug-in {name} has the name of another module. Rename it.")
    return module
