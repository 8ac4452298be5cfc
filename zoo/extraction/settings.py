"""What to extract, as the steps that are run and cached one by one."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

from zoo.errors import ZooError, require_choice, require_integer
from zoo.extraction.extractor import REFERENCE_DISPLAY, Extractor
from zoo.extraction.extractors import EXTRACTORS
from zoo.extraction.extractors.goering import PAPER_CROP
from zoo.extraction.extractors.vmaf import VMAF_EXTRAS
from zoo.video.display import SMALLEST_SIDE, Display
from zoo.video.options import Pairing

FEATURE_SETS = tuple(name for each in EXTRACTORS.values() for name in each.feature_sets)
VERSIONS = {name: extractor.version for name, extractor in EXTRACTORS.items()}


@dataclass(frozen=True)
class Step:
    """One extractor, with the options that it takes from the settings."""

    name: str
    options: dict[str, Any]
    pairing: Pairing = field(default_factory=Pairing)

    @property
    def extractor(self) -> Extractor:
        return EXTRACTORS[self.name]

    @property
    def uses_reference(self) -> bool:
        return self.extractor.needs_reference


@dataclass(frozen=True)
class Settings:
    """Args:
    features: Any of `FEATURE_SETS`.
    display: `WxH@FPS` or `native`. By default the reference's size and rate for features that
        compare with it, else 3840 wide at 60 fps.
    crop: The height of the centre crop for Göring's features; None is the whole frame.
    vmaf_step: libvmaf measures every n-th frame; None chooses n by the length.
    vmaf_extras: What libvmaf measures beside VMAF and its parts.
    pairing: The excerpt, offset, crops, deinterlacing and grain, where the user decides them.
    """

    features: Sequence[str] = ("hyfr",)
    display: str | None = None
    crop: int | None = PAPER_CROP
    vmaf_step: int | None = 1
    vmaf_extras: Sequence[str] = VMAF_EXTRAS
    pairing: Pairing = field(default_factory=Pairing)

    def __post_init__(self) -> None:
        names = self.features.split(",") if isinstance(self.features, str) else self.features
        object.__setattr__(self, "features", tuple(name.strip() for name in names))
        for name in self.features:
            require_choice("feature set", name, FEATURE_SETS)
        if not self.features:
            raise ZooError(f"Name at least one feature set: {', '.join(FEATURE_SETS)}.")
        if str(self.crop).lower() == "none":
            object.__setattr__(self, "crop", None)
        if self.crop is not None:
            require_integer("The crop", self.crop, SMALLEST_SIDE)
        if self.vmaf_step is not None:
            require_integer("--vmaf-step", self.vmaf_step, 1)
        if self.display is not None:
            object.__setattr__(self, "display", str(Display.parse(self.display)))

    @property
    def needs_reference(self) -> bool:
        return any(step.uses_reference for step in self.steps())

    @property
    def compared_display(self) -> str:
        """Where an encode is shown beside its reference."""
        return REFERENCE_DISPLAY if self.display in (None, "native") else str(self.display)

    def steps(self) -> list[Step]:
        return [
            Step(name, extractor.options(self), extractor.pairing(self))
            for name, extractor in EXTRACTORS.items()
            if extractor.is_wanted(self.features)
        ]

    def without_reference(self) -> Self:
        """The nearest settings for videos that have none."""
        stand_ins = {
            name: extractor.without_reference()
            for extractor in EXTRACTORS.values()
            if extractor.needs_reference
            for name in extractor.feature_sets
        }
        return replace(self, features=[stand_ins.get(name, name) for name in self.features])
