"""The INRS audiovisual quality dataset. See datasets/inrs/README.md."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from zoo.adapters.base import Adapter
from zoo.adapters.stimuli import Stimuli
from zoo.support.download import Repository
from zoo.table import Labels, Provenance

REPOSITORY = (
    "edipdemirbilek/INRSAudiovisualQualityDataset",
    "6efbf6f02e5e1266ecb73edf679ca25fd6370c76",
)
RATED_VIDEOS = "OutputVideoFiles/videos"
# The master is not published, so the best encode from before the loss stands in for it.
BEST_ENCODE = (
    "SourceVideoFiles/VideoFiles/"
    "ntia_HeadShoulders-Female15_h264_720p_baseline_fps25_q23_nr999_amrwb_m08.3gp"
)


@dataclass(kw_only=True)
class Inrs(Adapter):
    """With `videos`, those are downloaded and measured, and a stimulus without one is left out."""

    name: str = "inrs"
    videos: bool = False
    features: Sequence[str] = ("scan", "look")
    display: str | None = "native"
    vmaf_step: int | None = None

    def stimuli(self) -> Stimuli:
        folder = Repository.pinned(*REPOSITORY).fetch() / "MOS"
        # The three files list the stimuli in one order, and only the first names them.
        named, stream, headers = (
            pd.read_csv(folder / f"{name}.csv")
            for name in ("FileNameWithMOS", "BitstreamDataset", "ParametricDataset")
        )
        i_frames = stream[[f"iFrame{index}Size" for index in range(5)]]  # 0 for a lost one
        columns = {
            "stimulus": named["GeneralFileName"],
            "content": "ntia_HeadShoulders-Female15",
            "score": named["MOS"],
            "meta.bitrate_kbps": stream["VideoBitRate"] / 1000,
            "meta.width": 1280,
            "meta.height": 720,
            "meta.fps": stream["VideoFrameRate"],
            "meta.codec": "h264",
            "meta.duration_s": headers["VideoDuration"] / 1000,
            "bitstream.qp_mean": stream["QP"],
            "bitstream.gop_mean": headers["KeyInt"],
            "bitstream.i_bytes_mean": i_frames.where(i_frames > 0).mean(axis=1),
            "bitstream.non_i_bytes_mean": (headers["VideoStreamSize"] - i_frames.sum(axis=1))
            / stream["pFrameCount"],
            "loss.percent": stream["VideoPacketLossRate"],
            "loss.packets": headers["VideoPacketsLost"],
            "loss.audio_percent": stream["AudioPacketLossRate"],
        }
        rows, notes = pd.DataFrame(columns), []
        if self.videos:
            rows = _with_videos(rows)
            notes.append("The best encode stands in for the reference, which is not published.")
        return Stimuli(
            rows,
            notes=notes,
            left_out={"with videos of over 4 MiB": len(named) - len(rows)},
            provenance=dict.fromkeys(("bitstream", "loss"), Provenance("published with INRS")),
            labels=Labels("subjective", "viewers' ratings of audiovisual quality"),
        )


def _with_videos(rows: pd.DataFrame) -> pd.DataFrame:
    folder = Repository.pinned(*REPOSITORY, "INRS-videos").fetch()
    videos = rows["stimulus"].map(lambda name: folder / RATED_VIDEOS / f"{name}.3gp")
    screen = {"meta.display_width": 1280, "meta.display_height": 720}
    rows = rows.assign(video=videos, reference=folder / BEST_ENCODE, **screen)
    return rows[[video.is_file() for video in videos]]
