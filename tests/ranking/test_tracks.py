"""Tracks, and models that ran on a part of their inputs. All scores are simulated."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import simulated_table

import zoo
from zoo.config import options
from zoo.errors import ZooError
from zoo.ranking.entries import Entry
from zoo.ranking.tracks import OTHER, track_of

pytestmark = pytest.mark.usefixtures("quick_models")

METADATA = ["meta.bitrate_kbps", "meta.width", "meta.height", "meta.fps"]
QUICK = {"hyfu": {"n_trees": 5}, "hyfr": {"n_trees": 5}, "mpqos": {"trials": 1}}


@pytest.fixture(scope="module")
def labs():
    pixels = ["vmaf.vmaf.mean", "img_fr.psnr.mean"]
    columns = {"a": [*METADATA, *pixels], "b": [*METADATA, *pixels], "c": [*METADATA, pixels[0]]}
    return [
        simulated_table(4, 6, seed, name).with_features(own)
        for seed, (name, own) in enumerate(columns.items())
    ]


@pytest.fixture(scope="module")
def result(labs):
    return zoo.rank(labs, models=["vmaf", "psnr"], variants=QUICK, jobs=1, plots=None)


@pytest.mark.slow
def test_in_a_track_all_ran_on_the_same_datasets(result):
    tracks = result.tracks
    assert tracks.groupby("track", sort=False)["model"].agg(set).to_dict() == {
        "full reference": {"vmaf", "psnr", "hyfr"},
        "metadata": {"mpqos", "hyfu_metadata_only"},
    }
    assert tracks.groupby("track")["ran_on"].agg(set).tolist() == [{"a, b"}, {"a, b, c"}]
    own = result.ranking.query("model == 'vmaf' and dataset != 'c'")
    row = tracks.set_index("model").loc["vmaf"]
    assert row["rmse"] == pytest.approx(np.sqrt(own["rmse"].prod()), rel=1e-4)
    assert row["pcc"] == pytest.approx(np.tanh(np.arctanh(own["pcc"]).mean()))


@pytest.mark.slow
def test_a_tracks_datasets_can_be_given(labs):
    settings = {"models": ["vmaf", "psnr"], "variants": QUICK, "jobs": 1}
    given = zoo.rank(labs, tracks={"full_reference": list("abc"), "metadata": []}, **settings)
    assert given.tracks[["track", "model"]].to_numpy().tolist() == [["full reference", "vmaf"]]
    assert given.by_track[0].notes[-1].startswith("Not on all its datasets: ")
    with pytest.raises(ZooError, match="Unknown dataset for the track 'metadata' 'z'"):
        zoo.rank(labs, tracks={"metadata": ["z"]}, **settings)


def test_every_model_of_the_zoo_has_a_track():
    tracks = {name: track_of(Entry(name, config)) for name, config in options("model").items()}
    assert {name for name, track in tracks.items() if track == OTHER} == {
        "metric",
        "regressor",
        "estimator",
    }
    examples = [tracks[name] for name in ("hyfr", "hyfu", "takagi", "khan", "gustafsson")]
    assert examples == ["full reference", "no reference", "bitstream", "metadata", "whole streams"]


@pytest.mark.slow
def test_a_part_of_the_inputs_shows_in_every_table(result):
    rows = result.ranking.query("dataset == 'a'").set_index("model")
    assert rows.loc["hyfu", "status"] == "skipped"
    assert rows.loc["hyfu_metadata_only", "inputs"] == "metadata"
    assert "lacked img, mov, img-ref" in rows.loc["hyfr", "partial_inputs"]
    assert rows.loc[["vmaf", "mpqos"], "marks"].tolist() == ["", ""]
    result.write("board")
    for name in ("leaderboard", "overall", "tracks", "per_test"):
        written = pd.read_csv(f"board/{name}.csv").dropna(subset="marks")
        assert set(written["model"]) == {"hyfr", "hyfu_metadata_only"}, name
    latex = Path("board/leaderboard.tex").read_text()
    assert ("hyfr &" in latex, "hyfu &" in latex, r"hyfr\P{} &" in latex) == (False, False, True)
    report = Path("board/report.html").read_text()
    assert report.index("Full reference") < report.index("Across datasets")
    assert ">hyfr</th>" not in report
    assert Path("board/tracks.png").read_bytes().startswith(b"\x89PNG")
