"""One small test, saved in every format and layout that is read."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat
from scorefiles import saved, stimuli

from zoo.adapters.csv import Csv
from zoo.errors import ZooError, with_code

TEST = pd.DataFrame(
    {"name": ["a1", "a2", "b1"], "source": ["a", "a", "b"], "mos": [1.5, 4.25, 3.0]}
).assign(vmaf=[20.5, 91.0, 55.25])
EXPECTED = [["a1", "a", 1.5, 20.5], ["a2", "a", 4.25, 91], ["b1", "b", 3, 55.25]]
RECORDS = TEST.to_dict("records")
NAMES = {"header": ["stimulus", "content", "mos", "vmaf"]}


def summary(rows):
    return rows[["stimulus", "content", "score", "metric.vmaf"]].to_numpy().tolist()


FORMS = {
    "records": (json.dumps(RECORDS), {}),
    "a record per line": (TEST.to_json(orient="records", lines=True), {}),
    "wrapped records": (json.dumps({"lab": "x", "results": RECORDS}), {}),
    "nested records": (json.dumps([r | {"vmaf": {"vmaf": r["vmaf"]}} for r in RECORDS]), {}),
    "lists": (json.dumps(TEST.to_dict("list")), {}),
    "pandas' columns": (TEST.to_json(), {}),
    "pandas' split": (TEST.to_json(orient="split"), {}),
    "by name": (TEST.set_index("name").to_json(orient="index"), {}),
    "rows in JSON": (TEST.to_json(orient="values"), NAMES),
    "no header": (TEST.to_csv(index=False, header=False), NAMES),
    "another header": (TEST.set_axis(list("wxyz"), axis=1).to_csv(index=False), NAMES),
    "spaces": (TEST.to_string(index=False), {}),
    "spaces and a comment sign": ("# " + TEST.to_csv(index=False, sep=" "), {}),
    "transposed": (TEST.T.to_csv(header=False), {}),
    "transposed under a title": ("My test\n\n" + TEST.T.to_csv(header=False, sep=";"), {}),
    "transposed, by setting": (TEST.T.to_csv(header=False), {"transposed": True}),
    "the score first": (TEST[["mos", "name", "source", "vmaf"]], {}),
    "aligned by tabs": (TEST.to_csv(index=False, sep="\t").replace("e\t", "e\t\t"), {}),
    "a header in two rows": (
        "name,source,MOS,,vmaf\n,,mean,ci,\n"
        + TEST.assign(ci=0).iloc[:, [0, 1, 2, 4, 3]].to_csv(index=False, header=False),
        {},
    ),
    "ref_name": (TEST.rename(columns={"name": "dist_name", "source": "ref_name"}), {}),
    "ref_img": (TEST.rename(columns={"name": "dist_img", "source": "ref_img"}), {}),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_stimuli(form):
    content, options = FORMS[form]
    assert summary(stimuli(content, **options).rows) == EXPECTED


VECTORS = {
    "video_names": np.array(TEST["name"], object)[:, None],
    "ref_names": np.array(TEST["source"], "U1"),
    "scores": TEST["mos"].to_numpy(),
    "vmaf": TEST["vmaf"].to_numpy()[:, None],
}


@pytest.mark.parametrize(
    "variables",
    [
        VECTORS | {"max_len": 240, "index": np.ones((10, 3))},
        {"data": VECTORS},
        {"videos": TEST.astype(object).to_records(index=False)},
        {"sheet": np.array([TEST.columns, *TEST.to_numpy()], object)},
    ],
    ids=["vectors", "a struct", "structs", "cells"],
)
def test_matlab_files(variables):
    savemat("scores.mat", variables, do_compression=True)
    assert summary(Csv(scale=[1, 5]).read(Path("scores.mat")).rows) == EXPECTED


def test_matlab_matrices_are_ratings_or_features():
    ratings = np.array([[1, 2, np.nan, 3], [5, 4, 4, 5], [3, 3, 3, 3]])
    savemat("s.mat", {"names": VECTORS["video_names"], "ratings": ratings.T, "deep": np.eye(3, 2)})
    rows = Csv(path="s.mat").table().rows
    assert rows[["mos", "deep.2"]].to_numpy().tolist() == [[2, 0], [4.5, 1], [3, 0]]


SUREAL = """
import os
from vmaf.config import VmafConfig
open('ran', 'w')
width = 1920
folder = VmafConfig.root() + '/yuv'
ref_videos = [{'content_id': 0, 'content_name': 's', 'path': folder + '/s.yuv'}]
dis_videos = [
    {'content_id': 0, 'asset_id': 0, 'os': %s, 'path': os.path.join(folder, 'a')},
    dict(content_id=0, asset_id=1, os=%s, path=f'{folder}/b'),
]
"""
SUREAL_JSON = {
    "ref_videos": [{"content_id": 0, "path": "s.yuv"}],
    "dis_videos": [
        {"content_id": 0, "os": [1, 2, 3], "path": "x/a"},
        {"content_id": 0, "os": [5, float("nan"), 4], "path": "x/b"},
    ],
}


@pytest.mark.parametrize(
    ("name", "content", "options"),
    [
        ("s.py", SUREAL % ("[1, 2, 3]", "[5, float('nan'), 4]"), {}),
        ("s.py", SUREAL % ("{'x': 1, 'y': [2, 3]}", "{'x': 5, 'z': 4.0}"), {}),
        ("s.json", json.dumps(SUREAL_JSON), {}),
        ("s.json", '[{"name": "a", "ratings": [1, 2, 3]}, {"name": "b", "ratings": [5, 4]}]', {}),
        ("s.csv", "video,Voter_07,Voter_08,Voter_09,crf\na,1,2,3,40\nb,5,,4,20\n", {}),
        ("s.csv", ",a,b\nVoter_07,1,5\nVoter_08,2,\nVoter_09,3,4\n", {}),
        ("s.csv", "viewer,a,b\nx,1,5\ny,2,\nz,3,4\nMOS,2,4.5\n", {}),
        ("s.csv", "user,age,eyes,a,b\nx,4,ok,1,5\ny,5,ok,2,\nz,5,ok,3,4\n", {}),
        ("s.csv", "a,1,2,3\nb,5,,4\n", {"header": ["stimulus", "viewers"]}),
    ],
)
def test_more_layouts_of_ratings(name, content, options):
    table = Csv(path=saved(content, name), **options).table()
    assert table.rows[["stimulus", "mos", "n_ratings"]].to_numpy().tolist() == [
        ["a", 2, 3],
        ["b", 4.5, 2],
    ]
    assert not table.feature_columns
    assert not Path("ran").exists()


def test_vmafs_dmos_is_best_where_its_references_are():
    videos = [{"content_id": 0, "path": p, "dmos": x} for p, x in (("s", 100), ("a", 25))]
    text = f"ref_videos = [{{'content_id': 0, 'path': 's'}}]\ndis_videos = {videos}"
    assert Csv(path=saved(text, "d.py")).table().rows["mos"].tolist() == [5, 2]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("s.py", SUREAL % ("{('x', 1): 1}", "{('y', 0): 3}"), "Write each as"),
        ("s.py", SUREAL % ("load()", "[1]"), "computes the entry for a"),
        ("s.py", SUREAL % ("[1]", "[2]") + "for v in dis_videos: v['os'] = [5]", "runs no code"),
        ("s.py", SUREAL % ("[1]", "[2]") + "dis_videos.append(more)", "runs no code"),
        ("s.py", "x = 1", "assigns no dis_videos"),
        ("s.py", "dis_videos = [", "no readable Python"),
        ("s.csv", "judge,video_a,video_b,choice\n1,x,y,x\n", "paired comparisons"),
        ("s.csv", "user,left,right,rating\n1,x,y,2\n", "paired comparisons"),
        ("s.csv", ",x,y,z\nx,0,3,4\ny,2,0,5\nz,1,1,0\n", "paired comparisons"),
        ("s.csv", "a,1,2,3\nb,5,4,4\nc,1,1,2\n", "no header, and 4 columns"),
        ("s.csv", "a,1.5\nb,NaN\nc,2.5\n", "no header, and 2 columns"),
        ("s.json", '{"a": 1.5, "a": 2.5}', "key 'a' twice"),
        ("s.json", '{"name": ["a", "b"], "mos": [1]}', "unequal length"),
        ("s.json", '["a", "b"]', "holds no table"),
        ("s.mat", b"MATLAB 7.3".ljust(124) + b"\0\2IM".ljust(400), "MATLAB 7.3 file"),
        ("s.mat", b"MATLAB 5.0 cut", "no readable MATLAB file"),
        ("s.csv", ("1," * 199_999 + "1\n") * 2, "200,000 columns, and zoo reads up to 20,000"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_is_not_read_is_named(name, content, message):
    with pytest.raises(ZooError, match=message):
        stimuli(content, name)


CONDITIONS = [
    (s, codec, crf) for s in ("sea", "city") for codec in ("av1", "vp9") for crf in (20, 40)
]


@pytest.mark.parametrize("header", ["sequence,codec,crf", "video,codec,qp", "src,hrc,level"])
@pytest.mark.parametrize("viewers", [["mos"], ["x", "y"]])
def test_a_stimulus_named_by_several_columns(header, viewers):
    lines = [
        f"{v},{s},{codec},{crf},{6 - crf / 10}" for v in viewers for s, codec, crf in CONDITIONS
    ]
    titles = f"remark,{header},mos" if viewers == ["mos"] else f"user,{header},rating"
    options = {"columns": {"ignore": ["remark"]}} if viewers == ["mos"] else {}
    rows = Csv(path=saved("\n".join([titles, *lines])), **options).table().rows
    assert rows[["stimulus", "content", "mos"]].to_numpy().tolist() == [
        [f"{s}_{codec}_{crf}", s, 6 - crf / 10] for s, codec, crf in CONDITIONS
    ]


def test_a_first_column_of_scores_is_no_transposed_table():
    assert stimuli("mos,name\n1.5,a\n2.5,b\n").rows["stimulus"].tolist() == ["a", "b"]


@pytest.mark.parametrize("cells", ["2,5;12.000|3;1.234,5", "2.5;12,000|3;1,234.5"])
def test_a_metrics_thousands_are_read_as_the_files_decimals_say(cells):
    content = "name;mos;mine\na;{}\nb;{}\n".format(*cells.split("|"))
    assert stimuli(content).rows["metric.mine"].tolist() == [12000, 1234.5]


def test_rows_name_what_nothing_else_does():
    found = stimuli("qp,mos\n20,4.5\n40,2\n")
    assert found.rows["stimulus"].tolist() == ["row 2", "row 3"]
    assert "dataset.columns.stimulus" in with_code("assumed-names", found.notes)[0]


def test_a_constant_column_is_no_content():
    assert "content" not in stimuli("name,video_id,clip,mos\na,0,x,2\nb,0,x,3\n").rows


def test_each_viewing_distance_is_a_test():
    rows = stimuli("name,rel_distance,mos\na,1.6H,2\nb,1.6H,3\na,3H,3\nb,3H,4\n").rows
    assert rows[["test", "meta.distance_heights"]].to_numpy().tolist()[1:3] == [
        ["1.6H", 1.6],
        ["3H", 3],
    ]


@pytest.mark.parametrize(
    ("header", "cell", "expected"),
    [
        ("resolution", "4K", {"meta.width": 3840, "meta.height": 2160}),
        ("resolution", "1080p60", {"meta.width": 1920, "meta.height": 1080}),
        ("resolution", "CIF", {"meta.width": 352, "meta.height": 288}),
        ("height", "4k", {"meta.height": 2160}),
        ("qp", "q48", {"bitstream.qp_mean": 48}),
        ("QP", "QP_22", {"bitstream.qp_mean": 22}),
        ("Duration (ms)", "8000", {"meta.duration_s": 8}),
        ("screen", "2560x1440", {"meta.display_width": 2560, "meta.display_height": 1440}),
        ("meta.display_width", "1920", {"meta.display_width": 1920}),
        ("Screen size in inches", "55", {}),
        ("screen_inches", "55 in", {"meta.screen_inches": 55}),
        ("Viewing distance", "3H", {"meta.distance_heights": 3}),
        ("Viewing distance (m)", "3", {}),
        ("distance", "0.4312", {"metric.distance": 0.4312}),
        ("bitrate", "high", {}),
        ("videval.f01", "7", {"videval.f01": 7}),
        ("MyFeat.3", "0.5", {"myfeat.3": 0.5}),
        ("P.1204.3", "3.5", {"metric.p_1204_3": 3.5}),
        ("vmaf_v0.6.1", "80.5", {"metric.vmaf_v0_6_1": 80.5}),
    ],
)
def test_what_a_column_says(header, cell, expected):
    rows = stimuli(f"name,mos,{header}\na,2,{cell}\n").rows
    assert rows.filter(like=".").iloc[0].to_dict() == expected


def test_settings_give_the_viewing_conditions_that_columns_leave_open():
    content = "name,mos,distance_heights\na,2,1.5\nb,3,\n"
    found = stimuli(content, distance_heights=3, display_width=1920, device="TV")
    columns = ["meta.distance_heights", "meta.display_width", "meta.device"]
    assert found.rows[columns].to_numpy().tolist() == [[1.5, 1920, "tv"], [3, 1920, "tv"]]
    assert "does not apply to the 1 stimuli" in found.warnings[0]
    with pytest.raises(ZooError, match=r"dataset\.distance_heights must lie in"):
        stimuli(content, distance_heights=120)


def test_a_marker_is_missing_in_any_column_but_no_loss_is_none():
    content = "name,mos,fps,bitrate_kbps,resolution,codec,loss,mine,f.1\n"
    content += "a,2,-1,0,-1,-1,0,-1,?\nb,3,25,900,720p,av1,-1,0.5,2\nc,-1,25,900,720p,av1,1,1,2\n"
    found = stimuli(content, missing=[-1, 0, "?"])
    assert found.rows.filter(like=".").iloc[0].dropna().to_dict() == {"loss.percent": 0}
    assert found.rows.filter(like=".").iloc[1].isna().sum() == 1
    assert "Left out, having no score: row 4 ('c')." in found.warnings


def test_hundreds_of_features_reach_the_table():
    features = pd.DataFrame(np.arange(1200).reshape(3, 400) / 8).add_prefix("net50.")
    content = TEST.assign(fps="25 fps").join(features).to_csv(index=False, sep=";", decimal=",")
    table = Csv(path=saved(content + "Average;;3\n")).table()
    assert summary(table.rows) == EXPECTED
    pd.testing.assert_frame_equal(table.rows[features.columns], features)


def test_a_sureal_files_videos_are_found_on_request():
    for name in ("a.mp4", "s.mp4"):
        saved("", f"lab/clips/{name}")
    text = "ref_videos = [{'content_id': 0, 'path': 'clips/s.mp4'}]\n"
    text += "dis_videos = [{'content_id': 0, 'path': 'clips/a.mp4', 'os': [2, 3]}]"
    rows = stimuli(
        text, "lab/d.py", columns={"video": "location", "reference": "source_location"}
    ).rows
    assert [Path(rows[role].iloc[0]).name for role in ("video", "reference")] == ["a.mp4", "s.mp4"]
