"""The cache folder, content digests, and writes that are whole or absent."""

import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

from zoo.errors import ZooError

StrPath = str | os.PathLike[str]


def cache_dir(*parts: str) -> Path:
    root = os.environ.get("ZOO_CACHE") or platformdirs.user_cache_dir("zoo")
    folder = Path(root).expanduser().absolute().joinpath(*parts)
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def parquet_output(given: object) -> Path:
    """Checked before the work starts. The suffix keeps a slip from overwriting scores or videos."""
    path = Path(str(given)).expanduser()
    if path.suffix != ".parquet" or path.is_dir():
        raise ZooError(f"The output {path} must be a file whose name ends in .parquet. Rename it.")
    return path


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def content_digest(path: Path) -> str:
    """`file_digest`, remembered while the file is untouched, since videos run to gigabytes."""
    note = cache_dir("digests") / digest_of(signature(path))
    if note.is_file() and len(known := note.read_text()) == 64:
        return known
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
    files = [file for path in paths for file in ([path] if path.is_file() else path.rglob("*.py"))]
    return digest_of([file_digest(file) for file in sorted(files)])


def digest_of(*values: object) -> str:
    """A short stable key for JSON-like values."""
    text = json.dumps(values, sort_keys=True, default=str)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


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
