"""The cache folder, and writes that are whole or absent."""

import atexit
import json
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

from zoo.errors import ZooError
from zoo.support.console import say

PACKAGE = Path(__file__).parents[1]

StrPath = str | os.PathLike[str]


def config_dir() -> Path:
    """`zoo/conf` in a wheel, `conf` beside the package in a checkout."""
    return PACKAGE / "conf" if (PACKAGE / "conf").is_dir() else PACKAGE.parent / "conf"


def cache_root() -> Path:
    """`ZOO_CACHE`, else the user's cache folder; with no home to write to, a temporary one."""
    if given := os.environ.get("ZOO_CACHE"):
        return Path(given).expanduser().absolute()
    usual = Path(platformdirs.user_cache_dir("zoo"))
    return usual if can_write(usual) else _passing_cache()


def cache_dir(*parts: str) -> Path:
    folder = cache_root().joinpath(*parts)
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def can_write(folder: Path) -> bool:
    """Creates it if need be."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(folder, os.W_OK)


def _passing_cache() -> Path:
    """Set in the environment, so that this process's workers share it."""
    os.environ["ZOO_CACHE"] = folder = tempfile.mkdtemp(prefix="zoo-cache-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    say("Note", "Your cache folder cannot be written, so nothing is kept. Set ZOO_CACHE to one.")
    return Path(folder)


def parquet_output(given: object) -> Path:
    """Checked before the work starts. The suffix keeps a slip from overwriting scores or videos."""
    path = Path(str(given)).expanduser()
    if path.suffix != ".parquet" or path.is_dir():
        raise ZooError(f"The output {path} must be a file whose name ends in .parquet. Rename it.")
    return path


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
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = _hidden_sibling(target)
    try:
        yield draft
        replace(draft, target)
    finally:
        remove(draft)


def write_json(path: Path, value: object) -> None:
    """Write strict JSON: NaN is an error, because other parsers reject it."""
    with atomic(path) as draft:
        text = json.dumps(value, indent=2, allow_nan=False, ensure_ascii=False)
        draft.write_text(text + "\n", encoding="utf-8")


def _hidden_sibling(path: Path) -> Path:
    # The suffix stays, since some writers choose their format by it.
    return path.with_name(f".draft-{uuid.uuid4().hex[:12]}{path.suffix}")
