"""`fusion_meta`: bitrate, size, rate and codec through monotone networks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.errors import require_integer, require_numbers
from zoo.models.columns import Values
from zoo.models.folds import content_folds
from zoo.models.fusion.codecs import EFFICIENCY, codecs_of, efficiency_of, unseen_codecs
from zoo.models.fusion.columns import BITRATE, FIDELITY, METADATA, VMAF
from zoo.models.inputs import Input
from zoo.models.networks import MonotoneEnsemble
from zoo.models.scalar import ScalarModel

INNER_FOLDS = 3


@dataclass(kw_only=True, eq=False, repr=False)
class MetadataFusion(ScalarModel):
    """From metadata alone. More bitrate never lowers the prediction.

    Args:
        decays: Strengths of weight decay, of which inner folds by content choose one.
        networks: How many are averaged.
    """

    fits_in_threads = False
    always_has_distribution = True
    _rising: ClassVar[tuple[str, ...]] = ("bitrate", "efficiency")

    decays: Sequence[float] = (0.25, 0.7, 2.0)
    networks: int = 6
    seed: int = 0

    def inputs(self) -> tuple[Input, ...]:
        return Input("bitrate", (BITRATE,), need="the bitrate"), Input("metadata", METADATA[1:])

    def check_settings(self) -> None:
        super().check_settings()
        require_numbers("model.decays", self.decays or [None], 1e-4, 1e4)
        require_integer("model.networks", self.networks, 1)

    def importance(self) -> dict[str, float]:
        """Each input's share of the weight on its paths to the output."""
        paths = MonotoneEnsemble(self.networks_["all"]).paths(len(self.scaling_))
        return dict(zip(self.scaling_, (paths / max(paths.sum(), 1e-12)).tolist(), strict=True))

    def doubts(self, X: pd.DataFrame) -> dict[str, NDArray[Any]]:
        return unseen_codecs(codecs_of(self.align(X)).to_numpy(), self.codecs_)

    def _fit_mos(self, features: pd.DataFrame, mos: Values, keys: pd.DataFrame) -> None:
        self.codecs_ = sorted(set(codecs_of(features)) - {""})
        terms = self._terms(features).dropna(axis=1, how="all")
        self.scaling_ = {name: _scaling(values, terms.get(VMAF)) for name, values in terms.items()}
        inputs, tests = self._standardised(features), keys["test"]
        self.decay_ = self._choose_decay(inputs, mos, tests, keys["content"])
        self.networks_ = {"all": self._fitted(inputs, mos, tests, [self.decay_] * self.networks)}

    def _predict_mos(self, features: pd.DataFrame) -> Values:
        return MonotoneEnsemble(self.networks_["all"])(self._standardised(features))

    def _fitted(
        self, inputs: pd.DataFrame, mos: Values, tests: pd.Series, decays: Sequence[float]
    ) -> list[list[float]]:
        rising = inputs.columns.isin(self._rising)
        return [
            MonotoneEnsemble.fit_one(inputs, mos, rising, tests, decay, 1000 * self.seed + index)
            for index, decay in enumerate(decays)
        ]

    def _choose_decay(
        self, inputs: pd.DataFrame, mos: Values, tests: pd.Series, contents: pd.Series
    ) -> float:
        errors = dict.fromkeys(self.decays, 0.0)
        if contents.nunique() < 2 or len(errors) == 1:
            return max(self.decays)
        for train, test in content_folds(contents, INNER_FOLDS, self.seed):
            for decay in errors:
                weights = self._fitted(inputs.iloc[train], mos[train], tests.iloc[train], [decay])
                predicted = MonotoneEnsemble(weights)(inputs.iloc[test])
                errors[decay] += np.sum((predicted - mos[test]) ** 2)
        return min(errors, key=lambda decay: errors[decay])

    def _terms(self, features: pd.DataFrame) -> pd.DataFrame:
        numbers = features.reindex(columns=list(METADATA[:-1])).astype("float64")
        bitrate, width, height, fps = (
            np.log(numbers.where((numbers > 0) & (numbers < np.inf))).to_numpy().T
        )
        codecs, efficiency = codecs_of(features), efficiency_of(features)
        pixels = np.where(np.isnan(width), 2 * height + np.log(16 / 9), width + height)
        terms = {
            "bitrate": bitrate + efficiency,
            "efficiency": efficiency,
            "pixels": pixels,
            "fps": fps,
        }
        own = {
            f"codec={codec}": 1.0 * (codecs == codec).to_numpy()
            for codec in self.codecs_
            if codec not in EFFICIENCY
        }
        return pd.DataFrame(terms | own, features.index)

    def _standardised(self, features: pd.DataFrame) -> pd.DataFrame:
        terms, scaled = self._terms(features), dict[str, Any]()
        for name, (mean, deviation, low, high, with_vmaf) in self.scaling_.items():
            # Bitrate and fidelity may go on beyond the training range; the rest could turn there.
            values = (
                terms[name]
                if name == "bitrate" or name in FIDELITY
                else terms[name].clip(low, high)
            )
            likeliest = with_vmaf * scaled[VMAF] if name in FIDELITY and name != VMAF else 0
            scaled[name] = ((values - mean) / deviation).fillna(likeliest)
        return pd.DataFrame(scaled)


def _scaling(values: pd.Series, vmaf: pd.Series | None) -> list[float]:
    """Mean, deviation, range, and the correlation with VMAF, by which a gap is filled."""
    varies = values.nunique() > 1
    with_vmaf = values.corr(vmaf) if vmaf is not None and varies and vmaf.nunique() > 1 else 0
    spread = (
        values.std(ddof=0) if varies and np.ptp(values.dropna()) > 0.01 else 1e6
    )  # else it plays no part
    return [
        float(x)
        for x in (
            values.mean(),
            spread,
            values.min(),
            values.max(),
            max(np.nan_to_num(with_vmaf), 0),
        )
    ]
