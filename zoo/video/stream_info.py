"""What a video's headers and its first frame say of it."""

import math
import struct
from dataclasses import dataclass
from typing import Any, cast

import av
from av.sidedata.sidedata import Type

from zoo.video.colour import Matrix
from zoo.video.light import ColourSpace, Primaries, Transfer
from zoo.video.raw import ASSUMED_FPS
from zoo.video.side_data import side_data_of

_FPS_LIMIT = 1000


@dataclass(frozen=True)
class StreamInfo:
    codec: str
    width: int
    height: int
    """Width and height count stored pixels, upright."""
    aspect: float
    """Width over height as shown."""
    quarter_turns: int
    fps: float
    bit_depth: int
    seconds: float | None
    """As the container states it."""
    mirrored: bool = False
    """Left and right change places before it is turned."""
    matrix: Matrix | None = None
    """None for RGB, and for a stream that does not say."""
    rgb: bool = False
    interlaced: bool = False
    """As its first frame is flagged."""
    full_range: bool = False
    transfer: Transfer | None = None
    """As it is tagged, or else as the user stated it."""
    primaries: Primaries | None = None

    @property
    def colour_space(self) -> ColourSpace:
        """With a player's guess for what it does not state. That of RGB is after its matrix."""
        transfer = self.transfer or Transfer.BT1886
        primaries = self.primaries or (Primaries.BT2020 if transfer.is_hdr else Primaries.BT709)
        is_wide = (primaries is Primaries.BT2020 or transfer.is_hdr) and not self.rgb
        usual = Matrix.BT2020 if is_wide else Matrix.BT709
        return ColourSpace(transfer, primaries, self.matrix or usual)

    @property
    def lacks_matrix(self) -> bool:
        return not (self.matrix or self.rgb)

    @property
    def may_be_untagged_hdr(self) -> bool:
        """BT.2020 is seldom used for SDR."""
        is_bt2020 = self.matrix is Matrix.BT2020 or self.primaries is Primaries.BT2020
        return is_bt2020 and self.transfer is None


def orientation(image: av.VideoFrame, codec: str) -> tuple[int, bool]:
    """Give the display matrix's quarter turns to the left, and whether it mirrors first."""
    if (matrix := side_data_of(image, codec).get(Type.DISPLAYMATRIX)) is None:
        return 0, False
    a, b, _, c, d = struct.unpack_from("=5i", bytes(cast(Any, matrix)))
    mirrored = a * d < b * c
    angle = math.atan2(b, -a) if mirrored else math.atan2(-b, a)
    return round(angle / (math.pi / 2)) % 4, mirrored


def frame_rate(stream: av.VideoStream) -> float:
    rates = [float(r) for r in (stream.guessed_rate, stream.average_rate) if r and r < _FPS_LIMIT]
    rate = rates[0] if rates else ASSUMED_FPS
    # Coarse timestamps make FFmpeg guess a rate just beside the usual one.
    usual = (round(rate), round(rate * 1.001) / 1.001)
    return next((float(fps) for fps in usual if abs(rate - fps) < 2e-4 * rate), rate)
