"""Files and folders in the cache, which are made again if they are absent or damaged."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from filelock import FileLock

from zoo.support.digests import source_digest
from zoo.support.files import atomic, writing


def cached(path: Path, make: Callable[[Path], object]) -> Path:
    """`make` is given a path to write the file or folder to, unless it is whole already."""
    with locked(path):
        if not is_whole(path):
            store(path, make)
    return path


def store(path: Path, make: Callable[[Path], object]) -> None:
    with atomic(path) as draft, atomic(_checksum_of(path)) as checksum:
        make(draft)
        checksum.write_text(source_digest(draft))


def is_whole(path: Path) -> bool:
    """Whether it is there as `store` left it."""
    checksum = _checksum_of(path)
    return checksum.is_file() and checksum.read_bytes() == source_digest(path).encode()


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keeps other processes from making the same file."""
    with ExitStack() as held:
        with writing(path):
            held.enter_context(FileLock(f"{path}.lock"))
        yield


def _checksum_of(path: Path) -> Path:
    return Path(f"{path}.checksum")
