"""Folds of whole contents, for the protocols and for whatever tunes inside them."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Fold = tuple[NDArray[np.intp], NDArray[np.intp]]
"""Row numbers: those to fit on, and those to predict."""


def content_folds(contents: pd.Series, folds: int, seed: int) -> list[Fold]:
    """Deal whole contents into at most `folds` folds, at random but whatever the row order."""
    from sklearn.model_selection import GroupKFold

    splitter = GroupKFold(min(folds, contents.nunique()), shuffle=True, random_state=seed)
    return list(splitter.split(contents, groups=pd.factorize(contents, sort=True)[0]))
