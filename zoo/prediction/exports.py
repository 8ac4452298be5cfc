"""Scores as JSON and as a spreadsheet."""

import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from zoo.errors import ZooError
from zoo.prediction.printing import penalties_in_words
from zoo.prediction.result import CLASS_NAMES, Score
from zoo.support.files import StrPath, can_write, require_no_input

_ONLY_IF_ASKED_FOR = ("timeline", "passed")
_MOST_INDENTED = 1000


def as_json(score: Score) -> dict[str, Any]:
    """`json` needs `default=vars` for the objects in it."""
    fields = vars(score).items()
    asked = {k: own for k, own in fields if own is not None or k not in _ONLY_IF_ASKED_FOR}
    return asked | {"diagnostics": [each.as_json() for each in score.diagnostics]}


def json_lines(scores: Sequence[Score]) -> Iterator[str]:
    """A JSON list. Of many scores, each takes one line, which is several times as fast."""
    if len(scores) <= _MOST_INDENTED:
        yield json.dumps(list(map(as_json, scores)), indent=2, allow_nan=False, default=vars)
        return
    encoder = json.JSONEncoder(allow_nan=False, check_circular=False, default=vars)
    yield "["
    for number, score in enumerate(scores, 1):
        yield encoder.encode(as_json(score)) + "," * (number < len(scores))
    yield "]"


def check_outputs(csv: StrPath | None, report: StrPath | None, inputs: Iterable[StrPath]) -> None:
    """Before the work starts, so that a slip overwrites nothing that the command reads."""
    require_no_input([Path(path).expanduser() for path in (csv, report) if path], inputs)
    for given, suffixes in ((csv, (".csv",)), (report, (".html", ".htm"))):
        if given is None:
            continue
        path = Path(given).expanduser()
        if path.suffix.lower() not in suffixes or path.is_dir():
            raise ZooError(
                f"The output {path} must be a file whose name ends in {suffixes[0]}. Rename it."
            )
        if not can_write(path.parent):
            raise ZooError(f"The folder of {path} cannot be written. Choose another.")


def write_scores(scores: Sequence[Score], path: StrPath) -> None:
    import pandas as pd

    from zoo.reporting.spreadsheet import write_csv

    write_csv(pd.DataFrame(map(_row, scores)), Path(path).expanduser())


def _row(score: Score) -> dict[str, Any]:
    worst, viewing = score.worst, score.viewing
    shares: Sequence[float | None] = score.distribution or (None,) * len(CLASS_NAMES)
    return {
        **{name: getattr(score, name) for name in ("stimulus", "model", "mos", "low", "high")},
        "class": score.quality_class and CLASS_NAMES[score.quality_class - 1],
        "vmaf": score.vmaf,
        "bitrate_kbps": score.bitrate_kbps,
        "worst_mos": worst and worst.mos,
        "worst_start": worst and worst.start,
        **{f"p_{rating}": share for rating, share in enumerate(shares, 1)},
        "display": viewing and f"{viewing.width}x{viewing.height}",
        "distance": viewing and viewing.distance,
        "passed": score.passed,
        "warnings": " ".join(score.warnings),
        "error": score.error,
        "vmaf_estimated": None if score.vmaf is None else score.vmaf_estimated,
        "vmaf_size": score.vmaf_size and "x".join(map(str, score.vmaf_size)),
        "vmaf_note": score.vmaf_note,
        "metric": score.metric,
        "penalties": penalties_in_words(score),
        "missing_s": score.missing and score.missing.seconds,
        "failures": "; ".join(score.failures),
    }
