"""What every adapter promises, on made-up files and, where they are at hand, on the real ones."""

import re
from pathlib import Path

import miniatures
import numpy as np
import pandas as pd
import pytest
from helpers import ROOT, write_clip
from PIL import Image
from scipy.stats import spearmanr

import zoo
from zoo.adapters import inrs
from zoo.adapters.live_stills import PICTURES, LiveStills
from zoo.adapters.taught.sources import all_sources
from zoo.adapters.toyama import Toyama
from zoo.config import choices
from zoo.errors import ZooError
from zoo.evaluation import CrossDataset, KFold
from zoo.features.metadata import MEASURED
from zoo.support.download import Repository
from zoo.table import KEYS, LABELS, VOTES, read_table, write_table

REAL = {
    "avt": (654, 13),
    "pnats": (764, 92),
    "p1203": (239, 153),
    "etri_live": (437, 15),
    "inrs": (160, 1),
    "avt_vd": (768, 16),
    "avt_hdr": (195, 5),
    "live": (150, 10),
    "nflx": (70, 9),
    "cvqad": (1022, 32),
    "live_nflx2": (420, 15),
    "sqoe1": (180, 13),
    "sqoe2": (588, 12),
    "pnats_long": (74, 30),
    "konvid": (1200, 1200),
    "live_vqc": (585, 585),
    "youtube_ugc": (1380, 1380),
}
RATED_ON_FIVE_POINTS = {
    "avt",
    "avt_hdr",
    "avt_vd",
    "pnats",
    "pnats_long",
    "p1203",
    "inrs",
    "konvid",
    "youtube_ugc",
}
VIDEO_CODECS = {"h264", "hevc", "vp9", "mpeg2", "av1", "vvc"}
UNPUBLISHED = {
    "avt_stills": {"meta.codec", "meta.bitrate_kbps"},
    "cvqad": {"meta.fps"},
    "konvid": {"meta.codec"},
    "live": {"meta.bitrate_kbps"},
    "live_vqc": {"meta.codec"},
    "youtube_ugc": {"meta.codec", "meta.bitrate_kbps"},
}
SINGLE = [name for name in choices("dataset") if name != "pool"]  # which has tests of its own
SMALL = {"codecs": ["h264"], "bitrates_kbps": [20, 200], "features": ["hyfr"]}


@pytest.fixture
def miniature(tmp_path, monkeypatch):
    monkeypatch.setattr(Repository, "fetch", lambda self, paths=None: tmp_path)
    monkeypatch.setenv("ZOO_CACHE", str(tmp_path / "cache"))

    def load(name, **more):
        settings = {
            "path": str(tmp_path / name),
            "size": "64x48",
            "features": ["hyfr", "bitstream"],
        }
        if name in REAL and name != "live":
            getattr(miniatures, name)(tmp_path)
            settings = {}
        elif name in ("avt_stills", "toyama", "live_stills"):
            getattr(miniatures, name)(tmp_path)
            settings = {"features": ["meta"]}
        elif name == "demo":
            settings = SMALL | {"contents": 2, "frames": 3, "per_source": 2}
        elif name == "taught":
            settings = {"generated_only": True, "contents": 2, "features": ["look"]}
            settings |= {"clips": 1, "stills": 1, "encodes": 2, "frames": 6}
        elif name == "ladder":
            write_clip(tmp_path / "sources" / "one.nut", miniatures.panning(0))
            settings = SMALL | {"sources": str(tmp_path / "sources")}
        elif name == "csv":
            miniatures.own_test(tmp_path / name)
            settings["path"] += "/own.csv"
        else:
            (tmp_path / name).mkdir(exist_ok=True)
            getattr(miniatures, name)(tmp_path / name)
        return zoo.load_table(name, **settings | more)

    return load


def check_contract(table):
    rows = table.rows
    assert list(rows.columns) == [*KEYS, *LABELS, *table.feature_columns]
    assert not rows.duplicated(["test", "stimulus"]).any()
    assert rows["mos"].between(1, 5).all()
    assert not (rows["ci95"] < 0).any()
    if rows["score"].nunique() > 1:
        assert abs(rows["score"].corr(rows["mos"])) == pytest.approx(1)
    voted = rows.dropna(subset="votes_1")
    assert (voted[list(VOTES)].sum(axis=1) == voted["n_ratings"]).all()
    np.testing.assert_allclose(
        voted[list(VOTES)].to_numpy(float) @ [1, 2, 3, 4, 5] / voted["n_ratings"].to_numpy(float),
        voted["mos"],
        atol=1e-6,
    )
    assert set(MEASURED) - set(rows) <= UNPUBLISHED.get(table.name, set())
    if "meta.codec" in rows:
        is_of_stills = table.name in ("toyama", "live_stills")
        codecs = {"mjpeg", "jpeg2000"} if is_of_stills else VIDEO_CODECS
        assert set(rows["meta.codec"].dropna()) <= codecs
    write_table(table, "copy.parquet")
    assert read_table("copy.parquet").digest == table.digest


@pytest.mark.slow
@pytest.mark.parametrize("name", SINGLE)
def test_on_made_up_files(name, miniature):
    table = miniature(name)
    check_contract(table)
    assert table.name == name
    assert (table.labels.kind == "proxy") == (name in ("demo", "ladder", "taught"))


@pytest.mark.parametrize("name", SINGLE)
def test_has_a_card_and_a_stage(name):
    card = (ROOT / "datasets" / name / "README.md").read_text()
    assert all(f"| {heading} |" in card for heading in ("Credit", "Licence", "Scale", "Trains"))
    needs_own_files = name in ("csv", "ladder", "lisbon")  # their stages come from own.yaml
    assert needs_own_files or re.search(rf"dataset[:=] ?{name}\b", (ROOT / "dvc.yaml").read_text())


@pytest.mark.parametrize("name", REAL)
def test_on_the_real_files(name, mirror):
    table = zoo.load_table(name)
    check_contract(table)
    assert (len(table), table.rows["content"].nunique()) == REAL[name]
    assert table.rows["mos"].equals(table.rows["score"]) == (name in RATED_ON_FIVE_POINTS)
    protocol = KFold() if name == "inrs" else None
    model = (
        zoo.make_model("vmaf")
        if name == "live"
        else zoo.make_model("hyfu", n_trees=3, selection_threshold=0)
    )
    judged = 453 if name == "pnats" else len(table)  # which have a bitrate and all features
    assert zoo.evaluate(model, table, protocol).metrics["n"] == judged


@pytest.mark.slow
def test_avt_joins_cuts_and_renames_the_ratings_of_test_4(miniature):
    rows = miniature("avt").rows
    assert set(rows["content"]) == {"dog", "Sparks", "water_netflix"}
    assert (rows["n_ratings"] == 3).all()
    assert rows.loc[0, ["vmaf.vmaf.mean", "niqe.niqe.max", "img_ref.si.mean"]].tolist() == [
        50,
        6,
        15,
    ]
    assert len(miniature("avt", drop_unreliable=True)) == 19
    assert len(miniature("avt", drop_unreliable=True, aligned_only=True)) == 19


@pytest.mark.slow
def test_avt_with_videos_has_the_papers_whole_feature_set(miniature):
    write_clip("videos/src_videos/dog.mkv", miniatures.panning(0), qp=0)
    write_clip("videos/test_1/segments/dog_h264.mp4", miniatures.panning(0), qp=40)
    table = miniature("avt", videos="videos")
    assert table.rows["img_fr.psnr.mean"].count() == 4
    assert table.provenance["brisque"].source == "zoo"
    assert "15 of 19 stimuli have no video" in table.warnings[0]
    table = miniature("avt", videos="videos", only_with_videos=True)
    result = zoo.evaluate(zoo.make_model("hyfr", n_trees=2), table, KFold(2))
    assert set(result.feature_groups.values()) == {"all present"}


def test_pnats_gives_features_only_to_a_unique_match(miniature):
    rows = miniature("pnats").rows
    assert rows.dropna(subset="img.si.mean")[
        ["test", "img.si.mean", "mov.cubrow_30.mean"]
    ].to_numpy().tolist() == [["test_1", 7, 1]]
    assert rows.loc[0, ["content", "meta.bitrate_kbps", "meta.height"]].tolist() == [
        "Fair",
        200,
        360,
    ]


def test_pnats_trains_for_avt_on_what_both_have(mirror):
    pnats, avt = zoo.load_table("pnats"), zoo.load_table("avt")
    assert pnats.rows["img.si.mean"].count() == 616
    result = zoo.evaluate(zoo.make_model("hyfu", n_trees=20), pnats, CrossDataset(avt))
    assert len(result.predictions) == 654
    assert list(result.model.provenance) == ["meta"]
    assert set(result.plan.train.rows["content"]).isdisjoint(avt.rows["content"])


def test_p1203_knows_a_source_by_its_hash(miniature):
    rows = miniature("p1203").rows
    assert list(rows["content"]) == ["TR04_SRC001", "VL04_SRC001", "TR04_SRC001"]
    columns = ["meta.bitrate_kbps", "stall.count", "stall.seconds", "stall.initial_seconds"]
    assert rows.loc[0, columns].tolist() == [200, 2, 6, 2]


def test_p1203_has_each_second_with_the_stall_before_it(miniature):
    row = miniature("p1203").rows.loc[0]
    assert row["segments.meta.bitrate_kbps"] == [100, 400, 400]
    assert row["segments.meta.duration_s"] == [1, 1, 0]
    assert row["segments.stall.before_s"] == [2, 5, 1]
    assert row["metric.p1203_o46_mode0"] == 3.25


def test_live_nflx2_cuts_a_segment_at_its_stall(miniature):
    row = miniature("live_nflx2").rows.loc[0]
    assert row["segments.meta.duration_s"] == [0.5, 0.5, 1]
    assert row["segments.stall.before_s"] == [0.5, 0, 1.5]
    assert row["segments.metric.vmaf"] == [20, 60, 60]


@pytest.mark.parametrize("name", ["sqoe1", "sqoe2"])
def test_the_segments_scores_of_sqoe_are_no_feature(name, miniature):
    table = miniature(name)
    values = np.hstack(table.features.drop(columns=list(KEYS)).to_numpy().ravel())
    assert str(miniatures.SEGMENT_MOS) not in values.astype(str)
    assert table.rows.loc[0, ["content", "mos", "metric.vmaf"]].tolist() == ["Sea", 4, 70]


def test_pnats_long_plays_the_designed_events(miniature):
    row = miniature("pnats_long").rows.loc[0]
    assert (row["content"], row["mos"], row["meta.codec"]) == ("bigbuck_bunny_8bit", 3.5, "hevc")
    assert row["segments.stall.before_s"] == [4, 2]
    assert row["segments.meta.fps"] == [24, 15]
    assert row["segments.meta.bitrate_kbps"] == [900, None]


def test_etri_live_turns_dmos_round(miniature):
    assert miniature("etri_live", score="dmos").rows["mos"].tolist() == pytest.approx([4.6, 2.6])


def test_inrs_leaves_lost_i_frames_out_of_their_mean(miniature):
    rows = miniature("inrs").rows
    assert rows[["bitstream.i_bytes_mean", "bitstream.non_i_bytes_mean"]].to_numpy().tolist() == [
        [1000, 100],
        [1000, 50],
    ]


@pytest.mark.slow
def test_inrs_measures_the_videos_that_it_has(miniature):
    for path in (f"{inrs.RATED_VIDEOS}/b.3gp", inrs.BEST_ENCODE):
        write_clip(path, miniatures.panning(0), qp=30)
    table = miniature("inrs", videos=True)
    assert table.rows[["stimulus", "loss.percent"]].to_numpy().tolist() == [["b", 5]]
    assert table.rows.loc[0, "scan.vmaf.mean"] > 95
    assert list(table.left_out.values()) == [1]


@pytest.mark.slow
def test_avt_stills_hide_their_coded_size(miniature):
    table = miniature("avt_stills")
    assert table.rows[["content", "meta.height", "mos"]].to_numpy().tolist() == [
        ["Dancers", 2160, 3],
        ["cat", 2160, 3],
    ]
    assert table.rows["meta.bitrate_kbps"].isna().all()
    assert list(table.left_out.values()) == [1]


def test_toyama_rebuilt_has_the_correlation_of_psnr_that_was_found_with_pillow(mirror):
    rows = Toyama().stimuli().rows
    errors = [
        np.mean((np.float32(Image.open(ours).convert("L")) - Image.open(theirs).convert("L")) ** 2)
        for ours, theirs in zip(rows["video"], rows["reference"], strict=True)
    ]
    assert spearmanr(errors, rows["score"]).statistic == pytest.approx(-0.620, abs=0.005)
    assert set(rows["content"]) < {source.name for source in all_sources()}


@pytest.mark.slow
def test_live_stills_rebuilt_has_the_known_correlation_of_psnr_and_kodaks_names(mirror):
    if not Path(mirror, *PICTURES).is_dir():
        pytest.skip("the mirror lacks LIVE's pictures")
    rows = LiveStills().stimuli().rows
    errors = [
        np.mean((np.float32(Image.open(ours).convert("L")) - Image.open(theirs).convert("L")) ** 2)
        for ours, theirs in zip(rows["video"], rows["reference"], strict=True)
    ]
    assert (len(rows), rows["content"].nunique()) == (465, 29)
    assert spearmanr(errors, rows["score"]).statistic == pytest.approx(0.871, abs=0.005)

    def likeness(one, other):
        small = (Image.open(path).convert("L").resize((24, 24)) for path in (one, other))
        return np.corrcoef(*map(np.ravel, small))[0, 1]

    kodak = {each.name: each.path for each in all_sources() if each.name.startswith("kodak")}
    for content, path in rows.groupby("content")["reference"].first().items():
        alike = [name for name in kodak if likeness(path, kodak[name]) > 0.85]
        assert alike == [content] * (content in kodak)


@pytest.mark.parametrize(("subset", "count"), [("all", 150), ("h264", 40), ("mpeg2", 40)])
def test_live_on_its_real_score_files(shared, tmp_path, subset, count):
    for file in (shared / "live").iterdir():
        Path(file.name).write_bytes(file.read_bytes())
    miniatures.live(tmp_path, ["pa9_25fps.yuv", "pa13_25fps.yuv"])
    rows = zoo.load_table(
        "live", path=str(tmp_path), subset=subset, size="64x48", features=["fume"]
    ).rows
    assert (len(rows), rows["content"].nunique()) == (count, 10)
    assert rows["img_fr.psnr.mean"].count() == (2 if subset == "all" else 1)
    if subset == "all":
        assert rows.loc[0, ["score", "mos"]].tolist() == pytest.approx([44.5104, 5 - 4 * 0.445104])


@pytest.mark.slow
def test_live_reads_the_bitstream_from_the_stream(miniature):
    rows = miniature("live", subset="mpeg2").rows
    assert rows["bitstream.qp_mean"].tolist() == [56, 56]
    size = Path("live/compressed_videos/pa13_25fps.m2v").stat().st_size
    assert rows.loc[0, "meta.bitrate_kbps"] == pytest.approx(8 * size / (4 / 25) / 1000)


@pytest.mark.slow
def test_live_refuses_files_that_do_not_pair(miniature):
    miniature("live")
    Path("live/live_video_quality_data.txt").write_text("40\t10\n")
    with pytest.raises(ZooError, match="pair by line"):
        zoo.load_table("live", path="live")


@pytest.mark.slow
def test_lisbon_matches_names_and_names_what_it_cannot(miniature):
    rows = miniature("lisbon", subset="h264").rows
    assert rows[["content", "mos"]].to_numpy().tolist() == [["city", 2.5], ["crew", 2]]
    pd.DataFrame({"name": ["city_128", "city_999"], "mos": 3}).to_csv(
        "lisbon/scores.csv", index=False
    )
    with pytest.raises(ZooError, match=r"row 3 \('city_999': 0 files"):
        zoo.load_table("lisbon", path="lisbon", size="64x48")
