"""The figures that zoo prints, against FFmpeg's filters on the files' own frames."""

import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
import pandas as pd
import pytest
from helpers import images, measured, write_clip, zoo

from zoo import score
from zoo.errors import ZooError
from zoo.extraction.libvmaf import Filter, Meter
from zoo.video.scenes import Scene


def ffmpegs(video, reference, *features):
    """With no pairing, scaling or conversion of zoo's."""
    with Meter(features=features) as meter:
        for frames in zip(images(video), images(reference), strict=True):
            meter.add(*frames)
        return meter.finish()


def tagged(name, frames, qp, **tags):
    with av.open(name, "w") as container:
        stream = container.add_stream("libx264", 30, {"qp": str(qp), "preset": "veryfast"})
        stream.width, stream.height = frames[0].width, frames[0].height
        for key, value in tags.items():
            setattr(stream.codec_context, key, value)
        for index, frame in enumerate(frames):
            frame.pts, frame.time_base, frame.pict_type = index, Fraction(1, 30), 0
            container.mux(stream.encode(frame))
        container.mux(stream.encode())
    return name


@pytest.mark.parametrize("model", ["fusion", "vmaf"])
@pytest.mark.parametrize("pixel", ["1", "64/45", "8/9"])
def test_on_every_frame_it_is_ffmpegs_for_pixels_of_any_shape(source, model, pixel):
    frames, shape = images(source)[:8], {"sample_aspect_ratio": Fraction(pixel)}
    video, reference = tagged("a.mp4", frames, 36, **shape), tagged("b.mp4", frames, 5, **shape)
    (found,) = score(video, reference, model, vmaf_step=1)
    assert found.vmaf == pytest.approx(ffmpegs(video, reference)["vmaf.vmaf"].mean(), abs=1e-4)
    assert (found.vmaf_estimated, found.vmaf_size, found.vmaf_note) == (False, [192, 128], None)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["fusion", "vmaf"])
def test_an_estimate_is_near_and_says_so_everywhere(source, encode, model, capsys):
    options = "--reference", source, "--model", model
    zoo("predict", encode, *options, "--json", "--report", "r.html", "--csv", "r.csv")
    (found,) = json.loads(capsys.readouterr().out)
    assert found["vmaf"] == pytest.approx(ffmpegs(encode, source)["vmaf.vmaf"].mean(), abs=0.5)
    assert (found["vmaf_estimated"], found["vmaf_size"]) == (True, [192, 128])
    zoo("predict", encode, *options)
    for text in (capsys.readouterr().out, Path("r.html").read_text()):
        assert f"~{found['vmaf']:.1f}" in text
        assert "estimated from a sample" in text
    assert "True,192x128,estimated from" in Path("r.csv").read_text()


@pytest.mark.slow
def test_another_size_rate_or_range_is_named(source):
    frames = images(source)[:8]
    reference, video = tagged("reference.mp4", frames, 5), tagged("video.mp4", frames, 36)
    full = [tagged(f"full{qp}.mp4", frames, qp, color_range=2) for qp in (36, 5)]
    found = [
        *score(video, reference, display="96x64", vmaf_step=1),
        *score(write_clip("half.mp4", frames[::2], 15, qp=30), reference, vmaf_step=1),
        *score(*full, vmaf_step=1),
    ]
    assert [(each.vmaf_estimated, each.vmaf_size, each.vmaf_note) for each in found] == [
        (False, [96, 64], "measured at 96×64"),
        (True, [192, 128], "measured at 30 fps"),
        (True, [192, 128], "measured in limited range"),
    ]


def test_a_feature_table_remembers_that_its_vmaf_is_an_estimate(source, encode):
    options = "--reference", source, "--features", "vmaf", "--vmaf-step", 20
    zoo("extract", encode, *options, "--output", "t.parquet")
    assert score("t.parquet")[0].vmaf_note == "estimated from a sample of frames"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "step"), [("fusion", None), ("blind", None), ("vmaf", None), ("psnr", 25)]
)
def test_no_output_option_moves_a_figure(source, encode, model, step):
    pair = encode, None if model == "blind" else source, model
    (plain,) = score(*pair, vmaf_step=step)
    (full,) = score(*pair, vmaf_step=step, timeline=True, report="r.html", csv="r.csv", min_mos=1)
    assert replace(full, timeline=None, passed=None) == plain


@pytest.mark.parametrize("fps", [25, 60])
@pytest.mark.parametrize("step", [1, 2, 3, 7])
def test_sampled_xpsnr_is_the_filters_on_all_frames(fps, step):
    frames = list(Scene(2, pan=(4, 1), objects=2).frames(192, 128, 16))
    video, reference = write_clip("a.mp4", frames, fps, qp=34), write_clip("b.nut", frames, fps)
    whole = Filter("xpsnr", {}, fps)
    for pair in zip(images(reference), images(video), strict=True):
        whole.add(*pair)
    whole.close()
    expected = [float(each["lavfi.xpsnr.xpsnr.y"]) for each in whole.metadata]
    found = measured("xpsnr", video, reference, vmaf_step=step).frames["vmaf.xpsnr"]
    np.testing.assert_allclose(found, expected[step // 2 :: step], atol=1e-3)


def test_banding_is_libvmafs_on_the_whole_frame():
    ramp = np.tile(np.linspace(40, 60, 1280), (720, 1))
    dithered = np.floor(ramp + np.random.default_rng(0).random(ramp.shape))
    video, reference = write_clip("a.nut", [ramp.round()] * 2), write_clip("b.nut", [dithered] * 2)
    expected = ffmpegs(video, reference, "cambi:full_ref=true")["vmaf.cambi_full_reference"].mean()
    found = measured("scan", video, reference, vmaf_step=None).values["scan.banding.mean"]
    assert found == pytest.approx(expected, abs=1e-4)
    assert expected > 3


def test_a_pyav_without_libvmaf_gets_one_message(source, encode, monkeypatch):
    monkeypatch.setattr(av.filter, "filters_available", set())
    with pytest.raises(ZooError, match=r"built without libvmaf.*av>=18.1.1"):
        measured("scan", encode, source)


@pytest.mark.slow
def test_a_metric_is_given_in_its_own_unit(source, encode, capsys):
    decibels = ffmpegs(encode, source, "psnr")["vmaf.psnr"].mean()
    options = "--reference", source, "--model", "psnr", "--vmaf-step", 1, "--csv", "scores.csv"
    zoo("predict", encode, *options)
    shown = capsys.readouterr()
    assert f" {decibels:.2f} " in shown.out
    assert "psnr is one metric" in shown.err
    assert pd.read_csv("scores.csv")["metric"][0] == pytest.approx(decibels, abs=1e-4)
    assert score(encode, source)[0].metric is None
