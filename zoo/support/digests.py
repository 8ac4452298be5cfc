"""The keys of caches: digests of files, of settings and of code."""

import hashlib
import json
import re
import sys
import uuid
from functools import cache
from pathlib import Path

from zoo.support.files import PACKAGE, atomic, cache_dir

_PROCESS = uuid.uuid4().hex


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def content_digest(path: Path) -> str:
    """`file_digest`, remembered while the file is untouched, since videos run to gigabytes."""
    note = cache_dir("digests") / digest_of(signature(path))
    if note.is_file() and re.fullmatch(b"[0-9a-f]{64}", known := note.read_bytes()):
        return known.decode()
    digest = file_digest(path)
    with atomic(note) as draft:
        draft.write_text(digest)
    return digest


def signature(path: Path) -> list[object]:
    """Changes whenever the file does, or appears, or goes."""
    try:
        status = path.stat()
    except OSError:
        return [str(path)]
    return [str(path.resolve()), status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def source_digest(*paths: Path) -> str:
    """Of the files at or under `paths`, for caches that new code must not reuse."""
    digests = []
    for path in paths:
        for file in [path] if path.is_file() else sorted(path.rglob("[!.]*")):
            if file.is_file() and "__pycache__" not in file.parts:
                digests.append([file.relative_to(path).as_posix(), file_digest(file)])
    return digest_of(digests)


@cache
def code_digest(*parts: str) -> str:
    """Of whole folders or modules of zoo, and of the two layers that all code stands on.

    It is taken once in a process, which goes on running the code that it has loaded.
    """
    return source_digest(*(PACKAGE / part for part in (*parts, "support", "errors.py")))


def class_digest(kind: type) -> str:
    """Of the code outside zoo that a user's class is made of: that of its bases, and of the
    loaded modules beside them or in their package, which it may call."""
    files = set()
    for base in kind.__mro__:
        top = base.__module__.partition(".")[0]
        if top in ("zoo", "sklearn", *sys.stdlib_module_names):
            continue
        if (file := getattr(sys.modules.get(top), "__file__", None)) is None:
            return f"{_PROCESS} {id(kind)}"  # defined in a notebook, so kept for no other process
        files |= _loaded_beside(Path(file))
    return digest_of([file_digest(file) for file in sorted(files) if file.is_file()])


def _loaded_beside(file: Path) -> set[Path]:
    if file.name == "__init__.py":
        return set(file.parent.rglob("*.py"))
    packages = [marker.parent for marker in file.parent.glob("*/__init__.py")]
    loaded = [package for package in packages if package.name in sys.modules]
    modules = [module for module in file.parent.glob("*.py") if module.stem in sys.modules]
    return {file, *modules, *(module for package in loaded for module in package.rglob("*.py"))}


def digest_of(*values: object) -> str:
    """A short stable key for JSON-like values."""
    text = json.dumps(values, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:20]
