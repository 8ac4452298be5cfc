"""The part of the picture that an encode and its reference have in common.

Thumbnails raise the suspicion of bars or a crop, which costs an ordinary pair next to nothing. A
few whole frames then settle the edges, and whether moving them helps.
"""

from dataclasses import astuple, dataclass, replace

import cv2
import numpy as np

from zoo.support.kernels import Image
from zoo.video.area import WHOLE, Area
from zoo.video.display import SMALLEST_SIDE
from zoo.video.pairing.aligned_frames import FrameReader
from zoo.video.pairing.first_pass import Side
from zoo.video.pairing.matching import FLAT_VARIANCE, Matcher, nearest
from zoo.video.pairing.plan import TimingPlan
from zoo.video.pairing.registration import BAR_LEVEL, Overlap, Registration, inside_bars, register
from zoo.video.pairing.thumbnails import SHAPE, Indices, Thumbnails, blocks, spread, standardise
from zoo.video.pairing.timing import IN_STEP, LONGEST_OFFSET, offsets_of
from zoo.video.picture import Window

_PROBES = 5
_STEPS = 12
_WORTH_A_SEARCH = 0.85  # shares of the error that the whole frames leave
_WORTH_A_LOOK = 0.75
_WORTH_A_CROP = 0.8
_ORDINARY_LIKENESS, _REQUIRED_LIKENESS = 0.8, 0.9
_LEAST_TICKER = 1.7 / SHAPE[0]  # a bar's own overlay reaches less far into the picture
_NEIGHBOURS = (-3, -2, -1, 1, 2, 3)
_WIDTHS = (120, 360, 1280)  # at which whole frames are registered, in turn

# In pixels of the coarser video. Scalers disagree by up to half of one.
_LEAST_SHIFT, _WHOLE_PIXEL = 0.75, 0.35
_LEAST_BAR, _RINGING = 2, 16
_DARKER_EDGE, _TIMES_INNER_ERROR = 3.0, 5.0


@dataclass(frozen=True)
class Suspicion:
    placed: Area
    encode: Indices
    reference: Indices
    """Frames that show the same moments."""
    overlays: list[Area]


@dataclass(frozen=True)
class _Candidate:
    fit: Registration
    frames: Indices


def suspect_framing(matcher: Matcher, plan: TimingPlan) -> Suspicion | None:
    rows, frames = _probes(matcher, plan)
    if not len(rows):
        return None
    # A thin bar passes for an overlay, so overlays are left out only where places are sought.
    has_bar = _has_own_bar(_read(matcher.encode, rows), _read(matcher.reference, frames))
    matcher = matcher.without(overlays := [overlay.area for overlay in plan.overlays])
    ours, theirs = _read(matcher.encode, rows), _read(matcher.reference, frames)
    whole = register(ours, theirs, WHOLE, steps=0)
    is_ordinary = plan.parts == IN_STEP and whole.likeness >= _ORDINARY_LIKENESS
    has_shift = register(ours, theirs, WHOLE, steps=1).error < _WORTH_A_SEARCH * whole.error
    if is_ordinary and not (has_bar or has_shift):
        return None
    best = _search(matcher, rows, frames)
    if best.fit.likeness < _REQUIRED_LIKENESS:
        return None
    unmoved = register(ours, _read(matcher.reference, best.frames), WHOLE, steps=0)
    if has_bar or best.fit.error < _WORTH_A_LOOK * min(whole.error, unmoved.error):
        return Suspicion(best.fit.placed, rows, best.frames, overlays)
    return None


def common_areas(suspicion: Suspicion, encode: Side, reference: Side) -> tuple[Area, Area] | None:
    """Of the encode and of the reference; None if the whole frames match about as well."""
    ours, theirs = _lumas(encode, suspicion.encode), _lumas(reference, suspicion.reference)
    # A crop can pass for overlays, as overlays can for a crop. The better fit tells which it is.
    ways = [[], suspicion.overlays] if suspicion.overlays else [[]]
    fit = min((_placed(ours, theirs, suspicion.placed, way) for way in ways), key=lambda f: f.error)
    placed = fit.placed
    common = _without_own_bars(placed, ours, theirs, fit.error)
    if placed == WHOLE:
        common = _with_tickers(common, suspicion.overlays)
    areas = _on_pixels(common.within(placed), ours), _on_pixels(common, theirs)
    crop = areas[1].crop(theirs.shape[2], theirs.shape[1])
    if areas == (WHOLE, WHOLE) or min(crop.width, crop.height) < SMALLEST_SIDE:
        return None
    return areas


def _placed(ours: Image, theirs: Image, placed: Area, masks: list[Area]) -> Registration:
    """From whole frames, at rising sizes."""
    for width in _WIDTHS:
        factor = min(width, ours.shape[2] / placed.width, theirs.shape[2]) / theirs.shape[2]
        own = _shrunk(ours, 2 * factor * placed.width * theirs.shape[2] / ours.shape[2])
        other = _shrunk(theirs, factor)
        fit = register(own, other, placed, _STEPS, masks)
        placed = fit.placed
    placed = _snapped(placed, ours, theirs)
    if placed != WHOLE and fit.error > _WORTH_A_CROP * register(own, other, WHOLE, 0, masks).error:
        placed = WHOLE
    return replace(fit, placed=placed)


def _probes(matcher: Matcher, plan: TimingPlan) -> tuple[Indices, Indices]:
    """A few frames of the encode that show something, and those that the plan pairs them with."""
    moments = np.flatnonzero(~plan.frozen)
    for count in (_PROBES, 40 * _PROBES):  # the second, for a video that is mostly black
        chosen = moments[spread(len(moments), count)] if len(moments) else moments
        rows = np.unique(plan.schedule.encode[chosen])
        if len(rows):
            rows = rows[standardise(matcher.encode.read(rows)) > FLAT_VARIANCE]
        if len(rows) > _PROBES // 2:
            break
    if not len(rows):
        return rows, rows
    rows = rows[spread(len(rows), _PROBES)]
    if plan.retimed:
        return rows, plan.schedule.reference[np.searchsorted(plan.schedule.encode, rows)]
    return rows, matcher.at_offset(rows, offsets_of(plan.parts, rows)).frames


def _read(video: Thumbnails, frames: Indices) -> Image:
    return video.read(frames).reshape(-1, *SHAPE)


def _has_own_bar(ours: Image, theirs: Image) -> bool:
    """Whether an outermost line of cells is much darker in one video, in every picture."""
    difference = ours - theirs
    difference -= np.median(difference, axis=(1, 2), keepdims=True)
    edges = difference[:, 0], difference[:, -1], difference[:, :, 0], difference[:, :, -1]
    darker = max(abs(float(np.median(edge.mean(axis=1)))) for edge in edges)
    if darker < _DARKER_EDGE:
        return False
    inner = float(np.median(np.abs(difference)))
    return darker > _TIMES_INNER_ERROR * inner or inside_bars(ours) != inside_bars(theirs)


def _search(matcher: Matcher, rows: Indices, planned: Indices) -> _Candidate:
    """Place and time together, since in a pan a crop passes for an offset."""
    ours = _read(matcher.encode, rows)

    def tried(frames: Indices, placed: Area) -> _Candidate:
        frames = np.clip(frames, 0, len(matcher.reference) - 1)
        return _Candidate(register(ours, _read(matcher.reference, frames), placed, _STEPS), frames)

    def error(candidate: _Candidate) -> float:
        return candidate.fit.error

    in_step = nearest(matcher.reference_times, matcher.times[rows])
    guesses = _guesses(matcher, ours)
    simple = min((tried(in_step, guess) for guess in guesses), key=error)
    candidates = [simple, tried(planned, WHOLE)]
    candidates += [tried(_best_frames(matcher, rows, ours, guess), guess) for guess in guesses]
    best = min(candidates, key=error)
    for _ in range(_STEPS):
        options = [tried(best.frames + shift, best.fit.placed) for shift in _NEIGHBOURS]
        options.append(tried(_best_frames(matcher, rows, ours, best.fit.placed), best.fit.placed))
        if (better := min(options, key=error)).fit.error > 0.98 * best.fit.error:
            break
        best = better
    return best if best.fit.error < _WORTH_A_SEARCH * simple.fit.error else simple


def _guesses(matcher: Matcher, ours: Image) -> list[Area]:
    """The same frame, the same picture between bars, and a crop or padding that keeps shapes."""
    theirs = _read(matcher.reference, spread(len(matcher.reference), 8 * _PROBES))
    between_bars = inside_bars(theirs).part(WHOLE.within(inside_bars(ours)))
    (width, height), (other_width, other_height) = matcher.encode.size, matcher.reference.size
    wider = width / height / (other_width / other_height)
    guesses = [WHOLE, between_bars, Area.centred(wider, 1), Area.centred(1, 1 / wider)]
    unscaled = Area(0, 0, width / other_width, height / other_height)
    if 0.6 < unscaled.width * unscaled.height < 1:
        guesses += [unscaled, Area.centred(unscaled.width, unscaled.height)]
        guesses += [Area(1 - unscaled.width, 1 - unscaled.height, 1, 1)]
    distinct = {tuple(round(50 * edge) for edge in astuple(g)): g for g in reversed(guesses)}
    return list(distinct.values())


def _best_frames(matcher: Matcher, rows: Indices, ours: Image, placed: Area) -> Indices:
    """For each picture, the frame of the reference that it matches best if it is placed so."""
    times, frames = matcher.times[rows], nearest(matcher.reference_times, matcher.times[rows])
    inside = placed.part(inside_bars(ours)).overlap(WHOLE)
    if (overlap := Overlap.of(inside, SHAPE)) is None:
        return frames
    probes = overlap.warp(ours, placed).reshape(len(rows), -1)
    standardise(probes)
    near = np.abs(matcher.reference_times - times[:, None]) <= LONGEST_OFFSET
    columns, highest = np.flatnonzero(near.any(axis=0)), np.zeros(len(rows))
    for block in blocks(len(columns)):
        theirs = _read(matcher.reference, columns[block])[:, overlap.rows, overlap.columns]
        theirs = np.ascontiguousarray(theirs).reshape(len(theirs), -1)
        standardise(theirs)
        correlations = probes @ theirs.T * near[:, columns[block]]
        better = correlations.max(axis=1) > highest
        frames = np.where(better, columns[block][correlations.argmax(axis=1)], frames)
        highest = np.maximum(highest, correlations.max(axis=1))
    return frames


def _lumas(side: Side, indices: Indices) -> Image:
    """All at the size of the first."""
    lumas, window = {}, None
    with FrameReader(side) as frames:
        for index in sorted(indices):
            picture = frames[index]
            window = window or Window.centred(*picture.planes[0].shape[::-1])
            lumas[index] = picture.luma(window)
    return np.array([lumas[index] for index in indices])


def _shrunk(pictures: Image, factor: float) -> Image:
    if factor >= 1:
        return pictures
    size = [max(round(factor * length), 1) for length in pictures.shape[:0:-1]]
    return np.array([cv2.resize(each, size, interpolation=cv2.INTER_AREA) for each in pictures])


def _sides(pictures: Image) -> list[int]:
    """The length that each edge of an `Area` is a share of."""
    return list(pictures.shape[:0:-1]) * 2


def _snapped(placed: Area, ours: Image, theirs: Image) -> Area:
    """Edges that hardly moved go back to the reference's."""
    spans = [placed.width, placed.height] * 2
    pixels = np.minimum(np.divide(_sides(ours), spans), _sides(theirs))
    moved = np.abs(np.subtract(astuple(placed), astuple(WHOLE))) * pixels >= _LEAST_SHIFT
    return Area(*np.where(moved, astuple(placed), astuple(WHOLE)).tolist())


def _without_own_bars(placed: Area, ours: Image, theirs: Image, error: float) -> Area:
    """The overlap of the frames, less bars that cover what the other video shows.

    A bar must add more than the `error` of the rest, since blur also washes out a thin one.
    """
    frame = placed.overlap(WHOLE)
    own, other = placed.part(inside_bars(ours)), inside_bars(theirs)
    edges = list(astuple(frame))

    def levels(edge: int, one: float, another: float) -> tuple[float, float]:
        """Of the encode and of the reference, in a strip that runs along this edge."""
        strip = list(astuple(frame))
        strip[edge % 2], strip[edge % 2 + 2] = sorted((one, another))
        return _mean_level(ours, Area(*strip).within(placed)), _mean_level(theirs, Area(*strip))

    for edge, pixels in enumerate(_sides(theirs)):
        inwards = 1 if edge < 2 else -1
        depths = [
            max(inwards * (astuple(inside)[edge] - edges[edge]) * pixels, 0)
            for inside in (own, other)
        ]
        # Ringing lights up the rim of a bar that both have.
        if abs(depths[0] - depths[1]) < (_RINGING if min(depths) >= _LEAST_BAR else _LEAST_BAR):
            continue
        barred, showing = (0, 1) if depths[0] > depths[1] else (1, 0)
        depth, pixel = max(depths), inwards / pixels
        inner = edges[edge] + depth * pixel
        covered = levels(edge, edges[edge], inner)[showing]
        if covered < 1.5 * BAR_LEVEL or depth / pixels * (covered - BAR_LEVEL) ** 2 < error:
            continue
        for _ in range(_RINGING):  # which can lift a bar's last lines above black
            line = levels(edge, inner, inner + pixel)
            if line[barred] - BAR_LEVEL >= (line[showing] - BAR_LEVEL) / 2:
                break
            inner += pixel
        edges[edge] = inner
    return Area(*edges)


def _with_tickers(common: Area, overlays: list[Area]) -> Area:
    """The margin of a black ticker is no bar."""
    for overlay in overlays:
        if overlay.width == 1 and overlay.overlap(common).height > _LEAST_TICKER:
            common = replace(
                common, top=min(common.top, overlay.top), bottom=max(common.bottom, overlay.bottom)
            )
    return common


def _mean_level(pictures: Image, area: Area) -> float:
    crop = area.overlap(WHOLE).crop(pictures.shape[2], pictures.shape[1])
    part = pictures[:, crop.top : crop.top + crop.height, crop.left : crop.left + crop.width]
    return float(part.mean()) if part.size else 0.0


def _on_pixels(area: Area, pictures: Image) -> Area:
    """An edge between pixels is kept only where scaling has clearly put it there."""
    edges = np.clip(astuple(area), 0, 1) * _sides(pictures)
    edges = np.where(np.abs(edges - np.rint(edges)) < _WHOLE_PIXEL, np.rint(edges), edges)
    return Area(*(edges / _sides(pictures)).tolist())
