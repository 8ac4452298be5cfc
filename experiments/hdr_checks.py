"""`fusion`'s correction for HDR against viewers, and how PQ and HLG scale the measures of damage.

python experiments/hdr_checks.py [CLIP...]
"""

import sys
from copy import copy
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from hdr_pairs import CODED, LOSSLESS, SHORT, converted, ffmpeg

import zoo
from zoo.extraction import Clip, Settings, extract
from zoo.models.fusion.evidence import Evidence
from zoo.models.fusion.table import fit_table
from zoo.models.fusion.term_curves import Scored
from zoo.models.fusion.terms import HDR, TERMS
from zoo.prediction.registry import SHIPPED

# Each edit, with the measure that it moves.
EDITS = {
    "vmaf": "scale=iw/2:ih/2,scale=2*iw:2*ih",
    "tone": "eq=brightness=0.1",
    "noise": "noise=c0s=15:c0f=t",
    "tint": "hue=h=25",
}


def against_viewers() -> None:
    """The rest of the shipped model has seen no HDR, so only the correction is fitted anew."""
    shipped, rows = zoo.load_model(SHIPPED / "fusion"), zoo.load_table("avt_hdr").rows
    model, mos = shipped.estimator, rows["mos"].to_numpy()
    as_sdr, held_out = model.predict(rows.drop(columns="meta.transfer")), np.empty(len(rows))
    for content in rows["content"].unique():
        own = (rows["content"] == content).to_numpy()
        other, seen = copy(model), Evidence.of(rows[~own], model.constants_)
        scored = Scored(model.core, seen, model.core.score(seen))
        other.terms_ = fit_table(TERMS, scored, mos[~own], rows[~own])
        held_out[own], power = other.predict(rows[own]), other.term(HDR)["constants"]["power"]
        error = (held_out - mos)[own].mean()
        print(f"{content} left out: power {power:.2f}, mean error {error:+.2f}")
    predictions = {
        "uncorrected": as_sdr,
        "one content out": held_out,
        "fitted": model.predict(rows),
    }
    for name, predicted in predictions.items():
        scales = 1 if name == "uncorrected" else model.error_scales(rows)
        ends, errors = shipped.interval.around(predicted, scales), predicted - mos
        print(
            f"{name:16}PCC {np.corrcoef(predicted, mos)[0, 1]:.3f}, RMSE "
            f"{np.sqrt((errors**2).mean()):.2f}, mean error {errors.mean():+.2f}, within the "
            f"interval {rows['mos'].between(ends['low'], ends['high']).mean():.0%}"
        )


def measures(clip: Path, folder: str) -> list[dict]:
    """Of the same edits of the same light, in each transfer."""
    reference, rows = ffmpeg(clip, SHORT, "SDR", f"{folder}/reference", LOSSLESS), []
    edited = [ffmpeg(reference, own, "SDR", f"{folder}/{n}", CODED) for n, own in EDITS.items()]
    for space in ("SDR", "PQ", "HLG"):
        master, *videos = (
            ffmpeg(path, converted(space), space, f"{folder}/{path.stem}_{space}", LOSSLESS)
            for path in (reference, *edited)
        )
        found = extract([Clip(video, master) for video in videos], Settings("scan")).features
        own = {name: found[f"scan.{name}.mean"][row] for row, name in enumerate(EDITS)}
        rows.append({"space": space, **own})
    return rows


if __name__ == "__main__":
    against_viewers()
    rows = []
    for clip in sys.argv[1:]:
        with TemporaryDirectory() as folder:
            rows += measures(Path(clip), folder)
    if rows:
        means = pd.DataFrame(rows).groupby("space").mean()
        print(means.round(2), "SDR's over each:", (means.loc["SDR"] / means).round(2), sep="\n")
