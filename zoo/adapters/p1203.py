"""The open dataset of ITU-T P.1203, from P.NATS phase 1. See datasets/p1203/README.md."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import yaml

from zoo.adapters.base import Adapter
from zoo.adapters.stimuli import Stimuli
from zoo.support.download import Repository
from zoo.table import Labels, Provenance

REPOSITORY = "itu-p1203/open-dataset", "972406b55598d8d8b96cb7838e56e8b897ec2a56"
_PER_SECOND = {
    "bitrate_kbps_segment_size": "meta.bitrate_kbps",
    "coding_width": "meta.width",
    "coding_height": "meta.height",
    "framerate": "meta.fps",
    "display_width": "meta.display_width",
    "display_height": "meta.display_height",
    "i_sizes_average": "bitstream.i_bytes_mean",
    "noni_sizes_average": "bitstream.non_i_bytes_mean",
}


@dataclass(kw_only=True)
class P1203(Adapter):
    name: str = "p1203"

    def stimuli(self) -> Stimuli:
        folder = Repository.pinned(*REPOSITORY).fetch()
        scores, ratings = (
            _keyed(folder / "subjective_scores" / f"{n}.csv") for n in ("mos", "ratings")
        )
        rows = scores.rename(
            columns={"mos": "score", "n": "n_ratings", "ci": "ci95", "context": "meta.device"}
        )
        rows["content"] = rows["stimulus"].str.rpartition("_")[0].map(_contents(folder))
        rows["meta.codec"] = "h264"
        stalls = [_stalls(folder, *row) for row in rows[["stimulus", "meta.device"]].to_numpy()]
        rows = (
            rows.drop(columns="sd").join(_streams(folder), on="stimulus").join(pd.DataFrame(stalls))
        )
        return Stimuli(
            rows,
            ratings.rename(columns={"subject": "viewer"}),
            provenance=dict.fromkeys(
                ("bitstream", "stall"), Provenance("published with P.1203's open dataset")
            ),
            labels=Labels("subjective", "viewers' ratings of whole audiovisual streams"),
        )


def _keyed(path: Path) -> pd.DataFrame:
    rows = pd.read_csv(path).rename(columns={"pvs_id": "stimulus"})
    return rows.assign(test=rows["stimulus"].str[:4] + "_" + rows["context"])


def _contents(folder: Path) -> dict[str, str]:
    """The databases reuse source numbers for other videos; the configs' hashes tell them apart."""
    first_name: dict[str, str] = {}
    contents = {}
    for path in sorted((folder / "test_configs").glob("*.yaml")):
        for source, digest in yaml.safe_load(path.read_text("utf-8"))["srcList"].items():
            name = f"{path.name[:4]}_{source}"
            contents[name] = first_name.setdefault(digest, name)
    return contents


def _streams(folder: Path) -> pd.DataFrame:
    """Geometric means over the seconds, since quality follows the logarithm of each."""
    seconds = [pd.read_csv(folder / "features" / f"features_mode{mode}.csv") for mode in (0, 1)]
    means = []
    for table in seconds:
        values = table.set_index("pvs_id").filter(list(_PER_SECOND))
        means.append(values.where(values > 0).apply(np.log).groupby("pvs_id").mean().apply(np.exp))
    streams = means[0].combine_first(means[1]).round(6).rename(columns=_PER_SECOND)
    return streams.assign(**{"meta.duration_s": seconds[0].groupby("pvs_id").size()})


def _stalls(folder: Path, stimulus: str, device: str) -> dict[str, float]:
    session = json.loads((folder / "mode0" / f"046-{stimulus}-{device}-input.json").read_bytes())
    events = [(start, seconds) for start, seconds in session["I23"]["stalling"] if seconds]
    return {
        "stall.count": sum(start > 0 for start, _ in events),
        "stall.seconds": sum(seconds for start, seconds in events if start > 0),
        "stall.initial_seconds": sum(seconds for start, seconds in events if start == 0),
    }
