"""The columns that all three fusion models read."""

from collections.abc import Callable

import numpy as np

from zoo.models.columns import TRANSFER, Values

BITRATE, CODEC, VMAF = "meta.bitrate_kbps", "meta.codec", "vmaf.vmaf.mean"
VMAF_STAND_IN, SAMPLED_VMAF = "metric.vmaf", "scan.vmaf.mean"
METADATA = (BITRATE, "meta.width", "meta.height", "meta.fps", CODEC)
TRANSFERS = (TRANSFER, "align.pq", "align.hlg")

PARTS = ("vmaf", "adm2", "vif_scale0", "vif_scale1", "vif_scale3")
POOLINGS = ("mean", "q90")
PIXEL_POWER = 0.75
"""The bitrate for one quality grows with this power of the number of pixels."""


def near_one(values: Values) -> Values:
    """Spreads out a feature that crowds below 1."""
    return np.asarray(-np.log(1.02 - np.clip(values, 0, 1)))


# The 90th percentile is the quality of the frames that line up: an encode at a lower rate holds
# the others, and they then differ from the reference by motion alone.
FIDELITY: dict[str, Callable[[Values], Values]] = {
    f"vmaf.{feature}.{pooling}": shape
    for pooling in POOLINGS
    for feature, shape in (
        ("vmaf", lambda values: np.clip(values, 0, 100)),
        ("adm2", near_one),
        ("vif_scale0", lambda values: np.clip(values, 0, 1)),
        ("vif_scale1", lambda values: np.clip(values, 0, 1)),
        ("vif_scale3", near_one),
    )
}
