"""The scale of a file's scores, and which way it runs."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from zoo.adapters.scorefile.numbers import USUAL_MARKERS, Numbers
from zoo.adapters.scorefile.roles import plain_name, words_of
from zoo.adapters.scorefile.sheet import Refusal, Sheet, override
from zoo.adapters.stimuli import Scale
from zoo.errors import ZooError, some

# How far a mean may pass its scale's end, as a share of the scale. A DMOS does where viewers
# preferred an encode to its reference, and a MOS where their biases were taken out.
_DMOS_OVERSHOOT, _MOS_OVERSHOOT = 0.15, 0.02
_ANY_SCALE = "dataset.scale to the scale's worst and best, such as [0,10]"
_A_DIFFERENCE = re.compile("dmos.*|d|delta|diff(erence|erential)?")
_TURNED_ROUND = re.compile("lower|inv(erse|erted)?|reversed?|rank|degradation|distortion")
_STATED_ENDS = re.compile(r"[(\[]\s*([01])\s*(?:-|–|to|\.\.)\s*(\d+)\s*[)\]]")


def find_scale(
    numbers: Numbers,
    values: pd.Series,
    column: str,
    given: Any,
    trends: Mapping[str, bool],
    are_means: bool,
) -> Scale:
    """Raises for a score off the scale, and asks where the scale is in doubt.

    Args:
        trends: By the name of a column, whether it says that higher scores are better.
        are_means: False if `values` include single ratings.
    """
    sheet = numbers.sheet
    scale = parse_scale(given) if given is not None else sheet.scale
    scale = scale or _plain_scale(sheet, values, column, trends, are_means)
    overshoot = _DMOS_OVERSHOOT if _is_differential(column) else _MOS_OVERSHOOT
    beyond = values[scale.is_off(values)]
    # A DMOS of -1 among whole numbers is plausible. Among fractions, it stands for no score.
    is_rounded = _is_differential(column) and (values % 1 == 0).mean() > 0.5
    are_markers = beyond.isin(USUAL_MARKERS).all() and not is_rounded
    off = beyond if are_markers or not are_means else values[scale.is_off(values, overshoot)]
    numbers.refuse(_as_text(off), f"a score is off the scale of {scale}", _ANY_SCALE)
    if len(beyond):
        sheet.note(
            "overshoot", f"Slightly off the scale, and kept: {sheet.rows_with(_as_text(beyond))}."
        )
    if trends and (scale.best > scale.worst) not in trends.values():
        if given is None:
            raise upside_down(sheet.path, scale, trends)
        sheet.warn(
            "reversed-scale", f"On the given scale of {scale}, quality runs against {some(trends)}."
        )
    return scale


def upside_down(path: object, scale: Scale, trends: Mapping[str, bool]) -> Refusal:
    return Refusal(
        f"{path}: on a scale of {scale}, quality runs against {some(trends)}, so it seems upside "
        "down",
        "Turn the scores round",
        *_either_way((scale.worst, scale.best)),
    )


def parse_scale(given: Any) -> Scale:
    ends = given.split("-") if isinstance(given, str) else given
    problem = f"{given} is no scale: set dataset.scale=[worst,best], as in [0,10] or [100,0]."
    try:
        worst, best = map(float, ends if isinstance(ends, Sequence) else ())
    except (TypeError, ValueError) as error:
        raise ZooError(problem) from error
    if not math.isfinite(best - worst):
        raise ZooError(problem)
    return Scale(worst, best)


def _is_differential(column: str) -> bool:
    words = words_of(column)
    marks = [word for word in words if _A_DIFFERENCE.fullmatch(word)]
    return any(len(word) > 1 or "mos" in words for word in marks)


def _is_named_mos(column: str) -> bool:
    """By a word of its own: `unBiasedMOS` is one, but `CMOS` and `livedmos` may not be."""
    has_word = "mos" in words_of(column) or plain_name(column).startswith(("mos", "meanopinion"))
    return has_word and not _is_differential(column)


def _plain_scale(
    sheet: Sheet, values: pd.Series, column: str, trends: Mapping[str, bool], are_means: bool
) -> Scale:
    """Asks unless both its ends and its direction are plain."""
    ends, is_dmos = _ends_of(values, column, are_means), _is_differential(column)
    problem = (
        f"{sheet.path}: cannot tell the scale of scores from {values.min():g} to {values.max():g}"
    )
    if ends is None:
        extremes = _as_text(values.iloc[sorted({values.argmin(), values.argmax()})])
        raise Refusal(
            f"{problem}, in {sheet.rows_with(extremes)}",
            "Correct them if they are slips",
            _ANY_SCALE,
            "dataset.missing to any marker for no score",
        )
    if not trends and sheet.reference_score is not None:
        trends = {"the references' score": sheet.reference_score > sum(ends) / 2}
    # Each of the ITU's scales of five grades rises with quality.
    rises = _is_named_mos(column) or (ends == (1, 5) and not are_means and not is_dmos)
    directions = {True} if rises else set(trends.values())
    is_plain = directions == {True} or (is_dmos and directions == {False})
    if not is_plain or any(map(_TURNED_ROUND.fullmatch, words_of(column))):
        what = "a DMOS" if is_dmos else f"{column or 'a rating'} is not plainly a MOS, and"
        raise Refusal(f"{problem}: {what} may run either way", "Give a MOS", *_either_way(ends))
    scale = Scale(*ends) if all(directions) else Scale(*ends[::-1])
    reason = "" if rises else f", going by {some(trends)}"
    sheet.assume(
        "scale", f"The scores look like a scale of {scale}{reason}", "dataset.scale", **vars(scale)
    )
    return scale


def _either_way(ends: tuple[float, float]) -> tuple[str, str]:
    rising, falling = (override("scale", sorted(ends, reverse=way)) for way in (False, True))
    return f"{rising} if higher is better", f"{falling} if lower is better"


def _ends_of(values: pd.Series, column: str, are_means: bool) -> tuple[float, float] | None:
    """As a header such as `MOS (1-10)` states them, or else by the bulk of the scores, so that one
    typo is named rather than taken for the scale."""
    if (stated := _STATED_ENDS.search(column)) and int(stated[1]) < int(stated[2]):
        return int(stated[1]), int(stated[2])
    on_five_points = values.between(1 - 4 * _MOS_OVERSHOOT, 5 + 4 * _MOS_OVERSHOOT).mean()
    if on_five_points >= 0.9:
        return 1, 5
    # Scores that stay in the lower half may as well be on 0 to 40, or 0 to 50.
    top = values[~values.isin(USUAL_MARKERS) & (values <= 100)].max()
    is_percent = 10 < values.median() <= 100 and on_five_points <= 0.25
    return (0, 100) if is_percent and top > (50 if are_means else 70) else None


def _as_text(values: pd.Series) -> pd.Series:
    return values.map("{:g}".format)
