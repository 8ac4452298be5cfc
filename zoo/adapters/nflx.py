"""The Netflix public dataset (Li et al. 2016). See datasets/nflx/README.md."""

from dataclasses import dataclass

import pandas as pd

from zoo.adapters.base import Adapter
from zoo.adapters.contents import shared_names
from zoo.adapters.stimuli import Scale, Stimuli
from zoo.features.vmaf_log import vmaf_provenance
from zoo.support.download import Repository
from zoo.table import Labels, Provenance

REPOSITORY = "Jasmine216/Project_vmaf", "60b31d208600806939103dfbe41216f98c56628e"
RESULTS = "results_CSV/result_original_VMAF.csv"
FEATURES = ("adm2", "motion2", *(f"vif_scale{scale}" for scale in range(4)))
# A reference has 100, and an encode that viewers liked better has more.
_SCALE = Scale(0, 110)
# The names give only the height. Netflix's ladder of the time stored its low rungs narrow.
_WIDTHS = {288: 384, 384: 512, 480: 720, 720: 1280, 1080: 1920}


@dataclass(kw_only=True)
class Nflx(Adapter):
    name: str = "nflx"

    def stimuli(self) -> Stimuli:
        results = pd.read_csv(Repository.pinned(*REPOSITORY).fetch() / RESULTS)
        is_reference = results["dis_name"] == results["ref_name"]
        encodes = results[~is_reference]
        source = encodes["ref_name"].str.extract(r"(?P<name>.+)_(?P<fps>\d+)fps")
        rung = encodes["dis_name"].str.extract(r"_(?P<height>\d+)_(?P<kbps>\d+)\.yuv").astype(int)
        names, repeated = encodes["dis_name"], encodes["dis_name"].duplicated()
        rows = {
            "stimulus": names.mask(repeated, "repeat_of_" + names),
            "content": shared_names("nflx", source["name"]),
            "score": encodes["DMOS"],
            "meta.bitrate_kbps": rung["kbps"],
            "meta.width": rung["height"].map(_WIDTHS),
            "meta.height": rung["height"],
            "meta.fps": source["fps"].astype(float),
            "meta.source_fps": source["fps"].astype(float),
            "meta.codec": "h264",
            "meta.device": "tv",
            "meta.display_width": 1920,
            "meta.display_height": 1080,
            "meta.distance_heights": 3,
            "metric.vmaf": encodes["VMAF_score"],
            "vmaf.vmaf.mean": encodes["VMAF_score"],
            **{f"vmaf.{name}.mean": encodes[f"VMAF_feature_{name}_score"] for name in FEATURES},
        }
        return Stimuli(
            pd.DataFrame(rows),
            scale=_SCALE,
            provenance={
                "vmaf": vmaf_provenance("1920x1080"),
                "metric": Provenance("published with the Netflix public dataset"),
            },
            labels=Labels("subjective", "viewers' DMOS, which rises with quality"),
            notes=[
                f"Left out the {is_reference.sum()} references, whose DMOS is 100 by definition.",
                f"The published results repeat {repeated.sum()} rows in place of other encodes. "
                "They are kept, named repeat_of_….",
                "VMAF was developed on these contents, which favours it here.",
            ],
        )
