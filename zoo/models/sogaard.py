"""Quality from decoded pixels by codec analysis: Søgaard, Forchhammer and Korhonen (2015), V-E."""

import itertools
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from zoo.errors import Unsupported, require_choice
from zoo.features.catalog import H264_FEATURES, IQA, MPEG2_FEATURES
from zoo.models.columns import Values
from zoo.models.folds import content_folds
from zoo.models.frozen import KernelMachine
from zoo.models.inputs import Input
from zoo.models.scalar import ScalarModel

FEATURE_SETS = tuple(f"F{number}" for number in range(1, 12))
ANALYSES = ("ours", "published")
COSTS, EPSILONS, WIDTHS = (1.0, 8.0, 64.0), (0.05, 0.15, 0.4), (0.01, 0.04, 0.16, 0.64)
INNER_FOLDS = 3
LEAST_ROWS_FOR_A_CODEC = 6
MOST_ROWS_FOR_TUNING = 500

_MIXED = "mixed"
_IQA = [f"iqa.{name}.{pooling}" for name in IQA for pooling in ("mean", "std")]
_SITI = [f"siti.{name}.{pooling}" for name in ("si", "ti") for pooling in ("mean", "std")]
_CODEC = {
    "h264": [f"codec_h264.{name}" for name in H264_FEATURES],
    "mpeg2": [f"codec_mpeg2.{name}" for name in MPEG2_FEATURES],
}
_IQA_BESIDE = {
    "h264": [f"iqa_inter.{name}.std" for name in IQA],
    "mpeg2": [f"iqa_intra.{name}.std" for name in IQA],
}
_PUBLISHED_H264 = [f"codec_paper.{name}" for name in H264_FEATURES]
_PUBLISHED_IQA_BESIDE = [f"codec_paper.iqa_inter_{name}" for name in IQA]


@dataclass(kw_only=True, eq=False, repr=False)
class Sogaard(ScalarModel):
    """An ε-SVR for each identified codec, and one on IQA features for every other video.

    Args:
        features: F1 to F3 are IQA features with one SVR for all; F4 and F5 the same with one for
            each codec; F6 and F7 add codec features; F8 and F9 are codec features alone; F10 and
            F11 add SI and TI. Within each group the paper's sets differ only in the codec that
            they are reported on, so each names the same model.
        analysis: `published` takes H.264's I-frames, QP and PSNR from the paper's equations alone,
            and as the paper does, takes every video that is not MPEG-2 for H.264.
    """

    fits_in_threads = False

    features: str = "F10"
    analysis: str = "ours"
    seed: int = 0

    def inputs(self) -> tuple[Input, ...]:
        need = "the codec analysis of decoded pixels (add codec to dataset.features)"
        routed = [
            Input(route, tuple(columns), incidental=True)
            for route, columns in self._routes().items()
            if route != _MIXED
        ]
        return Input("iqa", ("codec.family", *_IQA), need=need), *routed

    def check_settings(self) -> None:
        super().check_settings()
        require_choice("model.features", self.features, FEATURE_SETS)
        require_choice("model.analysis", self.analysis, ANALYSES)

    def choose_columns(self, X: pd.DataFrame) -> list[str]:
        columns = super().choose_columns(X)
        reads = set(_PUBLISHED_H264) <= set(self._routes().get("h264", ()))
        if reads and self._members(X, "h264").any() and set(_PUBLISHED_H264).isdisjoint(columns):
            raise Unsupported(
                "model.analysis=published needs the codec_paper columns, which the data lacks. "
                "Extract its codec features again."
            )
        return columns

    def unread(self, X: pd.DataFrame) -> pd.DataFrame:
        """Another codec's features."""
        aligned, unread = self.align(X), super().unread(X)
        published = [*_PUBLISHED_H264, *_PUBLISHED_IQA_BESIDE]
        for codec, columns in (*_CODEC.items(), ("h264", published)):
            unread.loc[~self._members(aligned, codec), unread.columns.intersection(columns)] = True
        return unread

    def _routes(self) -> dict[str, list[str]]:
        number, routes = (
            FEATURE_SETS.index(self.features) + 1 if self.features in FEATURE_SETS else 0,
            {_MIXED: _IQA},
        )
        for codec in _CODEC:
            own, iqa = _CODEC[codec], _IQA_BESIDE[codec]
            if codec == "h264" and self.analysis == "published":
                own, iqa = _PUBLISHED_H264, _PUBLISHED_IQA_BESIDE
            if number >= 4:
                routes[codec] = (_IQA, own + iqa, own, own + _SITI)[number // 2 - 2]
        return routes

    def _fit_mos(self, features: pd.DataFrame, mos: Values, keys: pd.DataFrame) -> None:
        from sklearn.pipeline import make_pipeline
        from sklearn.svm import SVR

        self.routes_: list[str] = []
        self.machines_: list[KernelMachine] = []
        for route in self._routes():
            rows = self._members(features, route)
            if route == _MIXED or rows.sum() >= LEAST_ROWS_FOR_A_CODEC:
                matrix = self._matrix(features, route)[rows]
                settings = self._tuned(matrix, mos[rows], keys["content"][rows])
                self.routes_.append(route)
                fitted = make_pipeline(*_preparation(), SVR(**settings)).fit(matrix, mos[rows])
                self.machines_.append(KernelMachine.of(fitted))

    def _predict_mos(self, features: pd.DataFrame) -> Values:
        predicted = np.empty(len(features))
        for route, machine in zip(self.routes_, self.machines_, strict=True):  # mixed comes first
            if (rows := self._members(features, route)).any():
                predicted[rows] = machine.predict(self._matrix(features, route)[rows])
        return predicted

    def _members(self, features: pd.DataFrame, route: str) -> NDArray[np.bool_]:
        if route == "h264" and self.analysis == "published":
            return np.asarray(features["codec.family"].ne("mpeg2"))
        return np.asarray(features["codec.family"].eq(route) | (route == _MIXED))

    def _matrix(self, features: pd.DataFrame, route: str) -> Values:
        matrix = features.reindex(columns=self._routes()[route]).to_numpy(np.float64)
        return np.where(np.isfinite(matrix), matrix, np.nan)

    def _tuned(self, matrix: Values, mos: Values, contents: pd.Series) -> dict[str, float]:
        """A grid search by inner folds of whole contents."""
        from sklearn import config_context
        from sklearn.pipeline import make_pipeline
        from sklearn.svm import SVR

        grid = [
            {"C": c, "epsilon": e, "gamma": g}
            for c, e, g in itertools.product(COSTS, EPSILONS, WIDTHS)
        ]
        rows = np.random.default_rng(self.seed).permutation(len(mos))[:MOST_ROWS_FOR_TUNING]
        matrix, mos, contents = matrix[rows], mos[rows], contents.iloc[rows]
        if contents.nunique() < 2:
            return grid[len(grid) // 2]
        errors = np.zeros(len(grid))
        for train, test in content_folds(contents, INNER_FOLDS, self.seed):
            prepared = make_pipeline(*_preparation()).fit(matrix[train]).transform(matrix)
            with config_context(assume_finite=True, skip_parameter_validation=True):
                for index, settings in enumerate(grid):
                    predicted = (
                        SVR(**settings).fit(prepared[train], mos[train]).predict(prepared[test])
                    )
                    errors[index] += np.sum((predicted - mos[test]) ** 2)
        return grid[errors.argmin()]


def _preparation() -> tuple[Any, Any]:
    """Gaps take the median, and each feature is scaled to ±1, as LIBSVM's guide advises."""
    from sklearn.impute import SimpleImputer
    from sklearn.preprocessing import MinMaxScaler

    return SimpleImputer(strategy="median", keep_empty_features=True), MinMaxScaler((-1, 1))
