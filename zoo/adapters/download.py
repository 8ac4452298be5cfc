"""Files of public repositories: pinned to a commit, checksummed, and fetched once.

Pooch neither resumes a transfer nor honours Retry-After, hence requests and urllib3.
"""

import os
import threading
from collections.abc import Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from http import HTTPStatus
from importlib import resources
from pathlib import Path
from typing import Self
from urllib.parse import quote, urlsplit
from urllib.request import url2pathname

import requests
from filelock import FileLock
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from zoo.errors import ZooError
from zoo.support.digests import file_digest
from zoo.support.files import cache_dir
from zoo.support.progress import progress_bar

ORIGIN = "https://raw.githubusercontent.com"
CONNECTIONS = 8
ATTEMPTS = 5
FIRST_BACKOFF_SECONDS = 0.5
LONGEST_WAIT_SECONDS = 120
TIMEOUT_SECONDS = (3, 20)  # to connect, and between bytes

_TRANSIENT = {408, 429, 500, 502, 503, 504}
_MIRROR_LAYOUT = "a folder or URL laid out owner/repo/commit/path"


@dataclass(frozen=True)
class Repository:
    """A GitHub repository at one commit, with the SHA-256 of each file that zoo may fetch."""

    name: str
    commit: str
    checksums: Mapping[str, str]

    @classmethod
    def pinned(cls, name: str, commit: str) -> Self:
        """With the checksums in `checksums/REPO.sha256`, which is `sha256sum`'s output."""
        listing = resources.files("zoo.adapters") / "checksums" / f"{Path(name).name}.sha256"
        lines = (line.split(maxsplit=1) for line in listing.read_text("utf-8").splitlines())
        return cls(name, commit, {path: checksum for checksum, path in lines})

    def fetch(self, paths: Iterable[str] | None = None) -> Path:
        """Return a local folder that holds `paths` (by default all), each one verified."""
        wanted = {path: self.checksums[path] for path in paths or self.checksums}
        mirror = os.environ.get("ZOO_MIRROR", "")
        if mirror and not mirror.startswith(("http://", "https://")):
            return self._in_folder(mirror, wanted)
        folder = cache_dir("downloads", self.name, self.commit)
        with FileLock(folder / ".lock"):
            absent = {p: digest for p, digest in wanted.items() if not _intact(folder / p, digest)}
            if absent:
                base = f"{(mirror or ORIGIN).rstrip('/')}/{self.name}/{self.commit}"
                _Downloader(base, folder).run(absent, f"Downloading {Path(self.name).name}")
        return folder

    def _in_folder(self, mirror: str, wanted: Mapping[str, str]) -> Path:
        root = url2pathname(urlsplit(mirror).path) if mirror.startswith("file:") else mirror
        folder = Path(root).expanduser() / self.name / self.commit
        for path, checksum in wanted.items():
            if not (folder / path).is_file():
                raise ZooError(
                    f"ZOO_MIRROR has no {folder / path}. Set it to {_MIRROR_LAYOUT}, "
                    "or unset it to download."
                )
            if not _intact(folder / path, checksum):
                raise ZooError(
                    f"{folder / path} has the wrong checksum. Copy the original file there "
                    "again, or unset ZOO_MIRROR to download."
                )
        return folder


def _intact(path: Path, checksum: str) -> bool:
    return path.is_file() and file_digest(path) == checksum


class _TryAgain(Exception):
    def __init__(self, cause: str, after_seconds: float | None = None) -> None:
        super().__init__(cause)
        self.after_seconds = after_seconds


class _Downloader:
    """Fetches files in parallel. The first that fails for good stops the others."""

    def __init__(self, base_url: str, folder: Path) -> None:
        self.base_url = base_url
        self.folder = folder
        self.session = requests.Session()
        self.stopped = threading.Event()
        self.server_answered = False

    def run(self, checksums: Mapping[str, str], description: str) -> None:
        with (
            self.session,
            ThreadPoolExecutor(CONNECTIONS) as pool,
            progress_bar(description, len(checksums)) as show,
        ):
            jobs = [pool.submit(self._fetch, *file) for file in checksums.items()]
            try:
                for done, job in enumerate(as_completed(jobs), 1):
                    job.result()
                    show(done)
            finally:
                self.stopped.set()

    def _fetch(self, path: str, checksum: str) -> None:
        url, target = f"{self.base_url}/{quote(path)}", self.folder / path
        partial = target.with_name(f"{target.name}.part")
        target.parent.mkdir(parents=True, exist_ok=True)
        failures = longest = 0
        while not self.stopped.is_set():
            resumed = _size(partial) > 0
            try:
                self._transfer(url, partial)
            except _TryAgain as setback:
                # A transfer that gets further each time may take as many attempts as it needs.
                failures = 0 if _size(partial) > longest else failures + 1
                longest = max(longest, _size(partial))
                self._back_off(url, setback, failures)
                continue
            if _intact(partial, checksum):
                partial.replace(target)
                return
            partial.unlink()
            if not resumed:  # otherwise the old part may be at fault, so start afresh
                raise ZooError(
                    f"{_public(url)} has the wrong checksum, so it was discarded. Check for a "
                    f"proxy that alters downloads, or set ZOO_MIRROR to {_MIRROR_LAYOUT}."
                )

    def _back_off(self, url: str, setback: _TryAgain, failures: int) -> None:
        wait = setback.after_seconds
        if wait is None:
            wait = FIRST_BACKOFF_SECONDS * 2 ** (failures - 1)
        if failures >= ATTEMPTS or wait > LONGEST_WAIT_SECONDS:
            when = f"in {wait:.0f} s" if setback.after_seconds else "later"
            raise ZooError(
                f"Could not download {_public(url)}: {setback}. Run the command again {when}; "
                "it resumes where it stopped."
            )
        self.stopped.wait(wait)

    def _transfer(self, url: str, partial: Path) -> None:
        start = _size(partial)
        # `partial` holds decoded bytes, so a range must be asked of the uncompressed file.
        headers = {"Range": f"bytes={start}-", "Accept-Encoding": "identity"} if start else {}
        try:
            with self.session.get(
                url, headers=headers, stream=True, timeout=TIMEOUT_SECONDS
            ) as response:
                self.server_answered = True
                if start and response.status_code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
                    return  # nothing is left to fetch; the checksum judges what is there
                _check_status(url, response)
                appending = response.status_code == HTTPStatus.PARTIAL_CONTENT
                with partial.open("ab" if appending else "wb") as file:
                    for chunk in response.iter_content(16384):
                        file.write(chunk)
                        if self.stopped.is_set():
                            raise _TryAgain("stopped")
        except requests.RequestException as error:
            if self.server_answered or "Connection aborted" in str(error):
                raise _TryAgain("the connection was cut") from error
            raise ZooError(
                f"Cannot reach {_public(self.base_url)} ({type(error).__name__}). Connect to "
                f"the network, set ZOO_MIRROR to {_MIRROR_LAYOUT}, or use dataset=demo, "
                "which needs no download."
            ) from error


def _check_status(url: str, response: requests.Response) -> None:
    answer = f"the server answered {response.status_code} {response.reason}"
    if response.status_code in _TRANSIENT:
        try:
            after = Retry().get_retry_after(response.raw)
        except InvalidHeader:
            after = None
        raise _TryAgain(answer, after)
    if not response.ok:
        raise ZooError(
            f"Could not download {_public(url)}: {answer}. Set ZOO_MIRROR to a copy that has "
            f"the file: {_MIRROR_LAYOUT}."
        )


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _public(url: str) -> str:
    """The URL without a password that the mirror's address may hold."""
    parts = urlsplit(url)
    return parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()
