"""The columns that all three fusion models read, and what they assume of codecs."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.models.columns import Values

BITRATE, CODEC, VMAF = "meta.bitrate_kbps", "meta.codec", "vmaf.vmaf.mean"
VMAF_STAND_IN, SAMPLED_VMAF = "metric.vmaf", "scan.vmaf.mean"
METADATA = (BITRATE, "meta.width", "meta.height", "meta.fps", CODEC)

# The bitrate that H.264 needs for the same quality. Round figures of our choosing, not fitted.
EFFICIENCY = {
    "mpeg2": 0.5, "mpeg4": 0.65, "vp8": 0.9, "h264": 1.0, "hevc": 1.4, "vp9": 1.4, "av1": 1.8,
    "vvc": 2.2,
}  # fmt: skip
OTHER_EFFICIENCY, UNSTATED_EFFICIENCY = 1.4, 1.2


def _near_one(values: Values) -> Values:
    """Spreads out a feature that crowds below 1."""
    return np.asarray(-np.log(1.02 - np.clip(values, 0, 1)))


# The 90th percentile is the quality of the frames that line up: an encode at a lower rate holds
# the others, and they then differ from the reference by motion alone.
FIDELITY: dict[str, Callable[[Values], Values]] = {
    f"vmaf.{feature}.{pooling}": shape
    for pooling in ("mean", "q90")
    for feature, shape in (
        ("vmaf", lambda values: np.clip(values, 0, 100)),
        ("adm2", _near_one),
        ("vif_scale0", lambda values: np.clip(values, 0, 1)),
        ("vif_scale1", lambda values: np.clip(values, 0, 1)),
        ("vif_scale3", _near_one),
    )
}


def unseen_codecs(codecs: NDArray[Any], known: Sequence[str]) -> dict[str, NDArray[Any]]:
    """A warning for each, with its rows. An empty name is no codec."""
    return {
        f"The model has not seen {codec}, and takes it to be "
        f"{EFFICIENCY.get(codec, OTHER_EFFICIENCY):g} times as efficient as H.264.": codecs == codec
        for codec in sorted(set(codecs) - {"", *known})
    }


def codecs_of(features: pd.DataFrame) -> pd.Series:
    """Empty where none is stated."""
    return features.get(CODEC, pd.Series("", features.index)).astype(object).fillna("")


def efficiency_of(features: pd.DataFrame) -> Values:
    """The logarithm of the bitrate that H.264 would need, over that of each row's codec."""
    efficiencies = {"": UNSTATED_EFFICIENCY, **EFFICIENCY}
    return np.log([efficiencies.get(codec, OTHER_EFFICIENCY) for codec in codecs_of(features)])
