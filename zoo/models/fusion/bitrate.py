"""`fusion_bitrate`: libvmaf's features and the metadata through monotone networks."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.models.columns import Values
from zoo.models.fusion.codecs import codecs_of
from zoo.models.fusion.columns import FIDELITY, METADATA, VMAF, VMAF_STAND_IN
from zoo.models.fusion.metadata import MetadataFusion
from zoo.models.inputs import Input
from zoo.models.networks import MonotoneEnsemble


class BitrateFusion(MetadataFusion):
    """Better fidelity or a higher frame rate never lowers it. Nothing bounds what the bitrate does
    to it."""

    _rising = ("bitrate", "efficiency", "fps", *FIDELITY)

    def inputs(self) -> tuple[Input, ...]:
        return (
            Input("vmaf", (VMAF,), (VMAF_STAND_IN,), need="libvmaf's features", incidental=True),
            Input("vmaf parts", tuple(FIDELITY)[1:]),
            Input("metadata", METADATA),
        )

    def align(self, X: pd.DataFrame) -> pd.DataFrame:
        """A table's own VMAF score and the mean of a log stand in for each other."""
        aligned = super().align(X)
        scores = X.reindex(columns=[VMAF, VMAF_STAND_IN]).astype("float64").bfill(axis=1)[VMAF]
        return aligned.assign(**{name: scores for name in (VMAF, VMAF_STAND_IN) if name in aligned})

    def _fit_mos(self, features: pd.DataFrame, mos: Values, keys: pd.DataFrame) -> None:
        super()._fit_mos(features, mos, keys)
        rows, decays = (
            _well_aligned(features, mos, keys),
            [self.decay_] * ((self.networks + 1) // 2),
        )
        inputs = _without_bitrate(self._standardised(features))[rows]
        self.networks_["without bitrate"] = self._fitted(
            inputs, mos[rows], keys["test"][rows], decays
        )

    def _predict_mos(self, features: pd.DataFrame) -> Values:
        """An unseen codec's bitrate says less, so it counts half; an absent one, not at all."""
        trust = np.where(codecs_of(features).isin(["", *self.codecs_]), 1, 0.5)
        trust = trust * self._terms(features)["bitrate"].notna().to_numpy()
        inputs = _without_bitrate(self._standardised(features))
        without = MonotoneEnsemble(self.networks_["without bitrate"])(inputs)
        return np.asarray(trust * super()._predict_mos(features) + (1 - trust) * without)

    def _terms(self, features: pd.DataFrame) -> pd.DataFrame:
        given = features.reindex(columns=[*FIDELITY, VMAF_STAND_IN]).astype("float64")
        given[VMAF] = given[VMAF].fillna(given[VMAF_STAND_IN])
        shaped = {name: shape(given[name].to_numpy()) for name, shape in FIDELITY.items()}
        return pd.concat([pd.DataFrame(shaped, features.index), super()._terms(features)], axis=1)


def _without_bitrate(inputs: pd.DataFrame) -> pd.DataFrame:
    """More inputs than these would only let a network tell the contents apart."""
    return inputs[[name for name in inputs if name in (VMAF, "vmaf.vmaf.q90", "fps")]]


def _well_aligned(features: pd.DataFrame, mos: Values, keys: pd.DataFrame) -> NDArray[np.bool_]:
    """Not the encodes of a source whose best looks good to viewers, and still poor to VMAF.

    Their reference was out of step. A network with the bitrate learns to see past that; one
    without it would only learn to distrust VMAF.
    """
    if "vmaf.vmaf.q90" not in features:
        return np.ones(len(mos), bool)
    scores = features[["vmaf.vmaf.q90"]].assign(mos=mos)
    best = scores.groupby([keys["test"], keys["content"]]).transform("max")
    aligned = ~((best["mos"] > 4) & (best["vmaf.vmaf.q90"] < 80)).to_numpy()
    return np.asarray(aligned | (aligned.mean() < 0.5))
