"""Simulated tables and generated videos, for tests that must run without any dataset."""

import io
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import av
import numpy as np
import pandas as pd
import psutil
import requests

from zoo.__main__ import main
from zoo.adapters.streams import with_segments
from zoo.extraction.measurement import Job
from zoo.extraction.settings import Settings
from zoo.extraction.worker import measure
from zoo.features import catalog
from zoo.features.metadata import MEASURED, with_derived_metadata
from zoo.models.fusion.columns import FIDELITY
from zoo.models.parametric.variables import VARIABLES
from zoo.table import VOTES, Labels, Provenance, Table, group_of
from zoo.video.decode import Decoder
from zoo.video.encode import Encoding, write_video
from zoo.video.picture import Picture, Window, stored_planes
from zoo.video.scenes import Scene
from zoo.video.source import Video

ROOT = Path(__file__).parents[1]
SHARED = ROOT.parent / "shared"


def simulated_table(contents=8, each=12, seed=0, name="simulated"):
    """Simulated ratings that follow the bitrate, with a column for every model's every need."""
    random, n = np.random.default_rng(seed), contents * each
    content = np.repeat(np.arange(contents), each)
    bitrate, height = np.exp(random.uniform(5, 9.5, n)), random.choice([360, 720, 1080], n)
    quality = 1 / (1 + np.exp(7 - np.log(bitrate) + random.normal(0, 0.15, contents)[content]))
    ratings = np.clip(np.rint(1 + 4 * quality[:, None] + random.normal(0, 0.6, (n, 20))), 1, 5)

    def telling(low, high):
        return low + (high - low) * np.clip(quality + random.normal(0, 0.03, n), 0, 1)

    columns = {
        v.column: random.uniform(1, 20, n)
        for v in VARIABLES.values()
        if group_of(v.column) != "meta"
    }
    columns |= {v.column: telling(46, 18) for key, v in VARIABLES.items() if key.startswith("qp")}
    columns |= {
        name: telling(5, 98) if "vmaf.vmaf" in name else telling(0.3, 0.99) for name in FIDELITY
    }
    columns |= {f"{catalog.series_names(g)[0]}.mean": telling(20, 45) for g in catalog.GROUPS}
    columns |= {
        f"iqa.{name}.{pooling}": telling(0, 1)
        for name in catalog.IQA[:2]
        for pooling in ("mean", "std")
    }
    columns |= {
        "meta.bitrate_kbps": bitrate,
        "meta.width": height * 16 // 9,
        "meta.height": height,
        "meta.fps": random.choice([15, 30, 60], n),
        "meta.codec": random.choice(["h264", "hevc"], n),
        "meta.device": random.choice(["pc", "mobile"], n),
        "vmaf.ssim.mean": telling(0.7, 1),
        "vmaf.ms_ssim.mean": telling(0.7, 1),
        "metric.score": telling(80, 10),
        "codec.family": random.choice(["h264", "mpeg2", "other"], n),
        "codec_h264.qp_mean": telling(46, 18),
        "codec_mpeg2.psnr_mean": telling(25, 45),
        "bitstream.i_bytes_mean": 30 * bitrate,
        "bitstream.scene_i_bytes": 30 * bitrate,
        "bitstream.non_i_bytes_mean": random.uniform(2, 5, n) * bitrate,
        "bitstream.qstep_mean": 2 ** (columns["bitstream.qp_mean"] / 6),
        "bitstream.skip_ratio": random.uniform(0, 1, n),
        "loss.percent": random.choice([0, 0, 0.5, 2], n),
        "stall.count": random.integers(0, 3, n),
    }
    columns |= {f"vmaf.vmaf_{kind}.mean": telling(5, 98) for kind in ("neg", "4k", "phone", "v1")}
    columns |= {f"vmaf.{name}.mean": telling(22, 44) for name in ("xpsnr", "psnr_hvs")}
    columns |= {"vmaf.cambi.mean": telling(20, 1), "look.key_bits": bitrate / 1e4}
    columns |= {f"look.{name}.mean": telling(-6, -2) for name in ("detail", "band5", "band7")}
    learned = {"lpips": (0.4, 0), "ssimulacra2": (10, 90), "cvvdp": (6, 10), "mdtvsfa": (1, 5)}
    for metric, ends in learned.items():
        columns[f"{metric}.score.mean"] = np.interp(quality, (0, 1), ends)
    labels = {"score": ratings.mean(axis=1), "mos": ratings.mean(axis=1), "n_ratings": 20}
    labels["ci95"] = 2.093 * ratings.std(axis=1, ddof=1) / np.sqrt(20)
    labels |= {votes: (ratings == level).sum(axis=1) for level, votes in enumerate(VOTES, 1)}
    keys = {
        "stimulus": [f"{name}{i}" for i in range(n)],
        "test": np.where(np.arange(n) % 2, "a", "b"),
    }
    keys["content"] = [f"{name}_content{c}" for c in content]
    rows = with_derived_metadata(pd.DataFrame(keys | labels | columns))
    provenance = {group_of(column): Provenance("simulation") for column in rows}
    return Table(name, rows, provenance, Labels("proxy", "simulated ratings"))


def as_streams(table):
    """Each stimulus as four segments about its own figures, some with a short wait."""
    random = np.random.default_rng(0)
    rows = table.rows.drop(columns=table.rows.filter(like="stall.").columns)
    segments = rows.loc[rows.index.repeat(4), ["stimulus", *MEASURED, "bitstream.qp_mean"]]
    segments["meta.bitrate_kbps"] *= random.lognormal(0, 0.1, len(segments))
    segments["metric.vmaf"] = rows["vmaf.vmaf.mean"]
    segments["meta.duration_s"] = 4.0
    segments["stall.before_s"] = random.choice([0, 0, 0, 0, 0.1], len(segments))
    rows = with_segments(rows, segments).drop(columns="metric.vmaf")
    rows["metric.p1203_o46_mode0"] = rows["mos"] + random.normal(0, 0.2, len(rows))
    provenance = {group_of(column): Provenance("simulation") for column in rows}
    return Table(table.name, rows, provenance, table.labels)


def frame_of(luma, bits=8, chroma=(128, 128), layout="420"):
    frame = av.VideoFrame(
        *np.shape(luma)[::-1], f"yuv{layout}p" + ("" if bits == 8 else f"{bits}le")
    )
    for plane, values in zip(stored_planes(frame), (luma, *chroma), strict=True):
        plane[:] = np.asarray(values, int) << (bits - 8)
    return frame


def texture(width=160, height=96, seed=0):
    """One generated picture's luma, as whole numbers."""
    return stored_planes(next(Scene(seed).frames(width, height, 1)))[0].copy()


def write_clip(path, frames, fps=30, **encoding):
    """Lossless unless told otherwise. Arrays are taken as luma."""
    frames = (frame_of(frame) if isinstance(frame, np.ndarray) else frame for frame in frames)
    write_video(Path(path), frames, fps, Encoding(**(encoding or {"codec": "lossless"})))
    return Path(path)


def write_y4m(path, frames, fps=30):
    frames = list(frames)
    header = f"YUV4MPEG2 W{frames[0].width} H{frames[0].height} F{fps}:1 Ip C420\n".encode()
    Path(path).write_bytes(header + b"".join(b"FRAME\n" + raw_bytes([frame]) for frame in frames))
    return Path(path)


def raw_bytes(frames):
    return b"".join(plane.tobytes() for frame in frames for plane in stored_planes(frame))


def images(path):
    with Decoder(Video.at(path)) as decoder:
        return [frame.image for frame in decoder.frames()]


def lumas(path, raw=None):
    with Decoder(Video.at(path, raw)) as decoder:
        window, turns = (
            Window.centred(decoder.info.width, decoder.info.height),
            decoder.info.quarter_turns,
        )
        return [Picture(frame.image, turns).luma(window) for frame in decoder.frames()]


def measured(features, video, reference=None, threads=1, **settings):
    """One step, in this process."""
    step = Settings(features, **{"display": "native", "crop": None} | settings).steps()[-1]
    return measure(Job(step, Video.at(video), reference and Video.at(reference), threads))


def zoo(*arguments):
    main([str(argument) for argument in arguments])


def failure(capsys, *arguments):
    """The one line with which a command refuses."""
    capsys.readouterr()
    try:
        zoo(*arguments)
    except SystemExit as stop:
        errors = [
            line for line in capsys.readouterr().err.splitlines() if not line.startswith("Note")
        ]
        assert stop.code == 1  # noqa: PT017
        assert len(errors) == 1, errors
        return errors[0]
    raise AssertionError("The command succeeded.")


@contextmanager
def mlflow_server(*arguments):
    """Yield the URL of `mlflow server`, which `mlflow ui` is another name of, on loopback."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    options = "--host", "127.0.0.1", "--port", str(port), "--workers", "1"
    server = psutil.Popen(
        [sys.executable, "-m", "mlflow", "server", *options, *arguments],
        env=os.environ | {"MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    try:
        for _ in range(600):
            with suppress(requests.RequestException):
                requests.get(f"http://127.0.0.1:{port}/health", timeout=5)
                break
            time.sleep(0.2)
        yield f"http://127.0.0.1:{port}"
    finally:
        processes = [*server.children(recursive=True), server]
        for process in processes:
            process.kill()
        psutil.wait_procs(processes, 10)


def assert_previews(url, run):
    """The UI's viewer gets the run's plot and its predictions."""

    def shown(path):
        answer = requests.get(f"{url}/get-artifact", {"path": path, "run_uuid": run.info.run_id})
        answer.raise_for_status()
        return answer.content

    assert shown("plots/scatter.png").startswith(b"\x89PNG")
    rows = pd.read_csv(io.BytesIO(shown("predictions.csv")))
    assert len(rows) == rows["prediction"].count() == run.data.metrics["n"]
