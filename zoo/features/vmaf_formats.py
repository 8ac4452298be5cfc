"""The file formats of libvmaf's and ffmpeg-quality-metrics' logs, as numbers by key."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

_FRAME_NUMBERS = ("framenum", "frame", "n")
_NO_METRICS = (*_FRAME_NUMBERS, "", "width", "height", "input_file_dist", "input_file_ref")
_GAPS = ("", "null", "na", "n/a", "#n/a", "-nan(ind)", "nan(ind)")
_DELIMITERS = ",;\t|"


class MalformedLog(Exception):
    """Its message continues a sentence that begins with the file's name."""


@dataclass(frozen=True)
class LoggedFrames:
    columns: Mapping[str, Sequence[Any]]
    """Each key's cells, in the log's order of keys."""
    version: str = "unknown"
    model_file: str = ""
    """Only libvmaf 1 names it."""
    size: tuple[int, int] | None = None
    """The width and height at which the frames were compared, if the log says."""

    def numbers(self, key: str) -> NDArray[np.float64]:
        cells = self.columns[key]
        try:
            return np.array(cells, np.float64).reshape(len(cells))
        except (TypeError, ValueError):
            return np.array([_number(cell, key) for cell in cells])


def parse_frames(text: str) -> LoggedFrames:
    """The format is told by the content, since FFmpeg writes XML whatever the file is called."""
    text = text.lstrip()
    if text.startswith("<"):
        return _from_xml(text)
    if re.match(r"\{\d+\}\{\d+\}", text):
        return _from_subtitles(text)
    return _from_json(text) if text.startswith(("{", "[")) else _from_csv(text)


def _number(cell: object, key: str) -> float:
    if cell is None or (text := str(cell).strip().lower()) in _GAPS:
        return np.nan
    try:
        return float(text.replace(",", "."))  # libvmaf and spreadsheets follow the locale
    except ValueError:
        raise MalformedLog(f"has '{text[:20]}' for {key}, which is no number") from None


def _by_key(frames: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    keys = dict.fromkeys(key for frame in frames for key in frame)
    metrics = [key for key in keys if key.strip().lower() not in _NO_METRICS]
    return {"_".join(key.split()): [frame.get(key) for frame in frames] for key in metrics}


def _from_json(text: str) -> LoggedFrames:
    log = _decoded_json(text)
    try:
        if "frames" not in log:
            return _from_quality_metrics(log)
        frames = [frame["metrics"] for frame in log["frames"]]
        head = log.get("params") or {}
        version, model_file = str(log.get("version", "unknown")), str(head.get("model") or "")
        return LoggedFrames(_by_key(frames), version, model_file, _size(head))
    except (AttributeError, KeyError, TypeError) as error:
        raise MalformedLog("is not a libvmaf log with numbers per frame") from error


def _decoded_json(text: str) -> Any:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError:  # C and Python write nan and inf bare, which JSON forbids
        text = re.sub(r'(?i)(?<=":)\s*-?(nan(\(ind\))?|inf(inity)?)(?!\w)', "null", text)
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError as error:
        raise MalformedLog(f"is not whole JSON (line {error.lineno})") from error


def _from_quality_metrics(log: Mapping[str, Any]) -> LoggedFrames:
    """ffmpeg-quality-metrics lists the frames once for each of FFmpeg's filters."""
    frames: dict[int, dict[str, Any]] = defaultdict(dict)
    for name in ("psnr", "vmaf"):  # libvmaf's own PSNR, if any, replaces FFmpeg's
        for position, frame in enumerate(log.get(name) or (), 1):
            frames[frame.get("n", position)] |= frame
    return LoggedFrames(_by_key([frames[number] for number in sorted(frames)]))


def _from_xml(text: str) -> LoggedFrames:
    """By patterns, since libvmaf writes a model's name as it is, and `4K="93"` is not XML."""
    if not text.rstrip().endswith("</VMAF>") or text.count("</VMAF>") > 1:
        raise MalformedLog("is not one whole XML log of libvmaf")
    head = _attributes(text.partition("<frames")[0].rpartition("<VMAF")[2])
    frames = [_attributes(tag) for tag in re.findall(r"<frame\s([^<>]*)>", text)]
    version, model_file = head.get("version", "unknown"), head.get("model", "")
    return LoggedFrames(_by_key(frames), version, model_file, _size(head))


def _size(head: Mapping[str, Any]) -> tuple[int, int] | None:
    """libvmaf 1 calls it scaled, and later versions quality."""
    width, height = (
        str(head.get(f"quality{side}") or head.get(f"scaled{side}")) for side in ("Width", "Height")
    )
    return (int(width), int(height)) if (width + height).isdecimal() else None


def _attributes(tags: str) -> dict[str, str]:
    found = re.findall(r"""([^\s<>="'][^<>="']{0,200})=\s*(["'])(.*?)\2""", tags)
    return {key.strip().removeprefix("params "): value for key, _, value in found}


def _from_subtitles(text: str) -> LoggedFrames:
    lines = [line.rstrip() for line in text.splitlines() if line.strip()]
    frames = [dict(re.findall(r"\|([^|:]+): ([^|]*)(?=\|)", line)) for line in lines]
    if len(frames[-1]) < len(frames[0]):
        raise MalformedLog("is cut short in its last frame")
    return LoggedFrames(_by_key(frames))


def _from_csv(text: str) -> LoggedFrames:
    numbers, marks = "|".join(_FRAME_NUMBERS), re.escape(_DELIMITERS)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    header = re.search(rf'(?im)^(?:.*[{marks}])?[ "]*(?:{numbers})[ "]*(?:[{marks}].*)?$', text)
    if header is None:
        raise MalformedLog("is not a libvmaf log with numbers per frame")
    delimiter = max(_DELIMITERS, key=header[0].count)
    body = io.StringIO(text[header.start() :])
    reader = csv.reader(body, delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, _trimmed(row)) for row in reader if "".join(row).strip()]
    except csv.Error as error:
        raise MalformedLog(f"is not whole CSV ({error})") from error
    keys, lines_above = rows.pop(0)[1], text.count("\n", 0, header.start())
    for line, row in rows:
        # libvmaf leaves no empty cell for a value that it lacks, so the others would shift.
        if len(row) < len(keys) or any(row[len(keys) :]):
            raise MalformedLog(
                f"has {len(row)} cells in line {lines_above + line}, and {len(keys)} in its header"
            )
    frames = [dict(zip(keys, row, strict=False)) for _, row in rows if row != keys]
    _require_one_video(frames)
    return LoggedFrames(_by_key(frames))


def _trimmed(row: list[str]) -> list[str]:
    return [cell.strip() for cell in row]


def _require_one_video(frames: Sequence[Mapping[str, str]]) -> None:
    keys = [key for key in (frames[0] if frames else ()) if key.lower() in _FRAME_NUMBERS]
    numbers = [frame[keys[0]] for frame in frames] if keys else []
    if len(set(numbers)) < len(numbers):
        raise MalformedLog("lists a frame twice, as if it held several videos")
