"""A small network whose output cannot fall when chosen inputs rise.

scikit-learn's networks take no constraints, and trees with them were less accurate here.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]

UNITS = 4
HUBER = 0.4  # errors beyond this count linearly: a misaligned reference must not bend the fit
OFFSET_PENALTY = 10.0


def expit(values: Values) -> Values:
    return np.asarray(1 / (1 + np.exp(-values)))


def minimize(*problem: Any, **options: Any) -> Any:
    """SciPy's, which takes too long to import for a command that only predicts."""
    from scipy import optimize

    return optimize.minimize(*problem, **options)


def predict(weights: Values, inputs: Values) -> Values:
    """The MOS. `inputs` are standardised."""
    first, biases, second, bias, _ = _unpack(weights, inputs.shape[1])
    return np.asarray(1 + 4 * expit(np.tanh(inputs @ first + biases) @ second + bias))


def fit(
    inputs: Values, mos: Values, rising: NDArray[np.bool_], tests: Values, decay: float, seed: int
) -> Values:
    """`tests` has an indicator per subjective test, each of which gets an offset during the fit."""
    count, tests = inputs.shape[1], tests - tests.mean(axis=0)

    def loss(weights: Values) -> tuple[float, Values]:
        first, biases, second, bias, offsets = _unpack(weights, count)
        hidden = np.tanh(inputs @ first + biases)
        share = expit(hidden @ second + bias)
        errors = 1 + 4 * share + tests @ offsets - mos
        softened = np.sqrt(1 + (errors / HUBER) ** 2)
        by_output = errors / softened * 4 * share * (1 - share)
        by_hidden = np.outer(by_output, second) * (1 - hidden**2)
        gradient = [
            *((inputs.T @ by_hidden).ravel(), by_hidden.sum(axis=0), hidden.T @ by_output),
            *([by_output.sum()], tests.T @ (errors / softened)),
        ]
        value = HUBER**2 * (softened - 1).sum() + (penalty * weights) @ weights / 2
        return float(value), np.concatenate(gradient) + penalty * weights

    sizes = [count * UNITS, UNITS, UNITS, 1, tests.shape[1]]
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
    return np.asarray(found.x[: -sizes[-1]])


def _unpack(weights: Values, count: int) -> tuple[Values, Values, Values, Values, Values]:
    first, biases, second, bias, offsets = np.split(
        weights, np.cumsum([count * UNITS, UNITS, UNITS, 1])
    )
    return first.reshape(count, UNITS), biases, second, bias, offsets
