import json
import os
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import failure, images, write_clip, write_y4m, zoo
from PIL import Image

from zoo import load_model, score
from zoo.table import read_table, write_table


def predicted(capsys, *arguments):
    capsys.readouterr()
    zoo("predict", *arguments, "--json")
    return json.loads(capsys.readouterr().out)


def test_with_a_reference_fusion_gives_everything(source, capsys):
    frames = images(source)[:2]
    good, bad = (write_clip(f"qp {qp}.mp4", frames, qp=qp) for qp in (10, 48))
    first, second = predicted(
        capsys, good, bad, "--reference", write_y4m("source.y4m", frames), "--vmaf-step", "5"
    )
    assert list(first)[:7] == [
        "stimulus",
        "model",
        "mos",
        "low",
        "high",
        "distribution",
        "warnings",
    ]
    assert first["viewing"] == {"width": 192, "height": 128, "distance": 3240 / 128}
    assert first["vmaf"] > 90 > second["vmaf"]
    assert (first["stimulus"], first["model"]) == ("qp 10.mp4", "fusion")
    assert first["high"] > first["mos"] > second["mos"] >= second["low"]
    assert np.dot(first["distribution"], range(1, 6)) == pytest.approx(first["mos"])
    assert first["warnings"] == []


def test_without_one_it_says_what_it_used(encode, capsys):
    zoo("predict", encode)
    shown = capsys.readouterr()
    assert "blind" in shown.out
    assert "3840×2160 screen, seen from 1.5 times" in shown.out
    assert "softness or grain that was meant" in shown.err
    zoo("predict", encode, "--model", "fusion_meta")
    assert "not the picture" in capsys.readouterr().err


@pytest.mark.slow
def test_a_bad_video_costs_no_other_its_score(encode, capsys):
    Path("cut.mp4").write_bytes(encode.read_bytes()[:900])
    with pytest.raises(SystemExit, match="1"):
        zoo("predict", "cut.mp4", encode, "--json")
    cut, whole = json.loads(capsys.readouterr().out)
    assert (cut["mos"], "cut.mp4" in cut["warnings"][0]) == (None, True)
    assert (cut["error"], whole["error"]) == (cut["warnings"][-1], None)
    assert whole["mos"] == score(encode)[0].mos


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
def test_names_that_are_not_utf_8(source, encode, capsys):
    frames, name = images(encode)[:3], os.fsdecode("café".encode("latin-1"))
    Path(name).mkdir()
    video = shutil.copy(write_clip("good.mp4", frames, qp=30), f"{name}/{name}.mp4")
    reference = shutil.copy(write_clip("source.nut", images(source)[:3]), f"{name}.nut")
    files = "--csv", f"{name}.csv", "--report", f"{name}.html"
    good, odd, gone = score(
        ["good.mp4", video, f"{name}.mkv"], reference, csv=files[1], report=files[3]
    )
    assert (odd.stimulus, odd.mos) == (r"caf\xe9.mp4", good.mos)
    assert gone.error.startswith(r"caf\xe9.mkv does not exist")
    zoo("extract", video, "--reference", reference, "--features", "meta", "--output", "t.parquet")
    assert read_table("t.parquet").rows.loc[0, "content"] == r"caf\xe9"


def test_an_animated_webp_is_called_that(capsys):
    first, second = (Image.new("RGB", (32, 32), colour) for colour in ("red", "blue"))
    first.save("moving.webp", save_all=True, append_images=[second])
    assert "is an animated WebP" in failure(capsys, "predict", "moving.webp")


def test_an_option_that_is_given_twice_is_named(encode, capsys):
    zoo("predict", encode, "--model", "blind", "--model", "fusion_meta")
    assert "fusion_meta counts, and blind does not" in capsys.readouterr().err


def test_a_table_gets_the_best_model_for_each_row():
    Path("log.json").write_text(
        json.dumps({"frames": [{"metrics": {"vmaf": 95, "integer_adm2": 0.98}}]})
    )
    Path("rows.csv").write_text(
        "name;bitrate (kbit/s);resolution;fps;codec;vmaf_log\n"
        "a;9000;1080p;60;AV1;log.json\nb;500,5;360p;30;AVC;\nc;;360p;30;AVC;\n"
    )
    logged, plain, empty = score("rows.csv", display="3840x2160@60")
    assert (logged.model, plain.model, logged.quality_class, plain.quality_class) == (
        "fusion",
        "fusion_meta",
        5,
        2,
    )
    assert any("has not seen" in warning for warning in logged.warnings)
    assert (empty.mos, plain.warnings) == (None, ["'fusion_meta' makes no use of --display here."])
    assert "needs the bitrate" in empty.warnings[-1]
    assert score("rows.csv")[0].viewing.height == 1080


def test_published_coefficients(capsys):
    # The second row of P.1203's reference outputs, and the handheld cubic of it.
    Path("rows.csv").write_text("bitrate_kbps,width,height,fps\n367.2,640,360,23.976\n")
    (row,) = predicted(capsys, "rows.csv", "--model", "p1203_mode0")
    assert (row["mos"], row["low"], row["distribution"]) == (pytest.approx(1.844756), None, None)
    (row,) = predicted(capsys, "rows.csv", "--model", "p1203_mode0", "--device", "mobile")
    assert row["mos"] == pytest.approx(np.polyval([0.03409, -0.36936, 2.12382, -0.60293], 1.844756))
    Path("own.yaml").write_text("v_max: 4\nc: 5\n")
    assert (
        predicted(capsys, "rows.csv", "--model", "ou", "--coefficients", "own.yaml")[0]["mos"] == 4
    )


def test_models_that_read_the_video(source, encode):
    assert 1 < score(encode, model="p1203_mode3", display="192x128")[0].mos < 4.6
    assert score(source, source, model="psnr")[0].mos == 5


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::zoo.errors.ZooWarning")
@pytest.mark.parametrize("model", ["hyfr", "nofu", "sogaard", "takagi"])
def test_a_trained_model_sees_a_video_as_it_saw_its_training_data(source, model, quick_models):
    reference = write_clip("source.nut", images(source)[:6])
    for qp in (20, 30, 40, 50):
        write_clip(f"{qp}.mp4", images(reference), qp=qp)
    rows = [f"{qp}.mp4,source.nut,{6 - qp / 10},c{qp % 20}" for qp in (20, 30, 40, 50)]
    Path("own.csv").write_text("\n".join(["video,reference,mos,content", *rows]))
    zoo(
        "prepare",
        "dataset=csv",
        "dataset.path=own.csv",
        "dataset.crop=64",
        "dataset.features=[hyfr,nofu,bitstream,codec]",
        "output=t.parquet",
    )
    zoo("train", f"model={model}", "table=t.parquet", "output=run", "mlflow.enabled=false")
    (found,) = score("30.mp4", reference, model="run")
    assert found.mos == pytest.approx(
        load_model("run").predict(read_table("t.parquet"))["prediction"][1]
    )
    assert found.low <= found.mos <= found.high
    unused = [f"'{model}' makes no use of the reference here."]
    assert found.warnings == (unused if model in ("sogaard", "takagi") else [])


@pytest.mark.slow
def test_a_feature_table_and_a_model_of_proxy_scores(table):
    write_table(table, "table.parquet")
    zoo(
        "train",
        "model=vmaf",
        "target=distribution",
        "table=table.parquet",
        "output=run",
        "mlflow.enabled=false",
    )
    scores = score("table.parquet", model="run")
    assert (len(scores), sum(scores[0].distribution)) == (len(table), pytest.approx(1))
    assert "proxy" in scores[0].warnings[0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--model", "hyfr"], "must be trained first"),
        (["--model", "fussion"], "did you mean 'fusion'"),
        (["--model", "."], "no saved model"),
        (["--model", "fusion"], "a reference, the coded file"),
        (["--reference", "gone.y4m"], "gone.y4m does not exist"),
        (["--device", "tv", "--model", "fusion_meta"], "takes no device"),
        (["--distance", "150"], "not in heights of the screen"),
        (["--min-mos", "80"], "--min-mos"),
        (["--report", "other.mp4"], "ends in .html"),
        (["--reference", "a.y4m", "--reference", "b.y4m"], "a table with the columns video and"),
        (["--reference", "."], "a table with the columns video and"),
        (["rows.csv"], "must come alone"),
    ],
)
def test_refusals(encode, capsys, arguments, message):
    assert message in failure(capsys, "predict", encode, *arguments)


def test_uncompressed_video_has_no_bitrate_to_score(source, capsys):
    assert "needs the bitrate" in failure(capsys, "predict", source, "--model", "fusion_meta")


@pytest.mark.slow
def test_a_models_own_score_file_raises_no_doubt():
    rows = "".join(f"s{i},c{i % 3},{1 + i / 3},{i + 3.5 * (i % 2)}\n" for i in range(9))
    Path("lab.csv").write_text(f"name,content,mos,score metric\n{rows}")
    model = "model=metric", "model.columns=[metric.score_metric]", "mlflow.enabled=false"
    zoo("train", "dataset=csv", "dataset.path=lab.csv", *model, "output=run")
    unread = "These columns of lab.csv were not read: mos."
    assert [each.warnings for each in score("lab.csv", model="run")] == [[unread]] * 9
