"""scikit-learn's estimator protocol, without the import of scikit-learn, which takes most of a
second and which `zoo predict` does not need."""

import inspect
from typing import Any, Self


class Estimator:
    """Its settings are its constructor's arguments. `clone`, pipelines and searches all take it."""

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """`deep` adds the settings of any estimator among them, as `SETTING__ITS_SETTING`."""
        arguments = inspect.signature(type(self)).parameters.values()
        named = (
            own.name for own in arguments if own.kind not in (own.VAR_POSITIONAL, own.VAR_KEYWORD)
        )
        settings = {name: getattr(self, name) for name in named}
        for name, value in list(settings.items()) if deep else ():
            if hasattr(value, "get_params") and not isinstance(value, type):
                settings |= {f"{name}__{key}": own for key, own in value.get_params().items()}
        return settings

    def set_params(self, **settings: Any) -> Self:
        for key, value in sorted(settings.items()):
            name, _, nested = key.partition("__")
            if name not in (known := self.get_params(deep=False)):
                raise ValueError(f"{type(self).__name__} has no {name!r}, only {', '.join(known)}.")
            if nested:
                known[name].set_params(**{nested: value})
            else:
                setattr(self, name, value)
        return self

    def __repr__(self) -> str:
        settings = (f"{name}={value!r}" for name, value in self.get_params(deep=False).items())
        return f"{type(self).__name__}({', '.join(settings)})"

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import Tags, TargetTags

        return Tags(estimator_type=None, target_tags=TargetTags(required=False))
