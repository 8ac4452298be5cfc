import re
from pathlib import Path

import av
import numpy as np
import pandas as pd
import pytest
from helpers import images, measured, texture, write_clip

from zoo.adapters import inrs
from zoo.features import bitstream
from zoo.video.scenes import Scene

FLAT_X264 = {"x264-params": "ipratio=1:pbratio=1"}
FLAT_X265 = {"x265-params": "ipratio=1:pbratio=1:scenecut=0:open-gop=0"}


def features(path):
    return {
        name.removeprefix("bitstream."): value
        for name, value in measured("bitstream", path).values.items()
    }


@pytest.mark.parametrize(
    ("codec", "options", "qp"),
    [("h264", FLAT_X264, 30), ("hevc", FLAT_X265, 30), ("mpeg2", {}, 60), ("vp9", {}, 120)],
)
def test_a_known_qp_and_gop(source, codec, options, qp):
    found = features(
        path := write_clip("clip.mp4", images(source), codec=codec, qp=30, gop=12, options=options)
    )
    assert [
        found[f"qp_{name}"]
        for name in ("mean", "min", "max", "i_mean", "sampled", "p1203", "by_gop")
    ] == [qp] * 7
    assert found["gop_mean"] == pytest.approx(12, abs=0.3)
    assert np.isnan(found["mv_mean"]) == (codec in ("hevc", "vp9"))
    assert found["qstep_mean"] == pytest.approx(32 if qp == 30 else np.nan, nan_ok=True)
    with av.open(str(path)) as container:
        size = sum(packet.size for packet in container.demux())
    assert (found["bitrate_kbps"], found["bits_per_mb"]) == pytest.approx(
        (8 * size / 2000, 8 * size / 60 / 96)
    )


def test_av1_gives_its_quantiser_index(source):
    # Without rate control and layers, SVT-AV1 codes QP 30 as index 120.
    options = {"svtav1-params": "rc=0:aq-mode=0:use-fixed-qindex-offsets=1"}
    assert (
        features(write_clip("clip.mp4", images(source)[:20], codec="av1", qp=30, options=options))[
            "qp_mean"
        ]
        == 120
    )


def test_the_mean_step_is_over_macroblocks():
    assert bitstream.quantiser_statistics(np.array([0, 12] * 50, np.int32), 24) == (
        30,
        30,
        (16 + 64) / 2,
    )


@pytest.mark.parametrize("codec", ["h264", "mpeg2"])
def test_a_known_pan(codec):
    world = texture(400, 128)
    found = features(
        write_clip(
            "pan.mp4", [world[:, 4 * i : 4 * i + 256] for i in range(19)], codec=codec, qp=12
        )
    )
    assert found["mv_mean"] == pytest.approx(4 / 2, abs=0.2)
    assert found["sad"] < 2


def test_sad_is_what_motion_cannot_explain():
    random = np.random.default_rng(0)
    frames = [texture() + random.integers(0, 2, (96, 160)) * 2 for _ in range(20)]
    # Two independent draws of 0 or 2 differ by 1 on average.
    assert features(write_clip("noise.mp4", frames, qp=0))["sad"] == pytest.approx(1, abs=0.05)


def test_the_skip_ratio_is_near_what_x264_reports(source):
    for qp in (30, 44):
        with av.logging.Capture() as lines:
            level = av.logging.get_level()
            av.logging.set_level(av.logging.INFO)
            path = write_clip("clip.mp4", images(source), qp=qp, options={"bf": "0"})
            av.logging.set_level(level)
        reported = (
            float(re.search(r"mb P .* skip: ?([\d.]+)%", "".join(line for *_, line in lines))[1])
            / 100
        )
        assert features(path)["skip_ratio"] == pytest.approx(reported, abs=0.2)


def test_pooling_by_worked_example():
    frames = dict.fromkeys(
        ("qp_sampled", "qstep", "mv", "mv_x_std", "skip_ratio", "sad"), np.ones(10)
    )
    frames["type"] = np.array([1, 2, 2, 1, 2, 2, 2, 1, 2, 2.0])
    frames["bytes"] = np.array([100, 10, 10, 110, 10, 10, 10, 400, 10, 10.0])
    frames["qp"] = np.array([20, 30, 40, 20, 30, 32, 46, 44, 30, 30.0])
    found = bitstream.pooled_bitstream(frames, 4)
    assert found["qp_p1203"] == pytest.approx((30 + 30 + 30 + 32 + 32 + 30 + 30) / 7)
    assert found["qp_by_gop"] == pytest.approx((35 + 36 + 30) / 3)
    assert (found["qp_flicker"], found["scenes"], found["gop_mean"]) == (1 / 3, 2, 3.5)
    assert found["scene_i_bytes"] == pytest.approx((105 * 2 * 16 + 400) / 33)


def test_inrs_videos_agree_with_their_authors_features(shared, mirror):
    folder = Path(mirror, *inrs.REPOSITORY, "MOS")
    published = pd.read_csv(folder / "BitstreamDataset.csv").set_axis(
        pd.read_csv(folder / "FileNameWithMOS.csv")["GeneralFileName"]
    )
    for path in (shared / "inrs").iterdir():
        found, row = features(path), published.loc[path.stem]
        assert found["qp_non_i_mean"] == pytest.approx(row["QP"], abs=0.1)
        assert found["bitrate_kbps"] == pytest.approx(row["VideoBitRate"] / 1000, rel=0.02)


def test_an_all_intra_stream_has_no_bytes_in_other_frames():
    found = measured("bitstream", write_clip("clip.mp4", Scene(1).frames(96, 64, 3), qp=30, gop=1))
    assert (found.values["bitstream.i_share"], found.values["bitstream.non_i_bytes_mean"]) == (1, 0)
