"""LIVE-NFLX-II (Bampis et al. 2021). See datasets/live_nflx2/README.md."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.io import loadmat

from zoo.adapters.base import Adapter
from zoo.adapters.contents import shared_names
from zoo.adapters.stimuli import Scale, Stimuli
from zoo.features.pooling import finite_mean, pool_all
from zoo.features.vmaf_log import vmaf_provenance
from zoo.support.download import Repository
from zoo.table import Labels, Provenance

REPOSITORY = "naiwaaa/sit-qoe-prediction", "d9800afec12c8a290ca40cd53bbcefe3bde38b57"
SESSIONS = "datasets/live_netflix_2/mat_files"
_Z_SCORES = Scale(-2, 2)  # the mean is 3, and one deviation is one grade
_SERIES = {"vmaf": "VMAF", "psnr": "PSNR", "ssim": "SSIM", "ms_ssim": "MSSIM"}


@dataclass(kw_only=True)
class LiveNflx2(Adapter):
    name: str = "live_nflx2"

    def stimuli(self) -> Stimuli:
        folder = Repository.pinned(*REPOSITORY).fetch() / SESSIONS
        rows = pd.DataFrame([_session(path) for path in sorted(folder.glob("*.mat"))])
        published = Provenance("published with LIVE-NFLX-II")
        groups = ("metric", "bitstream", "stall", "img_ref", "mov_ref")
        return Stimuli(
            rows.assign(content=shared_names("live_nflx2", rows["content"])),
            scale=_Z_SCORES,
            provenance={"vmaf": vmaf_provenance("1920x1080"), **dict.fromkeys(groups, published)},
            labels=Labels("subjective", "viewers' z-scored ratings of whole streaming sessions"),
        )


def _session(path: Path) -> dict[str, Any]:
    session = loadmat(path, simplify_cells=True)
    fps, stalled = session["frame_rate"], session["is_rebuffered_bool"].astype(bool)
    played = np.count_nonzero(~stalled)
    lengths = np.diff(np.r_[0, session["scene_cuts"], played])
    width, height, qp = (
        np.repeat(session[f"per_segment_encoding_{name}"], lengths).astype(float)
        for name in ("width", "height", "QP")
    )
    initial = np.argmin(stalled)
    vmaf = pool_all({f"vmaf.{name}": session[key] for name, key in _SERIES.items()})
    return {
        "stimulus": session["distorted_mp4_video"],
        "content": session["content_name"],
        "score": session["retrospective_zscored_mos"],
        "meta.bitrate_kbps": session["playout_bitrate"][~stalled].mean(),
        # Geometric means, since quality follows the logarithm of the size.
        "meta.width": np.exp(np.log(width).mean()).round(6),
        "meta.height": np.exp(np.log(height).mean()).round(6),
        "meta.fps": fps,
        "meta.source_fps": fps,
        "meta.codec": "h264",
        "meta.duration_s": played / fps,
        "meta.display_width": session["width"],
        "meta.display_height": session["height"],
        "bitstream.qp_mean": qp.mean(),
        "bitstream.qp_min": qp.min(),
        "bitstream.qp_max": qp.max(),
        "bitstream.size_switches": np.count_nonzero(np.diff(height)),
        "stall.count": np.count_nonzero(stalled[1:] & ~stalled[:-1]),
        "stall.seconds": np.count_nonzero(stalled[initial:]) / fps,
        "stall.initial_seconds": initial / fps,
        "img_ref.si.mean": session["content_spatial_information"],
        "mov_ref.ti.mean": session["content_temporal_information"],
        "metric.vmaf": vmaf["vmaf.vmaf.mean"],
        "metric.st_rred": finite_mean(session["STRRED"]),
        **vmaf,
    }
