"""What an extractor is. `extractors/` has one file for each."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

if TYPE_CHECKING:
    from zoo.extraction.measurement import Job, Measurement
    from zoo.extraction.settings import Settings
    from zoo.table import Provenance
    from zoo.video.options import Pairing

SOURCE = "zoo"
NO_REFERENCE_DISPLAY = "3840@60"
REFERENCE_DISPLAY = "reference"


class Extractor(ABC):
    """Measures one video. Its result is cached by the video, its options, its version and the code.

    Every command loads every extractor, so import video libraries inside `measure`.
    """

    name: ClassVar[str]
    version: ClassVar[int]
    """Raise it when the values change: models that were fitted on the old ones then warn."""
    outputs: ClassVar[tuple[str, ...]]
    """The groups of its columns, such as `img` for `img.si.mean`."""
    needs_reference: ClassVar[bool] = False
    shares_reference: ClassVar[bool] = False
    """Whether a worker may measure several encodes in turns, to decode their reference once."""

    @abstractmethod
    def measure(self, job: "Job") -> "Measurement":
        """Runs in a worker process."""

    @property
    def feature_sets(self) -> tuple[str, ...]:
        """The names that it adds to `--features`."""
        return (self.name,)

    def is_wanted(self, features: Sequence[str]) -> bool:
        return any(name in features for name in self.feature_sets)

    def without_reference(self) -> str:
        """The feature set that takes its place in a dataset with no references."""
        return "meta"

    def options(self, settings: "Settings") -> dict[str, Any]:
        """Every setting that affects the result, as JSON values. `job.step.options` has them."""
        return {"display": settings.compared_display} if self.needs_reference else {}

    def pairing(self, settings: "Settings") -> "Pairing":
        """The job's videos are read and paired by these, with no help from the extractor."""
        return settings.pairing if self.needs_reference else settings.pairing.for_one_video()

    def provenance(self, options: Mapping[str, Any]) -> "Provenance":
        from zoo.table import Provenance

        return Provenance(SOURCE, {"version": self.version, **options})

    def repeat(
        self, origins: Mapping[str, "Provenance"], columns: Sequence[str], has_reference: bool
    ) -> dict[str, Any] | None:
        """Arguments of `Settings` that measure a model's `columns` as its training data had them.

        `origins` has those of `outputs` that the model reads. None leaves them to another.
        """
        if self.needs_reference and not has_reference:
            return None
        display = next(iter(origins.values())).settings.get("display")
        known = None if display in (REFERENCE_DISPLAY, "unknown") else display
        return {"features": [self.name], "display": known}
