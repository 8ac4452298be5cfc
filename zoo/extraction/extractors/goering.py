"""Göring's pixel features, of one video or of an encode and its reference."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from zoo.extraction.extractor import NO_REFERENCE_DISPLAY, REFERENCE_DISPLAY, SOURCE, Extractor

if TYPE_CHECKING:
    from zoo.extraction.measurement import Job, Measurement
    from zoo.extraction.settings import Settings
    from zoo.table import Provenance

PAPER_CROP = 360
_COMPARING = ("img_ref", "mov_ref", "img_diff", "mov_diff", "img_fr", "mov_fr")


class Pixels(Extractor):
    name = "pixels"
    version = 1
    outputs = ("img", "mov", "brisque")
    feature_sets = ("nofu", "hyfu")

    def measure(self, job: "Job") -> "Measurement":
        from zoo.extraction.pixels import measure_pixels

        return measure_pixels(job)

    def is_wanted(self, features: Sequence[str]) -> bool:
        """`Pair` measures these too."""
        return super().is_wanted(features) and not Pair().is_wanted(features)

    def options(self, settings: "Settings") -> dict[str, Any]:
        return _options(settings, settings.display or NO_REFERENCE_DISPLAY)

    def provenance(self, options: Mapping[str, Any]) -> "Provenance":
        return super().provenance(_viewing(options))

    def repeat(
        self, origins: Mapping[str, "Provenance"], columns: Sequence[str], has_reference: bool
    ) -> None:
        """`Pair` chooses between the two."""


class Pair(Extractor):
    name = "pair"
    version = 1
    outputs = (*Pixels.outputs, *_COMPARING, "align")
    needs_reference = True
    feature_sets = ("fume", "hyfr")

    def measure(self, job: "Job") -> "Measurement":
        from zoo.extraction.pixels import measure_pair

        return measure_pair(job)

    def without_reference(self) -> str:
        return "hyfu"

    def options(self, settings: "Settings") -> dict[str, Any]:
        return _options(settings, settings.compared_display)

    def provenance(self, options: Mapping[str, Any]) -> "Provenance":
        return super().provenance(_viewing(options))

    def repeat(
        self, origins: Mapping[str, "Provenance"], columns: Sequence[str], has_reference: bool
    ) -> dict[str, Any]:
        # Published features have no settings of ours; the paper's defaults stand in.
        viewing = next((each.settings for each in origins.values() if each.source == SOURCE), {})
        at_reference = viewing.get("display") == REFERENCE_DISPLAY
        compares = at_reference or any(group in _COMPARING for group in origins)
        features = ["fume" if compares and has_reference else "hyfu"]
        return {
            "features": [*features, "nofu"] if "brisque" in origins else features,
            "display": "native" if at_reference else viewing.get("display"),
            "crop": viewing.get("crop", PAPER_CROP),
        }


def _options(settings: "Settings", display: str) -> dict[str, Any]:
    return {"display": display, "crop": settings.crop, "brisque": "nofu" in settings.features}


def _viewing(options: Mapping[str, Any]) -> dict[str, Any]:
    return {"display": options["display"], "crop": options["crop"]}
