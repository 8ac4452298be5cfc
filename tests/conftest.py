import gc
import os
import subprocess

import pytest
from helpers import SHARED, simulated_table, write_clip

from zoo.support import download
from zoo.video.encode import Encoding, transcode
from zoo.video.scenes import Scene
from zoo.video.source import Video


@pytest.fixture(scope="session", autouse=True)
def _isolated(tmp_path_factory):
    """No test touches the user's cache, their MLflow store or the network."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ZOO_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("ZOO_MIRROR", str(tmp_path_factory.mktemp("no_mirror")))
        patch.setenv("MLFLOW_DISABLE_TELEMETRY", "true")
        patch.setenv("DVC_NO_ANALYTICS", "true")
        patch.delenv("MLFLOW_TRACKING_URI", raising=False)
        patch.setattr(download, "ORIGIN", "http://127.0.0.1:9")
        yield


@pytest.fixture(scope="module", autouse=True)
def _quick_collections():
    """Each libvmaf graph is freed by a collection, which need not walk all that was imported."""
    gc.unfreeze()
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("needs the datasets and clips in ../shared")
    return SHARED / "data"


@pytest.fixture(scope="session")
def _mirror_folder(shared):
    unpack = ["bash", os.fspath(SHARED / "bin" / "mirror")]
    return subprocess.run(unpack, capture_output=True, text=True, check=True).stdout.strip()


@pytest.fixture
def mirror(_mirror_folder, monkeypatch):
    monkeypatch.setenv("ZOO_MIRROR", _mirror_folder)
    return _mirror_folder


@pytest.fixture(scope="session")
def table():
    return simulated_table()


@pytest.fixture(scope="session")
def source(tmp_path_factory):
    """Two seconds of generated video, 192×128 at 30 fps."""
    scene = Scene(3, pan=(3, 1), objects=2)
    return write_clip(tmp_path_factory.mktemp("source") / "source.nut", scene.frames(192, 128, 60))


@pytest.fixture(scope="session")
def encode(source):
    path = source.with_name("encode.mp4")
    transcode(Video(source), path, Encoding(qp=32, gop=15))
    return path
