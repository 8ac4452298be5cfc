"""The display on which a job's video is measured."""

from dataclasses import replace

from zoo.extraction.extractor import REFERENCE_DISPLAY
from zoo.extraction.measurement import Job
from zoo.video.area import WHOLE, Area
from zoo.video.decode import StreamInfo
from zoo.video.display import SMALLEST_SIDE, Display
from zoo.video.picture import Window
from zoo.video.source import Video, VideoError, require_size


def job_display(job: Job) -> Display:
    text = job.step.options.get("display", REFERENCE_DISPLAY)
    return Display() if text == REFERENCE_DISPLAY else Display.parse(text)


def measured_window(job: Job, video: Video, info: StreamInfo, area: Area = WHOLE) -> Window:
    crop = area.crop(info.width, info.height)
    size = job_display(job).size(crop.width, crop.height, info.aspect * area.width / area.height)
    window = Window.centred(*size, job.step.options.get("crop"))
    require_size(f"{video.path} on this display", window.width, window.height)
    if min(window.width, window.height) < SMALLEST_SIDE:
        raise VideoError(
            f"{video.path} is {window.width}×{window.height}, and features need {SMALLEST_SIDE} "
            "pixels a side. Give a larger display."
        )
    return window


def report_progress(job: Job, info: StreamInfo, time: float) -> None:
    seconds = min(info.seconds or 0, job.step.pairing.end)
    job.report(min(time / seconds, 1) if seconds else 0)


def decoder_threads(job: Job) -> int:
    return min(job.threads, 4)  # each thread holds frames of its own


def frugal(job: Job) -> Job:
    """With half the threads, for a step that does little but decode: the rest would mostly wait."""
    return replace(job, threads=max(job.threads // 2, 1))
