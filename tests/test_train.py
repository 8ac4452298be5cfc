import json
import re
import subprocess
import sys
from pathlib import Path

import mlflow
import pandas as pd
import pytest
from helpers import failure, zoo

from zoo import config
from zoo.table import write_table

pytestmark = pytest.mark.slow

QUICK = ("table=table.parquet", "mlflow.enabled=false")


@pytest.fixture(autouse=True)
def _table_file(table, quick_models):
    write_table(table, "table.parquet")


def local_store():
    return f"sqlite:///{Path('mlflow.db').absolute()}"


def runs(uri, experiment="simulated"):
    client = mlflow.MlflowClient(uri)
    return client.search_runs([client.get_experiment_by_name(experiment).experiment_id])


@pytest.mark.parametrize(
    ("target", "plots"),
    [
        ("mos", {"scatter"}),
        ("class", {"confusion"}),
        ("distribution", {"scatter", "distributions"}),
    ],
)
def test_the_output_folder(target, plots, capsys):
    zoo("train", *QUICK, "model.n_trees=4", f"target={target}", "output=my run, (1)")
    folder = Path("my run, (1)")
    predictions = pd.read_parquet(folder / "predictions.parquet")
    assert list(predictions.columns[:6]) == [
        "stimulus",
        "test",
        "content",
        "fold",
        "mos",
        "prediction",
    ]
    assert ("p_5" in predictions) == (target == "distribution")
    assert {path.stem for path in (folder / "plots").iterdir()} == plots
    assert json.loads((folder / "metrics.json").read_text())["labels"]["kind"] == "proxy"
    assert "n_trees: 4" in (folder / "config.yaml").read_text()
    assert "proxy scores" in capsys.readouterr().out


def test_a_parametric_run_shows_published_beside_refitted_values():
    zoo("train", *QUICK, "model=p1203_mode3", "model.trials=4", "output=run")
    row = pd.read_csv("run/coefficients.csv").set_index("coefficient").loc["q3"]
    assert row["published"] == 4.06 != row["value"]
    assert row["fold_min"] < row["fold_max"]
    assert Path("run/plots/curves.png").is_file()
    zoo(
        "train",
        *QUICK,
        "model=p1203_mode3",
        "model.coefficients=run/coefficients.json",
        "output=own",
    )
    assert (
        pd.read_csv("own/coefficients.csv").set_index("coefficient").loc["q3", "value"]
        == row["value"]
    )


def test_a_second_run_replaces_only_its_own_files(capsys):
    zoo("train", *QUICK, "model=ou", "output=run")
    Path("run/notes.txt").write_text("mine")
    zoo("train", *QUICK, "model=vmaf", "output=run")
    assert {path.name for path in Path("run").iterdir()} == {
        ".zoo-files.json",
        "config.yaml",
        "errors.csv",
        "metrics.json",
        "model",
        "notes.txt",
        "plots",
        "predictions.parquet",
        "zoo.bib",
    }
    Path("theirs/model").mkdir(parents=True)
    Path("theirs/model/weights.txt").write_text("mine")
    assert "zoo did not write" in failure(capsys, "train", *QUICK, "output=theirs")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["model=hyfer"], "Unknown model 'hyfer' (did you mean 'hyfr'?). Choose from: adm2,"),
        (["dataset=imagenet"], "Choose from: avt, avt_hdr, avt_stills, avt_vd"),
        (["modle=hyfr"], "no setting 'modle'"),
        (["model=hyfr,vmaf"], "add -m"),
        (["dataset=[avt,pnats]"], "would merge"),
        (["model.learner=magic"], "Choose from: forest, svr"),
        (["+model.depth=3"], "Unknown setting of hyfr 'depth'"),
        (["mapping=quartic"], "Choose from: auto, none, linear"),
        (["dataset.path=lab.csv"], "choose it with dataset=NAME"),
        (["dataset=csv"], "dataset.path=FILE"),
        (["dataset=csv", "dataset.path=my scores (1).csv"], "lacks. Choose from: avqbits_mode0,"),
        (
            ["dataset=csv", "dataset.path=my scores (1).csv", "model=khan", "target=distribution"],
            "Choose from: mos, class",
        ),
        (["dataset=avt"], "ZOO_MIRROR"),
    ],
)
def test_a_mistake_gets_one_line_and_no_output(capsys, monkeypatch, table, arguments, message):
    monkeypatch.setenv("ZOO_CACHE", str(Path("cache").absolute()))  # one without avt's table
    table.rows[
        ["stimulus", "content", "mos", "meta.bitrate_kbps", "meta.fps", "meta.width", "meta.height"]
    ].to_csv("my scores (1).csv", index=False)
    given = [] if arguments[0].startswith("dataset") else ["table=table.parquet"]
    assert message in failure(capsys, "train", *given, *arguments)
    assert not Path("outputs").exists()


def test_a_table_never_replaces_another_kind_of_file(capsys, encode):
    Path("lab.csv").write_text("name,mos\na,2\n")
    for command in (
        ("prepare", "dataset=csv", "dataset.path=lab.csv", "output=lab.csv"),
        ("extract", encode, "--output", "lab.csv"),
    ):
        assert ".parquet" in failure(capsys, *command)
    assert Path("lab.csv").read_text() == "name,mos\na,2\n"


def test_prepare_writes_a_table_that_train_takes(capsys):
    small = (
        "dataset.contents=3",
        "dataset.frames=3",
        "dataset.per_source=3",
        "dataset.features=[hyfr]",
    )
    zoo("prepare", *small, "output=demo.parquet")
    zoo("train", "table=demo.parquet", "mlflow.enabled=false", "model.n_trees=4")
    output = capsys.readouterr().out
    assert "demo: 9 stimuli, 3 contents" in output
    assert "img-fr, mov-fr, metadata: all present" in output


@pytest.mark.parametrize("group", ["model", "dataset", "protocol", "tuning", "engine"])
def test_every_config_builds(group):
    for name in config.choices(group):
        settings = config.option(group, name)
        assert settings["name"] == name
        assert type(config.build(settings)).__name__ == settings["_target_"].rpartition(".")[2]


def test_list_and_help(capsys):
    zoo("list")
    assert {"hyfr", "avt", "goering", "Søgaard"} <= set(capsys.readouterr().out.split())
    for command in ("train", "leaderboard", "prepare", "extract", "predict"):
        shown = subprocess.run(
            [sys.executable, "-X", "importtime", "-m", f"zoo.{command}", "--help"],
            capture_output=True,
            text=True,
            check=True,
        )
        assert f"zoo {command}" in shown.stdout
        assert not {"pandas", "sklearn", "mlflow", "av"}.intersection(shown.stderr.split())


def test_a_parallel_sweep_loses_no_run_and_skips_what_it_cannot_feed(table):
    write_table(
        table.with_features(["vmaf.vmaf.mean", "meta.fps", "img_fr.psnr.mean"]), "table.parquet"
    )
    command = [
        sys.executable,
        "-m",
        "zoo.train",
        "-m",
        "model=vmaf,nofu,psnr",
        "table=table.parquet",
        "output=sweep",
    ]
    done = subprocess.run(
        [*command, "hydra/launcher=joblib", "hydra.launcher.n_jobs=2"],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "Skipped job 1: 'nofu' needs" in done.stderr
    jobs = pd.read_csv("sweep/multirun.csv").set_index("model")
    assert jobs["status"].to_dict() == {"vmaf": "ok", "nofu": "skipped", "psnr": "ok"}
    figures = json.loads(Path(jobs["output"]["psnr"], "metrics.json").read_text())
    assert jobs["rmse"]["psnr"] == pytest.approx(figures["rmse"])
    assert re.search(
        rf"(?s)nofu +skipped.*psnr +ok.*{figures['rmse']:.3f}.*multirun.csv\n$", done.stdout
    )
    assert len(list(Path("sweep").glob("*/metrics.json"))) == 2
    assert [run.info.status for run in runs(local_store())] == ["FINISHED"] * 2


def test_a_sweep_goes_on_after_a_mistake_and_then_fails():
    with pytest.raises(SystemExit, match="1"):
        zoo("train", "-m", *QUICK, "model=vmaf", "mapping=wrong,linear", "output=sweep")
    assert len(list(Path("sweep").glob("*/metrics.json"))) == 1
    jobs = pd.read_csv("sweep/multirun.csv")
    assert (list(jobs["status"]), "Unknown mapping" in jobs["reason"][0]) == (
        ["failed", "ok"],
        True,
    )


def test_a_run_and_a_leaderboard_repeat_from_their_folders(monkeypatch, tmp_path, capsys):
    Path("mine.py").write_text("from zoo.models.parametric import Mpqos\nclass Again(Mpqos): pass")
    settings = "--plugin=mine.py", *QUICK, "seed=3", "protocol.folds=2"
    zoo("train", *settings, "model=again", "model.trials=2", "output=runs/train")
    zoo("leaderboard", *settings, "models=[vmaf]", "plots=null", "output=runs/board")
    monkeypatch.chdir("runs/train")
    zoo("repeat", ".", "output=../again")
    zoo("repeat", "../board", "output=../board again")
    for first, second, name in (
        ("train", "again", "metrics.json"),
        ("board", "board again", "leaderboard.csv"),
    ):
        assert Path("..", first, name).read_bytes() == Path("..", second, name).read_bytes()
    assert "no config.yaml that records a command" in failure(capsys, "repeat", "model")
    assert "Unknown setting of a repeat 'seed'" in failure(capsys, "repeat", ".", "seed=1")


def test_a_table_takes_a_joined_metric_and_the_advice_for_it_works(table, capsys):
    write_table(table.with_features([]), "table.parquet")
    mine = table.rows[["stimulus"]].assign(mine=table.rows["metric.score"])
    mine.to_csv("mine.csv", index=False)
    settings = "train", *QUICK, "dataset.join=[mine.csv]", "output=run"
    advice = "model=metric", "model.columns=[metric.mine]"
    assert "{} '{}'".format(*advice) in failure(capsys, *settings, "model=nofu")
    zoo(*settings, *advice)
    assert "lower is better" in capsys.readouterr().out


def test_a_score_file_is_the_test_of_cross_dataset_and_takes_settings(table, capsys):
    columns = ["stimulus", "content", "mos", "metric.score"]
    table.rows[columns][:48].to_csv("seen.csv", index=False)
    table.rows[columns][48:].rename(columns={"mos": "zzz"}).to_csv("new.csv", index=False)
    settings = "train", "dataset=csv", "dataset.path=seen.csv", "protocol=cross_dataset"
    settings += "model=metric", "mlflow.enabled=false", "output=run"
    assert "{dataset:new.csv," in failure(capsys, *settings, "protocol.test=new.csv")
    zoo(*settings, "protocol.test={dataset:new.csv,columns:{mos:zzz},scale:[1,5]}")
    assert json.loads(Path("run/metrics.json").read_text())["dataset"] == "csv to new"
