"""Every extractor, in the order in which they run. A new one takes a file and a line here."""

from importlib import import_module

from zoo.extraction.extractor import Extractor

_CLASSES = (
    "meta.Metadata",
    "goering.Pair",
    "goering.Pixels",
    "vmaf.Vmaf",
    "scan.Scan",
    "look.Look",
    "bitstream.Bitstream",
    "codec.CodecAnalysis",
)


def _load(path: str) -> Extractor:
    module, _, name = path.partition(".")
    extractor: Extractor = getattr(import_module(f"{__name__}.{module}"), name)()
    return extractor


EXTRACTORS = {extractor.name: extractor for extractor in map(_load, _CLASSES)}
