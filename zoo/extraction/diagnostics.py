"""What aligning found, as columns, events and words."""

from dataclasses import replace

import numpy as np

from zoo.errors import Diagnostic, some
from zoo.extraction.colour_diagnostics import colour_warnings
from zoo.extraction.measurement import Measurement
from zoo.video.area import WHOLE
from zoo.video.decode import StreamInfo
from zoo.video.pairing.alignment import Alignment
from zoo.video.pairing.events import Event
from zoo.video.pairing.first_pass import RecordedPlayback, Side
from zoo.video.pairing.overlays import IN_WORDS, KINDS, Overlay
from zoo.video.pairing.plan import TimingPlan

_MORE_PIXELS, _OTHER_SHAPE = 1.2, 0.03
_ALL_THE_TIME = 0.9


def with_diagnostics(measurement: Measurement, alignment: Alignment) -> Measurement:
    plan, ours, theirs = alignment.plan, alignment.first_pass.encode, alignment.first_pass.reference
    encode, reference = ours.side, theirs.side
    warnings = list(ours.decoder.warnings)
    warnings += [text.about("Its reference") for text in theirs.decoder.warnings]
    warnings += colour_warnings(alignment)
    warnings += _on_timing(plan, ours.info, theirs.info)
    warnings += _on_length(plan, ours, theirs)
    if not plan.alike:
        warnings.append(
            Diagnostic("other-video", "It does not look like the same video as its reference.")
        )
    warnings += _on_size(encode, ours.info, reference, theirs.info)
    warnings += [_on_overlay(each, reference, theirs.info) for each in plan.overlays]
    values = measurement.values | _columns(plan, encode, reference)
    transfer = alignment.colours.target.transfer.in_tables
    values |= {f"align.{name}": int(name == transfer) for name in ("pq", "hlg")}
    values["align.missing_s"] = missing = _missing_seconds(alignment)
    values["align.missing_share"] = missing / (missing + values["align.compared_s"])
    warnings += map(Diagnostic.of, measurement.warnings)
    return replace(measurement, values=values, warnings=warnings, events=plan.events)


def _of_kind(plan: TimingPlan, kind: str) -> list[Event]:
    return [event for event in plan.events if event.kind == kind]


def _columns(plan: TimingPlan, encode: Side, reference: Side) -> dict[str, float]:
    slips = _of_kind(plan, "slip")
    freezes = [event.end - event.start for event in _of_kind(plan, "freeze")]
    seconds = float(plan.schedule.end - plan.schedule.times[0])
    columns = {
        "offset_frames": sum(event.frames for event in _of_kind(plan, "offset")),
        "offset_s": 0.0 if plan.delayed else float(plan.parts[0].offset),
        "slips": len(slips),
        "skipped_frames": sum(max(slip.frames, 0) for slip in slips),
        "added_frames": sum(max(-slip.frames, 0) for slip in slips),
        "freezes": len(freezes),
        "frozen_share": sum(freezes) / seconds,
        "longest_freeze_s": max(freezes, default=0.0),
        "compared_s": seconds,
        "video_area": encode.area.width * encode.area.height,
        "reference_area": reference.area.width * reference.area.height,
        "alike": int(plan.alike),
        **_overlay_columns(plan.overlays),
    }
    return {f"align.{name}": value for name, value in columns.items()}


def _overlay_columns(overlays: list[Overlay]) -> dict[str, float]:
    areas = [each.area.width * each.area.height for each in overlays]
    by_kind = dict.fromkeys(KINDS, 0.0)
    for overlay, area in zip(overlays, areas, strict=True):
        by_kind[overlay.kind] += area
    intent = np.average([each.intent for each in overlays], weights=areas) if overlays else 0
    return {f"{kind}_area": area for kind, area in by_kind.items()} | {
        "overlay_intent": float(intent)
    }


def _missing_seconds(alignment: Alignment) -> float:
    """Of the reference, or of the part that the user chose, those that met no frame."""
    plan, first_pass = alignment.plan, alignment.first_pass
    reference, options = first_pass.reference.thumbnails, first_pass.options
    times, shown = reference.times, plan.schedule.reference
    is_start_chosen = options.start or options.offset is not None
    start = times[shown[0]] if is_start_chosen else times[0]
    end = times[shown[0]] + (options.duration or np.inf)
    is_missing = (times >= start) & (times < end - reference.interval / 2)
    is_missing[shown] = False
    # An encode at a lower rate may end up to one of its own frames early.
    leeway = max(first_pass.encode.thumbnails.interval - reference.interval, 0)
    return max(float(np.diff(times, append=reference.end)[is_missing].sum()) - leeway, 0)


def _on_overlay(overlay: Overlay, reference: Side, info: StreamInfo) -> Diagnostic:
    crop = reference.area.part(overlay.area).crop(info.width, info.height)
    when = "" if overlay.time_share > _ALL_THE_TIME else f" {overlay.time_share:.0%} of the time"
    return Diagnostic(
        "overlay",
        f"It shows {IN_WORDS[overlay.kind]} that its reference lacks{when}. --mask {crop} leaves "
        "that out.",
    )


def _frames(count: int) -> str:
    return f"{abs(count)} frame{'' if abs(count) == 1 else 's'}"


def _on_timing(plan: TimingPlan, ours: StreamInfo, theirs: StreamInfo) -> list[Diagnostic]:
    warnings = [
        Diagnostic(
            "offset",
            f"It starts {_frames(event.frames)} ({abs(plan.parts[0].offset):.2f} s) "
            f"{'after' if event.frames > 0 else 'before'} its reference does. This offset was "
            "corrected.",
        )
        for event in _of_kind(plan, "offset")
    ]
    if plan.better_offset is not None:
        warnings.append(
            Diagnostic(
                "better-offset",
                "The offset was given, but the frames match better with --offset "
                f"{round(plan.better_offset * theirs.fps)}.",
            )
        )
    if plan.delayed:
        warnings.append(
            Diagnostic(
                "late-frames",
                f"Its change of frame rate makes its pictures {-plan.parts[-1].offset:.2f} s late, "
                "as FFmpeg's -r does. They were compared with the frames that they were taken "
                "from.",
            )
        )
    if plan.retimed:
        warnings.append(
            Diagnostic(
                "retimed",
                f"It has its reference's frames at other times ({ours.fps:.5g} fps against "
                f"{theirs.fps:.5g}). They were compared frame for frame.",
            )
        )
    if slips := _of_kind(plan, "slip"):
        listed = some(
            f"{'skips' if slip.frames > 0 else 'falls behind by'} {_frames(slip.frames)} at "
            f"{slip.start:.2f} s"
            for slip in slips
        )
        warnings.append(
            Diagnostic("slip", f"It slips out of step: it {listed}. The pairing follows each slip.")
        )
    if freezes := _of_kind(plan, "freeze"):
        listed = some(f"from {freeze.start:.2f} to {freeze.end:.2f} s" for freeze in freezes)
        warnings.append(
            Diagnostic(
                "freeze",
                f"It is frozen {listed}, while its reference moves. The frozen picture was "
                "compared with the frames that should be showing.",
            )
        )
    return warnings


def _on_length(
    plan: TimingPlan, ours: RecordedPlayback, theirs: RecordedPlayback
) -> list[Diagnostic]:
    if ours.decoder.video.reading.is_excerpt:
        length, compared = ours.end - ours.thumbnails.times[0], plan.schedule.durations.sum()
        if length - compared < 1 / ours.info.fps + 1 / theirs.info.fps:
            return []
        return [
            Diagnostic(
                "length",
                f"Its reference has only {compared:.2f} s of the {length:.2f} s asked for.",
            )
        ]
    if plan.retimed and plan.schedule.reference[-1] == len(theirs.thumbnails) - 1:
        return []
    # An encode at a lower rate may end up to one of its own frames early or late.
    own, other = 1 / ours.info.fps, 1 / theirs.info.fps
    slipped = plan.parts[-1].offset - (0 if plan.delayed else plan.parts[0].offset)
    difference = min(abs(ours.end - theirs.end), abs(ours.end + slipped - theirs.end))
    if difference <= max(own - other, 0) + other / 2:
        return []
    return [
        Diagnostic(
            "length",
            f"Its length is {ours.end:.2f} s and its reference's {theirs.end:.2f} s. Only the part "
            "that both have was compared.",
        )
    ]


def _on_size(
    encode: Side, ours: StreamInfo, reference: Side, theirs: StreamInfo
) -> list[Diagnostic]:
    warnings, rates, shapes, crops = [], [], [], []
    for side, info, owner in (encode, ours, "its own"), (reference, theirs, "its reference's"):
        crop = side.area.crop(info.width, info.height)
        rates.append(crop.width * crop.height * info.fps)
        shapes.append((info.aspect * side.area.width / side.area.height, crop.width / crop.height))
        if side.area != WHOLE:
            crops.append(
                f"{crop.width}×{crop.height} at {crop.left}, {crop.top} of {owner} "
                f"{info.width}×{info.height}"
            )
    if crops:
        warnings.append(
            Diagnostic(
                "crop",
                f"Bars or a crop set it apart from its reference. Only the common picture was "
                f"compared: {' and '.join(crops)}.",
            )
        )
    fields = 2 if theirs.interlaced else 1  # each may have become a frame
    if rates[0] > _MORE_PIXELS * fields * rates[1]:
        warnings.append(
            Diagnostic(
                "larger-than-reference",
                "It has more pixels or frames than its reference. Are the two swapped?",
            )
        )
    if all(abs(a / b - 1) > _OTHER_SHAPE for a in shapes[0] for b in shapes[1]):
        warnings.append(
            Diagnostic(
                "stretched", "It has another shape than its reference, and was stretched to fit."
            )
        )
    return warnings
