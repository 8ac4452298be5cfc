"""The pixel and hybrid models of Göring, Rao, Feiten and Raake.

"Modular Framework and Instances of Pixel-Based Video Quality Models for UHD-1/4K",
IEEE Access, 2021, section III-D. Each instance is one pipeline over other groups of Table 1.
"""

from dataclasses import replace

from zoo.features.metadata import PAPER_FEATURES
from zoo.models.inputs import Input
from zoo.models.learned import LearnedModel

PICTURE = "no-reference pixel features"
REFERENCE = "features of the reference"
COMPARISON = "full-reference features"

# The paper's Table 1. It is spelled out here, so that a new feature cannot join these models.
_IMAGE = (
    *("contrast", "fft", "blur", "colorfulness", "tone", "saturation"),
    *("si", "uhdhdsim", "blockiness", "noise"),
)
_MOTION = (
    *("scene_cuts", "movement", "temporal", "ti", "staticness"),
    *("blockmotion_zero", "blockmotion_positive", "blockmotion_negative"),
    *(f"{cut}_{percent}" for cut in ("cubrow", "cubcol") for percent in (0, 30, 50, 60, 100)),
)
TABLE_1 = {
    **dict.fromkeys(("img", "img_ref", "img_diff"), _IMAGE),
    **dict.fromkeys(("mov", "mov_ref", "mov_diff"), _MOTION),
    "brisque": tuple(f"f{index:02d}" for index in range(36)),
    "img_fr": ("psnr", "ssim", *(f"vif_scale{scale}" for scale in range(4))),
    "mov_fr": ("fps_est",),
}


def _group(
    name: str, *, stand_ins: tuple[str, ...] = (), need: str | None = None, label: str = ""
) -> Input:
    series = tuple(f"{name}.{feature}" for feature in TABLE_1[name])
    return Input(label or name.replace("_", "-"), series, stand_ins, need)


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
