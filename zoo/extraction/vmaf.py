"""libvmaf's features of a pair, through the filter in PyAV."""

import gc
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import av
import numpy as np

from zoo.extraction.comparison import Moment, Pair, compare
from zoo.extraction.measurement import Job, Measurement
from zoo.features.pooling import pool_all
from zoo.features.vmaf_log import read_vmaf_log
from zoo.video.picture import Picture
from zoo.video.source import VideoError

SAMPLED_FRAMES, USUAL_SECONDS = 24, 8
SMALLEST_SIDE = 36
SMALLEST_SIDE_FOR_MS_SSIM = 176


def measure_vmaf(job: Job) -> Measurement:
    return compare(job, _measure_pair)


def _measure_pair(pair: Pair) -> Measurement:
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "vmaf.json"
        seconds = pair.seconds or USUAL_SECONDS
        step = pair.job.step.options["step"] or sampling_step(seconds * pair.fps)
        times = _run_filter(pair, log, step)
        gc.collect()  # PyAV's graph is a reference cycle, with no other way to close it
        gc.freeze()  # so that the next collection need not walk every module again
        series = dict(read_vmaf_log(log).series)
    if step > 1:
        series = {name: values[1 : len(times) + 1] for name, values in series.items()}
    return Measurement(pool_all(series), {"time": np.array(times), **series})


def sampling_step(frames: float) -> int:
    """A prime from 7 up, which falls in step neither with a lower rate's held frames nor a GOP."""
    primes = (7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59)
    if frames <= SAMPLED_FRAMES:
        return 1
    return max((prime for prime in primes if prime * SAMPLED_FRAMES <= frames), default=primes[0])


def _run_filter(pair: Pair, log: Path, step: int) -> list[float]:
    """Returns the times of the frames measured. The log is written when the graph is freed."""
    width, height = pair.window.width, pair.window.height
    if min(width, height) < SMALLEST_SIDE:
        raise VideoError(
            f"{pair.job.video.path} is compared at {width}×{height}, and libvmaf needs "
            f"{SMALLEST_SIDE} pixels a side. Give a larger display."
        )
    deep = max(pair.encode.bit_depth, pair.reference.bit_depth) > 8
    extras = list(pair.job.step.options["extras"])
    if min(width, height) < SMALLEST_SIDE_FOR_MS_SSIM and "ms_ssim" in extras:
        extras.remove("ms_ssim")
    features = [f"name={'' if name == 'psnr' else 'float_'}{name}" for name in extras]
    graph = av.filter.Graph()
    layout = av.VideoFormat("yuv420p10le" if deep else "yuv420p")
    inputs = [graph.add_buffer(None, width, height, layout, time_base=Fraction(1)) for _ in "ab"]
    meter = graph.add(
        "libvmaf",
        log_path=str(log),
        log_fmt="json",
        **({"feature": "|".join(features)} if features else {}),
        n_threads=str(min(pair.job.threads, 4) if pair.job.threads > 1 else 0),
        n_subsample="3"
        if step > 1
        else "1",  # each frame is fed between the two that its motion needs
    )
    for pad, source in enumerate(inputs):
        source.link_to(meter, 0, pad)
    meter.link_to(graph.add("buffersink"))
    graph.configure()

    times: list[float] = []
    scaled: dict[int, tuple[Picture, av.VideoFrame]] = {}
    for index, slot in enumerate(_slots_to_feed(pair, step, times)):
        for pad, picture in enumerate((slot.encode, slot.reference)):
            if pad not in scaled or scaled[pad][0] is not picture:
                frame = picture.to_frame(width, height, 10 if deep else 8, grey=True)
                scaled[pad] = picture, frame
            scaled[pad][1].pts = index
            inputs[pad].push(scaled[pad][1])
        _drain(graph)
    for source in inputs:
        source.push(None)
    _drain(graph)
    return times


def _slots_to_feed(pair: Pair, step: int, times: list[float]) -> Iterator[Moment]:
    slots = pair.slots()
    if step == 1:
        for slot in slots:
            times.append(slot.time)
            yield slot
        return
    for index, trio in enumerate(_every_nth_with_neighbours(slots, step)):
        if index == 0:  # libvmaf measures its first frame, to which it gives no motion
            yield from trio[:1] * 2
        times.append(trio[1].time)
        yield from trio


def _every_nth_with_neighbours(slots: Iterator[Moment], step: int) -> Iterator[list[Moment]]:
    """From the middle of the first stretch on; a clip that is shorter gives its last frame."""
    recent: list[Moment] = []
    index = 0
    for index, slot in enumerate(slots):
        recent = [*(recent or [slot, slot])[-2:], slot]
        if index and (index - 1) % step == step // 2:
            yield recent
    if index % step == step // 2 or index < step // 2:
        yield [recent[1], recent[2], recent[1]]


def _drain(graph: av.filter.Graph) -> None:
    with suppress(av.BlockingIOError, av.EOFError):
        while True:
            graph.vpull()
