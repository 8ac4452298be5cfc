"""What a model says of one video."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from zoo.errors import Diagnostic
from zoo.video.pairing.events import Event

if TYPE_CHECKING:  # so that --help does without pandas
    from zoo.models.display import ViewingConditions

CLASS_NAMES = ("bad", "poor", "fair", "good", "excellent")


@dataclass(frozen=True)
class Second:
    """A stretch of the video, in seconds, and the MOS that it would get by itself."""

    start: float
    end: float
    mos: float
    worst_frame: float
    """The time of its frame with the least VMAF, or else of its first that was measured."""


@dataclass(frozen=True)
class Penalty:
    """Something that took points off a score."""

    cause: str
    mos: float
    """What it cost, as a positive number."""

    def __str__(self) -> str:
        return f"{f'{self.mos:.2f}' if self.mos >= 0.005 else 'under 0.01'} for {self.cause}"


@dataclass(frozen=True)
class Missing:
    """The part of the reference that met no frame of the video."""

    seconds: float
    share: float


@dataclass(frozen=True)
class Score:
    """None is what the model cannot give. If `mos` is None, `error` says why."""

    stimulus: str
    model: str
    mos: float | None = None
    low: float | None = None
    high: float | None = None
    """`low` to `high` is the 90 % interval."""
    distribution: list[float] | None = None
    """The shares of the ratings 1 to 5."""
    warnings: list[str] = field(default_factory=list)
    vmaf: float | None = None
    """The mean over the frames, as it was given or measured."""
    bitrate_kbps: float | None = None
    viewing: "ViewingConditions[float] | None" = None
    worst: Second | None = None
    events: list[Event] = field(default_factory=list)
    """The offset, slips, freezes and damage that pairing found."""
    timeline: list[Second] | None = None
    """Only if it was asked for."""
    passed: bool | None = None
    """Whether it passed the gates, if any was given."""
    error: str | None = None
    """Why it has no score. The last warning says the same."""
    vmaf_estimated: bool = False
    """Whether `vmaf` may differ from FFmpeg's figure at `vmaf_size`: it is from a sample of the
    frames, or their rate, range, colours or fields were converted."""
    vmaf_size: list[int] | None = None
    """The width and height at which `vmaf` was measured, if that is known."""
    vmaf_note: str | None = None
    """In words, all that sets `vmaf` apart from FFmpeg's figure for the two files."""
    metric: float | None = None
    """For a model that is one metric, its value in its own unit, if that is finite."""
    penalties: list[Penalty] = field(default_factory=list)
    """The dearest first. Each came off what its fidelity alone would get."""
    missing: Missing | None = None
    """None if it lacks nothing, or was not compared."""
    failures: list[str] = field(default_factory=list)
    """Why it did not pass the gates."""

    @property
    def diagnostics(self) -> list[Diagnostic]:
        """The warnings, each with its `code` and `message`."""
        return list(map(Diagnostic.of, self.warnings))

    @property
    def quality_class(self) -> int | None:
        """The nearest rating. Halves go up."""
        return None if self.mos is None else min(max(int(self.mos + 0.5 + 1e-9), 1), 5)
