"""`blind`: our model of a video with no reference. docs/blind.md gives its design and limits."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.errors import require_integer, require_numbers
from zoo.features.look_names import BITS, MOTION, PICTURE
from zoo.models.inputs import Input
from zoo.models.picture_fusion.curve import Curve
from zoo.models.picture_fusion.evidence import efficiency_of
from zoo.models.scalar import ScalarModel
from zoo.models.viewing import (
    CONDITIONS,
    Screens,
    Values,
    number,
    or_else,
    positive,
    unknown_viewing,
)

# What the screen and the distance do to a score is fusion's curve, which viewers' scores set.
VIEWING = Curve(low=1.42, high=4.76, bend=-0.35, by_fineness=0.31, by_size=0.31)
KNOWN_FINENESS = (0.0, 1.16)

MOST_FOR_BITS, MOST_AGAINST_BITS = 0.12, 0.12
"""How far many bits may raise a score, and few may lower it."""
FARTHEST_DEVIATIONS = 4.0
_STREAM_WEIGHT = 3.0  # or weight decay would drown its few columns among the pixels' many
_STEPS = 120
_GOOD = 4.0
"""Rows above it count twice, since most videos that people score are good."""

Networks = NDArray[np.float32]
"""A row for each: the weights of both layers, and then their biases."""

_PICTURE = tuple(f"look.{name}.mean" for name in PICTURE)
_PIXELS = (*_PICTURE, *(f"look.{name}.mean" for name in MOTION))
_BITS = tuple(f"look.{name}" for name in BITS)
_STREAM = (*_BITS, "meta.codec")
_SIZE = ("look.width", "look.height")
_BLANK = "It is blank, so there is nothing to judge, and the score means nothing."
_UNFAMILIAR = "It looks unlike anything that the model was taught on, so the score may be far off."


class Blind(ScalarModel):
    """Small networks on the traces that coding and scaling leave in the picture.

    Args:
        networks: How many are averaged, each with so many hidden `units`.
        decay: The strength of their weight decay.
        bitrate: False scores from the pixels alone.
    """

    fits_in_threads = False
    always_has_distribution = True
    takes_viewing = True
    has_timeline = True
    checks_training_range = False
    from_videos = (*_PIXELS, *_STREAM, *_SIZE)

    def __init__(
        self,
        *,
        target: str = "mos",
        networks: int = 6,
        units: int = 24,
        decay: float = 15.0,
        bitrate: bool = True,
        seed: int = 0,
    ) -> None:
        self.target = target
        self.networks = networks
        self.units = units
        self.decay = decay
        self.bitrate = bitrate
        self.seed = seed

    def inputs(self) -> tuple[Input, ...]:
        need = "a look at the picture (add look to dataset.features)"
        return (
            Input("look", (*_PIXELS, *_SIZE), need=need),
            Input("stream", _STREAM),
            Input("viewing", CONDITIONS),
        )

    def check_settings(self) -> None:
        super().check_settings()
        require_integer("model.networks", self.networks, 1)
        require_integer("model.units", self.units, 1)
        require_numbers("model.decay", [self.decay], 1e-4, 1e4)

    def align(self, X: pd.DataFrame) -> pd.DataFrame:
        return X.reindex(columns=[*self.from_videos, *CONDITIONS])

    def doubts(self, X: pd.DataFrame) -> dict[str, NDArray[Any]]:
        features = self.align(X)
        is_blank = features[list(_PICTURE)].isna().all(axis=1).to_numpy()
        return {
            **unknown_viewing(Screens.of(features).fineness, *KNOWN_FINENESS),
            _BLANK: is_blank,
            _UNFAMILIAR: _strangeness(self._inputs(features)[0]) > self.strangest_,
        }

    def _fit_mos(self, features: pd.DataFrame, mos: Values, keys: pd.DataFrame) -> None:
        on_own_screen = _Viewed(features).undone(mos)
        self.middle_ = float(on_own_screen.mean())
        self.scaling_ = _scaling(_pixels(features))
        self.stream_scaling_ = _scaling(_stream(features)) if self.bitrate else {}
        pixels, both = self._inputs(features)
        self.strangest_ = float(_strangeness(pixels).max())
        self.from_pixels_ = self._networks(pixels, on_own_screen - self.middle_)
        with_stream = both if self.stream_scaling_ else both[:, :0]
        self.with_stream_ = self._networks(with_stream, on_own_screen - self.middle_)

    def _networks(self, inputs: Values, wanted: Values) -> Networks:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.neural_network import MLPRegressor

        networks, rows = [], np.repeat(np.arange(len(wanted)), 1 + (wanted + self.middle_ > _GOOD))
        for index in range(self.networks if inputs.size else 0):
            network = MLPRegressor(
                hidden_layer_sizes=(self.units,),
                solver="lbfgs",
                alpha=self.decay,
                max_iter=_STEPS,
                random_state=1000 * self.seed + index,
            )
            with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
                network.fit(inputs[rows], wanted[rows])
            layers = (*network.coefs_, *network.intercepts_)
            networks.append(np.concatenate([layer.ravel() for layer in layers]))
        return np.array(networks, np.float32)

    def _predict_mos(self, features: pd.DataFrame) -> Values:
        pixels, both = self._inputs(features)
        mos = self._answer(self.from_pixels_, pixels)
        if len(self.with_stream_):
            said = self._answer(self.with_stream_, both) - mos
            is_read = _stream(features)[list(_BITS)].notna().any(axis=1)
            mos += np.where(is_read, said.clip(-MOST_AGAINST_BITS, MOST_FOR_BITS), 0)
        return _Viewed(features).done(mos.clip(1, VIEWING.high))

    def _answer(self, networks: Networks, inputs: Values) -> Values:
        total = np.zeros(len(inputs))
        ends = np.cumsum([inputs.shape[1] * self.units, self.units, self.units])
        for first, second, biases, bias in (np.split(weights, ends) for weights in networks):
            hidden = inputs @ np.reshape(first, (inputs.shape[1], -1)) + biases
            total += np.maximum(hidden, 0) @ second + bias
        return np.asarray((self.middle_ + total / max(len(networks), 1)).clip(1, VIEWING.high))

    def _inputs(self, features: pd.DataFrame) -> tuple[Values, Values]:
        """Of the pixels alone, and with the stream's."""
        pixels = _standard(_pixels(features), self.scaling_)
        stream = _STREAM_WEIGHT * _standard(_stream(features), self.stream_scaling_)
        return pixels, np.hstack([pixels, stream])


class _Viewed:
    """Between a score on a screen of the video's own size, seen from where its pixels just
    vanish, and the score on each row's real screen."""

    def __init__(self, features: pd.DataFrame) -> None:
        fineness = Screens.of(features).fineness.clip(*KNOWN_FINENESS)
        self._power = np.exp(-VIEWING.by_fineness * fineness)
        self._left = VIEWING.left_by_enlarging(_share(features), fineness)

    def done(self, mos: Values) -> Values:
        return 1 + (_bent(mos, self._power) - 1) * self._left

    def undone(self, mos: Values) -> Values:
        return _bent(np.minimum(1 + (mos - 1) / self._left, 5), 1 / self._power)


def _bent(mos: Values, power: Values) -> Values:
    share = (mos - VIEWING.low) / (VIEWING.high - VIEWING.low)
    inside = share.clip(0, 1)
    return np.asarray(mos + (VIEWING.high - VIEWING.low) * (inside**power - inside))


def _pixels(features: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame({name: number(features, name) for name in _PIXELS})


def _stream(features: pd.DataFrame) -> pd.DataFrame:
    """The logarithm of H.264's bits per pixel for the same effect, and the stored size's share of
    the screen: a small file was judged as it is stored, but its loss shows once it is enlarged."""
    bits = {name: np.log(positive(features, name)) + efficiency_of(features) for name in _BITS}
    return pd.DataFrame(bits | {"share": np.log(_share(features))})


def _share(features: pd.DataFrame) -> Values:
    return or_else(Screens.of(features).share(*(positive(features, side) for side in _SIZE)), 1)


def _scaling(given: pd.DataFrame) -> dict[str, list[float]]:
    varied = given.loc[:, given.nunique() > 1]
    return {str(name): [own.mean(), own.std(ddof=0)] for name, own in varied.items()}


def _standard(given: pd.DataFrame, scaling: dict[str, list[float]]) -> Values:
    means, spreads = np.reshape(list(scaling.values()), (-1, 2)).T
    standard = np.nan_to_num((given[list(scaling)].to_numpy(np.float64) - means) / spreads)
    return np.asarray(standard.clip(-FARTHEST_DEVIATIONS, FARTHEST_DEVIATIONS))


def _strangeness(inputs: Values) -> Values:
    return np.asarray((inputs**2).sum(axis=1))
