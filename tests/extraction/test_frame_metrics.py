"""Functions and networks as metrics."""

import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np
import onnx
import pandas as pd
import pytest
from helpers import failure, frame_of, images, measured, texture, write_clip
from onnx.parser import parse_model
from PIL import Image

from zoo import rank
from zoo.errors import ZooError
from zoo.extraction import Clip, OnnxMetric, Settings, extract, frame_metric
from zoo.extraction.measurement import Job, Step
from zoo.support import plugins
from zoo.support.digests import file_digest
from zoo.video.options import Pairing
from zoo.video.scenes import Scene
from zoo.video.source import Video

MEAN_DIFFERENCE = """
    <ir_version: 8, opset_import: ["": 13]>
    net (float[1, 3, H, W] a, float[1, 3, H, W] b) => (float[1, 1, 1, 1] score) {
        difference = Sub(a, b)
        score = ReduceMean(difference)
    }"""
MEAN_BY_CHANNEL = """
    <ir_version: 8, opset_import: ["": 13]>
    net (float[1, 3, 32, 48] x) => (float[1, 3, 1, 1] means) { means = GlobalAveragePool(x) }"""
FIRST_CHANNEL = """
    <ir_version: 8, opset_import: ["": 13]>
    net (float[1, 3, 32, 48] x) => (float[1, 1, 1, 1] first) <float[1, 3, 1, 1] w = {1, 0, 0}> {
        plane = Conv(x, w)
        first = GlobalAveragePool(plane)
    }"""
PLUGIN = """
from zoo.extraction import OnnxMetric, frame_metric

@frame_metric
def error(frame, reference):
    return abs(frame - reference).mean()

class Net(OnnxMetric):
    name, network, reference_input = "net", "net.onnx", "b"
"""


@pytest.fixture(autouse=True)
def _pictures(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.setenv(plugins.VARIABLE, "")
    Image.new("RGB", (64, 48), (204, 102, 51)).save("orange.png")
    Image.new("RGB", (64, 48), (51, 51, 51)).save("grey.png")
    yield
    sys.modules.pop("mine", None)


def measure(kind, video, reference=None, **settings):
    metric, request = kind(), Settings("meta", **settings)
    step = Step(metric.name, metric.options(request), metric.pairing(request))
    return metric.measure(Job(step, Video.at(video), reference and Video.at(reference)))


def network(text, **settings):
    onnx.save(parse_model(text), "net.onnx")
    return type(
        "Net", (OnnxMetric,), {"name": "net", "network": Path("net.onnx").resolve()} | settings
    )


def first_frame(path):
    frames = []

    @frame_metric
    def keep(frame):
        frames.append(frame)
        return 0

    measure(keep, path)
    return frames[0]


def test_a_function_gets_a_pictures_own_pixels():
    pixels = np.random.default_rng(0).integers(0, 256, (33, 47, 3), np.uint8)
    Image.fromarray(pixels).save("noise.png")
    frame = first_frame("noise.png")
    assert frame.dtype == np.float32
    np.testing.assert_allclose(255 * frame, pixels, atol=0.1)


@pytest.mark.parametrize(("rows", "red"), [(48, (81, 90, 240)), (720, (63, 102, 240))])
def test_video_with_no_matrix_is_converted_as_by_a_player(rows, red):
    """Pure red in ITU-R BT.601 and in BT.709."""
    path = write_clip("red.nut", [frame_of(np.full((rows, 64), red[0]), chroma=red[1:])])
    assert first_frame(path)[0, 0] == pytest.approx([1, 0, 0], abs=0.006)


def test_pairs_are_aligned_and_sampled(source):
    @frame_metric
    def error(frame, reference):
        return abs(frame - reference).mean()

    late = write_clip("late.nut", images(source)[5:])
    values = measure(error, late, source, vmaf_step=10).values
    assert (values["align.offset_frames"], values["error.score.max"]) == (5, 0)
    assert values["error.measured_frames"] == 5


@pytest.mark.parametrize("has_reference", [True, False])
def test_a_sample_estimates_the_mean_of_every_frame(source, encode, has_reference):
    def of_pair(frame, reference):
        return abs(frame - reference).mean()

    def alone(frame):
        return frame.std()

    metric, reference = (
        (frame_metric(of_pair), source) if has_reference else (frame_metric(alone), None)
    )
    whole, sampled = (measure(metric, encode, reference, vmaf_step=n).values for n in (1, None))
    assert sampled[f"{metric.name}.measured_frames"] < 30
    mean = f"{metric.name}.score.mean"
    assert sampled[mean] == pytest.approx(whole[mean], rel=0.03)


@pytest.mark.parametrize(("answer", "message"), [(None, "gives None"), (np.nan, "gives NaN")])
def test_what_is_no_number_is_refused(answer, message):
    @frame_metric
    def broken(frame):
        return answer

    with pytest.raises(ZooError, match=message):
        measure(broken, "grey.png")


def test_a_network_gets_each_input_normalised():
    metric = network(MEAN_DIFFERENCE, reference_input="b", std=(0.5, 0.25, 1))
    expected = (0.6 / 0.5 + 0.2 / 0.25 + 0) / 3
    found = measure(metric, "orange.png", "grey.png").values
    assert found["net.score.mean"] == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize(("channels", "first"), [("rgb", 0.8), ("bgr", 0.2)])
def test_a_network_without_a_reference_gets_its_size_and_order(channels, first):
    metric = network(FIRST_CHANNEL, size=(48, 32), channels=channels, mean=0.1)
    found = measure(metric, "orange.png").values
    assert found["net.score.mean"] == pytest.approx(first - 0.1, abs=0.002)


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        (FIRST_CHANNEL, {}, "index: 2 Got: 48 Expected: 32"),
        (FIRST_CHANNEL, {"channels": "luma"}, "index: 1 Got: 1 Expected: 3"),
        (FIRST_CHANNEL, {"layout": "nhwc"}, "size, channels and layout"),
        (FIRST_CHANNEL, {"mean": (1, 2)}, "one for each of its 3 channels"),
        (FIRST_CHANNEL, {"output": "other"}, "has the outputs first"),
        (FIRST_CHANNEL, {"network": "absent.onnx"}, "There is no network at"),
        (FIRST_CHANNEL.replace("Conv", "Unheard"), {"size": (48, 32)}, "cannot run .*Unheard"),
        (MEAN_DIFFERENCE, {}, "has the inputs a, b"),
        (MEAN_BY_CHANNEL, {"size": (48, 32)}, r"shape \(1, 3, 1, 1\)"),
    ],
)
def test_a_wrong_setting_gets_one_message(text, settings, message):
    with pytest.raises(ZooError, match=message):
        measure(network(text, **settings), "grey.png")


@pytest.mark.parametrize("content", [b"", b"version https://git-lfs", None])
def test_a_broken_file_is_named_before_any_video_is_read(content, capsys):
    Path("mine.py").write_text(PLUGIN)
    whole = parse_model(MEAN_DIFFERENCE).SerializeToString()
    Path("net.onnx").write_bytes(whole[:50] if content is None else content)
    arguments = "--plugin", "mine.py", "--features", "net", "--reference", "grey.png"
    message = failure(capsys, "extract", "orange.png", *arguments, "--output", "out.parquet")
    assert "net.onnx is no ONNX network, or is damaged" in message


def test_another_file_is_measured_anew_and_has_another_provenance():
    Path("mine.py").write_text(PLUGIN)
    plugins.use_plugin("mine.py")
    for text, expected in ((MEAN_DIFFERENCE, 0.8), (MEAN_DIFFERENCE.replace("a, b", "b, a"), -0.8)):
        onnx.save(parse_model(text), "net.onnx")
        found = extract([Clip("orange.png", "grey.png")], Settings("net"), jobs=1)
        assert found.features["net.score.mean"][0] == pytest.approx(expected / 3, abs=0.002)
        assert found.provenance["net"].settings["sha256"] == file_digest(Path("net.onnx"))


def test_weights_in_a_second_file_are_read_and_belong_to_the_networks_identity():
    metric, model = network(FIRST_CHANNEL, size=(48, 32)), parse_model(FIRST_CHANNEL)
    Path("parts").mkdir()
    options = []
    for weights, expected in (([1, 0, 0], 0.8), ([0, 0, 1], 0.2)):
        Path("parts/net.data").unlink(missing_ok=True)
        tensor = onnx.numpy_helper.from_array(np.float32(weights).reshape(1, 3, 1, 1), "w")
        model.graph.initializer[0].CopyFrom(tensor)
        apart = {"save_as_external_data": True, "location": "parts/net.data", "size_threshold": 0}
        onnx.save(model, "net.onnx", **apart)
        found = measure(metric, "orange.png").values
        assert found["net.score.mean"] == pytest.approx(expected, abs=0.002)
        options.append(metric().options(Settings("meta")))
    assert options[0]["sha256"] == options[1]["sha256"]
    assert options[0] != options[1]
    Path("parts/net.data").unlink()
    with pytest.raises(ZooError, match=r"keeps weights in .*net\.data, which is missing"):
        measure(metric, "orange.png")


@pytest.mark.slow
def test_a_function_is_ranked_on_a_datasets_videos():
    Path("mine.py").write_text(PLUGIN)
    plugins.use_plugin("mine.py")
    rows = []
    for seed in range(2):
        cv2.imwrite(f"{seed}.png", sharp := texture(seed=seed))
        for sigma in (1, 2, 4):
            cv2.imwrite(name := f"{seed}_{sigma}.png", cv2.GaussianBlur(sharp, (0, 0), sigma))
            rows.append((name, f"{seed}.png", 5 - sigma))
    pd.DataFrame(rows, columns=["video", "reference", "mos"]).to_csv("test.csv", index=False)
    ranking = rank({"dataset": "test.csv", "features": ["error"]}, models=["error"], jobs=1).ranking
    assert ranking.loc[0, "direction"] == "lower is better"
    assert ranking.loc[0, "pcc"] > 0.8


@pytest.fixture
def photograph():
    picture = next(Scene(2).frames(256, 226, 1)).to_image()
    picture.save("original.png")
    picture.save("coded.jpg", quality=25)
    Image.open("coded.jpg").save("coded.png")
    return "coded.png", "original.png"


@pytest.mark.slow
def test_ssimulacra2_is_its_packages_own_figure(photograph):
    command = [sys.executable, "-m", "ssimulacra2.cli", *photograph[::-1]]
    expected = float(subprocess.run(command, capture_output=True, check=True).stdout)
    found = measured("ssimulacra2", *photograph).values["ssimulacra2.score.mean"]
    assert found == pytest.approx(expected, abs=1e-6)


def test_ssimulacra2_refuses_a_size_at_which_its_package_is_wrong():
    Image.new("RGB", (400, 224), "orange").save("low.png")
    with pytest.raises(ZooError, match=r"400×224.*under 225 pixels"):
        measured("ssimulacra2", "low.png", "low.png")


def test_lpips_is_what_onnxs_own_evaluator_gives(photograph, mirror):
    from onnx.reference import ReferenceEvaluator

    (path,) = Path(mirror).glob("lusoris/vmaf/*/model/tiny/lpips_sq.onnx")
    mean, std = np.float32([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]])
    inputs = {
        name: ((np.float32(Image.open(file)) / 255 - mean) / std).transpose(2, 0, 1)[None]
        for name, file in zip(("dist", "ref"), photograph, strict=True)
    }
    (expected,) = ReferenceEvaluator(str(path)).run(None, inputs)
    found = measured("lpips", *photograph).values["lpips.score.mean"]
    assert found == pytest.approx(expected.item(), rel=0.002)


def test_cvvdp_is_its_packages_own_figure(source, encode):
    pycvvdp = pytest.importorskip("pycvvdp", reason="needs the extra cvvdp, and so PyTorch")
    videos = [
        np.array([frame.to_ndarray(format="rgb24") for frame in images(path)])
        for path in (encode, source)
    ]
    expected, _ = pycvvdp.cvvdp(quiet=True).predict(*videos, "FHWC", frames_per_second=30)
    found = measured("cvvdp", encode, source).values["cvvdp.score.mean"]
    assert found == pytest.approx(float(expected), abs=0.05)


def test_a_missing_extra_is_named(capsys, monkeypatch):
    monkeypatch.setattr("zoo.extraction.frame_metrics.find_spec", lambda name: None)
    arguments = "orange.png", "--reference", "grey.png", "--model", "cvvdp"
    assert "pip install cvvdp" in failure(capsys, "predict", *arguments)


@pytest.mark.parametrize(("name", "start"), [("a.mp4", 0), ("a.mp4", 10), ("no_length.h264", 0)])
def test_the_sample_without_a_reference_fits_the_part_that_is_measured(name, start):
    """Ten seconds of small frames get 16 × 1.6 samples."""

    @frame_metric
    def brightness(frame):
        return frame.mean()

    video = write_clip(name, [texture(64, 48)] * 25 * (10 + start), fps=25, qp=30)
    found = measure(brightness, video, vmaf_step=None, pairing=Pairing(start=start))
    assert found.values["brightness.measured_frames"] == pytest.approx(25.6, rel=0.1)
