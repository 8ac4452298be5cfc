"""A model's fitted state as JSON plus files, with no pickle.

zoo's learners are plain arrays, and XGBoost's go in its own format. Any other scikit-learn
estimator, as a user's model may hold, goes through skops.
"""

import sys
import zipfile
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from zoo.errors import ZooError, some
from zoo.models.base import QualityModel
from zoo.models.frozen import KernelMachine, Trees
from zoo.models.migration import RENAMED_CLASSES, current_state
from zoo.support.parsing import ONE_PARSER
from zoo.support.plugins import plugin_modules
from zoo.support.users_files import is_users_module

# Where the parts of fitted estimators come from that skops does not list. None touches a file.
_TRUSTED_PACKAGES = (
    *("sklearn._loss.", "sklearn.calibration.", "sklearn.cluster.", "sklearn.compose."),
    *("sklearn.ensemble.", "sklearn.feature_selection.", "sklearn.gaussian_process."),
    *("sklearn.metrics.", "sklearn.model_selection.", "sklearn.multiclass."),
    *("sklearn.neighbors.", "sklearn.neural_network.", "sklearn.tree."),
    *("scipy.interpolate.", "xgboost.sklearn."),
)
_TRUSTED = ("numpy.dtype", "numpy.mean", "builtins.bytearray", "xgboost.core.Booster")
_TRUSTED_ANYWHERE_IN = {"Bunch": "sklearn.utils.", "asarray": "scipy."}
_XGBOOST_CLASSES = ("XGBRegressor", "XGBClassifier")
_FROZEN = {"Trees": Trees, "KernelMachine": KernelMachine}


def describe(model: QualityModel, folder: Path, stem: str = "") -> dict[str, Any]:
    """Its class, settings and fitted state. The names of any files begin with `stem`."""
    fitted = {name: value for name, value in vars(model).items() if name[-1] == "_"}

    def dumped(values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: dump_state(value, folder, stem + name) for name, value in values.items()}

    settings = dumped(model.get_params(deep=False))
    return {"class": model.saved_as, "settings": settings, "state": dumped(fitted)}


def rebuild(description: Mapping[str, Any], folder: Path) -> QualityModel:
    """The inverse of `describe`."""
    saved_as = RENAMED_CLASSES.get(description["class"], description["class"])
    if saved_as not in QualityModel.classes_by_name:
        plugin_modules()  # importing a class makes it known
    if saved_as not in QualityModel.classes_by_name:
        raise ZooError(
            f"The model in {folder} is a {saved_as}, which zoo does not know. "
            "If the class is your own, give its module as --plugin, or import that first; else "
            "upgrade zoo."
        )
    settings = {name: load_state(value, folder) for name, value in description["settings"].items()}
    model = QualityModel.classes_by_name[saved_as](**settings)
    for name, value in current_state(type(model), description["state"]).items():
        setattr(model, name, load_state(value, folder))
    return model


def dump_state(value: Any, folder: Path, stem: str) -> Any:
    """`value` with each estimator in it written to a file and replaced by a reference."""
    from sklearn.base import BaseEstimator

    if isinstance(value, list):
        return [dump_state(item, folder, f"{stem}{index}") for index, item in enumerate(value)]
    if isinstance(value, QualityModel):
        return {"$model": describe(value, folder, f"{stem}_")}
    if isinstance(value, Trees | KernelMachine):
        np.savez_compressed(folder / f"{stem}.npz", **vars(value))
        return {"$file": f"{stem}.npz", "arrays": type(value).__name__}
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        np.savez_compressed(folder / f"{stem}.npz", values=value)
        return {"$file": f"{stem}.npz", "array": "values"}
    if type(value).__name__ in _XGBOOST_CLASSES and value.__sklearn_is_fitted__():
        value.save_model(folder / f"{stem}.ubj")
        return {"$file": f"{stem}.ubj", "xgboost": type(value).__name__}
    if isinstance(value, BaseEstimator):
        _dump_estimator(value, folder / f"{stem}.skops")
        return {"$file": f"{stem}.skops"}
    return value


def load_state(value: Any, folder: Path) -> Any:
    if isinstance(value, list):
        return [load_state(item, folder) for item in value]
    if isinstance(value, dict) and "$model" in value:
        return rebuild(value["$model"], folder)
    if not (isinstance(value, dict) and "$file" in value):
        return value
    path = folder / Path(value["$file"]).name
    if "arrays" in value:
        with ONE_PARSER, np.load(path, allow_pickle=False) as arrays:
            return _FROZEN[value["arrays"]](**arrays)
    if "array" in value:
        with ONE_PARSER, np.load(path, allow_pickle=False) as arrays:
            return arrays[value["array"]]
    if value.get("xgboost") in _XGBOOST_CLASSES:
        import xgboost

        booster = getattr(xgboost, value["xgboost"])()
        booster.load_model(bytearray(path.read_bytes()))
        return booster
    return _load_estimator(path)


def _dump_estimator(estimator: Any, path: Path) -> None:
    """What could not be loaded again is refused now."""
    import skops.io

    try:
        skops.io.dump(estimator, path, compression=zipfile.ZIP_DEFLATED)
    except skops.io.exceptions.UnsupportedTypeException as error:
        raise ZooError(f"The estimator cannot be saved: {error} Use another part.") from error
    if foreign := [n for n in skops.io.get_untrusted_types(file=path) if not _is_trusted(n)]:
        raise ZooError(
            f"The estimator holds {some(foreign)}, which cannot be saved without a pickle. Use "
            "scikit-learn's parts, or classes and named functions from a module of your own."
        )


def _load_estimator(path: Path) -> Any:
    import skops.io

    plugin_modules()
    names = skops.io.get_untrusted_types(file=path)
    if foreign := [name for name in names if not _is_trusted(name)]:
        raise ZooError(
            f"{path} holds {some(foreign)}, which zoo does not know and will not load. If that is "
            "your own, give its module as --plugin, or import it first."
        )
    estimator = skops.io.load(path, trusted=names)
    _check_trees(estimator)
    return estimator


def _is_trusted(name: str) -> bool:
    """It must be defined where it says, since a module also holds all that it has imported."""
    module, _, own = name.rpartition(".")
    if name.startswith(_TRUSTED_ANYWHERE_IN.get(own, _TRUSTED_PACKAGES)) and "test" not in module:
        import_module(module)
    elif not is_users_module(module):
        return name in _TRUSTED
    return getattr(getattr(sys.modules[module], own, None), "__module__", None) == module


def _check_trees(value: Any) -> None:
    """scikit-learn follows a tree's indices unchecked, so a damaged file could crash it."""
    if (tree := getattr(value, "tree_", None)) is not None:
        inner = np.flatnonzero(tree.children_left != -1)
        children = np.array([tree.children_left[inner], tree.children_right[inner]])
        sound = (children > inner) & (children < tree.node_count)
        if not (sound.all() and np.isin(tree.feature[inner], range(value.n_features_in_)).all()):
            raise ValueError("a tree points outside itself")
    elif isinstance(value, np.ndarray) and value.dtype == object:
        _check_trees(value.tolist())
    elif isinstance(value, list | tuple):
        for part in value:
            _check_trees(part)
    elif hasattr(value, "get_params") and not isinstance(value, type):
        _check_trees(list(vars(value).values()))
