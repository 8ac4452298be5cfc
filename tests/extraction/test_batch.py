import gc
import inspect
import os
import shutil
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import psutil
import pytest
from helpers import failure, images, measured, write_clip, zoo

from zoo.extraction import Clip, Settings, extract, worker
from zoo.extraction.extractors import goering
from zoo.extraction.measurement import Measurement
from zoo.support.plugins import using_plugins
from zoo.table import read_table

QUICK = Settings("hyfu", "native")


@pytest.fixture(autouse=True)
def _empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("ZOO_CACHE", str(tmp_path / "cache"))


@pytest.mark.slow
def test_results_are_cached_by_content_and_settings(encode, monkeypatch):
    first = extract([Clip(encode)], QUICK).features
    runs, measure = [], worker.measure
    monkeypatch.setattr(
        worker, "measure", lambda job: runs.append(worker.path_of(job)) or measure(job)
    )
    shutil.copy(encode, "renamed.mp4")
    pd.testing.assert_frame_equal(extract([Clip("renamed.mp4")], QUICK).features, first)
    assert not runs
    extract([Clip(encode)], Settings("hyfu", "native", crop=64))
    assert [path.parent.name for path in runs] == ["pixels"]
    runs[0].write_bytes(b"cut short")
    assert not extract([Clip(encode)], Settings("hyfu", "native", crop=64)).errors


@pytest.mark.slow
def test_a_reference_is_analysed_once(source, encode, monkeypatch):
    calls, original = [], goering.image_features
    monkeypatch.setattr(
        goering, "image_features", lambda *planes: calls.append(1) or original(*planes)
    )
    short = write_clip("short.mp4", images(source)[:10], qp=40)
    after_short = [measured("fume", video, source) for video in (short, encode)][1]
    calls.clear()
    assert measured("fume", encode, source).values == after_short.values
    measured("fume", short, source)
    assert len(calls) == 60 + 10
    monkeypatch.setenv("ZOO_CACHE", "another")
    assert measured("fume", encode, source).values == after_short.values


CRASHING = """
import os
from zoo.extraction.extractor import Extractor
from zoo.extraction.measurement import Measurement

class Crashing(Extractor):
    name, version, outputs = "crashing", 1, ("crashing",)

    def measure(self, job):
        print("A library's chatter")
        if "evil" in job.video.path.name:
            os.kill(os.getpid(), 9)
        return Measurement({"crashing.process": os.getpid()})
"""


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_crash_costs_only_its_own_video(source, encode, worker_processes, capfd, tmp_path, jobs):
    (plugin := tmp_path / f"crashing{jobs}.py").write_text(CRASHING)
    write_clip("evil.mp4", images(source)[:2], qp=30)
    Path("junk.mp4").write_bytes(os.urandom(999))
    clips = [Clip(path) for path in ("evil.mp4", "junk.mp4", encode, "gone.mp4")]
    with using_plugins([plugin]):
        found = extract(clips, Settings("crashing"), jobs=jobs)
    assert list(found.features.index) == [2]
    assert [error.split(".mp4 ")[1][:9] for error in found.errors.values()] == [
        "crashed t",
        "cannot be",
        "does not ",
    ]
    assert not psutil.pid_exists(int(found.features.loc[2, "crashing.process"]))
    assert "chatter" not in "".join(capfd.readouterr())


def test_a_command_leaves_no_worker_behind(encode, worker_processes):
    zoo("extract", encode, "--features", "meta", "--output", "out.parquet")
    assert not [c for c in psutil.Process().children() if "popen_loky" in " ".join(c.cmdline())]


def test_a_script_needs_no_guard_around_its_call(source, encode, worker_processes):
    call = f"zoo.score({str(encode)!r}, {str(source)!r}, timeline=True)"
    Path("script.py").write_text(f"import zoo\nprint(len({call}[0].timeline))")
    ran = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)
    assert (ran.stdout, ran.stderr) == ("2\n", "")


@pytest.mark.slow
def test_the_command_writes_every_group(source, encode):
    zoo(
        "extract",
        encode,
        "--reference",
        source,
        "--features",
        "hyfr,nofu,vmaf",
        "--crop",
        "96",
        "--output",
        "out.parquet",
    )
    table = read_table("out.parquet")
    counts = pd.Series([column.split(".")[0] for column in table.feature_columns]).value_counts()
    assert (counts[["img", "mov", "brisque", "img_fr", "mov_fr", "mov_diff"]] / 25).tolist() == [
        10,
        18,
        36,
        6,
        1,
        18,
    ]
    assert table.provenance["img"].settings == {"version": 1, "display": "reference", "crop": 96}
    assert table.rows[table.feature_columns].notna().all(axis=None)


def test_the_command_per_frame(encode):
    zoo(
        "extract",
        encode,
        "--features",
        "hyfu,bitstream",
        "--display",
        "96x64@30",
        "--per-frame",
        "--output",
        "out.parquet",
    )
    rows = pd.read_parquet("out.parquet")
    assert list(rows.columns[:3]) == ["stimulus", "frame", "time"]
    assert rows["frame"].tolist() == list(range(60))
    assert rows[["img.si", "bitstream.qp"]].notna().all(axis=None)


def test_the_command_takes_a_log(encode):
    Path("log.json").write_text('{"frames": [{"metrics": {"vmaf": 12.5}}]}')
    zoo("extract", encode, "--vmaf-log", "log.json", "--output", "out.parquet")
    assert read_table("out.parquet").rows.loc[0, ["vmaf.vmaf.mean", "meta.width"]].tolist() == [
        12.5,
        192,
    ]


def test_the_command_keeps_the_good_videos_and_fails(encode, capsys):
    assert "gone.mp4" in failure(
        capsys, "extract", "gone.mp4", encode, "--features", "meta", "--output", "out.parquet"
    )
    assert read_table("out.parquet").rows["stimulus"].tolist() == ["encode.mp4"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--features", "hyfr"], "need a reference"),
        (["--features", "hifu"], "did you mean 'hyfu'"),
        (["--display", "big"], "WxH@FPS"),
        (["--display", "16000x9000@60"], "up to 8K"),
        (["--crop", "tall"], "whole number"),
        (["--fps", "fast"], "no frame rate"),
        (["--jobs", "0"], "number of cores"),
    ],
)
def test_the_commands_refusals(encode, capsys, arguments, message):
    assert message in failure(capsys, "extract", encode, *arguments, "--output", "out.parquet")
    assert not Path("out.parquet").exists()


def test_threads_read_cached_features_while_garbage_is_collected():
    """NumPy parses an array's header, and Python 3.11 fails if two threads parse at once."""
    Measurement({"meta.width": 7}).save(path := Path("cached.npz"))

    def load(depth):
        return load(depth - 1) if depth else Measurement.load(path).values

    def let_others_run(*_):
        if (caller := inspect.currentframe().f_back) and caller.f_code.co_name == "parse":
            time.sleep(0.002)

    threshold = gc.get_threshold()
    gc.callbacks.append(let_others_run)
    gc.set_threshold(1, 10**6, 10**6)
    try:
        with ThreadPoolExecutor(3) as threads:
            loaded = list(threads.map(load, range(12)))
    finally:
        gc.set_threshold(*threshold)
        gc.callbacks.pop()
    assert loaded == [{"meta.width": 7}] * 12
