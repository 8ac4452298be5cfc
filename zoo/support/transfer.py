"""Fetching checksummed files over HTTP, from a server that may cut, fail or ration requests.

Pooch neither resumes a transfer nor honours Retry-After, hence requests and urllib3.
"""

import hashlib
import tarfile
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path
from typing import IO
from urllib.parse import quote, urlsplit

import requests
import urllib3
from urllib3.util import Retry

from zoo.errors import ZooError
from zoo.support.console import say
from zoo.support.digests import file_digest
from zoo.support.files import atomic

CONNECTIONS = 8
ATTEMPTS = 5
RATIONED_ATTEMPTS = 10
LONGEST_WAIT_SECONDS = 900
TIMEOUT_SECONDS = (3, 20)  # to connect, and between bytes
CHUNK_BYTES = 16384
MIRROR_LAYOUT = "a folder or URL laid out owner/repo/commit/path"

_TRANSIENT = {408, 500, 502, 503, 504}


def is_intact(path: Path, checksum: str) -> bool:
    return path.is_file() and file_digest(path) == checksum


def without_password(url: str) -> str:
    parts = urlsplit(url)
    return parts._replace(netloc=parts.netloc.rpartition("@")[2]).geturl()


class _TryAgain(Exception):
    def __init__(self, cause: str, after_seconds: float | None = None) -> None:
        super().__init__(cause)
        self.after_seconds = after_seconds


class _Rationed(_TryAgain):
    """The server refuses this client for a while, whichever file it asks for."""


class _Refused(ZooError):
    """The server will not give this file."""


@dataclass
class _Pause:
    until: float = 0
    in_a_row: int = 0
    """With no file fetched between them."""


class Downloader:
    """Fills `folder` with the files in `missing`, which maps each path to its SHA-256."""

    def __init__(
        self,
        folder: Path,
        missing: Mapping[str, str],
        first_backoff_seconds: float,
        show: Callable[[float], None],
    ) -> None:
        self.folder = folder
        self.missing = dict(missing)
        self._total = len(missing)
        self._first_backoff_seconds = first_backoff_seconds
        self._show = show
        self._stopped = threading.Event()
        self._server_answered = False
        self._pause = _Pause()
        self._pausing = threading.Lock()

    def from_archive(self, url: str) -> None:
        """Take what a `.tar.gz` has of them, in one request, after any rationing. Whatever fails
        otherwise stays missing."""
        faults = (requests.RequestException, urllib3.exceptions.HTTPError, tarfile.TarError)
        while not self._stopped.wait(max(self._pause.until - time.monotonic(), 0)):
            try:
                self._unpack(url)
                return
            except _Rationed as refusal:
                self._pause_all(url, refusal, time.monotonic())
            except (*faults, EOFError, _TryAgain, _Refused):
                return

    def _unpack(self, url: str) -> None:
        with requests.get(url, stream=True, timeout=TIMEOUT_SECONDS) as response:
            _check_status(url, response)
            response.raw.decode_content = True
            with tarfile.open(fileobj=response.raw, mode="r|*") as archive:
                for member in archive:
                    path = member.name.partition("/")[2]  # below the archive's one folder
                    wanted = member.isfile() and path in self.missing
                    if wanted and (content := archive.extractfile(member)):
                        self._keep_if_intact(path, content)
                    if not self.missing:
                        return

    def one_by_one(self, base_url: str) -> None:
        """In parallel. The first file that fails for good stops the others."""
        with requests.Session() as session, ThreadPoolExecutor(CONNECTIONS) as pool:
            jobs = {
                pool.submit(self._fetch, session, f"{base_url}/{quote(path)}", path): path
                for path in self.missing
            }
            try:
                for job in as_completed(jobs):
                    job.result()
                    self._count(jobs[job])
            finally:
                self._stopped.set()

    def _count(self, path: str) -> None:
        del self.missing[path]
        self._show(self._total - len(self.missing))

    def _keep_if_intact(self, path: str, content: IO[bytes]) -> None:
        data = content.read()
        if hashlib.sha256(data).hexdigest() == self.missing[path]:
            with atomic(self.folder / path) as draft:
                draft.write_bytes(data)
            self._count(path)

    def _fetch(self, session: requests.Session, url: str, path: str) -> None:
        target = self.folder / path
        partial = target.with_name(f"{target.name}.part")
        target.parent.mkdir(parents=True, exist_ok=True)
        failures = longest = 0
        while not self._stopped.wait(max(self._pause.until - time.monotonic(), 0)):
            resumed, asked_at = _size(partial) > 0, time.monotonic()
            try:
                self._transfer(session, url, partial)
            except _Rationed as refusal:
                self._pause_all(url, refusal, asked_at)
                continue
            except _TryAgain as setback:
                # A transfer that gets further each time may take as many attempts as it needs.
                failures = 0 if _size(partial) > longest else failures + 1
                longest = max(longest, _size(partial))
                self._stopped.wait(self._wait(url, setback, failures, ATTEMPTS))
                continue
            if is_intact(partial, self.missing[path]):
                partial.replace(target)
                self._pause.in_a_row = 0
                return
            partial.unlink()
            if not resumed:  # otherwise the old part may be at fault, so start afresh
                raise ZooError(
                    f"{without_password(url)} has the wrong checksum, so it was discarded. Check "
                    f"for a proxy that alters downloads, or set ZOO_MIRROR to {MIRROR_LAYOUT}."
                )

    def _pause_all(self, url: str, refusal: _Rationed, asked_at: float) -> None:
        with self._pausing:
            if asked_at < self._pause.until:
                return  # another thread met the same refusal first
            self._pause.in_a_row += 1
            seconds = self._wait(url, refusal, self._pause.in_a_row, RATIONED_ATTEMPTS)
            self._pause.until = time.monotonic() + seconds
            say(
                "Note",
                f"The server limits requests ({refusal}). Waiting {seconds:.3g} s, with "
                f"{len(self.missing)} files to go.",
            )

    def _wait(self, url: str, setback: _TryAgain, failures: int, attempts: int) -> float:
        """Seconds until the next attempt. Raises if there is to be none."""
        seconds = setback.after_seconds or self._first_backoff_seconds * 2 ** (failures - 1)
        if failures >= attempts or seconds > LONGEST_WAIT_SECONDS:
            when = f"in {seconds:.0f} s" if setback.after_seconds else "later"
            raise ZooError(
                f"Could not download {without_password(url)}: {setback}. Run the command again "
                f"{when}; it resumes where it stopped."
            )
        return float(seconds)

    def _transfer(self, session: requests.Session, url: str, partial: Path) -> None:
        start = _size(partial)
        # `partial` holds decoded bytes, so a range must be asked of the uncompressed file.
        headers = {"Range": f"bytes={start}-", "Accept-Encoding": "identity"} if start else {}
        try:
            with session.get(
                url, headers=headers, stream=True, timeout=TIMEOUT_SECONDS
            ) as response:
                self._server_answered = True
                if start and response.status_code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:
                    return  # nothing is left to fetch; the checksum judges what is there
                _check_status(url, response)
                appending = response.status_code == HTTPStatus.PARTIAL_CONTENT
                with partial.open("ab" if appending else "wb") as file:
                    for chunk in response.iter_content(CHUNK_BYTES):
                        file.write(chunk)
                        if self._stopped.is_set():
                            raise _TryAgain("stopped")
        except requests.RequestException as error:
            hung_up = any(isinstance(x, urllib3.exceptions.ProtocolError) for x in error.args)
            if self._server_answered or hung_up:
                raise _TryAgain("the connection was cut") from error
            raise ZooError(
                f"Cannot reach {urlsplit(without_password(url)).netloc} ({type(error).__name__}). "
                f"Connect to the network, set ZOO_MIRROR to {MIRROR_LAYOUT}, or use dataset=demo, "
                "which needs no download."
            ) from error


def _check_status(url: str, response: requests.Response) -> None:
    if response.ok:
        return
    status, told = response.status_code, _seconds_told(response)
    answer = f"it answered {status} {response.reason}"
    forbidden_for_now = status == HTTPStatus.FORBIDDEN and told is not None
    if status == HTTPStatus.TOO_MANY_REQUESTS or forbidden_for_now:
        raise _Rationed(answer, told)
    if status in _TRANSIENT:
        raise _Rationed(answer, told) if told else _TryAgain(answer)
    raise _Refused(
        f"Could not download {without_password(url)}: {answer}. Set ZOO_MIRROR to a copy that has "
        f"the file: {MIRROR_LAYOUT}."
    )


def _seconds_told(response: requests.Response) -> float | None:
    """By Retry-After, or by the time at which GitHub renews a spent allowance."""
    with suppress(urllib3.exceptions.InvalidHeader):
        if (seconds := Retry().get_retry_after(response.raw)) is not None:
            return seconds
    renewal = response.headers.get("X-RateLimit-Reset", "")
    if response.headers.get("X-RateLimit-Remaining") == "0" and renewal.isdecimal():
        return max(int(renewal) - time.time(), 0)
    return None


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0
