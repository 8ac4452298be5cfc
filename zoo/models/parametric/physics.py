"""Keeps a refit from reversing the physics where the bounds of its coefficients cannot.

More bitrate must not lower the score, more QP must not raise it, and across frame rates it must
not fall and then rise. Most equations obey within their bounds. In the others a few coefficients
are suspects: the fitted equation is swept, and they are weakened until no sweep goes the wrong way.
"""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from zoo.models.parametric.fitting import FINALISTS, Equation, Fit, as_mos
from zoo.models.parametric.variables import Named, Values

TOLERANCE = 1e-4  # of the MOS
FLOOR = 1.06  # just below it the E-model's own curve dips, by 0.003
# What is left of a suspect after each time that it is found guilty.
WEAKENING = (0.5, 0.4, 0.0)
AS_GOOD = 1.003  # as a ratio of losses

SWEEPS, STEPS = 160, 48
BITRATES = np.geomspace(10, 200_000, STEPS)
QPS = np.linspace(0, 51, STEPS)
FRAME_RATES = np.geomspace(5, 120, STEPS)
PIXELS = np.geomspace(176 * 144, 7680 * 4320, STEPS)
_FRAME_SIZES = ("i_bytes", "non_i_bytes", "scene_i_bytes")
_NOWHERE = np.zeros((SWEEPS, 1), bool)


class Sweeps:
    """Curves along the bitrate, the QP and the frame rate, through the rows and far beyond them."""

    def __init__(self, equation: Equation, rows: Named) -> None:
        self.equation, through = equation, _anchors(rows)
        self.rising = [_with_bitrate(through, BITRATES)] if "bitrate" in through else []
        self.rising += [_with_qp(through, QPS[::-1])] if "qp" in through else []
        self.peaked = [_with_fps(through, FRAME_RATES)] if "fps" in through else []

    def reversal(self, coefficients: dict[str, float]) -> float:
        """The furthest that a curve goes the wrong way, in MOS."""
        worst = 0.0
        for sweep in self.rising:
            mos = self._curves(coefficients, sweep)
            worst = max(worst, (_best_so_far(mos) - mos).max())
        for sweep in self.peaked:
            mos = self._curves(coefficients, sweep)
            rim = np.minimum(_best_so_far(mos), _best_so_far(mos[:, ::-1])[:, ::-1])
            worst = max(worst, (rim - mos).max())
        return worst

    def _curves(self, coefficients: dict[str, float], sweep: dict[str, Values]) -> Values:
        with np.errstate(all="ignore"):
            raw = self.equation(Named(coefficients), Named(sweep))
        return np.broadcast_to(np.maximum(as_mos(raw), FLOOR), (SWEEPS, STEPS))


def without_reversals(
    fit: Fit, ends: Sequence[dict[str, float]], trials: int = 0, seed: int = 0
) -> dict[str, float]:
    """Return the best of a search's ends, or else search on with ever weaker suspects."""
    ends = fit.best_first(ends)
    suspects = [name for name, bound in fit.bounds.items() if bound.suspect]
    if not suspects:
        return ends[0]
    sweeps, best = Sweeps(fit.equation, fit.variables), ends[0]
    if sweeps.reversal(best) <= TOLERANCE:
        return best
    pinned: dict[str, float] = {}
    unchecked, convictions = ends[1:], Counter[str]()
    # The first search pins nothing: a valley of equal fits often has a part that reverses nothing.
    while True:
        rest, seed = fit.pinning(pinned), seed + 1
        found = rest.best_first(rest.search([best, *ends[:FINALISTS]], trials // 2, seed))
        best, unchecked = found[0], sorted([*unchecked, *found], key=fit.loss)
        while unchecked and fit.loss(unchecked[0]) <= AS_GOOD * fit.loss(best):
            if sweeps.reversal(candidate := unchecked.pop(0)) <= TOLERANCE:
                return candidate
        if not (left := [name for name in suspects if best[name]]):
            return best
        guilty = min(left, key=_reversal_without(sweeps, fit, best))
        pinned[guilty] = best[guilty] * WEAKENING[convictions[guilty]]
        convictions[guilty] += 1


def _reversal_without(sweeps: Sweeps, fit: Fit, found: dict[str, float]) -> Callable[[str], float]:
    return lambda suspect: sweeps.reversal(fit.tied(found | {suspect: 0.0}))


def _best_so_far(curves: Values) -> Values:
    return np.maximum.accumulate(curves, axis=1)


def _anchors(rows: Named) -> dict[str, Values]:
    """A column for each variable: rows of the data, three in four of them moved.

    They have no loss, under which G.1070 makes a higher rate more fragile on purpose, and no
    handheld curve, which only rises.
    """
    random = np.random.default_rng(0)
    chosen = rows.rows(random.integers(len(rows.codec), size=(SWEEPS, 1)))
    through = vars(chosen) | {"loss": np.zeros((SWEEPS, 1)), "handheld": _NOWHERE}
    moved = np.arange(SWEEPS)[:, None] % 4 > 0

    def anywhere(name: str, grid: Values) -> Values:
        ends_or_within = random.integers(-STEPS // 8, STEPS + STEPS // 8, (SWEEPS, 1))
        return np.where(moved, grid.take(ends_or_within, mode="clip"), through[name])

    if "pixels" in through:
        through["pixels"] = anywhere("pixels", PIXELS)
    if "bitrate" in through:
        through = _with_bitrate(through, anywhere("bitrate", BITRATES))
    if "qp" in through:
        through = _with_qp(through, anywhere("qp", QPS))
    if "fps" in through:
        through = _with_fps(through, anywhere("fps", FRAME_RATES))
    return through


def _with_bitrate(v: dict[str, Values], bitrate: Values) -> dict[str, Values]:
    """The frames grow with it: against fixed frame sizes, the bitrate measures the content."""
    sizes = {name: v[name] * bitrate / v["bitrate"] for name in _FRAME_SIZES if name in v}
    return v | sizes | {"bitrate": bitrate}


def _with_qp(v: dict[str, Values], qp: Values) -> dict[str, Values]:
    """On H.264's scale, with the step that follows from it."""
    scale = {"is_eight_bit_qp": _NOWHERE, "is_mpeg2": _NOWHERE}
    return v | scale | {"qp": qp, "qstep": 2 ** (qp / 6)}


def _with_fps(v: dict[str, Values], fps: Values) -> dict[str, Values]:
    return v | {"fps": fps, "source_fps": np.maximum(v.get("source_fps", fps), fps)}
