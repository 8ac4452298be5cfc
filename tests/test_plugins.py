"""Datasets, models and extractors that live outside the checkout."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, failure, write_clip, zoo

from zoo import config, load_model
from zoo.support import plugins

LAB = """
from dataclasses import dataclass

import numpy as np
import pandas as pd

from zoo.adapters import Adapter, Stimuli
from zoo.extraction.extractor import Extractor
from zoo.extraction.measurement import Measurement
from zoo.models import Input, ScalarModel
from zoo.video.decode import Decoder
from zoo.video.picture import stored_luma


class Light(Extractor):
    name, version, outputs = "light", 1, ("light",)

    def measure(self, job):
        with Decoder(job.video) as decoder:
            means = [stored_luma(frame.image).mean() for frame in decoder.frames()]
        return Measurement({"light.luma": float(np.mean(means))})


@dataclass(kw_only=True)
class GreyLab(Adapter):
    count: int = 6
    features: tuple = ("light",)

    def stimuli(self):
        levels = 40 + 20 * np.arange(self.count)
        rows = {"stimulus": levels.astype(str), "content": (levels % 3).astype(str)}
        rows |= {"video": [f"{level}.nut" for level in levels], "score": levels / 40}
        return Stimuli(pd.DataFrame(rows))


class ByLight(ScalarModel):
    def inputs(self):
        return (Input("light", ("light.luma",), need="the light"),)

    def _fit_mos(self, features, mos, keys):
        self.line_ = np.polyfit(features.iloc[:, 0], mos, 1).tolist()

    def _predict_mos(self, features):
        return np.polyval(self.line_, features.iloc[:, 0])
"""
TRAIN = "train", "dataset=grey_lab", "model=by_light", "mlflow.enabled=false", "output=run"


@pytest.fixture(autouse=True)
def _greys(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    for level in (*range(40, 160, 20), 130):
        write_clip(f"{level}.nut", [np.full((48, 64), level)])
    yield
    for name in ("lab", "other"):
        sys.modules.pop(name, None)


def run(*command, site="", **options):
    environment = os.environ | {"PYTHONPATH": str(site)}
    done = subprocess.run(
        [sys.executable, "-m", *map(str, command)],
        capture_output=True,
        text=True,
        env=environment,
        **options,
    )
    return done.stdout + done.stderr


@pytest.mark.slow
def test_all_three_kinds_work_from_an_installed_wheel(tmp_path):
    Path("project/grey").mkdir(parents=True)
    Path("project/grey/__init__.py").write_text(LAB)
    Path("project/pyproject.toml").write_text(
        '[project]\nname = "grey"\nversion = "1"\n'
        '[project.entry-points."zoo.plugins"]\ngrey = "grey"'
    )
    run("hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd="project")
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site := tmp_path / "site")
    listed = run("zoo", "list", site=site).split()
    assert {"grey_lab", "by_light", "light"} <= set(listed)
    assert "Wrote run" in run("zoo", *TRAIN, "jobs=1", site=site)
    scored = run("zoo", "predict", "130.nut", "--model", "run", "--json", site=site)
    assert json.loads(scored)[0]["mos"] == pytest.approx(130 / 40)
    assert "give its module as --plugin" in run("zoo", "predict", "130.nut", "--model", "run")


@pytest.mark.slow
def test_every_command_and_worker_knows_a_named_plugin(capsys):
    Path("code").mkdir()
    Path("code/lab.py").write_text(LAB)
    plugin = "--plugin", "code/lab.py"
    zoo(*TRAIN, *plugin, "dataset.count=5", "target=class", "jobs=1")
    assert load_model("run").estimator.target == "class"
    zoo(*TRAIN, *plugin, "jobs=1")
    zoo("extract", "130.nut", "--features", "light", "--output", "t.parquet", *plugin)
    assert pd.read_parquet("t.parquet")["light.luma"][0] == 130
    assert "grey_lab" not in config.choices("dataset")
    assert "Give its module as --plugin" in failure(capsys, "predict", "130.nut", "--model", "run")
    # A new process, whose workers must open the saved model by themselves.
    board = "dataset=grey_lab", "models=[by_light,run]", "mlflow.enabled=false", "output=board"
    run("zoo.leaderboard", *plugin, *board, "jobs=2")
    assert pd.read_csv("board/leaderboard.csv")["status"].tolist() == ["ok", "ok"]


@pytest.mark.slow
def test_an_edit_to_an_extractor_gives_new_features():
    found = []
    for code in (LAB, LAB.replace("float(np.mean(means))", "2 * float(np.mean(means))")):
        Path("lab.py").write_text(code)
        sys.modules.pop("lab", None)
        zoo("prepare", "--plugin=lab", "dataset=grey_lab", "dataset.count=1", "output=t.parquet")
        found.append(pd.read_parquet("t.parquet")["light.luma"][0])
    assert found == [40, 80]


@pytest.mark.slow
def test_a_config_that_names_only_its_class_gets_the_runs_target(table):
    Path("lab.py").write_text(LAB.replace('("light.luma",)', '("meta.bitrate_log",)'))
    Path("conf/model").mkdir(parents=True)
    Path("conf/model/mine.yaml").write_text("name: mine\n_target_: lab.ByLight\n")
    table.rows[["stimulus", "content", "mos", "meta.bitrate_kbps"]].to_csv("s.csv", index=False)
    data = "dataset=csv", "dataset.path=s.csv", "mlflow.enabled=false", "jobs=1"
    zoo("train", "--config-dir", "conf", "model=mine", "target=class", *data, "output=run")
    assert "mcc" in Path("run/metrics.json").read_text()
    with plugins.using_plugins(["lab"]):
        assert {"mine", "by_light"}.intersection(config.choices("model")) == {"mine"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("code", "message"),
    [
        (None, "Cannot import the plug-in other (ModuleNotFoundError"),
        ("1 / 0", "ZeroDivisionError"),
        ("class Mine: pass", "has no dataset, model or extractor"),
        (LAB.replace("ByLight", "Hyfr"), "zoo has a 'hyfr' already"),
        (LAB.replace('= "light", 1', '= "vmaf", 1'), "Another extractor has 'vmaf' too"),
        (LAB.replace('1, ("light",)', '1, "light"'), "must be a tuple"),
    ],
    ids=range(6),
)
def test_a_faulty_plugin_gets_one_message(code, message, capsys):
    if code:
        Path("other.py").write_text(code)
    assert message in failure(capsys, "list", "--plugin", "other")


def test_a_users_class_never_opens_a_model_of_zoos():
    Path("other.py").write_text(LAB.replace("ByLight", "Blind"))
    with plugins.using_plugins(["other"]):
        assert type(load_model(ROOT / "zoo/shipped/blind").estimator).__module__.startswith("zoo.")
