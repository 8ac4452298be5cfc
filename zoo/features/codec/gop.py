"""Where the I-frames are, from each frame's confidence that it is one: IV-C, and beyond it."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Values = NDArray[np.float64]
ALL_INTRA_CONFIDENCE = 0.1  # predicted frames do not keep this up for a whole video
LONGEST_GOP = 300  # the paper's 100 would miss x264's default of 250


@dataclass(frozen=True)
class Structure:
    intra: NDArray[np.bool_]
    size: float
    """The fixed size, else the median distance between I-frames; NaN with only one."""
    fixed: bool


def periodic_gop(
    confidence: Values, with_offset: bool, longest: int = LONGEST_GOP
) -> tuple[int, int]:
    """(16) and (17): the size and offset with the greatest response."""
    centred = confidence - confidence.mean() - confidence.std()
    best = -np.inf, 1, 0
    for size in range(1, min(longest, len(centred)) + 1):
        responses = np.bincount(np.arange(len(centred)) % size, centred)
        offset = int(responses.argmax()) if with_offset else 0
        if responses[offset] > best[0] + 1e-9:
            best = responses[offset], size, offset
    return best[1:]


def find_structure(confidence: Values) -> Structure:
    low, middle, high = np.percentile(confidence, [10, 50, 98])
    if (low > max(ALL_INTRA_CONFIDENCE, 0.6 * middle) and middle > 0.6 * high) or len(
        confidence
    ) == 1:
        return Structure(np.ones(len(confidence), bool), 1 if len(confidence) > 1 else np.nan, True)
    peaks = _peaks(confidence)
    for with_offset in (False, True):
        size, offset = _longest_rhythm(confidence, *periodic_gop(confidence, with_offset))
        grid = np.arange(len(confidence)) % size == offset
        # A fixed GOP carries the I-frames that are too faint to stand out by themselves.
        standing = (confidence > 0) & (confidence >= 0.8 * _around(confidence, 2).max(axis=1))
        least = 3 if offset else 2  # any two frames fit some size and offset
        if size > 1 and grid.sum() >= least and standing[grid].mean() > 0.85:
            others = peaks & ~grid & (confidence > 0.95 * _nearest(confidence, grid))
            if others[:-1].sum() <= grid.sum() // 4:  # some encoders end on an I-frame
                return Structure(grid | others, size, True)
    gaps = np.diff(np.flatnonzero(peaks))
    return Structure(peaks, float(np.median(gaps)) if gaps.size else np.nan, False)


def _longest_rhythm(confidence: Values, size: int, offset: int) -> tuple[int, int]:
    """In fast motion P-frames are mostly intra too, and (17) finds their period, not the GOP's."""
    series = confidence[offset::size]
    for factor in range(min(len(series) - 1, LONGEST_GOP // size), 1, -1):
        for start in range(factor if offset else 1):
            chosen = np.arange(len(series)) % factor == start
            rivals = _around(np.where(chosen, 0, series), 1).max(axis=1)[chosen]
            if (
                chosen.sum() > 2
                and (series[chosen] > rivals).all()
                and np.median(series[chosen] - 1.15 * rivals) > 0
            ):
                best_other = _around(np.where(chosen, 0, series), factor // 2).max(axis=1)[chosen]
                if np.median(series[chosen] - 1.05 * best_other) > 0:
                    return size * factor, offset + size * start
    return size, offset


def _peaks(confidence: Values) -> NDArray[np.bool_]:
    """Frames far above their neighbours. Intra macroblocks lift a predicted frame only part way."""
    near, wide = _around(confidence, 4).max(axis=1), _around(confidence, 30).max(axis=1)
    usual = np.percentile(_around(confidence, 8), 40, axis=1)
    peaks = (confidence >= 0.85 * near) & (confidence > 0.55 * wide) & (confidence > 2 * usual)
    peaks &= confidence > 0.15 * confidence.max()
    peaks[confidence.argmax()] = True
    return np.asarray(peaks)


def _around(values: Values, reach: int) -> Values:
    return sliding_window_view(np.pad(values, reach, "reflect"), 2 * reach + 1)


def _nearest(confidence: Values, grid: NDArray[np.bool_]) -> Values:
    return np.asarray(np.interp(np.arange(len(grid)), np.flatnonzero(grid), confidence[grid]))
