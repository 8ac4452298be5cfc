"""`look`, which `blind` reads: the traces of coding and scaling in a few frames of a video."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, cast

import cv2
import numpy as np

from zoo.extraction.extractor import Extractor, Request
from zoo.extraction.measurement import Job, Measurement, loss_measurement
from zoo.features.catalog import NR_BITS, NR_COARSE, NR_LEARNED, NR_MOTION, NR_PICTURE
from zoo.features.learned_look import LEARNED_SIDE, learned_features
from zoo.features.nr_features import SIDE, Tiles, tile_features
from zoo.features.pooling import finite_mean
from zoo.features.sampling import PLASTIC, Stratified
from zoo.support.kernels import Image
from zoo.support.provenance import Provenance
from zoo.video.decode import Decoder
from zoo.video.picture import Picture, Window
from zoo.video.playback import Playback, Shown

SAMPLES_A_SECOND, FEWEST_SAMPLES = 1, 4
TILES, MOST_TILES = 24, 160
"""Of one sampled frame of a video, and of a still."""
_TILES_PER_LEARNED_TILE = 2
SMOOTH_RATE = 23.5
"""Fewer new pictures a second than this judder."""
_COARSER, _TILES_PER_COARSE_TILE = 3, 4
_COMPARED_SAMPLES = 48  # along a side, of every frame
_REPEAT_SHARE = 0.1  # a frame that changes by less than this share of its neighbours is a repeat
_SERIES = (*NR_PICTURE, *NR_COARSE, *NR_LEARNED, *NR_MOTION)


class NoReferenceFeatures(Extractor):
    name = "look"
    version = 2
    outputs = ("look",)

    def measure(self, job: Job) -> Measurement:
        history, times, rows = _History(), list[float](), list[list[float]]()
        with Decoder(job.video, job.decoder_threads) as decoder:
            info, playback = decoder.info, Playback(decoder)
            window = job.window(job.video, info).no_larger_than(info.width, info.height, SIDE)
            most = MOST_TILES if playback.upcoming is None else TILES
            seconds = job.seconds(info) or math.inf
            sampler = Stratified(min(1 / SAMPLES_A_SECOND, seconds / FEWEST_SAMPLES))
            for time, shown in playback.timeline(None):
                history.add(shown)
                if sampler.wants(time) or (playback.upcoming is None and not rows):
                    times.append(time)
                    rows.append(_features(shown.picture, window, most, len(rows)))
                job.report_time(info, time)
        table = np.array(
            [[*row, *history.motion(time)] for time, row in zip(times, rows, strict=True)]
        )
        series = {f"look.{name}": values for name, values in zip(_SERIES, table.T, strict=True)}
        values = {f"{name}.mean": finite_mean(values) for name, values in series.items()}
        values |= {"look.width": window.width, "look.height": window.height}
        values |= {f"look.{kind}": finite_mean(getattr(history, kind)) for kind in NR_BITS}
        loss = loss_measurement("look", decoder.packet_loss(), np.array(times))
        frames = {"time": np.array(times), **series, **loss.frames}
        return Measurement(values | loss.values, frames, decoder.warnings)

    def options(self, settings: Request) -> dict[str, Any]:
        return {"display": settings.display or "native"}

    def provenance(self, options: Mapping[str, Any]) -> Provenance:
        """Its columns state the size at which it measured."""
        return super().provenance({})


@dataclass
class _History:
    """Of every frame: its time, how much it changed, and its bits per pixel by its kind."""

    times: list[float] = field(default_factory=list)
    changes: list[float] = field(default_factory=list)
    key_bits: list[float] = field(default_factory=list)
    inter_bits: list[float] = field(default_factory=list)
    _last: Tiles | None = None

    def add(self, shown: Shown) -> None:
        image, luma = shown.frame.image, shown.picture.planes[0]
        samples = _sparse_luma(shown.picture)
        if self._last is not None and self._last.shape == samples.shape:
            self.changes.append(float(np.abs(samples - self._last).mean()))
        else:
            self.changes.append(math.nan)
        size = cast(tuple[int, float], image.opaque or (0, math.nan))[1]
        (self.key_bits if image.key_frame else self.inter_bits).append(8 * size / luma.size)
        self.times.append(shown.frame.time)
        self._last = samples

    def motion(self, time: float) -> list[float]:
        """`NR_MOTION` over the second around this time."""
        around = slice(*np.searchsorted(self.times, [time - 0.5, time + 0.5]).tolist())
        changes = np.nan_to_num(self.changes[around][around.start == 0 :])
        if not len(changes):
            return [0.0, 0.0]
        is_new = changes >= _REPEAT_SHARE * np.percentile(changes, 90)
        change = math.log1p(np.median(changes[is_new]))
        # By the usual wait for a new picture, since a pause in the motion is no judder.
        waits = np.diff(np.array(self.times[around][around.start == 0 :])[is_new])
        wait = float(np.median(waits)) if len(waits) else 1 / SMOOTH_RATE
        return [change, change * max(math.log(SMOOTH_RATE * wait), 0)]


def _sparse_luma(picture: Picture) -> Image:
    shape = picture.planes[0].shape
    rows, columns = (np.arange(0, side, max(side // _COMPARED_SAMPLES, 1)) for side in shape)

    def sample(index: int) -> Image:
        plane = picture.planes[index]
        places = np.ix_(rows * plane.shape[0] // shape[0], columns * plane.shape[1] // shape[1])
        return picture.normalised(plane[places].astype(np.float32), chroma=index > 0)

    return picture.sampled(sample)


def _features(picture: Picture, window: Window, most: int, turn: int) -> list[float]:
    fine = [picture.luma(tile) for tile in _tiles(window, SIDE, most, turn)]
    wide = min(_COARSER * SIDE, window.width, window.height)
    coarse = [
        cv2.resize(picture.luma(tile), (SIDE, SIDE), interpolation=cv2.INTER_AREA)
        for tile in _tiles(window, wide, most // _TILES_PER_COARSE_TILE, turn)
    ]
    whole = window.no_larger_than(window.width, window.height, LEARNED_SIDE)
    places = _tiles(whole, LEARNED_SIDE, most // _TILES_PER_LEARNED_TILE, turn)
    return [
        *tile_features(np.array(fine)),
        *tile_features(np.array(coarse))[: len(NR_COARSE)],
        *learned_features(np.array([picture.rgb(tile) for tile in places])),
    ]


def _tiles(window: Window, side: int, most: int, turn: int) -> list[Window]:
    """Spread evenly, at other places each turn. A small picture needs fewer."""
    count = min(most, math.ceil(2 * window.width * window.height / side**2))
    room = window.width - side, window.height - side
    tiles = []
    for index in range(turn * count, (turn + 1) * count):
        left, top = (
            int((0.5 + index * step) % 1 * (length + 1))
            for step, length in zip(PLASTIC, room, strict=True)
        )
        tiles.append(window.tile(left, top, side, side))
    return tiles
