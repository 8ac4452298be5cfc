"""How near the VMAF that `zoo predict` estimates is to libvmaf's on every frame.

    python experiments/vmaf_estimate.py FOLDER CLIP...

Each clip is taken at its own size and at 1080p, and every second one at 2160p too. The pairs are
made in FOLDER, and kept for the next run. The truth is libvmaf on the decoded files, with none of
zoo's pairing or sampling.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from itertools import islice
from pathlib import Path

import av
import numpy as np

import zoo
from zoo.extraction.libvmaf import Meter
from zoo.video.encode import Encoding, write_video

MOST_FRAMES = {None: 300, 1080: 250, 2160: 150}
ENCODINGS = [
    Encoding(options={"crf": "27", "preset": "veryfast"}),
    Encoding("hevc", options={"crf": "33", "preset": "ultrafast"}),
    Encoding(gop=30, options={"crf": "36", "preset": "veryfast"}),
]
LOSSLESS_TO_THE_EYE = Encoding(options={"crf": "10", "preset": "ultrafast"})


def write(source: Path, target: Path, height: int | None, encoding: Encoding) -> Path:
    if not target.exists():
        with av.open(str(source)) as container:
            stream = container.streams.video[0]
            size = (height * 16 // 9, height) if height else (stream.width, stream.height)
            frames = islice(container.decode(stream), MOST_FRAMES[height])
            scaled = (each.reformat(*size, "yuv420p", interpolation="BICUBIC") for each in frames)
            write_video(target, scaled, float(stream.average_rate), encoding)
    return target


def errors(folder: Path, clip: Path, height: int | None, turn: int) -> list[float]:
    """Of `fusion`'s VMAF and of `--model vmaf`, for one encode."""
    name = f"{clip.stem}_{height or 'own'}"
    reference = write(clip, folder / f"{name}_{turn}_reference.mp4", height, LOSSLESS_TO_THE_EYE)
    encode = write(reference, folder / f"{name}_{turn}.mp4", height, ENCODINGS[turn])
    with av.open(str(encode)) as ours, av.open(str(reference)) as theirs, Meter() as meter:
        for frames in zip(ours.decode(video=0), theirs.decode(video=0), strict=True):
            meter.add(*frames)
        truth = meter.finish()["vmaf.vmaf"].mean()
    found = [zoo.score(encode, reference, model, jobs=1)[0].vmaf for model in ("fusion", "vmaf")]
    print(f"{encode.name}: {truth:.2f}, estimated as {found[0]:.2f}", flush=True)
    return [each - truth for each in found]


if __name__ == "__main__":
    folder, *clips = (Path(path).resolve() for path in sys.argv[1:])
    folder.mkdir(exist_ok=True)
    cases = {
        None: [(clip, turn) for clip in clips for turn in range(3)],
        1080: [(clip, (n + turn) % 3) for n, clip in enumerate(clips) for turn in range(2)],
        2160: [(clip, (n + turn) % 3) for n, clip in enumerate(clips[::2]) for turn in range(2)],
    }
    with ProcessPoolExecutor() as pool:
        for height, own in cases.items():
            running = [pool.submit(errors, folder, clip, height, turn) for clip, turn in own]
            found = np.array([each.result() for each in running])
            figures = found.mean(axis=0), np.sqrt((found**2).mean(axis=0)), abs(found).max(axis=0)
            print(f"{height or 'Own size'}, {len(own)} pairs. Mean error, RMS, largest:")
            print(*(np.round(each, 2) for each in figures), flush=True)
