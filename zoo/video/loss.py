"""An encode sent over a simulated channel that drops packets, and the damage that this does.

A packet is one slice, as in RTP. The first and the last frame always arrive.
"""

import random
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby
from pathlib import Path

import av
import cv2
import numpy as np

from zoo.video.decode import Decoder
from zoo.video.encode import Encoding, transcode
from zoo.video.picture import stored_planes
from zoo.video.playback import Playback
from zoo.video.source import Video

PAYLOAD_BYTES = 1200
BURST_GAP = 16  # RFC 3611's Gmin: this many packets in a row must arrive for a burst to end
VISIBLE_MSE = 25  # of a macroblock; an error of five grey levels

LOSSLESS = {
    f"loss.{name}": 0.0
    for name in (
        *("percent", "packets", "burst_length", "burst_count", "burst_density", "burst_duration"),
        *("damage_mse", "impaired_percent"),
    )
}


@dataclass(frozen=True)
class Channel:
    """Gilbert's two states. With a mean `burst` length of 1, each loss is independent."""

    percent: float
    burst: float
    seed: int

    def losses(self) -> Iterator[bool]:
        chance, share = random.Random(self.seed), self.percent / 100
        after_loss = 1 - 1 / self.burst if self.burst > 1 else share
        after_arrival = share * (1 - after_loss) / (1 - share)
        lost = chance.random() < share
        while True:
            yield lost
            lost = chance.random() < (after_loss if lost else after_arrival)


def transcode_with_loss(
    source: Video, target: Path, encoding: Encoding, channel: Channel
) -> dict[str, float]:
    """Write what arrives, and return the `loss` columns."""
    if encoding.codec == "h264":
        options = {"slice-max-size": str(PAYLOAD_BYTES), **encoding.options}
        encoding = replace(encoding, options=options)
    intact = target.with_name(f"{target.stem}-intact{target.suffix}")
    try:
        transcode(source, intact, encoding)
        lost, hit_times = _send(intact, target, channel)
        damage = _damage(Video(intact), Video(target), hit_times) if any(lost) else {}
    finally:
        intact.unlink(missing_ok=True)
    return LOSSLESS | burst_statistics(lost) | damage


def burst_statistics(lost: list[bool]) -> dict[str, float]:
    """A burst period runs from loss to loss, with fewer than `BURST_GAP` arrivals between."""
    if not (places := np.flatnonzero(lost)).size:
        return {}
    periods = np.split(places, np.flatnonzero(np.diff(places) > BURST_GAP) + 1)
    bursts = [period for period in periods if len(period) > 1]
    spanned = sum(int(burst[-1] - burst[0] + 1) for burst in bursts)
    return {
        "loss.percent": 100 * len(places) / len(lost),
        "loss.packets": len(places),
        "loss.burst_length": len(places) / sum(missing for missing, _ in groupby(lost)),
        "loss.burst_count": len(bursts),
        "loss.burst_density": sum(map(len, bursts)) / max(spanned, 1),
        "loss.burst_duration": spanned / max(len(bursts), 1),
    }


def _send(intact: Path, target: Path, channel: Channel) -> tuple[list[bool], list[float]]:
    """Whether each packet was lost, and the times of the frames that lost any."""
    lost: list[bool] = []
    hit_times, fates = [], channel.losses()
    with Decoder(Video(intact)) as decoder, target.open("wb") as file, av.open(file, "w") as output:
        stream = output.add_stream_from_template(decoder.stream)
        tick = decoder.stream.time_base or Fraction(1)
        stamps = sorted(packet.pts or 0 for packet in decoder.packets())
        for packet in decoder.packets():
            exposed = packet.pts not in (stamps[0], stamps[-1])
            arrived, fate = b"", []
            for unit, is_slice in _units(bytes(packet), decoder.info.codec):
                fate += [exposed and next(fates)] if is_slice else []
                arrived += b"" if is_slice and fate[-1] else unit
            lost += fate
            if any(fate):
                hit_times.append(float(((packet.pts or 0) - stamps[0]) * tick))
            if not all(fate):
                sent = av.Packet(arrived)
                sent.pts, sent.dts, sent.duration = packet.pts, packet.dts, packet.duration
                sent.time_base, sent.is_keyframe, sent.stream = tick, packet.is_keyframe, stream
                output.mux(sent)
    return lost, hit_times


def _units(frame: bytes, codec: str) -> Iterator[tuple[bytes, bool]]:
    """The headers and slices of a frame as MP4 stores it, each with whether it is a slice."""
    if codec == "h264":
        while frame:
            end = 4 + int.from_bytes(frame[:4])
            yield frame[:end], frame[4] & 0x1F in (1, 5)
            frame = frame[end:]
    else:
        for unit in filter(None, re.split(b"(?=\x00\x00\x01)", frame)):
            yield unit, len(unit) > 3 and 0x01 <= unit[3] <= 0xAF


def _damage(intact: Video, received: Video, hit_times: list[float]) -> dict[str, float]:
    """Raake et al.'s two figures, from the macroblocks that are visibly wrong."""
    errors_at_losses, impaired = [], []
    with Decoder(intact) as whole, Decoder(received) as broken:
        playback, interval = Playback(broken), 1 / whole.info.fps
        hit_frames = {round(time / interval) for time in hit_times}
        for index, frame in enumerate(whole.frames()):
            if (shown := playback.at(frame.time, interval)) is None:
                break
            sent, seen = (
                stored_planes(f.image)[0].astype(np.float32) for f in (frame, shown.frame)
            )
            blocks = max(sent.shape[1] // 16, 1), max(sent.shape[0] // 16, 1)
            errors = cv2.resize((sent - seen) ** 2, blocks, interpolation=cv2.INTER_AREA)
            impaired.append(np.mean(errors > VISIBLE_MSE))
            errors_at_losses += list(errors[errors > VISIBLE_MSE]) if index in hit_frames else []
    return {
        "loss.damage_mse": float(np.mean(errors_at_losses or [0])),
        "loss.impaired_percent": 100 * float(np.mean(impaired)),
    }
