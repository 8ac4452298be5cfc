"""What to extract, as steps that are run and cached one by one, and as provenance."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

from zoo.errors import ZooError, require_choice, require_integer
from zoo.extraction.extractor import BACKBONE, SOURCE, Request
from zoo.extraction.extractors import EXTRACTORS, extractor_named, extractors
from zoo.extraction.measurement import Step
from zoo.support.provenance import Provenance
from zoo.video.display import SMALLEST_SIDE, Display

FEATURE_SETS = tuple(name for each in EXTRACTORS.values() for name in each.feature_sets)
"""zoo's own."""
PAIRING = "align"
"""The group in which every extractor that compares says how the frames were paired."""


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
        if self.backbone != BACKBONE and "backbone" not in self.features:
            raise ZooError(f"No feature set uses {self.backbone}. Add backbone to the features.")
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


def provenance_of(settings: Settings) -> dict[str, Provenance]:
    origins = {
        group: extractor_named(step.name).provenance(step.options)
        for step in settings.steps()
        for group in extractor_named(step.name).outputs
    }
    return origins | {PAIRING: Provenance(SOURCE, settings.pairing.chosen())}


def settings_for(
    provenance: Mapping[str, Provenance],
    columns: Sequence[str],
    has_reference: bool,
    vmaf_step: int | None,
) -> list[Settings]:
    """The extractions that come closest to these columns with this provenance, metadata first."""
    extractions = [Settings(["meta"])]
    for extractor in extractors().values():
        groups = [group for group in extractor.outputs if group not in ("meta", PAIRING)]
        origins = {group: provenance[group] for group in groups if group in provenance}
        if origins and (arguments := extractor.repeat(origins, columns, has_reference)):
            extractions.append(Settings(**arguments, vmaf_step=vmaf_step))
    return extractions
