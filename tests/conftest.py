import gc
import os
import re
import shutil
import subprocess
from contextlib import contextmanager

import pytest
from helpers import ROOT, SHARED, simulated_table, write_clip
from hydra.core.global_hydra import GlobalHydra

from zoo import config
from zoo.extraction import batch
from zoo.support import download, processes
from zoo.video.encode import Encoding, transcode
from zoo.video.scenes import Scene
from zoo.video.source import Video

SLOW_FIXTURES = {"shared", "mirror", "cluster", "worker_processes"}


def pytest_itemcollected(item):
    if SLOW_FIXTURES.intersection(item.fixturenames):
        item.add_marker(pytest.mark.slow)


def pytest_configure():
    """Each core runs tests of its own, so a library's idle threads would only take its time."""
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "OPENCV_FOR_THREADS_NUM"):
        os.environ.setdefault(name, "1")
    # Frames are made and freed all the time, and need not go back to the system in between.
    for name in ("MALLOC_MMAP_THRESHOLD_", "MALLOC_TRIM_THRESHOLD_"):
        os.environ.setdefault(name, str(32 << 20))
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def common_folder(tmp_path_factory, worker_id):
    """One for all of a session's processes, so that each table and clip is made once."""
    own = tmp_path_factory.getbasetemp()
    return own if worker_id == "master" else own.parent


@pytest.fixture(scope="session", autouse=True)
def _isolated(tmp_path_factory, common_folder):
    """No test touches the user's cache, their MLflow store or the network."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ZOO_CACHE", str(common_folder / "cache"))
        patch.setenv("ZOO_MIRROR", str(tmp_path_factory.mktemp("no_mirror")))
        patch.setenv("MLFLOW_DISABLE_TELEMETRY", "true")
        patch.setenv("LOKY_MAX_CPU_COUNT", "1")  # a test of several cores asks for them
        patch.setenv("DVC_NO_ANALYTICS", "true")
        patch.delenv("MLFLOW_TRACKING_URI", raising=False)
        patch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # each process would compile zoo
        patch.setattr(download, "ORIGIN", "http://127.0.0.1:9")
        yield


@pytest.fixture(scope="module", autouse=True)
def _quick_collections():
    """Each libvmaf graph is freed by a collection, which need not walk all that was imported."""
    gc.collect()
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def _in_this_process():
    """A worker process takes longer to start than a test's clip to measure."""

    def in_turn(function, tasks, count, tick):
        return ((key, function(*task)) for key, task in tasks.items())

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(batch, "in_processes", in_turn)
        yield


@pytest.fixture(scope="session", autouse=True)
def _configs_read_once():
    """Those of zoo's own folder, which no test edits."""
    choices, loader, known = config.choices, config._loader, {}

    def remembered(key, read):
        sources = GlobalHydra.instance().config_loader().get_sources()
        if any(source.provider in ("command-line", "plug-in") for source in sources):
            return read()
        if (key := (config.config_dir(), *key)) not in known:
            known[key] = read()
        return known[key]

    def remembered_choices(group):
        with config._hydra():
            return list(remembered([group], lambda: choices(group)))

    @contextmanager
    def remembering_loader(group):
        with loader(group) as load:
            yield lambda name: remembered([group, name], lambda: load(name))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(config, "choices", remembered_choices)
        patch.setattr(config, "_loader", remembering_loader)
        yield


@pytest.fixture
def worker_processes(monkeypatch):
    """For tests of the workers themselves."""
    monkeypatch.setattr(batch, "in_processes", processes.in_processes)


@pytest.fixture(scope="session")
def _quick_configs(tmp_path_factory):
    folder = shutil.copytree(ROOT / "conf", tmp_path_factory.mktemp("quick") / "conf")
    for file in [*folder.glob("model/*.yaml"), *folder.glob("base/*.yaml")]:
        text = re.sub(r"(?m)^(n_trees|trials|networks): \d+", r"\1: 2", file.read_text())
        text = re.sub(r"(?m)^decays: .*", "decays: [0.7]", text)
        file.write_text(re.sub(r"(?m)^(selection_threshold): \S+", r"\1: 0", text))
    return folder


@pytest.fixture
def quick_models(_quick_configs, monkeypatch):
    """For tests of the harness, to which a model's accuracy does not matter."""
    for module in ("zoo.config", "zoo.cli.hydra_app"):
        monkeypatch.setattr(f"{module}.config_dir", lambda: _quick_configs)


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
