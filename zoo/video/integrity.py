"""Whether a file ends where its container says that it does.

FFmpeg reads a cut file up to the cut without complaint, so the sizes are checked here.
"""

import struct
from pathlib import Path
from typing import BinaryIO

TRANSPORT_HEAD_BYTES = 4096


def is_cut_short(path: Path, format_name: str) -> bool:
    """False also for formats that state no length."""
    checks = {"mov": _mp4, "matroska": _matroska, "avi": _avi, "mpegts": _transport, "ivf": _ivf}
    check = checks.get(format_name.partition(",")[0])
    with path.open("rb") as file:
        return check is not None and check(file, path.stat().st_size)


def transport_layout(head: bytes) -> tuple[int, int] | None:
    """The size of a transport stream's packets, and the place of the sync byte in each."""
    layouts = (188, 0), (192, 4), (204, 0)
    return next(((size, at) for size, at in layouts if set(head[at::size]) == {0x47}), None)


def _mp4(file: BinaryIO, size: int) -> bool:
    position = 0
    while position + 8 <= size:
        file.seek(position)
        length, kind = struct.unpack(">I4s", file.read(8))
        if length == 1:
            length = int.from_bytes(file.read(8))
        # Length 0 runs to the end of the file; cameras append trailers that are no boxes.
        if length < 8 or not kind.isalnum():
            return False
        position += length
    return position > size


def _matroska(file: BinaryIO, size: int) -> bool:
    for _ in ("header", "segment"):
        file.seek(4, 1)
        first = file.read(1)
        width = 9 - int.from_bytes(first).bit_length()
        unknown = (1 << 7 * width) - 1  # as a live recording has it
        length = int.from_bytes(first + file.read(width - 1)) & unknown
        if length == unknown:
            return False
        file.seek(length, 1)
    return file.tell() > size


def _avi(file: BinaryIO, size: int) -> bool:
    position = 0
    while len(header := file.read(8)) == 8 and header.startswith(b"RIFF"):
        length = int.from_bytes(header[4:], "little")
        if length == 0xFFFFFFFF:  # written to a pipe
            return False
        position = file.seek(position + 8 + length)
    return position > size


def _transport(file: BinaryIO, size: int) -> bool:
    layout = transport_layout(file.read(TRANSPORT_HEAD_BYTES))
    return layout is not None and size % layout[0] != 0


def _ivf(file: BinaryIO, size: int) -> bool:
    position = file.seek(32)
    while position < size:
        position = file.seek(position + 12 + int.from_bytes(file.read(4), "little"))
    return position > size
