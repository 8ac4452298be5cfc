"""Every extractor: zoo's own in the order in which they run, and then those of plug-ins."""

from zoo.errors import ZooError
from zoo.extraction.extractor import Extractor
from zoo.extraction.extractors.backbone import Backbone
from zoo.extraction.extractors.bitstream import Bitstream
from zoo.extraction.extractors.codec import CodecAnalysis
from zoo.extraction.extractors.cvvdp import ColorVideoVdp
from zoo.extraction.extractors.goering import PairedPixels, Pixels
from zoo.extraction.extractors.lpips import Lpips
from zoo.extraction.extractors.mdtvsfa import Mdtvsfa
from zoo.extraction.extractors.meta import Metadata
from zoo.extraction.extractors.nr_features import NoReferenceFeatures
from zoo.extraction.extractors.sampled_vmaf import SampledVmaf
from zoo.extraction.extractors.ssimulacra2 import Ssimulacra2
from zoo.extraction.extractors.vmaf import Vmaf
from zoo.support.plugins import plugin_classes

_CLASSES = (
    *(Metadata, PairedPixels, Pixels, Vmaf, SampledVmaf),
    *(NoReferenceFeatures, Bitstream, CodecAnalysis),
    *(Lpips, Ssimulacra2, ColorVideoVdp, Backbone, Mdtvsfa),
)
EXTRACTORS: dict[str, Extractor] = {kind.name: kind() for kind in _CLASSES}


def extractors() -> dict[str, Extractor]:
    """With those of plug-ins."""
    known = dict(EXTRACTORS)
    for kind in plugin_classes(Extractor):
        if lacking := [name for name in ("name", "version", "outputs") if not hasattr(kind, name)]:
            raise ZooError(f"The extractor {kind.__name__} has no {lacking[0]}. Give it one.")
        if isinstance(kind.outputs, str):
            raise ZooError(f"{kind.__name__}.outputs must be a tuple, as in ('{kind.outputs}',).")
        if taken := _names(kind()).intersection(set().union(*map(_names, known.values()))):
            raise ZooError(f"Another extractor has '{min(taken)}' too. Rename {kind.__name__}'s.")
        known[kind.name] = kind()
    return known


def extractor_named(name: str) -> Extractor:
    """A worker that runs one of zoo's own need not load any plug-in."""
    return EXTRACTORS.get(name) or extractors()[name]


def _names(extractor: Extractor) -> set[str]:
    return {extractor.name, *extractor.feature_sets, *extractor.outputs} - {"align"}
