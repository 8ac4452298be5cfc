from pathlib import Path

import numpy as np
import pytest
from helpers import images, measured, texture, write_clip

from zoo.video.encode import Encoding, transcode
from zoo.video.scenes import Scene
from zoo.video.source import Video


@pytest.mark.slow
@pytest.mark.parametrize("offset", [31, 2, -1, -9])
def test_an_offset_is_found_corrected_and_reported(source, offset):
    frames = images(source)
    video = write_clip("video.nut", frames[max(offset, 0) :])
    reference = write_clip("reference.nut", frames[max(-offset, 0) :])
    result = measured("fume", video, reference)
    assert (result.values["align.offset_frames"], result.values["img_fr.psnr.q0"]) == (offset, 60)
    assert result.values["mov_diff.staticness.max"] == 0
    assert f"{abs(offset)} frame" in result.warnings[0]
    assert "Its length" in result.warnings[1]
    assert measured("vmaf", video, reference, vmaf_step=7).values["vmaf.psnr.q0"] == 60


def test_a_smaller_slower_encode_is_brought_to_the_references_size_and_rate(source):
    transcode(Video(source), Path("small.mp4"), Encoding(height=64, fps=10, qp=20))
    result = measured("hyfr", "small.mp4", source)
    psnr = result.frames["img_fr.psnr"].reshape(20, 3).mean(axis=0)
    assert psnr[0] > psnr[1] > psnr[2]
    assert (result.values["mov_fr.fps_est.mean"], result.warnings) == (pytest.approx(10), [])
    assert "swapped" in measured("hyfr", source, "small.mp4").warnings[-1]


def test_heavy_coding_of_a_still_scene_is_no_offset():
    still = [texture()] * 40
    result = measured(
        "fume",
        write_clip("video.mp4", still, codec="h264", bitrate_kbps=8),
        write_clip("still.nut", still),
    )
    assert result.warnings == []


@pytest.mark.slow
def test_another_video_is_warned_of(source):
    other = write_clip("other.nut", Scene(77, pan=(1, 1)).frames(128, 128, 60))
    assert measured("fume", other, source).warnings == [
        "It does not look like the same video as its reference.",
        "It has another shape than its reference, and was stretched to fit.",
    ]


@pytest.mark.slow
def test_threads_change_nothing(source, encode):
    assert (
        measured("nofu,hyfr", encode, source, threads=3).values
        == measured("nofu,hyfr", encode, source).values
    )


@pytest.mark.parametrize("step", [7, 8, 17, 119, 500])
def test_sampled_frames_have_the_values_of_a_full_run(source, encode, step):
    every, some = (
        measured("vmaf", encode, source, vmaf_step=n, vmaf_extras=()).frames for n in (1, step)
    )
    chosen = list(range(step // 2, 60, step)) or [59]
    for name, values in some.items():
        np.testing.assert_allclose(values, every[name][chosen], atol=1e-5, err_msg=name)
