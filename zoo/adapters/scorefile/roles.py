"""Which column holds what."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import pandas as pd

from zoo.adapters.scorefile.sheet import LIMITS, Refusal, Sheet, override
from zoo.errors import ZooError, compile_pattern, require_choice, some
from zoo.features.metadata import transfer_name

_VIEWER = (
    "user|subject|subj|viewer|observer|participant|rater|worker|assessor|tester|voter|annotator"
    "|evaluator|judge|person|respondent"
)
_PICTURE = "video|vid|image|img|clip|file"
_NOT_A_MEAN = "(?!.*(ci|std|sd|dev|var|err|conf|pred|count|num|mosaic|mosquito))"
_SCREEN = "(display|screen|monitor)"

# For each role, patterns of plain names from the surest to the least sure. Roles take their
# columns in this order.
PATTERNS: dict[str, tuple[str, ...]] = {
    "winner": ("winner(name|id)?",),
    "loser": ("loser(name|id)?",),
    "vmaf_log": ("vmaf(log|json|report)(path|file)?",),
    "video": ("video(path)?", "(file|encode|distorted|dis|dist|pvs)?path|distorted|encode"),
    "reference": ("(reference|ref)(path|video|file)?", "(src|source)(path|file)"),
    "stimulus": (
        "stimul(us|i)(names?)?",
        f"(distorted|dist?|processed|encoded)(({_PICTURE})(names?)?|names?)",
        f"({_PICTURE}|pvs)(names?|list)|pvs",
        "names?|files?|videos|im(a?g)e?s?|stimul(us|i)file",
        "(sequence|seq)names?|clip|sequence",
        f"(stimulus|pvs|flickr|youtube|{_PICTURE})id|vid",
        f"id|(stimulus|pvs|{_PICTURE})(number|num|no|nr)",
        "key",
    ),
    "content": (
        "content",
        "contentname",
        "content(id|index)s?",
        "src|source|scene",
        "(src|source|scene)(name|video)",
        f"(reference|ref|original)({_PICTURE})?names?(all)?|(reference|ref)(img|image)",
        "(src|source|scene|reference|ref)(ids?|num|number|index)",
    ),
    "test": ("test(name|id)?", "(experiment|database|dataset|study)(name|id)?|db|lab"),
    "viewer": (f"({_VIEWER})(id|name|no|nr|number)?",),
    "ci95": ("(d?mos)?(95)?(ci|confidenceinterval)(95)?",),
    "std": ("(d?mos)?(std|sd|sos|stdd?ev|standarddeviation)(d?mos)?", "std(full|all)|allstd(dev)?"),
    "n_ratings": (f"n|(n|num|numberof)(ratings|votes|({_VIEWER})s?)|count|votes",),
    "rating": ("rating|vote|opinion(score)?|rawscore",),
    "mos": (
        "mos|meanopinionscore",
        "dmos",
        "d?mos(full|all|overall)|subjective(score|quality)s?|groundtruth",
        f"{_NOT_A_MEAN}(d?mos.*|.*mos)|(mean|quality)?scores?|quality"
        "|(mean|average)((subjective)?(rating|grade))?",
    ),
    "bitrate": (
        "(video)?bitrate(in)?([kmg]?(bps|bits?(s|ps|persecond)?)){0,2}",
        "br|[km]bps|(avg|average|actual|real|measured)bitrate([km]?bps)?",
        "(video)?targetbitrate([km]?bps)?",
    ),
    "width": ("(video|frame|coded|coding)?width(px)?|w",),
    "height": ("(video|frame|coded|coding)?height(px)?|h",),
    "resolution": ("(video|frame)?resolution|res",),
    "fps": ("(video)?(fps|framerate)(fps|hz)?",),
    "codec": ("(video)?codec(name)?", "encoder"),
    "transfer": (
        "(colou?r)?(transfer(function|characteristics?)?|trc)|eotf",
        "(is)?hdr(format|type)?|dynamicrange",
    ),
    "duration": ("(video)?duration(s|sec|seconds|ms)?",),
    "device": ("device",),
    "display": (f"{_SCREEN}(resolution|res|size)?",),
    "display_width": (f"{_SCREEN}width(px)?",),
    "display_height": (f"{_SCREEN}height(px)?",),
    "screen_inches": (f"{_SCREEN}(size|diagonal)?(in|inch|inches)|{_SCREEN}diagonal",),
    "distance_heights": (
        "(viewing)?distance(in)?(picture)?(heights|h)|rel(ative)?(viewing)?distance",
        "(viewing)?distance",
    ),
    "qp": ("(mean|avg|average)?qp(mean)?",),
    "loss": ("plr|((video)?packet)?loss(rate|percent|pct)?",),
}
_COMPILED = {role: [re.compile(pattern) for pattern in tiers] for role, tiers in PATTERNS.items()}
_ANY_ROLE = re.compile("|".join(pattern for tiers in PATTERNS.values() for pattern in tiers))

# A name alone does not give these roles: a `bitrate` may be low or high, and a `distance` a metric.
_SOME_CELL = {
    "bitrate": r".*\d.*",
    "display": r"\d{3,5}\s*[x×*]\s*\d{3,5}|\d{3,4}p|[48]k|uhd|fhd",
    "distance_heights": r"(1?\d([.,]\d\d?0*)?\s*h?)",
}
_UNIT_OF_LENGTH = re.compile(r"(?i)[(\[]\s*([cm]?m|met(er|re)s?|in(ch|ches)?|f(ee)?t)\s*[)\]]")
_A_VIEWER = re.compile(rf"({_VIEWER}|obs|vp)(id|no|nr)?\d+(rating|score|vote)?")
_PERHAPS_A_VIEWER = re.compile(r"(?!p120\d)(rating|score|vote|grade|sub|[supovr])?(id)?\d+")
_A_SCORE = re.compile("d?mos(full|all)?|meanopinionscore|(subjective)?scores?|groundtruth")
_A_QUANTITY = re.compile("rating|bitrate(kbps)?|fps|framerate|codec|psnr|ssim|vmaf|.*metric")
_A_JUDGEMENT = re.compile(
    "(overall|technical|aesthetic|subjective|human|gt|truth|label|jod)(quality|scores?|rating)*"
)
_A_VERDICT = re.compile("(final|global|general|total)(quality|scores?|rating)+")
"""A rival for the score, though beside a MOS it is as likely a model's output."""
WITHOUT_SCORES = dict.fromkeys(
    ("mos", "ci95", "std", "n_ratings", "rating", "viewer", "viewers", "winner", "loser"), False
)
"""The overrides for a file that is read for its other columns."""
_MOST_OFFERED = 4
"""Of several candidates, each is offered as a setting or none is: one example would be a choice."""
_HDR_FLAGS = {
    **dict.fromkeys(("yes", "y", "true", "1", "1.0"), "pq"),
    **dict.fromkeys(("no", "n", "false", "0", "0.0"), "sdr"),
}
_LISTS = ("viewers", "metrics", "keep", "ignore")


@dataclass
class Roles:
    columns: dict[str, str] = field(default_factory=dict)
    """The column of each role that has one."""
    viewers: list[str] = field(default_factory=list)
    """In a file with a column per viewer."""
    metrics: list[str] | None = None
    rest: list[str] = field(default_factory=list)
    kept: list[str] = field(default_factory=list)
    """Metrics by the user's word, beside those that are found."""
    features: list[str] = field(default_factory=list)
    """Columns that are named as in a feature table."""
    given: Mapping[str, Any] = field(default_factory=dict)
    """The overrides that were set."""

    def use(self, role: str, column: str) -> None:
        self.columns[role] = column
        if column in self.rest:
            self.rest.remove(column)


@lru_cache(LIMITS["columns"])
def plain_name(column: str) -> str:
    """Without case, punctuation, a unit in brackets, or the prefix `meta.`."""
    bare = re.sub(r"^meta\.|\(.*\)|\[.*\]", "", column.casefold())
    return re.sub(r"[\W_]", "", bare)


def words_of(column: str) -> list[str]:
    """`stdFull` and `STD_full` are both `std` and `full`."""
    return [word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", column)]


def is_recognised(name: str, overrides: Mapping[str, Any]) -> bool:
    return bool(_ANY_ROLE.fullmatch(plain_name(name))) or name in map(str, overrides.values())


def fits(role: str, name: str) -> bool:
    return any(pattern.fullmatch(plain_name(name)) for pattern in _COMPILED[role])


def names_a_viewer(name: str) -> bool:
    return bool(_A_VIEWER.fullmatch(plain_name(name)))


def names_a_score(name: str) -> bool:
    return bool(_A_SCORE.fullmatch(plain_name(name)))


def names_a_judgement(name: str) -> bool:
    """What viewers said, which may be the score, or their answer to another question."""
    return bool(_A_JUDGEMENT.fullmatch(plain_name(name)))


def names_a_quantity(name: str) -> bool:
    """So plainly that it is no stimulus's name."""
    return names_a_score(name) or bool(_A_QUANTITY.fullmatch(plain_name(name)))


def find_roles(sheet: Sheet, overrides: Mapping[str, Any]) -> Roles:
    """An override of `false` says that the file has no such column."""
    for role in overrides:
        require_choice("key under dataset.columns", role, [*PATTERNS, *_LISTS])
    given = {role: value for role, value in overrides.items() if value is not None}
    lists = {role: listed_columns(sheet, role, given.get(role, [])) for role in _LISTS}
    roles = Roles(viewers=lists["viewers"], kept=lists["keep"], given=given)
    roles.metrics = lists["metrics"] if "metrics" in given else None
    for role, value in given.items():
        is_composed = role in ("stimulus", "content") and isinstance(value, list | tuple)
        if role in PATTERNS and value is not False and not is_composed:
            roles.columns[role] = _named(sheet, role, value)
    taken = {*roles.columns.values(), *(name for names in lists.values() for name in names)}
    free = {name: plain_name(name) for name in sheet.cells.columns if name not in taken}
    known = {
        name: plain
        for name, plain in free.items()
        if _ANY_ROLE.fullmatch(plain) and not name.lower().startswith("metric.")
    }
    for role in PATTERNS:
        if role not in given and (column := _column_for(sheet, role, known, free)):
            roles.columns[role] = column
            del free[column], known[column]
    numbered = [n for n in free if names_a_viewer(n) or _PERHAPS_A_VIEWER.fullmatch(free[n])]
    if "viewers" not in given and len(numbered) > 1:
        named = list(filter(names_a_viewer, numbered))
        roles.viewers = named if len(named) > 1 else numbered
    viewers = set(roles.viewers)
    roles.rest = [name for name in free if name not in viewers]
    return roles


def _column_for(
    sheet: Sheet, role: str, plain_names: dict[str, str], free: Iterable[str]
) -> str | None:
    for pattern in _COMPILED[role]:
        candidates = [
            name
            for name, plain in plain_names.items()
            if pattern.fullmatch(plain) and _could_hold(sheet, role, name)
        ]
        if role in candidates:
            return role
        if candidates and pattern is _COMPILED["mos"][-1]:
            candidates = [n for n in free if n in candidates or _rivals_the_score(sheet, n)]
        if len(candidates) > 1:
            raise ambiguous(sheet, role, candidates)
        if candidates:
            return candidates[0]
    return None


def _rivals_the_score(sheet: Sheet, column: str) -> bool:
    is_named_so = names_a_judgement(column) or bool(_A_VERDICT.fullmatch(plain_name(column)))
    return is_named_so and bool(sheet.cells[column].str.fullmatch(r"-?[\d.,]+").mean() > 0.5)


def _could_hold(sheet: Sheet, role: str, column: str) -> bool:
    if role == "ci95":
        return not re.search(r"\b(68|80|90|99)\b", column)
    if role == "transfer":
        return bool(transfers_in(sheet.cells[column]).notna().any())
    if role not in _SOME_CELL or column.lower().removeprefix("meta.") == "distance_heights":
        return True
    cells = sheet.cells[column]
    fitting = cells[cells != ""].str.fullmatch(_SOME_CELL[role], case=False)
    if role == "distance_heights":
        return bool(fitting.mean() > 0.5) and not _UNIT_OF_LENGTH.search(column)
    return bool(fitting.any())


def transfers_in(cells: pd.Series) -> pd.Series:
    """Null for a cell that names none. Under the name `hdr`, yes and no will do."""
    flags = _HDR_FLAGS if re.fullmatch(r"(?i)(is[\W_]*)?hdr", str(cells.name)) else {}
    names = {text: transfer_name(text) or flags.get(text.lower()) for text in cells.unique()}
    return cells.map(names)


def ambiguous(sheet: Sheet, role: str, candidates: Sequence[str], *settings: str) -> ZooError:
    problem = f"{sheet.path}: cannot tell which column holds the {role}"
    if not candidates:
        return Refusal(problem, f"Add a column named {role}", *settings)
    ways = [override(f"columns.{role}", candidate) for candidate in candidates]
    if len(ways) > _MOST_OFFERED:
        ways = [f"dataset.columns.{role} to one of: {some(candidates, 30)}"]
    edit = f"Name the right one {role}" + (
        " if higher is better, and else score" if role == "mos" else ""
    )
    return Refusal(problem, edit, *ways, *settings)


def _named(sheet: Sheet, role: str, value: object) -> str:
    wanted = " ".join(str(value).split())
    if wanted in sheet.cells:
        return wanted
    names = list(sheet.cells.columns)
    alike = [name for name in names if name.casefold() == wanted.casefold()]
    if len(alike) != 1:
        raise ZooError(
            f"{sheet.path} has no filled column '{value}'. Set dataset.columns.{role} to one of: "
            f"{some(names, 30)}."
        )
    return str(alike[0])


def listed_columns(sheet: Sheet, role: str, value: Any) -> list[str]:
    """From a list of names, one name, or a pattern."""
    if value is False or isinstance(value, list | tuple):
        return list(dict.fromkeys(_named(sheet, role, name) for name in value or ()))
    if str(value) in sheet.cells:
        return [str(value)]
    pattern = compile_pattern(f"dataset.columns.{role}", value)
    return [name for name in sheet.cells if pattern.fullmatch(str(name))] or [
        _named(sheet, role, value)
    ]
