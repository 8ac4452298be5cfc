"""What all parametric models share: their inputs, published sets, and refitting."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from zoo.errors import Diagnostic, Unsupported, ZooError, require_choice, require_integer
from zoo.models.inputs import Input
from zoo.models.parametric import coefficient_file as files
from zoo.models.parametric import variables
from zoo.models.parametric.fitting import Coefficient, Fit, as_mos, starts
from zoo.models.parametric.physics import without_reversals
from zoo.models.parametric.training_data import TrainingData
from zoo.models.parametric.variables import VARIABLES, Bitrates, Named, Values
from zoo.models.scalar import ScalarModel
from zoo.models.targets import RATINGS
from zoo.table import Table
from zoo.video.source import parse_size

ROWS_PER_COEFFICIENT = 3  # a group with fewer takes the pooled set
NEAREST_CODEC = {"av1": "vp9", "vvc": "hevc", "mpeg2": "h264"}


@dataclass(kw_only=True, eq=False, repr=False)
class ParametricModel(ScalarModel):
    """A subclass names its variables and coefficients, and writes `equation`.

    Args:
        coefficients: `refit`, `published`, the name of one published set, or a file.
        per: Refit a set for each `codec` or `content_class`.
        trials: How many starts a refit descends from.
        device, display, screen_inches: Override the table's `meta` columns.
    """

    fits_in_threads = False

    needs: ClassVar[tuple[str, ...]]
    uses: ClassVar[tuple[str, ...]] = ()
    """Names in `VARIABLES`."""
    bounds: ClassVar[Mapping[str, Coefficient]]
    published: ClassVar[Mapping[str, Mapping[str, float]]] = {}
    published_for: ClassVar[str] = ""
    published_bitrates: ClassVar[Bitrates | None] = None
    usual_display: ClassVar[tuple[int, int]] = (1920, 1080)

    coefficients: str = "refit"
    per: str | None = None
    trials: int = 120
    device: str | None = None
    display: str | None = None
    screen_inches: float | None = None
    seed: int = 0

    @staticmethod
    @abstractmethod
    def equation(c: Named, v: Named) -> Values:
        """The MOS, before clipping, from the coefficients `c` and the variables `v`."""

    @staticmethod
    def ties(c: Named) -> Mapping[str, Any]:
        """Limits that a refit keeps between coefficients, as the values that some must take."""
        return {}

    def published_set(self, v: Named) -> Values:
        """For each row, the name of the published set that suits it."""
        return np.full(len(v.codec), next(iter(self.published)))

    def as_published(self, v: Named) -> Values:
        """Whether each row meets `published_for`."""
        return np.ones(len(v.codec), bool)

    @property
    def from_file(self) -> bool:
        return self.coefficients not in ("refit", "published", *self.published)

    @property
    def learns(self) -> bool:
        return self.coefficients == "refit" or self.target == "distribution"

    def inputs(self) -> tuple[Input, ...]:
        needs = [*self.needs, *(["activity"] if self.per == "content_class" else [])]
        needs += (
            ["codec"]
            if self.per == "codec" and self.coefficients == "refit" and not self.published
            else []
        )
        return tuple(
            Input(
                name,
                (VARIABLES[name].column,),
                VARIABLES[name].stand_ins,
                need=VARIABLES[name].meaning if name in needs else None,
                incidental=name not in needs and name in variables.CIRCUMSTANCES,
            )
            for name in self._variable_names()
        )

    def prior_knowledge(self, table: Table) -> list[str]:
        if not self.from_file:
            return []
        if self.fitted_on_ is None:
            text = f"{self.coefficients} does not record its data. If that was this test, it leaks."
            return [Diagnostic("unknown-training", text)]
        return [*TrainingData(**self.fitted_on_).overlap(table)]

    def check_settings(self) -> None:
        super().check_settings()
        require_choice("model.per", self.per, files.GROUPINGS)
        require_choice("model.device", self.device, (None, "pc", "tv", *variables.HANDHELD))
        require_integer("model.trials", self.trials, 0)
        if self.display is not None:
            parse_size(self.display)
        if not isinstance(inches := self.screen_inches or 1, int | float) or inches <= 0:
            raise ZooError(f"model.screen_inches must be a positive number, not {inches!r}.")
        if self.coefficients == "published" and not self.published:
            raise Unsupported(
                "This model has no printed coefficients. Use model.coefficients=refit, or a file."
            )
        if self.from_file and not Path(str(self.coefficients)).expanduser().is_file():
            choices = ["refit", *(["published", *self.published] if self.published else [])]
            raise ZooError(
                f"model.coefficients={self.coefficients} is no file. Give one, or one of: "
                f"{', '.join(choices)}."
            )

    def choose_columns(self, X: pd.DataFrame) -> list[str]:
        """One source for each variable, since its stand-ins may have other units."""
        present = super().choose_columns(X)
        sources = [
            [c for c in VARIABLES[name].sources if c in present] for name in self._variable_names()
        ]
        return list(
            dict.fromkeys(max(found, key=lambda c: X[c].count()) for found in sources if found)
        )

    def doubts(self, X: pd.DataFrame) -> dict[str, Values]:
        if self.coefficients == "refit" or self.from_file:
            return {}
        outside = ~self.as_published(self.variables(self.align(X)))
        doubts: dict[str, Values] = {
            Diagnostic(
                "outside-published",
                f"The published coefficients were made for {self.published_for}.",
            ): outside
        }
        if bitrates := self.published_bitrates:
            doubt = Diagnostic(
                "outside-published",
                f"The bitrate is outside the published coefficients' range: {bitrates}.",
            )
            doubts[doubt] = bitrates.exclude(X)
        return doubts

    def fit(self, X: pd.DataFrame, y: ArrayLike) -> Self:
        self.fitted_on_: dict[str, Any] | None = asdict(TrainingData())
        super().fit(X, y)
        if self.coefficients == "refit":
            mos = np.asarray(y) @ RATINGS if np.ndim(y) == 2 else np.asarray(y)
            self.fitted_on_ = asdict(TrainingData.of(X, self.columns_, mos))
        return self

    def coefficient_file(self, dataset: str | None = None) -> files.CoefficientFile:
        """`dataset` names the table of a refit. Other coefficients keep the record they had."""
        fitted_on = TrainingData(**self.fitted_on_) if self.fitted_on_ else None
        if fitted_on and self.coefficients == "refit":
            fitted_on = replace(fitted_on, dataset=dataset)
        per = self.per_ if self.per_ in files.GROUPINGS else None
        sets = self.coefficients_
        if self.per_ == "published":  # one file has one rule; this is the set of most rows
            sets = {files.POOLED: sets[self.usual_set_]}
        return files.CoefficientFile(
            sets, type(self).__name__, per, self.activity_limits_, fitted_on
        )

    def variables(self, features: pd.DataFrame) -> Named:
        """From the columns of the fit. A gap takes the training median."""
        display = parse_size(self.display) if self.display else (None, None)
        given = {"device": self.device, "screen_inches": self.screen_inches}
        given |= {"display_width": display[0], "display_height": display[1]}
        v: dict[str, Any] = {}
        for name in self._variable_names():
            column, fill = self._source(name), self.fills_[name]
            if given.get(name) or column is None:
                v[name] = np.full(len(features), given.get(name) or fill)
            elif name in variables.TEXTS:
                v[name] = features[column].astype(object).fillna(fill).to_numpy(str)
            else:
                values = features[column].to_numpy(np.float64)
                v[name] = np.where(np.isfinite(values), values, fill).clip(
                    VARIABLES[name].least, 1e12
                )
        v["is_eight_bit_qp"], v["is_mpeg2"] = (
            np.isin(v["codec"], variables.EIGHT_BIT_QP_CODECS),
            variables.has_mpeg2_scale(v["codec"]),
        )
        if "width" in v:
            v["pixels"] = v["width"] * v["height"]
        if "display_width" in v:
            v["display_pixels"] = v["display_width"] * v["display_height"]
        if "device" in v:
            v["handheld"] = np.isin(np.char.lower(v["device"]), variables.HANDHELD)
        if "source_fps" in v:
            v["source_fps"] = np.maximum(v["source_fps"], v["fps"])
        if "activity" in v:
            v["content_class"] = np.digitize(v["activity"], self.activity_limits_, right=True)
        return Named(v)

    def predict_from(self, v: Named) -> Values:
        groups, names = self.groups(v), list(self.bounds)
        distinct, index = np.unique(groups, return_inverse=True)
        sets = [self._set_of(str(group)) for group in distinct]
        per_row = {name: np.array([values[name] for values in sets])[index] for name in names}
        with np.errstate(all="ignore"):
            return as_mos(np.broadcast_to(self.equation(Named(per_row), v), len(groups)))

    def _predict_mos(self, features: pd.DataFrame) -> Values:
        return self.predict_from(self.variables(features))

    def _fit_mos(self, features: pd.DataFrame, mos: Values, keys: pd.DataFrame) -> None:
        self.fills_ = {name: self._fill(name, features) for name in self._variable_names()}
        self.activity_limits_: list[float] = []
        self.refit_trials: list[tuple[dict[str, float], float]] = []
        """Where each trial ended and its loss, and last the chosen fit. They are not saved."""
        if "activity" in self.fills_ and (column := self._source("activity")):
            # By content, so that one with many encodes counts once.
            activity = features[column].groupby(keys["content"]).mean()
            self.activity_limits_ = activity.quantile([1 / 3, 2 / 3]).fillna(0).tolist()
        v = self.variables(features)
        self.usual_set_ = _commonest(self.published_set(v)) if self.published else ""
        self.per_: str | None = None
        if self.coefficients == "refit":
            self._refit(v, mos)
        elif self.coefficients == "published":
            self.per_ = "published"
            self.coefficients_ = {name: dict(values) for name, values in self.published.items()}
        elif not self.from_file:
            self.coefficients_ = {files.POOLED: dict(self.published[self.coefficients])}
        else:
            stored = self._read_file()
            if stored.per == "content_class" and self.per != stored.per:
                raise ZooError(
                    f"{self.coefficients} has a set per content class. Add model.per=content_class."
                )
            self.coefficients_, self.per_ = stored.sets, stored.per
            self.activity_limits_ = stored.activity_limits or self.activity_limits_
            self.fitted_on_ = asdict(stored.fitted_on) if stored.fitted_on else None

    def _read_file(self) -> files.CoefficientFile:
        path = Path(self.coefficients).expanduser()
        return files.read_coefficients(path, type(self).__name__, self.bounds)

    def start(self, v: Named) -> dict[str, float]:
        """Where the refit of these rows begins: the published set of most of them, if any."""
        return self.usual_published(v) or starts(self.bounds)

    def usual_published(self, v: Named) -> dict[str, float]:
        """The published set that suits most of these rows; empty for a model that has none."""
        return dict(self.published[_commonest(self.published_set(v))]) if self.published else {}

    def _refit(self, v: Named, mos: Values) -> None:
        whole = Fit(self.equation, self.bounds, self.start(v), v, mos, self.ties)
        ends = whole.search([starts(self.bounds)], self.trials, self.seed)
        pooled = without_reversals(whole, ends, self.trials, self.seed)
        tried = [*ends[len(ends) - self.trials :], pooled] if whole.names else []
        self.refit_trials = [
            ({n: each[n] for n in whole.names}, whole.loss(each)) for each in tried
        ]
        self.coefficients_, self.per_ = {files.POOLED: pooled}, self.per
        groups = self.groups(v)
        for group, count in Counter(groups.tolist()).items():
            if ROWS_PER_COEFFICIENT * len(whole.names) <= count < len(mos):
                members, scores = v.rows(groups == group), mos[groups == group]
                part = Fit(self.equation, self.bounds, pooled, members, scores, self.ties)
                near = part.search([self.start(members)])
                self.coefficients_[group] = without_reversals(part, near)

    def groups(self, v: Named) -> Values:
        """For each row, the name of the set that it should take."""
        if self.per_ == "published":
            return self.published_set(v)
        if self.per_ == "content_class":
            return np.take(files.CONTENT_CLASSES, v.content_class)
        return v.codec if self.per_ == "codec" else np.full(len(v.codec), files.POOLED)

    def _set_of(self, group: str) -> Mapping[str, float]:
        names = (group, NEAREST_CODEC.get(group), files.POOLED)
        return next(self.coefficients_[name] for name in names if name in self.coefficients_)

    def _variable_names(self) -> list[str]:
        grouping = ["activity"] if self.per == "content_class" else []
        return list(dict.fromkeys([*self.needs, *self.uses, "codec", *grouping]))

    def _source(self, name: str) -> str | None:
        return next((column for column in VARIABLES[name].sources if column in self.columns_), None)

    def _fill(self, name: str, features: pd.DataFrame) -> float | str:
        column, default = self._source(name), VARIABLES[name].default
        column = None if VARIABLES[name].default_for_gaps else column
        if column is not None and name in variables.TEXTS:
            return _commonest(features[column].dropna().to_numpy(str))
        if column is not None and (finite := features[column][np.isfinite(features[column])]).size:
            return float(max(finite.median(), VARIABLES[name].least))
        if name == "source_fps":
            return float(features["meta.fps"].max()) if "meta.fps" in features else 30.0
        width, height = self.usual_display
        usual = {"width": width, "height": height, "screen_inches": 42}
        return usual.get(name.removeprefix("display_"), 1) if default is None else default


def _commonest(names: Values) -> str:
    return str(Counter(names.tolist()).most_common(1)[0][0])
