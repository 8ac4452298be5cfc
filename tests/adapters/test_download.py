import hashlib
import socket
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from zoo.adapters import download
from zoo.adapters.download import Repository
from zoo.errors import ZooError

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
    assert len(server.requests) == download.ATTEMPTS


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
