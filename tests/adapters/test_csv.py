import csv
import io
import json
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from zoo.adapters.csv import Csv
from zoo.adapters.scorefile.numbers import to_number
from zoo.adapters.scorefile.sheet import LIMITS
from zoo.errors import ZooError

CLEAN = """stimulus,content,mos,bitrate_kbps,width,height,fps,codec,vmaf
café_1,café,1.25,350.5,640,360,29.97,h264,20.5
café_2,café,4.5,4000,1920,1080,60,hevc,91.25
park_1,park,3.0,1500,1280,720,25,h264,55.0
"""


def read(content, name="scores.csv", **options):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return Csv(path=name, **options).table()


def with_bitrates(header, *values):
    text = CLEAN.replace("bitrate_kbps", header)
    for old, new in zip(("350.5", "4000", "1500"), values, strict=True):
        text = text.replace(old, new)
    return text


AS_SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-le"),
    "Windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "Excel's sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "a title": "Results, spring test\n\nViewers,24\n" + CLEAN,
    "empty rows and columns": ",,\n" + CLEAN.replace("\n", ",,\n\n").replace(",", ",,"),
    "spaces and case": CLEAN.replace(",", " , ")
    .replace("stimulus", "Stimulus")
    .replace("mos", "MOS"),
    "codec spellings": CLEAN.replace("h264", "AVC", 1)
    .replace("h264", "H.264")
    .replace("hevc", "x265"),
    "content's case": CLEAN.replace("2,café", "2,CAFÉ"),
    "bit/s": with_bitrates("bitrate", "350500", "4000000", "1500000"),
    "Mbit/s": with_bitrates("Bitrate (Mbit/s)", "0.3505", "4", "1.5"),
    "unstated Mbit/s": with_bitrates("bitrate", "0.3505", "4", "1.5"),
    "bitrate_bps": with_bitrates("bitrate_bps", "350500", "4000000", "1500000"),
    "units in cells": with_bitrates("bitrate", "350.5 kb/s", "4M", "1500kbps"),
    "thousands": with_bitrates("bitrate_kbps", "350.5", '"4,000"', "1 500"),
    "the header again": CLEAN + CLEAN.splitlines()[0],
    "a footer": CLEAN + "Average,,2.9\n\nExported on Monday\n",
    "meta names": CLEAN.replace("width,height", "meta.width,meta.height"),
}


@pytest.mark.parametrize("form", AS_SAVED)
def test_a_file_as_people_save_it_gives_the_same_table(form):
    pd.testing.assert_frame_equal(read(AS_SAVED[form]).rows, read(CLEAN, "clean.csv").rows)


def test_the_clean_file_is_read_right():
    table = read(CLEAN)
    columns = [
        "stimulus",
        "content",
        "mos",
        "meta.bitrate_kbps",
        "meta.fps",
        "meta.codec",
        "metric.vmaf",
    ]
    assert table.rows.loc[0, columns].tolist() == [
        "café_1",
        "café",
        1.25,
        350.5,
        29.97,
        "h264",
        20.5,
    ]
    assert "mos = 'mos'" in table.notes[0]
    assert not table.warnings


def test_a_workbook_with_a_cover_sheet():
    book = openpyxl.Workbook()
    book.active.append(["About this test"])
    page = book.create_sheet("scores")
    for row in [["A title"], [], *csv.reader(io.StringIO(CLEAN))]:
        page.append([None, *(to_number(cell) or cell for cell in row)])
    book.save("scores.xlsx")
    pd.testing.assert_frame_equal(Csv(path="scores.xlsx").table().rows, read(CLEAN).rows)


SUJSON = {
    "src": [{"id": 1, "name": "s"}],
    "pvs": [{"id": 1, "src_id": 1, "file_name": "a"}, {"id": 2, "src_id": 1, "file_name": "b"}],
    "trials": [{"subject_id": i % 3, "score_id": i} for i in range(5)],
    "scores": [
        {"id": i, "pvs_id": 1 + i // 3, "score": score} for i, score in enumerate([1, 2, 3, 5, 4])
    ],
}


@pytest.mark.parametrize(
    "content",
    [
        "video,user1,user2,user3\na,1,2,3\nb,5,NaN,4\n",
        "clip;1;2;3\na;1;2;3\nb;5;;4\n",
        "subject,name,rating\nx,a,1\ny,a,2\nz,a,3\nx,b,5\ny,b,\nz,b,4\n",
        "user_ID,video_name,score\n1,['a'],1\n2,['a'],2\n3,['a'],3\n1,['b'],5\n3,['b'],4\n",
        "name,rating\na,1\na,2\na,3\nb,5\nb,4\n",
        "viewer,a,b\nx,1,5\ny,2,\nz,3,4\n",
        "name,votes_1,votes_2,votes_3,votes_4,votes_5\na,1,1,1,0,0\nb,0,0,0,1,1\n",
        "name,MOS,S1,S2,S3\na,2,1,2,3\nb,4.5,5,0,4\n",
        json.dumps(SUJSON),
    ],
)
def test_each_layout_of_ratings(content):
    rows = read(content).rows
    assert rows[["stimulus", "mos", "n_ratings", "votes_5"]].to_numpy().tolist() == [
        ["a", 2, 3, 0],
        ["b", 4.5, 2, 1],
    ]


@pytest.mark.parametrize(
    ("header", "scores", "scale", "mos"),
    [
        ("mos", (25, 100), None, [2, 5]),
        ("DMOS", (25, 100), [100, 0], [4, 1]),
        ("mos", (0, 7.5), [0, 10], [1, 4]),
        ("dmos", (1, 2), [5, 1], [5, 4]),
        ("mos", (-3, 0), [-3, 3], [1, 3]),
    ],
)
def test_scales(header, scores, scale, mos):
    rows = read(f"name,{header},ci\na,{scores[0]},0\nb,{scores[1]},1\n", scale=scale).rows
    assert rows["mos"].tolist() == mos
    assert rows["ci95"][1] == pytest.approx(abs((mos[1] - mos[0]) / (scores[1] - scores[0])))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("park_1", "café_1"), r"duplicate in row 2 \('café_1'\), row 4"),
        (CLEAN.replace("4.5,", "45,"), r"row 3 \('45'\).*dataset.scale"),
        (CLEAN.replace("4.5,", "good,"), r"no number in row 3 \('good'\)"),
        (CLEAN.replace("4.5,", ","), r"no score in row 3 \('café_2'\)"),
        (CLEAN.replace("4.5,", "4,5,"), "more cells than the header has in row 3"),
        (CLEAN.replace("café_2", ""), "no name in row 3"),
        (CLEAN.replace("4000", "4"), r"bitrate is implausible.*row 3 \('4'\)"),
        (CLEAN.replace("1500", "15000000"), "bitrate is implausible.*row 4"),
        (CLEAN.replace("29.97", "29970"), "fps is implausible in row 2"),
        (CLEAN.replace("park_1", '"park_1'), "open quote"),
        (CLEAN.replace("vmaf", "mos"), "column mos twice"),
        (CLEAN.split("\n", 1)[1], "no header"),
        (
            "name,MOS raw,MOS screened\na,1,2\n",
            'mos="MOS raw".*mos="MOS screened"',
        ),
        ("name,mos\na,2\nb,7.5\n", "cannot tell the scale"),
        ("name,dmos\na,2\nb,4\n", "either way"),
        ("name,mos,bitrate\na,2,50000\n", "cannot tell the unit"),
        ('name,mos,bitrate\na,2,"1,500"\n', "dataset.decimal"),
        ("name,mos,video\na,2,gone.mp4\n", r"video file is missing in row 2 \('gone.mp4'\)"),
        ("user,name,rating,fps\n1,a,2,30\n2,a,3,60\n", "another meta.fps than before in row 3"),
        ("name,mos\n", "no table"),
        ("", "no table"),
        (b"\x00\x00\x02\x81" * 9, "not text"),
        (b"PK\x03\x04 cut", "no readable workbook"),
        ('{"scores": [', "not whole JSON"),
    ],
)
def test_nothing_is_misread_in_silence(content, message):
    with pytest.raises(ZooError, match=message):
        read(content)


def test_overrides_and_patterns():
    content = "A,B,C,D,frames\nx_1,1.5,70,0.5,9\ny_1,2.5,80,0.25,9\nx_2,3.5,90,0.75,9\n"
    table = read(content, columns={"mos": "c"}, scale=[0, 100], content_pattern="(.)_")
    assert table.rows[["content", "mos"]].to_numpy().tolist() == [
        ["x", 3.8],
        ["y", 4.2],
        ["x", 4.6],
    ]
    assert table.feature_columns == ["metric.b", "metric.d"]
    with pytest.raises(ZooError, match="one of: A, B, C, D"):
        read(content, columns={"mos": "E"})


def test_what_is_doubtful_is_warned_of():
    assert read("name,mos\na,2\nb,3\n").warnings[0].code == "unknown-contents"
    assert "again in row 3" in read("user,name,rating\n1,a,2\n1,a,3\n").warnings[0]
    assert "row 5 ('Average')" in read(AS_SAVED["a footer"]).warnings[0]


def test_logs_lie_relative_to_the_file(tmp_path):
    (tmp_path / "lab/logs").mkdir(parents=True)
    Path("lab/logs/a.json").write_text(json.dumps({"frames": [{"metrics": {"vmaf": 70}}]}))
    assert (
        read("name,mos,vmaf_log\na,3,logs\\a.json\n", "lab/s.csv").rows["vmaf.vmaf.mean"][0] == 70
    )


def test_a_changed_file_is_read_again():
    assert [read(f"name,mos\na,{mos}\n").rows["mos"][0] for mos in (2, 3)] == [2, 3]


def test_the_limit_on_size(monkeypatch):
    monkeypatch.setitem(LIMITS, "cells", 20)
    with pytest.raises(ZooError, match="36 cells, and zoo reads up to 20"):
        read(CLEAN)


@pytest.mark.parametrize(
    ("name", "options", "size", "first_mos"),
    [
        (
            "GamingVideoSet1_Summaryofallresults.csv",
            {"columns": {"mos": "MosRaw Scores"}},
            60,
            2.88,
        ),
        ("KONVID_1K_metadata.csv", {}, 1200, 4.64),
        ("LIVE_VQC_metadata.csv", {}, 585, 1 + 4 * 0.80232),
        ("hdtv5.json", {}, 168, None),
        ("its4s_subjective_data.csv", {}, 813, 4),
        ("its4s_subjective_data.xlsx", {}, 813, 4),
        ("its4s_subjective_data.xlsx", {"sheet": "NTIA_BeforeScreening"}, 813, 117 / 29),
        ("vqeg_hd.csv", {}, 168, None),
    ],
)
def test_labs_real_files(shared, name, options, size, first_mos):
    rows = Csv(path=str(shared / "scores" / name), **options).table().rows
    assert len(rows) == size
    if first_mos is None:
        assert (rows["n_ratings"] == 24).all()
    else:
        assert rows["mos"][0] == pytest.approx(first_mos)


SEEDED = settings(
    derandomize=True,
    deadline=None,
    max_examples=30,
    database=None,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.generate],
)


@pytest.mark.slow
@SEEDED
@given(
    names=st.lists(
        st.text("abé ,;\"'=<|1", min_size=1, max_size=6).map("v{}v".format),
        min_size=2,
        max_size=6,
        unique=True,
    ),
    seed=st.integers(0, 99),
    delimiter=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    title=st.sampled_from([[], [["My test"], []]]),
    long=st.booleans(),
)
def test_any_ratings_come_back_as_their_means(names, seed, delimiter, encoding, title, long):
    random = np.random.default_rng(seed)
    ratings = random.integers(2, 11, (len(names), 4)) / 2
    ratings[:, 1:][random.random((len(names), 3)) < 0.3] = np.nan
    cells = [
        ["" if np.isnan(x) else str(x).replace(".", "," if delimiter == ";" else ".") for x in row]
        for row in ratings
    ]
    rows = [
        ["stimulus", "user1", "user2", "user3", "user4"],
        *([n, *row] for n, row in zip(names, cells, strict=True)),
    ]
    if long:
        rows = [
            ["viewer", "stimulus", "rating"],
            *([v, row[0], row[v]] for row in rows[1:] for v in range(1, 5)),
        ]
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(title + rows)
    table = read(text.getvalue().encode(encoding))
    assert table.rows["stimulus"].tolist() == names
    np.testing.assert_allclose(table.rows["mos"], np.nanmean(ratings, axis=1))


@pytest.mark.slow
@settings(SEEDED, max_examples=120)
@given(
    st.lists(
        st.tuples(
            st.integers(0, len(CLEAN) - 1), st.sampled_from([*',;"\n\t-9e#', "", "inf", "\n\n"])
        ),
        max_size=5,
    )
)
def test_any_damage_gives_a_sound_table_or_one_line(edits):
    characters = list(CLEAN)
    for place, text in edits:
        characters[place] = text
    try:
        outcome = read("".join(characters)).rows["mos"].between(1, 5).all()
    except ZooError as error:
        outcome = "\n" not in str(error)
    assert outcome
