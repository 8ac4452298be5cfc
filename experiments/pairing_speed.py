"""What pairing costs beside decoding, and whether its memory stays flat.

    python experiments/pairing_speed.py CLIP [time] [memory]

CLIP is a natural video of 720p or more. Without a choice, both parts run.
"""

import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from itertools import chain, cycle, islice
from pathlib import Path
from typing import TypeVar
from unittest.mock import patch

import numpy as np
from timing import machine, use_one_thread

from zoo.extraction.comparison import Pair, compare_in_one_pass
from zoo.extraction.measurement import Job, Measurement, Step
from zoo.video.decode import Decoder, Frame
from zoo.video.encode import Encoding, transcode, write_video
from zoo.video.scenes import Scene
from zoo.video.source import Video

HEIGHTS = (180, 360, 720)
FPS = 30
T = TypeVar("T")


def plays_needed(video: Path, reference: Path) -> int:
    """Pair the two, and measure nothing."""
    plays = []

    def play(pair: Pair) -> Measurement:
        plays.append(sum(1 for _ in pair.frames()))
        return Measurement()

    compare_in_one_pass(Job(Step("vmaf", {}), Video(video), Video(reference)), play)
    return len(plays)


def cpu_split(video: Path, reference: Path) -> tuple[float, float]:
    """The CPU seconds that one run spends in decoding, and in all else."""
    decoding, frames, enter = 0.0, Decoder.frames, Decoder.__enter__

    def timed(work: Callable[..., T], *arguments: object) -> T:
        nonlocal decoding
        started = time.process_time()
        result = work(*arguments)
        decoding += time.process_time() - started
        return result

    def timed_frames(decoder: Decoder) -> Iterator[Frame]:
        source = frames(decoder)
        while (frame := timed(next, source, None)) is not None:
            yield frame

    with patch.multiple(Decoder, frames=timed_frames, __enter__=lambda self: timed(enter, self)):
        started = time.process_time()
        plays_needed(video, reference)
        return decoding, time.process_time() - started - decoding


def report_time(clip: Path, scratch: Path) -> None:
    print("| Pair | Decoding both | Pairing adds | Passes |\n|---|---|---|---|")
    video, reference = scratch / "encode.mp4", scratch / "reference.mp4"
    for height in HEIGHTS:
        for path, qp in (reference, 16), (video, 30):
            encoding = Encoding(height=height, qp=qp, options={"preset": "superfast"})
            transcode(Video(clip), path, encoding)
        plays = plays_needed(video, reference)  # also compiles and warms
        decoding, pairing = np.median([cpu_split(video, reference) for _ in range(3)], axis=0)
        print(f"| {height}p | {decoding:.2f} s | {pairing / decoding:.0%} | {plays} |", flush=True)


def report_memory(scratch: Path) -> None:
    """Small frames, so that whatever grows with the length stands out."""
    frames = list(Scene(pan=(2, 1), objects=3).frames(128, 72, 2000))
    quick = {"preset": "ultrafast"}
    print("| Minutes | In step | With a slip |\n|---|---|---|")
    for minutes in (1, 10):
        count = minutes * 60 * FPS
        whole, slipped = scratch / "whole.mp4", scratch / "slipped.mp4"
        write_video(whole, islice(cycle(frames), count), FPS, Encoding(qp=20, options=quick))
        parts = islice(cycle(frames), count // 2), islice(cycle(frames), count // 2 + 1, count)
        write_video(slipped, chain(*parts), FPS, Encoding(qp=28, options=quick))
        if minutes == 1:
            plays_needed(slipped, whole)  # compiling would add to the first peak
        peaks = [
            subprocess.check_output([sys.executable, __file__, "peak", video, whole], text=True)
            for video in (whole, slipped)
        ]
        print(f"| {minutes} | {' | '.join(peak.strip() for peak in peaks)} |", flush=True)


def peak_megabytes() -> float:
    """Linux hands a parent's peak on to its child, except in this file."""
    if not (status := Path("/proc/self/status")).exists():
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    line = next(line for line in status.read_text().splitlines() if line.startswith("VmHWM"))
    return int(line.split()[1]) / 1024


def main(clip: str, *parts: str) -> None:
    use_one_thread()
    if clip == "peak":
        plays_needed(*map(Path, parts))
        print(f"{peak_megabytes():.0f} MB")
        return
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        if "time" in parts or not parts:
            report_time(Path(clip), Path(folder))
        if "memory" in parts or not parts:
            report_memory(Path(folder))


if __name__ == "__main__":
    main(*sys.argv[1:])
