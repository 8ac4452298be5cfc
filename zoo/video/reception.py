"""The packets that a stream lost on its way, as far as the stream itself shows them."""

from array import array
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import cast

import av
import numpy as np
from numpy.typing import NDArray

from zoo.errors import Diagnostic, some
from zoo.video.continuity import CounterGaps, counter_gaps
from zoo.video.frame_numbers import FrameNumbers

Values = NDArray[np.float64]

DATAGRAM_BYTES, TRANSPORT_PAYLOAD_BYTES = 1316, 184
_LONGEST_GAP_SECONDS = 60


@dataclass(frozen=True)
class PacketLoss:
    """Each array has a value for every coded frame."""

    times: Values
    lost: Values
    """Packets that are missing in the frame, or just before it."""
    sent: Values
    evidence: str

    @property
    def percent(self) -> float:
        return float(100 * self.lost.sum() / max(self.sent.sum(), 1))

    def percent_in_second_of(self, times: Values) -> Values:
        own, asked = (np.floor(each + 1e-6).clip(0).astype(int) for each in (self.times, times))
        length = asked.max(initial=0) + 1
        lost, sent = (np.bincount(own, counts, length) for counts in (self.lost, self.sent))
        return np.asarray(100 * lost[asked] / np.maximum(sent[asked], 1))

    def warnings(self) -> list[Diagnostic]:
        if not self.percent:
            return []
        seconds = np.unique(self.times[self.lost > 0].clip(0).astype(int))
        return [
            Diagnostic(
                "packet-loss",
                f"It lost at least {self.percent:.2g} % of its packets, by its {self.evidence}: at "
                f"{some(f'{second} s' for second in seconds)}.",
            )
        ]


class Reception:
    """Is told of each packet as it is decoded. What comes before the first keyframe is no loss."""

    def __init__(self, stream: av.VideoStream, path: Path) -> None:
        self._path, codec = path, stream.codec_context
        self._numbers = FrameNumbers(codec.extradata) if codec.name == "h264" else None
        self._tick = float(stream.time_base or 0)
        self._pid = stream.id if stream.container.format.name == "mpegts" else None
        self._rows = array("d")
        self._concealed, self._unshown = set[int](), set[int]()

    def add(
        self, packet: "av.Packet[av.VideoStream]", images: list[av.VideoFrame], failed: bool
    ) -> None:
        """`failed` is whether the decoder refused the packet, or logged an error for it."""
        if packet.size:
            index = cast(tuple[int, int], packet.opaque)[0]
            skipped = self._numbers.missing_before(memoryview(packet)) if self._numbers else 0
            stated = (
                np.nan if each is None else each for each in (packet.pts, packet.dts, packet.pos)
            )
            self._rows.extend((index, *stated, packet.size, packet.is_keyframe, skipped))
            if failed and not self._numbers:  # H.264 conceals, and logs harmless errors too
                self._unshown.add(index)
        for image in images:
            index = cast(tuple[int, int], image.opaque or (-1, 0))[0]
            self._unshown.discard(index)
            if image.is_corrupt:
                self._concealed.add(index)

    def loss(self, origin: float | None, fps: float, span: tuple[float, float]) -> PacketLoss:
        """`origin` is the first frame's timestamp in seconds, if the stream has any to go by."""
        indices, pts, dts, positions, sizes, keys, skipped = np.array(self._rows).reshape(-1, 7).T
        times, is_key = self._times(pts, origin, fps), keys > 0
        # A gap in time alone may be a variable rate, so it only tells how long a loss was.
        absent = np.rint(np.diff(dts * self._tick, prepend=np.nan) * fps) - 1
        absent = np.where((absent > 0) & (absent < _LONGEST_GAP_SECONDS * fps), absent, 0)
        counts = (np.cumsum(is_key) > 0) & (times >= times[is_key.argmax()])
        lost = np.zeros(len(times))
        payload, evidence = TRANSPORT_PAYLOAD_BYTES, "continuity counters"
        if self._counter_gaps:
            lost = _by_counters(self._counter_gaps, positions, is_key) * counts
            usual = sizes.mean() / payload
            is_after_gap = np.convolve(lost, [1, 1])[:-1] > 0
            lost += is_after_gap * usual * (absent - 1).clip(0)  # the counters wrap after 16
        if not lost.any():
            # A splice starts at a keyframe, and numbers its frames anew.
            missing = ((skipped > 0) & ~is_key) * np.maximum(absent, 1) * counts
            lost, payload = missing + self._damaged(indices, is_key) * counts, DATAGRAM_BYTES
            evidence = "frame numbers" if missing.any() else "decoding errors"
        sent = np.ceil(sizes / payload) + lost
        inside = (times >= span[0] - 0.5 / fps) & (times < span[1])
        return PacketLoss(times[inside], lost[inside], sent[inside], evidence)

    @cached_property
    def _counter_gaps(self) -> CounterGaps | None:
        return None if self._pid is None else counter_gaps(self._path, self._pid)

    def _times(self, pts: Values, origin: float | None, fps: float) -> Values:
        """By the frames' count, unless the timestamps make one timeline."""
        if origin is None or np.isnan(pts).any():
            return np.arange(len(pts)) / fps
        steps = np.diff(pts * self._tick, prepend=origin)
        is_jump = (steps < -1) | (steps > _LONGEST_GAP_SECONDS)
        is_jump[0] = False
        return np.cumsum(np.where(is_jump, 1 / fps, steps))

    def _damaged(self, indices: Values, is_key: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """After one loss, most decoders refuse every frame up to the next keyframe, so only the
        first of those counts. The last frame never does, since a capture may end anywhere."""
        unshown = np.flatnonzero(np.isin(indices, list(self._unshown)))
        _, firsts = np.unique(np.cumsum(is_key)[unshown], return_index=True)
        damaged = np.isin(indices, [*self._concealed, *indices[unshown[firsts]]])
        damaged[-1] = False
        return damaged


def _by_counters(gaps: CounterGaps, positions: Values, is_key: NDArray[np.bool_]) -> Values:
    starts = np.fmax.accumulate(np.nan_to_num(positions))
    frames = (np.searchsorted(starts, gaps.positions, "right") - 1).clip(0)
    # Joined segments restart their counters at a keyframe.
    is_join = is_key[frames] & (gaps.positions - starts[frames] < TRANSPORT_PAYLOAD_BYTES)
    return np.bincount(frames, np.where(is_join, 0, gaps.missing), len(starts)).astype(np.float64)
