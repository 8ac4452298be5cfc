"""Established metrics, as the yardstick for every other model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from pandas.api.types import is_string_dtype

from zoo.errors import Diagnostic, ZooError, some
from zoo.features.catalog import series_names
from zoo.models.base import QualityModel, trained_on_scores
from zoo.models.inputs import Input
from zoo.models.learned import LearnedModel
from zoo.models.targets import RATINGS, mos_class
from zoo.table import Table
from zoo.table.pooled import datasets_in


@dataclass(kw_only=True, eq=False, repr=False)
class MetricBaseline(QualityModel):
    """One metric, taken from whichever of `columns` covers most rows, the first on a tie.

    For the MOS, `worst` and `best` are put at 1 and 5. Without them, one line through all rows
    puts the metric on the scale, in the direction that it has within tests. Either way nothing
    differs by fold or is clipped, so the correlations are the metric's own.
    Classes and distributions come from a multinomial logistic regression on the metric.
    """

    has_timeline = True

    columns: Sequence[str]
    worst: float | None = None
    best: float | None = None
    trained_on: Sequence[str] = ()
    """The datasets to whose scores the metric's authors fitted it."""

    @property
    def learns(self) -> bool:
        return self.target != "mos"

    @property
    def direction(self) -> str | None:
        if self.target != "mos" or not self.line_[0]:
            return None
        return "higher is better" if self.line_[0] > 0 else "lower is better"

    def answerable(self, X: pd.DataFrame) -> NDArray[np.bool_]:
        return np.asarray(self._values(X, self.choose_columns(X)[0]).notna())

    def cautions(self, table: Table) -> list[str]:
        others = [c for c in self.columns if c in table.rows and c not in self.columns_]
        if self.worst is not None or not others:
            return []
        return [
            Diagnostic(
                "unused-columns",
                f"Only {self.columns_[0]} is used, and not {some(others)}: this model is one "
                "metric. To learn from several columns, use model=regressor.",
            )
        ]

    def prior_knowledge(self, table: Table) -> list[str]:
        seen = [name for name in datasets_in(table) if name in self.trained_on]
        return [trained_on_scores(seen)] if seen else []

    def inputs(self) -> tuple[Input, ...]:
        need = f"the column {' or '.join(self.columns)}"
        return tuple(Input(c, (c,), need=need, incidental=True) for c in self.columns)

    def check_settings(self) -> None:
        super().check_settings()
        if isinstance(self.columns, str) or not self.columns:
            raise ZooError("model.columns must be a list, such as [metric.mine].")
        ends = {self.worst, self.best}
        if ends != {None} and (None in ends or len(ends) == 1):
            raise ZooError(
                "model.worst and model.best must be the metric's two ends, or both null."
            )

    def choose_columns(self, X: pd.DataFrame) -> list[str]:
        columns = super().choose_columns(X)
        if text := [column for column in columns if is_string_dtype(X[column].dropna())]:
            raise ZooError(f"{text[0]} holds text. Give model.columns a column of numbers.")
        return [max(columns, key=lambda column: X[column].count())]

    def fit(self, X: pd.DataFrame, y: ArrayLike) -> Self:
        self.check_settings()
        (column,) = self.choose_columns(X)
        values = self._values(X, column)
        known = values.notna().to_numpy()
        return super().fit(X.assign(**{column: values})[known], np.asarray(y)[known])

    def align(self, X: pd.DataFrame) -> pd.DataFrame:
        """Any of `columns` will do, since they hold the same metric."""
        return self._values(X, self.columns_[0]).to_frame(self.columns_[0])

    def _values(self, X: pd.DataFrame, preferred: str) -> pd.Series:
        """The fullest column. Where it is blank for a whole test, as in a pool, a metric with
        known ends takes another."""
        candidates = X.reindex(columns=list(dict.fromkeys([preferred, *self.columns])))
        values = candidates[candidates.count().idxmax()]
        if self.worst is not None and "test" in X:
            for column in self.columns:
                has_any = values.notna().groupby(X["test"].to_numpy()).transform("any")
                values = values.where(has_any, candidates[column])
        return values

    def _fit(self, features: pd.DataFrame, y: NDArray[Any], keys: pd.DataFrame) -> None:
        values = features.to_numpy(np.float64)
        finite = values[np.isfinite(values)]
        self.landmarks_ = np.percentile(finite if finite.size else 0, [0, 50, 100]).tolist()
        if self.target == "mos":
            self.line_ = self._line(self._metric(features), y, keys["test"].to_numpy())
            return
        metric, weights = self._metric(features), np.ones(len(y))
        if self.target == "class":
            y = mos_class(y)
        else:
            # Each stimulus counts once for every rating, weighted by that rating's share.
            rows, ratings = np.nonzero(y)
            metric, weights, y = metric[rows], y[rows, ratings], RATINGS[ratings]
        self.ratings_ = np.unique(y).tolist()
        self.logits_ = _logits(metric, y, weights).tolist()

    def _predict(self, features: pd.DataFrame) -> NDArray[Any]:
        metric = self._metric(features)
        if self.target == "mos":
            return np.polyval(self.line_, metric)
        from scipy.special import softmax

        slopes, intercepts = np.array(self.logits_)
        chances = softmax(metric[:, None] * slopes + intercepts, axis=1)
        if self.target == "class":
            return np.asarray(np.take(self.ratings_, chances.argmax(axis=1)))
        shares = np.zeros((len(metric), len(RATINGS)))
        shares[:, np.array(self.ratings_) - 1] = chances
        return shares

    def _line(self, metric: NDArray[Any], mos: NDArray[Any], tests: NDArray[Any]) -> list[float]:
        if self.worst is not None and self.best is not None:
            slope = float(np.ptp(RATINGS) / (self.best - self.worst))
            return [slope, 1 - slope * self.worst]
        slope = _slope_within(tests, metric, mos)
        return [slope, float(mos.mean() - slope * metric.mean())]

    def _metric(self, features: pd.DataFrame) -> NDArray[np.float64]:
        """Gaps take the training median; infinities, as PSNR gives, the training extremes."""
        lowest, median, highest = self.landmarks_
        values = features.to_numpy(np.float64)[:, 0]
        return np.asarray(np.nan_to_num(values, nan=median, neginf=lowest, posinf=highest))


def _slope_within(tests: NDArray[Any], metric: NDArray[Any], mos: NDArray[Any]) -> float:
    """The least-squares slope of one test. Of several, their own means and spreads play no part
    in its sign, which is that of the rank correlation, so that no outlier turns a metric round."""
    if not (np.ptp(metric) and np.ptp(mos)):
        return 0.0

    def correlation(pairs: pd.DataFrame) -> float:
        by_test = pairs.groupby(tests)
        standard = (pairs - by_test.transform("mean")) / by_test.transform("std", ddof=0)
        return float(np.nan_to_num((standard["metric"] * standard["mos"]).mean()))

    pairs = pd.DataFrame({"metric": metric, "mos": mos}, dtype=float)
    linear = correlation(pairs) or np.corrcoef(metric, mos)[0, 1]
    sign = np.sign(correlation(pairs.groupby(tests).rank()) or linear)
    return float(sign * abs(linear) * mos.std() / metric.std())


def _logits(metric: NDArray[Any], ratings: NDArray[Any], weights: NDArray[Any]) -> NDArray[Any]:
    """The slopes and the intercepts, with a column for each rating that occurs."""
    from sklearn.linear_model import LogisticRegression

    lines = np.zeros((2, len(np.unique(ratings))))
    if np.ptp(ratings):
        scale = 10 / (metric.std() or 1)  # so wide that the default penalty hardly acts
        scaled = scale * (metric[:, None] - metric.mean())
        fitted = LogisticRegression(max_iter=1000).fit(scaled, ratings, weights)
        slopes = scale * fitted.coef_[:, 0]
        lines[:, -len(slopes) :] = slopes, fitted.intercept_ - slopes * metric.mean()
    return lines


class BrisqueNiqe(LearnedModel):
    """Natural-scene statistics, retrained on video scores: mean BRISQUE features and NIQE."""

    def inputs(self) -> tuple[Input, ...]:
        means = tuple(f"{name}.mean" for name in series_names("brisque"))
        return Input("brisque", means, need="BRISQUE features"), Input("niqe", ("niqe.niqe.mean",))
