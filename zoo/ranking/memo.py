"""What a leaderboard makes of its runs, kept in the cache by all that goes into it."""

import hashlib
import io
import zipfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from zoo.support.digests import code_digest, digest_of
from zoo.support.files import atomic, cache_dir

BOARD_MAKING_CODE = ("adapters", "evaluation", "models", "ranking", "reporting", "table")
_LIBRARIES = ("jinja2", "matplotlib", "numpy", "pandas", "scikit-learn", "scipy")


def memo_path(*key: object) -> Path:
    code = code_digest(*BOARD_MAKING_CODE), library_versions(_LIBRARIES)
    return cache_dir("boards") / digest_of(key, code)


def kept_files(key: Sequence[object], write: Callable[[Path], None]) -> dict[str, bytes]:
    """By name, the files that `write` puts into a folder. `key` must cover all that it reads."""
    path = memo_path(*key).with_suffix(".zip")
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}
    with TemporaryDirectory() as scratch:
        write(Path(scratch))
        files = {file.name: file.read_bytes() for file in sorted(Path(scratch).iterdir())}
    with atomic(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return files


def kept_frames(
    key: Sequence[object], compute: Callable[[], Mapping[str, pd.DataFrame]]
) -> dict[str, pd.DataFrame]:
    """They are read back the first time too, so that a second run cannot differ."""

    def write(folder: Path) -> None:
        for name, frame in compute().items():
            (folder / name).write_bytes(frame.to_parquet())

    return {name: pd.read_parquet(io.BytesIO(own)) for name, own in kept_files(key, write).items()}


def frame_digest(frame: pd.DataFrame) -> str:
    hashes = np.asarray(pd.util.hash_pandas_object(frame)) if frame.size else np.empty(0)
    return digest_of(list(frame.columns), hashlib.sha256(hashes.tobytes()).hexdigest())


@cache
def library_versions(names: tuple[str, ...]) -> dict[str, str]:
    versions = {}
    for name in names:
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions
