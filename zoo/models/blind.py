"""`blind`: our model of a video with no reference. docs/shipped-models.md gives its design."""

from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.errors import require_integer, require_numbers
from zoo.features.catalog import NR_BITS, NR_COARSE, NR_MOTION, NR_PICTURE
from zoo.models.bisection import solve_rising
from zoo.models.columns import Values, number, or_else, positive
from zoo.models.display import CONDITIONS, conditions_of, unknown_viewing
from zoo.models.frozen import Trees
from zoo.models.fusion import rules, stills
from zoo.models.fusion.codecs import efficiency_of
from zoo.models.fusion.curve import Curve
from zoo.models.inputs import Input
from zoo.models.networks import RectifiedEnsemble, standardised
from zoo.models.scalar import ScalarModel
from zoo.table.schema import MODEL_LABELLED

# What the screen and the distance do to a score is fusion's curve, which viewers' scores set.
VIEWING = Curve(low=1.42, high=4.76, bend=-0.35, by_fineness=0.31, by_size=0.31)
KNOWN_FINENESS = (0.0, 1.16)

MOST_FOR_BITS, MOST_AGAINST_BITS = 0.12, 0.12
"""How far many bits may raise a score, and few may lower it."""
FARTHEST_DEVIATIONS = 4.0
TREES_SHARE = 0.5
VIEWERS_WEIGHT, MOST_WEIGHT_OF_A_CONTENT = 3.0, 40.0
"""Of a row that viewers scored, where a model-labelled one has 1."""
_STREAM_WEIGHT = 3.0  # or weight decay would drown its few columns among the pixels' many
_DECAYS = (1, 1 / 3, 3)  # which the networks take in turn, so that they err differently
_PUPILS_TREES, _MOST_BEND = 100, 0.25  # a stronger bend would turn the labels' order
_GOOD = 4.0
"""Rows above it count twice, since most videos that people score are good."""
NEAR_SHARE = 0.5
"""From near, small faults in a good still grow large. So the fit is to a mix of the scores from
the default distance and from the nearest, in which the top of the scale has more room."""
ERRORS_FROM_NEAREST = 1.25
"""Over those from the default distance, for stills of sources that were left out of `taught`."""

_PICTURE = tuple(f"look.{name}.mean" for name in NR_PICTURE)
_PIXELS = (*_PICTURE, *(f"look.{name}.mean" for name in (*NR_COARSE, *NR_MOTION)))
_BITS = tuple(f"look.{name}" for name in NR_BITS)
_LOSS = "look.loss_percent.mean"
_STREAM = (*_BITS, _LOSS, "meta.codec")
_SIZE = ("look.width", "look.height")
_SCREEN_TEXT, _LEAST_OF_TEXT = {"clean3_coarse": 2.3, "clean6": 1.6, "patchiness": 4.6}, -6.2
"""Weights of a sum that tells a page of text, from experiments/fit_screen_text.py."""
_TEXT = (
    "It looks like screen content. blind sees too little of the faults in text, so the score may "
    "be up to two points too high. Give the reference if you have it."
)
_BLANK = "It is blank, so there is nothing to judge, and the score means nothing."
_INCOMPLETE = (
    "It lacks some of the look features, so the score may be off by half a point or more. Score "
    "the video itself, or extract its features again."
)
_UNFAMILIAR = "It looks unlike anything that the model was taught on, so the score may be far off."


@dataclass(kw_only=True, eq=False, repr=False)
class Blind(ScalarModel):
    """Small networks and boosted trees, on the traces that coding and scaling leave in a picture.

    Args:
        networks: How many are averaged, each with so many hidden `units`.
        decay: The middle strength of their weight decay.
        n_trees: 0 leaves the score to the networks.
        bitrate: False scores from the pixels alone.
    """

    fits_in_threads = False
    always_has_distribution = True
    takes_viewing = True
    has_timeline = True
    checks_training_range = False
    from_videos = (*_PIXELS, *_STREAM, *_SIZE)

    networks: int = 6
    units: int = 24
    decay: float = 15.0
    n_trees: int = 600
    bitrate: bool = True
    seed: int = 0

    def inputs(self) -> tuple[Input, ...]:
        need = "no-reference features (add look to dataset.features)"
        return (
            Input("look", (*_PIXELS, *_SIZE), need=need),
            Input("stream", _STREAM),
            Input("viewing", CONDITIONS),
        )

    def check_settings(self) -> None:
        super().check_settings()
        require_integer("model.networks", self.networks, 1)
        require_integer("model.units", self.units, 1)
        require_integer("model.n_trees", self.n_trees, 0)
        require_numbers("model.decay", [self.decay], 1e-4, 1e4)

    def align(self, X: pd.DataFrame) -> pd.DataFrame:
        return X.reindex(columns=[*self.from_videos, *CONDITIONS])

    def doubts(self, X: pd.DataFrame) -> dict[str, NDArray[Any]]:
        features = self.align(X)
        is_blank = features[list(_PICTURE)].isna().all(axis=1).to_numpy()
        lacks_some = features[[name for name in _PICTURE if name in self.scaling_]].isna()
        like_text = sum(
            weight * number(features, f"look.{name}.mean") for name, weight in _SCREEN_TEXT.items()
        )
        nearest = stills.nearest_known(_stillness(features), KNOWN_FINENESS[0])
        return {
            **unknown_viewing(conditions_of(features).fineness, nearest, KNOWN_FINENESS[1]),
            _BLANK: is_blank,
            _INCOMPLETE: lacks_some.any(axis=1).to_numpy(bool) & ~is_blank,
            _TEXT: np.asarray(like_text > _LEAST_OF_TEXT),
            _UNFAMILIAR: _strangeness(self._inputs(features)[0]) > self.strangest_,
        }

    def error_scales(self, X: pd.DataFrame) -> Values:
        features = self.align(X)
        nearness = (conditions_of(features).fineness / stills.NEAREST).clip(0, 1)
        return np.asarray(ERRORS_FROM_NEAREST ** (nearness * _stillness(features)))

    def _fit_mos(self, features: pd.DataFrame, mos: Values, keys: pd.DataFrame) -> None:
        self.scaling_ = _scaling(_pixels(features))
        self.stream_scaling_ = _scaling(_stream(features)) if self.bitrate else {}
        pixels, both = self._inputs(features)
        self.strangest_ = float(_strangeness(pixels).max())

        wanted, weights = _Viewed(features).undone(mos)
        is_taught = keys["test"].str.endswith(MODEL_LABELLED).to_numpy(bool)
        if is_taught.any() and not is_taught.all():
            rows_of_content = keys.groupby(["test", "content"])["test"].transform("size").to_numpy()
            own = np.minimum(VIEWERS_WEIGHT, MOST_WEIGHT_OF_A_CONTENT / rows_of_content)
            weights = np.where(is_taught, weights, own * weights)
            wanted = self._on_viewers_scale(pixels, wanted, weights, keys["test"], is_taught)
        weights = weights * (1 + (wanted > _GOOD))
        self.near_share_ = NEAR_SHARE
        wanted = self._mixed(wanted)

        self.middle_ = float(wanted.mean())
        problem = wanted - self.middle_, weights
        self.from_pixels_ = self._networks(pixels, *problem)
        self.with_stream_ = self._networks(both if self.stream_scaling_ else both[[]], *problem)
        self.trees_ = None
        if self.n_trees and pixels.size:
            self.trees_ = self._trees(pixels, *problem, self.n_trees)

    def _on_viewers_scale(
        self,
        pixels: pd.DataFrame,
        wanted: Values,
        weights: Values,
        tests: pd.Series,
        is_taught: NDArray[np.bool_],
    ) -> Values:
        """Bends the teacher's labels, between the scale's ends, by what a pupil of it alone gets
        wrong in viewers' tests. The teacher counts as one more test."""

        def room(mos: Values) -> Values:
            return ((mos - 1) * (VIEWING.high - mos)).clip(0)

        taught = pixels[is_taught], wanted[is_taught], weights[is_taught]
        pupil = self._trees(*taught, _PUPILS_TREES).predict(pixels.to_numpy())
        terms = pd.DataFrame({"error": wanted - pupil, "room": room(pupil)}).mul(weights, axis=0)
        sums = terms[~is_taught].groupby(tests.to_numpy()[~is_taught]).sum()
        bends = (sums["error"] / sums["room"].clip(1e-6)).clip(-_MOST_BEND, _MOST_BEND)
        return np.asarray(wanted + is_taught * bends.sum() / (len(bends) + 1) * room(wanted))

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
        if trees := getattr(self, "trees_", None):  # the first saved models have none
            mixed = mixed + TREES_SHARE * (self.middle_ + trees.predict(pixels.to_numpy()) - mixed)
        mos = self._unmixed(mixed)
        if len(self.with_stream_):
            said = self._unmixed(self._by(self.with_stream_, both)) - self._unmixed(by_networks)
            is_read = _stream(features)[list(_BITS)].notna().any(axis=1)
            mos = mos + np.where(is_read, said.clip(-MOST_AGAINST_BITS, MOST_FOR_BITS), 0)
        return _Viewed(features).done(mos.clip(1, VIEWING.high))

    def _mixed(self, mos: Values) -> Values:
        near = stills.from_nearer(mos, np.full(len(mos), stills.NEAREST), np.ones(len(mos)))
        return mos + getattr(self, "near_share_", 0) * (near - mos)  # early models did not mix

    def _unmixed(self, mixed: Values) -> Values:
        return solve_rising(self._mixed, mixed, 1, VIEWING.high)

    def _by(self, networks: NDArray[np.float32], inputs: pd.DataFrame) -> Values:
        above_middle = (
            RectifiedEnsemble(networks)(inputs) if len(networks) else np.zeros(len(inputs))
        )
        return (self.middle_ + above_middle).clip(1, VIEWING.high)

    def _inputs(self, features: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Of the pixels alone, and with the stream's."""
        pixels = _standard(_pixels(features), self.scaling_)
        stream = _STREAM_WEIGHT * _standard(_stream(features), self.stream_scaling_)
        return pixels, pixels.join(stream)


class _Viewed:
    """Between the picture's own score and the one that viewers give. The first is for a stream
    that arrived whole, on a screen of its own size, seen from where its pixels just vanish."""

    def __init__(self, features: pd.DataFrame) -> None:
        self._fineness = conditions_of(features).fineness
        self._further = self._fineness.clip(*KNOWN_FINENESS)
        self._left = VIEWING.left_by_enlarging(_share(features), self._further)
        self._still, self._loss = _stillness(features), number(features, _LOSS)

    def done(self, mos: Values) -> Values:
        mos = stills.from_nearer(
            VIEWING.from_further(mos, self._further), self._fineness, self._still
        )
        return rules.after_loss(1 + (mos - 1) * self._left, self._loss)

    def undone(self, mos: Values) -> tuple[Values, Values]:
        """With a weight for each: a score that loss or a small size has crushed says little."""
        reach = (self.done(np.full(len(mos), 5.0)) - 1) / 4
        return solve_rising(self.done, mos, 1, 5), reach


def _stillness(features: pd.DataFrame) -> Values:
    return stills.stillness(number(features, "look.change.mean"))


def _pixels(features: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({name: number(features, name) for name in _PIXELS})


def _stream(features: pd.DataFrame) -> pd.DataFrame:
    """The logarithm of H.264's bits per pixel for the same effect, and the stored size's share of
    the screen: a small file was judged as it is stored, but its loss shows once it is enlarged."""
    bits = {name: np.log(positive(features, name)) + efficiency_of(features) for name in _BITS}
    return pd.DataFrame(bits | {"share": np.log(_share(features))})


def _share(features: pd.DataFrame) -> Values:
    return or_else(conditions_of(features).share(*(positive(features, side) for side in _SIZE)), 1)


def _scaling(given: pd.DataFrame) -> dict[str, list[float]]:
    varied = given.loc[:, given.nunique() > 1]
    return {str(name): [own.mean(), own.std(ddof=0)] for name, own in varied.items()}


def _standard(given: pd.DataFrame, scaling: dict[str, list[float]]) -> pd.DataFrame:
    return standardised(given, scaling).fillna(0).clip(-FARTHEST_DEVIATIONS, FARTHEST_DEVIATIONS)


def _strangeness(inputs: pd.DataFrame) -> Values:
    return np.asarray((inputs.to_numpy() ** 2).sum(axis=1))
