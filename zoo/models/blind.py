"""`blind`: our model of a video with no reference. docs/shipped-models.md gives its design."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.errors import require_integer, require_numbers
from zoo.features.catalog import NR_BITS, NR_MOTION, NR_PICTURE
from zoo.models.columns import Values, number, or_else, positive
from zoo.models.display import CONDITIONS, conditions_of, unknown_viewing
from zoo.models.fusion.codecs import efficiency_of
from zoo.models.fusion.curve import Curve
from zoo.models.inputs import Input
from zoo.models.networks import RectifiedEnsemble, standardised
from zoo.models.scalar import ScalarModel

# What the screen and the distance do to a score is fusion's curve, which viewers' scores set.
VIEWING = Curve(low=1.42, high=4.76, bend=-0.35, by_fineness=0.31, by_size=0.31)
KNOWN_FINENESS = (0.0, 1.16)

MOST_FOR_BITS, MOST_AGAINST_BITS = 0.12, 0.12
"""How far many bits may raise a score, and few may lower it."""
FARTHEST_DEVIATIONS = 4.0
_STREAM_WEIGHT = 3.0  # or weight decay would drown its few columns among the pixels' many
_GOOD = 4.0
"""Rows above it count twice, since most videos that people score are good."""

_PICTURE = tuple(f"look.{name}.mean" for name in NR_PICTURE)
_PIXELS = (*_PICTURE, *(f"look.{name}.mean" for name in NR_MOTION))
_BITS = tuple(f"look.{name}" for name in NR_BITS)
_STREAM = (*_BITS, "meta.codec")
_SIZE = ("look.width", "look.height")
_BLANK = "It is blank, so there is nothing to judge, and the score means nothing."
_UNFAMILIAR = "It looks unlike anything that the model was taught on, so the score may be far off."


@dataclass(kw_only=True, eq=False, repr=False)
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

    networks: int = 6
    units: int = 24
    decay: float = 15.0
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
        require_numbers("model.decay", [self.decay], 1e-4, 1e4)

    def align(self, X: pd.DataFrame) -> pd.DataFrame:
        return X.reindex(columns=[*self.from_videos, *CONDITIONS])

    def doubts(self, X: pd.DataFrame) -> dict[str, NDArray[Any]]:
        features = self.align(X)
        is_blank = features[list(_PICTURE)].isna().all(axis=1).to_numpy()
        return {
            **unknown_viewing(conditions_of(features).fineness, *KNOWN_FINENESS),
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
        with_stream = both if self.stream_scaling_ else both[[]]
        self.with_stream_ = self._networks(with_stream, on_own_screen - self.middle_)

    def _networks(self, inputs: pd.DataFrame, wanted: Values) -> NDArray[np.float32]:
        rows = np.repeat(np.arange(len(wanted)), 1 + (wanted + self.middle_ > _GOOD))
        problem = inputs.iloc[rows], wanted[rows], self.units, self.decay
        seeds = [1000 * self.seed + index for index in range(self.networks if inputs.size else 0)]
        return np.array([RectifiedEnsemble.fit_one(*problem, seed) for seed in seeds], np.float32)

    def _predict_mos(self, features: pd.DataFrame) -> Values:
        pixels, both = self._inputs(features)
        mos = self._mos(self.from_pixels_, pixels)
        if len(self.with_stream_):
            said = self._mos(self.with_stream_, both) - mos
            is_read = _stream(features)[list(_BITS)].notna().any(axis=1)
            mos += np.where(is_read, said.clip(-MOST_AGAINST_BITS, MOST_FOR_BITS), 0)
        return _Viewed(features).done(mos.clip(1, VIEWING.high))

    def _mos(self, networks: NDArray[np.float32], inputs: pd.DataFrame) -> Values:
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
    """Between a score on a screen of the video's own size, seen from where its pixels just
    vanish, and the score on each row's real screen."""

    def __init__(self, features: pd.DataFrame) -> None:
        fineness = conditions_of(features).fineness.clip(*KNOWN_FINENESS)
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
    return or_else(conditions_of(features).share(*(positive(features, side) for side in _SIZE)), 1)


def _scaling(given: pd.DataFrame) -> dict[str, list[float]]:
    varied = given.loc[:, given.nunique() > 1]
    return {str(name): [own.mean(), own.std(ddof=0)] for name, own in varied.items()}


def _standard(given: pd.DataFrame, scaling: dict[str, list[float]]) -> pd.DataFrame:
    return standardised(given, scaling).fillna(0).clip(-FARTHEST_DEVIATIONS, FARTHEST_DEVIATIONS)


def _strangeness(inputs: pd.DataFrame) -> Values:
    return np.asarray((inputs.to_numpy() ** 2).sum(axis=1))
