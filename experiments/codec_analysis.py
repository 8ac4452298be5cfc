"""How well the codec analysis recovers the encoder's choices, on clips that set no constant.

    python experiments/codec_analysis.py CLIPS_FOLDER

The truth comes from the bitstream and the source. Deblocking is on, as it is by default.
"""

import os
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from clips import TRAINING_CLIPS, clean_sources
from joblib import Parallel, delayed

from zoo.extraction import Clip, Settings, extract
from zoo.features.image import psnr
from zoo.video.decode import Decoder
from zoo.video.encode import Encoding, transcode
from zoo.video.picture import stored_luma
from zoo.video.source import Video

CONSTANT = {"x264-params": "ipratio=1"}  # otherwise I-frames get 3 less than the QP asked for
ENCODINGS = [
    *(
        ("constant", Encoding(qp=qp, gop=gop, options=CONSTANT))
        for qp, gop in zip(range(24, 45, 4), (12, 15, 16, 20, 24, 25), strict=True)
    ),
    *(
        ("without 8x8", Encoding(qp=qp, gop=15, options=CONSTANT | {"profile": "main"}))
        for qp in (26, 34, 42)
    ),
    ("defaults", Encoding()),
    *(("variable", Encoding(options={"crf": str(crf), "g": "35"})) for crf in (18, 28, 33)),
    *(
        ("mpeg2", Encoding("mpeg2", qp=qp, gop=gop))
        for qp, gop in ((2, 12), (5, 15), (12, 18), (28, 15))
    ),
    ("mpeg2", Encoding("mpeg2", bitrate_kbps=600, gop=15)),
    *(
        ("other", Encoding(codec, qp=qp, gop=16))
        for codec, qp in (("hevc", 26), ("hevc", 38), ("vp9", 35), ("av1", 35))
    ),
]


def true_psnr(video: Path, source: Path) -> list[float]:
    with Decoder(Video(video)) as ours, Decoder(Video(source)) as theirs:
        pairs = zip(ours.frames(), theirs.frames(), strict=True)
        return [
            psnr(*(stored_luma(f.image).astype(np.float32) for f in pair), 100) for pair in pairs
        ]


def measure(sources: list[Path], scratch: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    cases = [(source, kind, encoding) for source in sources for kind, encoding in ENCODINGS]
    paths = [scratch / f"{index}.mp4" for index in range(len(cases))]
    Parallel(-1, prefer="threads")(
        delayed(transcode)(Video(source), path, encoding)
        for (source, _, encoding), path in zip(cases, paths, strict=True)
    )
    found = extract([Clip(path) for path in paths], Settings("codec,bitstream"), per_frame=True)
    if found.errors:
        raise SystemExit(found.errors)
    known = pd.DataFrame(
        [(s.stem, kind, e.codec, e.gop) for s, kind, e in cases],
        columns=["clip", "kind", "codec", "gop"],
    )
    frames = [
        found.frames[i].assign(kind=kind, psnr=true_psnr(paths[i], source))
        for i, (source, kind, _) in enumerate(cases)
    ]
    return known.join(found.features), pd.concat(frames)


def report(videos: pd.DataFrame, frames: pd.DataFrame) -> None:
    def share(label: str, right: pd.Series) -> None:
        print(f"{label:64}{right.mean():.1%} of {len(right)}")

    def rmse(label: str, rows: pd.DataFrame, column: str) -> None:
        errors = (rows[column] - rows["bitstream.qp"]).dropna()
        print(f"{label:64}{np.sqrt(np.mean(errors**2)):.2f} over {len(errors)} of {len(rows)}")

    intra, constant = frames[frames["bitstream.type"] == 1], ["constant", "without 8x8"]
    for label, kinds in (
        ("constant QP 24 to 44", constant),
        ("x264's defaults", ["defaults"]),
        ("CRF 18 to 33", ["variable"]),
    ):
        rmse(f"I-frame QP, RMSE, {label}", intra[intra["kind"].isin(kinds)], "codec_h264.qp")
        rmse(
            "  by the paper's response alone",
            intra[intra["kind"].isin(kinds)],
            "codec_h264.response_qp",
        )
    rmse("MPEG-2 I-frame scale, RMSE", intra[intra["kind"] == "mpeg2"], "codec_mpeg2.qs_mean")
    fixed = videos[videos["kind"].isin([*constant, "mpeg2"])]
    share("Fixed GOP size found", fixed["codec.gop"] == fixed["gop"])
    share("  by equation 17 on our confidence", fixed["codec.gop_periodic"] == fixed["gop"])
    share("  the same with an offset", fixed["codec.gop_periodic_shifted"] == fixed["gop"])
    h264 = videos[videos["kind"].isin(constant)]
    share("Fixed GOP size found, H.264 only", h264["codec.gop"] == h264["gop"])
    share("  by the paper's equations 15 to 17", h264["codec_paper.gop"] == h264["gop"])
    varying = frames[frames["kind"].isin(["defaults", "variable"])]
    is_intra, flagged = varying["bitstream.type"] == 1, varying["codec.i_frame"] == 1
    share("Varying GOP: I-frames found", flagged[is_intra])
    share("Varying GOP: frames called I that are", is_intra[flagged])
    known = videos[videos["kind"] != "other"]
    share("MPEG-2 or H.264 identified", known["codec.family"] == known["codec"])
    share(
        "HEVC, VP9 or AV1 called other",
        videos.loc[videos["kind"] == "other", "codec.family"] == "other",
    )
    either = videos[videos["kind"].isin(constant)]
    share(
        "8×8 prediction rightly found or ruled out",
        either["codec.uses_8x8"] == (either["kind"] == "constant"),
    )
    for column, kinds in (
        ("codec_h264.psnr", constant),
        ("codec_h264.response_psnr", constant),
        ("codec_h264.psnr", ["defaults", "variable"]),
        ("codec_h264.response_psnr", ["defaults", "variable"]),
        ("codec_mpeg2.psnr", ["mpeg2"]),
    ):
        rows = intra[intra["kind"].isin(kinds)]
        estimates = rows[column]
        error = np.sqrt(np.mean((estimates - rows["psnr"]) ** 2))
        label = f"{column}, {', '.join(kinds)}"
        print(
            f"{label:64}SROCC {estimates.corr(rows['psnr'], 'spearman'):.3f}, RMSE {error:.1f} dB"
        )
    wrong = videos[
        (videos["codec.family"] != videos["codec"].where(videos["kind"] != "other", "other"))
        | videos.index.isin(fixed.index[fixed["codec.gop"] != fixed["gop"]])
    ]
    print(
        wrong[
            ["clip", "kind", "codec", "bitstream.qp_i_mean", "gop", "codec.family", "codec.gop"]
        ].to_string()
    )


if __name__ == "__main__":
    held_out = [
        s for s in clean_sources(Path(sys.argv[1]), 352, 288, 90) if s.stem not in TRAINING_CLIPS
    ]
    print("Reported on", ", ".join(source.stem for source in held_out))
    with tempfile.TemporaryDirectory() as folder:
        os.environ["ZOO_CACHE"] = folder  # or a change to the analysis would not show
        report(*measure(held_out, Path(folder)))
