"""The two frames that are compared at each moment."""

from dataclasses import dataclass, replace

import numpy as np

from zoo.video.pairing.matching import Matcher
from zoo.video.pairing.thumbnails import Indices, Seconds, Thumbnails
from zoo.video.pairing.timing import Part
from zoo.video.playback import EARLY


@dataclass(frozen=True)
class Schedule:
    """One entry for each moment. The reference's frames set the pace."""

    times: Seconds
    """Of the encode."""
    end: float
    encode: Indices
    reference: Indices

    def __len__(self) -> int:
        return len(self.times)

    @property
    def durations(self) -> Seconds:
        return np.diff(self.times, append=self.end)

    def on_clock_of(self, stated: Thumbnails, retimed: Thumbnails) -> "Schedule":
        """From the times that an encode was given for the pairing, back to its own."""
        given, own = (np.append(video.times, video.end) for video in (retimed, stated))
        times = np.interp(np.append(self.times, self.end), given, own)
        return replace(self, times=times[:-1], end=float(times[-1]))


def schedule_of(matcher: Matcher, parts: list[Part]) -> Schedule:
    """As `Playback.at` would show the encode at each frame of the reference."""
    ours, theirs, interval = matcher.times, matcher.reference_times, matcher.reference.interval
    edges = np.append(ours, matcher.encode.end)
    shortest = min(interval, matcher.encode.interval)
    due = edges - EARLY * np.minimum(np.diff(edges, prepend=-np.inf), shortest)
    times, encode, reference = [], [], []
    for index, part in enumerate(parts):
        is_last = index + 1 == len(parts)
        stop = len(ours) if is_last else parts[index + 1].first
        own = theirs - part.offset
        if not is_last:  # a stall may outlast the reference, whose last frame then stays
            own = np.append(own, np.arange(own[-1] + interval, edges[stop], interval))
        frames = np.flatnonzero((own >= due[part.first]) & (own < due[stop]))
        times.append(np.maximum(own[frames], ours[part.first]))
        encode.append(np.searchsorted(due, own[frames], "right") - 1)
        reference.append(np.minimum(frames, len(theirs) - 1))
    shown = np.concatenate(reference)
    following = np.append(theirs, matcher.reference.end)[shown[-1] + 1] if len(shown) else 0.0
    end = float(following - parts[-1].offset)
    moments = np.concatenate(times)
    if len(shown) and end <= moments[-1]:
        end = moments[-1] + interval
    return Schedule(moments, end, np.concatenate(encode), shown)
