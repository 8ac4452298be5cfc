"""No cache and no DVC stage serves a result of old code. Each test edits a copy of the project."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml
from helpers import ROOT, simulated_table, texture, write_clip

pytestmark = pytest.mark.slow

DVC = sys.executable, "-m", "dvc"


@pytest.fixture(autouse=True)
def _project(tmp_path, monkeypatch):
    for name in ("zoo", "conf"):
        shutil.copytree(ROOT / name, name)
    for name in ("dvc.yaml", ".dvcignore"):
        shutil.copy(ROOT / name, name)
    Path("datasets/demo").mkdir(parents=True)
    Path("lab.csv").write_text("video,mos\nclip.nut,2\n")
    write_clip("clip.nut", [texture(64, 48)] * 2)
    Path("datasets/own.yaml").write_text(
        "own: {csv: {files: lab.csv, settings: 'dataset.path=lab.csv dataset.features=[meta]'}}"
    )
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("DVC_SITE_CACHE_DIR", str(tmp_path / "dvc_site"))


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def start_dvc():
    run(*DVC, "init", "--no-scm")
    with Path(".dvc/config").open("a") as config:
        config.write("    check_update = false\n")


def reproduced(stage):
    return re.findall(r"Running stage '(.*)'", run(*DVC, "repro", stage))


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new))


def configure(path, **changes):
    Path(path).write_text(yaml.safe_dump(yaml.safe_load(Path(path).read_text()) | changes))


def test_after_an_edit_to_a_feature_dvc_writes_its_new_values():
    start_dvc()
    widths = []
    for _ in ("before", "after"):
        assert reproduced("prepare_own@csv") == ["prepare_own@csv"]
        widths.append(pd.read_parquet("datasets/csv/table.parquet")["meta.width"][0])
        with Path("zoo/extraction/extractors/meta.py").open("a") as code:
            code.write(
                "\nMetadata.measure = lambda self, job, usual=Metadata.measure: Measurement(\n"
            )
            code.write("    usual(self, job).values | {'meta.width': 7})\n")
    assert widths == [64, 7]


def test_a_models_setting_reruns_its_training_and_not_its_table():
    columns = ["stimulus", "content", "mos", "meta.fps", "img_fr.psnr.mean", "img.si.mean"]
    simulated_table(2, 6).rows.assign(**{"img.si.mean": 9.5})[columns].to_csv(
        "scores.csv", index=False
    )
    Path("conf/dataset/demo.yaml").write_text("defaults: [csv, _self_]\npath: scores.csv")
    configure("conf/train.yaml", mlflow={"enabled": False})
    configure("conf/model/hyfr.yaml", n_trees=2, selection_threshold=0)
    start_dvc()
    assert [reproduced("train@demo") for _ in "12"] == [["prepare@demo", "train@demo"], []]
    configure("conf/model/hyfr.yaml", n_trees=5)
    assert reproduced("train@demo") == ["train@demo"]
    assert "pcc" in run(*DVC, "metrics", "show", "results/demo/metrics.json")


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_every_module_and_config_that_a_stage_can_load_is_among_its_dependencies():
    from dvc.repo import Repo

    def configs_of(command):
        defaults = yaml.safe_load(Path(f"conf/{command}.yaml").read_text())["defaults"]
        names = [next(iter(entry)) if isinstance(entry, dict) else entry for entry in defaults]
        if command != "prepare":  # a leaderboard loads models, and either may load a second table
            names += ["model", "dataset", "target"]
        files = [file for name in (*names, "base") for file in Path("conf", name).glob("*.yaml")]
        return files + [
            file for name in (*names, command) for file in Path("conf").glob(f"{name}.*")
        ]

    start_dvc()
    code = [file for file in Path("zoo").rglob("*.*") if file.suffix in (".py", ".json", ".j2")]
    with Repo() as repository:
        assert len(repository.index.graph) > 20  # which also finds any cycle
        assert not [file for file in code if repository.dvcignore.is_ignored_file(str(file))]
        for stage in repository.index.stages:
            declared = {Path(dependency.def_path) for dependency in stage.deps}
            command = re.search(r"-m zoo\.(\w+)", str(stage.cmd))[1]
            used = [*code, *configs_of(command)]
            assert not [file for file in used if declared.isdisjoint({file, *file.parents})], stage
            tables = [str(path) for path in declared if path.suffix == ".parquet"]
            assert all(table in str(stage.cmd) for table in tables), stage


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_the_lock_holds_every_stage_as_it_is_declared():
    from dvc.repo import Repo

    shutil.copy(ROOT / "datasets/own.yaml", "datasets/own.yaml")
    start_dvc()
    with Repo() as repository:
        declared = {
            stage.name: (stage.cmd, {each.def_path for each in (*stage.deps, *stage.outs)})
            for stage in repository.index.stages
        }
    locked = {
        name: (
            stage["cmd"],
            {*(each["path"] for each in stage["deps"] + stage["outs"]), *stage.get("params", ())},
        )
        for name, stage in yaml.safe_load((ROOT / "dvc.lock").read_text())["stages"].items()
    }
    assert locked == declared


def test_a_kernel_is_compiled_again_when_one_that_it_calls_changes():
    Path("zoo/features/inner.py").write_text(
        "from zoo.support.kernels import kernel\n@kernel\ndef inner(): return 1"
    )
    Path("zoo/features/outer.py").write_text(
        "from zoo.features.inner import inner, kernel\n@kernel\ndef outer(): return inner()"
    )
    ask = sys.executable, "-c", "from zoo.features.outer import outer; print(outer())"
    assert run(*ask) == "1\n"
    edit("zoo/features/inner.py", "return 1", "return 22")
    assert run(*ask) == "22\n"


def test_a_new_pixel_feature_does_not_join_goerings_models():
    edit("zoo/features/catalog.py", '"noise"),', '"noise", "glow"),')
    code = "import zoo.models as m; print([i.features for i in m.Hyfr().inputs()])"
    features = run(sys.executable, "-c", code)
    assert ("img.noise" in features, "glow" in features) == (True, False)
