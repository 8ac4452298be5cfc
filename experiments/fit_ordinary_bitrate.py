"""What bitrate an ordinary encoder needs for a picture: `ordinary_bitrate` of `fusion`'s core.

It encodes each clip over a ladder with x264, and fits the bitrate to what a scan sees. No score
takes part.

python experiments/fit_ordinary_bitrate.py CLIP...
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import lsq_linear

from zoo.extraction import Clip, Settings, extract
from zoo.models.fusion.evidence import Evidence
from zoo.models.fusion.terms import CORE
from zoo.video.decode import Decoder
from zoo.video.encode import Encoding, transcode
from zoo.video.source import Video

RUNGS = {1: (14, 23, 31, 40), 1 / 2: (21, 33), 1 / 4: (26,)}  # CRFs by share of the height
SECONDS = 2
SHRINK = 0.75  # so that a clip's own block grid does not show through


def ladder(clip: Path, folder: Path) -> pd.DataFrame:
    with Decoder(Video(clip)) as decoder:
        height = round(SHRINK * decoder.info.height)
    source, clips = folder / "source.nut", []
    transcode(Video(clip), source, Encoding("lossless", height, seconds=SECONDS))
    for share, crfs in RUNGS.items():
        for crf in crfs:
            path = folder / f"{share:.2f}_{crf}.mp4"
            options = {"crf": str(crf), "preset": "faster"}
            transcode(Video(source), path, Encoding(height=round(share * height), options=options))
            clips.append(Clip(path, source))
    return extract(clips, Settings("scan", vmaf_step=None)).features.assign(clip=clip.name)


def fit(terms: pd.DataFrame, bitrate: np.ndarray) -> np.ndarray:
    """No term may lower the bitrate, so that `fusion` stays monotone."""
    lowest = np.where(terms.columns == "constant", -np.inf, 0)
    return lsq_linear(terms.to_numpy(), bitrate, (lowest, np.inf)).x


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        ladders = [ladder(Path(clip), Path(scratch)) for clip in sys.argv[1:]]
    rows = pd.concat(ladders, ignore_index=True)
    seen = Evidence.of(rows, CORE.constants)
    terms = pd.DataFrame(seen.bitrate_terms())
    errors = np.concatenate(
        [
            terms[own] @ fit(terms[~own], seen.bitrate[~own]) - seen.bitrate[own]
            for own in (rows["clip"] == clip for clip in rows["clip"].unique())
        ]
    )
    print(dict(zip(terms.columns, fit(terms, seen.bitrate).round(3).tolist(), strict=True)))
    print(f"{len(rows)} encodes; for a clip left out it is off by {np.exp(errors.std()):.2f} times")
