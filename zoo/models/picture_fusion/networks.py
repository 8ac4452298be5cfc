"""Small monotone networks that see the bitrate. At equal VMAF, content that needs more bits hides
its faults better."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Self

import numpy as np
import pandas as pd

from zoo.models import monotone
from zoo.models.viewing import Values

BARE = ["vmaf.mean", "size", "fineness", "bitrate", "efficiency"]
"""The terms of a row with a VMAF score and no log."""
_NO_PART = 1e6  # the spread of a term that never varied


@dataclass(frozen=True)
class Networks:
    """Those on the bare terms carry over best to other tests, and those on all terms fit best."""

    scaling: dict[str, list[float]]
    """The mean and the spread of each term."""
    on_bare: list[list[float]]
    on_all: list[list[float]]

    @classmethod
    def fit(
        cls, terms: pd.DataFrame, mos: Values, tests: pd.Series, decays: Sequence[float], seed: int
    ) -> Self:
        """One network for each of `decays`, on the bare terms and on all in turn."""
        scaling = {
            str(name): [values.mean(), values.std(ddof=0) if np.ptp(values) > 0.01 else _NO_PART]
            for name, values in terms.items()
        }
        networks, indicators = cls(scaling, [], []), pd.get_dummies(tests).to_numpy(float)
        views = cycle([(BARE, networks.on_bare), (list(scaling), networks.on_all)])
        for index, (decay, (names, fitted)) in enumerate(zip(decays, views, strict=False)):
            inputs, rising = networks._inputs(terms, names), np.ones(len(names), bool)
            weights = monotone.fit(inputs, mos, rising, indicators, decay, 1000 * seed + index)
            fitted.append(weights.tolist())
        return networks

    def __call__(self, terms: pd.DataFrame, has_parts: pd.Series) -> Values:
        """The MOS, or NaN without a bitrate."""
        bare = self._mean(self.on_bare, self._inputs(terms, BARE))
        if not self.on_all:
            return bare
        detailed = self._mean(self.on_all, self._inputs(terms, list(self.scaling)))
        return np.where(has_parts, (bare + detailed) / 2, bare)

    def _inputs(self, terms: pd.DataFrame, names: list[str]) -> Values:
        means, spreads = np.transpose([self.scaling[name] for name in names])
        return np.asarray((terms[names].to_numpy() - means) / spreads)

    def _mean(self, networks: list[list[float]], inputs: Values) -> Values:
        return np.asarray(
            np.mean([monotone.predict(np.array(w), inputs) for w in networks], axis=0)
        )
