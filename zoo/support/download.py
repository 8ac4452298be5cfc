"""Files of public repositories: pinned to a commit, checksummed, and fetched once."""

import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self
from urllib.parse import urlsplit
from urllib.request import url2pathname

from zoo.errors import ZooError
from zoo.support.cache import locked
from zoo.support.console import say
from zoo.support.files import PACKAGE, cache_dir, writing
from zoo.support.progress import progress_bar
from zoo.support.transfer import MIRROR_LAYOUT, Downloader, is_intact

ORIGIN = "https://raw.githubusercontent.com"
FIRST_BACKOFF_SECONDS = 0.5
MANY_FILES = 50
"""GitHub may refuse an anonymous client after 60 requests, so more than this come as an archive."""

_ARCHIVE_ORIGINS = {ORIGIN: "https://github.com"}


@dataclass(frozen=True)
class Repository:
    """A GitHub repository at one commit, with the SHA-256 of each file that zoo may fetch."""

    name: str
    commit: str
    checksums: Mapping[str, str]
    megabytes: float | None = None
    """Of all those files."""

    @classmethod
    def pinned(cls, name: str, commit: str, listing_name: str | None = None) -> Self:
        """With the checksums in `zoo/checksums/REPO.sha256`, which is `sha256sum`'s output.

        `listing_name` takes the place of REPO, for a part that is downloaded by itself.
        """
        folder, short_name = PACKAGE / "checksums", listing_name or Path(name).name
        listing = (folder / f"{short_name}.sha256").read_text("utf-8")
        lines = (line.split(maxsplit=1) for line in listing.splitlines())
        sizes = json.loads((folder / "megabytes.json").read_text("utf-8"))
        checksums = {path: checksum for checksum, path in lines}
        return cls(name, commit, checksums, sizes.get(short_name))

    def fetch(self, paths: Iterable[str] | None = None) -> Path:
        """Return a local folder that holds `paths` (by default all), each one verified."""
        wanted = {
            path: self.checksums[path] for path in (self.checksums if paths is None else paths)
        }
        mirror = os.environ.get("ZOO_MIRROR", "")
        if mirror and not mirror.startswith(("http://", "https://")):
            return self._in_folder(mirror, wanted)
        folder = cache_dir("downloads", self.name, self.commit)
        with locked(folder / "all"), writing(folder):
            absent = {
                p: digest for p, digest in wanted.items() if not is_intact(folder / p, digest)
            }
            if absent:
                self._download((mirror or ORIGIN).rstrip("/"), absent, folder)
        return folder

    def _download(self, origin: str, absent: Mapping[str, str], folder: Path) -> None:
        size = "" if self.megabytes is None else f", {self.megabytes:g} MB"
        part = "" if len(absent) == len(self.checksums) else f"{len(absent)} of "
        say("Note", f"Downloading {self.name}: {part}{len(self.checksums)} files{size}.")
        with progress_bar(f"Downloading {Path(self.name).name}", len(absent)) as show:
            downloader = Downloader(folder, absent, FIRST_BACKOFF_SECONDS, show)
            if len(absent) > MANY_FILES:
                archives = _ARCHIVE_ORIGINS.get(origin, origin)
                downloader.from_archive(f"{archives}/{self.name}/archive/{self.commit}.tar.gz")
                if left := len(downloader.missing):
                    say("Note", f"No archive gave {left} of the files, so they come one by one.")
            downloader.one_by_one(f"{origin}/{self.name}/{self.commit}")

    def _in_folder(self, mirror: str, wanted: Mapping[str, str]) -> Path:
        root = url2pathname(urlsplit(mirror).path) if mirror.startswith("file:") else mirror
        folder = Path(root).expanduser() / self.name / self.commit
        for path, checksum in wanted.items():
            if not (folder / path).is_file():
                raise ZooError(
                    f"ZOO_MIRROR has no {folder / path}. Set it to {MIRROR_LAYOUT}, "
                    "or unset it to download."
                )
            if not is_intact(folder / path, checksum):
                raise ZooError(
                    f"{folder / path} has the wrong checksum. Copy the original file there "
                    "again, or unset ZOO_MIRROR to download."
                )
        return folder
