"""LIVE's image database, release 2, rebuilt in part. See datasets/live_stills/README.md."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from math import ceil
from pathlib import Path

import cv2
import numpy as np
import pandas as pd
from PIL import Image

from zoo.adapters.base import Adapter
from zoo.adapters.contents import shared_names
from zoo.adapters.rebuilding import rebuilt
from zoo.adapters.stimuli import Scale, Stimuli
from zoo.adapters.toyama import listed_scores
from zoo.support.download import Repository
from zoo.table import Labels

PICTURES = "jiaxi-jiang/FBCNN", "54d1831927506b3247e2d4d245abb4f4dab1a1cd"
STRENGTHS = Path(__file__).with_suffix(".csv")
"""By kind and number: JPEG's quality, the blur's sigma, or the noise's deviation over 255."""
SCALE = Scale(worst=112, best=-3)
"""The realigned DMOS has no fixed ends, so these are its extremes, rounded outwards."""
DISTANCE_IN_PIXELS = 2.25 * 768
"""The viewers sat 2 to 2.5 heights from screens of 768 rows."""


@dataclass(kw_only=True)
class LiveStills(Adapter):
    name: str = "live_stills"
    features: Sequence[str] = ("scan", "look", "vmaf", "lpips")
    display: str | None = "native"

    def stimuli(self) -> Stimuli:
        listed = listed_scores("LIVE")
        numbers = listed["dis_img_path"].str.extract(r"img(\d+)")[0].astype(int)
        rows = listed.assign(kind=listed["dis_type"], number=numbers).merge(pd.read_csv(STRENGTHS))
        contents = rows["ref_img_path"].str.extract(r"(\w+)\.bmp")[0]
        sources = "testsets/LIVE1_color/" + contents.replace("lighthouse", "lighthouse3") + ".bmp"
        folder = Repository.pinned(*PICTURES).fetch(sources)
        references = [folder / source for source in sources]
        makers = {
            f"{row.kind}_{row.number}.{'jpg' if row.kind == 'jpeg' else 'png'}": partial(
                _spoil, reference, row.kind, row.strength, row.number
            )
            for row, reference in zip(rows.itertuples(), references, strict=True)
        }
        widths, heights = np.transpose(list(map(_size, references)))
        columns = {
            "stimulus": list(makers),
            "content": shared_names("live_stills", contents),
            "score": rows["score"],
            "video": rebuilt(makers),
            "reference": references,
            "meta.display_width": widths,
            "meta.display_height": heights,
            "meta.distance_heights": DISTANCE_IN_PIXELS / heights,
        }
        return Stimuli(
            pd.DataFrame(columns),
            scale=SCALE,
            labels=Labels(description="viewers' DMOS"),
            notes=["The pictures were rebuilt from their references and the published strengths."],
            left_out={"of JPEG 2000, which cannot be rebuilt": len(listed) - len(rows)},
        )


def _size(path: Path) -> tuple[int, int]:
    with Image.open(path) as picture:
        return picture.size


def _spoil(source: Path, kind: str, strength: float, seed: int, target: Path) -> None:
    with Image.open(source) as original:
        if kind == "jpeg":
            original.save(target, quality=round(strength), subsampling=2)
            return
        levels = np.asarray(original, np.float64)
    if kind == "gblur":
        taps = ceil(6 * strength) | 1
        spoiled = cv2.GaussianBlur(levels, (taps, taps), strength, borderType=cv2.BORDER_CONSTANT)
    else:
        spoiled = levels + np.random.default_rng(seed).normal(0, 255 * strength, levels.shape)
    Image.fromarray(np.rint(spoiled).clip(0, 255).astype(np.uint8)).save(target, compress_level=1)
