"""The stretches for which an encode shows one picture: at a lower rate, or in a freeze.

They are found in the pixels, so it does not matter whether the file stores the repeats.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from zoo.extraction.sampled_frames import Sample
from zoo.support.kernels import Image
from zoo.video.area import Area
from zoo.video.masks import outside

# Changes are mean squared differences of thumbnails.
_STILL_SHARE = 0.2  # of the reference's change
_REFINEMENT = 0.05  # what an encoder changes in a picture that stands still
_MOVING = 0.002


@dataclass
class Hold:
    """Most last for one frame of the reference."""

    first: int
    best: Sample
    """Where the picture meets the frame that it was made from, which need not be the first."""
    is_sampled: bool
    """Whether any of its frames is."""
    is_best_sampled: bool
    is_telling: bool
    """Whether zoo's own choice of frames has any of them, whatever the step."""
    last_duration: float
    frames: int = 1


class Holds:
    """Takes every frame in order, and hands each hold on when it has ended."""

    def __init__(self, overlays: Sequence[Area], ended: Callable[[Hold], None]) -> None:
        self._overlays, self._ended = overlays, ended
        self._hold: Hold | None = None
        self._before: tuple[Image, Image] | None = None

    def add(self, sample: Sample, is_sampled: bool, is_telling: bool) -> None:
        hold, duration = self._hold, sample.frames.duration
        if not self._repeats(sample) or hold is None:
            self.finish()
            self._hold = Hold(sample.index, sample, is_sampled, is_sampled, is_telling, duration)
            return
        hold.frames, hold.last_duration = hold.frames + 1, duration
        hold.is_sampled |= is_sampled
        hold.is_telling |= is_telling
        if sample.stats.error < hold.best.stats.error:
            hold.best, hold.is_best_sampled = sample, is_sampled

    def finish(self) -> None:
        if self._hold is not None:
            self._ended(self._hold)
        self._hold = None

    def _repeats(self, sample: Sample) -> bool:
        frames, before = sample.frames, self._before
        self._before = now = frames.encode.thumbnail, frames.reference.thumbnail
        if before is None or self._hold is None:
            return False
        if frames.held or frames.frozen:
            return True
        kept = outside(self._overlays, now[0].shape)  # a ticker runs on over a frozen picture
        ours, theirs = (kept * (own - last) for own, last in zip(now, before, strict=True))
        change, wanted, followed = np.mean(ours**2), np.mean(theirs**2), np.mean(ours * theirs)
        if change > _STILL_SHARE * wanted + _REFINEMENT:
            return False
        if wanted < _MOVING:  # both stand still, which only prolongs a hold
            return sample.index - self._hold.first > 1
        return bool(followed < _STILL_SHARE * wanted)
