import json
import re
from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import miniatures
import mlflow
import pandas as pd
import pytest
from helpers import failure, zoo
from hydra import compose, initialize_config_dir

from zoo import config
from zoo.ranking import runs
from zoo.ranking.entries import Roster
from zoo.ranking.settings import Settings
from zoo.table import write_table

pytestmark = pytest.mark.slow

NASTY = ["<b>", "=1+1", "a_b%", "</td><script>alert(1)</script>", "$x^$ & {{ 7*7 }}"]


@pytest.fixture(autouse=True)
def _table_file(table, quick_models, tmp_path, monkeypatch):
    monkeypatch.setenv("ZOO_CACHE", str(tmp_path / "cache"))
    write_table(
        table.with_features([c for c in table.feature_columns if not c.startswith("stall")]),
        "table.parquet",
    )


def board(*arguments, tracking=False):
    zoo(
        "leaderboard",
        "table=table.parquet",
        "output=board",
        f"mlflow.enabled={tracking}",
        "jobs=1",
        "plots=null",
        *arguments,
    )
    return pd.read_csv("board/leaderboard.csv").set_index("model")


def test_ranking_ties_intervals_and_reasons(capsys):
    ranking = board(
        "models=[ou,gustafsson,vmaf,score]",
        "+variants.again={model:vmaf}",
        "+variants.broken={model:ou,per:moon}",
    )
    assert list(ranking.index[3:]) == ["ou", "gustafsson", "broken"]
    assert list(ranking["status"][3:]) == ["ok", "skipped", "failed"]
    assert "needs stalls" in ranking.loc["gustafsson", "reason"]
    assert (
        ranking.loc["vmaf", "tie_group"]
        == ranking.loc["again", "tie_group"]
        < ranking.loc["ou", "tie_group"]
    )
    assert (
        ranking.loc["vmaf", "pcc_low"]
        < ranking.loc["vmaf", "pcc"]
        < ranking.loc["vmaf", "pcc_high"]
    )
    assert (
        ranking.loc["score", "pcc_unmapped"] > 0.9
    )  # the table's own metric, which falls with quality
    pairs = pd.read_csv("board/significance.csv")
    assert (pairs.loc[pairs["worse"] == "ou", ["p_bootstrap", "p_pcc", "p_rmse"]] < 0.05).all(
        axis=None
    )
    assert "Noise ceiling" in capsys.readouterr().out


def test_it_gives_the_figures_of_train():
    zoo("train", "table=table.parquet", "model=khan", "mlflow.enabled=false", "output=run")
    assert board("model=khan").loc["khan", "rmse"] == pytest.approx(
        pd.read_json("run/metrics.json", typ="series")["rmse"]
    )


def test_finished_work_is_reused(monkeypatch):
    evaluated, evaluate = [], runs.evaluate
    monkeypatch.setattr(
        runs, "evaluate", lambda *a, **k: evaluated.append(k["name"]) or evaluate(*a, **k)
    )
    for arguments in (["models=[vmaf]"], ["models=[vmaf,psnr]"], ["models=[vmaf]", "seed=1"]):
        board(*arguments)
    assert evaluated == ["vmaf", "psnr", "vmaf"]


def test_a_leaderboard_changes_only_with_what_it_is_made_from(table):
    def files(*arguments):
        datasets = "datasets=[table.parquet,other.parquet]"
        board("table=null", datasets, "models=[vmaf,psnr]", "plots=png", *arguments)
        written = (path for path in Path("board").rglob("[!.]*.*") if path.name != "config.yaml")
        return {str(path): path.read_bytes() for path in written}

    def changed(*arguments):
        return {Path(name).name for name, own in files(*arguments).items() if own != first[name]}

    write_table(replace(table, name="other"), "other.parquet")
    first = files()
    assert changed("latex_columns=[srocc]") == {"leaderboard.tex"}
    worse = table.rows.assign(mos=table.rows["mos"].to_numpy()[::-1])
    write_table(replace(table, name="other", rows=worse), "other.parquet")
    assert changed() >= {"report.html", "overall.csv", "significance.csv", "vmaf.csv", "vmaf.png"}


def test_a_model_that_raises_or_crashes_fails_alone():
    Path("conf/model").mkdir(parents=True)
    Path("conf/faulty.py").write_text(
        "import os\nfrom zoo.models import Hyfu\n"
        "class Raises(Hyfu):\n    def fit(self, X, y): 1 / 0\n"
        "class Crashes(Hyfu):\n    def fit(self, X, y): os._exit(3)\n"
    )
    for name in ("Raises", "Crashes"):
        Path(f"conf/model/{name.lower()}.yaml").write_text(f"_target_: faulty.{name}")
    with pytest.raises(SystemExit, match="1"):
        board("models=[crashes,raises,vmaf]", "jobs=2", "--config-dir", "conf")
    ranking = pd.read_csv("board/leaderboard.csv").set_index("model")
    assert ranking["status"].to_dict() == {"vmaf": "ok", "crashes": "failed", "raises": "failed"}
    assert "ZeroDivisionError" in ranking.loc["raises", "reason"]
    assert re.search(r'faulty.py", line 4, in fit', Path("board/tracebacks.txt").read_text())


def test_dask_gives_the_same_figures(tmp_path, monkeypatch, encode):
    local = board("models=[khan,vmaf]")
    monkeypatch.setenv("ZOO_CACHE", str(tmp_path / "other"))
    on_dask = board("models=[khan,vmaf]", "engine=dask", "jobs=2")
    pd.testing.assert_frame_equal(on_dask.drop(columns="seconds"), local.drop(columns="seconds"))
    Path("videos.csv").write_text(f"video,mos\n{encode},3\n")
    zoo(
        "prepare",
        "dataset=csv",
        "dataset.path=videos.csv",
        "dataset.features=[meta]",
        "engine=dask",
        "jobs=1",
        "output=t.parquet",
    )
    assert pd.read_parquet("t.parquet")["meta.width"][0] == 192


def test_several_targets_and_subsets():
    ranking = board("models=[vmaf,khan]", "target=mos,class,distribution", "split_by=meta.codec")
    assert ranking.groupby(["dataset", "target"]).size().tolist() == [2] * 9
    assert ranking[ranking["target"] == "class"]["mcc_low"].notna().all()
    assert (
        ranking.loc["vmaf"]
        .query("target == 'mos'")["n"]
        .pipe(lambda n: n.iloc[0] == n.iloc[1:].sum())
    )
    assert "Confusion matrices" in Path("board/report.html").read_text()


def test_several_datasets(table):
    Path("conf/dataset").mkdir(parents=True)
    table.rows[["stimulus", "content", "mos", "metric.score"]].to_csv("lab.csv", index=False)
    for name in ("first", "second"):
        Path(f"conf/dataset/{name}.yaml").write_text(
            f"name: {name}\n_target_: zoo.adapters.csv.Csv\npath: lab.csv"
        )
    ranking = board("table=null", "dataset=[first,second]", "--config-dir", "conf")
    assert ranking[ranking["status"] == "ok"]["dataset"].to_dict() == {"score": "second"}
    every = {*config.choices("model"), "score"} - {"metric", "regressor", "estimator"}
    assert sorted(ranking.index) == sorted([*every] * 2)


def test_users_text_stays_text(table):
    rows = table.rows.iloc[::8].assign(
        stimulus=[*NASTY, *"abcdefg"], test=[NASTY[1]] * 6 + [NASTY[3]] * 6
    )
    write_table(
        replace(table, name="=a_b% <b>", rows=rows.assign(content=rows["stimulus"])),
        "table.parquet",
    )
    board("models=[vmaf,psnr]", "plots=svg")
    assert [folder.name for folder in Path("board/per_model").iterdir()] == ["a_b_b"]

    class Page(HTMLParser):
        tags, texts = [], []

        def handle_starttag(self, tag, attributes):
            self.tags.append(tag)
            assert all(
                value.startswith(("data:", "#"))
                for name, value in attributes
                if name in ("src", "href")
            )

        def handle_data(self, data):
            self.texts.append(data)

    Page().feed(Path("board/report.html").read_text())
    assert set(NASTY) <= set(Page.texts)
    assert Page.tags.count("script") == 1
    assert set(pd.read_csv("board/per_test.csv")["test"]) == {"'=1+1", NASTY[3]}
    assert pd.read_csv("board/leaderboard.csv")["dataset"][0] == "'=a_b% <b>"
    assert r"=a\_b\% \textless{}b\textgreater{}" in Path("board/leaderboard.tex").read_text()
    assert not re.search(r"(?<!\\)<", Path("board/leaderboard.md").read_text())


def test_mlflow_has_a_parent_with_a_child_per_model_once_and_a_link_for_each_board(capsys):
    for _ in range(2):
        ranking = board("models=[vmaf,khan]", tracking=True)
    client = mlflow.MlflowClient(f"sqlite:///{Path('mlflow.db').absolute()}")
    *children, parent = client.search_runs(
        [client.get_experiment_by_name("simulated").experiment_id]
    )
    assert "report.html" in [
        artifact.path for artifact in client.list_artifacts(parent.info.run_id)
    ]
    assert {child.data.tags["mlflow.parentRunId"] for child in children} == {parent.info.run_id}
    assert [child.data.metrics["rmse"] for child in children] == pytest.approx(
        ranking["rmse"].tolist()
    )
    experiment = client.get_experiment_by_name("simulated")
    (view,) = (json.loads(v) for key, v in experiment.tags.items() if "sharedViewState" in key)
    state = json.loads(view["state"])
    shown = client.search_runs(
        [experiment.experiment_id], state["searchFilter"], order_by=[state["orderByKey"]]
    )
    assert [run.data.tags["model"] for run in shown] == ranking.index.tolist()

    board("models=[vmaf,psnr]", tracking=True)
    first, again, second = re.findall(r"viewStateShareKey=(\w+)", capsys.readouterr().out)
    assert first == again != second
    tags = client.get_experiment_by_name("simulated").tags
    assert json.loads(tags[f"mlflow.sharedViewState.{first}"]) == view
    assert parent.info.run_id not in tags[f"mlflow.sharedViewState.{second}"]


def test_a_store_that_cannot_open_is_one_warning(monkeypatch, capsys):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", "nonsense://store")
    ranking = board("models=[vmaf,khan]", tracking=True)
    assert ranking["status"].tolist() == ["ok", "ok"]
    assert capsys.readouterr().err.count("MLflow did not take them") == 1


@pytest.mark.parametrize("name", config.choices("experiment"))
def test_every_experiment_names_models_that_exist(name, table):
    with initialize_config_dir(str(config.config_dir()), version_base="1.3"):
        settings = config.plain(compose("leaderboard", [f"experiment={name}"]))
        entries = Roster([table], "mos", Settings.of(settings)).entries(table)
    for entry in entries:
        config.build(entry.config).check_settings()
    assert config.build(settings["dataset"]).name == settings["dataset"]["name"]
    assert entries


def test_sogaards_experiments_run_on_miniatures():
    miniatures.lisbon(Path("lisbon"))
    names = [f"{content}{n}_25fps.yuv" for content in ("pa", "rb", "sf") for n in (9, 12, 13, 16)]
    Path("live").mkdir()
    Path("live/live_video_quality_seqs.txt").write_text("\n".join(names))
    Path("live/live_video_quality_data.txt").write_text("30 10\n60 10\n" * 6)
    miniatures.live(Path("live"), names)
    small = "dataset.size=64x48", "dataset.features=[codec]"
    live = "table=null", "dataset.path=live", *small
    ranking = board("experiment=sogaard", *live)
    assert ranking.loc["F10_F11", "n"].tolist() == [24, 12, 12]  # all, H.264 and MPEG-2
    zoo("prepare", "dataset=lisbon", "dataset.path=lisbon", *small, "output=lisbon.parquet")
    crossed = board("experiment=sogaard_cross", *live).loc["sogaard"]
    assert (crossed["dataset"], crossed["n"]) == ("live to lisbon", 4)


def test_an_unknown_model_is_one_line(capsys):
    assert "did you mean 'vmaf'" in failure(
        capsys, "leaderboard", "table=table.parquet", "models=[vamf]"
    )
