"""Whatever the number of cores, the result is one."""

from pathlib import Path

import av
import numpy as np
import pytest
from helpers import images, measured, write_clip

from zoo.extraction import comparison, libvmaf
from zoo.video.scenes import Scene

FPS, SECONDS = 2, 125


def write_film(path, fps):
    scenes = (
        Scene(seed, shake=9, objects=3).frames(128, 72, fps * SECONDS // 5) for seed in range(5)
    )
    return write_clip(path, [frame for scene in scenes for frame in scene], fps, qp=8, gop=37)


@pytest.fixture(scope="module")
def film(tmp_path_factory):
    return write_film(tmp_path_factory.mktemp("film") / "film.mp4", FPS)


def assert_same(video, reference, threads):
    one, many = (measured("scan", video, reference, n, vmaf_step=None) for n in (1, threads))
    np.testing.assert_equal(many.values, one.values)
    np.testing.assert_equal(many.frames, one.frames)
    assert (many.warnings, many.events) == (one.warnings, one.events)
    return one


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "encoding", "threads"),
    [
        ("h264.mp4", {"qp": 34, "gop": 50}, 2),
        ("open_gop.mkv", {"codec": "hevc", "qp": 34, "gop": 24}, 64),
        ("vp9.webm", {"codec": "vp9", "qp": 40, "gop": 60}, 4),
        ("untimed.h264", {"qp": 34, "gop": 50}, 4),
    ],
)
def test_a_film_gets_the_same_on_any_cores(film, name, encoding, threads):
    found = assert_same(write_clip(name, images(film), FPS, **encoding), film, threads)
    assert found.values["scan.frames"] == FPS * SECONDS


@pytest.mark.slow
@pytest.mark.parametrize(
    "edit", ["late", "slip", "freeze", "short", "half rate", "transport stream", "damaged"]
)
def test_an_unusual_film_gets_the_same_on_any_cores(film, edit):
    frames, cut, name = images(film), FPS * SECONDS // 4, "edited.mp4"
    frames = {
        "late": frames[3:],
        "slip": frames[:200] + frames[204:],
        "freeze": frames[: cut - 9] + frames[cut - 9 : cut - 8] * 20 + frames[cut + 11 :],
        "short": frames[:80],
        "half rate": frames[::2],
    }.get(edit, frames)
    name = "edited.ts" if edit in ("transport stream", "damaged") else name
    video = write_clip(name, frames, FPS / 2 if edit == "half rate" else FPS, qp=30, gop=50)
    if edit == "damaged":
        whole = video.read_bytes()
        place = len(whole) // 188 * 3 // 4 * 188
        Path(video).write_bytes(whole[:place] + whole[place + 20 * 188 :])
    assert bool(assert_same(video, film, 8).warnings) == (
        edit not in ("half rate", "transport stream")
    )


@pytest.mark.slow
def test_a_false_alarm_changes_nothing(film, monkeypatch):
    video = write_clip("encode.mp4", images(film), FPS, qp=34)
    usual = measured("scan", video, film, vmaf_step=None)
    alarms = iter([False])
    monkeypatch.setattr(comparison, "seems_aligned", lambda *_: next(alarms))
    np.testing.assert_equal(measured("scan", video, film, vmaf_step=None).values, usual.values)
    assert next(alarms, None) is None


@pytest.mark.slow
def test_a_film_comes_near_libvmaf_on_every_frame():
    film = write_film("film.mp4", 5)
    video = write_clip("encode.mp4", images(film), 5, qp=34)
    with av.open(video) as ours, av.open(film) as theirs, libvmaf.Meter() as meter:
        for frames in zip(ours.decode(video=0), theirs.decode(video=0), strict=True):
            meter.add(*frames)
        exact = meter.finish()["vmaf.vmaf"]
    found = measured("scan", video, film, 4, vmaf_step=None).values
    assert found["scan.measured_frames"] < len(exact) / 5
    assert found["scan.vmaf.mean"] == pytest.approx(exact.mean(), abs=0.5)


@pytest.mark.slow
def test_a_step_makes_vmaf_exact_and_leaves_neg_and_cambi_as_they_are():
    frames = list(Scene(1).frames(320, 240, 60))
    reference, video = write_clip("a.nut", frames), write_clip("b.mp4", frames, qp=38)
    sampled, exact = (measured("scan", video, reference, vmaf_step=n).values for n in (None, 1))
    assert exact["scan.measured_frames"] == 60 > sampled["scan.measured_frames"]
    for name in ("scan.vmaf_gain.mean", "scan.banding.mean"):
        assert exact[name] == sampled[name]


@pytest.mark.slow
@pytest.mark.parametrize("features", ["hyfr", "look", "vmaf"])
def test_other_features_are_the_same_on_any_cores(source, encode, features):
    one, many = (measured(features, encode, source, threads).values for threads in (1, 4))
    np.testing.assert_equal(many, one)
