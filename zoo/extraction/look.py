"""A few frames of a video, judged with no reference."""

import math
from dataclasses import dataclass, field
from typing import cast

import numpy as np

from zoo.extraction.measurement import Job, Measurement
from zoo.extraction.viewing import decoder_threads, frugal, measured_window, report_progress
from zoo.features.look import SIDE, Tiles, look_features
from zoo.features.look_names import BITS, MOTION, PICTURE
from zoo.features.pooling import finite_mean
from zoo.features.sampling import GOLDEN, PLASTIC
from zoo.video.decode import Decoder
from zoo.video.picture import Picture, Window
from zoo.video.playback import Playback, Shown

LOOKS_A_SECOND, FEWEST_LOOKS = 1, 4
TILES, MOST_TILES = 24, 160
"""In one look at a video, and at a still."""
SMOOTH_RATE = 23.5
"""Fewer new pictures a second than this judder."""
_WATCHED_SAMPLES = 48  # along a side, of every frame
_REPEAT_SHARE = 0.1  # a frame that changes by less than this share of its neighbours is a repeat


@dataclass
class _Watch:
    """Of every frame: its time, how much it changed, and its bits per pixel by its kind."""

    times: list[float] = field(default_factory=list)
    changes: list[float] = field(default_factory=list)
    key_bits: list[float] = field(default_factory=list)
    inter_bits: list[float] = field(default_factory=list)
    _last: Tiles | None = None

    def see(self, shown: Shown) -> None:
        image, luma = shown.frame.image, shown.picture.planes[0]
        down, across = (max(length // _WATCHED_SAMPLES, 1) for length in luma.shape)
        samples = shown.picture.normalised(luma[::down, ::across].astype(np.float32))
        if self._last is not None and self._last.shape == samples.shape:
            self.changes.append(float(np.abs(samples - self._last).mean()))
        else:
            self.changes.append(math.nan)
        size = cast(tuple[int, float], image.opaque or (0, math.nan))[1]
        (self.key_bits if image.key_frame else self.inter_bits).append(8 * size / luma.size)
        self.times.append(shown.frame.time)
        self._last = samples

    def motion(self, time: float) -> list[float]:
        """`MOTION` over the second around this time."""
        around = slice(*np.searchsorted(self.times, [time - 0.5, time + 0.5]).tolist())
        changes = np.nan_to_num(self.changes[around][around.start == 0 :])
        if not len(changes):
            return [0.0, 0.0]
        is_new = changes >= _REPEAT_SHARE * np.percentile(changes, 90)
        seconds = self.times[around.stop - 1] - self.times[max(around.start - 1, 0)]
        rate, change = is_new.sum() / seconds, math.log1p(np.median(changes[is_new]))
        return [change, change * max(math.log(SMOOTH_RATE / rate), 0) if is_new.sum() > 1 else 0.0]


def measure_look(job: Job) -> Measurement:
    watch, times, rows = _Watch(), list[float](), list[list[float]]()
    with Decoder(job.video, decoder_threads(frugal(job))) as decoder:
        info, playback = decoder.info, Playback(decoder)
        window = measured_window(job, job.video, info).no_larger_than(info.width, info.height, SIDE)
        is_still = playback.upcoming is None
        seconds = min(info.seconds or math.inf, job.step.pairing.duration or math.inf)
        stretch = min(1 / LOOKS_A_SECOND, seconds / FEWEST_LOOKS)
        start = playback.current.frame.time
        due = start + stretch / 2
        for time, shown in playback.timeline(None):
            watch.see(shown)
            if time >= due or (playback.upcoming is None and not rows):
                tiles = _tiles(shown.picture, window, MOST_TILES if is_still else TILES, len(rows))
                times.append(time)
                rows.append(look_features(tiles))
                # Somewhere in the next stretch, at a place that follows no GOP.
                due = start + stretch * ((time - start) // stretch + 1 + len(rows) * GOLDEN % 1)
            report_progress(job, info, time)
    table = np.array([[*row, *watch.motion(time)] for time, row in zip(times, rows, strict=True)])
    series = {
        f"look.{name}": values for name, values in zip((*PICTURE, *MOTION), table.T, strict=True)
    }
    values = {f"{name}.mean": finite_mean(values) for name, values in series.items()}
    values |= {"look.width": window.width, "look.height": window.height}
    values |= {f"look.{kind}": finite_mean(getattr(watch, kind)) for kind in BITS}
    return Measurement(values, {"time": np.array(times), **series}, decoder.warnings)


def _tiles(picture: Picture, window: Window, most: int, turn: int) -> Tiles:
    """Spread evenly, at other places each turn. A small picture needs fewer."""
    count = min(most, math.ceil(2 * window.width * window.height / SIDE**2))
    room = window.width - SIDE, window.height - SIDE
    tiles = []
    for index in range(turn * count, (turn + 1) * count):
        left, top = (
            int((0.5 + index * step) % 1 * (length + 1))
            for step, length in zip(PLASTIC, room, strict=True)
        )
        tiles.append(picture.luma(window.tile(left, top, SIDE, SIDE)))
    return np.array(tiles)
