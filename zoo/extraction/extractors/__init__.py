"""Every extractor: in the order in which they run."""

from zoo.extraction.extractor import Extractor
from zoo.extraction.extractors import (
    bitstream,
    codec,
    goering,
    meta,
    nr_features,
    sampled_vmaf,
    vmaf,
)

_CLASSES = (
    meta.Metadata,
    goering.PairedPixels,
    goering.Pixels,
    vmaf.Vmaf,
    sampled_vmaf.SampledVmaf,
    nr_features.NoReferenceFeatures,
    bitstream.Bitstream,
    codec.CodecAnalysis,
)
EXTRACTORS: dict[str, Extractor] = {kind.name: kind() for kind in _CLASSES}


def extractor_named(name: str) -> Extractor:
    return EXTRACTORS[name]
