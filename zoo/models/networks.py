"""Ensembles of small networks with one hidden layer, as plain weights that can be saved."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.models.columns import Values

UNITS = 4
"""Of a monotone network."""
HUBER = 0.4  # errors beyond this count linearly: a misaligned reference must not bend the fit
OFFSET_PENALTY = 10.0
_RECTIFIED_STEPS = 120


def standardised(terms: pd.DataFrame, scaling: Mapping[str, Sequence[float]]) -> pd.DataFrame:
    """`scaling` has the mean and the spread of each term that is kept."""
    means, spreads = np.reshape(list(scaling.values()), (-1, 2)).T
    return (terms[list(scaling)].astype("float64") - means) / spreads


@dataclass(frozen=True)
class Ensemble(ABC):
    weights: Sequence[Sequence[float]] | NDArray[Any]
    """A row for each network, as `fit_one` gives it."""

    def __call__(self, inputs: pd.DataFrame) -> Values:
        """The networks' mean output, for standardised inputs."""
        outputs = [self._output(np.asarray(own), inputs.to_numpy()) for own in self.weights]
        return np.asarray(np.mean(outputs, axis=0))

    @abstractmethod
    def _output(self, weights: Values, inputs: Values) -> Values: ...


class RectifiedEnsemble(Ensemble):
    """scikit-learn's networks, with no constraint."""

    @staticmethod
    def fit_one(
        inputs: pd.DataFrame,
        wanted: Values,
        units: int,
        decay: float,
        seed: int,
        weights: Values | None = None,
    ) -> Values:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.neural_network import MLPRegressor

        settings = {"solver": "lbfgs", "alpha": decay, "max_iter": _RECTIFIED_STEPS}
        network = MLPRegressor(hidden_layer_sizes=(units,), random_state=seed, **settings)
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            network.fit(np.ascontiguousarray(inputs), wanted, weights)
        return np.concatenate([each.ravel() for each in (*network.coefs_, *network.intercepts_)])

    def _output(self, weights: Values, inputs: Values) -> Values:
        count = inputs.shape[1]
        units = len(weights) // (count + 2)
        first, second, biases, bias = np.split(weights, np.cumsum([count * units, units, units]))
        # BLAS would round a row's sums differently beside other rows.
        hidden = np.einsum("ri,iu->ru", np.ascontiguousarray(inputs), first.reshape(count, units))
        return np.asarray((np.maximum(hidden + biases, 0) * second).sum(axis=1) + bias)


class MonotoneEnsemble(Ensemble):
    """Its MOS cannot fall when chosen inputs rise. Trees with such constraints were less exact."""

    @staticmethod
    def fit_one(
        terms: pd.DataFrame,
        mos: Values,
        rising: NDArray[np.bool_],
        tests: pd.Series,
        decay: float,
        seed: int,
    ) -> list[float]:
        """Each of the subjective `tests` gets an offset during the fit."""
        from scipy.optimize import minimize

        inputs, count = terms.to_numpy(), terms.shape[1]
        indicators = pd.get_dummies(tests).to_numpy(float)
        indicators = indicators - indicators.mean(axis=0)

        def loss(weights: Values) -> tuple[float, Values]:
            first, biases, second, bias, offsets = _unpack(weights, count)
            hidden = np.tanh(inputs @ first + biases)
            share = expit(hidden @ second + bias)
            errors = 1 + 4 * share + indicators @ offsets - mos
            softened = np.sqrt(1 + (errors / HUBER) ** 2)
            by_output = errors / softened * 4 * share * (1 - share)
            by_hidden = np.outer(by_output, second) * (1 - hidden**2)
            gradient = [
                *((inputs.T @ by_hidden).ravel(), by_hidden.sum(axis=0), hidden.T @ by_output),
                *([by_output.sum()], indicators.T @ (errors / softened)),
            ]
            value = HUBER**2 * (softened - 1).sum() + (penalty * weights) @ weights / 2
            return float(value), np.concatenate(gradient) + penalty * weights

        sizes = [count * UNITS, UNITS, UNITS, 1, indicators.shape[1]]
        penalty = np.repeat([decay, decay / 10, decay, 0, OFFSET_PENALTY], sizes)
        lowest = np.repeat([0, -np.inf, 0, -np.inf, -np.inf], sizes)
        lowest[: sizes[0]] = np.repeat(np.where(rising, 0, -np.inf), UNITS)
        random = np.random.default_rng(seed)
        start = [
            np.abs(random.normal(0, 0.2, sizes[0])),
            random.normal(0, 1, UNITS),
            np.full(UNITS, 0.4),
        ]
        found = minimize(
            loss,
            np.concatenate([*start, np.zeros(1 + sizes[-1])]),
            jac=True,
            method="L-BFGS-B",
            bounds=[(least, np.inf) for least in lowest],
            options={"maxiter": 200},
        )
        return list(found.x[: -sizes[-1]].tolist())

    def paths(self, count: int) -> Values:
        """For each of so many inputs, the weight on its paths to the output."""
        layers = (_unpack(np.asarray(own), count) for own in self.weights)
        return np.asarray(sum(np.abs(first) @ second for first, _, second, _, _ in layers))

    def _output(self, weights: Values, inputs: Values) -> Values:
        first, biases, second, bias, _ = _unpack(weights, inputs.shape[1])
        return np.asarray(1 + 4 * expit(np.tanh(inputs @ first + biases) @ second + bias))


def expit(values: Values) -> Values:
    return np.asarray(1 / (1 + np.exp(-values)))


def _unpack(weights: Values, count: int) -> tuple[Values, Values, Values, Values, Values]:
    first, biases, second, bias, offsets = np.split(
        weights, np.cumsum([count * UNITS, UNITS, UNITS, 1])
    )
    return first.reshape(count, UNITS), biases, second, bias, offsets
