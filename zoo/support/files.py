"""The cache folder, and writes that are whole or absent."""

import json
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from errno import EACCES, EDQUOT, EEXIST, EFBIG, ENOSPC, ENOTDIR, EPERM, EROFS
from pathlib import Path

import platformdirs

from zoo.errors import CacheError, ZooError

PACKAGE = Path(__file__).parents[1]
MANIFEST = "model.json"
"""The main file of a saved model."""

StrPath = str | os.PathLike[str]
_UNWRITABLE = (EACCES, EDQUOT, EEXIST, EFBIG, ENOSPC, ENOTDIR, EPERM, EROFS)


def config_dir() -> Path:
    """`zoo/conf` in a wheel, `conf` beside the package in a checkout."""
    return PACKAGE / "conf" if (PACKAGE / "conf").is_dir() else PACKAGE.parent / "conf"


def cache_root() -> Path:
    given = os.environ.get("ZOO_CACHE") or platformdirs.user_cache_dir("zoo")
    return Path(given).expanduser().absolute()


def cache_dir(*parts: str) -> Path:
    folder = cache_root().joinpath(*parts)
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    return folder


@contextmanager
def writing(target: Path) -> Iterator[None]:
    """A failure to write into the cache becomes a `CacheError`, so that no input is blamed."""
    try:
        yield
    except OSError as error:
        if error.errno in _UNWRITABLE and target.is_relative_to(cache_root()):
            raise CacheError(
                f"Cannot write to the cache at {cache_root()}: {error.strerror}. Make room there, "
                "or set ZOO_CACHE to a folder that can be written."
            ) from error
        raise


def can_write(folder: Path) -> bool:
    """Creates it if need be."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(folder, os.W_OK)


def files_under(path: Path) -> list[Path]:
    """List a file, or all of a folder's that are not hidden."""
    found = [path] if path.is_file() else sorted(path.rglob("[!.]*"))
    return [file for file in found if file.is_file() and "__pycache__" not in file.parts]


def named_files(setting: object) -> Iterator[Path]:
    """The files that a setting names at any depth, and those of the saved models that it names."""
    if isinstance(setting, Mapping | list | tuple):
        for inner in setting.values() if isinstance(setting, Mapping) else setting:
            yield from named_files(inner)
    elif isinstance(setting, str | Path) and str(setting):
        with suppress(OSError, RuntimeError):  # text that cannot be a path
            path = Path(setting).expanduser()
            yield from [path] if path.is_file() else ()
            for folder in (path, path / "model"):
                yield from files_under(folder) if (folder / MANIFEST).is_file() else ()


def require_no_input(outputs: Iterable[Path], inputs: Iterable[StrPath]) -> None:
    """Refuse to replace a file that the command reads, under any name or link."""
    existing = {_identity(path): path for path in outputs if path.exists()}
    for given in inputs if existing else ():
        with suppress(OSError):  # an input that is absent is reported by its reader
            if output := existing.get(_identity(Path(given).expanduser())):
                raise ZooError(f"The output {output} is also an input ({given}). Choose another.")


def _identity(path: Path) -> tuple[int, int]:
    return (status := path.stat()).st_dev, status.st_ino


def remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def replace(source: Path, target: Path) -> None:
    """Move a file or folder over `target`, which stays until its successor is in place."""
    if not (source.is_dir() and target.is_dir()):
        source.replace(target)
        return
    retired = target.rename(_hidden_sibling(target))
    source.rename(target)
    remove(retired)


@contextmanager
def atomic(target: Path) -> Iterator[Path]:
    """Yield a path to write a file or folder to; it becomes `target` if the block succeeds."""
    with writing(target):
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = _hidden_sibling(target)
        try:
            yield draft
            replace(draft, target)
        finally:
            if draft.exists():
                remove(draft)


def write_json(path: Path, value: object) -> None:
    """Write strict JSON: NaN is an error, because other parsers reject it."""
    with atomic(path) as draft:
        text = json.dumps(value, indent=2, allow_nan=False, ensure_ascii=False)
        draft.write_text(text + "\n", encoding="utf-8")


def _hidden_sibling(path: Path) -> Path:
    # The suffix stays, since some writers choose their format by it.
    return path.with_name(f".draft-{uuid.uuid4().hex[:12]}{path.suffix}")
