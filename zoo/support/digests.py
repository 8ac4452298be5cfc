"""The keys of caches: digests of files and of settings."""

import hashlib
import json
import re
from pathlib import Path

from zoo.support.files import atomic, cache_dir, files_under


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
    files = ((path, file) for path in paths for file in files_under(path))
    return digest_of([[file.relative_to(at).as_posix(), file_digest(file)] for at, file in files])


def digest_of(*values: object) -> str:
    """A short stable key for JSON-like values."""
    text = json.dumps(values, sort_keys=True, default=_as_json)
    return hashlib.sha256(text.encode()).hexdigest()[:20]


def _as_json(value: object) -> object:
    """Spell out an array, whose text would leave out all but its ends."""
    return value.tolist() if hasattr(value, "tolist") else str(value)
