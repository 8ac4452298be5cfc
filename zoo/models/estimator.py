"""The base class of every model: scikit-learn's, or in `zoo predict` the little that it needs."""

import inspect
from typing import TYPE_CHECKING, Any, Self

from zoo.support import start


class _Settings:
    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {name: getattr(self, name) for name in inspect.signature(type(self)).parameters}

    def set_params(self, **settings: Any) -> Self:
        vars(self).update(settings)
        return self


if start.is_lean and not TYPE_CHECKING:
    Estimator = _Settings
else:
    from sklearn.base import BaseEstimator as Estimator

__all__ = ["Estimator"]
