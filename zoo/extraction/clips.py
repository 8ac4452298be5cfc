"""The clips that are to be measured, and their features."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

import pandas as pd

from zoo.errors import Diagnostic
from zoo.support.files import StrPath
from zoo.support.text import printable
from zoo.table import Labels, Provenance, Table
from zoo.table.parquet import write_parquet
from zoo.video.pairing.events import Event
from zoo.video.source import RawFormat


@dataclass(frozen=True)
class Clip:
    """A video and, for features that compare, its reference. `raw` describes any `.yuv` file."""

    video: StrPath | None
    reference: StrPath | None = None
    raw: RawFormat | None = None
    vmaf_log: StrPath | None = None
    """Gives the `vmaf` features in place of a run of libvmaf."""
    stream: StrPath | None = None
    """The encode that `video` was decoded from. It gives the metadata and the bitstream."""

    @property
    def path(self) -> StrPath:
        """Of the file that it is named after."""
        return self.video or self.stream or self.vmaf_log or ""


@dataclass(frozen=True)
class Extraction:
    """Everything here is keyed by the clip's position in the batch."""

    clips: Sequence[Clip]
    features: pd.DataFrame
    """From `extract`, a row for each clip that did not fail."""
    provenance: dict[str, Provenance]
    frames: dict[int, pd.DataFrame]
    warnings: dict[int, list[str]]
    errors: dict[int, str]
    events: dict[int, list[Event]] = field(default_factory=dict)
    """The offset, slips, freezes and damage of each clip that was compared with a reference."""

    @property
    def names(self) -> list[str]:
        return distinct_names([clip.path for clip in self.clips])

    def write_frames(self, path: StrPath) -> None:
        """A row per frame: `stimulus`, `frame`, `time`, then the series."""
        names = self.names
        rows = pd.concat({names[index]: frames for index, frames in self.frames.items()})
        header = {
            "provenance": {group: asdict(origin) for group, origin in self.provenance.items()},
            "warnings": self.table().warnings,
        }
        write_parquet(rows.reset_index(level=0, names="stimulus"), path, "frames", header)

    def table(self) -> Table:
        names = self.names
        sources = [printable(Path(clip.reference or clip.path).stem) for clip in self.clips]
        keys = pd.DataFrame({"stimulus": names, "test": "videos", "content": sources})
        return Table(
            "videos",
            keys.join(self.features, how="inner"),
            self.provenance,
            Labels("none", "no scores"),
            warnings=tuple(
                Diagnostic.of(text).about(names[i])
                for i, all_ in self.warnings.items()
                for text in all_
            ),
        )


def distinct_names(paths: Sequence[StrPath]) -> list[str]:
    """File names, or the paths as given where two names are the same."""
    names = [Path(path).name for path in paths]
    return list(map(printable, names if len(set(names)) == len(names) else paths))
