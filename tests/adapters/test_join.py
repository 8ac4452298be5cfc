from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import zoo
from scorefiles import saved, simulated_test

from zoo.adapters.csv import Csv
from zoo.adapters.join import join_files
from zoo.errors import ZooError
from zoo.table import Provenance, Table, read_table

ROWS, _ = simulated_test()


def table_of(*stimuli, test="lab", **features):
    rows = pd.DataFrame({"stimulus": stimuli, "test": test, "content": "c", "mos": 3, **features})
    return Table("lab", rows, dict.fromkeys(("meta", "metric", "vmaf"), Provenance("the lab")))


def joined(table, content, name="mine.csv"):
    return join_files(table, [saved(content, name)])


@pytest.mark.parametrize(
    ("stimuli", "names"),
    [
        (["a_29.97fps.mp4", "a_29.5fps.mp4"], ["a_29.97fps", "a_29.5fps"]),
        (["a", "b"], ["/data/a.mkv", r"D:\runs\B.yuv"]),
        (["a.mp4", "b.mp4"], ["logs/a.mp4.json", "b.y4m"]),
        (["x/a.mp4", "y/a.mp4"], ["/data/x/a.yuv", "/data/y/a.yuv"]),
        (["a.mp4", "a.mkv"], ["runs/a.mp4", "runs/a.mkv"]),
        (["a", "A"], ["a", "A"]),
        (["101", "102"], ["101.mp4", "102"]),
    ],
)
def test_folders_and_extensions_are_forgiven(stimuli, names):
    table = joined(table_of(*stimuli), f"file,mine\n{names[1]},7\n{names[0]},4\n")
    assert table.rows["metric.mine"].tolist() == [4, 7]
    assert not table.warnings


@pytest.mark.parametrize(
    ("stimuli", "content", "message"),
    [
        (["a.mp4", "a.mkv"], "name,mine\na,1", r"fits several stimuli \(a.mp4, a.mkv\)"),
        (["x/a", "y/a"], "name,mine\nx/a,1\nz/a,2", "fits several stimuli"),
        (["a.mp4"], "name,mine\nx/a.mp4,1\ny/a.mp4,2", "different values for a.mp4 in row 2"),
        (["a"], "name,mine\na,1\na,2", "different values for a"),
        (["a"], "name,mine\nb,1", r"No name in mine.csv \(b\) is that of a stimulus of lab \(a\)"),
        (["a"], "name,mos\na,1", "made from the ratings: mos.*no column to add"),
        (["a"], "a,0.5\nb,0.7", "no header"),
    ],
)
def test_doubt_is_never_settled_in_silence(stimuli, content, message):
    with pytest.raises(ZooError, match=message) as refusal:
        joined(table_of(*stimuli), content)
    assert "dataset." not in str(refusal.value)


def test_what_did_not_match_is_named():
    table = joined(table_of("a.mp4", "a.mkv"), "name,mine\na.mp4,1\nold/a.mp4,2\nc,3\n")
    np.testing.assert_array_equal(table.rows["metric.mine"], [1, np.nan])
    assert "1 of 2 stimuli: a.mkv" in table.warnings[0]
    assert "row 3 ('old/a.mp4'), row 4 ('c')" in table.warnings[1]


def test_a_name_in_several_tests():
    table = table_of("a", "b", "a", test=["test_2", "test_2", "test_3"])
    for content, values in {
        "name,mine\na,1\nb,2\n": [1, 2, 1],
        "name,mine\na,1\nb,2\na,1\n": [1, 2, 1],
        ",name,mos,mine\n0,a,2.5,1\n1,b,3,2\n2,a,2.7,1\n": [1, 2, 1],
        "name,test,mine\na,test_2,1\nb,test_2,2\na,3,5\n": [1, 2, 5],
        "name,dataset,mine\na,lab,1\nb,lab,2\n": [1, 2, 1],
    }.items():
        assert joined(table, content).rows["metric.mine"].tolist() == values
    with pytest.raises(ZooError, match="a column named test that tells test_2, test_3 apart"):
        joined(table, "name,mine\na,1\nb,2\na,5\n")


def test_no_column_of_the_dataset_is_replaced():
    own = {"metric.x": 1, "vmaf.vmaf.mean": 2, "meta.fps": 30}
    table = joined(table_of("a", **own), "name,x,VMAF,fps,bitrate_kbps\na,7,8,60,900\n")
    added = {"metric.x_of_mine": 7, "metric.vmaf_of_mine": 8, "meta.bitrate_log": np.log(900)}
    assert table.rows.iloc[0].to_dict().items() >= (own | added).items()
    assert "is named metric.vmaf_of_mine, metric.x_of_mine" in table.warnings[0]
    assert "keeps its own meta.fps" in table.warnings[1]
    assert table.provenance["metric"] == Provenance("the lab")


@pytest.mark.parametrize(
    ("content", "column"),
    [
        ("video,score\na,3\nb,5\n", "metric.score"),
        (",clip,reference,loss\n0,a,r.yuv,3\n1,b,r.yuv,5\n", "metric.loss"),
        ("title;myfeat.3\na;3,0\nb;5,0\n", "myfeat.3"),
        ('{"a.mp4": 3, "b.mp4": 5}', "metric.score"),
        ("name,metric.mos\na,3\nb,5\n", "metric.mos"),
        ("name,a,b\nmy metric,3,5\n", "metric.my_metric"),
    ],
)
def test_a_joined_file_is_read_as_any_score_file(content, column):
    table = joined(table_of("a", "b"), content)
    assert (table.feature_columns, table.rows[column].tolist()) == ([column], [3, 5])


def test_labels_are_recognised_against_the_datasets_scores():
    table = Csv(path=saved(ROWS.drop(columns="mine"))).table()
    mine = ROWS[["name", "mine"]].assign(q=ROWS["mos"] * 20, std=0.5)[::-1]
    found = joined(table, mine)
    assert list(found.rows.filter(like="metric.")) == ["metric.mine"]
    assert "q (PCC 1.000 with the scores)" in found.warnings[0]
    kept = join_files(table, [{"path": "mine.csv", "columns": {"keep": ["q"]}}])
    assert kept.rows["metric.q"].tolist() == pytest.approx(20 * table.rows["mos"])


def test_an_edit_to_a_joined_file_is_never_missed():
    adapter = Csv(path=saved("name,mos\na,2\n"), join=["mine.csv"])
    for value in (1, 2):
        saved(f"name,mine\na,{value}\n", "mine.csv")
        assert adapter.table().rows["metric.mine"][0] == value
    assert not replace(adapter, join=()).table().feature_columns


def test_the_command_takes_paths_and_settings():
    saved("a.mp4 0.5\nb.mp4 -1\n", "bare.txt")
    entry = "{path:bare.txt,header:[stimulus,bare],missing:[-1]}"
    saved("name,mine\na,1\nb,2", "mine.csv")
    saved("name,mos\na,2\nb,3")
    join = f"dataset.join=[mine.csv,{entry}]"
    zoo("prepare", "dataset=csv", "dataset.path=scores.csv", join, "output=t.parquet")
    values = read_table("t.parquet").rows[["metric.mine", "metric.bare"]]
    np.testing.assert_array_equal(values, [[1, 0.5], [2, np.nan]])
