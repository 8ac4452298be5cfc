"""MSU's CVQAD (Antsiferova et al. 2022). See datasets/cvqad/README.md."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from zoo.adapters.base import Adapter
from zoo.adapters.contents import shared_names
from zoo.adapters.stimuli import Scale, Stimuli
from zoo.features.vmaf_log import vmaf_provenance
from zoo.support.download import Repository
from zoo.table import Labels, Provenance

REPOSITORY = (
    "msu-video-group/MSU_VQM_Compression_Benchmark",
    "c6e66fffdd82a0f4b823681e0307e16b98010ca5",
)
SCORES = "Metric_scores_example.csv"
# One line for all groups keeps the size of a difference, which the groups share. Stretching each
# to the whole scale would call the best of every group excellent.
_SCALE = Scale(0, 7.5)
_USUAL_NAMES = {"y_vmaf_v061": "vmaf", "y_vmaf_neg": "vmaf_neg", "y_ms_ssim": "ms_ssim"}


@dataclass(kw_only=True)
class Cvqad(Adapter):
    name: str = "cvqad"

    def stimuli(self) -> Stimuli:
        published = pd.read_csv(Repository.pinned(*REPOSITORY).fetch() / SCORES)
        group = published["sequence"] + "_" + published["preset"]
        source = published["sequence"].str.replace(r"-(20\d\d|ugc)$", "", regex=True)
        metrics = published.filter(regex=r"^[FN]R ")
        metrics = metrics.set_axis(_metric_columns(metrics.columns), axis=1)
        rows = {
            # `crf` is a target bitrate or a quality setting, by encoder. It only names the encode.
            "stimulus": group + "_" + published["codec"] + "_" + published["crf"].astype(str),
            "test": group,
            "content": shared_names("cvqad", source),
            "score": published["subjective_score"],
            "meta.bitrate_kbps": published["real_bitrate"],
            "meta.width": 1920,
            "meta.height": 1080,
            "meta.codec": published["standard"],
            "vmaf.vmaf.mean": metrics["metric.vmaf"],
            "vmaf.vmaf_neg.mean": metrics["metric.vmaf_neg"],
        }
        return Stimuli(
            pd.concat([pd.DataFrame(rows), metrics], axis=1),
            scale=_SCALE,
            provenance={
                "vmaf": vmaf_provenance("1920x1080"),
                "metric": Provenance("published with CVQAD"),
            },
            labels=Labels("subjective", "viewers' paired comparisons, scaled within each test"),
            notes=[
                f"Scores compare only within each of the {group.nunique()} tests, so figures "
                "that pool the tests mean little."
            ],
        )


def _metric_columns(headers: Iterable[str]) -> list[str]:
    """`NR CLIP-IQA+` is `metric.clip_iqa`. A name that both kinds have ends in `_fr` or `_nr`."""
    words = [re.findall(r"[a-z0-9]+", header.lower()) for header in headers]
    kinds, names = [kind for kind, *_ in words], ["_".join(name) for _, *name in words]
    uses = Counter(names)
    return [
        f"metric.{name}_{kind}" if uses[name] > 1 else f"metric.{_USUAL_NAMES.get(name, name)}"
        for kind, name in zip(kinds, names, strict=True)
    ]
