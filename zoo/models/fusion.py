"""`fusion_meta` and `fusion_bitrate`: metadata and libvmaf's features through monotone networks.

docs/fusion.md gives the design, the figures and the limits.
"""

from collections.abc import Callable, Sequence
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.errors import require_integer, require_numbers
from zoo.models import monotone
from zoo.models.folds import content_folds
from zoo.models.inputs import Input
from zoo.models.scalar import ScalarModel, Values

BITRATE, CODEC, VMAF = "meta.bitrate_kbps", "meta.codec", "vmaf.vmaf.mean"
VMAF_STAND_IN = "metric.vmaf"
METADATA = (BITRATE, "meta.width", "meta.height", "meta.fps", CODEC)
INNER_FOLDS = 3

# The bitrate that H.264 needs for the same quality. Round figures of our choosing, not fitted.
EFFICIENCY = {
    "mpeg2": 0.5,
    "mpeg4": 0.65,
    "vp8": 0.9,
    "h264": 1.0,
    "hevc": 1.4,
    "vp9": 1.4,
    "av1": 1.8,
    "vvc": 2.2,
}
OTHER_EFFICIENCY = 1.4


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


class FusionMeta(ScalarModel):
    """From metadata alone. More bitrate never lowers the prediction.

    Args:
        decays: Strengths of weight decay, of which inner folds by content choose one.
        networks: How many are averaged.
    """

    fits_in_threads = False
    always_has_distribution = True
    _rising: ClassVar[tuple[str, ...]] = ("bitrate", "efficiency")

    def __init__(
        self,
        *,
        target: str = "mos",
        decays: Sequence[float] = (0.25, 0.7, 2.0),
        networks: int = 6,
        seed: int = 0,
    ) -> None:
        self.target = target
        self.decays = decays
        self.networks = networks
        self.seed = seed

    def inputs(self) -> tuple[Input, ...]:
        return Input("bitrate", (BITRATE,), need="the bitrate"), Input("metadata", METADATA[1:])

    def check_settings(self) -> None:
        super().check_settings()
        require_numbers("model.decays", self.decays or [None], 1e-4, 1e4)
        require_integer("model.networks", self.networks, 1)

    def importance(self) -> dict[str, float]:
        """Each input's share of the weight on its paths to the output."""
        names, units = list(self.scaling_), monotone.UNITS
        weights = np.array(self.networks_["all"])
        first = np.abs(weights[:, : len(names) * units]).reshape(len(weights), len(names), units)
        paths = np.einsum("knu,ku->n", first, weights[:, -1 - units : -1])
        return dict(zip(names, (paths / max(paths.sum(), 1e-12)).tolist(), strict=True))

    def doubts(self, X: pd.DataFrame) -> dict[str, NDArray[Any]]:
        return unseen_codecs(self._codecs(self.align(X)), self.codecs_)

    def _fit_mos(self, features: pd.DataFrame, mos: Values, keys: pd.DataFrame) -> None:
        self.codecs_ = sorted(set(self._codecs(features)) - {""})
        terms = self._terms(features).dropna(axis=1, how="all")
        self.scaling_ = {name: _scaling(values, terms.get(VMAF)) for name, values in terms.items()}
        inputs, tests = self._standardised(features), pd.get_dummies(keys["test"]).to_numpy(float)
        self.decay_ = self._choose_decay(inputs, mos, tests, keys["content"])
        self.networks_ = {}
        for view, names in self._views().items():
            rows = np.ones(len(mos), bool) if view == "all" else _well_aligned(features, mos, keys)
            self.networks_[view] = [
                self._network(
                    inputs[names][rows], mos[rows], tests[rows], self.decay_, index
                ).tolist()
                for index in range(self.networks if view == "all" else (self.networks + 1) // 2)
            ]

    def _predict_mos(self, features: pd.DataFrame) -> Values:
        return self._from_view("all", self._standardised(features))

    def _views(self) -> dict[str, list[str]]:
        return {"all": list(self.scaling_)}

    def _from_view(self, view: str, inputs: pd.DataFrame) -> Values:
        matrix = inputs[self._views()[view]].to_numpy()
        return np.asarray(
            np.mean([monotone.predict(np.array(w), matrix) for w in self.networks_[view]], axis=0)
        )

    def _network(
        self, inputs: pd.DataFrame, mos: Values, tests: Values, decay: float, index: int
    ) -> Values:
        rising = inputs.columns.isin(self._rising)
        return monotone.fit(inputs.to_numpy(), mos, rising, tests, decay, 1000 * self.seed + index)

    def _choose_decay(
        self, inputs: pd.DataFrame, mos: Values, tests: Values, contents: pd.Series
    ) -> float:
        errors = dict.fromkeys(self.decays, 0.0)
        if contents.nunique() < 2 or len(errors) == 1:
            return max(self.decays)
        for train, test in content_folds(contents, INNER_FOLDS, self.seed):
            for decay in errors:
                weights = self._network(inputs.iloc[train], mos[train], tests[train], decay, 0)
                errors[decay] += np.sum(
                    (monotone.predict(weights, inputs.iloc[test].to_numpy()) - mos[test]) ** 2
                )
        return min(errors, key=lambda decay: errors[decay])

    def _codecs(self, features: pd.DataFrame) -> NDArray[Any]:
        return np.asarray(
            features.reindex(columns=[CODEC])[CODEC].astype(object).fillna("").to_numpy()
        )

    def _terms(self, features: pd.DataFrame) -> pd.DataFrame:
        numbers = features.reindex(columns=list(METADATA[:-1])).astype("float64")
        bitrate, width, height, fps = (
            np.log(numbers.where((numbers > 0) & (numbers < np.inf))).to_numpy().T
        )
        codecs = self._codecs(features)
        efficiency = np.log(
            [EFFICIENCY.get(codec, OTHER_EFFICIENCY if codec else 1.2) for codec in codecs]
        )
        pixels = np.where(np.isnan(width), 2 * height + np.log(16 / 9), width + height)
        terms = {
            "bitrate": bitrate + efficiency,
            "efficiency": efficiency,
            "pixels": pixels,
            "fps": fps,
        }
        own = {
            f"codec={codec}": 1.0 * (codecs == codec)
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


class Fusion(FusionMeta):
    """`fusion_bitrate`, with libvmaf's features. Better fidelity or a higher frame rate never
    lowers it. Nothing bounds what the bitrate does to it, as `PictureFusion` has it."""

    _rising = ("bitrate", "efficiency", "fps", *FIDELITY)

    def inputs(self) -> tuple[Input, ...]:
        return (
            Input("vmaf", (VMAF,), (VMAF_STAND_IN,), need="libvmaf's features"),
            Input("vmaf parts", tuple(FIDELITY)[1:]),
            Input("metadata", METADATA),
        )

    def align(self, X: pd.DataFrame) -> pd.DataFrame:
        """A table's own VMAF score and the mean of a log stand in for each other."""
        aligned = super().align(X)
        scores = X.reindex(columns=[VMAF, VMAF_STAND_IN]).astype("float64").bfill(axis=1)[VMAF]
        return aligned.assign(**{name: scores for name in (VMAF, VMAF_STAND_IN) if name in aligned})

    def _predict_mos(self, features: pd.DataFrame) -> Values:
        """An unseen codec's bitrate says less, so it counts half; an absent one, not at all."""
        inputs = self._standardised(features)
        trust = np.where(np.isin(self._codecs(features), ["", *self.codecs_]), 1, 0.5)
        trust = trust * self._terms(features)["bitrate"].notna().to_numpy()
        return np.asarray(
            trust * self._from_view("all", inputs)
            + (1 - trust) * self._from_view("without bitrate", inputs)
        )

    def _views(self) -> dict[str, list[str]]:
        """Without the bitrate, more inputs only let a network tell the contents apart."""
        rest = [name for name in self.scaling_ if name in (VMAF, "vmaf.vmaf.q90", "fps")]
        return super()._views() | {"without bitrate": rest}

    def _terms(self, features: pd.DataFrame) -> pd.DataFrame:
        given = features.reindex(columns=[*FIDELITY, VMAF_STAND_IN]).astype("float64")
        given[VMAF] = given[VMAF].fillna(given[VMAF_STAND_IN])
        shaped = {name: shape(given[name].to_numpy()) for name, shape in FIDELITY.items()}
        return pd.concat([pd.DataFrame(shaped, features.index), super()._terms(features)], axis=1)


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
