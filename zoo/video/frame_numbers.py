"""Gaps in the `frame_num` of ITU-T H.264 (7.3, 8.2.5.2), which FFmpeg conceals without a word."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

_SLICE, _IDR_SLICE, _SEQUENCE = 1, 5, 7
_PROFILES_WITH_CHROMA_FORMAT = (44, 83, 86, 100, 110, 118, 122, 128, 134, 135, 138, 139, 244)
_START_CODE = re.compile(b"\x00\x00\x01")
_SLICE_HEADER_BYTES, _SEQUENCE_BYTES = 24, 1024


class _Bits:
    """Raises `EOFError` at the end."""

    def __init__(self, escaped: memoryview) -> None:
        data = bytes(escaped).replace(b"\x00\x00\x03", b"\x00\x00")
        self._value, self._left = int.from_bytes(data), 8 * len(data)

    def take(self, count: int) -> int:
        if count > self._left:
            raise EOFError
        self._left -= count
        taken, self._value = divmod(self._value, 1 << self._left)
        return taken

    def golomb(self) -> int:
        return self.take(2 * (self._left - self._value.bit_length()) + 1) - 1

    def skip_golombs(self, count: int) -> None:
        for _ in range(count):
            self.golomb()

    def skip_scaling_list(self, length: int) -> None:
        scale = 8
        for _ in range(length):
            code = self.golomb()
            scale = (scale + ((code + 1) // 2 if code % 2 else -code // 2)) % 256
            if not scale:
                return


@dataclass(frozen=True)
class _Numbering:
    bits: int
    has_colour_planes: bool
    allows_gaps: bool
    """As a stream with temporal layers does, which a server may thin out on purpose."""

    @classmethod
    def read(cls, bits: _Bits) -> "_Numbering":
        profile, has_colour_planes = bits.take(24) >> 16, False
        bits.golomb()
        if profile in _PROFILES_WITH_CHROMA_FORMAT:
            is_444 = bits.golomb() == 3
            has_colour_planes = is_444 and bool(bits.take(1))
            bits.skip_golombs(2)  # the bit depths
            if bits.take(2) & 1:
                for index in range(12 if is_444 else 8):
                    if bits.take(1):
                        bits.skip_scaling_list(16 if index < 6 else 64)
        number_bits, order_type = min(bits.golomb() + 4, 16), bits.golomb()
        if order_type == 0:
            bits.golomb()
        elif order_type == 1:
            bits.take(1)
            bits.skip_golombs(2)
            bits.skip_golombs(bits.golomb())
        bits.golomb()  # how many references
        return cls(number_bits, has_colour_planes, allows_gaps=bool(bits.take(1)))


class FrameNumbers:
    """Follows one stream's packets, in order."""

    def __init__(self, extradata: bytes | None) -> None:
        """Make a new one where a packet brings new `extradata`."""
        header = memoryview(extradata or b"")
        is_avcc = len(header) > 8 and header[0] == 1
        self._length_bytes = (header[4] & 3) + 1 if is_avcc else 0
        self._numbering: _Numbering | None = None
        self._last_reference: int | None = None
        with suppress(EOFError):
            if is_avcc and header[5] & 31:
                self._numbering = _Numbering.read(_Bits(header[9:_SEQUENCE_BYTES]))
            else:
                self.missing_before(header)

    def missing_before(self, packet: memoryview) -> int:
        """How many frames that others refer to are missing just before this one."""
        with suppress(EOFError):  # the decoder reports a damaged header
            for unit in self._units(packet):
                kind = unit[0] & 31
                if kind == _SEQUENCE:
                    self._numbering = _Numbering.read(_Bits(unit[1:_SEQUENCE_BYTES]))
                elif kind in (_SLICE, _IDR_SLICE) and self._numbering:
                    return self._gap(unit, self._numbering)
        return 0

    def _gap(self, unit: memoryview, numbering: _Numbering) -> int:
        bits = _Bits(unit[1:_SLICE_HEADER_BYTES])
        bits.skip_golombs(3)  # the first macroblock, the slice's type and its parameter set
        bits.take(2 * numbering.has_colour_planes)
        number, last = bits.take(numbering.bits), self._last_reference
        is_reference = unit[0] & 0x60
        self._last_reference = number if is_reference else number - 1
        if last in (None, number) or unit[0] & 31 == _IDR_SLICE or numbering.allows_gaps:
            return 0  # a frame's second field repeats its number
        assert last is not None
        return (number - last - 1) % (1 << numbering.bits)

    def _units(self, packet: memoryview) -> Iterator[memoryview]:
        """Each runs on to the packet's end, since only its start is read."""
        if not self._length_bytes:
            ends = (found.end() for found in _START_CODE.finditer(packet))
            yield from (packet[end:] for end in ends if end < len(packet))
            return
        while len(packet) > self._length_bytes:
            length, packet = (
                int.from_bytes(packet[: self._length_bytes]),
                packet[self._length_bytes :],
            )
            yield packet
            packet = packet[length:]
