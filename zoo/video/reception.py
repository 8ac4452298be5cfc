"""The packets that a stream lost on its way, as far as the stream itself shows them.

A gap in its counters may as well be a join. So gaps count only if the pictures bear one of them
out: the decoder concealed or refused a frame there, frames are missing, or a comparison saw damage.
"""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import cast

import av
import numpy as np
from numpy.typing import NDArray

from zoo.errors import Diagnostic, some
from zoo.video.frame_numbers import FrameNumbers
from zoo.video.transport import counters_of

Values = NDArray[np.float64]

DATAGRAM_BYTES, TRANSPORT_PAYLOAD_BYTES = 1316, 184
_LONGEST_GAP_SECONDS, _COLUMNS = 60, 7
_NEAR_SECONDS = 0.2  # from a gap to its evidence, since frames are not coded in their order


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
        self._concealed, self._unshown, self._failed = set[int](), set[int](), set[int]()
        self._leading_packets, self._has_started = 0, False
        self.coded_bytes = 0

    @property
    def has_errors(self) -> bool:
        return bool(self._failed or self._concealed)

    def add(
        self, packet: "av.Packet[av.VideoStream]", images: list[av.VideoFrame], failed: bool
    ) -> None:
        """`failed` is whether the decoder refused the packet, or logged an error for it."""
        index = cast(tuple[int, int], packet.opaque)[0]
        self._has_started |= packet.is_keyframe or bool(images)
        self._leading_packets += bool(packet.size) and not self._has_started
        self.coded_bytes += packet.size * (self._has_started and not packet.is_discard)
        if self._numbers and packet.has_sidedata("new_extradata"):
            self._numbers = FrameNumbers(bytes(packet.get_sidedata("new_extradata")))
        if packet.size:
            skipped = self._numbers.missing_before(memoryview(packet)) if self._numbers else 0
            stated = (
                np.nan if each is None else each for each in (packet.pts, packet.dts, packet.pos)
            )
            self._rows.extend((index, *stated, packet.size, packet.is_keyframe, skipped))
        if failed and self._has_started:
            self._failed.add(index)
            if packet.size and not self._numbers:  # H.264 conceals, and logs harmless errors too
                self._unshown.add(index)
        for image in images:
            index = cast(tuple[int, int], image.opaque or (-1, 0))[0]
            self._unshown.discard(index)
            if image.is_corrupt:
                self._concealed.add(index)

    def warnings(self) -> list[Diagnostic]:
        warnings, damaged = [], self._concealed | self._unshown
        if count := self._leading_packets:
            words = f"It starts without a keyframe: its first {count} frames cannot be decoded."
            warnings.append(Diagnostic("no-keyframe", words))
        if damaged:
            words = f"{len(damaged)} frames are damaged. They were measured as a player would show"
            words += " them, concealed or frozen."
            if damaged == {self._rows[-_COLUMNS]}:
                words = "Its last frame is damaged: the file may be truncated."
            warnings.append(Diagnostic("damaged-frames", words))
        return warnings

    def loss(
        self, origin: float | None, fps: float, span: tuple[float, float], seen: Sequence[float]
    ) -> PacketLoss:
        """`origin` is the first frame's timestamp in seconds, if the stream has any to go by."""
        rows = np.array(self._rows).reshape(-1, _COLUMNS)
        indices, pts, dts, positions, sizes, keys, skipped = rows.T
        times, is_key = self._times(pts, origin, fps), keys > 0
        # A gap in time alone may be a variable rate, so it only tells how long a loss was.
        absent = np.rint(np.diff(dts * self._tick, prepend=np.nan) * fps) - 1
        absent = np.where((absent > 0) & (absent < _LONGEST_GAP_SECONDS * fps), absent, 0)
        counts = (np.cumsum(is_key) > 0) & (times >= times[is_key.argmax()])
        is_harmed = np.isin(indices, [*self._concealed, *self._failed]) | (absent > 0)
        harm = np.sort([*times[is_harmed], *seen, np.inf])
        shows_harm = harm[harm.searchsorted(times - _NEAR_SECONDS)] < times + _NEAR_SECONDS
        shows_harm[:-1] |= is_harmed[1:]

        lost = self._by_counters(positions, is_key) * counts
        payload, evidence = TRANSPORT_PAYLOAD_BYTES, "continuity counters"
        if lost[shows_harm].any():
            is_after_gap = np.convolve(lost, [1, 1])[:-1] > 0
            lost += is_after_gap * sizes.mean() / payload * (absent - 1).clip(0)  # counters wrap
        else:
            # A splice starts at a keyframe, and numbers its frames anew.
            missing = ((skipped > 0) & ~is_key) * np.maximum(absent, 1) * counts
            missing *= missing[shows_harm].any()
            lost, payload = missing + self._damaged(indices, is_key) * counts, DATAGRAM_BYTES
            evidence = "frame numbers" if missing.any() else "decoding errors"
        sent = np.ceil(sizes / payload) + lost
        inside = (times >= span[0] - 0.5 / fps) & (times < span[1])
        return PacketLoss(times[inside], lost[inside], sent[inside], evidence)

    def _by_counters(self, positions: Values, is_key: NDArray[np.bool_]) -> Values:
        if self._pid is None:
            return np.zeros(len(positions))
        gaps = counters_of(self._path).gaps
        _, places, missing = gaps[gaps[:, 0] == self._pid].T
        starts = np.fmax.accumulate(np.nan_to_num(positions))
        frames = (np.searchsorted(starts, places, "right") - 1).clip(0)
        # Joined segments restart their counters at a keyframe.
        is_join = is_key[frames] & (places - starts[frames] < TRANSPORT_PAYLOAD_BYTES)
        return np.bincount(frames, np.where(is_join, 0, missing), len(starts)).astype(np.float64)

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
