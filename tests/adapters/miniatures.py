"""Made-up files in the layouts of the real datasets."""

import json
import shutil

import numpy as np
import pandas as pd
from helpers import frame_of, images, raw_bytes, texture, write_clip
from PIL import Image
from scipy.io import savemat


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
    _write(folder / "O46.csv", keys.assign(mode=0, O46=3.25))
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
            {"I23": {"stalling": [[0, 2], [1, 5], [2, 1]]}},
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


def _photograph(path, side):
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(texture(side, side)).convert("RGB").save(path)


def avt_stills(folder):
    names = [f"{source}.mkv_1frame_crf_09_height_0048" for source in ("Dancers", "cat", "large")]
    ratings = _wide(names).rename(columns={"video_name": "image_name"}).assign(mos=3, ci=1)
    _write(folder / "test_1/per_user.csv", ratings)
    _write(folder / "test_1/objective_metrics.csv", pd.DataFrame({"image": names, "vmaf": 40}))
    for name in names[:2]:
        _photograph(folder / f"test_1/images/{name}.png", 48)


def toyama(folder):
    rows = [
        "jpeg/kp01.bmp,Reference,4.7",
        "jpeg/kp01_15_jpg.bmp,JPEG,1.3",
        "kp01_12_jp2.bmp,JP2K,4.6",
    ]
    _write(folder / "iqadataset/csv/Toyama.txt", "\n".join(["dis_img_path,dis_type,score", *rows]))
    _photograph(folder / "kodak/1.png", 128)


def live_stills(folder):
    rows = [
        f"LIVE/{kind}/img1.bmp,{kind},LIVE/refimgs/{content}.bmp,{score}"
        for kind, content, score in (
            *(("jpeg", "caps", 50), ("wn", "monarch", 30)),
            *(("gblur", "caps", 40), ("jp2k", "caps", 10)),
        )
    ]
    header = "dis_img_path,dis_type,ref_img_path,score"
    _write(folder / "iqadataset/csv/LIVE.txt", "\n".join([header, *rows]))
    for content in ("caps", "monarch"):
        _photograph(folder / f"testsets/LIVE1_color/{content}.bmp", 128)


def avt_vd(folder):
    names = ["Sparks_8s_107000-115000.avi_720p_crf22_hevc", "Kite_720p_crf30_hevc"]
    scores = pd.DataFrame({"video_name": names * 2, "rel_distance": ["1.6H"] * 2 + ["3.2H"] * 2})
    _write(
        folder / "subjective_data/Study_2/mos_study_2.csv", scores.assign(mos=[3, 3, 4, 4], ci=0.5)
    )
    ratings = [
        {"user_ID": viewer, "rating": rating, "rel_distance": distance, "stimulus": name}
        for viewer, rating in ((1, 4), (11, 2))
        for distance in (1.6, 3.2)
        for name in names
    ]
    _write(folder / "subjective_data/Study_2/raw_ratings_study_2.csv", pd.DataFrame(ratings))
    stream = {"Bitrate": 125, "Framerate": 2, "Resolution": 1280 * 720, "hevc_10bit": 0}
    stream |= {"mean_Av_QPBB_non_i": 30, "quant": 0.6, "1.0_quantil_FrameSize": 20000}
    others = "iqr_Av_QPBB_non-i kurtosis_Av_QPBB_non-i iqr_min_QP std_max_QP_non-i"
    others += " std_FrameSize_non-i kurtosis_FrameSize_non-i kurtosis_Av_Motion"
    stream |= dict.fromkeys([*others.split(), "0.0_quantil_StdDev_MotionX_non-i"], 1)
    reports = {
        "vmaf": {"frames": [{"metrics": {"vmaf_4k": 70, "vmaf_non_4k": 60, "vmaf_neg": 50}}] * 4},
        "p1204_3": {"per_sequence": 3.5, "features": stream},
        "avqbitsm0": {"per_sequence": 3},
        "avqbitsm1": {"per_sequence": 3.1},
        "dover": {"dover": 0.6},
        "fastvqa": {"fastervqa_score": 0.3},
        "musiq": {"mean_musiq": 30},
        "vila": {"mean_vila": 0.4},
        "qalign": {"qalign_score": 0.9},
    }
    for name in names:
        for kind, report in reports.items():
            suffix = ".mkv.json" if kind == "qalign" else ".json"
            _write(folder / f"objective_data/Study_2/{kind}_scores/{name}{suffix}", report)


def avt_hdr(folder):
    stems = ["1280_720_500K_av1_Kite_P2", "3840_2160_8000K_vvc_Dog"]
    names = [f"{stem}.mkv" for stem in (stems[0], "3840_2160_original_Dog", stems[1])]
    scores = pd.DataFrame({"stimuli_file": names, "mos": [2, 4.5, 4], "ci": 0.3})
    _write(folder / "subjective_scores/mos_ci.csv", scores)
    for stem, vmaf in zip(stems, (50, 90), strict=True):
        _write(folder / f"vmaf_scores/{stem}.json", {"frames": [{"metrics": {"vmaf": vmaf}}] * 6})


def nflx(folder):
    encodes = ["BigBuckBunny_20_288_375.yuv", *["BigBuckBunny_90_1080_4300.yuv"] * 2]
    rows = {"ref_name": "BigBuckBunny_25fps.yuv", "dis_name": ["BigBuckBunny_25fps.yuv", *encodes]}
    rows |= {"DMOS": [100, 27.5, 104.5, 104.5], "VMAF_score": [99, 30, 95, 95]}
    features = ["adm2", "motion2", *(f"vif_scale{scale}" for scale in range(4))]
    rows |= {f"VMAF_feature_{name}_score": 0.9 for name in features}
    _write(folder / "results_CSV/result_original_VMAF.csv", pd.DataFrame(rows))


def cvqad(folder):
    rows = {
        "sequence": ["crowd-run-2019", "crowd-run-2021", "crowd-run-2021", "kite-ugc"],
        "preset": ["fast", "fast", "offline", "offline"],
        "codec": ["x264", "x265", "vvenc", "rav1e"],
        "standard": ["h264", "h265", "vvc", "av1"],
        "subjective_score": [0, 1.875, 3.75, 7.5],
    }
    metrics = ["FR Y-VMAF (v061)", "FR Y-VMAF NEG", "FR YUV-PSNR", "FR TOPIQ", "NR TOPIQ"]
    rows |= {"crf": 1000, "real_bitrate": 1400} | {name: i for i, name in enumerate(metrics)}
    _write(folder / "Metric_scores_example.csv", pd.DataFrame(rows))


def _write_mat(path, variables):
    path.parent.mkdir(parents=True, exist_ok=True)
    savemat(path, variables)


def live_nflx2(folder):
    stalled = np.array([1, 0, 0, 1, 1, 1, 0, 0])
    session = {
        "frame_rate": 2.0,
        "width": 1920,
        "height": 1080,
        "is_rebuffered_bool": stalled,
        "playout_bitrate": [0, 100, 500, 0, 0, 0, 500, 500],
        "scene_cuts": [1],
        "per_segment_encoding_width": [120, 1920],
        "per_segment_encoding_height": [64, 1024],
        "per_segment_encoding_QP": [40, 20],
        "content_spatial_information": 40,
        "content_temporal_information": 10,
        **dict.fromkeys(("VMAF", "PSNR", "SSIM", "MSSIM", "STRRED"), np.array([20.0, 60, 60, 60])),
    }
    for content, score in (("MeridianConversation", -1), ("Kite", 0.5)):
        names = {"content_name": content, "distorted_mp4_video": f"{content}.mp4"}
        _write_mat(
            folder / f"datasets/live_netflix_2/mat_files/{content}.mat",
            session | names | {"retrospective_zscored_mos": score},
        )


SEGMENT_MOS = 43.21


def sqoe1(folder, database="WaterlooSQoE-I"):
    folder = folder / "data" / database
    sessions = {"streaming_log": ["1.csv", "2.csv"], "mos": [75, 25], "content": ["Sea1", "Ski"]}
    _write(folder / "data.csv", pd.DataFrame(sessions))
    log = {"rebuffering_duration": [0, 5], "chunk_duration": 1, "video_bitrate": 500, "qp": 30}
    log |= {"framerate": 25, "width": 1920, "height": 1080, "vmaf": [60, 80], "mos": SEGMENT_MOS}
    for name in sessions["streaming_log"]:
        _write(
            folder / "streaming_logs" / name, pd.DataFrame(log).assign(psnr=35, ssim=1, msssim=1)
        )


def sqoe2(folder):
    sqoe1(folder, "WaterlooSQoE-II")


def pnats_long(folder):
    design = """
srcList:
  SRC29000: BigBuckBunny_2m.avi  # 24 fps
qualityLevelList:
  Q0: {width: 1280, height: 720, fps: 24/25/30, videoCodec: h265, videoBitrate: '900.0'}
  Q1: {width: 426, height: 240, fps: 15, videoCodec: h265}
hrcList:
  HRC1: {eventList: [[stall, 4], [Q0, 100], [stall, 2], [Q1, 20]]}
postProcessingList:
- {type: mobile, displayWidth: 2560, displayHeight: 1440, displaySize: 5.5, viewingDistance: 6}
"""
    for number, source in enumerate(("SRC2900", "SRC29000", "SRC29000"), 1):
        _write(folder / f"test_{number}/test_{number}.yaml", design)
        _write(folder / f"test_{number}/mos_ci.csv", f"PVS_ID,S1,S2,CI\nL_{source}_HRC1,3,4,0.1\n")


def _users_videos(folder, prefix, scores):
    stream = {"width": 960, "height": 540, "framerate": 30, "nb_frames": 240, "bitrate": 7e5}
    _write(folder / f"data/{prefix}_metadata.csv", pd.DataFrame(stream | scores))
    videval = np.arange(120.0).reshape(2, 60)
    videval[1, :2] = np.inf, np.nan
    _write_mat(folder / f"data/{prefix}_BRISQUE_feats.mat", {"feats_mat": np.ones((2, 36))})
    _write_mat(folder / f"features/{prefix}_VIDEVAL_feats.mat", {"feats_mat": videval})


def konvid(folder):
    _users_videos(folder, "KONVID_1K", {"flickr_id": [31, 12], "mos": [4, 2]})


def live_vqc(folder):
    _users_videos(folder, "LIVE_VQC", {"File": ["B1.mp4", "A1.mp4"], "MOS": [75, 25]})


def youtube_ugc(folder):
    scores = {"vid": ["Vlog-2", "Vlog-1"], "MOSFull": [4, 2], "stdFull": 0.5, "x_Subjects": 100}
    _users_videos(folder, "YOUTUBE_UGC", scores | {"bitrate": None, "nb_frames": None})


def live_logs(folder):
    scores = folder / "raw/LIVE_VQA"
    _write(scores / "live_video_quality_seqs.txt", "pa2_25fps.yuv\r\ntr13_50fps.yuv\r\n")
    _write(scores / "live_video_quality_data.txt", "25\t10\r\n50\t10\r\n")
    for name, vmaf in (("pa02_25fps", 80), ("tr13_50fps", 40)):
        frames = [{"metrics": {"vmaf": vmaf}}] * 5
        _write(folder / f"prediction/LIVE_VQA/VMAF/{name}.json", {"frames": frames})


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
