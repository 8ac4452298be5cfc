"""The offset at which one run of frames starts in another, for callers that hold the frames.

Files are paired by `zoo.extraction.comparison`, which also follows slips and finds crops.
"""

from dataclasses import dataclass

from zoo.support.kernels import Image
from zoo.video.pairing import thumbnails
from zoo.video.pairing.matching import Matcher
from zoo.video.pairing.plan import make_plan
from zoo.video.playback import Shown

SEARCHED_FRAMES = 600
_FPS = 30  # only the order of the frames counts


@dataclass(frozen=True)
class Alignment:
    offset: int
    """Frame i of the encode shows frame i + offset of the reference."""
    alike: bool


class Thumbnails:
    """Collects the start of one video, a slot of the display at a time."""

    def __init__(self) -> None:
        self.images: list[Image] = []

    @property
    def full(self) -> bool:
        return len(self.images) >= SEARCHED_FRAMES

    def add(self, shown: Shown) -> None:
        if not self.full:
            self.images.append(shown.picture.thumbnail)


def find_alignment(encode: Thumbnails, reference: Thumbnails) -> Alignment:
    size = encode.images[0].shape[1], len(encode.images[0])
    with thumbnails.Thumbnails(_FPS, size) as ours, thumbnails.Thumbnails(_FPS, size) as theirs:
        for timed, collected in (ours, encode), (theirs, reference):
            for index, image in enumerate(collected.images):
                timed.add(index / _FPS, 1 / _FPS, image)
        plan = make_plan(Matcher(ours, theirs))
    return Alignment(round(plan.parts[0].offset * _FPS), plan.alike)
