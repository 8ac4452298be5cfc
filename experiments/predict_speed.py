"""The cost of `zoo predict`, as whole commands.

    python experiments/predict_speed.py CLIP FOLDER [PART]...

The parts are hd, uhd, film, shared, blind, sampling and hdr.
CLIP is a natural video. The test videos are made from it in FOLDER, and kept for the next run.
"""

import os
import sys
import tempfile
import time
from itertools import cycle, islice
from pathlib import Path

import av
import numpy as np
from feature_speed import decode, looped, pictures
from timing import Usage, machine, run_zoo, use_one_thread

import zoo
from zoo.extraction import libvmaf
from zoo.video.encode import Encoding, transcode, write_video
from zoo.video.source import VIDEO_SUFFIXES, Video

FPS, FRAMES = 25, 250


def at_crf(crf: int, height: int | None = None) -> Encoding:
    return Encoding(height=height, options={"crf": str(crf), "preset": "veryfast"})


def video(name: str, height: int, encoding: Encoding) -> Path:
    """Ten seconds: the clip forwards, then backwards."""
    if not (path := FOLDER / f"{height}_{name}").exists():
        forwards = pictures(CLIP, FRAMES)
        shown = islice(cycle([*forwards, *forwards[-2:0:-1]]), FRAMES)
        write_video(path, (p.to_frame(height * 16 // 9, height) for p in shown), FPS, encoding)
    return path


def pair(height: int) -> tuple[Path, Path]:
    return video("crf30.mp4", height, at_crf(30)), video("reference.mp4", height, at_crf(16))


def predict(*arguments: object, cache: Path | None = None, one_core: bool = False) -> Usage:
    with tempfile.TemporaryDirectory() as fresh:
        return run_zoo(
            "predict", *arguments, cache=cache or Path(fresh), folder=FOLDER, one_core=one_core
        )


def decoding(*videos: Path) -> float:
    started = time.process_time()
    for path in videos:
        decode(path)
    return time.process_time() - started


def every_frame_of_libvmaf(encode: Path, reference: Path, threads: int = 0) -> tuple[float, float]:
    """CPU seconds and the clock's: VMAF alone at the videos' own size, with decoding and without
    any start-up. With threads, the decoders have as many as libvmaf."""
    spent, started = time.process_time(), time.perf_counter()
    with (
        av.open(str(encode)) as ours,
        av.open(str(reference)) as theirs,
        libvmaf.Meter(threads=threads) as meter,
    ):
        for stream in ours.streams.video[0], theirs.streams.video[0]:
            stream.thread_count, stream.thread_type = max(threads, 1), "AUTO"
        for frames in zip(ours.decode(video=0), theirs.decode(video=0), strict=True):
            meter.add(*frames)
    return time.process_time() - spent, time.perf_counter() - started


def against_libvmaf(height: int, runs: int) -> None:
    encode, reference = pair(height)

    def once() -> dict[str, float]:
        with tempfile.TemporaryDirectory() as cache:
            ours, again = (
                predict(encode, "--reference", reference, cache=Path(cache)) for _ in "12"
            )
        exact = predict(encode, "--reference", reference, "--vmaf-step", 1)
        theirs, _ = every_frame_of_libvmaf(encode, reference)
        _, clock = every_frame_of_libvmaf(encode, reference, os.cpu_count() or 1)
        return {
            "libvmaf over zoo, in CPU time": theirs / ours.cpu_seconds,
            "the same on the clock, both on all cores": clock / ours.seconds,
            "--vmaf-step 1 over libvmaf, in CPU time": exact.cpu_seconds / theirs,
            "decoding over zoo, in CPU time": decoding(encode, reference) / ours.cpu_seconds,
            "zoo's CPU seconds": ours.cpu_seconds,
            "zoo's seconds on the clock": ours.seconds,
            "a cached answer's": again.seconds,
            "megabytes": ours.megabytes,
            "megabytes with --vmaf-step 1": exact.megabytes,
        }

    measured = [once() for _ in range(runs)]
    print(f"{height}p, medians of {runs} runs")
    for name in measured[0]:
        print(f"  {name}: {np.median([each[name] for each in measured]):.2f}")


def hd() -> None:
    against_libvmaf(1080, 3)
    (FOLDER / "rows.csv").write_text("bitrate_kbps,width,height,fps,codec\n900,1280,720,30,h264\n")
    print(f"A table of metadata: {predict('rows.csv').cpu_seconds:.2f} s")


def uhd() -> None:
    against_libvmaf(2160, 1)


def film() -> None:
    encode, reference = (looped(path, 60) for path in pair(1080))
    alone, ours = (predict(encode, "--reference", reference, one_core=one) for one in (True, False))
    ratio = ours.cpu_seconds / (20 * decoding(*pair(1080) * 3))  # the same packets, 60 times
    print(f"Ten minutes: {ratio:.2f} times decoding both, and {ours.megabytes:.0f} MB")
    print(f"  all cores over one: {alone.seconds / ours.seconds:.2f}")


def shared() -> None:
    reference = video("lossless.nut", 1080, Encoding("lossless"))
    encodes = [video(f"crf{crf}.mp4", 1080, at_crf(crf)) for crf in (24, 30, 36, 42)]
    one, four = (
        predict(*own, "--reference", reference, "--jobs", 1) for own in (encodes[:1], encodes)
    )
    print(f"A lossless reference, decoded in {decoding(reference):.1f} s: one encode takes")
    print(
        f"  {one.cpu_seconds:.1f} s, and four {four.cpu_seconds:.1f} s and {four.megabytes:.0f} MB"
    )


def blind() -> None:
    """Medians of seven runs, since each is short."""

    def once(path: Path) -> list[float]:
        with tempfile.TemporaryDirectory() as cache:
            first, again = (predict(path, cache=Path(cache)).cpu_seconds for _ in "12")
        return [first, again, decoding(path)]

    for path in pair(1080):
        ours, start, decoded = np.median([once(path) for _ in range(7)], axis=0)
        print(f"blind on {path.name}: {ours:.2f} s, of which {start:.2f} s is a cached")
        print(f"  answer's; decoding {decoded:.2f} s; {ours / decoded:.2f} times that")


def sampling() -> None:
    """On every clip beside CLIP, each on a screen of its own size."""
    errors = []
    for source in sorted(path for path in CLIP.parent.iterdir() if path.suffix in VIDEO_SUFFIXES):
        encodes = [FOLDER / f"{source.stem}_{crf}.mp4" for crf in (28, 38)]
        for crf, path in zip((28, 38), encodes, strict=True):
            transcode(Video(source), path, at_crf(crf))
        sampled, full = (
            zoo.score(encodes, source, display="native", vmaf_step=n) for n in (None, 1)
        )
        errors += [ours.mos - theirs.mos for ours, theirs in zip(sampled, full, strict=True)]
    print(f"Sampling moves the MOS of {len(errors)} encodes by")
    print(
        f"  {np.sqrt(np.mean(np.square(errors))):.3f} RMS, and {np.abs(errors).max():.3f} at most"
    )


def hdr() -> None:
    """The same 2160p frames of 10 bits under other tags, so that decoding costs the same."""

    def tagged(name: str, crf: int, tags: str) -> Path:
        if not (path := FOLDER / f"{name}_{crf}.mp4").exists():
            frames = (p.to_frame(3840, 2160, 10) for p in pictures(CLIP, 2 * FPS))
            options = {**at_crf(crf).options, "x264-params": tags}
            write_video(path, frames, FPS, Encoding(options=options))
        return path

    spaces = {
        "sdr": "colorprim=bt709:transfer=bt709:colormatrix=bt709",
        "pq": "colorprim=bt2020:transfer=smpte2084:colormatrix=bt2020nc",
    }
    sdr, pq = ([tagged(name, crf, tags) for crf in (30, 16)] for name, tags in spaces.items())
    mapped = FOLDER / "tone_mapped.mp4"
    if not mapped.exists():
        transcode(Video(pq[1]), mapped, at_crf(30))

    def seconds(*arguments: object) -> float:
        return float(np.median([predict(*arguments).cpu_seconds for _ in range(3)]))

    def extracting(encode: Path, reference: Path) -> float:
        arguments = encode, "--reference", reference, "--features", "hyfr", "--output", "f.parquet"
        times = []
        for _ in range(3):  # the first may compile kernels that predicting does not use
            with tempfile.TemporaryDirectory() as cache:
                usage = run_zoo("extract", *arguments, cache=Path(cache), folder=FOLDER)
            times.append(usage.cpu_seconds)
        return float(np.median(times))

    plain = seconds(sdr[0], "--reference", sdr[1])
    print(f"Over the same 2160p pair tagged as SDR, which takes {plain:.1f} s")
    print(f"  a PQ pair: {seconds(pq[0], '--reference', pq[1]) / plain:.2f}")
    print(f"  SDR against PQ: {seconds(mapped, '--reference', pq[1]) / plain:.2f}")
    print(f"  blind on PQ: {seconds(pq[0]) / seconds(sdr[0]):.2f}")
    print(f"  hyfr's features of a PQ pair: {extracting(*pq) / extracting(*sdr):.2f}")


if __name__ == "__main__":
    use_one_thread()
    CLIP, FOLDER = (Path(path).resolve() for path in sys.argv[1:3])
    FOLDER.mkdir(exist_ok=True)
    print(machine())
    parts = {part.__name__: part for part in (hd, uhd, film, shared, blind, sampling, hdr)}
    encode, reference = pair(360)
    predict(encode, "--reference", reference)  # compiles the kernels
    for name in sys.argv[3:] or parts:
        parts[name]()
