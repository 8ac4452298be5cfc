"""One video, or an encode beside its reference, played on a display."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from zoo.extraction.extractor import REFERENCE_DISPLAY
from zoo.extraction.measurement import Job
from zoo.video.align import Alignment, Thumbnails, find_alignment
from zoo.video.decode import Decoder, StreamInfo
from zoo.video.display import SMALLEST_SIDE, Display
from zoo.video.picture import Window
from zoo.video.playback import Playback, Shown
from zoo.video.source import Video, VideoError, require_size


def job_display(job: Job) -> Display:
    text = job.step.options["display"]
    return Display() if text == REFERENCE_DISPLAY else Display.parse(text)


def measured_window(job: Job, video: Video, info: StreamInfo) -> Window:
    size = job_display(job).size(info.width, info.height, info.aspect)
    window = Window.centred(*size, job.step.options.get("crop"))
    require_size(f"{video.path} on this display", window.width, window.height)
    if min(window.width, window.height) < SMALLEST_SIDE:
        raise VideoError(
            f"{video.path} is {window.width}×{window.height}, and features need {SMALLEST_SIDE} "
            "pixels a side. Give a larger display."
        )
    return window


def report_progress(job: Job, info: StreamInfo, time: float) -> None:
    job.report(min(time / info.seconds, 1) if info.seconds else 0)


class Misaligned(Exception):
    """The pair must be played again, with this alignment."""

    def __init__(self, alignment: Alignment) -> None:
        self.alignment = alignment


@dataclass
class Pair:
    job: Job
    encode: Playback
    reference: Playback
    window: Window
    fps: float
    alignment: Alignment | None

    def slots(self) -> Iterator[tuple[float, Shown | None, Shown]]:
        """Time, encode and reference to the reference's end; the encode is None after its own.

        An unknown alignment is taken to be none, and checked on the way, so that the usual pair
        is decoded once. Raises `Misaligned` if that was wrong.
        """
        ours, theirs = Thumbnails(), Thumbnails()
        for time, original in self.reference.timeline(job_display(self.job).fps):
            shown = self.encode.at(time, 1 / self.fps)
            if self.alignment is None:
                theirs.add(original)
                if shown is not None:
                    ours.add(shown)
                if theirs.full:
                    self._check(ours, theirs)
            report_progress(self.job, self.reference.decoder.info, time)
            yield time, shown, original
        if self.alignment is None:
            self._check(ours, theirs)

    def finish(self) -> tuple[dict[str, float], list[str]]:
        """The `align` columns, and all that should be known about the pair."""
        assert self.alignment is not None
        ours, theirs = self.encode.decoder, self.reference.decoder
        length, reference_length = self.encode.finish(), self.reference.finish()
        warnings = [*ours.warnings, *(f"Its reference: {text}" for text in theirs.warnings)]
        if offset := self.alignment.offset:
            warnings.append(
                f"It starts {abs(offset)} frames {'after' if offset > 0 else 'before'} its "
                "reference does. This offset was corrected."
            )
        # An encode at a lower rate may end up to one of its own frames early or late.
        slack = max(1 / ours.info.fps - 1 / theirs.info.fps, 0) + 0.5 / theirs.info.fps
        if abs(length - reference_length) > slack:
            warnings.append(
                f"Its length is {length:.2f} s and its reference's {reference_length:.2f} s. "
                "Only the part that both have was compared."
            )
        if not self.alignment.alike:
            warnings.append("It does not look like the same video as its reference.")
        rates = [info.width * info.height * info.fps for info in (ours.info, theirs.info)]
        if rates[0] > 1.2 * rates[1]:
            warnings.append("It has more pixels or frames than its reference. Are the two swapped?")
        shapes = [(info.aspect, info.width / info.height) for info in (ours.info, theirs.info)]
        if all(abs(a / b - 1) > 0.03 for a in shapes[0] for b in shapes[1]):
            warnings.append("It has another shape than its reference, and was stretched to fit.")
        return {"align.offset_frames": offset}, warnings

    def _check(self, ours: Thumbnails, theirs: Thumbnails) -> None:
        self.alignment = find_alignment(ours, theirs)
        if self.alignment.offset:
            raise Misaligned(self.alignment)


@contextmanager
def open_pair(job: Job, alignment: Alignment | None) -> Iterator[Pair]:
    assert job.reference is not None
    threads = decoder_threads(job)
    with Decoder(job.video, threads) as ours, Decoder(job.reference, threads) as theirs:
        fps = job_display(job).fps or theirs.info.fps
        lead = alignment.offset / fps if alignment else 0
        playbacks = Playback(ours, max(-lead, 0)), Playback(theirs, max(lead, 0))
        yield Pair(
            job, *playbacks, measured_window(job, job.reference, theirs.info), fps, alignment
        )


def decoder_threads(job: Job) -> int:
    return min(job.threads, 4)  # each thread holds frames of its own
