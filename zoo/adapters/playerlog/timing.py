"""Whether a log's times make sense: no gaps, no overlaps, and seconds for seconds."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.adapters.playerlog.columns import NUMBER, START
from zoo.adapters.scorefile.sheet import Sheet
from zoo.table.segments import Segments

_TOLERANCE = 0.11
"""In seconds. Two times that were rounded to tenths may differ by so much."""
_LONG_SEGMENT, _LONG_STALL = 500, 200
_LONG_WHOLE_SEGMENT, _LONG_WHOLE_STALL = 100, 61
"""The same where all are whole numbers, as a player's milliseconds are."""
_LONGEST_SESSION = 7 * 24 * 3600


@dataclass(frozen=True)
class LogTiming:
    """Its checks raise a `Refusal`."""

    sheet: Sheet
    segments: Segments
    row_numbers: NDArray[np.int64]
    """In the file, of each segment."""

    def check_order(self) -> None:
        segments = self.segments
        is_last = np.roll(segments.is_first, -1)
        self._refuse(
            (segments.duration == 0) & ~(is_last & (segments.waited > 0)),
            segments.duration,
            "the duration is 0",
            "Remove that row. Only a stall in which the session ends may have no segment",
        )
        for column, unit, steps in self._steps():
            stated = segments.rows[column].to_numpy()
            problem = f"by its {column}, a segment"
            self._refuse(
                steps < -_TOLERANCE,
                stated,
                f"{problem} overlaps the one before it",
                "Give each segment once, in the order of playing",
            )
            self._refuse(
                steps > _TOLERANCE,
                stated,
                f"{problem} follows a gap",
                f"Add the missing segments, or correct the {column}{unit}",
            )

    def check_durations_are_seconds(self) -> None:
        seconds = self.segments.duration
        is_usual = len(seconds) > 2 and np.median(seconds) >= _LONG_WHOLE_SEGMENT
        is_doubtful = is_usual and not (seconds % 1).any()
        self._require_seconds("duration", seconds, 1 if is_doubtful else _LONG_SEGMENT)

    def check_stalls_are_seconds(self, is_doubtful: bool = False) -> None:
        """Beside durations in milliseconds, smaller numbers are doubtful too."""
        seconds, longest = self.segments.waited, 10 if is_doubtful else _LONG_WHOLE_STALL
        self._require_seconds("stall", seconds, _LONG_STALL if (seconds % 1).any() else longest)

    def check_stalls_are_no_totals(self) -> None:
        segments = self.segments
        self._refuse(
            (segments.waited > 0) & (len(segments.counts) > 1 == segments.counts.max()),
            segments.waited,
            "each session has one row, so cannot tell when the stall came",
            "Give a row for each segment, or if it is the start-up delay, name it stall_before",
        )
        steps = np.where(segments.is_first, np.nan, np.diff(segments.waited, prepend=0))
        self._refuse(
            (steps == 0) & (segments.waited > 0) & ~(steps < 0).any(),
            segments.waited,
            "the stall never falls and repeats its value, so it looks like a running total",
            "Give each segment's own wait, or if it is that, name the column stall_before",
        )

    def check_lengths(self) -> None:
        segments = self.segments
        self._refuse(
            (segments.elapsed > _LONGEST_SESSION)[segments.stream] & segments.is_first,
            segments.duration,
            "a session of over a week begins",
            "Give each segment's own duration and stall, in seconds",
        )

    def _steps(self) -> list[tuple[str, str, NDArray[np.float64]]]:
        """How far each segment lies beyond where the one before it ends."""
        segments, found = self.segments, []

        def beyond(column: str, expected: NDArray[np.float64] | float) -> NDArray[np.float64]:
            steps = np.diff(segments.rows[column].to_numpy(), prepend=np.nan) - expected
            return np.where(segments.is_first, 0, np.nan_to_num(steps))

        if NUMBER in segments.rows:
            found.append((NUMBER, "", beyond(NUMBER, 1)))
        if START in segments.rows:
            # A start is on the video's clock, or on the wall's after or before its stall.
            waits = (0, segments.waited, np.roll(segments.waited, 1))
            clocks = [beyond(START, np.roll(segments.duration, 1) + wait) for wait in waits]
            best = min(clocks, key=lambda steps: np.count_nonzero(np.abs(steps) > _TOLERANCE))
            found.append((START, ", which is in seconds unless it is named start_ms", best))
        return found

    def _require_seconds(self, name: str, seconds: NDArray[np.float64], longest: float) -> None:
        fix = f"Name the column {name}_ms if it is, and {name}_s if it is in seconds"
        if self.sheet.row_word == "segment":
            fix = "Give it in seconds"
        self._refuse(seconds >= longest, seconds, f"the {name} looks like milliseconds", fix)

    def _refuse(
        self, wrong: NDArray[np.bool_], values: NDArray[np.float64], problem: str, fix: str
    ) -> None:
        shown = pd.Series(values[wrong], self.row_numbers[wrong]).map("{:.10g}".format)
        self.sheet.refuse(shown, problem, fix)
