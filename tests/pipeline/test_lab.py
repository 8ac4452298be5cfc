"""The walk-through of docs/pipeline.md, in a copy of the checkout."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import mlflow
import numpy as np
import pandas as pd
import pytest
import requests
from helpers import ROOT, assert_previews, mlflow_server, simulated_table, texture, write_clip

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::DeprecationWarning")]

COLUMNS = ["stimulus", "content", "mos", "meta.bitrate_kbps", "meta.fps", "metric.vmaf"]


@pytest.fixture(autouse=True)
def _checkout(tmp_path, monkeypatch):
    checkout = tmp_path / "checkout"
    for name in ("zoo", "conf", "metrics"):
        shutil.copytree(ROOT / name, checkout / name)
    for name in ("dvc.yaml", "params.yaml", ".dvcignore", ".gitignore", ".dvc/config"):
        (checkout / name).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / name, checkout / name)
    (checkout / ".dvc/.gitignore").write_text("/tmp\n/cache\n")
    monkeypatch.chdir(checkout)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("PYTHONPATH", str(checkout))
    monkeypatch.setenv("DVC_SITE_CACHE_DIR", str(tmp_path / "dvc_site"))
    for role in ("AUTHOR", "COMMITTER"):
        monkeypatch.setenv(f"GIT_{role}_NAME", "lab")
        monkeypatch.setenv(f"GIT_{role}_EMAIL", "lab@example.org")
    Path("datasets").mkdir()
    Path("lab").mkdir()
    run("git init")


def run(line):
    printed = ""
    for command in line.split(" && "):
        done = subprocess.run(shlex.split(command), capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        printed += done.stdout + done.stderr
    return printed


def stale(*stages):
    from dvc.repo import Repo

    with Repo() as repository:
        return set(repository.status(list(stages)))


def test_two_score_files_go_through_dvc_an_experiment_a_remote_and_mlflow(monkeypatch):
    page = (ROOT / "docs/pipeline.md").read_text()
    ranking, experiment, sharing = map(str.splitlines, re.findall(r"(?s)```sh.*?\n(.*?)```", page))
    Path("datasets/own.yaml").write_text(re.findall(r"(?s)own.yaml\n(.*?)```", page)[0])
    spring, autumn = (
        simulated_table(5, 6, seed).rows.rename(columns={"vmaf.vmaf.mean": "metric.vmaf"})[COLUMNS]
        for seed in (1, 2)
    )
    spring.to_csv("lab/spring.csv", index=False)
    autumn.assign(mos=25 * (autumn["mos"] - 1)).to_csv("lab/autumn.csv", index=False)

    list(map(run, ranking))
    assert stale("prepare_own", "leaderboard_own") == set()
    figures = json.loads(Path("metrics/own/autumn.json").read_text())
    vmaf, mos = autumn["metric.vmaf"], autumn["mos"]
    cubic = np.polynomial.Polynomial.fit(vmaf, mos, 3)
    assert figures["pcc_of"]["vmaf"] == round(mos.corr(vmaf.map(cubic).clip(1, 5)), 4)

    _, shown, changes = map(run, experiment)
    assert "khan" in shown
    assert re.search(r"(?s)metrics/train.json +model +hyfr +khan.*metrics/train.json +pcc", changes)
    assert "failed to load" not in changes

    list(map(run, sharing))
    run("git clone . ../clone")
    with monkeypatch.context() as patch:
        patch.chdir("../clone")
        run("dvc pull leaderboard_own prepare_own")
        assert stale("prepare_own", "leaderboard_own") == set()
        assert Path("results/own/autumn/report.html").is_file()
        spring[:-1].to_csv("lab/spring.csv", index=False)
        assert stale("prepare_own", "leaderboard_own") == {"prepare_own@spring"}

    with mlflow_server("--backend-store-uri", "sqlite:///mlflow.db") as url:
        assert "MLflow" in requests.get(url).text
        client = mlflow.MlflowClient(url)
        runs = client.search_runs([client.get_experiment_by_name("spring").experiment_id])
        by_name = {each.info.run_name.split()[0]: each for each in runs}
        assert set(by_name) == {"leaderboard", "vmaf", "mpqos", "khan"}
        assert by_name["khan"].data.params["model.trials"] == "20"
        for each in runs:
            assert_previews(url, each)


ADAPTER = """
import pandas as pd
from zoo.adapters import Adapter, Stimuli

class Rig(Adapter):
    def stimuli(self):
        rows = pd.read_csv("lab/" + "rig.txt").head(2)
        return Stimuli(rows.assign(video="lab/" + rows["stimulus"]))
"""


def test_an_edit_to_an_adapter_its_file_or_a_feature_gives_a_new_table():
    def table():
        assert "Running stage 'prepare_own@rig'" in run("dvc repro prepare_own@rig")
        return pd.read_parquet("datasets/rig/table.parquet")

    for name in "ab":
        write_clip(f"lab/{name}.nut", [texture(64, 48)] * 2)
    Path("lab/rig.txt").write_text("stimulus,content,score\na.nut,a,2\nb.nut,b,3\n")
    Path("rig.py").write_text(ADAPTER)
    Path("datasets/own.yaml").write_text(
        "own: {rig: {files: lab, settings: '--plugin rig dataset.features=[meta]'}}"
    )
    assert table()[["mos", "meta.width"]].to_numpy().tolist() == [[2, 64], [3, 64]]

    Path("rig.py").write_text(ADAPTER.replace("head(2)", "tail(1)"))
    assert stale("prepare_own@rig") == {"prepare_own@rig"}
    Path("rig.py").write_text(ADAPTER)
    assert stale("prepare_own@rig") == set()

    Path("lab/rig.txt").write_text("stimulus,content,score\na.nut,a,4\n")
    with Path("zoo/extraction/extractors/meta.py").open("a") as code:
        code.write("Metadata.measure = lambda self, job: Measurement({'meta.width': 7})\n")
    assert table()[["mos", "meta.width"]].to_numpy().tolist() == [[4, 7]]
