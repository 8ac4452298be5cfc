"""Made-up files in the layouts of the real datasets."""

import json
import shutil

import numpy as np
import pandas as pd
from helpers import frame_of, images, raw_bytes, texture, write_clip


def _write(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, pd.DataFrame):
        content.to_csv(path, index=False)
    else:
        path.write_text(content if isinstance(content, str) else json.dumps(content))


def _wide(names, votes=(2, 3, 4)):
    return pd.DataFrame({"video_name": names} | {f"user{i}": vote for i, vote in enumerate(votes)})


def avt(folder):
    sources = ["dog", "dog_8s", "Sparks_cut_13", "Sparks_cut_15", "water_netflix"]
    for source in sources:
        _write(folder / f"siti/{source}_siti.csv", pd.DataFrame({"si": [10, 20], "ti": [0, 4]}))
    for number in range(1, 5):
        test, names = folder / f"test_{number}", [f"{source}_h264.mp4" for source in sources]
        keys = pd.DataFrame({"src": sources, "video_name": names})
        sizes = {
            "bitrate": 500,
            "width": 640,
            "height": 360,
            "frame_rate": 30,
            "codec": "h264",
            "duration": 8,
        }
        _write(
            test / "metadata.csv", keys.assign(**{f"video_{key}": x for key, x in sizes.items()})
        )
        _write(test / "mos_ci.csv", keys.assign(MOS=3.0, CI=0.5))
        scores = [f"{metric}_score" for metric in ("vmaf", "adm2", "psnr", "ssim", "msssim")]
        scores += [f"mean_brisque_value_{index}" for index in range(36)]
        _write(test / "objective_scores.csv", keys.assign(**dict.fromkeys(scores, 0.5)))
        for stem in (name.removesuffix(".mp4") for name in names):
            _write(test / f"niqe_reports/{stem}_niqe.json", {"values": [4, 6]})
            frames = [{"metrics": {"vmaf": value, "psnr": 30}} for value in (40, 60)]
            _write(test / f"vmaf_reports/{stem}_vmaf.json", {"frames": frames})
        rated = [name.replace("h264", "hevc") for name in names] if number == 4 else names
        _write(
            folder / f"subjective_scores/AVT-VQDB-UHD-1/test_{number}_per_user.csv", _wide(rated)
        )


def pnats(folder):
    names = ["Fair-1_8s_0-8_100-400kbps_640p_30fps_h264_x.mp4", "Fair-2_8s_0-8_HRC1.mp4"]
    for number in range(1, 5):
        wide = _wide(names, (3, 3, 4))
        wide.loc[0, "user0"] = number if number < 3 else 5
        _write(folder / f"subjective_scores/AVT-PNATS-UHD-1/test_{number}_per_user.csv", wide)
    votes = ["{'1': 1, '3': 1, '4': 1}", "{'3': 2, '4': 1}"]
    means = {"si_mean": [7, 8], "cubrow.0.3_mean": 1, "brisque_4_mean": 2, "color_fulness_mean": 3}
    _write(
        folder / "pixelmodels/models/nofu/features.csv",
        pd.DataFrame({"rating_dist": votes} | means),
    )


def p1203(folder):
    names = ["TR04_SRC001_HRC01", "VL04_SRC001_HRC01", "VL04_SRC002_HRC01"]
    keys = pd.DataFrame({"pvs_id": names, "context": ["pc", "mobile", "pc"]})
    _write(folder / "subjective_scores/mos.csv", keys.assign(mos=3.5, n=2, sd=0.7, ci=0.4))
    _write(
        folder / "subjective_scores/ratings.csv",
        pd.concat([keys.assign(subject=v, rating=v) for v in (3, 4)]),
    )
    _write(folder / "test_configs/TR04-config.yaml", "srcList: {SRC001: aa}")
    _write(folder / "test_configs/VL04-config.yaml", "srcList: {SRC001: bb, SRC002: aa}")
    seconds = pd.concat([keys.assign(bitrate_kbps_segment_size=kbps) for kbps in (100, 400)])
    seconds = seconds.assign(coding_width=640, coding_height=360, framerate=24)
    _write(folder / "features/features_mode0.csv", seconds)
    _write(
        folder / "features/features_mode1.csv",
        seconds.assign(i_sizes_average=900, noni_sizes_average=90),
    )
    for name, device in keys.to_numpy():
        _write(
            folder / f"mode0/046-{name}-{device}-input.json",
            {"I23": {"stalling": [[0, 2], [10, 5], [20, 1]]}},
        )


def etri_live(folder):
    names = pd.DataFrame({"videoName": ["Kite_1080p_60hz_q_27", "Boat_540p_30hz_q_41"]})
    sizes = {
        "sourceFrameRate": 60,
        "processedSpatialResolution": [1080, 540],
        "processedFrameRateRatio": [1, 0.5],
    }
    _write(
        folder / "subjective_scores/ETRI-LIVE_videoInfo.csv",
        names.assign(**sizes, bitrate=[8.5, 0.25]),
    )
    _write(folder / "subjective_scores/ETRI-LIVE_MOS.csv", names.assign(MOS=[75, 25]))
    _write(folder / "subjective_scores/ETRI-LIVE_DMOS.csv", names.assign(DMOS=[10, 60]))


def inrs(folder):
    stream = {"VideoBitRate": [5e5, 2e5], "VideoFrameRate": 10, "QP": [23, 35], "pFrameCount": 100}
    stream |= {"VideoPacketLossRate": [0, 5], "AudioPacketLossRate": 0}
    stream |= {f"iFrame{index}Size": [1000, 1000 * (index > 0)] for index in range(5)}
    headers = {
        "VideoDuration": 4e4,
        "KeyInt": 100,
        "VideoStreamSize": [15000, 9000],
        "VideoPacketsLost": [0, 9],
    }
    _write(
        folder / "MOS/FileNameWithMOS.csv",
        pd.DataFrame({"GeneralFileName": ["a", "b"], "MOS": [4, 2]}),
    )
    _write(folder / "MOS/BitstreamDataset.csv", pd.DataFrame(stream))
    _write(folder / "MOS/ParametricDataset.csv", pd.DataFrame(headers))


def panning(seed, count=4):
    picture = texture(96, 64, seed)
    return [frame_of(np.roll(picture, 2 * index, 1)[:48, :64]) for index in range(count)]


def live(folder, names=None):
    """64×48 videos, for made-up scores unless `names` says which to make."""
    if names is None:
        names = [f"{content}{n}_25fps.yuv" for content in ("pa", "rb") for n in (2, 9, 13)]
        _write(folder / "live_video_quality_seqs.txt", "\r\n".join(names) + "\r\n")
        _write(folder / "live_video_quality_data.txt", "40.0\t10.0\r\n" * len(names))
    (folder / "compressed_videos").mkdir(exist_ok=True)
    for name in names:
        stem, rate = name.split("_")
        content, number = stem[:2], int(stem[2:])
        home, frames = folder / "videos" / f"{content}_Folder", panning(ord(content[0]))
        home.mkdir(parents=True, exist_ok=True)
        (home / f"{content}1_{rate}").write_bytes(raw_bytes(frames))
        codec, suffix = ("mpeg2", ".m2v") if number > 12 else ("h264", ".264")
        stream = write_clip(
            (folder / "compressed_videos" / name).with_suffix(suffix),
            frames,
            25,
            codec=codec,
            qp=number + 15,
        )
        (home / name).write_bytes(raw_bytes(images(stream)))


def lisbon(folder):
    folder.mkdir(exist_ok=True)
    for seed, content in enumerate(("city", "crew")):
        (folder / f"{content}.yuv").write_bytes(raw_bytes(panning(seed)))
        write_clip(folder / f"{content}_128.264", panning(seed), 25, qp=35)
        write_clip(folder / f"{content}_512.m2v", panning(seed), 25, codec="mpeg2", qp=5)
    _write(
        folder / "scores.csv",
        "name;MOS\nCity 128;2,5\ncity_512;4\ncrew_128.264;2\ncrew_512.avi;4,5\n",
    )


def own_test(folder):
    lisbon(folder)
    shutil.copy(folder / "city_128.264", folder / "copy.264")
    rows = [
        f"{video},{video[:4]}.yuv,3,25"
        for video in ("city_128.264", "crew_128.264", "crew_512.m2v")
    ]
    _write(folder / "own.csv", "\n".join(["video,reference,mos,fps", *rows]))
