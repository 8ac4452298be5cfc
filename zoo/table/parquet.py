"""Tables on disk. docs/api.md describes the format."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from zoo.errors import Diagnostic, ZooError, some
from zoo.support.digests import digest_of
from zoo.support.files import StrPath, atomic
from zoo.table.schema import UNKNOWN_CONTENTS, Labels, Provenance, Table
from zoo.table.segments import is_series

FORMAT_VERSION = 2
"""Format 2 adds the series of segments. A table without any is still written in format 1."""
_METADATA_KEY = b"zoo"


def write_parquet(
    rows: pd.DataFrame, path: StrPath, kind: str, metadata: Mapping[str, Any]
) -> None:
    """Write rows with a versioned JSON header. Equal input gives equal bytes, as DVC needs."""
    path = Path(path)
    if path.is_dir():
        raise ZooError(f"{path} is a folder. Give a file name, such as {path / 'table.parquet'}.")
    series = list(filter(is_series, rows.columns))
    version = FORMAT_VERSION if series else 1
    header = json.dumps({"format_version": version, "kind": kind, **metadata})
    arrow = pa.Table.from_pandas(rows.drop(columns=series), preserve_index=False)
    for column in series:  # kept out of pandas' own header, which it could not read back
        arrow = arrow.add_column(list(rows.columns).index(column), column, pa.array(rows[column]))
    arrow = arrow.replace_schema_metadata({**arrow.schema.metadata, _METADATA_KEY: header})
    with atomic(path) as draft, draft.open("wb") as file:
        pq.write_table(arrow, file, compression="zstd")


def write_table(table: Table, path: StrPath, made_from: str = "") -> None:
    """`made_from` is the `settings_digest` of its dataset, by which `prepared_table` finds it."""
    metadata = {
        "name": table.name,
        "labels": asdict(table.labels),
        "provenance": {group: asdict(origin) for group, origin in table.provenance.items()},
        "notes": table.notes,
        "warnings": table.warnings,
    }
    said = map(Diagnostic.of, (*table.notes, *table.warnings, *table.caveats))
    optional = {
        "diagnostics": [each.as_json() for each in said if each.code != "other"],
        "made_from": made_from,
        "caveats": dict(table.caveats),
        "origins": table.origins,
        "left_out": {why: int(count) for why, count in table.left_out.items() if count},
        "viewers": json.loads(table.viewers.to_json(orient="records")),
    }
    write_parquet(table.rows, path, "table", metadata | {k: v for k, v in optional.items() if v})


def read_table(path: StrPath) -> Table:
    path = Path(path)
    remake = "Make one with: zoo prepare dataset=NAME output=FILE.parquet"
    if not path.is_file():
        raise ZooError(f"There is no table at {path}. {remake}")
    try:
        # A file object, because pyarrow would take a name with a colon for a URL.
        with path.open("rb") as file:
            arrow = pq.ParquetFile(file).read()
        header = json.loads((arrow.schema.metadata or {}).get(_METADATA_KEY, "{}"))
    except (pa.ArrowException, OSError, ValueError) as error:
        raise ZooError(f"{path} is not a readable Parquet file. {remake}") from error
    if header.get("kind") != "table":
        raise ZooError(f"{path} is not a zoo feature table. {remake}")
    if header["format_version"] > FORMAT_VERSION:
        raise ZooError(
            f"{path} has table format {header['format_version']}, and this zoo reads up to "
            f"{FORMAT_VERSION}. Upgrade zoo."
        )
    coded = {each["message"]: Diagnostic(**each) for each in header.get("diagnostics", ())}

    def diagnostic(text: str) -> Diagnostic:
        """Tables from before there were codes have only sentences, one of which stops training."""
        is_of_contents = "stimuli is unknown, so each counts as its own" in text
        return coded.get(text) or Diagnostic(UNKNOWN_CONTENTS if is_of_contents else "other", text)

    return Table(
        name=header["name"],
        rows=arrow.to_pandas(types_mapper=_keeping_lists),
        provenance={group: Provenance(**origin) for group, origin in header["provenance"].items()},
        labels=Labels(**header["labels"]),
        notes=tuple(map(diagnostic, header["notes"])),
        warnings=tuple(map(diagnostic, header["warnings"])),
        caveats={diagnostic(text): on for text, on in header.get("caveats", {}).items()},
        origins=tuple(header.get("origins", ())),
        left_out=header.get("left_out", {}),
        viewers=pd.DataFrame(header.get("viewers")),
    )


def settings_digest(config: Mapping[str, Any]) -> str:
    return digest_of({key: value for key, value in config.items() if key != "about"})


def prepared_table(folder: Path, config: Mapping[str, Any]) -> Table:
    """Find the table in `folder/NAME/` that `zoo prepare` made from this config of a dataset."""
    own, wanted = folder / str(config["name"]), settings_digest(config)
    paths = sorted(own.glob("*.parquet"))
    found = [path for path in paths if _header_of(path).get("made_from") == wanted]
    if not found:
        raise ZooError(
            f"No table in {own} was made with the settings that are asked for. In dvc.yaml, add a "
            "stage that prepares it, and make it a dependency of this one."
        )
    if len(found) > 1:
        raise ZooError(f"{some(found)} have the same settings. Keep only the one that DVC makes.")
    return read_table(found[0])


def parquet_output(given: object) -> Path:
    """Checked before the work starts. It replaces no file but a table of zoo's, and so no video,
    log or score file, whatever its name and whichever links lead to it."""
    path = Path(str(given)).expanduser()
    if path.suffix != ".parquet" or path.is_dir():
        raise ZooError(f"The output {path} must be a file whose name ends in .parquet. Rename it.")
    if path.exists() and path.stat().st_size and not _header_of(path):
        raise ZooError(f"The output {path} holds what zoo did not write. Give it another name.")
    return path


def _header_of(path: Path) -> dict[str, Any]:
    """Read zoo's header, which is empty for a file that zoo did not write."""
    with suppress(pa.ArrowException, ValueError), path.open("rb") as file:
        return dict(json.loads((pq.read_schema(file).metadata or {}).get(_METADATA_KEY, "{}")))
    return {}


def _keeping_lists(kind: pa.DataType) -> pd.ArrowDtype | None:
    return pd.ArrowDtype(kind) if pa.types.is_list(kind) else None
