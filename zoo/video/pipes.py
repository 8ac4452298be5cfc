"""Pipes, copied to temporary files, since a video is read more than once and by other processes."""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from zoo.support.files import StrPath
from zoo.video.source import RawFormat, VideoError

_STANDARD_INPUT = "-"
_OWN_DESCRIPTORS = ("/dev/stdin", "/dev/fd/", "/proc/self/")
_Y4M = b"YUV4MPEG2"


class Pipes:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._copies: dict[str, Path] = {}

    def file_for(self, path: StrPath, raw: RawFormat | None = None) -> StrPath:
        """The path itself, unless it is a pipe. A pipe with a `raw` size holds raw YUV."""
        name = str(path)
        if name not in self._copies and _is_pipe(name):
            self._copies[name] = self._copy(name, raw)
        return self._copies.get(name, path)

    def with_given_names(self, message: str) -> str:
        for name, copy in self._copies.items():
            message = message.replace(str(copy), name)
        return message

    def _copy(self, name: str, raw: RawFormat | None) -> Path:
        copy = Path(tempfile.mkdtemp(dir=self._folder)) / Path(name).name
        try:
            with copy.open("wb") as target:
                if name == _STANDARD_INPUT:
                    shutil.copyfileobj(sys.stdin.buffer, target)
                else:
                    with Path(name).open("rb") as source:
                        shutil.copyfileobj(source, target)
        except OSError as error:
            raise VideoError(
                f"Cannot copy {name} to a temporary file: {error.strerror}. Give a file, or set "
                "TMPDIR to a folder with more room."
            ) from error
        with copy.open("rb") as file:
            headerless = raw and raw.width and not copy.suffix and file.read(len(_Y4M)) != _Y4M
        return copy.rename(copy.with_suffix(".yuv")) if headerless else copy


_current: ContextVar[Pipes | None] = ContextVar("pipes", default=None)


@contextmanager
def kept_pipes() -> Iterator[Pipes]:
    """The copies last until the outermost block ends, so several extractions can share a pipe."""
    if (pipes := _current.get()) is not None:
        yield pipes
        return
    with tempfile.TemporaryDirectory(prefix="zoo-pipes-") as folder:
        token = _current.set(pipes := Pipes(Path(folder)))
        try:
            yield pipes
        finally:
            _current.reset(token)


def _is_pipe(name: str) -> bool:
    is_descriptor = name.startswith(_OWN_DESCRIPTORS) and Path(name).exists()
    return name == _STANDARD_INPUT or is_descriptor or Path(name).is_fifo()
