"""The code behind a result, so that a cache survives an edit elsewhere.

A module uses the modules of zoo that it imports, inside functions too, and the files beside it
that have its name, as `lattice.py` has `lattice.json`.
"""

import re
import uuid
from collections.abc import Collection, Iterable, Iterator
from functools import cache
from pathlib import Path

from zoo.support.digests import content_digest, digest_of, file_digest
from zoo.support.files import PACKAGE
from zoo.support.users_files import users_files, users_modules

_PROCESS = uuid.uuid4().hex
# Parsing all the modules of an extractor would add a fifth of a second to each command.
_FROM = re.compile(r"(?m)^[ \t]*from (zoo\b[\w.]*|\.\w+) import (\([^)]*\)|.*)")
_IMPORT = re.compile(r"(?m)^[ \t]*import (?:.*, *)?(zoo\b[\w.]*)")


@cache
def code_digest(*modules: str) -> str:
    """Digest these modules of zoo, and all that they use.

    It is taken once in a process, which goes on running the code that it has loaded.
    """
    return digest_of([file_digest(file) for file in code_files(modules)])


def class_digest(kind: type) -> str:
    """Digest all that a class is made of: zoo's code, and a user's own code and files."""
    own = users_files(kind)
    bases = [base.__module__ for base in kind.__mro__ if base.__module__.startswith("zoo.")]
    called = {name for file in own if file.suffix == ".py" for name in _imports(_text(file))}
    # A class from a notebook has no file, so its results are kept for no other process.
    notebook = [_PROCESS, id(kind)] if None in users_modules(kind) else []
    return digest_of(code_digest(*sorted({*bases, *called})), files_digest(own), notebook)


def files_digest(files: Iterable[Path]) -> str:
    return digest_of([content_digest(file) for file in files])


def code_files(modules: Iterable[str], leaves: Collection[str] = ()) -> list[Path]:
    """List the files of these modules and of all that they use, but not through `leaves`."""
    used, waiting = set(), set(modules)
    while waiting:
        used.add(module := waiting.pop())
        for file in _files_of(module) if module not in leaves else ():
            if file.suffix in (".py", ".pyi"):
                waiting |= set(_imports(_text(file), module)) - used
    return sorted(file for module in used for file in _files_of(module))


def _imports(text: str, package: str = "") -> Iterator[str]:
    """Name the modules of zoo that this code imports. Only a stub has relative imports."""
    yield from _IMPORT.findall(text)
    for module, name in _imported_names(text, package):
        if module.startswith("zoo"):
            yield _home_of(module, name)


def _imported_names(text: str, package: str) -> Iterator[tuple[str, str]]:
    for module, names in _FROM.findall(text):
        for name in re.findall(r"(?:^|[(,])\s*([\w*]+)", re.sub("#.*", "", names)):
            yield package + module if module.startswith(".") else module, name


@cache
def _home_of(module: str, name: str) -> str:
    """Find the module that defines a name, since a package may only pass it on."""
    if _files_of(f"{module}.{name}"):
        return f"{module}.{name}"
    for file in (file for file in _files_of(module) if file.stem == "__init__"):
        for source, passed in _imported_names(_text(file), module):
            if passed == name:
                return _home_of(source, name)
    return module


@cache
def _files_of(module: str) -> list[Path]:
    path = PACKAGE.joinpath(*module.split(".")[1:])
    path = path / "__init__" if path.is_dir() else path
    return sorted(path.parent.glob(f"{path.name}.*")) if path.with_suffix(".py").is_file() else []


def _text(file: Path) -> str:
    return file.read_text("utf-8", "replace")
