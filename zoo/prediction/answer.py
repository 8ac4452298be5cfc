"""What a model says of one video."""

from dataclasses import dataclass, field

from zoo.models.targets import mos_class


@dataclass(frozen=True)
class Score:
    """None is what the model cannot give. If `mos` is None, the last warning says what failed."""

    stimulus: str
    model: str
    mos: float | None = None
    low: float | None = None
    high: float | None = None
    """`low` to `high` is the 90 % interval."""
    distribution: list[float] | None = None
    """The shares of the ratings 1 to 5."""
    warnings: list[str] = field(default_factory=list)

    @property
    def quality_class(self) -> int | None:
        return None if self.mos is None else int(mos_class(self.mos))
