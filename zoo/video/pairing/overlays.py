"""Regions in which an encode keeps showing something else than its reference does.

They are found before the timing is, which they would mislead.
"""

from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np
from numpy.typing import NDArray

from zoo.support.kernels import Image
from zoo.video.area import Area
from zoo.video.difference import difference, ranges_around
from zoo.video.masks import outside, samples_under
from zoo.video.pairing.matching import Matcher
from zoo.video.pairing.thumbnails import SHAPE, Indices, blocks, spread, standardise
from zoo.video.pairing.timing import LONGEST_OFFSET

Kind = Literal["logo", "ticker", "subtitles", "cover"]
IN_WORDS = {"logo": "a logo", "ticker": "a ticker", "subtitles": "subtitles", "cover": "a patch"}
KINDS = tuple(IN_WORDS)

_PROBES = 32
# A cell stands out if it differs by so many levels, and by so many times what most cells do.
_LEAST_LEVELS, _TIMES_USUAL, _USUAL_QUANTILE = 7.0, 7.0, 0.7
_FAINTER_PART = 0.4  # of that limit, for cells beside one that stands out
_LEAST_TIME = 0.12
_SHOWING = 0.15  # a region shows in a frame if this share of its cells stands out
_MOST_HIDDEN = 0.45
_GAP = np.ones((1, 5), np.uint8)  # as between words

# From what is no overlay to what is fully one.
_BY_TIME, _BY_OFF_CENTRE, _BY_HIDDEN = (_LEAST_TIME, 0.45), (0.2, 0.3), (_MOST_HIDDEN, 0.25)
_NAMED_FROM = 0.5
_TICKER_WIDTH, _LINE_SHAPE, _CENTRED, _LONGEST_LOGO = 0.9, 1.5, 0.15, 0.5


@dataclass(frozen=True)
class Overlay:
    area: Area
    kind: Kind
    """A `cover` hides too much, lies too near the middle, or is too brief or odd for another."""
    time_share: float
    intent: float
    """From 0 to 1: how much it looks as if it were put there on purpose."""


def find_overlays(matcher: Matcher) -> list[Overlay]:
    rows = spread(len(matcher.times), _PROBES)
    frames = matcher.at_offset(rows, 0).frames
    pairs = zip(rows.tolist(), frames.tolist(), strict=True)
    excess = np.array([_excess(matcher, *pair) for pair in pairs])
    if (excess.max(axis=(1, 2)) > 1).mean() < _LEAST_TIME:
        return []
    for probe, row in enumerate(rows.tolist()):
        frames[probe] = _best_frame(matcher, row)
        excess[probe] = _excess(matcher, row, frames[probe])
    shares = {area: _time_share(area, excess) for area in _regions(excess)}
    areas = [area for area, share in shares.items() if share >= _LEAST_TIME]
    if not areas or (hidden := _hidden(matcher, areas, frames)) > _MOST_HIDDEN:
        return []
    return [_described(area, shares[area], hidden) for area in areas]


def _excess(matcher: Matcher, row: int, frame: int) -> Image:
    """Over 1 for a cell that stands out."""
    found = difference(matcher.encode.in_colour(row), matcher.reference.in_colour(frame))
    usual = float(np.quantile(found.unexplained, _USUAL_QUANTILE))
    return found.foreign / max(_LEAST_LEVELS, _TIMES_USUAL * usual)


def _best_frame(matcher: Matcher, row: int) -> int:
    """By the slopes between cells, each held small so that no region outvotes the rest."""

    def slopes(cells: Image) -> Image:
        steps = np.diff(cells, axis=1)
        usual = np.median(np.abs(steps[:, ::7]), axis=1, keepdims=True) + np.float32(0.5)
        held: Image = np.clip(steps / usual, -2, 2)
        standardise(held)
        return held

    apart = np.abs(matcher.reference_times - matcher.times[row])
    near = np.flatnonzero(apart <= max(LONGEST_OFFSET, apart.min()))
    ours = slopes(matcher.encode.read(np.array([row])))[0]
    likeness = [slopes(matcher.reference.read(near[block])) @ ours for block in blocks(len(near))]
    return int(near[np.argmax(np.concatenate(likeness) - 1e-4 * apart[near])])


def _regions(excess: Image) -> list[Area]:
    """The boxes around cells that often stand out. None touches another."""
    clear, faint = ((excess > limit).mean(axis=0) >= _LEAST_TIME for limit in (1, _FAINTER_PART))
    _, labels = cv2.connectedComponents(cv2.dilate(faint.astype(np.uint8), _GAP))
    boxes = np.zeros(SHAPE, np.uint8)
    for label in np.unique(labels[clear]):
        boxes[_box_around(faint & (labels == label))] = 1
    while True:
        count, labels = cv2.connectedComponents(boxes)
        found = [_box_around(labels == label) for label in range(1, count)]
        if all(boxes[box].all() for box in found):
            return [_area_of(*box) for box in found]
        for box in found:
            boxes[box] = 1


def _box_around(cells: NDArray[np.bool_]) -> tuple[slice, slice]:
    left, top, width, height = cv2.boundingRect(cells.astype(np.uint8))
    return slice(top, top + height), slice(left, left + width)


def _area_of(rows: slice, columns: slice) -> Area:
    """Half a cell larger, since a cell that is only touched does not stand out."""
    edges = np.array([columns.start - 0.5, rows.start - 0.5, columns.stop + 0.5, rows.stop + 0.5])
    return Area(*(edges / (SHAPE[::-1] * 2)).clip(0, 1).tolist())


def _time_share(area: Area, excess: Image) -> float:
    inside = excess[:, *samples_under(area, SHAPE)]
    counts = (inside > _FAINTER_PART).sum(axis=(1, 2))
    return float(np.mean((inside.max(axis=(1, 2)) > 1) & (counts >= _SHOWING * counts.max())))


def _hidden(matcher: Matcher, areas: list[Area], frames: Indices) -> float:
    """Their share of the picture, or of the reference's detail if that is more."""
    pictures = matcher.reference.read(frames).reshape(-1, *SHAPE)
    detail, covered = ranges_around(pictures).mean(axis=0) + 1, 1 - outside(areas, SHAPE)
    area = sum(each.width * each.height for each in areas)
    return max(area, float(np.average(covered, weights=detail)))


def _described(area: Area, time_share: float, hidden: float) -> Overlay:
    across, down = abs(area.left + area.right - 1) / 2, abs(area.top + area.bottom - 1) / 2
    intent = _ramp(time_share, _BY_TIME) * _ramp(max(across, down), _BY_OFF_CENTRE)
    intent *= _ramp(hidden, _BY_HIDDEN)
    kind: Kind = "cover"
    if intent < _NAMED_FROM:
        return Overlay(area, kind, time_share, intent)
    if area.width > _TICKER_WIDTH:
        kind = "ticker"
    elif across < _CENTRED and area.width > _LINE_SHAPE * area.height:
        kind = "subtitles"
    elif max(area.width, area.height) < _LONGEST_LOGO:
        kind = "logo"
    return Overlay(area, kind, time_share, intent)


def _ramp(value: float, ends: tuple[float, float]) -> float:
    return min(max((value - ends[0]) / (ends[1] - ends[0]), 0), 1)
