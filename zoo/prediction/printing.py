"""Scores on the terminal."""

from collections.abc import Callable, Sequence

from zoo.errors import grouped_warnings
from zoo.prediction.result import CLASS_NAMES, Score
from zoo.support.console import say

_BAR_PER_STEP = 8
_NOTES = {
    "blind": "Without a reference, blind also charges softness or grain that was meant.",
    "fusion_meta": "fusion_meta scores the metadata, not the picture.",
}
_OF_A_METRIC = (
    "{} is one metric, and its MOS only puts that on the scale of 1 to 5. It may be from a sample "
    "of a video's frames, unless you give --vmaf-step 1."
)


def clock(seconds: float) -> str:
    """0:07, or 1:02:07."""
    minutes, second = divmod(int(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02d}:{second:02d}" if hours else f"{minute}:{second:02d}"


def _vmaf(score: Score) -> str | None:
    mark = "~" if score.vmaf_estimated else "*" if score.vmaf_note else ""
    return None if score.vmaf is None else f"{mark}{score.vmaf:.1f}"


def penalties_in_words(score: Score) -> str:
    return "; ".join(map(str, score.penalties))


def vmaf_notes(scores: Sequence[Score]) -> list[str]:
    """What the marks in the column of VMAF mean."""
    notes = [(s.stimulus, [f"VMAF was {s.vmaf_note}."] if s.vmaf_note else []) for s in scores]
    is_one = len({score.vmaf_note for score in scores}) == 1
    lines = notes[0][1] if is_one else list[str](grouped_warnings(notes))
    advice = "~ marks an estimate of FFmpeg's VMAF. --vmaf-step 1 measures every frame."
    return [*lines, advice] if any(score.vmaf_estimated for score in scores) else lines


# Each gives None where the score has no such figure.
COLUMNS: dict[str, Callable[[Score], str | None]] = {
    "stimulus": lambda s: s.stimulus,
    "model": lambda s: s.model,
    "metric": lambda s: None if s.metric is None else f"{s.metric:#.4g}",
    "MOS": lambda s: None if s.mos is None else f"{s.mos:.2f}",
    "90 % interval": lambda s: None if s.low is None else f"{s.low:.2f} to {s.high:.2f}",
    "class": lambda s: CLASS_NAMES[s.quality_class - 1] if s.quality_class else None,
    "VMAF": _vmaf,
    "worst second": lambda s: f"{s.worst.mos:.2f} at {clock(s.worst.start)}" if s.worst else None,
    "% rating 1 to 5": lambda s: " ".join(f"{100 * p:3.0f}" for p in s.distribution or ()) or None,
}


def cells(scores: Sequence[Score]) -> dict[str, list[str | None]]:
    """The columns that any of the scores has."""
    columns = {title: list(map(cell, scores)) for title, cell in COLUMNS.items()}
    return {title: values for title, values in columns.items() if any(values)}


def print_scores(scores: Sequence[Score]) -> None:
    from zoo.reporting.terminal import print_table

    columns = cells(scores)
    print_table(list(columns), zip(*columns.values(), strict=True), numbers_from=2)
    for each in scores:
        if each.penalties:
            print(f"{each.stimulus} lost {penalties_in_words(each)}.")
    for each in scores:
        if each.timeline:
            rows = [
                [clock(second.start), f"{second.mos:.2f}", "#" * round(_BAR_PER_STEP * second.mos)]
                for second in each.timeline
            ]
            print_table([each.stimulus, "MOS", ""], rows, numbers_from=None)
    for line in vmaf_notes(scores):
        print(line)
    viewings = dict.fromkeys(each.viewing for each in scores if each.viewing)
    if viewings:
        print(f"For {'; '.join(map(str, viewings))}. See --display, --distance and --device.")
    for model in dict.fromkeys(each.model for each in scores if each.model in _NOTES):
        say("Note", _NOTES[model])
    for model in dict.fromkeys(each.model for each in scores if each.metric is not None):
        say("Note", _OF_A_METRIC.format(model))
    for warning in grouped_warnings((each.stimulus, each.warnings) for each in scores):
        say("Warning", warning)
