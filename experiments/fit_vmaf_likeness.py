"""Fit the cubics of zoo/features/vmaf_likeness.py to libvmaf's scores of generated frames.

python experiments/fit_vmaf_likeness.py [LOG ...]

Any logs given, which must name their models, show how often each model is then recognised.
"""

import gc
import json
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

from zoo.features import vmaf_likeness
from zoo.features.pooling import Series
from zoo.features.vmaf_log import read_vmaf_log

SIDE, SHOTS, FRAMES_PER_SHOT = 96, 600, 5
MODELS = {"vmaf": "vmaf_v0.6.1", "vmaf_4k": "vmaf_4k_v0.6.1"}
RIDGE = 1e-6

Plane = NDArray[np.float64]


def pairs(random: np.random.Generator) -> Iterator[tuple[Plane, Plane]]:
    """Distorted and original textures, over a wide range of detail, damage and motion."""

    def texture(grain: float) -> Plane:
        noise = gaussian_filter(random.normal(size=(SIDE, SIDE)), grain)
        return noise / noise.std()

    for _ in range(SHOTS):
        picture = 128 + sum(random.uniform(0, 25) * texture(grain) for grain in (0.5, 2, 6))
        flicker = vmaf_likeness.MOST_MOTION * random.uniform() ** 2
        for frame in range(FRAMES_PER_SHOT):
            original = picture + flicker * (frame % 2)
            blur, noise, loss = random.uniform(size=3) ** 3
            distorted = 128 + (1.05 - 0.4 * loss) * gaussian_filter(original - 128, 4 * blur)
            yield distorted + 15 * noise * texture(random.uniform(0, 5)), original


def measure(log: Path) -> Series:
    graph = av.filter.Graph()
    layout = av.VideoFormat("yuv420p")
    inputs = [graph.add_buffer(None, SIDE, SIDE, layout, time_base=Fraction(1)) for _ in "ab"]
    models = "|".join(f"version={version}:name={name}" for name, version in MODELS.items())
    meter = graph.add("libvmaf", log_path=str(log), model=models)
    for pad, source in enumerate(inputs):
        source.link_to(meter, 0, pad)
    meter.link_to(graph.add("buffersink"))
    graph.configure()
    chroma = np.full((SIDE // 2, SIDE), 128)
    for index, pair in enumerate(pairs(np.random.default_rng(0))):
        for source, luma in zip(inputs, pair, strict=True):
            planes = np.vstack([luma.clip(0, 255), chroma]).astype(np.uint8)
            frame = av.VideoFrame.from_ndarray(planes, "yuv420p")
            frame.pts = index
            source.push(frame)
        with suppress(av.BlockingIOError):
            while True:
                graph.vpull()
    del graph, inputs, meter, source
    gc.collect()  # the log is written when the graph is freed
    return read_vmaf_log(log).series


def fit(series: Series, model: str) -> list[float]:
    features = np.column_stack([series[f"vmaf.{name}"] for name in vmaf_likeness.FEATURES])
    usable = vmaf_likeness.is_telling_frame(features, series[f"vmaf.{model}"])
    terms, score = vmaf_likeness.cubic_terms(features[usable]), series[f"vmaf.{model}"][usable]
    weights = np.linalg.solve(terms.T @ terms + RIDGE * np.eye(terms.shape[1]), terms.T @ score)
    print(f"{model}: RMSE {np.std(terms @ weights - score):.3f} on {len(score)} frames")
    return [round(float(weight), 4) for weight in weights]


def main() -> None:
    target = Path(vmaf_likeness.__file__).with_suffix(".json")
    with tempfile.TemporaryDirectory() as folder:
        series = measure(Path(folder) / "log.xml")
    target.write_text(json.dumps({model: fit(series, model) for model in MODELS}) + "\n")
    outcomes = Counter(
        (model, vmaf_likeness.recognised_model(series[f"vmaf.{model}"], series) or "vmaf")
        for series in (read_vmaf_log(Path(log)).series for log in sys.argv[1:])
        for model in MODELS
        if f"vmaf.{model}" in series
    )
    for (model, taken_for), count in sorted(outcomes.items()):
        print(f"{model} was taken for {taken_for} in {count} logs")


if __name__ == "__main__":
    main()
