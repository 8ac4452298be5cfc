"""From extraction settings to the provenance of each group, and back."""

from collections.abc import Mapping, Sequence

from zoo.extraction.settings import REFERENCE_DISPLAY, VERSIONS, VMAF_EXTRAS, Settings
from zoo.features import metadata
from zoo.features.catalog import GROUPS
from zoo.features.vmaf_log import vmaf_provenance
from zoo.table import Provenance

SOURCE = "zoo"
_CODEC_GROUPS = ("codec", "codec_h264", "codec_mpeg2", "iqa", "iqa_intra", "iqa_inter", "siti")


def provenance_of(settings: Settings) -> dict[str, Provenance]:
    origins = {"align": Provenance(SOURCE)}
    for step in settings.steps():
        version = {"version": VERSIONS[step.name]}
        if step.name == "meta":
            origins["meta"] = metadata.PROVENANCE
        elif step.name == "vmaf":
            origins["vmaf"] = vmaf_provenance(step.options["display"])
        elif step.name in ("pixels", "pair"):
            viewing = {key: step.options[key] for key in ("display", "crop")}
            origins |= dict.fromkeys(GROUPS, Provenance(SOURCE, version | viewing))
        else:
            groups = _CODEC_GROUPS if step.name == "codec" else (step.name,)
            origins |= dict.fromkeys(groups, Provenance(SOURCE, version))
    return origins


def settings_for(
    provenance: Mapping[str, Provenance],
    columns: Sequence[str],
    has_reference: bool,
    vmaf_step: int | None,
) -> list[Settings]:
    """The extractions that come closest to these columns with this provenance."""
    plain = ["meta"]
    plain += ["bitstream"] if "bitstream" in provenance else []
    plain += ["codec"] if any(group in provenance for group in _CODEC_GROUPS) else []
    extractions = [Settings(plain)]
    if pixel_groups := [group for group in GROUPS if group in provenance]:
        # Published features have no settings of ours; the paper's defaults stand in.
        ours = [provenance[g].settings for g in pixel_groups if provenance[g].source == SOURCE]
        viewing = ours[0] if ours else {}
        display = viewing.get("display")
        compares = display == REFERENCE_DISPLAY or any("_" in group for group in pixel_groups)
        features = ["fume" if compares and has_reference else "hyfu"]
        features += ["nofu"] if "brisque" in provenance else []
        display = "native" if display == REFERENCE_DISPLAY else display
        extractions.append(Settings(features, display, viewing.get("crop", 360)))
    if "vmaf" in provenance and has_reference:
        display = provenance["vmaf"].settings.get("display")
        known = None if display in (REFERENCE_DISPLAY, "unknown") else display
        extras = [
            name for name in VMAF_EXTRAS if any(c.startswith(f"vmaf.{name}.") for c in columns)
        ]
        extractions.append(Settings(["vmaf"], known, vmaf_step=vmaf_step, vmaf_extras=extras))
    return extractions
