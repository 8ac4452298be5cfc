"""A scheduler and two worker processes on loopback, started as a user would start them."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from threading import Event, Thread

import pandas as pd
import psutil
import pytest
from distributed import Client
from helpers import failure, write_clip, zoo

from zoo.table import write_table
from zoo.video.scenes import Scene

MORTAL = """
import os, signal
from pathlib import Path
from zoo.models import Hyfu

class Mortal(Hyfu):
    def fit(self, X, y):
        try:
            Path("doomed").rename("died")
        except FileNotFoundError:
            return super().fit(X, y)
        os.kill(os.getpid(), signal.SIGKILL)
"""
PLUGIN = """
from zoo.models import Input, ScalarModel

class Echo(ScalarModel):
    def inputs(self):
        return (Input("meta", ("meta.fps", "meta.height"), need="metadata"),)

    def _fit_mos(self, features, mos, keys):
        pass

    def _predict_mos(self, features):
        return 1 + features["{column}"].to_numpy(float) / 1000
"""


@pytest.fixture
def cluster(tmp_path, quick_models, monkeypatch):
    Path("conf/model").mkdir(parents=True)
    Path("conf/mortal.py").write_text(MORTAL)
    Path("conf/model/mortal.yaml").write_text("_target_: mortal.Mortal\nn_trees: 5")
    monkeypatch.setenv("ZOO_CACHE", str(tmp_path / "cluster_cache"))
    monkeypatch.setenv("DASK_TEMPORARY_DIRECTORY", str(tmp_path))
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "conf")}
    common = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    common += "--scheduler-file", "scheduler.json"
    worker = "worker", "--nthreads", "1", "--no-nanny"
    processes = [
        psutil.Popen(
            [sys.executable, "-m", "dask", *role, *common],
            env=environment,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )
        for role in (("scheduler", "--port", "0"), worker, worker)
    ]
    try:
        with Client(scheduler_file="scheduler.json", timeout=120, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        yield ("engine=dask", f"engine.address='{address}'"), processes[1:]
    finally:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.kill()
            process.wait()


def survivors(workers):
    return sum(worker.poll() is None for worker in workers)


def test_a_killed_worker_loses_no_model_and_changes_no_figure(cluster, table, monkeypatch):
    def ranking(*more):
        settings = "table=table.parquet", "models=[mortal,khan,vmaf]", "mlflow.enabled=false"
        zoo("leaderboard", *settings, "output=board", "plots=null", *more, "--config-dir", "conf")
        return pd.read_csv("board/leaderboard.csv").drop(columns="seconds")

    engine, workers = cluster
    write_table(table, "table.parquet")
    Path("doomed").touch()
    on_cluster = ranking(*engine)
    assert (Path("died").exists(), survivors(workers)) == (True, 1)
    assert set(on_cluster["status"]) == {"ok"}
    monkeypatch.setenv("ZOO_CACHE", str(Path("local_cache").absolute()))
    pd.testing.assert_frame_equal(on_cluster, ranking("jobs=1"))


def test_a_killed_worker_loses_no_video(cluster, monkeypatch):
    def kill_one_at_work():
        while not finished.is_set() and not (busy := [w for w in workers if w.children()]):
            time.sleep(0.01)
        if not finished.is_set():
            for process in (busy[0], *busy[0].children()):
                process.kill()

    def prepared(*more):
        settings = "dataset=csv", "dataset.path=own.csv", "dataset.features=[bitstream]"
        zoo("prepare", *settings, *more, "output=own.parquet")
        return pd.read_parquet("own.parquet")

    (engine, workers), finished = cluster, Event()
    clips = [write_clip(f"{i}.mp4", Scene(i).frames(96, 64, 4), qp=30) for i in range(4)]
    Path("own.csv").write_text("video,mos\n" + "".join(f"{clip},3\n" for clip in clips))
    Thread(target=kill_one_at_work).start()
    try:
        on_cluster = prepared(*engine)
    finally:
        finished.set()
    assert (on_cluster["bitstream.qp_mean"].count(), survivors(workers)) == (4, 1)
    monkeypatch.setenv("ZOO_CACHE", str(Path("local_cache").absolute()))
    pd.testing.assert_frame_equal(on_cluster, prepared("jobs=1"))


def test_pairs_are_scored_on_the_cluster_from_another_folder(cluster, monkeypatch, capsys):
    def scores(*arguments):
        zoo("predict", *arguments, "--json")
        return json.loads(capsys.readouterr().out)

    on_cluster = "--dask", cluster[0][1].split("'")[1]
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    monkeypatch.setenv("ZOO_CACHE", str(Path("local_cache").absolute()))
    for seed in range(2):
        frames = list(Scene(seed).frames(96, 64, 4))
        write_clip(f"{seed}.nut", frames), write_clip(f"{seed}.mp4", frames, qp=35)
    Path("pairs.csv").write_text("video,reference\n0.mp4,0.nut\n1.mp4,1.nut\n")
    both, one = (
        scores("pairs.csv", *on_cluster),
        scores("0.mp4", "--reference", "0.nut", *on_cluster),
    )
    zoo("extract", "1.mp4", "--features", "bitstream", "--output", "out.parquet", *on_cluster)
    assert "1 of 1" in capsys.readouterr().out
    assert not list(Path("local_cache").rglob("*.npz"))
    assert both == scores("pairs.csv")
    assert one == both[:1]


def test_two_runs_at_once_keep_their_own_plugins_of_one_name(cluster, table):
    """With one model, it is the folds that are spread over the workers."""

    def started(folder, column):
        Path(folder).mkdir()
        Path(folder, "lab.py").write_text(PLUGIN.format(column=column))
        write_table(table, f"{folder}/table.parquet")
        command = "leaderboard", "--plugin", "lab", "models=[echo]", "table=table.parquet"
        return subprocess.Popen(
            [sys.executable, "-m", "zoo", *command, "mlflow.enabled=false", *quick, *cluster[0]],
            cwd=folder,
        )

    quick = "protocol.folds=2", "plots=null", "output=run"
    columns = {"first": "meta.fps", "second": "meta.height"}
    runs = [started(*each) for each in columns.items()]
    assert [run.wait() for run in runs] == [0, 0]
    for folder, column in columns.items():
        found = pd.read_csv(f"{folder}/run/per_model/simulated/echo.csv").set_index("stimulus")
        expected = 1 + table.rows.set_index("stimulus")[column] / 1000
        assert found["prediction"].to_dict() == pytest.approx(expected.to_dict())


def test_a_cluster_is_not_needed_for_a_table_of_numbers(capsys):
    Path("rows.csv").write_text("vmaf,bitrate_kbps\n80,3000\n")
    zoo("predict", "rows.csv", "--dask", "tcp://127.0.0.1:1")
    assert "makes no use of --dask" in capsys.readouterr().err


@pytest.mark.slow
def test_no_scheduler_is_one_line(capsys):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"engine.address='tcp://127.0.0.1:{closed.getsockname()[1]}'"
        refusal = failure(capsys, "prepare", "engine=dask", address, "engine.timeout_seconds=1")
    assert "No Dask scheduler answers" in refusal
