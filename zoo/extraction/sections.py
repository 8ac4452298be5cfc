"""A long pair in sections that are measured apart, and with enough cores side by side.

The sections depend on the length alone. Cutting the videos among threads only changes who measures
each, and is given up at any doubt, so the result is the same on any number of cores.
"""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import pairwise, takewhile
from threading import Event
from typing import TypeVar

from zoo.extraction.comparison import Pair, compare_in_one_pass, pair_in_step
from zoo.extraction.measurement import Job, Measurement
from zoo.features.sampling import MOST_SECTIONS, section_starts
from zoo.video.decode import DamagedWhileThreaded
from zoo.video.pairing.alignment import OutOfStep, frames_in_step
from zoo.video.pairing.cutting import CannotCut, can_cut, cut, joined
from zoo.video.pairing.first_pass import FirstPass
from zoo.video.source import VideoError

THREADS_PER_PART = 2
MOST_PARTS = 8  # each holds frames of its own, and all share one interpreter
R = TypeVar("R")


@dataclass(frozen=True)
class Sections:
    starts: Sequence[float] = ()
    """Of all but the first, in seconds."""
    wanted: range = range(MOST_SECTIONS)
    """The frames of any other are only there for their motion."""

    @property
    def count(self) -> int:
        return len(self.starts) + 1

    def at(self, time: float) -> int:
        return bisect_right(self.starts, time)


def compare_in_sections(
    job: Job,
    measure: Callable[[Pair, Sections], list[R]],
    conclude: Callable[[Pair, list[R]], Measurement],
) -> Measurement:
    """`measure` gives a record of each wanted section, and `conclude` gets those of all."""

    def uncut(pair: Pair) -> Measurement:
        return conclude(pair, measure(pair, _sections_of(pair)))

    def side_by_side(pair: Pair, whole: FirstPass) -> tuple[FirstPass, Measurement | None] | None:
        sections = _sections_of(pair)
        count = min(job.threads // THREADS_PER_PART, sections.count, MOST_PARTS)
        if count < 2 or not can_cut(whole):
            return None
        try:
            first_pass, records = _in_parts(job, whole, sections, count, measure)
        except (DamagedWhileThreaded, VideoError) as error:  # it may come from the seeking
            raise CannotCut from error
        return first_pass, None if records is None else conclude(pair, records)

    try:
        return compare_in_one_pass(job, uncut, side_by_side)
    except CannotCut:
        return compare_in_one_pass(job, uncut)


def _sections_of(pair: Pair) -> Sections:
    return Sections(section_starts(pair.job.step.pairing.start, pair.seconds))


def _in_parts(
    job: Job,
    whole: FirstPass,
    sections: Sections,
    count: int,
    measure: Callable[[Pair, Sections], list[R]],
) -> tuple[FirstPass, list[R] | None]:
    """The finished first pass, and the records unless the pair is out of step."""
    firsts = [sections.count * part // count for part in range(count + 1)]
    each = replace(job, threads=job.threads // count, report=lambda share: None)
    parts = cut(whole, [sections.starts[first - 1] for first in firsts[1:-1]], each.decoder_threads)
    is_in_vain, has_failed = Event(), Event()

    def play(part: FirstPass, wanted: range) -> list[R]:
        own, frames, records = each, part.frames(), []
        if part is parts[0]:  # it stands for all, in the progress and in the early checks
            own = replace(each, report=lambda share: job.report(min(share * count, 1)))
            frames = frames_in_step(part)
        frames = takewhile(lambda _: not is_in_vain.is_set(), frames)
        try:
            records = measure(pair_in_step(own, part, frames), replace(sections, wanted=wanted))
        except OutOfStep:
            is_in_vain.set()
        except BaseException:
            has_failed.set()
            is_in_vain.set()
            raise
        if not has_failed.is_set():
            part.finish()
        return records

    with ThreadPoolExecutor(count) as threads:
        by_part = list(threads.map(play, parts, [range(*ends) for ends in pairwise(firsts)]))
    records = [record for own in by_part for record in own]
    return joined(whole, parts), None if is_in_vain.is_set() else records
