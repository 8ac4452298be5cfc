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
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace

from zoo.errors import Diagnostic
from zoo.extraction.diagnostics import with_diagnostics
from zoo.extraction.measurement import Job, Measurement
from zoo.support.kernels import Image
from zoo.video.area import WHOLE
from zoo.video.colour import Matrix
from zoo.video.conversion import Conversion
from zoo.video.decode import StreamInfo
from zoo.video.pairing.alignment import Alignment, OutOfStep, align, frames_in_step, open_pair
from zoo.video.pairing.colour_match import AS_TAGGED, ColourMatch
from zoo.video.pairing.first_pass import FirstPass, FramePair
from zoo.video.pairing.overlays import Overlay
from zoo.video.picture import Picture, Window
from zoo.video.playback import EARLY, shown_on_sdr_screen
from zoo.video.reception import PacketLoss

__all__ = ["FramePair", "Pair", "compare", "compare_in_one_pass"]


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
    seconds: float | None
    """About how long it will play, if the files say."""
    keeps_reference: bool
    """Whether the reference's pictures are those that it has alone, from its start on."""
    _frames: Iterator[FramePair]
    packet_loss: Callable[[], PacketLoss]
    """Of the encode, once it has been played."""
    frame_count: int | None = None
    """Of `frames`. `compare` knows it beforehand."""
    overlays: Sequence[Overlay] = ()
    """They are still in the pictures; `Picture.with_masks` leaves them out."""
    colours: ColourMatch = AS_TAGGED

    @property
    def fps(self) -> float:
        """The display's rate, or else the reference's."""
        return self.job.display.fps or self.reference.fps

    def rgb(self, picture: Picture) -> Image:
        """On the window of an SDR screen. A side that states no matrix has the other's."""
        return picture.on_sdr_screen.rgb(self.window, self.reference.matrix or self.encode.matrix)

    @property
    def sdr_screen_warnings(self) -> list[Diagnostic]:
        """For a measure that reads `rgb` or `Picture.on_sdr_screen`."""
        shown = Conversion(self.colours.target, self.colours.target).for_sdr_screen
        return [shown_on_sdr_screen(shown)] if shown.changes_light else []

    def frames(self) -> Iterator[FramePair]:
        """One for each frame of the reference that is compared, and at least one."""
        for frames in self._frames:
            self.job.report_time(self.encode, frames.time)
            yield frames

    def slots(self) -> Iterator[FramePair]:
        """The frames at the display's rate, if the job gives one."""
        if self.job.display.fps is None:
            yield from self.frames()
            return
        slot, start, previous = 0, None, None
        interval = min(1 / self.fps, 1 / self.reference.fps)
        for frames in self.frames():
            start = frames.time if start is None else start
            due = frames.time + frames.duration - EARLY * min(interval, frames.duration)
            while (time := start + slot / self.fps) < due or not slot:
                held = frames.encode is previous
                yield replace(frames, time=time, duration=1 / self.fps, held=held)
                slot, previous = slot + 1, frames.encode


InParts = Callable[[Pair, FirstPass], tuple[FirstPass, Measurement | None] | None]
"""May play the first pass in another way. It then gives that pass, and what it measured on it."""


def compare(job: Job, measure: Callable[[Pair], Measurement]) -> Measurement:
    """Open, align, and then `measure`, once. Adds the `align` columns, events and warnings."""
    with ExitStack() as resources:
        alignment = align(_opened(job, resources))
    return with_diagnostics(measure(_aligned_pair(job, alignment)), alignment)


def compare_in_one_pass(
    job: Job, measure: Callable[[Pair], Measurement], in_parts: InParts = lambda pair, whole: None
) -> Measurement:
    """`compare` for a `measure` that keeps nothing between calls, at half the decoding.

    Aligning has to decode both videos, so `measure` reads that pass too. Its result stands if the
    pair proves to be in step, as most are. Any other pair is measured anew, as by `compare`.
    """
    with ExitStack() as resources:
        first_pass, measurement = _opened(job, resources), None
        pair = pair_in_step(job, first_pass, frames_in_step(first_pass))
        if played := in_parts(pair, first_pass):
            first_pass, measurement = played
        else:
            with suppress(OutOfStep):
                measurement = measure(pair)
        alignment = align(first_pass)
    aligned, is_in_step = _aligned_pair(job, alignment), alignment.confirms(first_pass)
    if is_in_step:  # so that a false alarm changes nothing in the choice of frames
        aligned = replace(aligned, seconds=pair.seconds)
    if measurement is None or not is_in_step or aligned.window != pair.window:
        measurement = measure(aligned)
    return with_diagnostics(measurement, alignment)


def _opened(job: Job, resources: ExitStack) -> FirstPass:
    assert job.reference is not None
    options, threads = job.step.pairing, job.decoder_threads
    return open_pair(job.video, job.reference, options, threads, resources, job.open_reference)


def pair_in_step(job: Job, first_pass: FirstPass, frames: Iterator[FramePair]) -> Pair:
    options, side, info = job.step.pairing, first_pass.reference.side, first_pass.reference.info
    stated = info.seconds
    seconds = options.duration if stated is None else min(stated, options.end) - options.start
    colours = first_pass.colours
    is_converted = info.rgb and side.matrix not in (None, Matrix.BT709)
    if not colours.is_ordinary:  # alone, it might be read by other tags
        is_converted |= colours.conversions.reference.source != info.colour_space
    is_converted |= colours.converts
    is_changed = is_converted or first_pass.offset or options.is_excerpt or side.masks
    is_kept = side.area == WHOLE and not is_changed
    window = job.window(side.video, info, side.area)
    encode, loss = first_pass.encode, first_pass.encode.decoder.packet_loss
    return Pair(job, encode.info, info, window, seconds, is_kept, frames, loss, colours=colours)


def _aligned_pair(job: Job, alignment: Alignment) -> Pair:
    encode, reference = alignment.first_pass.encode, alignment.first_pass.reference
    window = job.window(reference.side.video, reference.info, reference.side.area)
    seconds = float(alignment.plan.schedule.durations.sum())
    frames, count = alignment.frames(), len(alignment.plan.schedule)
    loss, overlays = encode.decoder.packet_loss, alignment.plan.overlays
    pair = Pair(job, encode.info, reference.info, window, seconds, False, frames, loss, count)
    return replace(pair, overlays=overlays, colours=alignment.colours)
