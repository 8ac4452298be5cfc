"""The ETRI-LIVE space-time subsampled database. See datasets/etri_live/README.md."""

from dataclasses import dataclass

import pandas as pd

from zoo.adapters.base import Adapter
from zoo.adapters.contents import shared_names
from zoo.adapters.stimuli import Scale, Stimuli
from zoo.errors import require_choice
from zoo.support.download import Repository
from zoo.table import Provenance

REPOSITORY = "daelee711/ETRI-LIVE_STSVQ", "4457f6b16fe7819b01bdf4bcc8943e9f24364d8c"
_SCALES = {"mos": Scale(0, 100), "dmos": Scale(100, 0)}


@dataclass(kw_only=True)
class EtriLive(Adapter):
    name: str = "etri_live"
    score: str = "mos"

    def stimuli(self) -> Stimuli:
        require_choice("dataset.score", self.score, _SCALES)
        folder = Repository.pinned(*REPOSITORY).fetch() / "subjective_scores"
        videos, scores = (
            pd.read_csv(folder / f"ETRI-LIVE_{n}.csv") for n in ("videoInfo", self.score.upper())
        )
        videos = videos.merge(scores, on="videoName", how="left", validate="1:1")
        names, height = videos["videoName"], videos["processedSpatialResolution"]
        rows = {
            "stimulus": names,
            "content": shared_names("etri_live", names.str.replace(r"_\d+p_.*", "", regex=True)),
            "score": videos[self.score.upper()],
            "meta.bitrate_kbps": 1000 * videos["bitrate"],
            "meta.width": height * 16 / 9,
            "meta.height": height,
            "meta.fps": videos["sourceFrameRate"] * videos["processedFrameRateRatio"],
            "meta.source_fps": videos["sourceFrameRate"],
            "meta.codec": "hevc",
            "meta.bit_depth": 10,
            "meta.display_width": 3840,
            "meta.display_height": 2160,
            "bitstream.qp_mean": names.str.extract(r"_q_(\d+)$")[0].astype(float),
        }
        provenance = {"bitstream": Provenance("the encoder's setting, published with ETRI-LIVE")}
        return Stimuli(pd.DataFrame(rows), scale=_SCALES[self.score], provenance=provenance)
