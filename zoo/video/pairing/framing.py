"""The part of the picture that an encode and its reference have in common.

Thumbnails raise the suspicion of bars or a crop, which costs an ordinary pair next to nothing. A
few whole frames then settle the edges, and whether moving them helps.
"""

from dataclasses import astuple, dataclass

import cv2
import numpy as np

from zoo.support.kernels import Image
from zoo.video.area import WHOLE, Area
from zoo.video.display import SMALLEST_FOR_VMAF
from zoo.video.masks import samples_under
from zoo.video.pairing.matching import FLAT_VARIANCE, Matcher, nearest
from zoo.video.pairing.pair import Side, VideoPair
from zoo.video.pairing.passes import FrameReader
from zoo.video.pairing.registration import BAR_LEVEL, Overlap, Registration, inside_bars, register
from zoo.video.pairing.thumbnails import SHAPE, Indices, Thumbnails, blocks, spread, standardise
from zoo.video.picture import Window

WORTH_A_CROP = 0.75
"""The share of the whole frames' error that a crop may leave."""
REQUIRED_LIKENESS = 0.9
LEAST_SHIFT, WHOLE_PIXEL = 1.5, 0.35
"""In pixels of the coarser video. Scalers disagree by up to one."""
_PROBES, _ROUNDS = 5, 6
_WIDTHS = (120, 360, 1280)  # at which whole frames are registered, in turn
_BLACK = 16


@dataclass(frozen=True)
class Suspicion:
    fit: Registration
    encode: Indices
    reference: Indices
    """Frames that show the same pictures."""

    @property
    def is_slight(self) -> bool:
        """Whether no edge moves by a thumbnail's cell."""
        return bool(np.allclose(astuple(self.fit.placed), astuple(WHOLE), 0, 1 / max(SHAPE)))


def suspected_framing(matcher: Matcher) -> Suspicion | None:
    """Search place and time together, since in a pan a crop passes for an offset."""
    rows = np.flatnonzero((matcher.variances > FLAT_VARIANCE) & ~matcher.repeated)
    if not len(rows):
        return None
    rows = rows[spread(len(rows), _PROBES)]
    distorted, sources = _read(matcher.encode, rows), matcher.sources[rows]
    originals = _read(matcher.reference, spread(len(matcher.reference), 8 * _PROBES))

    def placed(frames: Indices, area: Area) -> Suspicion:
        frames = frames.clip(0, len(matcher.reference) - 1)
        return Suspicion(register(distorted, _read(matcher.reference, frames), area), rows, frames)

    def error(each: Suspicion) -> float:
        return each.fit.error

    between_bars = _between_bars(distorted, originals)
    tried = [placed(sources, WHOLE)]
    whole = register(distorted, _read(matcher.reference, sources), WHOLE, steps=0)
    in_time = nearest(matcher.reference_times, matcher.times[rows])
    tried += [placed(in_time, WHOLE)] if (in_time != sources).any() else []
    if between_bars != WHOLE:
        tried.append(placed(_best_frames(matcher, rows, between_bars), between_bars))
    best = min(tried, key=error)
    for _ in range(_ROUNDS if best.fit.error < 0.9 * whole.error else 0):
        area, frames = best.fit.placed, best.reference
        others = frames - 1, frames + 1, _best_frames(matcher, rows, area)
        if (better := min((placed(each, area) for each in others), key=error)).fit.error >= error(
            best
        ):
            break
        best = better
    is_suspect = between_bars != WHOLE or best.fit.error < WORTH_A_CROP * whole.error
    return best if is_suspect and best.fit.likeness > REQUIRED_LIKENESS else None


def common_areas(suspicion: Suspicion, pair: VideoPair) -> tuple[Area, Area] | None:
    """Give that of the encode and that of the reference, or None if the whole frames will do."""
    distorted = _lumas(pair.encode, suspicion.encode)
    originals = _lumas(pair.reference, suspicion.reference)
    placed = _placed(distorted, originals, suspicion.fit.placed)
    common = _without_bars(placed, distorted, originals)
    areas = _on_pixels(common.within(placed), distorted), _on_pixels(common, originals)
    crop = areas[1].crop(originals.shape[2], originals.shape[1])
    if areas == (WHOLE, WHOLE) or min(crop.width, crop.height) < SMALLEST_FOR_VMAF:
        return None
    return areas


def _between_bars(distorted: Image, originals: Image) -> Area:
    """Place the encode so that the two have the same picture between their bars."""
    return inside_bars(originals).part(WHOLE.within(inside_bars(distorted)))


def _read(video: Thumbnails, frames: Indices) -> Image:
    return video.read(frames).reshape(-1, *SHAPE)


def _best_frames(matcher: Matcher, rows: Indices, placed: Area) -> Indices:
    """Find the reference's frame that each of these matches best if it is placed so."""
    distorted, frames = _read(matcher.encode, rows), matcher.sources[rows]
    if (overlap := Overlap.of(placed.part(inside_bars(distorted)).overlap(WHOLE), SHAPE)) is None:
        return frames
    probes = overlap.warp(distorted, placed).reshape(len(rows), -1)
    standardise(probes)
    for index, probe in enumerate(probes):
        near, correlations = matcher.frames_near(matcher.times[rows[[index]]]), []
        for block in blocks(len(near)):
            originals = _read(matcher.reference, near[block])[:, overlap.rows, overlap.columns]
            standardise(originals := np.ascontiguousarray(originals).reshape(len(originals), -1))
            correlations.append(originals @ probe)
        frames[index] = near[np.concatenate(correlations).argmax()]
    return frames


def _lumas(side: Side, indices: Indices) -> Image:
    window = Window.centred(side.info.width, side.info.height)
    with FrameReader(side) as frames:
        lumas = {index: frames[index].luma(window) for index in sorted(indices)}
    return np.array([lumas[index] for index in indices])


def _placed(distorted: Image, originals: Image, placed: Area) -> Area:
    """Register whole frames at rising sizes. Edges that hardly move go back to the reference's."""
    own_width, other_width = distorted.shape[2], originals.shape[2]
    for width in _WIDTHS:
        factor = min(width, own_width / placed.width, other_width) / other_width
        own = _shrunk(distorted, 2 * factor * placed.width * other_width / own_width)
        other = _shrunk(originals, factor)
        placed = (fit := register(own, other, placed)).placed
    # Lines of text leave the thumbnails undecided, and bars tell the edges by themselves.
    if (between_bars := _between_bars(distorted, originals)) != WHOLE:
        fit = min(fit, register(own, other, between_bars), key=lambda each: each.error)
        placed = fit.placed
    # The same part of the encode is judged both ways, or cutting off an overlay would pay.
    part = WHOLE.within(placed).overlap(WHOLE)
    unmoved = register(_cut(own, part), _cut(other, part), WHOLE, steps=0)
    spans = [placed.width, placed.height] * 2
    pixels = np.minimum(np.divide(_sides(distorted), spans), _sides(originals))
    shifts = np.abs(np.subtract(astuple(placed), astuple(WHOLE))) * pixels
    if fit.error > WORTH_A_CROP * unmoved.error or shifts.max() < LEAST_SHIFT:
        return WHOLE
    return Area(*np.where(shifts > LEAST_SHIFT / 2, astuple(placed), astuple(WHOLE)).tolist())


def _cut(pictures: Image, area: Area) -> Image:
    return pictures[:, *samples_under(area, pictures.shape)]


def _shrunk(pictures: Image, factor: float) -> Image:
    if factor >= 1:
        return pictures
    size = [max(round(factor * length), 1) for length in pictures.shape[:0:-1]]
    return np.array([cv2.resize(each, size, interpolation=cv2.INTER_AREA) for each in pictures])


def _without_bars(placed: Area, distorted: Image, originals: Image) -> Area:
    """Give the overlap of the frames, less one video's bars over what the other shows.

    Bars come in twos. Black along one edge alone is a missing part of the picture, and stays.
    """
    frame = _on_pixels(placed, originals)
    if (overlap := Overlap.of(frame, originals.shape[1:])) is None:
        return WHOLE
    sides = overlap.warp(distorted, placed), originals[:, overlap.rows, overlap.columns]
    edges = list(astuple(frame))
    for axis, whole in enumerate(originals.shape[:0:-1]):
        lines = [each.mean(axis=1 + axis).max(axis=0) - _BLACK for each in sides]
        first = (overlap.columns, overlap.rows)[axis].start
        for pictures, own, other in (distorted, *lines), (originals, *lines[::-1]):
            inside = astuple(inside_bars(pictures))
            if inside[axis] == 0 or inside[axis + 2] == 1:
                continue
            is_bar = own < np.maximum(other / 2, BAR_LEVEL - _BLACK)
            start, stop = int(is_bar.argmin()), len(own) - int(is_bar[::-1].argmin())
            if all(
                np.count_nonzero(each > BAR_LEVEL) > 1 for each in (other[:start], other[stop:])
            ):
                edges[axis], edges[axis + 2] = (first + start) / whole, (first + stop) / whole
    return Area(*edges)


def _sides(pictures: Image) -> list[int]:
    """Give the length that each edge of an `Area` is a share of."""
    return list(pictures.shape[:0:-1]) * 2


def _on_pixels(area: Area, pictures: Image) -> Area:
    """An edge between pixels is kept only where scaling has clearly put it there."""
    edges = np.clip(astuple(area), 0, 1) * _sides(pictures)
    edges = np.where(np.abs(edges - np.rint(edges)) < WHOLE_PIXEL, np.rint(edges), edges)
    return Area(*(edges / _sides(pictures)).tolist())
