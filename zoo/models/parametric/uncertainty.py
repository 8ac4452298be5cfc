"""How well the data determines each coefficient of a refit."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd
from scipy import stats

from zoo.models.parametric.descent import Effort, descend, slopes
from zoo.models.parametric.fitting import PULL, Fit
from zoo.models.parametric.variables import Values

FEWEST_CONTENTS = 3
MOST_GROUPS = 20
"""More contents are left out in this many groups."""
OPEN_SHARE = 0.5
"""A coefficient is open if its interval is this wide, as a share of its bounds."""
_LEAST_NOISE = 1e-3  # so that a perfect fit, too, has open coefficients
_NEARBY = Effort(steps=20, tolerance=1e-5)


def coefficient_intervals(
    fit: Fit,
    found: Mapping[str, float],
    contents: Values,
    rivals: Iterable[Mapping[str, float]] = (),
) -> pd.DataFrame:
    """Give each coefficient's 95 % interval as `low` and `high`, and whether it is `open`.

    It is Student's interval of a jackknife over contents, on the scale of the search. A jackknife
    misses two things, which widen it: directions in which only the pull holds the fit, and other
    valleys among the `rivals` that a likelihood-ratio test cannot tell from `found`.
    """
    fit = fit.freeing_all(found)
    point, groups = fit.point(found), np.unique(contents, return_inverse=True)[1] % MOST_GROUPS
    count, variance = groups.max() + 1, _undetermined_variance(fit, point)
    if has_interval := count >= FEWEST_CONTENTS:
        parts = (fit.on_rows(groups != group) for group in range(count))
        ends = np.vstack([descend(part.residuals, point[None], _NEARBY) for part in parts])
        variance += (count - 1) * ends.var(axis=0)
    half = stats.t.ppf(0.975, count - 1 if has_interval else np.inf) * variance**0.5
    limit = fit.loss(found) * (1 + stats.chi2.ppf(0.95, 1) / len(contents))
    as_good = [fit.point(each) for each in rivals if fit.loss(each) <= limit]
    reach = np.vstack([point - half, point + half, *as_good]).clip(0, 1)
    low, high = reach.min(axis=0), reach.max(axis=0)
    values = np.array([found[name] for name in fit.names])
    limits = {"low": fit.values(low).clip(max=values), "high": fit.values(high).clip(min=values)}
    rows = pd.DataFrame(limits, fit.names) * (1 if has_interval else np.nan)
    return rows.assign(open=high - low >= OPEN_SHARE)


def _undetermined_variance(fit: Fit, point: Values) -> Values:
    """Find the part of a ridge regression's posterior variance that comes from its prior."""
    (errors,), (jacobian,) = slopes(fit.residuals, point[None])
    vectors, values, _ = np.linalg.svd(jacobian, full_matrices=False)
    noise = max(np.mean(errors[: len(fit.mos)] ** 2), _LEAST_NOISE)
    return np.asarray(noise * PULL**2 * vectors**2 @ values**-4)
