"""The constant offset between an encode and its reference, from thumbnails of both."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoo.support.kernels import Image, kernel
from zoo.video.playback import Shown

ROWS, COLUMNS, SAMPLES = 36, 64, 6
SEARCHED_FRAMES = 600
LONGEST_OFFSET = 120
# An offset must cut the error by this factor, or coding noise in a still scene would pass for one.
REQUIRED_GAIN = 0.8
LEAST_LIKENESS = 0.6


@dataclass(frozen=True)
class Alignment:
    offset: int
    """Frame i of the encode shows frame i + offset of the reference."""
    alike: bool


class Thumbnails:
    """Collects the start of one video, a slot of the display at a time."""

    def __init__(self) -> None:
        self.images: list[Image] = []
        self.fresh: list[bool] = []
        self._last: Shown | None = None

    @property
    def full(self) -> bool:
        return len(self.images) >= SEARCHED_FRAMES

    def add(self, shown: Shown) -> None:
        if self.full:
            return
        if shown is self._last:
            image = self.images[-1]
        else:
            image = shown.picture.normalised(_thumbnail(shown.picture.planes[0])).ravel()
        self.fresh.append(not self.images or not np.array_equal(image, self.images[-1]))
        self.images.append(image)
        self._last = shown


def find_alignment(encode: Thumbnails, reference: Thumbnails) -> Alignment:
    """Only new frames of the encode count: a held one lags by design."""
    slots = np.flatnonzero(encode.fresh)
    ours, theirs = (np.array(t.images, np.float64) for t in (encode, reference))
    ours, theirs = (x - x.mean(axis=1, keepdims=True) for x in (ours[slots], theirs))
    products = ours @ theirs.T
    energy, reference_energy = (ours**2).sum(axis=1), (theirs**2).sum(axis=1)
    errors = np.maximum(energy[:, None] + reference_energy - 2 * products, 0) / ours.shape[1]

    def pairs(offset: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        inside = np.flatnonzero((slots + offset >= 0) & (slots + offset < len(theirs)))
        return inside, slots[inside] + offset

    # In logarithms, a few wrecked frames do not decide, nor do easy ones that an offset keeps.
    cost = np.log(errors + 0.05)
    cost -= cost.min(axis=1, keepdims=True)
    least_overlap = max(len(pairs(0)[0]) // 3, min(len(slots), 2))
    costs = {
        offset: float(cost[matched].mean())
        for offset in sorted(range(-LONGEST_OFFSET, LONGEST_OFFSET + 1), key=abs)
        if len((matched := pairs(offset))[0]) >= least_overlap or offset == 0
    }
    best = min(costs, key=lambda offset: costs[offset])
    if costs[best] > costs[0] + np.log(REQUIRED_GAIN) or len(slots) < 3:
        best = 0
    rows, columns = pairs(best)
    floor = 4.0 * ours.shape[1]  # flat frames are alike, although nothing in them correlates
    spread = np.sqrt((energy[rows] + floor) * (reference_energy[columns] + floor))
    alike = bool(np.median((products[rows, columns] + floor) / spread) >= LEAST_LIKENESS)
    return Alignment(best if alike else 0, alike)


@kernel
def _thumbnail(plane: NDArray[Any]) -> Image:
    """Cell means from a sparse grid of samples, which costs the same at any size."""
    height, width = plane.shape
    columns = np.empty(COLUMNS * SAMPLES, np.uint64)
    for x in range(len(columns)):
        columns[x] = (2 * x + 1) * width // (2 * len(columns))
    sums = np.zeros((ROWS, COLUMNS), np.float32)
    for y in range(ROWS * SAMPLES):
        row, cells = plane[(2 * y + 1) * height // (2 * ROWS * SAMPLES)], sums[y // SAMPLES]
        for cell in range(COLUMNS):
            total = 0
            for sample in range(SAMPLES):
                total += row[columns[cell * SAMPLES + sample]]
            cells[cell] += total / SAMPLES**2
    return sums
