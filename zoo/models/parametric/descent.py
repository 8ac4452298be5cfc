"""Least squares from many starts at once, by Levenberg and Marquardt's method in the unit cube.

SciPy's solver takes one start at a time, and spends most of that time outside our equations.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from zoo.models.parametric.variables import Values

Residuals = Callable[[Values], Values]
"""Takes a row for each point, and gives a row of residuals for each."""

_STEP = 1e-7
_DAMPINGS = np.array([0.03, 0.3, 3, 100])
"""Each step tries these multiples of the last damping, and keeps the best."""


class Effort(NamedTuple):
    steps: int
    tolerance: float
    """A start stops once a step gains less than this share of its sum of squares."""


def slopes(residuals: Residuals, points: Values, step: float = _STEP) -> tuple[Values, Values]:
    """Return each point's residuals, and their Jacobian with a row for each coordinate."""
    count, size = points.shape
    around = points[:, None] + step * np.eye(size + 1, size, -1)
    rows = residuals(around.reshape(-1, size)).reshape(count, size + 1, -1)
    return rows[:, 0], (rows[:, 1:] - rows[:, :1]) / step


def descend(residuals: Residuals, starts: Values, effort: Effort) -> Values:
    """Return where each start ends."""
    points, costs = starts.copy(), (residuals(starts) ** 2).sum(axis=1)
    damping, moving = costs / 10 + 1e-9, np.arange(len(starts))
    for turn in range(effort.steps):
        tried = damping[moving, None] * _DAMPINGS
        # Slopes are taken from each side in turn, since a clipped term is flat on one of them.
        ends = _steps(residuals, points[moving], tried, _STEP * (-1) ** turn)
        reached = (residuals(ends.reshape(-1, ends.shape[2])) ** 2).sum(axis=1).reshape(tried.shape)
        best = np.arange(len(moving)), reached.argmin(axis=1)
        gain = costs[moving] - reached[best]
        better = gain > 0
        points[moving[better]], costs[moving[better]] = ends[best][better], reached[best][better]
        damping[moving] = np.where(better, tried[best], 10 * tried[:, -1]).clip(1e-9)
        has_settled = gain < effort.tolerance * costs[moving]
        is_done = np.where(better, has_settled, tried[:, -1] > 1e4 * costs[moving])
        if not len(moving := moving[~is_done]):
            break
    return points


def _steps(residuals: Residuals, points: Values, dampings: Values, step: float) -> Values:
    """Find where each damping leads. A coordinate that presses against its bound stays there."""
    errors, jacobian = slopes(residuals, points, step)
    gradient = np.einsum("pkn,pn->pk", jacobian, errors)
    free = ~(((points <= 0) & (gradient > 0)) | ((points >= 1) & (gradient < 0)))
    curvature = jacobian @ jacobian.transpose(0, 2, 1) * free[:, None] * free[:, :, None]
    values, vectors = np.linalg.eigh(curvature)
    along = np.einsum("pkj,pk->pj", vectors, gradient * free)
    scaled = along[:, None] / (values.clip(0)[:, None] + dampings[:, :, None])
    return np.asarray((points[:, None] - np.einsum("pkj,pdj->pdk", vectors, scaled)).clip(0, 1))
