"""Brings a model that an earlier release saved up to date, as it is loaded."""

from collections.abc import Mapping
from typing import Any

RENAMED_CLASSES = {
    "Fusion": "BitrateFusion",
    "FusionMeta": "MetadataFusion",
    "PictureFusion": "FullReferenceFusion",
}

# By class, the fitted state that came later, with the value that leaves predictions as they were.
_LATER_STATE: dict[str, dict[str, Any]] = {
    "Blind": {"trees_": None, "near_share_": 0},
    "FullReferenceFusion": {"hdr_": None},
    "ParametricModel": {"fitted_on_": None},
}


def current_state(kind: type, state: Mapping[str, Any]) -> dict[str, Any]:
    later = (_LATER_STATE.get(base.__name__, {}) for base in kind.__mro__)
    return {name: value for own in (*later, state) for name, value in own.items()}
