"""What to extract, as the steps that are run and cached one by one."""

from dataclasses import dataclass, replace
from typing import Self

from zoo.errors import ZooError, require_choice, require_integer
from zoo.extraction.extractor import Request
from zoo.extraction.extractors import EXTRACTORS, extractor_named, extractors
from zoo.extraction.measurement import Step
from zoo.video.display import SMALLEST_SIDE, Display

FEATURE_SETS = tuple(name for each in EXTRACTORS.values() for name in each.feature_sets)
"""zoo's own."""


@dataclass(frozen=True)
class Settings(Request):
    """`Request` describes the arguments."""

    def __post_init__(self) -> None:
        names = self.features.split(",") if isinstance(self.features, str) else self.features
        object.__setattr__(self, "features", tuple(name.strip() for name in names))
        known = [name for each in extractors().values() for name in each.feature_sets]
        for name in self.features:
            require_choice("feature set", name, known)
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
        return any(extractor_named(step.name).needs_reference for step in self.steps())

    def steps(self) -> list[Step]:
        return [
            Step(name, extractor.options(self), extractor.pairing(self))
            for name, extractor in extractors().items()
            if extractor.is_wanted(self.features)
        ]

    def without_reference(self) -> Self:
        """The nearest settings for videos that have none."""
        stand_ins = {
            name: extractor.without_reference()
            for extractor in extractors().values()
            if extractor.needs_reference
            for name in extractor.feature_sets
        }
        return replace(self, features=[stand_ins.get(name, name) for name in self.features])
