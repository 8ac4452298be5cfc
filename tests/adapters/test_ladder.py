from pathlib import Path

import numpy as np
import pytest
from helpers import images, write_clip

import zoo
from zoo.errors import ZooError
from zoo.video.scenes import Scene


@pytest.fixture
def ladder():
    write_clip("sources/a b,'é.nut", Scene(1, pan=(2, 0)).frames(128, 72, 12))
    return lambda **more: zoo.load_table(
        "ladder", **{"sources": "sources", "features": ["meta"], "codecs": ["h264"]} | more
    )


@pytest.mark.slow
def test_every_combination_is_encoded_as_asked(ladder):
    codecs = ["x264", "hevc", "vp9", "av1", "mpeg2"]
    table = ladder(codecs=codecs, bitrates_kbps=[200], heights=[64, 2160], frame_rates=[15, None])
    combinations = table.rows[["meta.codec", "meta.height", "meta.fps"]].itertuples(index=False)
    assert set(combinations) == {
        (c, h, f) for c in ["h264", *codecs[1:]] for h in (64, 72) for f in (15, 30)
    }


def test_the_scores_are_proxies_from_vmaf(ladder):
    table = ladder(bitrates_kbps=[], qps=[20, 45])
    rows = table.rows
    np.testing.assert_allclose(rows["mos"], 1 + 4 * rows["vmaf.vmaf.mean"] / 100)
    assert rows["mos"][0] > rows["mos"][1] + 1
    assert "proxy" in str(table.labels)
    assert set(rows["test"]) == {"vmaf_proxy"}


def test_a_new_source_makes_the_table_stale_and_a_bad_one_is_named(ladder):
    assert len(ladder(bitrates_kbps=[50])) == 1
    write_clip("sources/second.nut", images(next(Path("sources").iterdir()))[::-1])
    Path("sources/broken.mp4").write_bytes(b"no video")
    table = ladder(bitrates_kbps=[50])
    assert len(table) == 2
    assert "broken.mp4" in table.warnings[0]


def test_sources_can_be_cut_and_shrunk(ladder):
    rows = ladder(bitrates_kbps=[50], seconds=0.2, source_height=48).rows
    assert rows.loc[0, ["meta.height", "meta.duration_s"]].tolist() == pytest.approx([48, 0.2])


def test_loss_lowers_the_score_and_is_recorded(ladder):
    rows = ladder(
        codecs=["h264", "mpeg2"], bitrates_kbps=[1500], loss_percents=[0, 30], burst_lengths=[3]
    ).rows
    clean, lossy = rows[::2].reset_index(), rows[1::2].reset_index()
    assert (clean.filter(like="loss.") == 0).all(axis=None)
    assert (lossy[["loss.percent", "loss.damage_mse", "loss.impaired_percent"]] > 0).all(axis=None)
    assert (lossy["mos"] < clean["mos"]).all()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"sources": None}, "dataset.sources=FOLDER"),
        ({"sources": "nowhere"}, "no videos in nowhere"),
        ({"codecs": ["h263"]}, "Choose from: h264"),
        ({"bitrates_kbps": [-5]}, "must lie in"),
        ({"bitrates_kbps": 500}, r"a list, such as \[500\]"),
        ({"codecs": ["vp9"], "loss_percents": [1]}, "conceals"),
    ],
)
def test_bad_settings(ladder, settings, message):
    with pytest.raises(ZooError, match=message):
        ladder(**settings)


@pytest.mark.parametrize("codec", ["h264", "hevc", "vp9", "av1", "mpeg2"])
def test_an_encode_is_the_same_each_time(codec):
    frames = list(Scene(5, objects=3, pan=(2, 1)).frames(192, 108, 16))
    paths = (write_clip("clip.mp4", frames, codec=codec, bitrate_kbps=200) for _ in range(4))
    assert len({Path(path).read_bytes() for path in paths}) == 1
