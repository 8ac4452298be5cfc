"""When a score of `blind` deserves a warning."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.errors import Diagnostic
from zoo.models.blind.evidence import LEARNED, PICTURE
from zoo.models.blind.viewing import Viewed
from zoo.models.columns import number
from zoo.models.display import unknown_viewing

_SCREEN_TEXT, _LEAST_OF_TEXT = {"clean3_coarse": 0.9, "clean6": 1.5, "patchiness": 4.7}, -2.8
"""Weights of a sum that tells a page of text, from experiments/fit_screen_text.py."""
_TEXT = Diagnostic(
    "screen-content",
    "It looks like screen content. blind sees too little of the faults in text, so the score may "
    "be up to two points too high. Give the reference if you have it.",
)
_BLANK = Diagnostic("blank", "It is blank, so there is nothing to judge without a reference.")
_INCOMPLETE = Diagnostic(
    "incomplete-look",
    "It lacks some of the look features, so the score may be off by half a point or more. Score "
    "the video itself, or extract its features again.",
)
_UNFAMILIAR = Diagnostic(
    "unfamiliar",
    "It looks unlike anything that the model was taught on, so the score may be far off.",
)


def doubts_about(
    features: pd.DataFrame, viewed: Viewed, trained_on: Collection[str], is_unfamiliar: NDArray[Any]
) -> dict[str, NDArray[Any]]:
    """Each warning, with the rows that get it. `trained_on` names the model's columns."""
    is_blank = features[list(PICTURE)].isna().all(axis=1).to_numpy()
    lacks_some = features[[name for name in PICTURE + LEARNED if name in trained_on]].isna()
    like_text = sum(
        weight * number(features, f"look.{name}.mean") for name, weight in _SCREEN_TEXT.items()
    )
    return {
        **unknown_viewing(viewed.fineness, *viewed.known_fineness),
        _BLANK: is_blank,
        _INCOMPLETE: lacks_some.any(axis=1).to_numpy(bool) & ~is_blank,
        _TEXT: np.asarray(like_text > _LEAST_OF_TEXT),
        _UNFAMILIAR: is_unfamiliar,
    }
