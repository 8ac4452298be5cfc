"""What a user can say about a score file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass(kw_only=True)
class FileSettings:
    """`conf/base/score_file.yaml` explains each."""

    columns: Mapping[str, Any] = field(default_factory=dict)
    header: Sequence[str] | None = None
    transposed: bool | None = None
    bitrate_unit: str | None = None
    missing: Sequence[object] = ()
    decimal: str | None = None
    sheet: str | None = None
    encoding: str | None = None
