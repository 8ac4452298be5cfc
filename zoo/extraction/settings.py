"""What to extract, as the steps that are run and cached one by one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from zoo.errors import ZooError, require_choice, require_integer
from zoo.video.display import SMALLEST_SIDE, Display

FEATURE_SETS = ("nofu", "hyfu", "fume", "hyfr", "vmaf", "bitstream", "codec", "meta")
VMAF_EXTRAS = ("psnr", "ssim", "ms_ssim")
NO_REFERENCE_DISPLAY = "3840@60"
REFERENCE_DISPLAY = "reference"

# Raise a version when its step's values change: caches are then redone, and saved models warn.
VERSIONS = {"meta": 1, "pixels": 1, "pair": 1, "vmaf": 1, "bitstream": 1, "codec": 1}

_NEED_REFERENCE = ("fume", "hyfr", "vmaf")
_WITH_METADATA = ("hyfu", "hyfr", "vmaf", "bitstream", "meta")


@dataclass(frozen=True)
class Step:
    name: str
    options: dict[str, Any]

    @property
    def uses_reference(self) -> bool:
        return self.name in ("pair", "vmaf")


@dataclass(frozen=True)
class Settings:
    """Args:
    features: Any of `FEATURE_SETS`.
    display: `WxH@FPS` or `native`. By default the reference's size and rate for features that
        compare with it, else 3840 wide at 60 fps.
    crop: The height of the centre crop for Göring's features; None is the whole frame.
    vmaf_step: libvmaf measures every n-th frame; None chooses n by the length.
    vmaf_extras: What libvmaf measures beside VMAF and its parts.
    """

    features: Sequence[str] = ("hyfr",)
    display: str | None = None
    crop: int | None = 360
    vmaf_step: int | None = 1
    vmaf_extras: Sequence[str] = VMAF_EXTRAS

    def __post_init__(self) -> None:
        names = self.features.split(",") if isinstance(self.features, str) else self.features
        object.__setattr__(self, "features", tuple(name.strip() for name in names))
        for name in self.features:
            require_choice("feature set", name, FEATURE_SETS)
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
        return any(name in self.features for name in _NEED_REFERENCE)

    def steps(self) -> list[Step]:
        wanted = set(self.features)
        compared = REFERENCE_DISPLAY if self.display in (None, "native") else self.display
        pixels = {"crop": self.crop, "brisque": "nofu" in wanted}
        steps = [Step("meta", {})] if wanted.intersection(_WITH_METADATA) else []
        if wanted & {"fume", "hyfr"}:
            steps.append(Step("pair", {"display": compared, **pixels}))
        elif wanted & {"nofu", "hyfu"}:
            steps.append(
                Step("pixels", {"display": self.display or NO_REFERENCE_DISPLAY, **pixels})
            )
        if "vmaf" in wanted:
            sampling = {"step": self.vmaf_step, "extras": sorted(self.vmaf_extras)}
            steps.append(Step("vmaf", {"display": compared, **sampling}))
        return steps + [Step(name, {}) for name in ("bitstream", "codec") if name in wanted]
