"""Logs as libvmaf writes them today, and made-up ones in the layouts of other writers."""

import gc
import json
from fractions import Fraction
from pathlib import Path

import av
import cv2
import numpy as np
import pandas as pd
import pytest

from zoo.errors import ZooError
from zoo.extraction.batch import Clip, extract
from zoo.extraction.rows import measure_files
from zoo.extraction.settings import Settings
from zoo.features.vmaf_log import read_vmaf_log
from zoo.table import Provenance

EXTRAS = "name=psnr|name=psnr_hvs|name=cambi|name=float_ssim"
OFFSETS = {"psnr": 2, "psnr_cb": 4, "psnr_cr": 8}


def run_libvmaf(path, width=224, height=224, blur=1, **options):
    """Two frames of noise, each plane of which is off by a constant."""
    graph = av.filter.Graph()
    layout = av.VideoFormat("yuv420p")
    inputs = [graph.add_buffer(None, width, height, layout, time_base=Fraction(1)) for _ in "ab"]
    meter = graph.add("libvmaf", log_path=str(path), **options)
    for pad, source in enumerate(inputs):
        source.link_to(meter, 0, pad)
    meter.link_to(graph.add("buffersink"))
    graph.configure()
    reference = np.random.default_rng(0).integers(60, 200, (height * 3 // 2, width), np.uint8)
    reference = cv2.blur(reference, (3, 3))
    offsets = np.repeat(list(OFFSETS.values()), [height, height // 4, height // 4])
    distorted = cv2.blur(reference, (blur, blur)) + offsets[:, None]
    for index in range(2):
        for source, planes in zip(inputs, (distorted, reference), strict=True):
            frame = av.VideoFrame.from_ndarray(planes.astype(np.uint8), "yuv420p")
            frame.pts = index
            source.push(frame)
    for source in inputs:
        source.push(None)
    with pytest.raises(av.EOFError):  # noqa: PT012
        while True:
            graph.vpull()
    del graph, inputs, meter, source
    gc.collect()  # the log is written when the graph is freed
    return Path(path)


def written(text, name="log"):
    Path(name).write_text(text if isinstance(text, str) else json.dumps(text))
    return Path(name)


def log_of(name="log", model_file=None, **metrics):
    return written({"params": {"model": model_file}, "frames": [{"metrics": metrics}]}, name)


def firsts(log):
    return {name.removeprefix("vmaf."): values[0] for name, values in log.series.items()}


def test_each_of_libvmafs_formats_gives_the_same_series():
    models = "version=vmaf_v0.6.1|version=vmaf_v0.6.1neg:name=mine|version=vmaf_4k_v0.6.1:name=4K"
    logs = [
        read_vmaf_log(run_libvmaf(kind, log_fmt=kind, feature=EXTRAS, model=models))
        for kind in ("json", "xml", "csv", "sub")
    ]
    raw = json.loads(Path("json").read_text())["frames"][0]["metrics"]
    keys = {"vmaf": "vmaf", "vmaf_neg": "mine", "vmaf_4k": "4K", "adm2_neg": "integer_adm2_egl_1"}
    keys |= {"vif_scale3_neg": "integer_vif_scale3_egl_1", "cambi": "cambi", "psnr_hvs": "psnr_hvs"}
    for log in logs:
        assert (log.model, log.warnings, len(log.series["vmaf.vmaf"])) == ("vmaf", (), 2)
        assert firsts(log) == firsts(logs[0])
        assert all(firsts(log)[name] == raw[key] for name, key in keys.items())
        for name, offset in OFFSETS.items():
            assert firsts(log)[name] == pytest.approx(20 * np.log10(255 / offset), abs=1e-5)


@pytest.mark.parametrize(
    ("version", "model"), [("vmaf_v0.6.1neg", "vmaf_neg"), ("vmaf_v1.0.16_3d0h", "vmaf_v1")]
)
def test_a_model_under_the_default_key_is_known_by_its_features(version, model):
    log = read_vmaf_log(run_libvmaf("log", 640, 360, model=f"version={version}"))
    assert log.model == model
    assert firsts(log)["vmaf"] == firsts(log)[model]
    assert firsts(log).get("adm2") == firsts(log).get("adm2_neg")
    assert ("adm2" in firsts(log)) == (model == "vmaf_neg")
    assert f"that of {model} stands in" in log.warnings[0]


@pytest.mark.parametrize("blur", [3, 5])
@pytest.mark.parametrize(
    ("option", "model"),
    [
        ("version=vmaf_v0.6.1", "vmaf"),
        ("version=vmaf_4k_v0.6.1", "vmaf_4k"),
        ("version=vmaf_4k_v0.6.1neg", "vmaf_4k_neg"),
        ("version=vmaf_v0.6.1:enable_transform=true", "vmaf_phone"),
        ("version=vmaf_4k_v0.6.1|version=vmaf_v0.6.1:name=hd", "vmaf"),
    ],
)
def test_a_model_with_the_usual_key_and_features_is_known_by_its_scores(option, model, blur):
    log = read_vmaf_log(run_libvmaf("log", blur=blur, model=option))
    assert (log.model, bool(log.warnings)) == (model, model != "vmaf")


@pytest.mark.parametrize(
    ("key", "model_file", "model", "warned"),
    [
        ("vmaf_non_4k", None, "vmaf", False),
        ("VMAF_v0.6.1", None, "vmaf", False),
        ("tv", None, "vmaf", True),
        ("vmaf_4k", None, "vmaf_4k", True),
        ("vmaf_4k_v0.6.1neg", None, "vmaf_4k_neg", True),
        ("phone", None, "vmaf_phone", True),
        ("vmaf", "/opt/4k/vmaf_rb_v0.6.3.pkl", "vmaf", False),
        ("vmaf", "vmaf_4k_v0.6.1.pkl", "vmaf_4k", True),
        ("vmaf", "anime.pkl", "vmaf_other", True),
    ],
)
def test_the_score_is_found_under_any_key(key, model_file, model, warned):
    others = {"adm2": 0.9, "vmaf_bagging": 1, "vmaf_0001": 2, "ci95_low": 3}
    log = read_vmaf_log(log_of(model_file=model_file, **others, **{key: 70}))
    assert (firsts(log)["vmaf"], log.model, bool(log.warnings)) == (70, model, warned)


def test_libvmaf_1_names_its_model_in_xml():
    text = """<?xml version="1.0"?>
    <VMAF version="1.3.15"><params model="vmaf_4k_v0.6.1.pkl" scaledWidth="3840" />
    <fyi aggregateVMAF="70" /><frames><frame frameNum="0" adm2="0.9" vmaf="70" /></frames></VMAF>"""
    log = read_vmaf_log(written(text))
    assert (log.version, firsts(log)) == ("1.3.15", {"vmaf": 70, "vmaf_4k": 70, "adm2": 0.9})


def test_grey_pictures_have_no_chroma_psnr():
    assert firsts(read_vmaf_log(log_of(psnr_y=31, psnr_cb=60, psnr_cr=60))) == {"psnr": 31}
    assert len(read_vmaf_log(log_of(psnr_y=60, psnr_cb=60, psnr_cr=60)).series) == 3


def test_ffmpeg_quality_metrics_gives_its_psnr_but_not_its_other_ssim():
    parts = {
        "vmaf": [{"n": n, "integer_adm2": 0.9, "vmaf": 60 + n} for n in (1, 2)],
        "psnr": [{"n": n, "mse_y": 9, "psnr_avg": 33, "psnr_y": 31, "psnr_u": 35} for n in (1, 2)],
        "ssim": [{"n": n, "ssim_y": 0.8} for n in (1, 2)],
    }
    files = {"input_file_dist": "a, b.mp4", "input_file_ref": "ref.y4m"}
    rows = pd.concat([pd.DataFrame(part).set_index("n") for part in parts.values()], axis=1)
    rows = rows.assign(**files)
    tabs = rows.assign(**{"": None}).rename(columns={"psnr_y": "PSNR Y"}).to_csv(sep="\t")
    for text in (
        tabs,
        parts | files | {"global": {}},
        rows.to_csv(),
        rows.to_csv(sep=";", decimal=","),
    ):
        log = read_vmaf_log(written(text))
        assert firsts(log) == {"vmaf": 61, "adm2": 0.9, "psnr": 31, "psnr_cb": 35}
        assert log.series["vmaf.vmaf"].tolist() == [61, 62]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('<VMAF><frames><frame vmaf="3" />', "whole XML log"),
        ("Frame,adm2,vmaf,\n0,0.9,80.5,\n1,0.9,8", "3 cells in line 3"),
        ("Frame,vmaf\n0,80\n1,70\n0,30", "several videos"),
        ("Frame,vmaf\n0,good", "'good' for vmaf"),
        ("Frame,vmaf,\n", "no frame"),
        ("video,vmaf\na.mp4,80", "not a libvmaf log"),
        ("{0}{1}frame: 0|vmaf: 80.5|\n{1}{2}frame: 1|vmaf: 8", "cut short"),
        ("", "not a libvmaf log"),
    ],
)
def test_a_broken_log_is_refused_with_its_cause(text, cause):
    with pytest.raises(ZooError, match=cause):
        read_vmaf_log(written(text))


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        (["vmaf", "vmaf_non_4k"], {}),
        (["vmaf_neg", "vmaf_neg"], {"model": "vmaf_neg"}),
    ],
)
def test_provenance_names_any_model_but_the_usual(keys, named, encode, source):
    logs = [log_of(str(index), **{key: 70}) for index, key in enumerate(keys)]
    settings = Settings(["vmaf"])
    from_rows = measure_files(pd.DataFrame({"stimulus": ["a", "b"], "vmaf_log": logs}), settings, 1)
    clips = [Clip(encode, vmaf_log=logs[0]), Clip(source, vmaf_log=logs[1])]
    from_clips = extract(clips, settings, jobs=1).table()
    for table in (from_rows, from_clips):
        assert table.provenance["vmaf"] == Provenance("libvmaf", {"display": "unknown", **named})
        assert table.rows["vmaf.vmaf.mean"].tolist() == [70, 70]


def test_logs_of_two_models_do_not_make_one_column():
    logs = [log_of(key, **{key: 70}) for key in ("vmaf_4k", "vmaf")]
    with pytest.raises(ZooError, match="several VMAF models"):
        measure_files(pd.DataFrame({"stimulus": ["a", "b"], "vmaf_log": logs}), Settings("vmaf"), 1)
