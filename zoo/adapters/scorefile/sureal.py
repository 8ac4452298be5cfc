"""The dataset files of Netflix's sureal and vmaf, in Python or JSON."""

import re
from collections.abc import Mapping
from pathlib import Path
from statistics import fmean
from typing import Any

from zoo.adapters.scorefile.literals import UNKNOWN, assigned_values
from zoo.adapters.scorefile.records import Record, sheet_from_records
from zoo.adapters.scorefile.sheet import Refusal, Sheet

_SCORES = ("os", "mos", "dmos", "groundtruth")
# The size is that of the decoded copy, and says nothing of the encode that viewers saw.
_NOT_OF_THE_STIMULUS = ("path", "content_id", "content_name", "asset_id", "width", "height")
_EXPORT = "Run it yourself, and save ref_videos and dis_videos as one JSON object"
_UNREADABLE = (SyntaxError, ValueError, TypeError, OverflowError, RecursionError, MemoryError)


def read_python(path: Path, text: str) -> Sheet:
    try:
        values = assigned_values(text)
    except _UNREADABLE as error:
        raise Refusal(f"{path} is no readable Python ({error})", "Correct it") from error
    if "dis_videos" not in values:
        raise Refusal(
            f"{path} is Python, but no dataset file of sureal or vmaf: it assigns no dis_videos",
            "Save its scores as CSV",
        )
    return sureal_sheet(path, values)


def sureal_sheet(path: Path, dataset: Mapping[str, Any]) -> Sheet:
    videos = _entries(path, dataset, "dis_videos")
    sources = {
        str(entry.get("content_id", entry["key"])): entry
        for entry in (_entries(path, dataset, "ref_videos") if dataset.get("ref_videos") else [])
    }
    contents = dict(zip(sources, _content_names(sources), strict=True))
    records, reference_scores = [], []
    for video, name in zip(videos, _stimulus_names(videos), strict=True):
        if any(video.get(key) == UNKNOWN for key in (*_SCORES, "content_id")):
            raise Refusal(f"{path} computes the entry for {name}, and zoo runs no code", _EXPORT)
        content = video.get("content_id")
        source = sources.get(str(content), {})
        records.append(
            {"stimulus": name, "content": contents.get(str(content), content)}
            | {"location": video.get("path"), "source_location": source.get("path")}
            | {k: v for k, v in video.items() if k not in (*_NOT_OF_THE_STIMULUS, "key")}
        )
        if "path" in source and video.get("path") == source["path"]:
            reference_scores += [video[key] for key in _SCORES if _is_number(video.get(key))]
    if any(isinstance(key, tuple) for video in videos for key in _by_viewer(video)):
        return sheet_from_records(path, _choices(path, videos, records))
    sheet = sheet_from_records(path, records)
    if _is_number(dataset.get("ref_score")):
        reference_scores = [dataset["ref_score"]]
    sheet.reference_score = fmean(reference_scores) if reference_scores else None
    return sheet


def _by_viewer(video: Record) -> Mapping[Any, Any]:
    return video["os"] if isinstance(video.get("os"), dict) else {}


def _choices(path: Path, videos: list[Record], stimuli: list[dict[str, Any]]) -> list[Record]:
    """Paired comparisons: `os` gives, by viewer and rival's `asset_id`, this video's share of the
    vote. A choice may stand under both videos, and counts once."""
    by_id = {v.get("asset_id", v["key"]): own for v, own in zip(videos, stimuli, strict=True)}
    choices = {}
    for video, own in zip(videos, stimuli, strict=True):
        for key, share in _by_viewer(video).items():
            viewer, rival = (key[0], by_id.get(key[-1])) if isinstance(key, tuple) else (key, None)
            if rival is None or share not in (0, 0.5, 1):
                raise Refusal(
                    f"{path} has the comparison {key}: {share} for {own['stimulus']}",
                    "Write each as (viewer, asset_id): 1 if this video won, 0.5 for a tie",
                )
            content = own["content"] if own["content"] == rival["content"] else None
            for winner, loser, count in (own, rival, share), (rival, own, 1 - share):
                sides = {"winner": winner["stimulus"], "loser": loser["stimulus"]}
                row = sides | {"viewer": viewer, "content": content, "count": count}
                choices[viewer, *sides.values()] = row
    return list(choices.values())


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float)


def _entries(path: Path, dataset: Mapping[str, Any], name: str) -> list[Record]:
    listed = dataset[name]
    keyed = dict(enumerate(listed)) if isinstance(listed, list | tuple) else listed
    if not isinstance(keyed, dict) or not all(isinstance(v, dict) for v in keyed.values()):
        raise Refusal(f"{path} does not spell out {name} as records, and zoo runs no code", _EXPORT)
    if not keyed:
        raise Refusal(f"{path} has no {name}", "Add the stimuli")
    return [{"key": key, **entry} for key, entry in keyed.items()]


def _file_name(entry: Record) -> str:
    return re.split(r"[/\\]", str(entry.get("path", "")))[-1]


def _first_distinct(*namings: list[str]) -> list[str]:
    for names in namings:
        if len(set(names)) == len(names) and all(n and UNKNOWN not in n for n in names):
            return names
    return namings[-1]


def _stimulus_names(videos: list[Record]) -> list[str]:
    files = [_file_name(video) for video in videos]
    numbers = [str(video.get("asset_id", video["key"])) for video in videos]
    return _first_distinct(
        files,
        [str(video.get("path", "")).rpartition(UNKNOWN)[2].lstrip("/") for video in videos],
        [f"{file} {number}".strip() for file, number in zip(files, numbers, strict=True)],
        numbers,
    )


def _content_names(sources: Mapping[str, Record]) -> list[str]:
    """Two entries of one name are one source, such as its cuts, and so share a fold."""
    names = [str(s.get("content_name") or Path(_file_name(s)).stem) for s in sources.values()]
    are_given = all(s.get("content_name") not in (None, UNKNOWN) for s in sources.values())
    return names if are_given else _first_distinct(names, list(sources))
