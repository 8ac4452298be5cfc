"""A model's fitted state as JSON plus files, with no pickle.

zoo's learners are plain arrays, and XGBoost's go in its own format. Any other scikit-learn
estimator, as a user's model may hold, goes through skops.
"""

import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from zoo.errors import ZooError, some
from zoo.models.base import QualityModel
from zoo.models.frozen import KernelMachine, Trees
from zoo.models.migration import RENAMED_CLASSES, current_state
from zoo.support.parsing import ONE_PARSER
from zoo.support.plugins import plugin_modules

# What scikit-learn's trees contain beyond skops' own list. Loading refuses anything else.
_TRUSTED = ("numpy.dtype", "sklearn.tree._tree.Tree")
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
    if type(value).__name__ in _XGBOOST_CLASSES:
        value.save_model(folder / f"{stem}.ubj")
        return {"$file": f"{stem}.ubj", "xgboost": type(value).__name__}
    if isinstance(value, BaseEstimator):
        import skops.io

        skops.io.dump(value, folder / f"{stem}.skops", compression=zipfile.ZIP_DEFLATED)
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
    import skops.io

    if foreign := set(skops.io.get_untrusted_types(file=path)).difference(_TRUSTED):
        raise ZooError(
            f"{path} holds {some(sorted(foreign))}, which zoo never saves and will not load. "
            "Train the model again."
        )
    estimator = skops.io.load(path, trusted=list(_TRUSTED))
    _check_trees(estimator)
    return estimator


def _check_trees(ensemble: Any) -> None:
    """scikit-learn follows a tree's indices unchecked, so a damaged file could crash it."""
    members = np.ravel(np.array(list(getattr(ensemble, "estimators_", [])), object))
    for tree in (each.tree_ for each in (ensemble, *members) if hasattr(each, "tree_")):
        inner = np.flatnonzero(tree.children_left != -1)
        children = np.array([tree.children_left[inner], tree.children_right[inner]])
        sound = (children > inner) & (children < tree.node_count)
        if not (sound.all() and np.isin(tree.feature[inner], range(ensemble.n_features_in_)).all()):
            raise ValueError("a tree points outside itself")
