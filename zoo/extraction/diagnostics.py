"""What aligning found, as columns, events and diagnostics."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import cv2
import numpy as np

from zoo.errors import Diagnostic, some
from zoo.extraction.measurement import Measurement
from zoo.support.kernels import Image
from zoo.video.area import WHOLE
from zoo.video.levels import range_change
from zoo.video.pairing.alignment import Alignment
from zoo.video.pairing.events import Event
from zoo.video.pairing.thumbnails import spread, standardise

Findings = Iterator[tuple[str, str]]
"""Codes, each with its message."""

_MORE_PIXELS, _OTHER_SHAPE = 1.2, 0.03
_PROBES, _LIKENESS_WHEN_TURNED = 12, 0.9
_TURNS: dict[str, Callable[[Image], Image]] = {
    "turned by 90 degrees to the left": np.rot90,
    "turned by 180 degrees": lambda cells: np.rot90(cells, 2),
    "turned by 90 degrees to the right": lambda cells: np.rot90(cells, 3),
    "mirrored": np.fliplr,
    "upside down": np.flipud,
}


def with_diagnostics(measurement: Measurement, alignment: Alignment) -> Measurement:
    first_pass = alignment.first_pass
    warnings = [
        *(each for each in first_pass.encode.decoder.warnings if each.code != "packet-loss"),
        *alignment.packet_loss.warnings(),
        *(each.about("Its reference") for each in first_pass.reference.decoder.warnings),
        *alignment.pair.colours.diagnostics,
    ]
    for find in (_on_timing, _on_length, _on_pictures, _on_size):
        warnings += (Diagnostic(*finding) for finding in find(alignment))
    warnings += map(Diagnostic.of, measurement.warnings)
    values = measurement.values | _columns(alignment)
    return replace(measurement, values=values, warnings=warnings, events=alignment.events)


def _of_kind(alignment: Alignment, kind: str) -> list[Event]:
    return [event for event in alignment.timing.events if event.kind == kind]


def _columns(alignment: Alignment) -> dict[str, float]:
    timing, pair, missing = alignment.timing, alignment.pair, _missing_seconds(alignment)
    slips, seconds = _of_kind(alignment, "slip"), timing.schedule.seconds
    freezes = [event.end - event.start for event in _of_kind(alignment, "freeze")]
    columns = {
        "offset_frames": sum(event.frames for event in _of_kind(alignment, "offset")),
        "offset_s": float(timing.parts[0].offset),
        "slips": len(slips),
        "skipped_frames": sum(max(slip.frames, 0) for slip in slips),
        "added_frames": sum(max(-slip.frames, 0) for slip in slips),
        "freezes": len(freezes),
        "frozen_share": sum(freezes) / seconds,
        "longest_freeze_s": max(freezes, default=0.0),
        "compared_s": seconds,
        "video_area": pair.encode.area.width * pair.encode.area.height,
        "reference_area": pair.reference.area.width * pair.reference.area.height,
        "region_area": sum(area.width * area.height for area in alignment.differences.regions),
        "alike": int(timing.alike),
        **{name: int(name == pair.colours.target.transfer.in_tables) for name in ("pq", "hlg")},
        "missing_s": missing,
        "missing_share": missing / (missing + seconds),
    }
    return {f"align.{name}": value for name, value in columns.items()}


def _missing_seconds(alignment: Alignment) -> float:
    """Count the seconds of the reference, or of the part that the user chose, that met no frame."""
    reference, options = alignment.first_pass.reference.thumbnails, alignment.pair.options
    times, shown = reference.edges[:-1], alignment.timing.schedule.reference
    start = times[shown[0] if options.start or options.offset is not None else 0]
    end = times[shown[0]] + (options.duration or np.inf)
    is_missing = (times >= start) & (times < end - reference.interval / 2)
    is_missing[shown] = False
    # An encode at a lower rate may end up to one of its own frames early.
    leeway = max(alignment.first_pass.encode.thumbnails.interval - reference.interval, 0)
    return max(float(np.diff(reference.edges)[is_missing].sum()) - leeway, 0)


def _frames(count: int) -> str:
    return f"{abs(count)} frame{'' if abs(count) == 1 else 's'}"


def _on_timing(alignment: Alignment) -> Findings:
    timing, first_pass = alignment.timing, alignment.first_pass
    fps, reference_fps = first_pass.encode.info.fps, first_pass.reference.info.fps
    for event in _of_kind(alignment, "offset"):
        words = f"It starts {_frames(event.frames)} ({abs(timing.parts[0].offset):.2f} s)"
        words += f" {'after' if event.frames > 0 else 'before'} its reference does."
        yield "offset", f"{words} This offset was corrected."
    if timing.better_offset is not None:
        better = f"--offset {round(timing.better_offset * reference_fps)}"
        yield "better-offset", f"The offset was given, but the frames match better with {better}."
    if timing.lag:
        words = f"Its change of frame rate makes its pictures {timing.lag:.2f} s late, as FFmpeg's"
        yield "late-frames", f"{words} -r does. They were compared with their own originals."
    elif timing.retimed:
        words = f"It has its reference's frames at other times ({fps:.5g} fps against"
        yield "retimed", f"{words} {reference_fps:.5g}). They were compared frame for frame."
    if slips := _of_kind(alignment, "slip"):
        listed = some(
            f"{'skips' if slip.frames > 0 else 'falls behind by'} {_frames(slip.frames)} at "
            f"{slip.start:.2f} s"
            for slip in slips
        )
        yield "slip", f"It slips out of step: it {listed}. The pairing follows each slip."
    if freezes := _of_kind(alignment, "freeze"):
        words = f"It is frozen {_when(freezes)}, while its reference moves. The frozen picture was"
        yield "freeze", f"{words} compared with the frames that should be showing."


def _when(events: list[Event]) -> str:
    return some(f"from {event.start:.2f} to {event.end:.2f} s" for event in events)


def _on_length(alignment: Alignment) -> Findings:
    timing, encode = alignment.timing, alignment.first_pass.encode
    reference, compared = alignment.first_pass.reference, timing.schedule.seconds
    own, other = 1 / encode.info.fps, 1 / reference.info.fps
    if alignment.pair.options.is_excerpt:
        if (length := encode.end - encode.thumbnails.edges[0]) - compared >= own + other:
            yield (
                "length",
                f"Its reference has only {compared:.2f} s of the {length:.2f} s asked for.",
            )
        return
    if timing.retimed and timing.schedule.reference[-1] == len(reference.thumbnails) - 1:
        return
    # An encode at a lower rate may end up to one of its own frames early or late.
    slipped = timing.parts[-1].offset - timing.parts[0].offset - timing.lag
    apart = encode.end - reference.end
    if min(abs(apart), abs(apart + slipped)) > (own if own > 1.01 * other else other / 2):
        words = f"Its length is {encode.end:.2f} s and its reference's {reference.end:.2f} s."
        yield "length", f"{words} Only the part that both have was compared."


def _on_pictures(alignment: Alignment) -> Findings:
    first_pass, pair, schedule = alignment.first_pass, alignment.pair, alignment.timing.schedule
    encode, reference = first_pass.encode, first_pass.reference
    chosen = spread(len(schedule), _PROBES)
    distorted = encode.thumbnails.in_colour(schedule.encode[chosen])[:, 0]
    originals = reference.thumbnails.in_colour(schedule.reference[chosen])[:, 0]
    # From an ordinary reference, the fall is what nearly every encode does.
    depth = reference.info.bit_depth
    if encode.info.bit_depth <= 8 < depth and not pair.reference.conversion.source.is_ordinary:
        harm = ", which is too few for HDR" if pair.colours.target.transfer.is_hdr else ""
        yield "bit-depth", f"It has 8 bits{harm}. Its reference has {depth}."
    if change := range_change(distorted, originals):
        words = f"Its levels are its reference's {change} range, so one of the two has a wrong"
        yield "range-tag", f"{words} range tag. They were compared as tagged."
    if not alignment.timing.alike:
        standardise(rows := distorted.reshape(len(chosen), -1))
        for words, turn in _TURNS.items():
            turned = np.array(
                [cv2.resize(turn(each), each.shape[::-1]).ravel() for each in originals], np.float32
            )
            standardise(turned)
            if np.median((rows * turned).sum(axis=1)) > _LIKENESS_WHEN_TURNED:
                cause = f"It is its reference {words}, as when a rotation tag is lost."
                yield "turned", f"{cause} It was scored as it plays. Correct the tag."
                return
        yield "other-video", "It does not look like the same video as its reference."
    elif regions := alignment.differences.regions:
        size = reference.info.width, reference.info.height
        masks = " ".join(f"--mask {pair.reference.area.part(r).crop(*size)}" for r in regions)
        when = _when([event for event in alignment.events if event.kind == "damage"])
        words = f"A part of it shows something else than its reference does {when or 'throughout'}."
        yield "region", f"{words} If that is meant, {masks} leaves it out."


def _on_size(alignment: Alignment) -> Findings:
    pair, first_pass, rates, shapes, crops = alignment.pair, alignment.first_pass, [], [], []
    for area, info, owner in (
        (pair.encode.area, first_pass.encode.info, "its own"),
        (pair.reference.area, first_pass.reference.info, "its reference's"),
    ):
        crop = area.crop(info.width, info.height)
        rates.append(crop.width * crop.height * info.fps)
        shapes.append((info.aspect * area.width / area.height, crop.width / crop.height))
        if area != WHOLE:
            place = f"{crop.width}×{crop.height} at {crop.left}, {crop.top}"
            crops.append(f"{place} of {owner} {info.width}×{info.height}")
    if crops:
        words = "Bars or a crop set it apart from its reference. Only the common picture was"
        yield "crop", f"{words} compared: {' and '.join(crops)}."
    fields = 2 if pair.reference.info.interlaced else 1  # each may have become a frame
    if rates[0] > _MORE_PIXELS * fields * rates[1]:
        words = "It has more pixels or frames than its reference. Are the two swapped?"
        yield "larger-than-reference", words
    if all(abs(a / b - 1) > _OTHER_SHAPE for a in shapes[0] for b in shapes[1]):
        yield "stretched", "It has another shape than its reference, and was stretched to fit."
