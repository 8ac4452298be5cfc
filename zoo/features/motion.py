"""The motion features of Göring et al. (2021), Table 1. docs/features.md defines each."""

import math
from collections import deque

import cv2
import numpy as np
from numpy.typing import NDArray

from zoo.features.catalog import CUBOID_PERCENTS
from zoo.features.image import spatial_information
from zoo.support.kernels import Image, f32, kernel, plus

WINDOW = 60
REDUCED_HEIGHT = 90


class Motion:
    """Takes one video's frames in order. The first has no predecessor and shows no motion."""

    def __init__(self) -> None:
        self._previous: Image | None = None
        self.cuts = SceneCuts()
        self.foreground = Foreground()
        self.blocks = BlockMotion()
        self.cuboids = Cuboids()
        self.staticness = Staticness()

    def __call__(self, luma: Image) -> list[float]:
        """In the order of `catalog.MOTION`."""
        previous, self._previous = self._previous, luma
        small = reduced(luma)
        return [
            self.cuts(small),
            self.foreground(small),
            *frame_difference(luma, luma if previous is None else previous),
            self.staticness(luma),
            *self.blocks(luma, luma if previous is None else previous),
            *self.cuboids(luma, previous),
        ]


def reduced(luma: Image) -> Image:
    factor = max(len(luma) // REDUCED_HEIGHT, 1)
    size = max(luma.shape[1] // factor, 1), len(luma) // factor
    return np.asarray(cv2.resize(luma, size, interpolation=cv2.INTER_AREA), f32)


@kernel
def frame_difference(luma: Image, previous: Image) -> tuple[float, float]:
    """The RMSE (`temporal`), and ITU-T P.910's TI: the deviation of the difference."""
    total = squares = 0.0
    for y in range(len(luma)):
        row_total = row_squares = f32(0)
        for x in range(luma.shape[1]):
            difference = luma[y, x] - previous[y, x]
            row_total = plus(row_total, difference)
            row_squares = plus(row_squares, difference * difference)
        total += row_total
        squares += row_squares
    mean, mean_square = total / luma.size, squares / luma.size
    return math.sqrt(mean_square), math.sqrt(max(mean_square - mean**2, 0.0))


class SceneCuts:
    """1 where the change's deviation exceeds 30, and four times its mean so far."""

    def __init__(self) -> None:
        self._previous: Image | None = None
        self._total, self._count, self._has_history = 0.0, 0, False

    def __call__(self, small: Image) -> float:
        previous, self._previous = self._previous, small
        if previous is None:
            return 0.0
        change = frame_difference(small, previous)[1]
        usual = self._total / max(self._count, 1) if self._has_history else change
        self._has_history = True
        if change:  # held frames would make every move of a low-rate video look like a cut
            self._total, self._count = self._total + change, self._count + 1
        return float(change > 30 and change > 4 * usual)


class Foreground:
    """The share of pixels that OpenCV's MOG2 does not take for background."""

    def __init__(self) -> None:
        self._model = cv2.createBackgroundSubtractorMOG2(detectShadows=False)
        self._started = False

    def __call__(self, small: Image) -> float:
        mask = self._model.apply(small)
        started, self._started = self._started, True
        return cv2.countNonZero(mask) / mask.size if started else 0.0


class Staticness:
    """The SI of the mean of all frames so far."""

    def __init__(self) -> None:
        self._mean: Image | None = None
        self._count = 0

    def __call__(self, luma: Image) -> float:
        if self._mean is None:
            self._mean = luma.copy()
        self._count += 1
        cv2.accumulateWeighted(luma, self._mean, 1 / self._count)
        return spatial_information(self._mean)


class Cuboids:
    """Mean absolute change along five rows, then five columns, over the last 60 frames."""

    def __init__(self) -> None:
        self._changes: deque[NDArray[np.float64]] = deque(maxlen=WINDOW)
        self._places = np.array(CUBOID_PERCENTS) / 100

    def __call__(self, luma: Image, previous: Image | None) -> list[float]:
        if previous is None:
            return [0.0] * 2 * len(self._places)
        self._changes.append(_slice_changes(luma, previous, self._places))
        return list(np.mean(self._changes, axis=0))


@kernel
def _slice_changes(
    luma: Image, previous: Image, places: NDArray[np.float64]
) -> NDArray[np.float64]:
    height, width = luma.shape
    changes = np.zeros(2 * len(places))
    for index in range(len(places)):
        row, column = (
            int(places[index] * (height - 1) + 0.5),
            int(places[index] * (width - 1) + 0.5),
        )
        for x in range(width):
            changes[index] += abs(luma[row, x] - previous[row, x]) / width
        for y in range(height):
            changes[len(places) + index] += abs(luma[y, column] - previous[y, column]) / height
    return changes


class BlockMotion:
    """Shares of zero, positive and negative vector components; positive is right or down."""

    def __init__(self) -> None:
        self._vectors: NDArray[np.int64] | None = None

    def __call__(self, luma: Image, previous: Image) -> tuple[float, float, float]:
        if luma is previous:
            return 1.0, 0.0, 0.0
        size = max(len(luma) // 10, 4)
        if self._vectors is None:
            self._vectors = np.zeros(
                (len(luma) // size, max(luma.shape[1] // size, 1), 2), np.int64
            )
        _search(luma, previous, min(size, luma.shape[1]), self._vectors)
        positive, negative = (np.count_nonzero(s * self._vectors > 0) for s in (1, -1))
        count = self._vectors.size
        return (count - positive - negative) / count, positive / count, negative / count


@kernel
def block_error(
    luma: Image, previous: Image, top: int, left: int, size: int, step: int, down: int, right: int
) -> float:
    """The SAD, on every `step`-th row, of a block against the place that it moved from."""
    source_top, source_left = top - down, left - right
    if not (0 <= source_top <= len(luma) - size and 0 <= source_left <= luma.shape[1] - size):
        return 1e30
    total = f32(0)
    for y in range(0, size, step):
        block, source = luma[top + y, left:], previous[source_top + y, source_left:]
        for x in range(size):
            total = plus(total, abs(f32(block[x]) - f32(source[x])))
    return float(total)


@kernel
def best_match(
    luma: Image,
    previous: Image,
    top: int,
    left: int,
    size: int,
    step: int,
    hints: NDArray[np.int64],
) -> tuple[float, int, int]:
    """SAD and vector, by a diamond search from the best of no motion and the hinted vectors."""
    down = right = 0
    least = block_error(luma, previous, top, left, size, step, down, right)
    for hint in hints:
        if hint[0] != down or hint[1] != right:
            error = block_error(luma, previous, top, left, size, step, hint[0], hint[1])
            if error < least:
                least, down, right = error, hint[0], hint[1]
    for stride in (3, 1):
        for _ in range(8):
            centre = down, right
            for dy, dx in ((0, 1), (1, 0), (0, -1), (-1, 0)):
                y, x = centre[0] + stride * dy, centre[1] + stride * dx
                error = block_error(luma, previous, top, left, size, step, y, x)
                if error < least:
                    least, down, right = error, y, x
            if centre == (down, right):
                break
    return least, int(down), int(right)


@kernel
def _search(luma: Image, previous: Image, size: int, vectors: NDArray[np.int64]) -> None:
    """Updates `vectors`; a block's hints are its last vector and its neighbours' new ones."""
    hints, step = np.zeros((3, 2), np.int64), max(size // 9, 1)
    for row in range(vectors.shape[0]):
        for column in range(vectors.shape[1]):
            for axis in range(2):
                hints[0, axis] = vectors[row, column, axis]
                hints[1, axis] = vectors[row, max(column - 1, 0), axis]
                hints[2, axis] = vectors[max(row - 1, 0), column, axis]
            _, down, right = best_match(
                luma, previous, row * size, column * size, size, step, hints
            )
            vectors[row, column, 0], vectors[row, column, 1] = down, right


def estimated_fps(
    temporal: NDArray[np.float64], reference_temporal: NDArray[np.float64], fps: float
) -> NDArray[np.float64]:
    """Equation 1, as a share of the window times the display's rate, so that it is in fps.

    The first frames take the first full window, or the whole clip if that is shorter.
    """
    repeats = (temporal == 0).astype(float) - (reference_temporal == 0)
    window = min(WINDOW, len(repeats))
    estimates = fps * (1 - np.convolve(repeats, np.ones(window), "valid") / window)
    return np.pad(estimates, (window - 1, 0), "edge")
