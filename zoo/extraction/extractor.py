"""What an extractor is. `extractors/` has one file for each of zoo's."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from zoo.extraction.measurement import REFERENCE_DISPLAY, Job, Measurement
from zoo.support.files import StrPath
from zoo.support.provenance import Provenance
from zoo.video.options import Pairing

SOURCE = "zoo"
NO_REFERENCE_DISPLAY = "3840@60"
PAPER_CROP = 360
BACKBONE = "timm/mobilenetv3_small_100.lamb_in1k"
VMAF_EXTRAS = ("psnr", "ssim", "ms_ssim")


@dataclass(frozen=True)
class Request:
    """What the user asks of the extractors. `Settings` checks it, and makes steps of it.

    Args:
        features: The names of feature sets.
        display: `WxH@FPS` or `native`. By default the reference's size and rate for features that
            compare with it, else 3840 wide at 60 fps.
        crop: The height of the centre crop for Göring's features; None is the whole frame.
        vmaf_step: libvmaf measures every n-th frame; None lets zoo choose the frames.
        vmaf_extras: What libvmaf measures beside VMAF and its parts.
        pairing: The excerpt, offset, crops, deinterlacing and grain, where the user decides them.
        columns: Those that a model reads, if no others are wanted.
        backbone: The timm model of that feature set: a name on the Hugging Face hub, or a folder.
    """

    features: Sequence[str] = ("hyfr",)
    display: str | None = None
    crop: int | None = PAPER_CROP
    vmaf_step: int | None = 1
    vmaf_extras: Sequence[str] = VMAF_EXTRAS
    pairing: Pairing = field(default_factory=Pairing)
    columns: Sequence[str] = ()
    backbone: str = BACKBONE

    @property
    def compared_display(self) -> str:
        """Where an encode is shown beside its reference."""
        return REFERENCE_DISPLAY if self.display in (None, "native") else str(self.display)


class Extractor(ABC):
    """Measures one video. The result is cached by the video, the options and the code."""

    name: ClassVar[str]
    version: ClassVar[int]
    """Raise it when the values change: models that were fitted on the old ones then warn."""
    outputs: ClassVar[tuple[str, ...]]
    """The groups of its columns, such as `img` for `img.si.mean`."""
    needs_reference: ClassVar[bool] = False
    reads_stream: ClassVar[bool] = False
    """Whether it takes the coded stream, for a dataset that has one beside the decoded video."""

    @abstractmethod
    def measure(self, job: Job) -> Measurement:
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

    def options(self, settings: Request) -> dict[str, Any]:
        """Every setting that affects the result, as JSON values. `job.step.options` has them."""
        return {"display": settings.compared_display} if self.needs_reference else {}

    def files(self) -> Sequence[StrPath]:
        """The files and folders that it reads, such as weights. A change to one runs it again."""
        return ()

    def pairing(self, settings: Request) -> Pairing:
        """The job's videos are read and paired by these, with no help from the extractor."""
        return settings.pairing if self.needs_reference else settings.pairing.for_one_video()

    def provenance(self, options: Mapping[str, Any]) -> Provenance:
        return Provenance(SOURCE, {"version": self.version, **options})

    def repeat(
        self, origins: Mapping[str, Provenance], columns: Sequence[str], has_reference: bool
    ) -> dict[str, Any] | None:
        """Arguments of `Settings` that measure a model's `columns` as its training data had them.

        `origins` has those of `outputs` that the model reads. None leaves them to another.
        """
        if self.needs_reference and not has_reference:
            return None
        display = next(iter(origins.values())).settings.get("display")
        known = None if display in (REFERENCE_DISPLAY, "unknown") else display
        return {"features": [self.name], "display": known}
