"""DVC's graph declares what each stage reads, and no more than the manual says."""

import hashlib
import json
import re
import shlex
import shutil
from pathlib import Path

import pytest
import yaml
from helpers import ROOT
from hydra import compose, initialize_config_dir

from zoo import config
from zoo.errors import ZooError
from zoo.models.trained import SHIPPED, SHIPPED_MODELS
from zoo.pipeline.page import page
from zoo.ranking.settings import as_list
from zoo.support.code import code_files
from zoo.support.digests import file_digest
from zoo.table import write_table
from zoo.table.parquet import settings_digest

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::DeprecationWarning")]

NEED_PIXELS = ("prepare_pixels", "pixels")
# These import code that a stage chooses by name, or that only `dataset.join` or a sweep runs.
CHOOSERS = {"zoo.config", "zoo.plugin_configs", "zoo.pipeline.own"}
CHOOSERS |= {"zoo.adapters.join", "zoo.cli.sweep"}


@pytest.fixture(scope="module")
def stages(tmp_path_factory):
    from dvc.repo import Repo

    folder = tmp_path_factory.mktemp("graph")
    for name in ("dvc.yaml", "params.yaml", ".dvcignore"):
        shutil.copy(ROOT / name, folder)
    (folder / "datasets").mkdir()
    (folder / "datasets/own.yaml").write_text("own: {mine: {files: mine.csv}}")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DVC_SITE_CACHE_DIR", str(folder / "site"))
        with Repo.init(str(folder), no_scm=True) as repository:
            assert len(repository.index.graph) > 20  # which also finds any cycle
            code = (folder / file.relative_to(ROOT) for file in code_files(modules_in("zoo")))
            assert not [file for file in code if repository.dvcignore.is_ignored_file(str(file))]
            return {
                stage.name: {
                    "cmd": as_list(stage.cmd),
                    "deps": {Path(each.def_path) for each in stage.deps},
                    "outs": {Path(each.def_path) for each in stage.outs},
                }
                for stage in repository.index.stages
            }


def covers(paths, file):
    return not paths.isdisjoint({Path(file), *Path(file).parents})


def stale_after(stages, file):
    return {name.partition("@")[0] for name, own in stages.items() if covers(own["deps"], file)}


def modules_in(folder):
    files = (file.relative_to(ROOT).with_suffix("") for file in ROOT.glob(f"{folder}/**/*.py"))
    return [".".join(file.parts).removesuffix(".__init__") for file in files]


def test_each_stage_declares_the_code_that_it_imports(stages):
    for name, stage in stages.items():
        run = re.findall(r"-m (zoo[\w.]+)", " ".join(stage["cmd"]))
        if name.startswith("prepare"):
            chosen = [*run, "zoo.prepare", *modules_in("zoo/adapters")]
            chosen += ["zoo.models.fusion.full_reference", "zoo.models.identity"] * (
                "taught" in name
            )
        elif name.startswith("leaderboard_own"):
            chosen = [*run, "zoo.leaderboard", "zoo.pipeline.metrics", *modules_in("zoo/models")]
        else:
            chosen = run if name == "report" else [*run, *modules_in("zoo/models")]
        files = [file.relative_to(ROOT) for file in code_files(chosen, CHOOSERS)]
        declared = stage["deps"] | ({Path("zoo/adapters/join.py")} if name != "report" else set())
        assert [file for file in files if not covers(declared, file)] == [], name


def test_each_stage_declares_the_configs_that_hydra_loads_for_it(stages):
    def loaded(name):
        """The file, and those of its defaults list."""
        yield (path := Path("conf", f"{name}.yaml"))
        for entry in yaml.safe_load((ROOT / path).read_text()).get("defaults", ()):
            if isinstance(entry, str) and entry != "_self_":
                yield from loaded(entry.lstrip("/").partition("@")[0])
            elif isinstance(entry, dict):
                ((group, default),) = entry.items()
                group = group.removeprefix("override ").lstrip("/")
                if not group.startswith("hydra/") and (option := given.get(group, default)):
                    yield from loaded(f"{group}/{option}")

    commands = {"prepare_own": "prepare", "leaderboard_own": "leaderboard", "train": "train"}
    for name, stage in stages.items():
        if name != "report":
            line = stage["cmd"][0]
            command = commands.get(name.partition("@")[0]) or re.search(r"-m zoo\.(\w+)", line)[1]
            given = dict(re.findall(r" (\w+)=(\w+)", line))
            given |= {"dataset": "csv"} if name.startswith("prepare_own") else {}
            assert [f for f in loaded(command) if not covers(stage["deps"], f)] == [], name


def test_an_edit_reruns_only_the_stages_that_it_can_change(stages):
    boards = {"leaderboard_own", "experiment", "benchmark", "streams", "pixels"}
    fits = {"train", "ship", "ship_fusion", "ship_session", "ship_blind"}
    tables = {"prepare", "prepare_shipped", "prepare_pixels", "prepare_taught", "prepare_own"}
    assert stale_after(stages, "zoo/ranking/report.html.j2") == boards
    for file in (
        "zoo/models/parametric/g1070.py",
        "zoo/models/goering.py",
        "conf/base/learner.yaml",
    ):
        assert stale_after(stages, file) == boards | fits
    for file in ("zoo/features/image.py", "zoo/adapters/avt.py"):
        assert stale_after(stages, file) == tables
    for file in ("zoo/prediction/report.html.j2", "zoo/shipped/fusion/model.json", "README.md"):
        assert stale_after(stages, file) == set()
    assert not [out for stage in stages.values() for out in stage["outs"] if out.parts[0] == "zoo"]


def composed(command):
    words = shlex.split(command.partition("-m zoo.")[2])
    with initialize_config_dir(str(config.config_dir()), version_base="1.3"):
        return config.plain(compose(words[0], words[1:]))


def test_each_stage_declares_the_tables_that_it_asks_for(stages):
    made = {
        settings_digest(settings["dataset"]): Path(settings["output"])
        for settings in (
            composed(stage["cmd"][0])
            for stage in stages.values()
            if "zoo.prepare" in stage["cmd"][0]
        )
    }

    def table_of(source):
        if isinstance(source, str) and source.endswith(".parquet"):
            return Path(source)
        source = {"dataset": source} if isinstance(source, str) else dict(source)
        named = config.option("dataset", source.pop("dataset")) if "dataset" in source else {}
        return made[settings_digest(named | source)]

    fitting = {name: own for name, own in stages.items() if "ZOO_TABLES" in own["cmd"][0]}
    assert len(fitting) == 16
    for name, stage in fitting.items():
        settings = composed(stage["cmd"][0])
        dataset, variants = settings["dataset"], settings.get("variants", {}).values()
        sources = [dataset if s == dataset["name"] else s for s in settings.get("datasets") or ()]
        sources = sources or dataset.get("members") or [dataset]
        sources += [source for variant in variants for source in variant.get("train_on", ())]
        declared = {path for path in stage["deps"] if path.suffix == ".parquet"}
        assert set(map(table_of, sources)) == declared, name


def test_a_stage_reads_the_prepared_table_and_builds_none(table, monkeypatch):
    write_table(table, "tables/avt/any.parquet", settings_digest(config.option("dataset", "avt")))
    monkeypatch.setenv("ZOO_TABLES", "tables")
    assert config.load_table("avt").digest == table.digest
    with pytest.raises(ZooError, match="No table in tables/avt was made with the settings"):
        config.load_table("avt", aligned_only=False)
    shutil.copy("tables/avt/any.parquet", "tables/avt/a copy.parquet")
    with pytest.raises(ZooError, match="have the same settings"):
        config.load_table("avt")


def test_the_lock_holds_each_stage_as_it_is_declared_and_the_files_in_git(stages):
    locked = yaml.safe_load((ROOT / "dvc.lock").read_text())["stages"]
    for name, stage in stages.items():
        if name in locked:
            paths = [{Path(each["path"]) for each in locked[name][k]} for k in ("deps", "outs")]
            assert as_list(locked[name]["cmd"]) == stage["cmd"]
            assert paths == [stage["deps"] - {Path("params.yaml")}, stage["outs"]]
        else:
            assert name.startswith(NEED_PIXELS) or name.endswith("@mine")
    digests = {each["path"]: each["md5"] for stage in locked.values() for each in stage["outs"]}
    for file in (*ROOT.glob("metrics/*.json"), ROOT / "docs/results.md"):
        assert hashlib.md5(file.read_bytes()).hexdigest() == digests[str(file.relative_to(ROOT))]


def test_the_page_of_results_is_made_from_the_metrics(stages):
    written, *files = (ROOT / name for name in stages["report"]["cmd"][0].split()[3:])
    assert page(files) == written.read_text()


@pytest.mark.parametrize("name", SHIPPED_MODELS)
def test_a_shipped_model_is_the_one_that_dvc_trained(name):
    path = ROOT / "metrics" / f"{name}.json"
    shipped = {f.name: file_digest(f) for f in (SHIPPED / name).iterdir() if f.name != "README.md"}
    assert shipped == dict(json.loads(path.read_text())["files"])
