"""The timeline, the gate, the spreadsheet and the report."""

import re
import subprocess
import sys
from pathlib import Path

import cv2
import pandas as pd
import pytest
from helpers import images, write_clip, zoo

from zoo import score
from zoo.video.picture import stored_planes
from zoo.video.scenes import Scene

ODD_NAME = "=1+<b>&.mp4"


@pytest.fixture(scope="module")
def videos(tmp_path_factory):
    """Four seconds: a reference, an encode whose third is blurred, and one that freezes in it."""
    folder = tmp_path_factory.mktemp("answers")
    lumas = [stored_planes(f)[0].copy() for f in Scene(4, pan=(3, 1)).frames(192, 128, 40)]
    blurred = [cv2.GaussianBlur(y, (0, 0), 3) if 20 <= i < 30 else y for i, y in enumerate(lumas)]
    frozen = [lumas[20] if 20 <= i < 30 else y for i, y in enumerate(lumas)]
    return (
        write_clip(folder / "reference.nut", lumas, 10),
        write_clip(folder / ODD_NAME, blurred, 10, qp=15),
        write_clip(folder / "frozen.mp4", frozen, 10, qp=20),
    )


@pytest.mark.slow
@pytest.mark.parametrize("model", ["fusion", "blind", "vmaf", "psnr"])
def test_the_worst_second_is_the_blurred_one(videos, model):
    reference, blurred, _ = videos
    reference = None if model == "blind" else reference
    (found,) = score(blurred, reference, model, display="native", timeline=True)
    assert [(second.start, second.end) for second in found.timeline] == [
        (n, n + 1) for n in range(4)
    ]
    assert found.worst.start == 2 <= found.worst.worst_frame < 3
    assert found.worst.mos < found.mos < found.timeline[0].mos


@pytest.mark.slow
def test_the_command_shows_vmaf_the_worst_second_and_each_second(videos, capsys):
    reference, _, frozen = videos
    zoo("predict", frozen, "--reference", reference, "--display", "native", "--timeline")
    shown = capsys.readouterr().out
    assert re.search(r"VMAF +worst second", shown)
    assert re.search(r"[12]\.\d\d at 0:02", shown)
    assert len(re.findall(r"0:0\d +\d\.\d\d +#+", shown)) == 4


@pytest.mark.slow
def test_the_report_and_the_spreadsheet_keep_names_as_text(videos):
    reference, *encodes = videos
    found = score(encodes, reference, display="native", csv="out.csv", report="out.html", jobs=1)
    rows = pd.read_csv("out.csv")
    assert rows["mos"].tolist() == pytest.approx([each.mos for each in found], abs=1e-3)
    assert rows["worst_start"].tolist() == [2, 2]
    assert rows["stimulus"][0] == f"'{ODD_NAME}"
    page = Path("out.html").read_text()
    assert ("<b>" in page, "=1+&lt;b&gt;&amp;.mp4" in page) == (False, True)
    assert set(re.findall(r'(?:src|href)="(.{4})', page)) == {"data", "#vid"}
    assert page.count('alt="The reference there"') == 4
    assert ('class="freeze"' in page, "Quality against bitrate" in page) == (True, True)


@pytest.mark.slow
def test_the_gate_has_an_exit_code_of_its_own(source, encode, capsys):
    short = write_clip("short.mp4", images(encode)[:3], qp=30)
    mos = score(short, display="native")[0].mos
    zoo("predict", short, "--display", "native", "--min-mos", mos - 0.01)
    with pytest.raises(SystemExit) as stop:
        zoo("predict", short, "--display", "native", "--min-mos", mos + 0.01)
    assert stop.value.code == 3
    assert "short.mp4 scored under" in capsys.readouterr().err


def test_what_the_model_does_not_use_is_named():
    Path("rows.csv").write_text(
        "name,bitrate_kbps,width,height,fps,codec,stall.seconds\n"
        "a,4000,1920,1080,60,h264,80\nb,4000,1920,1080,60,h264,0\n"
    )
    stalled, smooth = score("rows.csv")
    assert "no use of the seconds of stalls" in stalled.warnings[0]
    assert smooth.warnings == []
    assert "no use of --vmaf-step" in score("rows.csv", vmaf_step=3)[1].warnings[0]


def test_a_phone_forgives_what_a_television_shows():
    Path("rows.csv").write_text("name,vmaf,bitrate_kbps,width,height\na,60,1000,1280,720\n")
    television, phone = (score("rows.csv", device=d)[0] for d in ("television", "phone"))
    assert phone.mos > television.mos + 0.3
    assert (phone.viewing.height, phone.vmaf) == (1080, 60)


@pytest.mark.slow
def test_a_table_is_scored_without_the_slow_imports():
    Path("rows.csv").write_text("bitrate_kbps,width,height,fps,codec\n900,1280,720,30,h264\n")
    program = "import sys, zoo.predict; zoo.predict.main(); print(*sys.modules)"
    command = [sys.executable, "-c", program, "rows.csv"]
    loaded = subprocess.run(command, capture_output=True, check=True).stdout
    assert b"pandas" in loaded.split()
    assert not {b"sklearn", b"scipy", b"numba", b"hydra", b"mlflow"} & set(loaded.split())
