"""The INRS audiovisual quality dataset. See datasets/inrs/README.md."""

from dataclasses import dataclass

import pandas as pd

from zoo.adapters.base import Adapter
from zoo.adapters.download import Repository
from zoo.adapters.stimuli import Stimuli
from zoo.table import Labels, Provenance

REPOSITORY = (
    "edipdemirbilek/INRSAudiovisualQualityDataset",
    "6efbf6f02e5e1266ecb73edf679ca25fd6370c76",
)


@dataclass(kw_only=True)
class Inrs(Adapter):
    name: str = "inrs"

    def stimuli(self) -> Stimuli:
        folder = Repository.pinned(*REPOSITORY).fetch() / "MOS"
        # The three files list the stimuli in one order, and only the first names them.
        named, stream, headers = (
            pd.read_csv(folder / f"{name}.csv")
            for name in ("FileNameWithMOS", "BitstreamDataset", "ParametricDataset")
        )
        i_frames = stream[[f"iFrame{index}Size" for index in range(5)]]  # 0 for a lost one
        rows = {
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
        return Stimuli(
            pd.DataFrame(rows),
            provenance=dict.fromkeys(("bitstream", "loss"), Provenance("published with INRS")),
            labels=Labels("subjective", "viewers' ratings of audiovisual quality"),
        )
