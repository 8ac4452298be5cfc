"""`--report`: one page with inline charts and pictures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from zoo.prediction.heat_map import FULL_SCALE
from zoo.prediction.pages import Axis, bitrate_ticks, write_page
from zoo.prediction.printing import cells, clock, vmaf_notes
from zoo.prediction.result import Score
from zoo.prediction.stills import Still, stills_at
from zoo.support.files import StrPath
from zoo.video.options import Pairing
from zoo.video.pipes import kept_pipes
from zoo.video.source import Video

WORST_SHOWN = 2
MOST_TICKS = 10
LEFT, RIGHT, TOP, BOTTOM = 40, 980, 14, 174
"""The charts' plotting area, in the units of their SVG."""
_TIME_STEPS = (0.2, 0.5, 1, 2, 5, 10, 20, 30, 60, 120, 300, 600, 1200, 1800, 3600)


_height = Axis(1, 5, BOTTOM, TOP)


def write_report(
    scores: Sequence[Score], rows: pd.DataFrame, pairing: Pairing, path: StrPath
) -> None:
    """`rows` has the files of each score, in the same order."""
    files = rows.reindex(columns=["video", "reference", "raw"]).astype(object)
    videos = [
        {"score": score, "chart": _over_time(score), "stills": _worst(score, own, pairing)}
        for score, own in zip(
            scores, files.where(files.notna(), None).to_dict("records"), strict=True
        )
    ]
    write_page(
        "report.html.j2",
        path,
        columns=cells(scores),
        videos=videos,
        vmaf_notes=vmaf_notes(scores),
        viewings=list(dict.fromkeys(score.viewing for score in scores if score.viewing)),
        rates=_against_bitrate(scores),
        levels={level: _height(level) for level in range(1, 6)},
        area={"left": LEFT, "right": RIGHT, "top": TOP, "bottom": BOTTOM},
        clock=clock,
        full_scale=FULL_SCALE,
    )


def _over_time(score: Score) -> dict[str, Any] | None:
    if not score.timeline or score.mos is None:
        return None
    x = Axis(score.timeline[0].start, score.timeline[-1].end, LEFT, RIGHT)
    step = next((s for s in _TIME_STEPS if (x.most - x.least) / s <= MOST_TICKS), _TIME_STEPS[-1])
    ticks = step * np.arange(np.ceil(x.least / step), x.most / step + 1e-6)
    steps = (f"{x(s.start)} {_height(s.mos)}H{x(s.end)}" for s in score.timeline)
    return {
        "line": "M" + "L".join(steps),
        "mos": _height(score.mos),
        "has_waits": any(event.kind in ("stall", "delay") for event in score.events),
        "ticks": {x(tick): clock(tick) if step >= 1 else f"{tick:.1f} s" for tick in ticks},
        "events": [
            {"event": event, "left": x(event.start), "width": max(x(event.end) - x(event.start), 2)}
            for event in score.events
        ],
    }


def _against_bitrate(scores: Sequence[Score]) -> dict[str, Any] | None:
    known = [
        (number, score, score.bitrate_kbps, score.mos)
        for number, score in enumerate(scores, 1)
        if score.bitrate_kbps and score.mos
    ]
    if len(known) < 2:
        return None
    logarithms = np.log10([kbps for _, _, kbps, _ in known])
    x = Axis(logarithms.min() - 0.2, logarithms.max() + 0.2, LEFT, RIGHT)
    return {
        "ticks": bitrate_ticks(x),
        "points": [
            {
                "number": number,
                "score": score,
                "x": x(np.log10(kbps)),
                "y": _height(mos),
                "low": _height(score.low or mos),
                "high": _height(score.high or mos),
            }
            for number, score, kbps, mos in known
        ],
    }


def _worst(score: Score, files: dict[Any, Any], pairing: Pairing) -> list[Still]:
    """The worst frame of each of the worst seconds."""
    if not (score.timeline and files["video"]):
        return []
    seconds = sorted(score.timeline, key=lambda second: second.mos)[:WORST_SHOWN]
    with kept_pipes() as pipes:
        video, reference = Video.at(pipes.file_for(files["video"]), files["raw"]), None
        if files["reference"] and score.vmaf is not None:
            reference = Video.at(pipes.file_for(files["reference"]), files["raw"])
        return stills_at([second.worst_frame for second in seconds], video, reference, pairing)
