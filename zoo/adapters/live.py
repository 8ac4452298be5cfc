"""The LIVE Video Quality Database, from the user's own copy. See datasets/live/README.md."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from zoo.adapters.base import Adapter
from zoo.adapters.folders import folder_contents
from zoo.adapters.scorefile.numbers import to_number
from zoo.adapters.stimuli import Scale, Stimuli
from zoo.errors import ZooError, require_choice
from zoo.support.text import read_text
from zoo.table import Labels
from zoo.video.source import RawFormat, parse_size

NAMES, SCORES = "live_video_quality_seqs.txt", "live_video_quality_data.txt"
# 1 is the reference, 2 to 5 wireless and 6 to 8 IP losses of H.264 streams.
SUBSETS = {"all": range(2, 17), "h264": range(9, 13), "mpeg2": range(13, 17)}
VIEWERS = 29  # of 38, after the authors' screening
_FILE = re.compile(r"([a-z]+)(\d+)(?:_(\d+)fps)?\.(yuv|264|m2v)")


@dataclass(kw_only=True)
class Live(Adapter):
    name: str = "live"
    path: str | None = None
    subset: str = "all"
    size: str = "768x432"
    features: Sequence[str] = ("hyfr", "nofu", "vmaf", "bitstream", "codec")

    def stimuli(self) -> Stimuli:
        require_choice("dataset.subset", self.subset, SUBSETS)
        files, folders = folder_contents(self.path, "dataset.path")
        by_name = {file.name.lower(): file for file in files}
        if absent := [name for name in (NAMES, SCORES) if name not in by_name]:
            raise ZooError(f"{self.path} has no {absent[0]}. Set dataset.path to LIVE's folder.")
        videos = {
            (found[1], int(found[2]), found[4] == "yuv"): file
            for name, file in by_name.items()
            if (found := _FILE.fullmatch(name))
        }
        width, height = parse_size(self.size)
        rows = []
        for name, dmos, deviation in _read_scores(by_name[NAMES], by_name[SCORES]):
            content, number, fps = name[1], int(name[2]), int(name[3])
            if number not in SUBSETS[self.subset]:
                continue
            video, stream = (
                videos.get((content, number, True)),
                videos.get((content, number, False)),
            )
            row: dict[str, Any] = {
                "stimulus": name[0],
                "content": content,
                "score": dmos,
                "std": deviation,
                "n_ratings": VIEWERS,
                "meta.width": width,
                "meta.height": height,
                "meta.fps": fps,
                "meta.codec": "mpeg2" if number in SUBSETS["mpeg2"] else "h264",
                "video": video,
                "stream": stream,
                "raw": RawFormat(width, height, "yuv420p", fps),
                "reference": videos.get((content, 1, True)),
            }
            if video and stream:  # the streams state no frame rate, so their length is the video's
                seconds = video.stat().st_size / (1.5 * width * height) / fps
                row["meta.duration_s"] = seconds
                row["meta.bitrate_kbps"] = 8 * stream.stat().st_size / max(seconds, 1e-9) / 1000
            rows.append(row)
        table = pd.DataFrame(rows)
        unseen = bool(rows) and table["video"].isna().all()
        return Stimuli(
            table,
            scale=Scale(100, 0),
            labels=Labels("subjective", "viewers' DMOS"),
            files=[by_name[NAMES], by_name[SCORES], *folders],
            warnings=[f"{self.path} holds no .yuv videos, so there are no pixel features."]
            * int(unseen),
        )


def _read_scores(names: Path, scores: Path) -> list[tuple[re.Match[str], float, float]]:
    """The two files pair by line."""
    lines = [
        [
            (number, line.strip())
            for number, line in enumerate(read_text(path).splitlines(), 1)
            if line.strip()
        ]
        for path in (names, scores)
    ]
    if len(lines[0]) != len(lines[1]):
        raise ZooError(
            f"{names} has {len(lines[0])} lines and {scores.name} has {len(lines[1])}, but they "
            "pair by line. Copy both again."
        )
    paired = []
    for (name_line, text), (score_line, cells) in zip(*lines, strict=True):
        if not (name := _FILE.fullmatch(text.lower())) or not name[3]:
            raise ZooError(
                f"{names}, line {name_line}: '{text}' is not like pa2_25fps.yuv. Copy it again."
            )
        values = [value for cell in cells.split() if (value := to_number(cell)) is not None]
        if len(values) != 2 or len(cells.split()) != 2 or not all(0 <= v <= 100 for v in values):
            raise ZooError(
                f"{scores}, line {score_line}: '{cells}' is no DMOS and deviation. Copy it again."
            )
        paired.append((name, values[0], values[1]))
    return paired
