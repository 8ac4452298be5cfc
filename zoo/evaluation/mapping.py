"""The mapping of predictions onto one test's scores that ITU-T P.1401 asks for.

Each is a least-squares fit, monotonic in either direction. The default is P.1401's cubic, which
has one best fit, and so gives the same figures on every processor.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

Values = NDArray[np.float64]
WORST, BEST = 1, 5
AUTO = "auto"
FEWEST_FOR_A_CURVE = 20
"""Stimuli. `experiments/mapping_choice.py` shows what a curve gains and costs by a test's size."""
_GRID = np.linspace(0, 1, 201)
_SLOPES = np.array([0 * _GRID, _GRID**0, 2 * _GRID, 3 * _GRID**2])


def _linear(x: Values, mos: Values) -> Values:
    centred = x - x.mean()
    return np.asarray(mos.mean() + centred * (centred @ mos) / (centred @ centred))


def _cubic(x: Values, mos: Values) -> Values:
    """The best cubic whose slope keeps one sign over the predictions' range."""
    powers = np.vander(x, 4, increasing=True)
    # With w = R c, this is the projection of Q'y onto a cone, and its dual is an NNLS problem.
    # The ridge keeps R invertible when there are under four distinct predictions.
    q, r = np.linalg.qr(np.vstack([powers, 1e-6 * np.eye(4)]))
    free = q[: len(x)].T @ mos
    rising, fits = np.linalg.inv(r.T) @ _SLOPES, []
    rising /= np.linalg.norm(rising, axis=0)
    if (free @ rising >= 0).all():
        return np.asarray(q[: len(x)] @ free)
    for normals in (rising, -rising):
        multipliers, _ = optimize.nnls(normals, -free, maxiter=10_000)
        fits.append(q[: len(x)] @ (free + normals @ multipliers))
    return _closest(fits, mos)


def _logistic(x: Values, mos: Values) -> Values:
    """low + span · sigmoid(steepness · (x − middle)); a line is its limit, so is never better."""

    def curve(parameters: Values) -> Values:
        low, span, steepness, middle = parameters
        return np.asarray(low + span * special.expit(steepness * (x - middle)))

    def slopes(parameters: Values) -> Values:
        _, span, steepness, middle = parameters
        rise = special.expit(steepness * (x - middle))
        bend = span * rise * (1 - rise)
        return np.array([np.ones(len(x)), rise, bend * (x - middle), -bend * steepness])

    fits = [_linear(x, mos)]
    direction = 1 if np.cov(x, mos)[0, 1] >= 0 else -1
    for middle in np.percentile(x, [25, 50, 75]):
        start = [mos.min(), np.ptp(mos), direction / x.std(), middle]
        found, *_ = optimize.leastsq(
            lambda p: curve(p) - mos, start, Dfun=slopes, col_deriv=True, full_output=True
        )
        fits.append(curve(found))
    return _closest(fits, mos)


def _closest(fits: list[Values], mos: Values) -> Values:
    return min(fits, key=lambda fit: float(np.sum((fit - mos) ** 2)))


class _Mapping(NamedTuple):
    parameters: int
    fit: Callable[[Values, Values], Values] | None


MAPPINGS = {
    "none": _Mapping(0, None),
    "linear": _Mapping(2, _linear),
    "cubic": _Mapping(4, _cubic),
    "logistic": _Mapping(4, _logistic),
}
CHOICES = (AUTO, *MAPPINGS)


def mapping_for(choice: str, stimuli: int) -> str:
    """Name the mapping of a test of this size. One that would fit it perfectly is left out."""
    if choice == AUTO:
        choice = "cubic" if stimuli >= FEWEST_FOR_A_CURVE else "linear"
    return choice if stimuli > MAPPINGS[choice].parameters else "none"


def map_predictions(predictions: Values, mos: Values, mapping: str) -> Values:
    """Map one test's predictions, and clip them to the scale, or to scores beyond its ends."""
    if (fit := MAPPINGS[mapping].fit) is None:
        return predictions
    if is_constant(predictions) or is_constant(mos):
        return np.full(len(mos), mos.mean())
    fitted = fit((predictions - predictions.min()) / np.ptp(predictions), mos)
    return np.asarray(np.clip(fitted, min(WORST, mos.min()), max(BEST, mos.max())))


class Mapped(NamedTuple):
    """A higher prediction always means a better video, so no mapping may turn a test round."""

    mapped: Values
    """For errors. Where the predictions run against the scores, this is the test's mean."""
    signed: Values
    """For the PCC. In such a test, it is the mirror image of the falling fit."""
    ordered: Values
    """For rank correlations. A curve keeps the order, but a line's clipping makes the ties that
    Göring et al.'s figures have."""


def map_test(predictions: Values, mos: Values, mapping: str) -> Mapped:
    mapped = signed = map_predictions(predictions, mos, mapping)
    if (predictions - predictions.mean()) @ (mapped - mapped.mean()) < 0:
        mapped, signed = np.full(len(mos), mos.mean()), 2 * mapped.mean() - mapped
    return Mapped(mapped, signed, signed if mapping == "linear" else predictions)


def is_constant(values: Values) -> bool:
    """Equal but for rounding error."""
    return bool(np.ptp(values) <= 1e-12 * np.abs(values).max())
