"""The datasets that come as published features: each one's traps, and its joins."""

import re
from collections import defaultdict
from pathlib import Path

import miniatures
import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr
from sklearn.ensemble import ExtraTreesRegressor

import zoo
from zoo.adapters import avt, avt_stills
from zoo.adapters.contents import ALIASES
from zoo.adapters.toyama import listed_scores
from zoo.errors import ZooError
from zoo.support.download import Repository
from zoo.table import Provenance

USERS_VIDEOS = ("konvid", "live_vqc", "youtube_ugc")
SHARED_SOURCES = {
    "abend": "avt_stills pnats",
    "air_acrobatics_harmonic_0_cropped": "avt avt_stills",
    "american_football_harmonic": "avt avt_stills avt_vd etri_live",
    "asianfusion": "avt_stills live_nflx2",
    "bigbuck_bunny_8bit": "avt nflx pnats pnats_long",
    "chimera-ep09": "avt_vd pnats",
    "crowdrun": "cvqad nflx",
    "dancers": "avt avt_stills etri_live pnats",
    "daydreamer_sdr_8s_3840x2160_8": "avt pnats pnats_long",
    "dinner": "avt_stills etri_live",
    "elfuente": "avt_stills avt_vd pnats pnats_long",
    "fr-041_debris_3840x2160_60p_422_ffvhuff_4": "avt avt_vd",
    "giftmord-sdr_8s_11_3840x2160": "avt pnats pnats_long",
    "leagueoflegends-1": "avt pnats",
    "meridian": "avt_vd live_nflx2 pnats pnats_long",
    "moment_of_intensity": "avt avt_vd pnats pnats_long",
    "monkeys_harmonic_0_cropped": "avt avt_stills avt_vd etri_live",
    "readysetgojockeyconcat": "avt_vd etri_live pnats",
    "rocket": "avt_vd pnats",
    "sparks": "avt avt_stills avt_vd live_nflx2 pnats pnats_long",
    "toddler": "avt_stills etri_live",
    "tractor": "cvqad live",
    "venice_harmonic_2_cropped": "avt avt_stills avt_vd",
    "violin": "avt_stills pnats",
    "csgo_8s_23000-31000.avi": "avt_vd pnats_long",
    "skateboarding": "live_nflx2 pnats_long",
    # Two sets of P.NATS phase 2, from one stock of films.
    **dict.fromkeys(
        (
            *("bitten-by-the-frost", "breaking-rules", "carnival", "eye-of-the-storm", "fortnite"),
            *("life-untouched", "naturestyle-hokkaidojapan4k-151917579", "overwatch"),
            *("splitter-sdr", "tearsofsteel"),
        ),
        "pnats pnats_long",
    ),
}


@pytest.fixture
def miniature(tmp_path, monkeypatch):
    monkeypatch.setattr(Repository, "fetch", lambda self, paths=None: tmp_path)
    monkeypatch.setenv("ZOO_CACHE", str(tmp_path / "cache"))

    def load(name, **settings):
        getattr(miniatures, "live_logs" if name == "live" else name)(tmp_path)
        return zoo.load_table(name, **settings)

    return load


def check_row(row, expected):
    assert row[list(expected)].to_dict() == pytest.approx(expected)


def test_avt_hdr_has_its_metadata_from_the_names_and_no_originals(miniature):
    table = miniature("avt_hdr")
    assert table.rows[["mos", "metric.vmaf"]].to_numpy().tolist() == [[2, 50], [4, 90]]
    expected = {"content": "Kite_P2", "meta.bitrate_kbps": 500, "meta.height": 720}
    check_row(table.rows.iloc[0], expected | {"meta.codec": "av1", "meta.transfer": "pq"})
    assert "Left out the 1 originals" in table.notes[0]


def test_avt_vd_has_a_test_per_distance_and_features_from_the_reports(miniature):
    table = miniature("avt_vd")
    assert table.rows["meta.distance_heights"].tolist() == [1.6, 1.6, 3.2, 3.2]
    assert table.provenance["vmaf"] == Provenance("libvmaf", {"display": "3840x2160@60"})
    # Two seconds at 128,000 bit/s are 32,000 bytes, of which the largest of four frames has 20,000.
    stream = {"meta.bitrate_kbps": 128, "bitstream.non_i_bytes_mean": 4000, "meta.width": 1280}
    scores = {"metric.vmaf": 60, "vmaf.vmaf_4k.mean": 70, "metric.p1204_3": 3.5}
    check_row(
        table.rows.iloc[1], {"content": "Sparks", "bitstream.qp_by_gop": 30.6} | stream | scores
    )


def test_avt_vd_leaves_out_screened_viewers_only_for_its_published_scores(miniature):
    assert miniature("avt_vd").rows["n_ratings"].tolist() == [2, 2, 1, 1]
    assert miniature("avt_vd", scoring="mean").rows["mos"].tolist() == [3] * 4


def test_nflx_has_no_references_and_room_above_100(miniature):
    table = miniature("nflx")
    assert table.rows["mos"].tolist() == pytest.approx([2, 4.8, 4.8])
    check_row(table.rows.iloc[0], {"meta.height": 288, "meta.bitrate_kbps": 375, "meta.fps": 25})
    assert table.rows["stimulus"][2].startswith("repeat_of_")
    assert "repeat 1 rows" in table.notes[1]


def test_cvqad_has_a_test_per_group_and_one_content_over_the_years(miniature):
    rows = miniature("cvqad").rows
    assert rows["test"].nunique() == 4
    assert rows["content"].tolist() == ["CrowdRun"] * 3 + ["kite"]
    assert rows["mos"].tolist() == [1, 2, 3, 5]
    assert rows["meta.codec"].tolist() == ["h264", "hevc", "vvc", "av1"]
    metrics = ["vmaf", "vmaf_neg", "yuv_psnr", "topiq_fr", "topiq_nr"]
    check_row(rows.iloc[0], {f"metric.{name}": index for index, name in enumerate(metrics)})


def test_live_nflx2_weighs_segments_by_their_played_frames(miniature):
    stalls = {"stall.count": 1, "stall.seconds": 1.5, "stall.initial_seconds": 0.5}
    stream = {"meta.bitrate_kbps": 400, "meta.height": 512, "bitstream.qp_mean": 25}
    scores = {"content": "Meridian", "score": -1, "mos": 2, "metric.vmaf": 50}
    check_row(miniature("live_nflx2").rows.iloc[1], stalls | stream | scores)


@pytest.mark.parametrize("name", USERS_VIDEOS)
def test_users_videos_keep_their_order_and_their_rows_with_gaps(name, miniature):
    table = miniature(name)
    assert table.rows["mos"].tolist() == [4, 2]
    features = table.rows[["videval.f00", "videval.f01", "videval.f02"]]
    np.testing.assert_array_equal(features, [[0, 1, 2], [np.nan, np.nan, 62]])
    assert "1 of 2 videos" in table.notes[0]
    assert not table.warnings


def test_live_without_a_path_reads_the_published_logs(miniature):
    rows = miniature("live").rows
    assert rows[["mos", "metric.vmaf"]].to_numpy().tolist() == [[4, 80], [3, 40]]
    check_row(rows.iloc[1], {"content": "tractor", "meta.codec": "mpeg2", "meta.duration_s": 0.1})
    assert len(miniature("live", subset="mpeg2")) == 1
    with pytest.raises(ZooError, match=r"dataset\.features needs LIVE's videos"):
        miniature("live", features=["codec"])


@pytest.mark.parametrize(
    ("name", "column", "pcc"),
    [
        ("avt_vd", "vmaf.vmaf.mean", 0.892),
        ("avt_vd", "metric.p1204_3", 0.936),
        ("avt_hdr", "vmaf.vmaf.mean", 0.815),
        ("live", "vmaf.vmaf.mean", 0.729),
        ("nflx", "vmaf.vmaf.mean", 0.937),
        ("live_nflx2", "vmaf.vmaf.mean", 0.866),
    ],
)
def test_features_join_their_scores(name, column, pcc, mirror):
    rows = zoo.load_table(name).rows
    rows = rows[rows["test"] == "1.6H"] if name == "avt_vd" else rows
    assert rows[column].corr(rows["mos"]) == pytest.approx(pcc, abs=5e-4)
    assert rows["metric.vmaf"].equals(rows["vmaf.vmaf.mean"])


def test_avt_vds_metadata_and_frame_sizes_give_the_published_avqbits(mirror):
    rows = zoo.load_table("avt_vd").rows
    for mode, mean_error in ((0, 1e-6), (1, 0.1)):
        model = zoo.make_model(f"avqbits_mode{mode}", coefficients="published")
        predicted = model.fit(rows, rows["mos"]).predict(rows)
        assert (predicted - rows[f"metric.avqbits_m{mode}"]).abs().mean() < mean_error


def test_cvqad_joins_within_its_groups(mirror):
    rows = zoo.load_table("cvqad").rows
    srocc = [spearmanr(test["metric.vmaf"], test["mos"])[0] for _, test in rows.groupby("test")]
    assert (len(srocc), len(rows.filter(like="metric.").columns)) == (57, 67)
    assert np.mean(srocc) == pytest.approx(0.939, abs=5e-4)


@pytest.mark.parametrize("name", USERS_VIDEOS)
def test_nameless_features_join_their_scores(name, mirror):
    """Out of order, they would predict nothing."""
    rows = zoo.load_table(name).rows
    for group in ("brisque.", "videval."):
        features, mos = rows.filter(like=group).fillna(0), rows["mos"]
        forest = ExtraTreesRegressor(10, random_state=0).fit(features[::2], mos[::2])
        assert spearmanr(forest.predict(features[1::2]), mos[1::2])[0] > 0.3


def test_avt_has_654_aligned_stimuli(mirror, monkeypatch):
    monkeypatch.setattr(avt, "_series", lambda folder, stem: {})  # the logs take ten seconds
    rows = avt.Avt(aligned_only=True).stimuli().rows
    assert rows["test"].value_counts(sort=False).tolist() == [150, 192, 192, 120]


def contents_in(name):
    if name == "avt":
        return set(zoo.load_table(name, aligned_only=False).rows["content"])
    if name == "live_stills":  # the mirror may lack its pictures
        contents = listed_scores("LIVE")["ref_img_path"].map(lambda path: Path(path).stem)
        return set(contents.replace(ALIASES[name]))
    if name != "avt_stills":
        return set(zoo.load_table(name).rows["content"])
    files = Repository.pinned(*avt_stills.REPOSITORY).checksums  # its pictures take minutes
    pictures = [Path(path).stem for path in files if path.endswith(".png")]
    return set(avt_stills.contents_of(pd.Series(pictures)))


def test_datasets_share_these_contents_and_no_name_by_chance(mirror):
    holders = defaultdict(list)
    for name in sorted({"avt", "inrs", "p1203", *USERS_VIDEOS, *ALIASES}):
        contents = contents_in(name)
        assert set(ALIASES.get(name, {}).values()) <= contents
        for content in contents:
            holders[re.sub(r"[\W_]", "", content.lower())].append(name)
    shared = {content: " ".join(names) for content, names in holders.items() if len(names) > 1}
    assert shared == {re.sub(r"[\W_]", "", name): held for name, held in SHARED_SOURCES.items()}
