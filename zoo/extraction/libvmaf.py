"""libvmaf and XPSNR, through FFmpeg's filters in PyAV."""

import gc
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import av
import numpy as np
from numpy.typing import NDArray

from zoo.extraction.comparison import Pair
from zoo.features.pooling import Series
from zoo.features.vmaf_log import read_vmaf_log
from zoo.video.source import VideoError

SMALLEST_SIDE = 36
SMALLEST_SIDE_FOR_CAMBI = 216  # of the longer side
MOST_DECIBELS = 100
"""XPSNR for equal frames, where it is infinite."""

MODELS = {
    "vmaf": "version=vmaf_v0.6.1",
    "vmaf_neg": "version=vmaf_v0.6.1neg",
    "vmaf_4k": "version=vmaf_4k_v0.6.1",
    "vmaf_phone": "version=vmaf_v0.6.1:enable_transform=true",
    "vmaf_v1": "version=vmaf_v1.0.16_3d0h",
}


def bit_depth(pair: Pair) -> int:
    """At which libvmaf takes this pair. Raises if the pair is too small for it."""
    width, height = pair.window.width, pair.window.height
    if min(width, height) < SMALLEST_SIDE:
        raise VideoError(
            f"{pair.job.video.path} is compared at {width}×{height}, and libvmaf needs "
            f"{SMALLEST_SIDE} pixels a side. Give a larger display."
        )
    return 10 if max(pair.encode.bit_depth, pair.reference.bit_depth) > 8 else 8


class Meter:
    """Of the frames that it is given, it measures the first and then every `stride`-th. Those
    between only tell it the reference's motion.

    Args:
        models: Keys of `MODELS`, under which their scores are logged.
        features: libvmaf's further features, as `NAME[:OPTION=VALUE]`.
    """

    def __init__(
        self,
        log: Path,
        models: Sequence[str] = ("vmaf",),
        features: Sequence[str] = (),
        stride: int = 1,
        threads: int = 1,
    ) -> None:
        self.log, self._graph, self._count = log, av.filter.Graph(), 0
        self._inputs: list[av.filter.context.FilterContext] = []
        self._options = {
            "log_path": str(log),
            "log_fmt": "json",
            "model": "|".join(f"{MODELS[name]}:name={name}" for name in models),
            "n_threads": str(threads if threads > 1 else 0),
            "n_subsample": str(stride),
        }
        if features:
            self._options["feature"] = "|".join(f"name={feature}" for feature in features)

    def add(self, encode: av.VideoFrame, reference: av.VideoFrame) -> None:
        if not self._inputs:
            self._open(reference)
        for source, frame in zip(self._inputs, (encode, reference), strict=True):
            frame.pts = self._count
            source.push(frame)
        self._count += 1
        drain(self._graph)

    def close(self) -> None:
        while self._inputs:
            self._inputs.pop(0).push(None)
        drain(self._graph)
        del self._graph

    def _open(self, first: av.VideoFrame) -> None:
        self._inputs = two_input_filter(self._graph, first, "libvmaf", self._options)


def finish(*meters: Meter) -> list[Series]:
    """What each has measured. A log is written only when its graph is freed."""
    for meter in meters:
        meter.close()
    gc.collect()  # PyAV's graph is a reference cycle, with no other way to free it
    return [read_vmaf_log(meter.log).series for meter in meters]


class Xpsnr:
    """Of the luma (Helmrich et al. 2020)."""

    def __init__(self, fps: float) -> None:
        self._fps, self._graph, self._count = max(round(fps), 1), av.filter.Graph(), 0
        self._graph.threads = 1
        self._inputs: list[av.filter.context.FilterContext] = []
        self._values: list[float] = []

    def add(self, encode: av.VideoFrame, reference: av.VideoFrame) -> None:
        if not self._inputs:
            self._inputs = two_input_filter(self._graph, reference, "xpsnr", {}, self._fps)
        # This filter weighs by the activity of its first input, so the reference goes first.
        for source, frame in zip(self._inputs, (reference, encode), strict=True):
            frame.pts = self._count
            source.push(frame)
        self._count += 1
        self._collect()

    def finish(self) -> NDArray[np.float64]:
        for source in self._inputs:
            source.push(None)
        self._collect()
        return np.minimum(self._values, MOST_DECIBELS)

    def _collect(self) -> None:
        self._values += [float(found["lavfi.xpsnr.xpsnr.y"]) for found in drain(self._graph)]


def two_input_filter(
    graph: av.filter.Graph, first: av.VideoFrame, name: str, options: dict[str, str], fps: int = 1
) -> list[av.filter.context.FilterContext]:
    """Fill `graph` with one filter for frames like `first`. Returns its two inputs."""
    layout = {
        "video_size": f"{first.width}x{first.height}",
        "pix_fmt": first.format.name,
        "time_base": f"1/{fps}",
        "frame_rate": str(fps),
    }
    inputs = [graph.add("buffer", None, **layout) for _ in range(2)]
    meter = graph.add(name, None, **options)
    for pad, source in enumerate(inputs):
        source.link_to(meter, 0, pad)
    meter.link_to(graph.add("buffersink"))
    graph.configure()
    return inputs


def drain(graph: av.filter.Graph) -> list[dict[str, str]]:
    """The metadata of the frames that are ready."""
    found = []
    with suppress(av.BlockingIOError, av.EOFError):
        while True:
            found.append(graph.vpull().metadata)
    return found
