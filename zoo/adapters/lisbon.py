"""The Lisbon database (Brandão and Queluz), or any folder of streams beside a score table.

It was not tried on the original files. See datasets/lisbon/README.md.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from zoo.adapters.csv import Csv
from zoo.adapters.folders import folder_contents
from zoo.adapters.stimuli import Stimuli
from zoo.errors import ZooError, compile_pattern, require_choice, some
from zoo.video.decode import Decoder
from zoo.video.source import VIDEO_SUFFIXES, Video

_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xls", ".json")


@dataclass(kw_only=True)
class Lisbon(Csv):
    """`conf/dataset/lisbon.yaml` explains each setting."""

    name: str = "lisbon"
    scores: str | None = None
    pattern: str = r"^(?P<content>[A-Za-z]+)\D*(?P<condition>.*)"
    reference_pattern: str = r"(?i)^(?P<content>[a-z]+)([_-](cif|ref|reference|orig|original))*$"
    subset: str = "all"
    size: str | None = "352x288"
    features: Sequence[str] = ("hyfr", "nofu", "vmaf", "bitstream", "codec")

    def stimuli(self) -> Stimuli:
        require_choice("dataset.subset", self.subset, ("all", "h264", "mpeg2"))
        files, folders = folder_contents(self.path, "dataset.path")
        streams, sources = (self._pattern(name) for name in ("pattern", "reference_pattern"))
        videos = [file for file in files if file.suffix.lower() in VIDEO_SUFFIXES]
        references = {m["content"].lower(): v for v in videos if (m := sources.search(v.stem))}
        by_key = defaultdict(list)
        for video in videos:
            for key in _keys(video.name, streams):
                by_key[key].append(video)
        listed = self.read(self._score_file(files))
        rows = listed.rows.copy()
        matches = [
            next((by_key[k] for k in _keys(n, streams) if k in by_key), [])
            for n in rows["stimulus"]
        ]
        if unmatched := [
            f"row {row} ('{name}': {len(found)} files)"
            for row, name, found in zip(rows.index, rows["stimulus"], matches, strict=True)
            if len(found) != 1 or not streams.search(found[0].stem)
        ]:
            raise ZooError(
                f"Each score needs one stream in {self.path} that fits dataset.pattern, and these "
                f"have not: {some(unmatched)}. Correct the names or the pattern."
            )
        rows["video"] = [found[0] for found in matches]
        contents = [m["content"].lower() for v in rows["video"] if (m := streams.search(v.stem))]
        rows["content"], rows["reference"] = contents, [references.get(name) for name in contents]
        rows["raw"] = [self.raw_format(self._rate(video)) for video in rows["video"]]
        ratings = listed.ratings
        if self.subset != "all":
            rows = rows[[_codec(video) == self.subset for video in rows["video"]]]
            ratings = (
                ratings if ratings is None else ratings[ratings["stimulus"].isin(rows["stimulus"])]
            )
        left_out = {**listed.left_out, f"that are not {self.subset}": len(listed.rows) - len(rows)}
        files = [*listed.files, *folders]
        return replace(listed, rows=rows, ratings=ratings, files=files, left_out=left_out)

    def _pattern(self, setting: str) -> re.Pattern[str]:
        pattern = compile_pattern(f"dataset.{setting}", getattr(self, setting))
        if "content" not in pattern.groupindex:
            raise ZooError(f"dataset.{setting} has no group for the content. Add (?P<content>…).")
        return pattern

    def _score_file(self, files: list[Path]) -> Path:
        if self.scores is not None:
            given = Path(str(self.scores)).expanduser()
            return given if given.exists() else Path(str(self.path)).expanduser() / given
        tables = [file for file in files if file.suffix.lower() in _TABLE_SUFFIXES]
        if len(tables) != 1:
            found = some(table.name for table in tables) or "no CSV, TSV or XLSX file"
            raise ZooError(f"{self.path} holds {found}. Set dataset.scores to the score table.")
        return tables[0]

    def _rate(self, stream: Path) -> float | None:
        """A raw reference runs at the rate of its streams."""
        with Decoder(Video.at(stream, self.raw_format(None))) as decoder:
            return decoder.info.fps


def _keys(name: str, pattern: re.Pattern[str]) -> list[object]:
    """What a name is matched by, the surest first: itself, its stem, the pattern's groups."""
    file = Path(name)
    stem = file.stem if file.suffix.lower() in VIDEO_SUFFIXES else file.name
    groups = [tuple(str(g).lower() for g in m.groups())] if (m := pattern.search(stem)) else []
    return list(dict.fromkeys([file.name.lower(), stem.lower(), *groups]))


def _codec(stream: Path) -> str:
    with Decoder(Video.at(stream)) as decoder:
        return decoder.info.codec.removesuffix("video")
