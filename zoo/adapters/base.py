"""The adapter interface, and the cache of finished tables."""

import json
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from zoo.adapters.join import Joined, join_files
from zoo.adapters.labels import SCORINGS, label_columns
from zoo.adapters.scaling import CHOICE_MODELS
from zoo.adapters.sources import with_contents
from zoo.adapters.stimuli import Stimuli
from zoo.adapters.streams import with_segments
from zoo.errors import ZooError, require_choice, some
from zoo.extraction.cache import extractor_digest
from zoo.extraction.extractor import BACKBONE, Extractor
from zoo.extraction.rows import FAILED, PATH_COLUMNS, Measured, measure_files
from zoo.extraction.settings import Settings
from zoo.features import metadata
from zoo.features.streams import FROM_SEGMENTS
from zoo.support.cache import is_whole, locked, store
from zoo.support.code import class_digest
from zoo.support.digests import digest_of, signature, source_digest
from zoo.support.files import PACKAGE, cache_dir, named_files, write_json
from zoo.support.plugins import plugin_classes
from zoo.support.provenance import STREAM_METADATA
from zoo.table import Provenance, Table, group_of, read_table, write_table

_TABLE, _INPUTS = "table.parquet", "inputs.json"


@dataclass(kw_only=True)
class Adapter(ABC):
    """Subclass it as a dataclass and write `stimuli`. The fields are the dataset's config keys.

    Args:
        scoring: How ratings become scores; one of `SCORINGS`, or for pairs, of `CHOICE_MODELS`.
        hidden_reference: For `scoring=dmos`, a pattern that finds the references' names.
        features: What to extract from the dataset's videos, if it has any.
        display: See `zoo.extraction.Settings`, also for `crop`, `vmaf_step` and `backbone`.
        contents: `distinct` says that no two stimuli of unstated content share a source.
        join: Files whose columns are added by stimulus name.
    """

    name: str = ""
    scoring: str = "published"
    hidden_reference: str | None = None
    features: Sequence[str] = ("hyfr", "nofu", "vmaf", "bitstream")
    display: str | None = None
    crop: int | None = 360
    vmaf_step: int | None = 1
    backbone: str = BACKBONE
    contents: Any = None
    jobs: int = -1
    join: Sequence[Joined] = ()

    @abstractmethod
    def stimuli(self) -> Stimuli: ...

    def table(self) -> Table:
        """From the cache, unless the settings, the input files or the code have changed.

        Joined files are read anew each time, so a new metric never remakes the dataset's table.
        """
        return join_files(self._own_table(), self.join)

    def _own_table(self) -> Table:
        folder = cache_dir("tables") / self._key()
        with locked(folder):
            if is_whole(folder) and _are_unchanged(folder / _INPUTS):
                return read_table(folder / _TABLE)
            table, files, can_be_kept = self._build()

            def write(draft: Path) -> None:
                write_table(table, draft / _TABLE)
                write_json(draft / _INPUTS, files)

            if can_be_kept:
                store(folder, write)
        return table

    def measure(self, rows: pd.DataFrame) -> Measured:
        """Replace the path columns of `rows` with the features of those files."""
        settings = Settings(
            self.features, self.display, self.crop, self.vmaf_step, backbone=str(self.backbone)
        )
        measured = measure_files(rows, settings, self.jobs)
        with_files = rows.reindex(columns=list(PATH_COLUMNS)).notna().any(axis=1).sum()
        if measured.failed and len(measured.failed) == with_files:
            first, *others = measured.failed.values()
            raise ZooError(
                first + (f" The other {len(others)} stimuli failed too." if others else "")
            )
        return measured

    def _build(self) -> tuple[Table, dict[str, list[object]], bool]:
        require_choice("dataset.scoring", self.scoring, [*SCORINGS, *CHOICE_MODELS])
        name, stimuli = self.name or type(self).__name__.lower(), self.stimuli()
        rows, inferred, warnings = with_contents(_with_test(name, stimuli.rows), self.contents)
        summed_up = {}
        if stimuli.segments is not None:
            stated, rows = rows.columns, with_segments(rows, stimuli.segments)
            summed_up = dict.fromkeys(map(group_of, rows.columns.difference(stated)), FROM_SEGMENTS)
        paths = [
            Path(p) for column in PATH_COLUMNS if column in rows for p in rows[column].dropna()
        ]
        files = {str(path.absolute()): signature(path) for path in (*stimuli.files, *paths)}
        labels, notes, viewers = label_columns(rows, stimuli, self.scoring, self.hidden_reference)
        measured = self.measure(rows.drop(columns=[*labels.columns, "std"], errors="ignore"))
        features = metadata.with_derived_metadata(measured.rows)
        provenance = {group_of(column): Provenance(f"dataset {name}") for column in features}
        provenance |= {**summed_up, "meta": STREAM_METADATA}
        provenance |= {**stimuli.provenance, **measured.provenance}
        table = Table(
            name,
            pd.concat([features, labels], axis=1).drop(index=list(measured.failed)),
            provenance,
            stimuli.labels,
            notes=(*stimuli.notes, *inferred, *notes),
            warnings=(*stimuli.warnings, *warnings, *measured.warnings),
            caveats=stimuli.caveats,
            left_out=dict(Counter(stimuli.left_out) + Counter({FAILED: len(measured.failed)})),
            viewers=viewers,
        )
        # A user's adapter that names no file may read any, so its table is made each time.
        knows_its_files = bool(stimuli.files) or type(self).__module__.startswith("zoo.")
        return table, files, knows_its_files and not measured.failed

    def _key(self) -> str:
        settings = {k: _anchored(v) for k, v in vars(self).items() if k not in ("jobs", "join")}
        named = [signature(file) for file in named_files(settings)]
        code = class_digest(type(self)), source_digest(PACKAGE / "checksums")
        plugins = (kind() for kind in plugin_classes(Extractor))
        measuring = [extractor_digest(each) for each in plugins if each.is_wanted(self.features)]
        return digest_of(type(self).__qualname__, settings, named, code, measuring)


def _anchored(setting: object) -> object:
    """A relative path means another file in another folder."""
    is_path = isinstance(setting, Path) or (isinstance(setting, str) and 0 < len(setting) < 255)
    if is_path and (path := Path(str(setting)).expanduser()).exists():
        return [str(setting), str(path.resolve())]
    return setting


def _are_unchanged(inputs: Path) -> bool:
    files = json.loads(inputs.read_bytes())
    return all(signature(Path(file)) == known for file, known in files.items())


def _with_test(name: str, rows: pd.DataFrame) -> pd.DataFrame:
    if "stimulus" not in rows:
        raise ZooError(f"The rows of '{name}' lack the column stimulus. Add it.")
    rows = rows.reset_index(drop=True)
    rows = rows.assign(test=rows.get("test", name))
    if (twice := rows[["test", "stimulus"]].duplicated()).any():
        raise ZooError(f"'{name}' lists {some(rows['stimulus'][twice])} twice. Keep one of each.")
    return rows
