"""The continuity counters of a transport stream (ISO/IEC 13818-1, 2.4.3.3)."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from zoo.video.integrity import TRANSPORT_HEAD_BYTES, transport_layout

_PACKETS_AT_ONCE = 1 << 14
_HAS_PAYLOAD, _HAS_ADAPTATION, _DISCONTINUITY, _TRANSPORT_ERROR = 0x10, 0x20, 0x80, 0x80


@dataclass(frozen=True)
class CounterGaps:
    positions: NDArray[np.int64]
    """Of the packet after each gap, in bytes."""
    missing: NDArray[np.int64]
    """The counter has four bits, so this is the count modulo 16."""


def counter_gaps(path: Path, pid: int) -> CounterGaps:
    """A packet that its receiver flagged as wrong counts as missing."""
    positions, missing = [np.empty(0, np.int64)], [np.empty(0, np.int64)]
    with path.open("rb") as file:
        layout = transport_layout(file.read(TRANSPORT_HEAD_BYTES))
        start, last = file.seek(0), None
        while layout and (data := file.read(layout[0] * _PACKETS_AT_ONCE)):
            size, sync = layout
            packets = np.frombuffer(data, np.uint8, len(data) // size * size).reshape(-1, size)
            mark, high, low, flags, adapted, hints = packets[:, sync : sync + 6].astype(np.int64).T
            if (mark != 0x47).mean() > 0.5:  # it has lost its alignment, and only decoding can tell
                break
            is_ours = (mark == 0x47) & ((high & 31) * 256 + low == pid)
            ours = np.flatnonzero(is_ours & (flags & _HAS_PAYLOAD > 0) & (high < _TRANSPORT_ERROR))
            if len(ours):
                counters = flags[ours] & 15
                steps = np.diff(counters, prepend=counters[0] if last is None else last) % 16
                is_announced = (
                    (flags & _HAS_ADAPTATION > 0) & (adapted > 0) & (hints >= _DISCONTINUITY)
                )
                gaps = (steps > 1) & ~is_announced[ours]  # a packet may be sent twice
                positions.append(start + size * ours[gaps])
                missing.append(steps[gaps] - 1)
                last = counters[-1]
            start += len(data)
    return CounterGaps(np.concatenate(positions), np.concatenate(missing))
