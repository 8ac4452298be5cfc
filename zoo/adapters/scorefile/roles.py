"""Which column holds what."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from zoo.adapters.scorefile.sheet import Sheet
from zoo.errors import ZooError, compile_pattern, require_choice, some

_VIEWER = "user|subject|subj|viewer|observer|participant|rater|worker|assessor|tester"
_NOT_A_MEAN = "(?!.*(ci|std|sd|dev|var|err|conf|pred|count|num))"

# For each role, patterns of plain names from the surest to the least sure. Roles take their
# columns in this order.
PATTERNS: dict[str, tuple[str, ...]] = {
    "vmaf_log": ("vmaf(log|json|report)(path|file)?",),
    "video": ("video(path)?", "(file|encode|distorted|dis|dist|pvs)?path|distorted|encode"),
    "reference": ("(reference|ref)(path|video|file)?", "(src|source)(path|file)"),
    "stimulus": (
        "stimul(us|i)(name)?",
        "(video|pvs|clip|sequence|file)name|pvs",
        "name|file|clip|sequence",
        "(stimulus|video|pvs|clip|file|flickr|youtube)id|vid",
        "id",
    ),
    "content": ("content(name|id|index)?", "(src|source|scene)(name|id|num|number|video)?"),
    "test": ("test(name|id)?", "(experiment|database|dataset|study)(name|id)?|db|lab"),
    "viewer": (f"({_VIEWER})(id|name|no|nr|number)?",),
    "ci95": ("(d?mos)?(95)?(ci|confidenceinterval)(95)?",),
    "std": ("(d?mos)?(std|sd|sos|stdd?ev|standarddeviation)(d?mos)?",),
    "n_ratings": (f"n|(n|num|numberof)(ratings|votes|({_VIEWER})s?)|count|votes",),
    "rating": ("rating|vote|opinion(score)?|rawscore",),
    "mos": (
        "mos|meanopinionscore",
        "dmos",
        f"{_NOT_A_MEAN}(d?mos.*|.*mos)",
        "(mean|subjective|quality)?score|quality|(mean|average)(rating)?",
    ),
    "bitrate": (
        "(video)?bitrate(in)?([kmg]?(bps|bits?(s|ps|persecond)?))?",
        "br|[km]bps|(target|avg|average|actual)bitrate([km]?bps)?",
    ),
    "width": ("(video|frame|coded|coding)?width(px)?|w",),
    "height": ("(video|frame|coded|coding)?height(px)?|h",),
    "resolution": ("(video|frame)?resolution|res",),
    "fps": ("(video)?(fps|framerate)(fps|hz)?",),
    "codec": ("(video)?codec(name)?", "encoder"),
    "duration": ("(video)?duration(s|sec|seconds)?",),
    "device": ("device",),
    "qp": ("(mean|avg|average)?qp(mean)?",),
    "loss": ("plr|(packet)?loss(rate|percent|pct)?",),
}
_COMPILED = {role: [re.compile(pattern) for pattern in tiers] for role, tiers in PATTERNS.items()}
_ONE_VIEWER = re.compile(rf"({_VIEWER}|rating|score|obs|vp|[supovr])?(id)?\d+")
_LISTS = ("viewers", "metrics")


@dataclass
class Roles:
    columns: dict[str, str] = field(default_factory=dict)
    """The column of each role that has one."""
    viewers: list[str] = field(default_factory=list)
    """In a file with a column per viewer."""
    metrics: list[str] | None = None
    rest: list[str] = field(default_factory=list)


def plain_name(column: str) -> str:
    """Without case, punctuation, a unit in brackets, or the prefix `meta.`."""
    bare = re.sub(r"^meta\.|\(.*\)|\[.*\]", "", column.casefold())
    return re.sub(r"[\W_]", "", bare)


def is_recognised(name: str, overrides: Mapping[str, Any]) -> bool:
    plain = plain_name(name)
    known = any(pattern.fullmatch(plain) for tiers in _COMPILED.values() for pattern in tiers)
    return known or name in map(str, overrides.values())


def find_roles(sheet: Sheet, overrides: Mapping[str, Any]) -> Roles:
    """An override of `false` says that the file has no such column."""
    for role in overrides:
        require_choice("key under dataset.columns", role, [*PATTERNS, *_LISTS])
    given = {role: value for role, value in overrides.items() if value is not None}
    roles = Roles()
    for role, value in given.items():
        if role in PATTERNS and value is not False:
            roles.columns[role] = _named(sheet, role, value)
    if "viewers" in given:
        roles.viewers = _listed(sheet, "viewers", given["viewers"])
    if "metrics" in given:
        roles.metrics = _listed(sheet, "metrics", given["metrics"])
    taken = {*roles.columns.values(), *roles.viewers, *(roles.metrics or ())}
    free = {name: plain_name(name) for name in sheet.cells.columns if name not in taken}
    for role in [role for role in PATTERNS if role not in given]:
        for pattern in _COMPILED[role]:
            candidates = [name for name, plain in free.items() if pattern.fullmatch(plain)]
            if len(candidates) > 1:
                raise ambiguous(sheet, role, candidates)
            if candidates:
                roles.columns[role] = candidates[0]
                del free[candidates[0]]
                break
    numbered = [name for name, plain in free.items() if _ONE_VIEWER.fullmatch(plain)]
    if "viewers" not in given and len(numbered) > 1:
        roles.viewers = numbered
    viewers = set(roles.viewers)
    roles.rest = [name for name in free if name not in viewers]
    return roles


def ambiguous(sheet: Sheet, role: str, candidates: Sequence[str]) -> ZooError:
    return ZooError(
        f"{sheet.path}: cannot tell which column holds the {role}. Set dataset.columns.{role} to "
        f"one of: {some(candidates, 30) or 'none that the file has'}."
    )


def _named(sheet: Sheet, role: str, value: object) -> str:
    names, wanted = list(sheet.cells.columns), " ".join(str(value).split())
    alike = [name for name in names if name == wanted] or [
        name for name in names if name.casefold() == wanted.casefold()
    ]
    if len(alike) != 1:
        raise ZooError(
            f"{sheet.path} has no filled column '{value}'. Set dataset.columns.{role} to one of: "
            f"{some(names, 30)}."
        )
    return str(alike[0])


def _listed(sheet: Sheet, role: str, value: Any) -> list[str]:
    """From a list of names, one name, or a pattern."""
    if value is False or isinstance(value, list | tuple):
        return [_named(sheet, role, name) for name in value or ()]
    if str(value) in sheet.cells:
        return [str(value)]
    pattern = compile_pattern(f"dataset.columns.{role}", value)
    return [name for name in sheet.cells if pattern.fullmatch(str(name))] or [
        _named(sheet, role, value)
    ]
