"""The columns of a score file that a program measured: metrics and features."""

import re
from collections import Counter

import pandas as pd

from zoo.adapters.scorefile import derived
from zoo.adapters.scorefile.numbers import USUAL_MARKERS, Numbers
from zoo.adapters.scorefile.roles import Roles, names_a_judgement, plain_name, words_of
from zoo.adapters.scorefile.sheet import Refusal, Sheet, advice, override
from zoo.errors import some
from zoo.extraction.extractors import extractors
from zoo.table import group_of

_STATED_GROUPS = ("metric", "meta", "loss", "stall", "niqe")
_FEATURE_NAME = re.compile(r"[a-z]\w*(\.[\w-]+)+", re.IGNORECASE)
_METRIC_SPELLINGS = {
    name: re.compile(f"(mean|avg)?({pattern})(score|mean)?")
    for name, pattern in {
        "psnr": "(psnry?|ypsnr)(db)?",
        "ssim": "ssim",
        "ms_ssim": "msssim",
        "vmaf": "vmaf",
        "adm2": "adm2?",
    }.items()
}
_BOOKKEEPING = re.compile(
    r"(run|file|bit|frame)?(time(stamp)?|date|size|frames|depth|rate|duration|seconds)"
    r"|id|median"
)
"""The last word in the name of a column that is no metric."""
_SPREAD_OR_COUNT = re.compile(
    r"[a-z]*std(ev|dev)?|sd|sigma|deviation|var(iance)?|ci|iqr|spread|uncertainty|counts?|cnt"
)
"""Any word in such a name."""
_PLACE = re.compile(
    r"left|right|top|bottom|start|end|[xy]m(in|ax)|[xy]?pos(ition)?[xy]?|coord(inate)?s?"
    r"|l(at|ong)itude|lat|lon|yaw|pitch|c[xy]|cent(er|re)|bbox"
)
_OF_A_PLACE = re.compile(r"[xypwh]|patch|box|crop|roi|offset|min|max|vid")
_NUMBERING = re.compile(
    r"ids?|index|idx|n|nb|no|nr|num|number|order|row|level|type|class|category|group|w|h"
    r"|.*(count|frames?|votes)|.*total.*"
    r"|crf|qp|hrc|src|session|split|fold|seed|year|age|mode|version|bits|bytes|width|height|gop"
    r"|bitrate|resolution|subjects|unnamed|p?ts|duration|packets.*|octets|size|sum|views|likes"
    r"|downloads|favou?rites|comments|responses|judge?ments|(rat|view|work|observ|us)ers"
    r"|participants|annotators"
)
"""Any word in the name of a column of whole numbers that is no metric."""
_MOST_CATEGORIES = 11


def metric_column(column: str) -> str:
    plain = plain_name(column)
    for name, pattern in _METRIC_SPELLINGS.items():
        if pattern.fullmatch(plain):
            return f"metric.{name}"
    return "metric." + (re.sub(r"[\W_]+", "_", column.lower()).strip("_") or "unnamed")


def read_measures(numbers: Numbers, roles: Roles, few_values_count: bool = False) -> pd.DataFrame:
    """The numeric columns that have no role, under the file's own names.

    A metric or feature with a cell that is no number stops the run, and so does one with a marker.
    """
    sheet, wanted = numbers.sheet, {*roles.rest, *_insisted(roles)}
    block = numbers.attempt_all([column for column in sheet.cells.columns if column in wanted])
    known = {c for c in block.values if is_known_metric(c) and block.values[c].notna().any()}
    taken = {*block.numeric, *known, *_insisted(roles), *filter(_has_known_group, wanted)}
    values = block.values[[column for column in block.values.columns if column in taken]]

    marked = values.isin([marker for marker in USUAL_MARKERS if marker < 0])
    marked &= (values.mask(marked).min() > 0) & ~values.columns.isin(roles.kept)
    faults = block.unreadable[values.columns] | marked
    faulty = values.loc[:, faults.any()]
    found = {*metrics_among(faulty, few_values_count)} - {*derived.by_name(list(faulty))}
    used = {
        *_feature_names(list(values)),
        *_insisted(roles),
        *(found if roles.metrics is None else ()),
    }
    for column in filter(used.__contains__, faulty):
        cells = sheet.cells[column]
        without = [_adding(roles, "ignore", column)] * (column not in _insisted(roles))
        numbers.refuse(cells[block.unreadable[column]], f"{column} is no number", *without)
        keep = f"{_adding(roles, 'keep', column)} if it is a true value"
        numbers.refuse(cells[marked[column]], f"{column} seems to have a marker for no value", keep)
    values = values.loc[:, ~block.unreadable[values.columns].any()]
    for column in [c for c in values.columns if c.lower().startswith(("loss.", "stall."))]:
        values = values.assign(**{column: numbers.keeping_zero().read(sheet.cells[column], column)})
    return values


def choose_measures(
    sheet: Sheet,
    roles: Roles,
    values: pd.DataFrame,
    labels: pd.DataFrame | None = None,
    few_values_count: bool = False,
) -> pd.DataFrame:
    """The metrics and features among `values`, under their names in a table.

    Args:
        labels: A table's keys and labels for the same rows, to find columns made from them.
        few_values_count: Whether a few whole numbers make a metric, rather than a category.
    """
    insisted = _insisted(roles)
    features = _feature_names(list(values.columns))
    free = [c for c in values.columns if c not in insisted and not _has_known_group(c)]
    if roles.metrics is not None:
        free = [column for column in free if column in features]
    copies = {} if labels is None else derived.by_value(values, labels)
    # blur.std is a feature, and mos.std is not.
    telling = {column: group_of(column) if column in features else column for column in free}
    named = set(derived.by_name(list(dict.fromkeys(telling.values()))))
    if "mos" in roles.columns:  # in a joined file, technical and aesthetic are a model's outputs
        named |= set(filter(names_a_judgement, telling.values()))
    reasons = {column: "by its name" for column in free if telling[column] in named}
    for column in free:
        if column in copies and not is_known_metric(column):
            reasons[column] = copies[column]
    unnamed = values[[c for c in free if c not in features and c not in reasons]]
    if labels is not None and reasons:
        unknown = unnamed[[column for column in unnamed if not is_known_metric(str(column))]]
        reasons |= derived.near_copies(unknown, values[list(reasons)], labels["score"])
        unnamed = unnamed.drop(columns=list(reasons), errors="ignore")
    metrics = {*insisted, *metrics_among(unnamed, few_values_count)} - features.keys()
    names = {
        column: features.get(column) or metric_column(column)
        for column in values.columns
        if column not in reasons and (column in features or column in metrics)
    }
    _refuse_namesakes(sheet, roles, names)
    roles.metrics = [column for column in names if column in metrics]
    roles.features += [column for column in names if column in features]
    roles.rest = [c for c in roles.rest if c not in names and (labels is None or c not in reasons)]
    chosen = values[list(names)]
    if reasons and labels is not None:
        listed = some((f"{column} ({reason})" for column, reason in reasons.items()), 12)
        keep = advice("If one is a metric, name it like metric.NAME", "dataset.columns.keep")
        text = f"Left out of {sheet.path.name}, as made from the ratings: {listed}. {keep}"
        sheet.warn("made-from-ratings", text, unread=list(reasons))
    if labels is not None:
        unsure = chosen[[c for c in chosen if c in free and not is_known_metric(c)]]
        _refuse_suspects(sheet, roles, unsure, labels["score"])
        if kept := [f"{column} ({copies[column]})" for column in chosen if column in copies]:
            sheet.warn("close-to-ratings", f"Kept, though it copies the ratings: {some(kept, 12)}.")
    return chosen.rename(columns=names).sort_index(axis=1)


def _insisted(roles: Roles) -> set[str]:
    return {*roles.kept, *(roles.metrics or ())}


def _adding(roles: Roles, key: str, *columns: str) -> str:
    """The setting for a list of columns, with these too."""
    given = roles.given.get(key)
    return override(
        f"columns.{key}", [*(given if isinstance(given, list | tuple) else ()), *columns]
    )


def _has_known_group(column: str) -> bool:
    return "." in column and group_of(column.lower()) in _feature_groups()


def names_a_spread_or_count(column: str) -> bool:
    return any(map(_SPREAD_OR_COUNT.fullmatch, words_of(column)))


def is_known_metric(column: str) -> bool:
    return metric_column(column).removeprefix("metric.") in _METRIC_SPELLINGS


def _feature_names(columns: list[str]) -> dict[str, str]:
    """`myfeat.3` is a feature, while `P.1204.3`, `vmaf_v0.6.1` and `PSNR.Y` are metrics."""
    dotted = {c: c.lower() for c in columns if _FEATURE_NAME.fullmatch(c) or _has_known_group(c)}
    sizes = Counter(map(group_of, dotted.values()))

    def is_feature(name: str) -> bool:
        group, _, feature = name.partition(".")
        if group in _feature_groups():
            return True
        if re.search(r"p\.120\d", name) or is_known_metric(name):
            return False
        is_version = group[-1].isdigit() and feature[0].isdigit()
        return sizes[group] > 2 or not (is_version or feature in ("metric", "score"))

    return {column: name for column, name in dotted.items() if is_feature(name)}


def metrics_among(values: pd.DataFrame, few_values_count: bool = False) -> list[str]:
    """Known metrics, and any other column that does not count, number or time the stimuli."""
    fractional = (values.abs() % 1 > 0).any().to_dict()

    names = {tuple(w for w in words_of(name) if not w.isdecimal()) for name in values.columns}

    def is_coordinate(words: list[str], is_fractional: bool) -> bool:
        """`left_p1` is one, and so is `x` beside `y`; `psnr_left` is not."""
        swapped = tuple({"x": "y", "y": "x"}.get(word, word) for word in words)
        others = [word for word in words if not _PLACE.fullmatch(word)]
        is_placed = others != words or (list(swapped) != words and swapped in names)
        return is_placed and (not is_fractional or all(map(_OF_A_PLACE.fullmatch, others)))

    def is_metric(column: str) -> bool:
        if is_known_metric(column) or "metric" in plain_name(column):
            return True
        words = [word for word in words_of(column) if not word.isdecimal()] or [""]
        if words == ["column"] or _BOOKKEEPING.fullmatch(words[-1]):
            return False
        if names_a_spread_or_count(column) or is_coordinate(words, fractional[column]):
            return False
        if fractional[column]:
            return True
        if any(map(_NUMBERING.fullmatch, words)):
            return False
        counts_rows = (values[column].diff().dropna() == 1).all()
        return few_values_count or (values[column].nunique() > _MOST_CATEGORIES and not counts_rows)

    return list(filter(is_metric, values.columns))


def _refuse_namesakes(sheet: Sheet, roles: Roles, names: dict[str, str]) -> None:
    first: dict[str, str] = {}
    for column, name in names.items():
        if first.setdefault(name, column) != column:
            raise Refusal(
                f"{sheet.path} has two columns for {name}: {first[name]} and {column}",
                "Rename one",
                _adding(roles, "ignore", column),
            )


def _refuse_suspects(sheet: Sheet, roles: Roles, values: pd.DataFrame, score: pd.Series) -> None:
    """Only the user can tell a very good metric from a second panel's scores."""
    metrics = values.loc[:, values.columns.isin(roles.metrics or ())]
    reasons = derived.siblings(metrics, roles.columns.get("mos", ""), score)
    close = derived.correlation(values, score)
    for column, r in close[close.abs() >= derived.SUSPECT].items():
        reasons[str(column)] = f"PCC {r:.3f} with the scores"
    if reasons:
        listed = some((f"{column} ({reason})" for column, reason in reasons.items()), 12)
        raise Refusal(
            f"{sheet.path}: cannot tell whether this was made from the ratings: {listed}",
            "If it was, remove it, and if not, name it like metric.NAME",
            f"{_adding(roles, 'ignore', *reasons)} if it was",
            f"{_adding(roles, 'keep', *reasons)} if not",
        )


def _feature_groups() -> set[str]:
    return {*_STATED_GROUPS, *(group for each in extractors().values() for group in each.outputs)}
