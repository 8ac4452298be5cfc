"""What `blind` reads of a table."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.features.catalog import NR_BITS, NR_COARSE, NR_LEARNED, NR_MOTION, NR_PICTURE
from zoo.models.columns import Values, number, or_else, positive
from zoo.models.display import conditions_of
from zoo.models.fusion.codecs import efficiency_of
from zoo.models.networks import standardised

PICTURE = tuple(f"look.{name}.mean" for name in NR_PICTURE)
MOTION = tuple(f"look.{name}.mean" for name in NR_MOTION)
PIXELS = (*PICTURE, *(f"look.{name}.mean" for name in NR_COARSE), *MOTION)
LEARNED = tuple(f"look.{name}.mean" for name in NR_LEARNED)
BITS = tuple(f"look.{name}" for name in NR_BITS)
LOSS = "look.loss_percent.mean"
STREAM = (*BITS, LOSS, "meta.codec")
SIZE = ("look.width", "look.height")
FARTHEST_DEVIATIONS = 4.0


def pixels_of(features: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({name: number(features, name) for name in PIXELS})


def learned_of(features: pd.DataFrame) -> pd.DataFrame:
    """The network sees single frames, so the statistics of motion join its features."""
    return pd.DataFrame({name: number(features, name) for name in (*LEARNED, *MOTION)})


def has_learned(features: pd.DataFrame) -> NDArray[np.bool_]:
    """A table that was extracted with version 1 of `look` has none."""
    return np.isfinite(number(features, LEARNED[0]))


def stream_of(features: pd.DataFrame) -> pd.DataFrame:
    """The logarithm of H.264's bits per pixel for the same effect, and the stored size's share of
    the screen: a small file was judged as it is stored, but its loss shows once it is enlarged."""
    bits = {name: np.log(positive(features, name)) + efficiency_of(features) for name in BITS}
    return pd.DataFrame(bits | {"share": np.log(share_of(features))})


def share_of(features: pd.DataFrame) -> Values:
    return or_else(conditions_of(features).share(*(positive(features, side) for side in SIZE)), 1)


def scaling_of(given: pd.DataFrame) -> dict[str, list[float]]:
    varied = given.loc[:, given.nunique() > 1]
    return {str(name): [own.mean(), own.std(ddof=0)] for name, own in varied.items()}


def standard(given: pd.DataFrame, scaling: dict[str, list[float]]) -> pd.DataFrame:
    return standardised(given, scaling).fillna(0).clip(-FARTHEST_DEVIATIONS, FARTHEST_DEVIATIONS)


def strangeness(inputs: pd.DataFrame) -> Values:
    return np.asarray((inputs.to_numpy() ** 2).sum(axis=1))
