"""Stimuli that are left out are counted everywhere, and what knew the scores has no rank."""

import json
from dataclasses import replace
from pathlib import Path

import mlflow
import numpy as np
import pandas as pd
import pytest
from helpers import simulated_table, texture, write_clip
from helpers import zoo as command

import zoo
from zoo.errors import Unsupported, ZooError
from zoo.table import Provenance, read_table, write_table

SAID = "n = 96 of 100 stimuli: without 4 whose videos failed"


def test_a_failed_video_has_no_row():
    clips = [write_clip(f"{i}.nut", [texture(64, 48, i)]) for i in range(3)]
    clips[1].write_bytes(b"no video")
    Path("lab.csv").write_text("video,mos\n" + "".join(f"{clip},3\n" for clip in clips))
    write_table(zoo.load_table("lab.csv", features=["meta"], jobs=1), "table.parquet")
    table = read_table("table.parquet")
    assert table.rows["stimulus"].tolist() == ["0.nut", "2.nut"]
    assert "n = 2 of 3 stimuli: without 1 whose videos failed" in table.subset
    assert table.warnings[-1].code == "failed-video"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "settings", "blank"),
    [
        ("hyfu", {"n_trees": 3}, r"^(img|mov)\."),
        ("regressor", {"n_trees": 3, "columns": ["*"]}, r"^img\."),
        ("mpqos", {"trials": 0}, "bitrate_kbps"),
    ],
)
def test_a_row_without_its_features_is_neither_trained_on_nor_judged(table, name, settings, blank):
    rows = table.rows.copy()
    rows.loc[:2, rows.filter(regex=blank).columns] = np.nan

    def predictions(rows):
        model = zoo.make_model(name, **settings)
        return zoo.evaluate(model, replace(table, rows=rows), jobs=1).predictions

    pd.testing.assert_frame_equal(predictions(rows), predictions(rows[3:]))


@pytest.mark.slow
def test_every_table_report_and_mlflow_run_says_so(table, capsys):
    write_table(replace(table, left_out={"whose videos failed": 4}), "part.parquet")
    write_table(simulated_table(4, 6, name="whole"), "whole.parquet")
    datasets = "datasets=[part.parquet,whole.parquet]"
    command("leaderboard", datasets, "models=[vmaf,psnr]", "plots=svg", "jobs=1", "output=board")
    command("train", "table=part.parquet", "model=vmaf", "output=run")
    assert capsys.readouterr().out.count(SAID) >= 3
    files = [*Path("board").glob("*.csv"), *Path("board/per_model/simulated").glob("*.csv")]
    files += [Path("board", name) for name in ("leaderboard.md", "leaderboard.tex", "report.html")]
    assert [file.name for file in files if SAID not in file.read_text()] == []
    assert json.loads(Path("run/metrics.json").read_text())["n_left_out"] == 4
    client = mlflow.MlflowClient(f"sqlite:///{Path('mlflow.db').absolute()}")
    runs = client.search_runs([client.get_experiment_by_name("simulated").experiment_id])
    assert [(SAID in r.data.tags["subset"], r.data.metrics["n"]) for r in runs] == [(True, 96)] * 4


def test_avt_is_its_aligned_stimuli_and_the_papers_keep_their_rows(mirror):
    table = zoo.load_table("avt")
    assert "n = 654 of 756" in table.subset
    assert zoo.evaluate(zoo.make_model("vmaf"), table, mapping="linear").metrics[
        "pcc"
    ] == pytest.approx(0.912, abs=5e-4)
    assert len(zoo.load_table("avt", drop_unreliable=True)) == 726
    every = zoo.load_table("avt", aligned_only=False)
    assert (len(every), every.subset, [text.code for text in every.caveats]) == (
        756,
        "",
        ["misaligned"],
    )


@pytest.mark.slow
@pytest.mark.parametrize("rivals", [["vmaf", "psnr"], []])
def test_coefficients_or_a_model_from_these_scores_are_marked_and_not_ranked(table, rivals):
    trained = zoo.evaluate(zoo.make_model("khan", trials=0), table, jobs=1).model
    trained.save("saved")
    trained.estimator.coefficient_file(table.name).write(Path("khan.json"))
    variants = {"from_file": {"model": "khan", "coefficients": "khan.json"}}
    settings = {"jobs": 1, "plots": None, "latex_columns": ["pcc", "significance"]}
    result = zoo.rank(table, models=["saved", *rivals], variants=variants, **settings)
    ranking = result.ranking.set_index("model")
    assert ranking["rank"].dropna().index.tolist() == ranking.index[: len(rivals)].tolist()
    assert ranking.loc[["saved", "from_file"], "mark"].tolist() == ["trained"] * 2
    assert ranking["pcc"].notna().all()
    result.write("board")
    assert r"- & from\_file\dag{} & -" in Path("board/leaderboard.tex").read_text()
    assert "from_file" not in Path("board/significance.csv").read_text()


def test_no_model_learns_from_a_metric_that_a_pools_members_computed_differently():
    def member(name):
        table = simulated_table(4, 6, name=name).with_features(["metric.score"])
        return replace(table, provenance={"metric": Provenance(name)})

    members, learner = [member("a"), member("b")], zoo.make_model("regressor", n_trees=3)
    pool = zoo.load_table("pool", members=members)
    assert zoo.evaluate(zoo.make_model("metric"), pool, jobs=1).metrics["n"] == 48
    with pytest.raises(Unsupported, match=r"dataset\.mix=\[metric\]"):
        zoo.evaluate(learner, pool, jobs=1)
    mixed = zoo.load_table("pool", members=members, mix=["metric"])
    assert zoo.evaluate(learner, mixed, jobs=1).metrics["n"] == 48


def test_logs_of_several_vmaf_models_are_no_dataset():
    for name in ("vmaf", "vmaf_neg"):
        Path(f"{name}.json").write_text(json.dumps({"frames": [{"metrics": {name: 70}}]}))
    Path("lab.csv").write_text("name,mos,vmaf_log\na,3,vmaf.json\nb,4,vmaf_neg.json\n")
    with pytest.raises(ZooError, match="vmaf for a, vmaf_neg for b"):
        zoo.load_table("lab.csv")


def test_a_score_that_is_not_finite_stops_the_run(table, monkeypatch):
    monkeypatch.setattr(
        "zoo.models.MetricBaseline._predict", lambda _, rows: np.full(len(rows), np.nan)
    )
    with pytest.raises(ZooError, match="no finite score for simulated0"):
        zoo.evaluate(zoo.make_model("vmaf"), table, jobs=1)


@pytest.mark.slow
def test_a_track_gives_the_rows_that_its_models_had(table):
    rows = table.rows.copy()
    rows.loc[:5, "vmaf.vmaf.mean"] = None
    tables = [replace(table, name="gaps", rows=rows), replace(table, name="whole")]
    result = zoo.rank(tables, models=["vmaf", "psnr"], jobs=1, plots=None)
    subsets = result.overall.set_index("model")["subset"]
    assert ("gaps: A subset, n = 90 of 96" in subsets["vmaf"], subsets["psnr"]) == (True, "")
    result.write("board")
    assert "(n = 90 to 96) | whole (proxy scores) |" in Path("board/leaderboard.md").read_text()
