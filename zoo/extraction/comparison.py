"""An encode beside its reference, for any extractor that compares the two.

    def measure(self, job):
        return compare(job, mean_error)

    def mean_error(pair):
        tile = pair.window.tile(left=64, top=32, width=16, height=16)
        errors = [abs(m.encode.luma(tile) - m.reference.luma(tile)).mean() for m in pair.moments()]
        return Measurement({"mine.error": float(np.mean(errors))})

The extractor lists `align` among its outputs.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import replace

import numpy as np

from zoo.extraction.findings import Findings, findings_of
from zoo.extraction.measurement import Job, Measurement
from zoo.extraction.viewing import decoder_threads, job_display, measured_window, report_progress
from zoo.video.area import WHOLE, Area
from zoo.video.colour import Matrix
from zoo.video.decode import Decoder, StreamInfo
from zoo.video.options import Crop
from zoo.video.pairing.framing import common_areas, suspect_framing
from zoo.video.pairing.matching import Matcher
from zoo.video.pairing.plan import Plan, make_plan
from zoo.video.pairing.replay import replay
from zoo.video.pairing.survey import Moment, Side, Survey
from zoo.video.picture import Picture, Window
from zoo.video.playback import EARLY
from zoo.video.source import Video, VideoError

__all__ = ["Moment", "Pair", "compare"]

_CLEARLY_BETTER = 0.8
_FIRST_CHECK, _CHECKS_APART = 48, 8  # after so many moments, then after 8 times as many


def compare(job: Job, measure: Callable[["Pair"], Measurement]) -> Measurement:
    """What `measure` makes of the pair, with the `align` columns, events and warnings added.

    A pair is first played as if it were in step, and checked on the way, so an ordinary one is
    decoded once. If it has an offset, a slip, a freeze or a crop, its moments may end early, and
    `measure` is called a second time with the right ones. It must keep nothing between calls.
    """
    with ExitStack() as resources:
        pair = Pair(job, resources)
        measurement = measure(pair)
        if pair.is_played_again():
            pair.rewind()
            measurement = measure(pair)
        findings = pair.findings()
    return replace(
        measurement,
        values=measurement.values | findings.columns,
        warnings=[*findings.warnings, *measurement.warnings],
        events=findings.events,
    )


class Pair:
    """The pictures of its moments are upright, cut to the part that both videos have, and on one
    matrix and range. Play it once, by `moments` or by `slots`.

    Attributes:
        encode: The encode's stream, as `reference` is the reference's.
        window: The common picture on the job's display, or that part of it which `--crop` leaves.
        fps: The display's rate, or else the reference's.
    """

    def __init__(self, job: Job, resources: ExitStack) -> None:
        assert job.reference is not None
        self.job, self._resources = job, resources
        threads, options = decoder_threads(job), job.step.pairing
        theirs = resources.enter_context((job.open_reference or Decoder)(job.reference, threads))
        ours = resources.enter_context(Decoder(job.video, threads))
        matrix = _common_matrix(ours, theirs)
        own_area = _area(job.video, ours.info, options.video_crop)
        other_area = _area(job.reference, theirs.info, options.reference_crop)
        self._sides = (
            Side(job.video, threads, own_area, matrix),
            Side(job.reference, threads, other_area, matrix),
        )
        self._survey = Survey(self._sides, (ours, theirs), resources)
        self._describe()
        self._offset = options.offset_seconds(self.reference.fps)
        self._plan: Plan | None = None
        self._is_first_play, self._was_wrong = True, False

    @property
    def seconds(self) -> float | None:
        """About how long the moments will last, if the files say."""
        if self._plan is not None:
            return float(self._plan.schedule.durations.sum())
        options, stated = self.job.step.pairing, self.reference.seconds
        return options.duration if stated is None else min(stated, options.end) - options.start

    @property
    def plays_reference_as_it_is(self) -> bool:
        """Whether the reference's pictures are those that it has alone, from its start on."""
        side = self._sides[1]
        converted = self.reference.rgb and side.matrix not in (None, Matrix.BT709)
        shifted = self._offset or self.job.step.pairing.is_excerpt
        return self._is_first_play and side.area == WHOLE and not (converted or shifted)

    def moments(self) -> Iterator[Moment]:
        """One for each frame of the reference that is compared, and at least one."""
        moments = (
            self._first_play() if self._is_first_play else replay(*self._sides, self._planned())
        )
        for moment in moments:
            report_progress(self.job, self.encode, moment.time)
            yield moment

    def slots(self) -> Iterator[Moment]:
        """The moments at the display's rate, if the job gives one."""
        if job_display(self.job).fps is None:
            yield from self.moments()
            return
        slot, start, previous = 0, None, None
        interval = min(1 / self.fps, 1 / self.reference.fps)
        for moment in self.moments():
            start = moment.time if start is None else start
            due = moment.time + moment.duration - EARLY * min(interval, moment.duration)
            while (time := start + slot / self.fps) < due or not slot:
                held = moment.encode is previous
                yield replace(moment, time=time, duration=1 / self.fps, held=held)
                slot, previous = slot + 1, moment.encode

    def rest_of_reference(self, slots: int) -> Iterator[Picture]:
        """After so many slots of a first play, those that are left if the encode is shorter."""
        playback, fps = self._survey.reference, job_display(self.job).fps
        if self._was_wrong or self._survey.reached_reference_end:
            return
        if fps is None:
            yield playback.current.picture
            while playback.advance():
                yield playback.current.picture
            return
        while (shown := playback.at(slots / fps, 1 / fps)) is not None:
            yield shown.picture
            slots += 1

    def is_played_again(self) -> bool:
        """Whether the moments so far were the wrong ones, so that their result will be dropped."""
        self._planned()
        return self._is_first_play and self._was_wrong

    def rewind(self) -> None:
        self._describe()
        self._is_first_play = False

    def findings(self) -> Findings:
        """Ask after the last moment, since it reads what is left of both videos."""
        return findings_of(self._planned(), self._survey, *self._sides)

    def _describe(self) -> None:
        self.encode, self.reference = self._survey.encode.info, self._survey.reference.info
        self.fps = job_display(self.job).fps or self.reference.fps
        self.window = self._fitting_window()

    def _fitting_window(self) -> Window:
        side = self._sides[1]
        return measured_window(self.job, side.video, self._survey.reference.info, side.area)

    def _first_play(self) -> Iterator[Moment]:
        count, next_check = 0, _FIRST_CHECK
        for count, moment in enumerate(self._survey.moments(self._offset or 0), 1):
            yield moment
            if count == next_check:  # so as not to measure much that will be dropped
                next_check *= _CHECKS_APART
                if self._is_in_doubt(self._survey.so_far()):
                    self._was_wrong = True
                    return
        if not count:
            raise VideoError(
                f"{self.job.video.path} and its reference have no time in common. Check --offset "
                "and --start."
            )

    def _is_in_doubt(self, matcher: Matcher) -> bool:
        plan = make_plan(matcher, self._offset)
        if not (plan.alike and self._is_as_played(plan)):
            return True
        return self.job.step.pairing.searches_crop and suspect_framing(matcher, plan) is not None

    def _is_as_played(self, plan: Plan) -> bool:
        offsets = [part.offset for part in plan.parts]
        return offsets == [self._offset or 0] and not plan.freezes and not plan.retimed

    def _planned(self) -> Plan:
        if self._plan is None:
            matcher = self._survey.finish(self._offset or 0)
            self._plan = make_plan(matcher, self._offset)
            if self.job.step.pairing.searches_crop:
                self._plan = self._reframed(matcher, self._plan)
            is_right = self._is_as_played(self._plan) and self._fitting_window() == self.window
            self._was_wrong |= not is_right
        return self._plan

    def _reframed(self, matcher: Matcher, plan: Plan) -> Plan:
        """If the two have only a part of the picture in common, their timing is judged by that."""
        suspicion = suspect_framing(matcher, plan)
        if suspicion is None or (areas := common_areas(suspicion, *self._sides)) is None:
            return plan
        sides = replace(self._sides[0], area=areas[0]), replace(self._sides[1], area=areas[1])
        ours, theirs = (self._resources.enter_context(Decoder(s.video, s.threads)) for s in sides)
        survey = Survey(sides, (ours, theirs), self._resources)
        reframed = make_plan(survey.finish(self._offset or 0), self._offset)
        if not reframed.alike:
            return plan
        self._sides, self._survey, self._was_wrong = sides, survey, True
        return reframed


def _common_matrix(encode: Decoder, reference: Decoder) -> Matrix | None:
    """The reference's. A side that states none is taken to have the other's."""
    ours, theirs = encode.info, reference.info
    if ours.rgb == theirs.rgb:
        return theirs.matrix if ours.matrix else None
    if stated := theirs.matrix or ours.matrix:
        return stated

    def error(matrix: Matrix) -> float:
        own, other = (
            Picture(d.first_image, d.info.quarter_turns, d.info.mirrored, matrix=matrix).thumbnail
            for d in (encode, reference)
        )
        return float(np.mean((own - other) ** 2))

    # FFmpeg converts from RGB with BT.601 unless it is told otherwise, and writes no tag.
    is_601 = error(Matrix.BT601) < _CLEARLY_BETTER * error(Matrix.BT709)
    return Matrix.BT601 if is_601 else Matrix.BT709


def _area(video: Video, info: StreamInfo, text: str | None) -> Area:
    if text is None:
        return WHOLE
    crop = Crop.parse(text)
    if crop.left + crop.width > info.width or crop.top + crop.height > info.height:
        raise VideoError(
            f"The crop {crop} reaches beyond {video.path}, which is {info.width}×{info.height}. "
            "Write WIDTH:HEIGHT:LEFT:TOP."
        )
    return Area.of_crop(crop, info.width, info.height)
