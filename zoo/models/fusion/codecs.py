"""What our models assume of codecs."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.errors import Diagnostic
from zoo.models.columns import Values
from zoo.models.fusion.columns import CODEC

# The bitrate that H.264 needs for the same quality. Round figures of our choosing, not fitted.
EFFICIENCY = {
    "mpeg2": 0.5, "mpeg4": 0.65, "vp8": 0.9, "h264": 1.0, "hevc": 1.4, "vp9": 1.4, "av1": 1.8,
    "vvc": 2.2,
}  # fmt: skip
EFFICIENCY_BY_NAME = EFFICIENCY | {"": 1.2, "other": 1.4}
"""Also for a row that states no codec, and for any other codec."""


def unseen_codecs(codecs: NDArray[Any], known: Sequence[str]) -> dict[str, NDArray[Any]]:
    """A warning for each, with its rows. An empty name is no codec."""
    return {
        Diagnostic(
            "unseen-codec",
            f"The model has not seen {codec}, and takes it to be "
            f"{EFFICIENCY.get(codec, EFFICIENCY_BY_NAME['other']):g} times as efficient as H.264.",
        ): codecs == codec
        for codec in sorted(set(codecs) - {"", *known})
    }


def codecs_of(features: pd.DataFrame) -> pd.Series:
    """Empty where none is stated."""
    places, names = pd.factorize(features.get(CODEC, pd.Series("", features.index)))
    return pd.Series(np.array([*names, ""], object)[places], features.index, object)


def efficiency_of(
    features: pd.DataFrame, by_name: Mapping[str, float] = EFFICIENCY_BY_NAME
) -> Values:
    """The logarithm of the bitrate that H.264 would need, over that of each row's codec."""
    places, codecs = pd.factorize(codecs_of(features))
    return np.asarray(np.log([by_name.get(codec, by_name["other"]) for codec in codecs])[places])
