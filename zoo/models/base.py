"""What every model is."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from threadpoolctl import ThreadpoolController

from zoo.errors import Diagnostic, Unsupported, require_choice
from zoo.models.estimator import Estimator
from zoo.models.inputs import Input, supplies, unmet_needs
from zoo.models.migration import RENAMED_CLASSES
from zoo.models.targets import TARGETS, as_distribution
from zoo.support.files import StrPath
from zoo.table import Table


@dataclass(frozen=True)
class Range:
    """A tunable setting's bounds: whole numbers if both bounds are `int`."""

    low: float
    high: float
    log: bool = False


@dataclass(kw_only=True, eq=False, repr=False)
class QualityModel(Estimator, ABC):
    """An estimator whose `X` is `Table.features` and whose `y` is `target_values(...)`.

    Its settings are the fields of a dataclass, or a constructor's arguments, `target` among them.
    Its fitted state, in attributes that end in an underscore, must be JSON values, arrays or
    estimators, so that it can be saved.
    """

    classes_by_name: ClassVar[dict[str, type["QualityModel"]]] = {}
    fits_in_threads: ClassVar[bool] = True
    """False for a fit that holds the GIL, which threads would only slow down."""
    takes_viewing: ClassVar[bool] = False
    """Whether the screen's size and the viewing distance change its answer."""
    has_timeline: ClassVar[bool] = False
    """Whether it can score one second of a video from that second's frames."""
    from_videos: ClassVar[tuple[str, ...]] = ()
    """The columns to measure when it scores videos, if they are not those that it was fitted on."""
    checks_training_range: ClassVar[bool] = True
    """Whether a column that is missing, or outside its training range, deserves a warning."""
    from_any_source: ClassVar[tuple[str, ...]] = ()
    """The groups of which it reads only columns that mean the same whoever measured them."""
    saved_as: ClassVar[str]
    """The class's name in a saved model."""
    target: str = "mos"

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        # A saved model names its class; looking it up here means that loading imports nothing.
        namesake = QualityModel.classes_by_name.get(cls.__name__, cls)
        is_taken = namesake is not cls and namesake.__module__.startswith("zoo.")
        is_taken |= cls.__name__ in RENAMED_CLASSES
        cls.saved_as = f"{cls.__module__}.{cls.__name__}" if is_taken else cls.__name__
        QualityModel.classes_by_name[cls.saved_as] = cls

    @abstractmethod
    def inputs(self) -> tuple[Input, ...]:
        """The features that the model needs or can use."""

    @abstractmethod
    def _fit(self, features: pd.DataFrame, y: NDArray[Any], keys: pd.DataFrame) -> None:
        """Fit on the columns that `inputs` matched. `keys` has each row's `test` and `content`."""

    @abstractmethod
    def _predict(self, features: pd.DataFrame) -> NDArray[Any]: ...

    @property
    def learns(self) -> bool:
        """False for a model that needs no training: one fit then serves every fold."""
        return True

    @property
    def direction(self) -> str | None:
        """For a fitted model of one metric, which way that metric was read."""
        return None

    def answerable(self, X: pd.DataFrame) -> NDArray[np.bool_]:
        """The rows on which it is fitted and judged, of those that have what it needs."""
        return np.ones(len(X), bool)

    def search_space(self) -> dict[str, Range]:
        """The constructor arguments that tuning may vary."""
        return {}

    def files(self) -> Sequence[StrPath]:
        """The files and folders that it reads, such as weights. A change to one runs it again."""
        return ()

    def parts(self) -> Sequence["QualityModel"]:
        """The other models that it calls, whose code and files count as its own."""
        return [each for each in self.get_params().values() if isinstance(each, QualityModel)]

    def importance(self) -> dict[str, float]:
        """Each column's share in the fitted model, where the learner can tell."""
        return {}

    def doubts(self, X: pd.DataFrame) -> dict[str, NDArray[Any]]:
        """The fitted model's own reasons for caution, each with the rows that it applies to."""
        return {}

    def penalties(self, X: pd.DataFrame) -> dict[str, NDArray[np.float64]]:
        """What the fitted model takes off each row's MOS beyond its coding, by cause in words."""
        return {}

    def error_scales(self, X: pd.DataFrame) -> NDArray[np.float64]:
        """How many times its usual error the model expects of each row. The interval follows."""
        return np.ones(len(X))

    def cautions(self, table: Table) -> list[str]:
        """The fitted model's warnings about this table as a whole."""
        return []

    def prior_knowledge(self, table: Table) -> list[str]:
        """Warnings that the model knew this table before any fold was fitted. Leaderboards mark
        the codes `trained-on-scores` and `trained-on-contents`."""
        return []

    def check_settings(self) -> None:
        """Raise `ZooError` for a constructor argument that cannot work."""
        require_choice("target", self.target, TARGETS)

    def choose_columns(self, X: pd.DataFrame) -> list[str]:
        """The columns of `X` that `fit` would use."""
        found = supplies(self.inputs(), X)
        if lacking := unmet_needs(found):
            raise Unsupported(f"The model needs {' and '.join(lacking)}, which the data lacks.")
        return list(dict.fromkeys(column for supply in found for column in supply.columns))

    def fit(self, X: pd.DataFrame, y: ArrayLike) -> Self:
        self.check_settings()
        self.columns_ = self.choose_columns(X)
        keys = pd.DataFrame(
            {"test": X.get("test", ""), "content": X.get("content", X.index)}, X.index
        )
        # On small matrices, BLAS's threads only spin and get in each other's way.
        with nullcontext() if self.fits_in_threads else _thread_pools().limit(limits=1):
            self._fit(X[self.columns_], np.asarray(y), keys)
        return self

    def predict(self, X: pd.DataFrame) -> NDArray[Any]:
        """A MOS or a class per row, or five shares that sum to 1."""
        if not any(name.endswith("_") for name in vars(self)):
            from sklearn.exceptions import NotFittedError

            raise NotFittedError(f"This {type(self).__name__} is not fitted yet. Call fit first.")
        predicted = self._predict(self.align(X))
        return as_distribution(predicted) if self.target == "distribution" else predicted

    def unread(self, X: pd.DataFrame) -> pd.DataFrame:
        """For each cell of `align(X)`, whether it plays no part in its row's prediction."""
        return pd.DataFrame(False, X.index, self.align(X).columns)

    def align(self, X: pd.DataFrame) -> pd.DataFrame:
        """`X` with the columns of the fit, null where it has none."""
        return X.reindex(columns=self.columns_)


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def trained_on_scores(datasets: Sequence[str]) -> Diagnostic:
    return Diagnostic(
        "trained-on-scores",
        f"It was trained on {', '.join(datasets)}, so its figures there say nothing of new videos.",
    )
