"""The continuity counters of a transport stream (ISO/IEC 13818-1, 2.4.3.3)."""

import io
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from zoo.support.digests import signature
from zoo.video.integrity import TRANSPORT_HEAD_BYTES, transport_layout

_PACKETS_AT_ONCE = 1 << 14
_HAS_PAYLOAD, _HAS_ADAPTATION, _DISCONTINUITY, _TRANSPORT_ERROR = 0x10, 0x20, 0x80, 0x80
_NULL_PID, _AFTER_CLOCK = 0x1FFF, 12


@dataclass(frozen=True)
class Counters:
    """Positions are in bytes."""

    gaps: NDArray[np.int64]
    """For each gap: its PID, the position of the packet after it, and the packets that it lacks.
    The counter has four bits, so that is their number modulo 16."""
    duplicates: NDArray[np.int64]
    """The position of the sync byte of each packet that only repeats the one before it."""


class WithoutDuplicates(io.FileIO):
    """A packet may be sent twice, but FFmpeg would decode both. So the copy reads as padding."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._duplicates = counters_of(path).duplicates

    def read(self, size: Any = -1, /) -> bytes:
        start, data = self.tell(), np.frombuffer(super().read(size), np.uint8).copy()
        for place, value in enumerate(_NULL_PID.to_bytes(2), 1):
            first, stop = self._duplicates.searchsorted([start - place, start + len(data) - place])
            data[self._duplicates[first:stop] + place - start] = value
        return data.tobytes()


def counters_of(path: Path) -> Counters:
    """Both arrays are empty for a file of another kind."""
    return _counters(path, str(signature(path)))


@lru_cache(maxsize=2)
def _counters(path: Path, version: str) -> Counters:
    """A packet that its receiver flagged as wrong counts as missing."""
    gaps, duplicates = [np.empty((0, 3), np.int64)], [np.empty(0, np.int64)]
    with path.open("rb") as file:
        layout = transport_layout(file.read(TRANSPORT_HEAD_BYTES))
        start, last_of = file.seek(0), dict[int, NDArray[np.uint8]]()
        while layout and (data := file.read(layout[0] * _PACKETS_AT_ONCE)):
            size, sync = layout
            packets = np.frombuffer(data, np.uint8, len(data) // size * size).reshape(-1, size)
            packets = packets[:, sync : sync + 188]
            mark, high, low, flags, adapted, hints = packets[:, :6].astype(np.int64).T
            if (mark != 0x47).mean() > 0.5:  # it has lost its alignment, and only decoding can tell
                break
            counts = (mark == 0x47) & (flags & _HAS_PAYLOAD > 0) & (high < _TRANSPORT_ERROR)
            pids = np.where(counts, (high & 31) * 256 + low, _NULL_PID)
            is_announced = (flags & _HAS_ADAPTATION > 0) & (adapted > 0) & (hints >= _DISCONTINUITY)
            for pid in np.unique(pids[pids != _NULL_PID]).tolist():
                own, places = packets[pids == pid], start + size * np.flatnonzero(pids == pid)
                before = np.vstack([last_of.get(pid, ~own[0]), own[:-1]])
                steps = (own[:, 3] - before[:, 3]) & 15
                is_copy = (steps == 0) & (own == before)[:, _AFTER_CLOCK:].all(axis=1)
                is_gap = (steps != 1) & ~is_copy & ~is_announced[pids == pid]
                is_gap[0] &= pid in last_of
                found = np.column_stack([np.full(len(own), pid), places, (steps - 1) & 15])
                gaps.append(found[is_gap])
                duplicates.append(places[is_copy] + sync)
                last_of[pid] = own[-1]
            start += len(data)
    return Counters(np.vstack(gaps), np.sort(np.concatenate(duplicates)))
