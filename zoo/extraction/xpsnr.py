"""XPSNR (Helmrich et al. 2020) of the luma, through FFmpeg's filter."""

import av
import numpy as np
from numpy.typing import NDArray

from zoo.extraction.libvmaf import drain, two_input_filter

MOST_DECIBELS = 100
"""For equal frames, where it is infinite."""


class Xpsnr:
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
