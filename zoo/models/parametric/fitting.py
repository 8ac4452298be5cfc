"""Coefficients from data: least squares from many starts, which Optuna draws."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from zoo.models.parametric.descent import Effort, descend
from zoo.models.parametric.variables import Named, Values

FINALISTS, REDRAWN_SHARE = 4, 0.35
SEARCHED_ROWS = 1000  # only the finalists descend on all rows of a larger table
ROUGH, EXACT = Effort(steps=15, tolerance=1e-3), Effort(steps=100, tolerance=1e-7)
# Weight of the pull towards the start, per width of the bounds. It only settles coefficients that
# the data leaves open, which would otherwise drift to wherever the search left them.
PULL = 0.02
# Beyond 1 to 5 the clipped prediction is flat; a slight slope there shows a descent the way back.
LEAK = 0.05
_CELLS_AT_ONCE = 15_000  # so that an equation's arrays stay in the processor's cache

Equation = Callable[[Named, Named], Values]
Ties = Callable[[Named], Mapping[str, Any]]


@dataclass(frozen=True)
class Coefficient:
    """Searched on a logarithmic scale if its bounds are positive and two decades apart."""

    start: float
    low: float
    high: float
    suspect: bool = False
    """Whether it can reverse the physics within its bounds. At zero it must be harmless."""

    @property
    def log(self) -> bool:
        return self.low > 0 and self.high >= 100 * self.low


def starts(bounds: Mapping[str, Coefficient]) -> dict[str, float]:
    return {name: float(bound.start) for name, bound in bounds.items()}


def as_mos(raw: Values) -> Values:
    return np.asarray(np.clip(np.nan_to_num(raw, nan=3.0), 1, 5))


class Fit:
    """One equation on one set of rows. A point has a coordinate in 0 to 1 per free coefficient."""

    def __init__(
        self,
        equation: Equation,
        bounds: Mapping[str, Coefficient],
        start: Mapping[str, float],
        variables: Named,
        mos: Values,
        ties: Ties = lambda _: {},
    ) -> None:
        self.equation, self.bounds, self.ties = equation, bounds, ties
        self.start, self.variables, self.mos = self.tied(start), variables, mos
        self._free(bounds)
        self._free({name: bounds[name] for name in self._influential()})
        self._free({name: bounds[name] for name in self._distinguishable()})

    def search(
        self, known: Sequence[Mapping[str, float]], trials: int = 0, seed: int = 0
    ) -> list[dict[str, float]]:
        """Descend from the start, from `known` fits and from each trial, and return their ends.

        Optuna draws half of the trials from the bounds. Each later one is one of the best fits so
        far with some coefficients drawn anew, which finds valleys that few starts lead to.
        """
        if not self.names:
            return [self.start]
        random = np.random.default_rng(seed)
        roughly = partial(descend, self._on_a_sample(random).residuals, effort=ROUGH)
        first, *later = np.split(self._drawn(trials, seed), [trials // 2, 3 * trials // 4])
        points = roughly(np.vstack([*map(self.point, (self.start, *known)), first]))
        for anew in filter(len, later):
            parents = random.choice(points[self._order(points)[:FINALISTS]], len(anew))
            is_redrawn = random.uniform(size=anew.shape) < REDRAWN_SHARE
            points = np.vstack([points, roughly(np.where(is_redrawn, anew, parents))])
        finalists = self._order(points)[:FINALISTS]
        points[finalists] = descend(self.residuals, points[finalists], EXACT)
        return list(map(self._coefficients, points))

    def best_first(self, fits: Sequence[dict[str, float]]) -> list[dict[str, float]]:
        """Sort fits with the pull counted, so that it also decides between equally good ones."""
        return [fits[index] for index in self._order(np.array(list(map(self.point, fits))))]

    def on_rows(self, rows: Values) -> "Fit":
        part = copy(self)
        part.variables, part.mos = self.variables.rows(rows), self.mos[rows]
        return part

    def pinning(self, pinned: Mapping[str, float]) -> "Fit":
        """Return the same fit, in which these coefficients are given."""
        rest = copy(self)
        rest.start = self.tied({**self.start, **pinned})
        rest._free({name: self.bounds[name] for name in self.names if name not in pinned})
        return rest

    def freeing_all(self, start: Mapping[str, float]) -> "Fit":
        """Return the same fit from another start, without fixing what the data cannot tell."""
        whole = copy(self)
        whole.start = dict(start)
        whole._free(self.bounds)
        return whole

    def tied(self, coefficients: Mapping[str, float]) -> dict[str, float]:
        tied = {**coefficients, **self.ties(Named(dict(coefficients)))}
        return {name: float(value) for name, value in tied.items()}

    def loss(self, coefficients: Mapping[str, float]) -> float:
        with np.errstate(all="ignore"):
            raw = self.equation(Named(dict(coefficients)), self.variables)
        return float(np.mean((as_mos(raw) - self.mos) ** 2))

    def _free(self, bounds: Mapping[str, Coefficient]) -> None:
        self.names = list(bounds)
        self._log = np.array([bound.log for bound in bounds.values()], bool)
        self._low, high = (
            self._warped(np.array([getattr(bound, end) for bound in bounds.values()], float))
            for end in ("low", "high")
        )
        self._width = high - self._low

    def _warped(self, values: Values) -> Values:
        return np.where(self._log, np.log(np.maximum(values, 1e-300)), values)

    def point(self, coefficients: Mapping[str, float]) -> Values:
        values = self._warped(np.array([coefficients[name] for name in self.names], float))
        return np.asarray(np.clip((values - self._low) / self._width, 1e-6, 1 - 1e-6))

    def values(self, points: Values) -> Values:
        warped = self._low + points * self._width
        return np.where(self._log, np.exp(np.where(self._log, warped, 0)), warped)

    def _coefficients(self, point: Values) -> dict[str, float]:
        return self.tied(self.start | dict(zip(self.names, self.values(point), strict=True)))

    def _raw(self, points: Values, variables: Named) -> Values:
        """A row for each point, from one call: the equations broadcast."""
        columns = dict(zip(self.names, self.values(points).T[:, :, None], strict=True))
        coefficients = self.start | columns
        with np.errstate(all="ignore"):
            raw = self.equation(
                Named({**coefficients, **self.ties(Named(coefficients))}), variables
            )
        finite = np.clip(np.nan_to_num(raw, nan=3.0), -1e6, 1e6)
        return np.broadcast_to(finite, (len(points), len(self.mos)))

    def _predictions(self, points: Values) -> Values:
        raw = self._raw(points, self.variables)
        clipped = np.clip(raw, 1, 5)
        return np.asarray(clipped + LEAK * np.arcsinh(raw - clipped))

    def _influential(self) -> list[str]:
        """Not, for instance, those of a loss term where no row has loss."""
        random, size = np.random.default_rng(0), len(self.names)
        matters = np.zeros(size, bool)
        for base in (*[self.point(self.start)] * 4, *random.uniform(size=(8, size))):
            varied = np.where(np.eye(size), random.uniform(size=size), base)
            predictions = self._predictions(np.vstack([base, varied]))
            matters |= np.abs(predictions[1:] - predictions[0]).max(axis=1) > 1e-12
        return [name for name, kept in zip(self.names, matters, strict=True) if kept]

    def _distinguishable(self) -> list[str]:
        """Not the weight of a variable that never varies, if another coefficient does the same.

        With every row at 30 fps, a + b · fps is one number, and a fitted b would be invented.
        """
        if not self.names:
            return []
        given, home = self.variables, self.point(self.start)
        shifted = Named(
            {
                name: values * 1.3 if values.dtype.kind == "f" and not np.ptp(values) else values
                for name, values in vars(given).items()
            }
        )
        nearby = home + np.random.default_rng(0).uniform(-0.05, 0.05, (3, len(home)))
        slopes = [self._slopes(point, given) for point in (home, *nearby.clip(0.01, 0.99))]
        change = np.abs(self._slopes(home, shifted) - slopes[0]).max(axis=1)
        reaction = (change / (np.abs(slopes[0]).max(axis=1) + 1e-9)).round(4)
        kept: list[int] = []
        for index in np.argsort(reaction, kind="stable"):
            if not reaction[index] or any(_is_new(rows[index], rows[kept]) for rows in slopes):
                kept.append(index)
        return [self.names[index] for index in sorted(kept)]

    def _slopes(self, point: Values, variables: Named) -> Values:
        """Of the unclipped predictions: a row for each coefficient, by central differences."""
        steps = 1e-5 * np.eye(len(point))
        above, below = (self._raw(point + sign * steps, variables) for sign in (1, -1))
        return np.asarray((above - below) / 2e-5)

    def _drawn(self, trials: int, seed: int) -> Values:
        import optuna

        optuna.logging.set_verbosity(optuna.logging.WARNING)
        study = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed))
        space = {name: optuna.distributions.FloatDistribution(0, 1) for name in self.names}
        drawn = (study.ask(dict(space)).params for _ in range(trials))
        return np.reshape([[each[name] for name in space] for each in drawn], (trials, len(space)))

    def _on_a_sample(self, random: np.random.Generator) -> "Fit":
        return self.on_rows(np.sort(random.permutation(len(self.mos))[:SEARCHED_ROWS]))

    def _order(self, points: Values) -> Values:
        return np.argsort((self.residuals(points) ** 2).sum(axis=1), kind="stable")

    def residuals(self, points: Values) -> Values:
        """Each row's error, and then the pull on each coefficient."""
        size = max(_CELLS_AT_ONCE // len(self.mos), 1)
        parts = [self._predictions(points[at : at + size]) for at in range(0, len(points), size)]
        return np.hstack([np.vstack(parts) - self.mos, PULL * (points - self.point(self.start))])


def _is_new(slope: Values, others: Values) -> bool:
    """Whether no mix of the other coefficients changes the predictions in the same way."""
    if not len(others):
        return True
    directions = (others / (np.linalg.norm(others, axis=1, keepdims=True) + 1e-300)).T
    rest = slope - directions @ np.linalg.lstsq(directions, slope, rcond=1e-9)[0]
    return bool(np.linalg.norm(rest) >= 1e-6 * np.linalg.norm(slope))
