"""`--min-mos` and `--min-vmaf`: whether a video may go on through a pipeline."""

from dataclasses import dataclass, replace

from zoo.errors import ZooError, require_numbers
from zoo.prediction.result import Score

MOST_MISSING_SECONDS, MOST_MISSING_SHARE = 1.0, 0.1
"""A few frames lost at either end are usual. More is a real part of the film."""
NEAR_VMAF, NEAR_MOS = 3.0, 0.15
"""About three times the largest error that sampling the frames has been seen to cause."""


@dataclass(frozen=True)
class Gates:
    min_mos: float | None = None
    min_vmaf: float | None = None

    def __post_init__(self) -> None:
        require_numbers("--min-mos", [self.min_mos], 1, 5, or_null=True)
        require_numbers("--min-vmaf", [self.min_vmaf], 0, 100, or_null=True)

    def is_near(self, score: Score) -> bool:
        """Tell whether measuring every frame might change its verdict."""
        limits = (score.vmaf, self.min_vmaf, NEAR_VMAF), (score.mos, self.min_mos, NEAR_MOS)
        return any(
            figure is not None and limit is not None and abs(figure - limit) < margin
            for figure, limit, margin in limits
        )

    def judge(self, score: Score) -> Score:
        if self.min_mos is None and self.min_vmaf is None:
            return score
        if score.mos is None:
            return replace(score, passed=False, failures=["has no score"])
        failures = []
        if self.min_mos is not None and score.mos < self.min_mos:
            failures.append(f"scored under {self.min_mos:g}")
        if self.min_vmaf is not None:
            if score.vmaf is None:
                raise ZooError(
                    f"--min-vmaf needs a VMAF, and '{score.model}' gives none for "
                    f"{score.stimulus}. Give a reference and use fusion, or use --min-mos."
                )
            if score.vmaf < self.min_vmaf:
                failures.append(f"had a VMAF under {self.min_vmaf:g}")
        if (missing := score.missing) and (
            missing.seconds > MOST_MISSING_SECONDS or missing.share > MOST_MISSING_SHARE
        ):
            failures.append(
                f"lacked {missing.seconds:.2f} s ({missing.share:.0%}) of the reference. If that "
                "is meant, choose the part with --offset, --start or --duration"
            )
        return replace(score, passed=not failures, failures=failures)
