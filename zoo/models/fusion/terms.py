"""The columns that all three fusion models read."""

from collections.abc import Callable

import numpy as np

from zoo.models.columns import TRANSFER, Values

BITRATE, CODEC, VMAF = "meta.bitrate_kbps", "meta.codec", "vmaf.vmaf.mean"
VMAF_STAND_IN, SAMPLED_VMAF = "metric.vmaf", "scan.vmaf.mean"
METADATA = (BITRATE, "meta.width", "meta.height", "meta.fps", CODEC)
TRANSFERS = (TRANSFER, "align.pq", "align.hlg")

# By how much each feature exceeds its NEG form in nine of ten ordinary encodes of
# AVT-VQDB-UHD-1-VD. A greater gain is enhancement, and is taken back with a margin.
USUAL_GAINS = {
    "vmaf": 2.1, "adm2": 0.006, "vif_scale0": 0.005, "vif_scale1": 0.010, "vif_scale3": 0.014,
}  # fmt: skip


def near_one(values: Values) -> Values:
    """Spreads out a feature that crowds below 1."""
    return np.asarray(-np.log(1.02 - np.clip(values, 0, 1)))


# The 90th percentile is the quality of the frames that line up: an encode at a lower rate holds
# the others, and they then differ from the reference by motion alone.
FIDELITY: dict[str, Callable[[Values], Values]] = {
    f"vmaf.{feature}.{pooling}": shape
    for pooling in ("mean", "q90")
    for feature, shape in (
        ("vmaf", lambda values: np.clip(values, 0, 100)),
        ("adm2", near_one),
        ("vif_scale0", lambda values: np.clip(values, 0, 1)),
        ("vif_scale1", lambda values: np.clip(values, 0, 1)),
        ("vif_scale3", near_one),
    )
}
