"""Brings a model that an earlier release saved up to date, as it is loaded.

Format 1 kept the constants of `fusion` and `blind` in the code. `migration.json` has them as they
were then, and must never follow a later change.
"""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

State = dict[str, Any]

RENAMED_CLASSES = {
    "Fusion": "BitrateFusion",
    "FusionMeta": "MetadataFusion",
    "PictureFusion": "FullReferenceFusion",
}


def current_state(kind: type, saved: Mapping[str, Any]) -> State:
    state = dict(saved)
    for base in kind.__mro__:
        if base.__name__ in _STEPS and base.__module__.startswith("zoo."):
            state = _STEPS[base.__name__](state)
    return state


def _fusion(state: State) -> State:
    if "terms_" in state:
        return state
    later = _constants("fusion")
    parts = ("curve", "fineness", "by_vmaf", "usual_vmaf", "codecs", "networks")
    later["core_"] = {name: state.pop(f"{name}_") for name in parts}
    if hdr := state.pop("hdr_", None):
        (term,) = (term for term in later["terms_"] if term["measure"] == "hdr")
        term |= {"constants": {"power": hdr["power"]}, "contents": hdr["contents"]}
    return state | later


def _blind(state: State) -> State:
    if "viewing_" in state:
        return state
    later = _constants("blind")
    later["viewing_"] |= {"near_share": state.pop("near_share_", 0)}
    return later | state


def _constants(model: str) -> State:
    return dict(json.loads(Path(__file__).with_suffix(".json").read_bytes())[model])


_STEPS: dict[str, Callable[[State], State]] = {
    "Blind": _blind,
    "FullReferenceFusion": _fusion,
    "ParametricModel": lambda state: {"fitted_on_": None} | state,
}
