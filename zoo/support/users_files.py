"""The files that a user's class is made of: its module, what that imports, and what those name."""

import ast
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from importlib.util import find_spec
from pathlib import Path

from zoo.errors import ZooError
from zoo.support.files import StrPath, files_under, named_files
from zoo.support.parsing import ONE_PARSER

_WRITING_MODE = re.compile(r"[wax][bt+]*")
_NOT_USERS = {"zoo", *sys.stdlib_module_names}


def users_files(kind: type) -> list[Path]:
    """A package counts as a whole. An installed library counts only if the class is one of its."""
    waiting = {file for module in filter(None, users_modules(kind)) for file in _code_of(module)}
    code, named = set[Path](), set[Path]()
    while waiting:
        code.add(file := waiting.pop())
        imports, strings = _parsed(file.read_bytes())
        named.update(_named_files(file, strings))
        waiting |= {each for name in imports - _NOT_USERS for each in _own_code(name)} - code
    return sorted(code | named)


def users_modules(kind: type) -> set[Path | None]:
    """Find where the class and its bases come from. None stands for a notebook."""
    modules = set()
    for base in kind.__mro__:
        if (top := base.__module__.partition(".")[0]) not in _NOT_USERS:
            file = getattr(sys.modules.get(top), "__file__", None)
            extends_zoo = any(each.__module__.startswith("zoo.") for each in base.__mro__)
            if extends_zoo or not (file and _is_installed(file)):
                modules.add(Path(file) if file and Path(file).is_file() else None)
    return modules


def is_users_module(name: str) -> bool:
    """Whether this module has been imported, and is a script, a notebook or a user's own file."""
    if name not in sys.modules or name.partition(".")[0] in _NOT_USERS:
        return False
    file = getattr(sys.modules[name], "__file__", None)
    return not _is_installed(file) if file else name == "__main__"


def declared_files(owner: str, declared: Iterable[StrPath]) -> list[Path]:
    """Check what the `files` of a model or an extractor returns, and list its folders' files."""
    given = [declared] if isinstance(declared, str | Path) else declared
    paths = [Path(path).expanduser() for path in given]
    if absent := [path for path in paths if not path.exists()]:
        raise ZooError(f"{owner} reads {absent[0]}, which does not exist. Correct its files().")
    return [file for path in paths for file in files_under(path)]


def _code_of(module: Path) -> Iterable[Path]:
    if module.name == "__init__.py":
        return module.parent.rglob("*.py")
    return module.rglob("*.py") if module.is_dir() else [module]


def _own_code(name: str) -> list[Path]:
    """List the code of a module or package that can be imported, unless it is installed."""
    with suppress(ImportError, ValueError):
        if spec := find_spec(name):
            places = spec.submodule_search_locations or [spec.origin or ""]
            own = (Path(place) for place in places if place and not _is_installed(place))
            return [file for place in own if place.exists() for file in _code_of(place)]
    return []


def _is_installed(path: str) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(Path(path).parts)


def _named_files(module: Path, names: set[str]) -> Iterator[Path]:
    """Find the files and saved models that a module names, as in `with_name("weights.json")`."""
    places, names = {module.parent, Path.cwd()}, names - {"", "."}
    # Unlike Path's methods, isdir takes any text.
    places |= set(filter(os.path.isdir, [place / name for place in places for name in names]))
    at_home = [name for name in names if name.startswith("~")]
    return named_files([*at_home, *(place / name for place in places for name in names)])


@lru_cache(maxsize=1024)
def _parsed(source: bytes) -> tuple[set[str], set[str]]:
    """Collect the packages that a module imports, and its strings outside `open(name, "a")`."""
    imports, strings, waiting = set[str](), set[str](), list[ast.AST]()
    with ONE_PARSER, suppress(SyntaxError, ValueError):  # compiled, or imported by nothing
        waiting.append(ast.parse(source))
    while waiting:
        match node := waiting.pop():
            case ast.Import():
                imports.update(alias.name for alias in node.names)
            case ast.ImportFrom(module=str(module), level=0):
                imports.add(module)
            case ast.Constant(value=str(text)):
                strings.add(text)
            case _ if not _opens_to_write(node):
                waiting += ast.iter_child_nodes(node)
    return {name.partition(".")[0] for name in imports}, strings


def _opens_to_write(node: ast.AST) -> bool:
    if not (isinstance(node, ast.Call) and ast.unparse(node.func).endswith("open")):
        return False
    given = [*node.args, *(keyword.value for keyword in node.keywords)]
    return any(_WRITING_MODE.fullmatch(str(getattr(each, "value", ""))) for each in given)
