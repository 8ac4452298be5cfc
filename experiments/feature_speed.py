"""The cost of the features.

    python experiments/feature_speed.py CLIP [frames] [whole] [decoding] [uhd]

CLIP is a natural video of 720p or more. Without a choice, all parts run.
"""

import os
import sys
import tempfile
import time
from collections import deque
from functools import partial
from itertools import islice
from pathlib import Path

import av
import numpy as np
from timing import cpu_seconds, machine, run_zoo, use_one_thread, yardstick

from zoo.extraction.extractor import VMAF_EXTRAS
from zoo.extraction.measurement import Job
from zoo.extraction.settings import Settings
from zoo.extraction.worker import measure
from zoo.features import fidelity, image, motion
from zoo.features.brisque import brisque_features
from zoo.features.codec.frame import analyse_frame
from zoo.support.files import cache_dir, remove
from zoo.video.decode import Decoder
from zoo.video.encode import Encoding, transcode, write_video
from zoo.video.picture import Picture, Window, stored_luma
from zoo.video.source import Video

FRAMES = 40


def pictures(clip: Path, count: int) -> list[Picture]:
    with Decoder(Video(clip)) as decoder:
        return [Picture(frame.image) for frame in islice(decoder.frames(), count)]


def frames(clip: Path, scratch: Path) -> None:
    """Per frame, in yardsticks, without decoding and scaling."""
    transcode(Video(clip), scratch / "360.mp4", Encoding(height=360, qp=32, seconds=2))
    window = Window.centred(640, 360)
    seen = [(p.luma(window), *p.chroma(window)) for p in pictures(scratch / "360.mp4", FRAMES)]
    sources = [(p.luma(window), *p.chroma(window)) for p in pictures(clip, FRAMES)]
    lumas, originals = [planes[0] for planes in seen], [planes[0] for planes in sources]
    steps, smalls = (
        list(zip(lumas, [lumas[0], *lumas[:-1]], strict=True)),
        list(map(motion.reduced, lumas)),
    )
    moments = [fidelity.moments_of(a, b) for a, b in zip(originals[:4], lumas, strict=False)] * (
        FRAMES // 4
    )

    def each(function, *columns):
        return lambda: deque(map(function, *columns), 0)

    def stateful(kind, *columns):
        return lambda: each(kind(), *columns)()

    def no_reference(planes):
        each(image.image_features, *zip(*planes, strict=True))()
        stateful(motion.Motion, [luma for luma, *_ in planes])()

    def contrast_and_tone(luma):
        cumulative = image.cumulative_histogram(luma)
        return image.contrast(cumulative), image.tone(cumulative)

    simple = ("fft", "blur", "spatial_information", "uhdhdsim", "blockiness", "noise")
    comparing, brisque = (
        each(fidelity.fidelity_features, lumas, originals),
        each(brisque_features, lumas),
    )
    work = {
        **{name: each(getattr(image, name), lumas) for name in simple},
        "contrast, tone": each(contrast_and_tone, lumas),
        "colorfulness, saturation": each(image.colour, *zip(*seen, strict=True)),
        "temporal, ti": each(motion.frame_difference, *zip(*steps, strict=True)),
        "reduced frame": each(motion.reduced, lumas),
        "scene_cuts": stateful(motion.SceneCuts, smalls),
        "movement": stateful(motion.Foreground, smalls),
        "staticness": stateful(motion.Staticness, lumas),
        "blockmotion": stateful(motion.BlockMotion, *zip(*steps, strict=True)),
        "cubrow, cubcol": stateful(motion.Cuboids, *zip(*steps, strict=True)),
        "brisque": brisque,
        "psnr": each(partial(image.psnr, cap=60), lumas, originals),
        "products for ssim and vif": each(fidelity.moments_of, originals, lumas),
        "ssim": each(fidelity.ssim, moments),
        "vif": each(fidelity.vif, moments),
        "HYFU": lambda: no_reference(seen),
        "NOFU": lambda: (no_reference(seen), brisque()),
        "HYFR": lambda: (no_reference(seen), no_reference(sources), comparing()),
    }
    for qp in (24, 36):
        write_video(
            scratch / "cif.mp4",
            (p.to_frame(352, 288) for p in pictures(clip, FRAMES)),
            30,
            Encoding(qp=qp, gop=15),
        )
        with Decoder(Video(scratch / "cif.mp4")) as decoder:
            cif = [stored_luma(frame.image).astype(np.float32) for frame in decoder.frames()]
        work[f"CODEC ANALYSIS, CIF at QP {qp}"] = each(analyse_frame, cif, [None, *cif[:-1]])
    print(f"Yardsticks per frame; one is {1000 * yardstick():.2f} ms")
    for name, function in work.items():
        print(f"  {name:32}{cpu_seconds(function) / FRAMES / yardstick():5.2f}")


def measured(features: str, video: Path, reference: Path | None = None, **settings: object):
    step = Settings(features, **settings).steps()[-1]
    return lambda: measure(Job(step, Video(video), reference and Video(reference)))


def whole(clip: Path, scratch: Path) -> None:
    """Per frame, in yardsticks, with decoding, pairing and pooling."""
    reference, encode = scratch / "reference.mp4", scratch / "encode.mp4"
    for path, qp in ((reference, 20), (encode, 32)):
        transcode(Video(clip), path, Encoding(height=360, qp=qp))
    count = len(pictures(encode, 10_000))

    def afresh(features: str) -> None:
        remove(cache_dir("features"))
        measured(features, encode, reference, display="native")()

    for features in ("hyfu", "nofu", "hyfr"):
        cost = cpu_seconds(partial(afresh, features), 3) / count / yardstick()
        print(f"{features} with decoding: {cost:.2f} yardsticks a frame")


def decode(path: Path) -> None:
    with av.open(str(path)) as container:
        container.streams.video[0].codec_context.thread_count = 1
        deque(container.decode(video=0), 0)


def decoding(clip: Path, scratch: Path) -> None:
    print("Bitstream features over decoding alone, CPU time")
    for height, kbps in ((288, 400), (720, 2000)):
        ratios = []
        for codec in ("h264", "hevc", "vp9", "av1", "mpeg2"):
            path = scratch / f"{codec}.mp4"
            quick = {
                "vp9": {"cpu-used": "8", "deadline": "realtime"},
                "hevc": {"preset": "veryfast"},
            }.get(codec, {})
            transcode(
                Video(clip),
                path,
                Encoding(codec, height, seconds=3, bitrate_kbps=kbps, options=quick),
            )
            ratio = cpu_seconds(measured("bitstream", path)) / cpu_seconds(partial(decode, path))
            ratios.append(f"{codec} {ratio:.2f}")
        print(f"  {height}p at {kbps} kbit/s: {', '.join(ratios)}")


def looped(video: Path, times: int) -> Path:
    target = video.with_stem(f"{video.stem}_{times}")
    with Decoder(Video(video)) as decoder, av.open(str(target), "w") as output:
        stream = output.add_stream_from_template(decoder.stream)
        for turn in range(times):
            for packet in decoder.packets():
                shift = turn * decoder.stream.duration
                packet.pts, packet.dts, packet.stream = (
                    packet.pts + shift,
                    packet.dts + shift,
                    stream,
                )
                output.mux(packet)
    return target


def uhd(clip: Path, scratch: Path) -> None:
    images = [picture.to_frame(3840, 2160) for picture in pictures(clip, 30)]
    reference, *encodes = (scratch / f"qp{qp}.mp4" for qp in (20, 32, 33))
    for path in (reference, *encodes):
        write_video(
            path, images, 60, Encoding(qp=int(path.stem[2:]), options={"preset": "veryfast"})
        )
    del images

    def hyfr() -> None:
        remove(cache_dir("features"))  # so that the reference is analysed each time
        measured("hyfr", encodes[0], reference)()

    ours = cpu_seconds(hyfr, 3)
    decoders = cpu_seconds(lambda: (decode(encodes[0]), decode(reference)), 1)
    print(f"2160p pair: hyfr takes {1000 * ours / 30:.0f} ms a frame")
    print(f"  decoding alone: {decoders / ours:.2f} times that")
    for label, extras in (("VMAF alone", ()), ("as --features vmaf runs it", VMAF_EXTRAS)):
        started = time.process_time()
        measured("vmaf", encodes[0], reference, vmaf_extras=extras)()
        print(f"  libvmaf, {label}: {(time.process_time() - started) / ours:.1f} times that")

    def command(videos: list[Path], times: int, jobs: int, **how: bool):
        files = *(looped(video, times) for video in videos), "--reference", looped(reference, times)
        cache = Path(tempfile.mkdtemp(dir=scratch))
        arguments = "extract", *files, "--jobs", jobs, "--output", "out.parquet"
        return run_zoo(*arguments, cache=cache, folder=scratch, one_core=jobs == 1, **how)

    short = command(encodes[:1], 2, 2)
    for label, videos in (("one pair", encodes[:1]), ("two encodes of one reference", encodes)):
        one, two = (command(videos, 20, jobs) for jobs in (1, 2))
        print(
            f"zoo extract, 10 s, {label}: {one.seconds:.1f} s on one core, "
            f"{two.seconds:.1f} s on two"
        )
        print(f"  {one.seconds / two.seconds:.2f} times as fast")
        physical = command(videos, 20, 2, physical=True)
        print(f"  peak memory {two.megabytes:.0f} MB, {physical.megabytes:.0f} MB physical")
    print(f"One pair of 1 s: peak memory {short.megabytes:.0f} MB")


if __name__ == "__main__":
    use_one_thread()
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        os.environ["ZOO_CACHE"] = folder
        for part in sys.argv[2:] or ("frames", "whole", "decoding", "uhd"):
            {"frames": frames, "whole": whole, "decoding": decoding, "uhd": uhd}[part](
                Path(sys.argv[1]), Path(folder)
            )
