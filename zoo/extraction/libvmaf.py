"""libvmaf and XPSNR, through FFmpeg's filters in PyAV."""

import gc
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, suppress
from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory

import av
import numpy as np
from numpy.typing import NDArray

from zoo.errors import ZooError
from zoo.extraction.comparison import Pair
from zoo.extraction.measurement import Job
from zoo.extraction.sampled_frames import Sample
from zoo.features.pooling import Series
from zoo.features.vmaf_log import read_vmaf_log
from zoo.video.display import SMALLEST_FOR_VMAF
from zoo.video.picture import Picture, Window
from zoo.video.source import VideoError

SMALLEST_SIDE_FOR_CAMBI = 216  # of the longer side
MOST_DECIBELS = 100
"""XPSNR for equal frames, where it is infinite."""
TRIO = 3
"""A sampled frame is fed between the two that its motion needs."""
MOST_THREADS = 16  # each holds frames of its own
_KEPT_FRAMES = 2

Converter = Callable[[Picture], av.VideoFrame]

MODELS = {
    "vmaf": "version=vmaf_v0.6.1",
    "vmaf_neg": "version=vmaf_v0.6.1neg",
    "vmaf_4k": "version=vmaf_4k_v0.6.1",
    "vmaf_phone": "version=vmaf_v0.6.1:enable_transform=true",
    "vmaf_v1": "version=vmaf_v1.0.16_3d0h",
}


def bit_depth(pair: Pair) -> int:
    """At which libvmaf takes this pair. Raises if it cannot take it at all."""
    if "libvmaf" not in av.filter.filters_available:
        raise ZooError(
            f"This PyAV ({av.__version__}) was built without libvmaf. Install a wheel that has it: "
            "pip install --only-binary av 'av>=18.1.1,<19'"
        )
    width, height = pair.window.width, pair.window.height
    if min(width, height) < SMALLEST_FOR_VMAF:
        raise VideoError(
            f"{pair.job.video.path} is compared at {width}×{height}, and libvmaf needs "
            f"{SMALLEST_FOR_VMAF} pixels a side. Give a larger display."
        )
    return 10 if max(pair.encode.bit_depth, pair.reference.bit_depth) > 8 else 8


def threads_for(job: Job) -> int:
    """Of zoo's own sample, decoding is most of the work."""
    wanted = job.threads if job.step.options["step"] else job.threads // 2
    return min(wanted, MOST_THREADS) if job.threads > 1 else 0


class Filter:
    """One of FFmpeg's filters that compare two streams, made for the first frames that it gets."""

    def __init__(self, name: str, options: dict[str, str], fps: int = 1) -> None:
        self._name, self._options, self._fps = name, options, fps
        self._graph = av.filter.Graph()
        self._graph.threads = 1
        self._inputs: list[av.filter.context.FilterContext] = []
        self.count = 0
        self.metadata: list[dict[str, str]] = []
        """Of the frames that have come out with any."""

    def add(self, first: av.VideoFrame, second: av.VideoFrame) -> None:
        self._inputs = self._inputs or self._open(first)
        for source, frame in zip(self._inputs, (first, second), strict=True):
            frame.pts = self.count
            source.push(frame)
        self.count += 1
        self._drain()

    def close(self) -> None:
        if self._inputs:
            while self._inputs:
                self._inputs.pop(0).push(None)
            self._drain()
            del self._graph
            gc.collect()  # PyAV's graph is a reference cycle, with no other way to free it

    def _open(self, first: av.VideoFrame) -> list[av.filter.context.FilterContext]:
        layout = {
            "video_size": f"{first.width}x{first.height}",
            "pix_fmt": first.format.name,
            "time_base": f"1/{self._fps}",
            "frame_rate": str(self._fps),
        }
        inputs = [self._graph.add("buffer", None, **layout) for _ in range(2)]
        meter = self._graph.add(self._name, None, **self._options)
        for pad, source in enumerate(inputs):
            source.link_to(meter, 0, pad)
        meter.link_to(self._graph.add("buffersink"))
        self._graph.configure()
        return inputs

    def _drain(self) -> None:
        with suppress(av.BlockingIOError, av.EOFError):
            while True:
                self.metadata += filter(None, [self._graph.vpull().metadata])


class Meter(Filter, AbstractContextManager["Meter"]):
    """libvmaf. It takes the encode first, and measures every `stride`-th frame from the first on.

    Args:
        models: Keys of `MODELS`, under which their scores are logged.
        features: libvmaf's further features, as `NAME[:OPTION=VALUE]`.
        threads: Its own, on which it measures while the caller goes on. 0 measures at once.
    """

    def __init__(
        self,
        models: Sequence[str] = ("vmaf",),
        features: Sequence[str] = (),
        stride: int = 1,
        threads: int = 0,
    ) -> None:
        self._folder = TemporaryDirectory()
        self._log = Path(self._folder.name, "log.json")
        options = {
            "log_path": str(self._log),
            "log_fmt": "json",
            "model": "|".join(f"{MODELS[name]}:name={name}" for name in models),
            "n_threads": str(threads),
            "n_subsample": str(stride),
        }
        if features:
            options["feature"] = "|".join(f"name={feature}" for feature in features)
        super().__init__("libvmaf", options)
        self._stride, self._dummies = stride, 0

    def __exit__(self, *exception: object) -> None:
        self.close()
        self._folder.cleanup()

    def add_sample(self, sample: Sample, as_frame: Converter) -> None:
        """With a stride of `TRIO` it goes between its neighbours; with 1, all frames must come."""
        if self._stride == TRIO and sample.before:
            before = as_frame(sample.before[-1])
            if not self.count:  # libvmaf measures its first frame, to which it gives no motion
                self._dummies = 1
                self.add(before, before)
                self.add(before, before)
            self.add(before, before)
        self.add(as_frame(sample.frames.encode), as_frame(sample.frames.reference))
        if self._stride == TRIO:
            self.add(after := as_frame(sample.after), after)

    def finish(self) -> Series:
        self.close()  # libvmaf writes its log when the graph is freed
        logged = read_vmaf_log(self._log).series
        return {name: values[self._dummies :] for name, values in logged.items()}


class Xpsnr(Filter):
    """Of the luma (Helmrich et al. 2020). It weighs by the activity of its first input, so the
    reference goes first. From 32 fps on, that activity reaches two frames back."""

    def __init__(self, fps: float) -> None:
        super().__init__("xpsnr", {}, max(round(fps), 1))
        self._samples: list[int] = []
        self._last_index = -1

    def add_sample(self, sample: Sample, as_frame: Converter) -> None:
        skipped = sample.index - self._last_index - 1
        for picture in sample.before[-skipped:] if skipped else ():
            self.add(frame := as_frame(picture), frame)
        self._samples.append(self.count)
        self._last_index = sample.index
        self.add(as_frame(sample.frames.reference), as_frame(sample.frames.encode))

    def finish(self) -> NDArray[np.float64]:
        self.close()
        values = [float(self.metadata[index]["lavfi.xpsnr.xpsnr.y"]) for index in self._samples]
        return np.minimum(values, MOST_DECIBELS)


def converter(window: Window, bits: int, grey: bool = True) -> Converter:
    """From pictures to the frames that the filters take. A picture that stays is scaled once."""
    return lru_cache(_KEPT_FRAMES)(lambda picture: picture.window_frame(window, bits, grey))
