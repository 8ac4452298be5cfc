"""Where features come from. It lies below the tables, since workers do without pandas."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Provenance:
    """Who computed a feature group, and how. Only equal provenances are interchangeable."""

    source: str
    settings: Mapping[str, Any] = field(default_factory=dict)

    def __str__(self) -> str:
        settings = ", ".join(f"{key} {value}" for key, value in self.settings.items())
        return f"{self.source} ({settings})" if settings else self.source


# Bitrate, size, rate and codec mean the same whoever reports them.
STREAM_METADATA = Provenance("stream metadata")
