"""The pixel and hybrid models of Göring, Rao, Feiten and Raake.

"Modular Framework and Instances of Pixel-Based Video Quality Models for UHD-1/4K",
IEEE Access, 2021, section III-D. Each instance is one pipeline over other groups of Table 1.
"""

from dataclasses import replace

from zoo.features.catalog import series_names
from zoo.features.metadata import PAPER_FEATURES
from zoo.models.inputs import Input
from zoo.models.learned import LearnedModel

PICTURE = "no-reference pixel features"
REFERENCE = "features of the reference"
COMPARISON = "full-reference features"


def _group(
    name: str, *, stand_ins: tuple[str, ...] = (), need: str | None = None, label: str = ""
) -> Input:
    return Input(label or name.replace("_", "-"), series_names(name), stand_ins, need)


# NIQE is not in Table 1. It stands in only where the model would otherwise see no picture.
_NO_REFERENCE = (_group("img", stand_ins=("niqe.niqe",), need=PICTURE), _group("mov", need=PICTURE))
_BRISQUE = _group("brisque", need=PICTURE, label="img-nofu")
_METADATA = Input("metadata", PAPER_FEATURES, need="metadata")


def _reference_groups(need: str | None) -> tuple[Input, ...]:
    return (
        _group("img_ref", need=need),
        _group("mov_ref", stand_ins=("vmaf.motion2",), need=need),
        _group("img_diff"),
        _group("mov_diff"),
    )


_FULL_REFERENCE = (
    _group("img"),
    _group("mov"),
    *_reference_groups(need=None),
    _group(
        "img_fr",
        stand_ins=("vmaf.psnr", "vmaf.ssim", *(f"vmaf.vif_scale{n}" for n in range(4))),
        need=COMPARISON,
    ),
    _group("mov_fr"),
)


class Nofu(LearnedModel):
    """No reference (III-D1)."""

    def inputs(self) -> tuple[Input, ...]:
        return (*_NO_REFERENCE, _BRISQUE)


class Hyfu(LearnedModel):
    """Hybrid, no reference (III-D2). Where a dataset has no pixels, a forest on metadata."""

    def inputs(self) -> tuple[Input, ...]:
        return (*(replace(group, waivable=True) for group in _NO_REFERENCE), _METADATA)


class Fume(LearnedModel):
    """Full reference (III-D3)."""

    def inputs(self) -> tuple[Input, ...]:
        return _FULL_REFERENCE


class Hyfr(LearnedModel):
    """Hybrid, full reference (III-D4)."""

    def inputs(self) -> tuple[Input, ...]:
        return (*_FULL_REFERENCE, _METADATA)


class ReducedReference(LearnedModel):
    """As fume, without the features that compare pixel with pixel (III-D5)."""

    def inputs(self) -> tuple[Input, ...]:
        return (*_NO_REFERENCE, *_reference_groups(need=REFERENCE))
