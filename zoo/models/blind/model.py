"""The networks and trees of `blind`, and how a teacher and viewers train them together."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.errors import ZooError, require_integer, require_numbers
from zoo.models.blind.doubts import doubts_about
from zoo.models.blind.evidence import (
    BITS,
    LEARNED,
    LOSS,
    PIXELS,
    SIZE,
    STREAM,
    has_learned,
    learned_of,
    pixels_of,
    scaling_of,
    standard,
    strangeness,
    stream_of,
)
from zoo.models.blind.viewing import VIEWING, Viewed, mixed_with_near, unmixed
from zoo.models.columns import Values
from zoo.models.display import CONDITIONS
from zoo.models.frozen import Trees
from zoo.models.fusion.terms import PACKET_LOSS
from zoo.models.inputs import Input
from zoo.models.networks import RectifiedEnsemble
from zoo.models.scalar import ScalarModel
from zoo.table.schema import MODEL_LABELLED

BLEND = {"learned": 0.75, "trees": 0.5, "bits": 0.12}
"""The share of the learned features in a score, that of the trees in the rest, and how far the
bitrate may move it. A model saves its own copy."""
VIEWERS_WEIGHT, MOST_WEIGHT_OF_A_CONTENT = 3.0, 40.0
"""Of a row that viewers scored, where a model-labelled one has 1."""
_STREAM_WEIGHT = 3.0  # or weight decay would drown its few columns among the pixels' many
_DECAYS = (1, 1 / 3, 3)  # which the networks take in turn, so that they err differently
_PUPILS_TREES = 100
_GOOD = 4.0
"""Rows above it count twice, since most videos that people score are good."""


@dataclass(kw_only=True, eq=False, repr=False)
class Blind(ScalarModel):
    """Small networks and boosted trees, on a picture's statistics and its learned features.

    Args:
        networks: How many are averaged, each with so many hidden `units`.
        decay: The middle strength of their weight decay.
        n_trees: 0 leaves the score to the networks.
        bitrate: False scores from the pixels alone.
        order_only: Tests that were not rated on five points. Beside model-labelled rows, they
            teach the order of their stimuli, and not the scale.
    """

    fits_in_threads = False
    always_has_distribution = True
    takes_viewing = True
    has_timeline = True
    checks_training_range = False
    from_videos = (*PIXELS, *LEARNED, *STREAM, *SIZE)

    networks: int = 6
    units: int = 24
    decay: float = 15.0
    n_trees: int = 600
    bitrate: bool = True
    order_only: Sequence[str] = ("live_stills",)
    seed: int = 0

    def inputs(self) -> tuple[Input, ...]:
        need = "no-reference features (add look to dataset.features)"
        return (
            Input("look", (*PIXELS, *LEARNED, *SIZE), need=need),
            Input("stream", STREAM, incidental=True),
            Input("viewing", CONDITIONS, incidental=True),
        )

    def check_settings(self) -> None:
        super().check_settings()
        require_integer("model.networks", self.networks, 1)
        require_integer("model.units", self.units, 1)
        require_integer("model.n_trees", self.n_trees, 0)
        require_numbers("model.decay", [self.decay], 1e-4, 1e4)
        if isinstance(self.order_only, str):
            raise ZooError(f"model.order_only must be a list, such as [{self.order_only}].")

    def align(self, X: pd.DataFrame) -> pd.DataFrame:
        return X.reindex(columns=[*self.from_videos, *CONDITIONS])

    def doubts(self, X: pd.DataFrame) -> dict[str, NDArray[Any]]:
        features = self.align(X)
        is_unfamiliar = strangeness(self._inputs(features)[0]) > self.strangest_
        trained_on = self.scaling_ | self.learned_scaling_
        return doubts_about(features, Viewed(features, self.viewing_), trained_on, is_unfamiliar)

    def penalties(self, X: pd.DataFrame) -> dict[str, Values]:
        return {PACKET_LOSS: self.predict_mos(X.assign(**{LOSS: 0})) - self.predict_mos(X)}

    def error_scales(self, X: pd.DataFrame) -> Values:
        return Viewed(self.align(X), self.viewing_).error_scales()

    def _fit_mos(self, features: pd.DataFrame, mos: Values, keys: pd.DataFrame) -> None:
        self.viewing_, self.blend_ = VIEWING, BLEND
        self.scaling_ = scaling_of(pixels_of(features))
        self.stream_scaling_ = scaling_of(stream_of(features)) if self.bitrate else {}
        known = has_learned(features)
        self.learned_scaling_ = scaling_of(learned_of(features)[known])
        pixels, both = self._inputs(features)
        learned = standard(learned_of(features), self.learned_scaling_)
        self.strangest_ = float(strangeness(pixels).max())

        wanted, weights = Viewed(features, self.viewing_).undone(mos)
        is_taught = keys["test"].str.endswith(MODEL_LABELLED).to_numpy(bool)
        if is_taught.any() and not is_taught.all():
            rows_of_content = keys.groupby(["test", "content"])["test"].transform("size").to_numpy()
            own = np.minimum(VIEWERS_WEIGHT, MOST_WEIGHT_OF_A_CONTENT / rows_of_content)
            weights = np.where(is_taught, weights, own * weights)
            wanted = self._on_one_scale(pixels, learned, wanted, keys["test"], is_taught)
        weights = weights * (1 + (wanted > _GOOD))
        wanted = mixed_with_near(wanted, self.viewing_)

        self.middle_ = float(wanted.mean())
        problem = wanted - self.middle_, weights
        self.from_pixels_ = self._networks(pixels, *problem)
        self.with_stream_ = self._networks(both if self.stream_scaling_ else both[[]], *problem)
        self.from_learned_ = self._networks(learned[known], *(each[known] for each in problem))
        self.trees_ = None
        if self.n_trees and pixels.size:
            self.trees_ = self._trees(pixels, *problem, self.n_trees)

    def _on_one_scale(
        self,
        pixels: pd.DataFrame,
        learned: pd.DataFrame,
        wanted: Values,
        tests: pd.Series,
        is_taught: NDArray[np.bool_],
    ) -> Values:
        """Give each test of `order_only` the scores that a pupil of the teacher alone gives it,
        handed out in the viewers' order."""
        inputs, wanted = pixels.join(learned.drop(columns=pixels, errors="ignore")), wanted.copy()
        for test in tests[tests.str.partition("/")[0].isin(self.order_only)].unique():
            weights, own = np.ones(is_taught.sum()), (tests == test).to_numpy()
            pupil = self._trees(inputs[is_taught], wanted[is_taught], weights, _PUPILS_TREES)
            ranks = pd.Series(wanted[own]).rank(pct=True)
            wanted[own] = np.quantile(pupil.predict(inputs[own].to_numpy()), ranks)
        return wanted

    def _networks(
        self, inputs: pd.DataFrame, wanted: Values, weights: Values
    ) -> NDArray[np.float32]:
        networks = [
            RectifiedEnsemble.fit_one(
                inputs, wanted, self.units, factor * self.decay, 1000 * self.seed + index, weights
            )
            for index, factor in zip(range(self.networks if inputs.size else 0), cycle(_DECAYS))
        ]
        return np.array(networks, np.float32)

    def _trees(self, inputs: pd.DataFrame, wanted: Values, weights: Values, count: int) -> Trees:
        """They heed the one statistic that shows a fault, where networks spread over many."""
        from sklearn.ensemble import GradientBoostingRegressor

        boosting = GradientBoostingRegressor(
            n_estimators=count,
            learning_rate=min(20 / count, 0.5),
            max_depth=5,
            min_samples_leaf=min(15, len(wanted) // 10 + 1),
            subsample=0.5 if len(wanted) > 3 else 1,
            max_features=0.12,
            random_state=self.seed,
        )
        return Trees.of(boosting.fit(inputs.to_numpy(), wanted, weights))

    def _predict_mos(self, features: pd.DataFrame) -> Values:
        pixels, both = self._inputs(features)
        mixed = by_networks = self._by(self.from_pixels_, pixels)
        if trees := self.trees_:
            by_trees = self.middle_ + trees.predict(pixels.to_numpy())
            mixed = mixed + self.blend_["trees"] * (by_trees - mixed)
        if len(self.from_learned_):
            learned = standard(learned_of(features), self.learned_scaling_)
            share = self.blend_["learned"] * has_learned(features)
            mixed = mixed + share * (self._by(self.from_learned_, learned) - mixed)
        mos = unmixed(mixed, self.viewing_)
        if len(self.with_stream_):
            said = unmixed(self._by(self.with_stream_, both), self.viewing_)
            said = said - unmixed(by_networks, self.viewing_)
            is_read = stream_of(features)[list(BITS)].notna().any(axis=1)
            mos = mos + np.where(is_read, said.clip(-self.blend_["bits"], self.blend_["bits"]), 0)
        return Viewed(features, self.viewing_).done(mos.clip(1, self.viewing_["curve"]["high"]))

    def _by(self, networks: NDArray[np.float32], inputs: pd.DataFrame) -> Values:
        above_middle = (
            RectifiedEnsemble(networks)(inputs) if len(networks) else np.zeros(len(inputs))
        )
        return (self.middle_ + above_middle).clip(1, self.viewing_["curve"]["high"])

    def _inputs(self, features: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Of the pixels alone, and with the stream's."""
        pixels = standard(pixels_of(features), self.scaling_)
        stream = _STREAM_WEIGHT * standard(stream_of(features), self.stream_scaling_)
        return pixels, pixels.join(stream)
