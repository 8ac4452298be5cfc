"""Established metrics, as the yardstick for every other model."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import softmax
from sklearn.linear_model import LogisticRegression

from zoo.errors import ZooError
from zoo.features.catalog import series_names
from zoo.models.base import QualityModel
from zoo.models.inputs import Input
from zoo.models.learned import LearnedModel
from zoo.models.targets import RATINGS, mos_class


class MetricBaseline(QualityModel):
    """One metric, taken from whichever of `columns` covers most rows, the first on a tie.

    For the MOS, `worst` and `best` are put at 1 and 5 and nothing is fitted or clipped, so the
    correlations are the metric's own, as papers report them; without them, a line is fitted.
    Classes and distributions come from a multinomial logistic regression on the metric.
    """

    def __init__(
        self,
        *,
        columns: Sequence[str],
        worst: float | None = None,
        best: float | None = None,
        target: str = "mos",
    ) -> None:
        self.columns = columns
        self.worst = worst
        self.best = best
        self.target = target

    def inputs(self) -> tuple[Input, ...]:
        need = f"the column {' or '.join(self.columns)}"
        return tuple(Input(column, (column,), need=need) for column in self.columns)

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
        return [max(super().choose_columns(X), key=lambda column: X[column].count())]

    def align(self, X: pd.DataFrame) -> pd.DataFrame:
        """Any of `columns` will do, since they hold the same metric."""
        candidates = X.reindex(columns=list(dict.fromkeys([*self.columns_, *self.columns])))
        return candidates[candidates.count().idxmax()].to_frame(self.columns_[0])

    def _fit(self, features: pd.DataFrame, y: NDArray[Any], keys: pd.DataFrame) -> None:
        values = features.to_numpy(np.float64)
        finite = values[np.isfinite(values)]
        self.landmarks_ = np.percentile(finite if finite.size else 0, [0, 50, 100]).tolist()
        if self.target == "mos":
            self.line_ = self._line(self._metric(features), y)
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
        slopes, intercepts = np.array(self.logits_)
        chances = softmax(metric[:, None] * slopes + intercepts, axis=1)
        if self.target == "class":
            return np.asarray(np.take(self.ratings_, chances.argmax(axis=1)))
        shares = np.zeros((len(metric), len(RATINGS)))
        shares[:, np.array(self.ratings_) - 1] = chances
        return shares

    def _line(self, metric: NDArray[np.float64], mos: NDArray[Any]) -> list[float]:
        if self.worst is not None and self.best is not None:
            metric, mos = np.array([self.worst, self.best], np.float64), np.array([1, 5])
        slope = np.cov(metric, mos, ddof=0)[0, 1] / metric.var() if np.ptp(metric) else 0.0
        return [float(slope), float(mos.mean() - slope * metric.mean())]

    def _metric(self, features: pd.DataFrame) -> NDArray[np.float64]:
        """Gaps take the training median; infinities, as PSNR gives, the training extremes."""
        lowest, median, highest = self.landmarks_
        values = features.to_numpy(np.float64)[:, 0]
        return np.asarray(np.nan_to_num(values, nan=median, neginf=lowest, posinf=highest))


def _logits(metric: NDArray[Any], ratings: NDArray[Any], weights: NDArray[Any]) -> NDArray[Any]:
    """The slopes and the intercepts, with a column for each rating that occurs."""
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
