"""Three sets of users' videos, with the features that Tu et al. (2021) published for them.

See the cards of `konvid`, `live_vqc` and `youtube_ugc` in datasets/.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np
import pandas as pd
from scipy.io import loadmat

from zoo.adapters.base import Adapter
from zoo.adapters.stimuli import Scale, Stimuli
from zoo.support.download import Repository
from zoo.table import Provenance

BENCHMARK = "vztu/BVQA_Benchmark", "8c307b41c40cfba8411fd11e2595f2f905e043a8"
VIDEVAL = "vztu/VIDEVAL", "8a86166bb9a9c8fc5e5eac5db7a77771cf576947"
_PUBLISHED = Provenance("published by Tu et al., from MATLAB")


@dataclass(kw_only=True)
class _UsersVideos(Adapter):
    prefix: ClassVar[str]
    """Of the dataset's files."""
    headers: ClassVar[dict[str, str]]
    """Those of its metadata that name and score a video, with what they are."""
    scale: ClassVar[Scale] = Scale()

    def stimuli(self) -> Stimuli:
        listing, brisque = (
            f"data/{self.prefix}_{n}" for n in ("metadata.csv", "BRISQUE_feats.mat")
        )
        videval = f"features/{self.prefix}_VIDEVAL_feats.mat"
        folder = Repository.pinned(*BENCHMARK).fetch([listing, brisque])
        videos = pd.read_csv(folder / listing)
        matrices = [
            _matrix(folder / brisque, "brisque.f{:02d}.mean"),
            _matrix(Repository.pinned(*VIDEVAL).fetch([videval]) / videval, "videval.f{:02d}"),
        ]
        # The matrices have no names. Their rows are in the order of the metadata's.
        features = pd.concat([matrix.set_axis(videos.index) for matrix in matrices], axis=1)
        rows = videos[list(self.headers)].rename(columns=self.headers)
        metadata = {
            "meta.bitrate_kbps": videos["bitrate"] / 1000,
            "meta.width": videos["width"],
            "meta.height": videos["height"],
            "meta.fps": videos["framerate"],
            "meta.duration_s": videos["nb_frames"] / videos["framerate"],
        }
        known = pd.DataFrame(metadata).dropna(axis=1, how="all")
        notes = []
        if gaps := features.isna().any(axis=1).sum():
            notes.append(
                f"{gaps} of {len(rows)} videos have published features that are not finite. "
                "Those are null."
            )
        return Stimuli(
            pd.concat([rows.assign(content=rows["stimulus"]), known, features], axis=1),
            scale=self.scale,
            provenance=dict.fromkeys(("brisque", "videval"), _PUBLISHED),
            notes=notes,
        )


@dataclass(kw_only=True)
class Konvid(_UsersVideos):
    name: str = "konvid"
    prefix = "KONVID_1K"
    headers: ClassVar = {"flickr_id": "stimulus", "mos": "score"}


@dataclass(kw_only=True)
class LiveVqc(_UsersVideos):
    name: str = "live_vqc"
    prefix = "LIVE_VQC"
    headers: ClassVar = {"File": "stimulus", "MOS": "score"}
    scale = Scale(0, 100)


@dataclass(kw_only=True)
class YoutubeUgc(_UsersVideos):
    name: str = "youtube_ugc"
    prefix = "YOUTUBE_UGC"
    headers: ClassVar = {
        "vid": "stimulus",
        "MOSFull": "score",
        "stdFull": "std",
        "x_Subjects": "n_ratings",
    }


def _matrix(path: Path, column: str) -> pd.DataFrame:
    values = loadmat(path)["feats_mat"]
    return pd.DataFrame(np.where(np.isfinite(values), values, np.nan)).rename(columns=column.format)
