"""From extraction settings to the provenance of each group, and back."""

from collections.abc import Mapping, Sequence

from zoo.extraction.extractor import SOURCE
from zoo.extraction.extractors import extractor_named, extractors
from zoo.extraction.settings import Settings
from zoo.table import Provenance

PAIRING = "align"
"""The group in which every extractor that compares says how the frames were paired."""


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
