"""Nothing learns until each stimulus's content is known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import failure
from helpers import zoo as command
from scorefiles import saved

import zoo
from zoo.adapters.sources import with_contents
from zoo.errors import Unsupported, ZooError
from zoo.evaluation import CrossDataset, KFold
from zoo.table import write_table

STORED = Path(__file__).parents[1] / "fixtures" / "without_codes" / "table.parquet"


def learner():
    return zoo.make_model("regressor", columns=["look.*"], n_trees=10)


@pytest.fixture
def rows():
    """Features that tell the content, and nothing of quality."""
    random, content = np.random.default_rng(0), np.repeat(np.arange(12), 10)
    rows = pd.DataFrame({"name": [f"v{i:03}" for i in range(120)], "content": content})
    rows["mos"] = random.uniform(1.6, 4.4, 12)[content] + random.normal(0, 0.15, 120)
    rows["look.f"] = random.normal(0, 1, 12)[content] + random.normal(0, 0.02, 120)
    return rows.assign(mine=rows["mos"] + random.normal(0, 0.5, 120))


@pytest.mark.slow
def test_a_learner_waits_for_the_contents_and_a_metric_does_not(rows):
    unknown = zoo.load_table(saved(rows.drop(columns="content")))
    known = zoo.load_table(saved(rows, "known.csv"))
    assert zoo.evaluate(learner(), known, jobs=1).metrics["pcc_unmapped"] < 0.5
    pooled = zoo.load_table("pool", members=[unknown, known])
    for table, protocol in [
        (unknown, None),
        (unknown, KFold()),
        (pooled, None),
        (known, CrossDataset(unknown)),
    ]:
        with pytest.raises(Unsupported, match=r"content_pattern.*dataset\.contents=distinct"):
            zoo.evaluate(learner(), table, protocol, jobs=1)
    metric = zoo.make_model("metric", columns=["metric.mine"])
    assert zoo.evaluate(metric, unknown, jobs=1).metrics["n"] == 120


def test_one_blank_content_is_enough(rows):
    table = zoo.load_table(saved(rows.assign(content=["", *rows["content"][1:]])))
    with pytest.raises(Unsupported, match="content of 1 of 120"):
        zoo.evaluate(learner(), table, jobs=1)


@pytest.mark.slow
def test_distinct_contents_are_declared_for_a_file_or_a_finished_table(rows):
    file = saved(rows.drop(columns="content"))
    write_table(zoo.load_table(file), "table.parquet")
    for source in (file, "table.parquet"):
        table = zoo.load_table(source, contents="distinct")
        assert not table.warnings
        assert zoo.evaluate(learner(), table, jobs=1).metrics["n"] == 120
        with pytest.raises(ZooError, match="distinct"):
            zoo.load_table(source, contents="same")


@pytest.mark.slow
def test_a_table_from_before_there_were_codes_opens_whole_and_is_held_to_the_same(capsys):
    """This file stands for users'. Never write it anew."""
    assert zoo.load_table(STORED).rows["meta.bitrate_kbps"].tolist() == list(range(200, 2000, 150))
    train = "train", f"table={STORED}", "model=mpqos", "model.trials=0", "mlflow.enabled=false"
    assert "needs each stimulus's source" in failure(capsys, *train)
    command(*train, "dataset.contents=distinct")
    assert "5 folds" in capsys.readouterr().out


def test_published_coefficients_learn_nothing(table):
    rows = table.rows[["stimulus", "mos", "meta.bitrate_kbps", "meta.fps"]]
    model = zoo.make_model("g1070", coefficients="published")
    assert zoo.evaluate(model, zoo.load_table(saved(rows)), jobs=1).metrics["n"] == len(rows)


def found(names, **columns):
    rows, _, warnings = with_contents(pd.DataFrame({"stimulus": names.split(), **columns}), None)
    return None if warnings else " ".join(rows["content"])


@pytest.mark.parametrize(
    ("names", "contents"),
    [
        (
            "hd3_src01_hrc04.avi hd3_src01_hrc07.avi hd3_src02_hrc04.avi",
            "hd3_src01 hd3_src01 hd3_src02",
        ),
        (
            "Park_500kbps_720p.mp4 park_2Mbps.mp4 old_town-crf23 old_town-x265-qp_30",
            "Park Park old_town old_town",
        ),
        ("v001 v002 v003 v004", None),
        ("blur_01 blur_02 noise_01 noise_02", None),
        ("park_blur_720p park_blur_360p park_noise_720p park_noise_360p", None),
        ("h264_park_720p h264_park_360p vp9_park_720p vp9_park_360p", None),
        ("h264_720p h264_360p vp9_720p vp9_360p", None),
        ("park_720p park_360p news_720p", None),
        ("park_720p park_360p news_720p news_original", None),
    ],
)
def test_names_give_the_contents_only_where_they_are_plain(names, contents):
    assert found(names) == contents


def test_references_give_the_contents():
    assert (
        found("a b c", reference=[Path("x/park.y4m")] * 2 + [Path("news.y4m")]) == "park park news"
    )


@pytest.mark.parametrize(
    "name", ["avt", "avt_vd", "avt_hdr", "nflx", "live", "etri_live", "pnats", "cvqad"]
)
def test_on_real_names_no_source_is_split(mirror, name):
    rows = zoo.load_table(name).rows
    for _, test in rows.groupby("test"):
        guessed, _, warnings = with_contents(test[["stimulus"]], None)
        assert warnings or guessed["content"].groupby(test["content"]).nunique().max() == 1
