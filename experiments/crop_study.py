"""Göring et al.'s study of the centre crop (their V-D), on a ladder with proxy scores.

    python experiments/crop_study.py CLIPS_FOLDER

The sources are brought to 720p, so 720 is the whole frame. Scores are 1 + 4 · VMAF / 100 of the
whole frame; figures are PCCs on unseen contents, the mean of three seeds.
"""

import sys
import time
from pathlib import Path

import numpy as np
from clips import clean_sources
from timing import machine, use_one_thread

import zoo
from zoo.extraction.measurement import Job
from zoo.extraction.settings import Settings
from zoo.extraction.worker import measure
from zoo.video.source import Video

MODELS = ("nofu", "hyfu", "fume", "hyfr")
LADDER = {
    "codecs": ["h264", "vp9"],
    "bitrates_kbps": [150, 400, 1000, 3000],
    "heights": [240, 360, 720],
    "per_source": 8,
    "features": ["hyfr", "nofu"],
}


def seconds_for_nofu(source: Path, crop: int | None) -> float:
    started = time.process_time()
    measure(Job(Settings("nofu", "native", crop).steps()[0], Video(source)))
    return time.process_time() - started


if __name__ == "__main__":
    sources = clean_sources(Path(sys.argv[1]), 1280, 720, 10)
    use_one_thread()
    seconds_for_nofu(sources[0], 360)
    whole = sum(seconds_for_nofu(source, None) for source in sources)
    print(machine(), "\ncrop  time ", *(f"{model:6}" for model in MODELS))
    for crop in (240, 360, 480, None):
        table = zoo.load_table("ladder", sources=str(sources[0].parent), crop=crop, **LADDER)
        figures = [
            np.mean(
                [
                    zoo.evaluate(
                        zoo.make_model(m, seed=s, n_trees=60), table, mapping="linear", seed=s
                    ).metrics["pcc"]
                    for s in range(3)
                ]
            )
            for m in MODELS
        ]
        share = sum(seconds_for_nofu(source, crop) for source in sources) / whole
        print(f"{crop or 'none':<6}{share:.2f} ", *(f"{pcc:.3f} " for pcc in figures), flush=True)
