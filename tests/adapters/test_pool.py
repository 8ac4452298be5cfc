import json
import warnings
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from helpers import failure, simulated_table
from helpers import zoo as command

import zoo
from zoo.errors import Unsupported, ZooError
from zoo.evaluation import ContentKFold, LeaveOneDatasetOut
from zoo.support.provenance import STREAM_METADATA
from zoo.table import Labels, Provenance, write_table

COLUMNS = ["meta.bitrate_kbps", "vmaf.vmaf.mean", "metric.score"]
SCREEN = {"meta.display_width": 1920, "meta.display_height": 1080}


def member(name, seed=0, more=(), **origins):
    table = simulated_table(contents=4, each=6, seed=seed, name=name).with_features(COLUMNS)
    rows, provenance = table.rows.assign(**dict(more)), table.provenance | origins
    return replace(table, rows=rows, provenance=provenance, labels=Labels())


def pool(*members, **settings):
    return zoo.load_table("pool", members=members, **settings)


def libvmaf(display, **more):
    return Provenance("libvmaf", {"display": display, **more})


def test_rows_keep_their_dataset_their_test_and_their_scores():
    first, second = member("first"), member("second", 1)
    rows = pool(first, second).rows
    assert rows["pool.dataset"].tolist() == ["first"] * 24 + ["second"] * 24
    assert set(rows["test"]) == {"first/a", "first/b", "second/a", "second/b"}
    assert rows["mos"].tolist() == [*first.rows["mos"], *second.rows["mos"]]


@pytest.mark.parametrize("protocol", [ContentKFold(), LeaveOneDatasetOut()])
def test_a_content_of_two_members_is_never_on_both_sides(protocol):
    second = member("second", 1)
    second = replace(second, rows=second.rows.replace({"second_content0": "First-Content0"}))
    table = pool(member("first"), second, member("third", 2))
    same_source = {*range(6), *range(24, 30)}
    for train, test in protocol.plan(table, 0).folds:
        assert same_source.isdisjoint(train) or same_source.isdisjoint(test)


def test_each_dataset_is_left_out_in_turn():
    table = pool(member("first"), member("second", 1), member("third", 2))
    folds = LeaveOneDatasetOut().plan(table, 0).folds
    assert [(len(train), test.tolist()) for train, test in folds] == [
        (48, list(range(start, start + 24))) for start in (0, 24, 48)
    ]
    with pytest.raises(Unsupported, match="dataset=pool"):
        LeaveOneDatasetOut().plan(member("alone"), 0)


@pytest.mark.parametrize(
    ("origin", "screen", "stays"),
    [
        (libvmaf("1920x1080"), SCREEN, True),
        (libvmaf("1920x1080"), {}, False),
        (libvmaf("1920x1080", model="vmaf_neg"), SCREEN, False),
        (Provenance("another tool"), SCREEN, False),
    ],
)
def test_only_a_stated_display_may_differ(origin, screen, stays):
    members = (
        member("first", 0, SCREEN, vmaf=libvmaf("3840x2160")),
        member("second", 1, screen, vmaf=origin),
    )
    table = pool(*members)
    assert ("vmaf.vmaf.mean" in table.rows) == stays
    assert "3840x2160" in " ".join(table.notes if stays else table.warnings)
    mixed = pool(*members, mix=["vmaf"])
    assert mixed.rows["vmaf.vmaf.mean"].notna().all()
    assert not mixed.warnings


def test_a_model_of_several_displays_takes_any():
    members = [member(d, 0, SCREEN, vmaf=libvmaf(d)) for d in ("3840x2160", "1920x1080", "640x360")]
    model = zoo.evaluate(zoo.make_model("vmaf"), pool(*members[:2])).model
    with warnings.catch_warnings(action="error"):
        model.predict(members[2])


def test_proxy_scores_in_one_member_label_the_pool():
    proxy = replace(member("made"), labels=Labels("proxy", "VMAF", "vmaf"))
    labels = pool(member("rated"), proxy).labels
    assert (labels.kind, labels.computed_from) == ("proxy", "vmaf")


@pytest.mark.slow
def test_the_command_takes_tables_score_files_and_settings(capsys):
    write_table(member("first", meta=STREAM_METADATA), "first.parquet")
    rows = member("second", 1).rows[["stimulus", "content", "mos", "meta.bitrate_kbps"]]
    rows.to_csv("lab (2).csv", index=False)
    rows.assign(mos=6 - rows["mos"], content=rows["content"] + "x").to_csv("d.csv", index=False)
    train = "train", "dataset=pool", "model=mpqos", "model.trials=0", "mlflow.enabled=false"
    command(*train, "dataset.members=[first.parquet,lab (2).csv]", "output=run")
    assert set(pd.read_parquet("run/predictions.parquet")["test"]) == {
        "first/a",
        "first/b",
        "lab (2)",
    }
    members = "dataset.members=[first.parquet,{dataset:d.csv,scale:[5,1],name:mine}]"
    command(*train, members, "protocol=leave_one_dataset_out", "output=run")
    assert json.loads(Path("run/metrics.json").read_text())["pcc_unmapped"] > 0.8
    trained_on = zoo.load_model("run").trained_on
    assert trained_on["mine"] == [f"second_content{index}x" for index in range(4)]
    assert "dataset.members=" in failure(capsys, *train)
    assert "did you mean 'avt'" in failure(capsys, *train, "dataset.members=[atv]")


def test_one_dataset_twice_is_refused():
    with pytest.raises(ZooError, match="Two datasets are called 'first'"):
        pool(member("first"), member("first"))


def test_a_model_is_judged_on_the_members_that_feed_it():
    logged = member("logged")
    published = member("published", 1)
    published = replace(published, rows=published.rows.rename(columns={COLUMNS[1]: "metric.vmaf"}))
    table = pool(logged, published, member("bare", 2).with_features(["metric.score"]))
    vmaf = zoo.evaluate(zoo.make_model("vmaf"), table, LeaveOneDatasetOut())
    scores = pd.concat([logged.rows[COLUMNS[1]], published.rows["metric.vmaf"]])
    assert vmaf.predictions["prediction"].tolist() == pytest.approx((1 + scores / 25).tolist())
    model = zoo.make_model("regressor", columns=["meta.*"], learner="svr")
    learned = zoo.evaluate(model, table, LeaveOneDatasetOut())
    assert (learned.metrics["n"], list(learned.model.trained_on)) == (48, ["logged", "published"])
    assert "not on bare" in " ".join(learned.warnings)


def test_a_file_is_joined_to_the_whole_pool():
    members = member("first"), member("second", 1)
    names = [*members[0].rows["stimulus"], *members[1].rows["stimulus"]]
    values = [index * 7 % 48 + 0.5 for index in range(48)]
    pd.DataFrame({"stimulus": names, "mine": values})[::-1].to_csv("mine.csv", index=False)
    assert pool(*members, join=["mine.csv"]).rows["metric.mine"].tolist() == values
