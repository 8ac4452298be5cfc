"""AVT-VQDB-UHD-1-VD, study 2 (Keller et al. 2026). See datasets/avt_vd/README.md."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import orjson
import pandas as pd

from zoo.adapters.avt import GROUP, UHD_SCREEN
from zoo.adapters.base import Adapter
from zoo.adapters.contents import shared_names
from zoo.adapters.stimuli import Stimuli
from zoo.features.pooling import pool_all
from zoo.features.vmaf_log import read_vmaf_log, vmaf_provenance
from zoo.support.download import Repository
from zoo.table import Provenance

REPOSITORY = f"{GROUP}/AVT-VQDB-UHD-1-VD", "c367a2eab15304cde2d536ebc3cf2159dd3c4a59"
SCORES, REPORTS = "subjective_data/Study_2", "objective_data/Study_2"
# Each rival's report, and the key of its score there.
RIVALS = {
    "p1204_3": ("p1204_3_scores/{}.json", "per_sequence"),
    "avqbits_m0": ("avqbitsm0_scores/{}.json", "per_sequence"),
    "avqbits_m1": ("avqbitsm1_scores/{}.json", "per_sequence"),
    "dover": ("dover_scores/{}.json", "dover"),
    "fast_vqa": ("fastvqa_scores/{}.json", "fastervqa_score"),
    "musiq": ("musiq_scores/{}.json", "mean_musiq"),
    "vila": ("vila_scores/{}.json", "mean_vila"),
    "q_align": ("qalign_scores/{}.mkv.json", "qalign_score"),
}
# The published means lack these viewers, whose PCC with the mean is under 0.75 at that distance.
_SCREENED_OUT = {"3.2H": (11, 29), "4.8H": (17, 27, 37)}
_REPORTED_STATISTICS = {
    "mean_Av_QPBB_non_i": "qp_non_i_mean",
    "iqr_Av_QPBB_non-i": "qp_non_i_iqr",
    "kurtosis_Av_QPBB_non-i": "qp_non_i_kurtosis",
    "iqr_min_QP": "qp_min_iqr",
    "std_max_QP_non-i": "qp_max_non_i_std",
    "1.0_quantil_FrameSize": "bytes_max",
    "std_FrameSize_non-i": "non_i_bytes_std",
    "kurtosis_FrameSize_non-i": "non_i_bytes_kurtosis",
    "kurtosis_Av_Motion": "mv_kurtosis",
    "0.0_quantil_StdDev_MotionX_non-i": "mv_x_std_min",
}
_HIGHEST_QP = 51
_BITS_PER_REPORTED_KBIT = 1024


@dataclass(kw_only=True)
class AvtVd(Adapter):
    name: str = "avt_vd"

    def stimuli(self) -> Stimuli:
        folder = Repository.pinned(*REPOSITORY).fetch()
        scores = pd.read_csv(folder / SCORES / "mos_study_2.csv")
        names, tests = scores["video_name"], scores["rel_distance"]
        columns = {
            "stimulus": names,
            "test": tests,
            "content": shared_names("avt_vd", names.str.replace(r"_\d+p_crf.*", "", regex=True)),
            "score": scores["mos"],
            "ci95": scores["ci"],
            "meta.distance_heights": tests.str.removesuffix("H").astype(float),
            **UHD_SCREEN,
        }
        encodes = {name: _encode(folder / REPORTS, name) for name in names.unique()}
        rows = pd.DataFrame(columns).join(pd.DataFrame.from_dict(encodes, "index"), on="stimulus")
        return Stimuli(
            rows.sort_values(["test", "stimulus"]),
            self._ratings(folder),
            screened_out=_SCREENED_OUT if self.scoring == "published" else {},
            provenance={
                "vmaf": vmaf_provenance("3840x2160@60"),
                "metric": Provenance("published with AVT-VQDB-UHD-1-VD"),
                "bitstream": Provenance("P.1204.3's reports, published with AVT-VQDB-UHD-1-VD"),
            },
            notes=[
                "The reports do not single out I-frames. So the mean QP is that of the other "
                "frames, and the largest frame's size stands in for the I-frames'."
            ],
        )

    def _ratings(self, folder: Path) -> pd.DataFrame:
        raw = pd.read_csv(folder / SCORES / "raw_ratings_study_2.csv")
        return raw[["stimulus", "rating"]].assign(
            test=raw["rel_distance"].astype(str) + "H", viewer=raw["user_ID"]
        )


def _encode(folder: Path, name: str) -> dict[str, Any]:
    reports = {
        rival: orjson.loads((folder / path.format(name)).read_bytes())
        for rival, (path, _) in RIVALS.items()
    }
    series = read_vmaf_log(folder / "vmaf_scores" / f"{name}.json").series
    vmaf = pool_all(series)
    return {
        **_stream(reports["p1204_3"]["features"], frames=len(series["vmaf.vmaf"])),
        **{f"metric.{m}": vmaf[f"vmaf.{m}.mean"] for m in ("vmaf", "vmaf_neg", "vmaf_4k")},
        **{f"metric.{rival}": reports[rival][key] for rival, (_, key) in RIVALS.items()},
        **vmaf,
    }


def _stream(report: dict[str, float], frames: int) -> dict[str, Any]:
    """Metadata and bitstream features, from those that P.1204.3 computed for itself."""
    fps, bits_per_second = report["Framerate"], _BITS_PER_REPORTED_KBIT * report["Bitrate"]
    height = round((report["Resolution"] * 9 / 16) ** 0.5)
    statistics = {name: report[key] for key, name in _REPORTED_STATISTICS.items()}
    total_bytes = bits_per_second / 8 * frames / fps
    statistics |= {
        "qp_mean": statistics["qp_non_i_mean"],
        "qp_by_gop": _HIGHEST_QP * report["quant"],
        "i_bytes_mean": statistics["bytes_max"],
        "non_i_bytes_mean": (total_bytes - statistics["bytes_max"]) / (frames - 1),
    }
    return {
        "meta.bitrate_kbps": bits_per_second / 1000,
        "meta.width": report["Resolution"] / height,
        "meta.height": height,
        "meta.fps": fps,
        "meta.source_fps": fps,
        "meta.codec": "hevc",
        "meta.bit_depth": 10 if report["hevc_10bit"] else 8,
        "meta.duration_s": frames / fps,
        **{f"bitstream.{name}": value for name, value in statistics.items()},
    }
