"""An encode beside its reference, for any extractor that compares the two.

    def measure(self, job):
        return compare(job, mean_error)

    def mean_error(pair):
        tile = pair.window.tile(left=64, top=32, width=16, height=16)
        errors = [abs(f.encode.luma(tile) - f.reference.luma(tile)).mean() for f in pair.frames()]
        return Measurement({"mine.error": float(np.mean(errors))})

The extractor lists `align` among its outputs.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import chain
from typing import TypeVar

from zoo.errors import Diagnostic
from zoo.extraction.diagnostics import with_diagnostics
from zoo.extraction.measurement import Job, Measurement
from zoo.support.kernels import Image
from zoo.video.area import WHOLE, Area
from zoo.video.conversion import Conversion
from zoo.video.decode import Decoder
from zoo.video.pairing.alignment import Alignment, align, is_as_played, seems_aligned
from zoo.video.pairing.colour_match import ColourMatch
from zoo.video.pairing.pair import probe
from zoo.video.pairing.passes import FirstPass, FramePair, second_pass
from zoo.video.picture import Picture, Window
from zoo.video.playback import EARLY, shown_on_sdr_screen
from zoo.video.stream_info import StreamInfo

__all__ = ["FramePair", "Pair", "compare", "compare_in_one_pass"]

T = TypeVar("T")
_CHECKED_AFTER = 48  # frames, so that little is measured in vain


@dataclass(frozen=True)
class Pair:
    """Its pictures are upright, cut to the part that both videos have, and in one colour space.
    That may be HDR; `Picture.on_sdr_screen` then gives them as they would be shown.

    Play it once, by `frames` or by `slots`.
    """

    job: Job
    encode: StreamInfo
    reference: StreamInfo
    window: Window
    """The common picture on the job's display, or that part of it which `--crop` leaves."""
    reference_size: tuple[int, int]
    """The width and height of the common picture, in the reference's own pixels."""
    colours: ColourMatch
    _frames: Iterator[FramePair]
    seconds: float | None
    """About how long it will play, if the files say."""
    frame_count: int | None = None
    """Of `frames`. `compare` knows it beforehand."""
    keeps_reference: bool = False
    """Whether the reference's pictures are those that it has alone, from its start on."""

    @property
    def fps(self) -> float:
        """The display's rate, or else the reference's."""
        return self.job.display.fps or self.reference.fps

    def rgb(self, picture: Picture) -> Image:
        """On the window of an SDR screen. A side that states no matrix has the other's."""
        is_stated = not (self.reference.lacks_matrix and self.encode.lacks_matrix)
        matrix = self.colours.target.matrix if is_stated else None
        return picture.on_sdr_screen.rgb(self.window, matrix)

    @property
    def sdr_screen_warnings(self) -> list[Diagnostic]:
        """For a measure that reads `rgb` or `Picture.on_sdr_screen`."""
        shown = Conversion(self.colours.target, self.colours.target).for_sdr_screen
        return [shown_on_sdr_screen(shown)] if shown.changes_light else []

    def frames(self) -> Iterator[FramePair]:
        """Give one for each frame of the reference that is compared, and at least one."""
        for frames in self._frames:
            self.job.report_time(self.encode, frames.time)
            yield frames

    def slots(self) -> Iterator[FramePair]:
        """Give the frames at the display's rate, if the job has one."""
        if self.job.display.fps is None:
            yield from self.frames()
            return
        slot, start = 0, None
        interval = min(1 / self.fps, 1 / self.reference.fps)
        for frames in self.frames():
            start = frames.time if start is None else start
            due = frames.time + frames.duration - EARLY * min(interval, frames.duration)
            while (time := start + slot / self.fps) < due or not slot:
                yield replace(frames, time=time, duration=1 / self.fps)
                slot += 1


def compare(job: Job, measure: Callable[[Pair], Measurement]) -> Measurement:
    """Open, align, and then `measure`, once. Adds the `align` columns, events and warnings."""
    with ExitStack() as resources:
        alignment = align(_first_pass(job, resources), resources)
        return with_diagnostics(measure(aligned_pair(job, alignment)), alignment)


def compare_in_one_pass(job: Job, measure: Callable[[Pair], Measurement]) -> Measurement:
    """Do as `compare` at half the decoding, for a `measure` that keeps nothing between calls."""
    with ExitStack() as resources:
        return with_diagnostics(*measure_and_align(job, measure, resources))


def measure_and_align(
    job: Job, measure: Callable[[Pair], T], resources: ExitStack
) -> tuple[T, Alignment]:
    """Measure the pair as if it were aligned, align it, and measure it again only if it was not."""
    first_pass, is_whole = _first_pass(job, resources), False

    def while_aligned() -> Iterator[FramePair]:
        nonlocal is_whole
        for count, frames in enumerate(first_pass.frames(), 1):
            yield frames
            if count == _CHECKED_AFTER and not seems_aligned(first_pass):
                return
        is_whole = True

    frames = while_aligned()
    opening = next(frames, None)
    played = _as_played(job, first_pass, chain([opening] if opening else [], frames))
    measured = measure(played) if opening else None
    alignment = align(first_pass, resources)
    aligned = aligned_pair(job, alignment)
    is_same = alignment.first_pass is first_pass and aligned.window == played.window
    if measured is None or not (
        is_whole and is_same and is_as_played(first_pass, alignment.timing)
    ):
        measured = measure(aligned)
    return measured, alignment


def _first_pass(job: Job, resources: ExitStack) -> FirstPass:
    assert job.reference is not None
    original = resources.enter_context(Decoder(job.reference, job.decoder_threads))
    distorted = resources.enter_context(Decoder(job.video, job.decoder_threads))
    return FirstPass(probe(distorted, original, job.step.pairing), resources, (distorted, original))


def _as_played(job: Job, first_pass: FirstPass, frames: Iterator[FramePair]) -> Pair:
    side, colours = first_pass.pair.reference, first_pass.pair.colours
    info = first_pass.reference.info
    is_converted = side.conversion.source != colours.target or side.conversion.clips
    is_retagged = not (colours.target.is_ordinary or colours.target == info.colour_space)
    is_cut = first_pass.offset or job.step.pairing.is_excerpt or side.masks or side.area != WHOLE
    window = job.window(side.video, info, side.area)
    is_kept = not (is_converted or is_retagged or is_cut)
    crop, encode = side.area.crop(info.width, info.height), first_pass.encode.info
    size, seconds = (crop.width, crop.height), job.seconds(info)
    return Pair(job, encode, info, window, size, colours, frames, seconds, None, is_kept)


def aligned_pair(job: Job, alignment: Alignment, without: Sequence[Area] = ()) -> Pair:
    """Give the second pass, in which these regions are masked."""
    schedule = alignment.timing.schedule
    frames = second_pass(alignment.pair.without(without), schedule)
    played = _as_played(job, alignment.first_pass, frames)
    return replace(
        played, seconds=schedule.seconds, frame_count=len(schedule), keeps_reference=False
    )
