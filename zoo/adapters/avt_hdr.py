"""AVT-VQDB-UHD-1-HDR (Rao, Herb, Takala, Ahmed and Raake 2024). See datasets/avt_hdr/README.md."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from zoo.adapters.avt import GROUP, UHD_SCREEN
from zoo.adapters.base import Adapter
from zoo.adapters.stimuli import Stimuli
from zoo.features.pooling import pool_all
from zoo.features.vmaf_log import read_vmaf_log, vmaf_provenance
from zoo.support.download import Repository
from zoo.table import Provenance

REPOSITORY = f"{GROUP}/AVT-VQDB-UHD-1-HDR", "3be5c8d47dc340e103ebe60f1ccaa2623f328916"
FPS = 60
_NAME = r"(?P<width>\d+)_(?P<height>\d+)_(?P<kbps>\d+)K_(?P<codec>[a-z\d]+)_(?P<content>.+)\.mkv"


@dataclass(kw_only=True)
class AvtHdr(Adapter):
    name: str = "avt_hdr"

    def stimuli(self) -> Stimuli:
        folder = Repository.pinned(*REPOSITORY).fetch()
        scores = pd.read_csv(folder / "subjective_scores" / "mos_ci.csv")
        is_original = scores["stimuli_file"].str.contains("_original_")
        encodes = scores[~is_original]
        names = encodes["stimuli_file"]
        named = names.str.extract(_NAME)
        logs = [read_vmaf_log(folder / "vmaf_scores" / f"{Path(n).stem}.json") for n in names]
        vmaf = pd.DataFrame([pool_all(log.series) for log in logs], names.index)
        columns = {
            "stimulus": names,
            "content": named["content"],
            "score": encodes["mos"],
            "ci95": encodes["ci"],
            "meta.bitrate_kbps": named["kbps"].astype(float),
            "meta.width": named["width"].astype(int),
            "meta.height": named["height"].astype(int),
            "meta.fps": FPS,
            "meta.source_fps": FPS,
            "meta.codec": named["codec"],
            "meta.duration_s": [len(log.series["vmaf.vmaf"]) / FPS for log in logs],
            "meta.bit_depth": 10,
            "meta.transfer": "pq",
            **UHD_SCREEN,
            "metric.vmaf": vmaf["vmaf.vmaf.mean"],
        }
        return Stimuli(
            pd.DataFrame(columns).join(vmaf),
            provenance={
                "vmaf": vmaf_provenance("3840x2160@60"),
                "metric": Provenance("published with AVT-VQDB-UHD-1-HDR"),
            },
            notes=[
                f"Left out the {is_original.sum()} originals, which have no log and no bitrate.",
                "The bitrates are the encoders' targets, from the files' names.",
            ],
        )
