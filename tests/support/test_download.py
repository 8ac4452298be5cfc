import hashlib
import io
import socket
import tarfile
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest
from helpers import ROOT

from zoo.errors import ZooError
from zoo.support import download, transfer
from zoo.support.download import Repository

BODY = bytes(range(256)) * 400
REPOSITORY = Repository("owner/repo", "abc", {"dir/a file.bin": hashlib.sha256(BODY).hexdigest()})


@pytest.fixture
def server(monkeypatch, tmp_path):
    """Plays the steps in `server.script`, then serves the file."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            step = running.script.pop(0) if running.script else "whole"
            start = int(self.headers.get("Range", "bytes=0-")[6:-1])
            running.requests.append((self.path, start, time.monotonic()))
            body = {"wrong": BODY[::-1]}.get(step, BODY)[start:]
            status, wait = step if isinstance(step, tuple) else (206 if start else 200, None)
            self.send_response(status)
            if wait:
                self.send_header("Retry-After", str(wait))
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[:40000] if step == "cut" else body)

        def log_message(self, *arguments):
            pass

    running = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    running.script, running.requests = [], []
    running.handle_error = lambda *_: None
    threading.Thread(target=running.serve_forever, args=(0.02,), daemon=True).start()
    monkeypatch.setenv("ZOO_MIRROR", f"http://127.0.0.1:{running.server_port}")
    monkeypatch.setenv("ZOO_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(download, "FIRST_BACKOFF_SECONDS", 0.01)
    yield running
    running.shutdown()
    running.server_close()


def fetched():
    return (REPOSITORY.fetch() / "dir/a file.bin").read_bytes()


def test_a_file_is_fetched_once(server):
    assert fetched() == fetched() == BODY
    assert [path for path, *_ in server.requests] == ["/owner/repo/abc/dir/a%20file.bin"]


def test_a_damaged_copy_is_fetched_again(server):
    (REPOSITORY.fetch() / "dir/a file.bin").write_bytes(b"damaged")
    assert fetched() == BODY


def test_404_is_not_retried(server):
    server.script = [(404, None)]
    with pytest.raises(ZooError, match=r"404.*ZOO_MIRROR"):
        fetched()
    assert len(server.requests) == 1


@pytest.mark.slow
def test_429_waits_as_long_as_it_is_told(server):
    server.script = [(429, 1)]
    assert fetched() == BODY
    assert server.requests[1][2] - server.requests[0][2] >= 1


def test_a_very_long_wait_is_left_to_the_user(server):
    server.script = [(429, 3600)]
    with pytest.raises(ZooError, match="again in 3600 s"):
        fetched()


def test_a_server_that_keeps_failing_is_given_up(server):
    server.script = [(503, None)] * 20
    with pytest.raises(ZooError, match="503"):
        fetched()
    assert len(server.requests) == transfer.ATTEMPTS


def test_a_cut_connection_resumes(server):
    server.script = ["cut", "cut"]
    assert fetched() == BODY
    starts = [start for _, start, _ in server.requests]
    assert 0 == starts[0] < starts[1] < starts[2]


def test_a_wrong_checksum_leaves_no_file(server, tmp_path):
    server.script = ["wrong"]
    with pytest.raises(ZooError, match="wrong checksum"):
        fetched()
    assert not list(tmp_path.rglob("*.bin*"))


def test_without_a_network_it_says_what_to_do(monkeypatch, tmp_path):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setattr(download, "ORIGIN", f"http://127.0.0.1:{closed.getsockname()[1]}")
        monkeypatch.delenv("ZOO_MIRROR")
        monkeypatch.setenv("ZOO_CACHE", str(tmp_path))
        with pytest.raises(ZooError, match=r"Cannot reach.*ZOO_MIRROR.*dataset=demo"):
            fetched()


def test_a_mirror_folder_is_checked_too(monkeypatch, tmp_path):
    monkeypatch.setenv("ZOO_MIRROR", str(tmp_path))
    with pytest.raises(ZooError, match="ZOO_MIRROR has no"):
        fetched()
    copy = tmp_path / "owner/repo/abc/dir/a file.bin"
    copy.parent.mkdir(parents=True)
    copy.write_bytes(b"other")
    with pytest.raises(ZooError, match="wrong checksum"):
        fetched()
    copy.write_bytes(BODY)
    assert fetched() == BODY


@pytest.mark.slow
def test_a_403_is_final_unless_it_says_when_to_come_back(server):
    server.script = [(403, 1), (403, None)]
    with pytest.raises(ZooError, match=r"403.*ZOO_MIRROR"):
        fetched()
    assert server.requests[1][2] - server.requests[0][2] >= 1


FILES = {f"logs/{index}.json": str(index).encode() * 99 for index in range(130)}
MANY = Repository(
    "owner/many", "abc", {path: hashlib.sha256(x).hexdigest() for path, x in FILES.items()}, 0.03
)


def archive_of(files):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz", compresslevel=0) as archive:
        for path, content in files.items():
            member = tarfile.TarInfo(f"many-abc/{path}")
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return packed.getvalue()


@pytest.fixture
def rationing(server):
    """Serves `FILES`, and refuses every request for a while after each 60."""
    lock, server.archive, server.refusal, server.closed_until = threading.Lock(), None, {}, 0
    server.served = []

    def respond(handler):
        status, headers, body = 404, {}, b""
        path = handler.path.removeprefix("/owner/many/abc/")
        with lock:
            server.requests.append(path)
            if time.monotonic() < server.closed_until:
                status, headers = server.refusal
            elif path == "/owner/many/archive/abc.tar.gz" and server.archive:
                status, body = 200, server.archive
            elif path in FILES:
                status, body = 200, FILES[path]
                server.served.append(path)
                if len(server.served) % 60 == 0 and server.refusal:
                    server.closed_until = time.monotonic() + 0.6
        handler.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            handler.send_header(name, str(value))
        handler.end_headers()
        handler.wfile.write(body)

    server.RequestHandlerClass.do_GET = respond
    return server


def all_fetched():
    folder = MANY.fetch()
    return {path: (folder / path).read_bytes() for path in FILES}


def test_many_files_come_in_one_request_after_their_size(rationing, capsys, tmp_path):
    rationing.archive = archive_of({"../../../../escaped": b"x", "other": b"x"} | FILES)
    assert all_fetched() == FILES
    assert len(rationing.requests) == 1
    assert "130 files, 0.03 MB" in capsys.readouterr().err
    assert not [*tmp_path.rglob("escaped"), *tmp_path.rglob("other")]


@pytest.mark.slow
def test_a_refusal_of_the_archive_is_waited_out(rationing, capsys):
    rationing.archive, rationing.refusal = archive_of(FILES), (429, {"Retry-After": 1})
    rationing.closed_until = time.monotonic() + 0.5
    assert all_fetched() == FILES
    assert set(rationing.requests) == {"/owner/many/archive/abc.tar.gz"}
    assert "Waiting" in capsys.readouterr().err


@pytest.mark.slow
def test_what_an_archive_spoils_or_cuts_off_comes_singly(rationing):
    packed = archive_of(FILES | {"logs/3.json": b"altered"})
    rationing.archive = packed[: len(packed) * 3 // 4]
    assert all_fetched() == FILES
    assert {"logs/3.json", "logs/129.json"} <= set(rationing.served)
    assert "logs/4.json" not in rationing.served


@pytest.mark.slow
@pytest.mark.parametrize("refusal", [(429, {}), (403, {"Retry-After": 1})])
def test_without_an_archive_it_sits_out_each_refusal_and_says_so(rationing, capsys, refusal):
    rationing.refusal = refusal
    assert all_fetched() == FILES
    assert "Waiting" in capsys.readouterr().err
    assert len(rationing.requests) < 2 * len(FILES)


ADDED_PIXELS = ("image_quality_test", "INRS-videos")
PARTS_OF = {
    "INRS-videos": "INRS*",
    "lpips": "vmaf",
    "WaterlooSQoE-I": "ksqi",
    "WaterlooSQoE-II": "ksqi",
}


def test_the_stated_sizes_are_those_of_the_files(mirror):
    for listing in (ROOT / "zoo/checksums").glob("*.sha256"):
        name = PARTS_OF.get(listing.stem, listing.stem)
        (folder,) = Path(mirror).glob(f"*/{name}/*")
        repository = Repository.pinned(listing.stem, folder.name)
        if (
            listing.stem in ADDED_PIXELS
            and not (folder / max(repository.checksums, key=len)).exists()
        ):
            continue
        size = sum((folder / path).stat().st_size for path in repository.checksums)
        assert repository.megabytes == pytest.approx(size / 1e6, rel=0.05), listing.stem
