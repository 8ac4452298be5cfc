"""The mapping of predictions onto one test's scores that ITU-T P.1401 asks for.

Each is a least-squares fit, monotonic in either direction.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, special

Values = NDArray[np.float64]
WORST, BEST = 1, 5


def _linear(x: Values, mos: Values) -> Values:
    centred = x - x.mean()
    return np.asarray(mos.mean() + centred * (centred @ mos) / (centred @ centred))


def _cubic(x: Values, mos: Values) -> Values:
    """The best cubic whose slope keeps one sign over the predictions' range."""
    powers = np.vander(x, 4, increasing=True)
    grid = np.linspace(0, 1, 201)
    slopes = np.column_stack([0 * grid, grid**0, 2 * grid, 3 * grid**2])
    # With w = R c, this is the projection of Q'y onto a cone, and its dual is an NNLS problem.
    # The ridge keeps R invertible when there are under four distinct predictions.
    q, r = np.linalg.qr(np.vstack([powers, 1e-6 * np.eye(4)]))
    free = q[: len(x)].T @ mos
    fits = []
    for sign in (1, -1):
        normals = np.linalg.solve(r.T, sign * slopes.T)
        normals /= np.linalg.norm(normals, axis=0)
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


def map_predictions(predictions: Values, mos: Values, mapping: str) -> tuple[Values, int]:
    """The mapped predictions of one test, and d, the number of parameters fitted.

    They are clipped to the scale, or to the scores where those pass its ends.
    A test with no more stimuli than parameters would be fitted perfectly, and is left unmapped.
    """
    parameters, fit = MAPPINGS[mapping]
    if fit is None or len(mos) <= parameters:
        return predictions, 0
    if is_constant(predictions) or is_constant(mos):
        return np.full(len(mos), mos.mean()), parameters
    fitted = fit((predictions - predictions.min()) / np.ptp(predictions), mos)
    return np.clip(fitted, min(WORST, mos.min()), max(BEST, mos.max())), parameters


def is_constant(values: Values) -> bool:
    """Equal but for rounding error."""
    return bool(np.ptp(values) <= 1e-12 * np.abs(values).max())
