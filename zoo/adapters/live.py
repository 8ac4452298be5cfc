"""The LIVE Video Quality Database (Seshadrinathan et al. 2010). See datasets/live/README.md."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from zoo.adapters.base import Adapter
from zoo.adapters.contents import ALIASES
from zoo.adapters.folders import folder_contents
from zoo.adapters.scorefile.numbers import to_number
from zoo.adapters.stimuli import Scale, Stimuli
from zoo.errors import Diagnostic, ZooError, require_choice
from zoo.features.pooling import pool_all
from zoo.features.vmaf_log import read_vmaf_log, vmaf_provenance
from zoo.support.download import Repository
from zoo.support.text import read_text
from zoo.table import Labels, Provenance
from zoo.video.source import RawFormat, parse_size

REPOSITORY = "haiqwang/BQAM", "853885f556a30dc278e923a9314e508fdeb509ca"
PUBLISHED_SCORES, PUBLISHED_LOGS = "raw/LIVE_VQA", "prediction/LIVE_VQA/VMAF"
SIZE = "768x432"
NAMES, SCORES = "live_video_quality_seqs.txt", "live_video_quality_data.txt"
# 1 is the reference, 2 to 5 wireless and 6 to 8 IP losses of H.264 streams.
SUBSETS = {"all": range(2, 17), "h264": range(9, 13), "mpeg2": range(13, 17)}
VIEWERS = 29  # of 38, after the authors' screening
_FILE = re.compile(r"([a-z]+)(\d+)(?:_(\d+)fps)?\.(yuv|264|m2v)")


@dataclass(frozen=True)
class _Scored:
    name: str
    content: str
    number: int
    fps: int
    dmos: float
    deviation: float


@dataclass(kw_only=True)
class Live(Adapter):
    """Without a `path`, the features are those of published libvmaf logs."""

    name: str = "live"
    path: str | None = None
    subset: str = "all"
    size: str = SIZE
    features: Sequence[str] = ("hyfr", "nofu", "vmaf", "bitstream", "codec")

    def stimuli(self) -> Stimuli:
        require_choice("dataset.subset", self.subset, SUBSETS)
        return self._from_logs() if self.path is None else self._from_videos()

    def _from_logs(self) -> Stimuli:
        for setting in ("size", "features", "display", "crop"):
            given, default = getattr(self, setting), getattr(Live, setting)
            if given != default and (setting != "features" or tuple(given) != default):
                raise ZooError(
                    f"dataset.{setting} needs LIVE's videos. Set dataset.path to their folder, or "
                    "leave it out to use the published libvmaf logs."
                )
        folder = Repository.pinned(*REPOSITORY).fetch()
        published = folder / PUBLISHED_SCORES
        (chosen, left_out), rows = self._scored(published / NAMES, published / SCORES), []
        for video in chosen:
            log = folder / PUBLISHED_LOGS / f"{video.content}{video.number:02d}_{video.fps}fps.json"
            series = read_vmaf_log(log).series
            vmaf, seconds = pool_all(series), len(series["vmaf.vmaf"]) / video.fps
            means = {"meta.duration_s": seconds, "metric.vmaf": vmaf["vmaf.vmaf.mean"], **vmaf}
            rows.append(self._row(video) | means)
        return replace(
            _stimuli(rows),
            left_out=left_out,
            provenance={"vmaf": vmaf_provenance(SIZE), "metric": Provenance("published with BQAM")},
            notes=["With no dataset.path, the features are those of published libvmaf logs."],
        )

    def _from_videos(self) -> Stimuli:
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
        (chosen, left_out), rows = self._scored(by_name[NAMES], by_name[SCORES]), []
        for scored in chosen:
            video = videos.get((scored.content, scored.number, True))
            stream = videos.get((scored.content, scored.number, False))
            row = self._row(scored) | {
                "video": video,
                "stream": stream,
                "raw": RawFormat(width, height, "yuv420p", scored.fps),
                "reference": videos.get((scored.content, 1, True)),
            }
            if video and stream:  # the streams state no frame rate, so their length is the video's
                seconds = video.stat().st_size / (1.5 * width * height) / scored.fps
                row["meta.duration_s"] = seconds
                row["meta.bitrate_kbps"] = 8 * stream.stat().st_size / max(seconds, 1e-9) / 1000
            rows.append(row)
        unseen = not any(row["video"] for row in rows)
        return replace(
            _stimuli(rows),
            left_out=left_out,
            files=[by_name[NAMES], by_name[SCORES], *folders],
            warnings=[
                Diagnostic(
                    "no-video", f"{self.path} holds no .yuv videos, so there are no pixel features."
                )
            ]
            * int(unseen),
        )

    def _scored(self, names: Path, scores: Path) -> tuple[list[_Scored], dict[str, int]]:
        """The videos of the subset, and the count of the others."""
        every = [video for video in _read_scores(names, scores) if video.number in SUBSETS["all"]]
        chosen = [video for video in every if video.number in SUBSETS[self.subset]]
        return chosen, {f"that are not {self.subset}": len(every) - len(chosen)}

    def _row(self, video: _Scored) -> dict[str, Any]:
        width, height = parse_size(self.size)
        return {
            "stimulus": video.name,
            "content": ALIASES["live"].get(video.content, video.content),
            "score": video.dmos,
            "std": video.deviation,
            "n_ratings": VIEWERS,
            "meta.width": width,
            "meta.height": height,
            "meta.fps": video.fps,
            "meta.source_fps": video.fps,
            "meta.codec": "mpeg2" if video.number in SUBSETS["mpeg2"] else "h264",
            # The videos were shown unscaled, so this is the part of the screen that they filled.
            "meta.display_width": width,
            "meta.display_height": height,
        }


def _stimuli(rows: list[dict[str, Any]]) -> Stimuli:
    labels = Labels("subjective", "viewers' DMOS")
    return Stimuli(pd.DataFrame(rows), scale=Scale(100, 0), labels=labels)


def _read_scores(names: Path, scores: Path) -> list[_Scored]:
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
        paired.append(_Scored(name[0], name[1], int(name[2]), int(name[3]), *values))
    return paired
