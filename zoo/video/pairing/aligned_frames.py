"""The frames of a pair, as its plan matches them."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass

from zoo.video.pairing.first_pass import FramePair, Side
from zoo.video.pairing.plan import TimingPlan
from zoo.video.picture import Picture
from zoo.video.playback import Playback
from zoo.video.source import VideoError

_MOST_DECODERS = 2


@dataclass
class _Reading:
    playback: Playback
    resources: ExitStack


class FrameReader(AbstractContextManager["FrameReader"]):
    """A video's pictures by their index. Use in a `with` block.

    Seeking is not exact in every container, so going back opens the video again. After each stall
    the reference goes back a little; two decoders that take turns then read it only twice.
    """

    def __init__(self, side: Side) -> None:
        self._side = side
        self._readings: list[_Reading] = []

    def __exit__(self, *exception: object) -> None:
        while self._readings:
            self._readings.pop().resources.close()

    def __getitem__(self, index: int) -> Picture:
        behind = [r.playback for r in self._readings if r.playback.current.index <= index]
        playback = max(behind, key=lambda each: each.current.index) if behind else self._open()
        while playback.current.index < index:
            if not playback.advance():
                raise VideoError(f"{self._side.video.path} changed while it was read. Try again.")
        return playback.current.picture

    def _open(self) -> Playback:
        if len(self._readings) == _MOST_DECODERS:
            self._readings.pop().resources.close()
        with ExitStack() as resources:
            playback = self._side.play(resources)
            self._readings.append(_Reading(playback, resources.pop_all()))
        return playback


def aligned_frames(encode: Side, reference: Side, plan: TimingPlan) -> Iterator[FramePair]:
    schedule, durations, frozen = plan.schedule, plan.schedule.durations, plan.frozen
    with FrameReader(encode) as ours, FrameReader(reference) as theirs:
        for index, shown in enumerate(schedule.encode):
            yield FramePair(
                float(schedule.times[index]),
                float(durations[index]),
                ours[shown],
                theirs[schedule.reference[index]],
                held=bool(index and shown == schedule.encode[index - 1]),
                frozen=bool(frozen[index]),
            )
