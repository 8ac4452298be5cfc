"""The scale of a file's scores, and which way it runs."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from zoo.adapters.scorefile.advice import Refusal, override
from zoo.adapters.scorefile.numbers import USUAL_MARKERS
from zoo.adapters.scorefile.roles import plain_name, words_of
from zoo.adapters.scorefile.sheet import Sheet
from zoo.adapters.stimuli import Guess, Scale
from zoo.errors import ZooError, some

# How far a mean may pass its scale's end, as a share of the scale. A DMOS does where viewers
# preferred an encode to its reference, and a MOS where their biases were taken out.
_DMOS_OVERSHOOT, _MOS_OVERSHOOT = 0.15, 0.02
_USUAL_ENDS = ((0, 1), (1, 5), (0, 5), (-3, 3), (1, 7), (1, 9), (0, 10), (0, 100), (-100, 100))
_A_DIFFERENCE = re.compile("dmos.*|d|delta|diff(erence|erential)?")
_TURNED_ROUND = re.compile("lower|inv(erse|erted)?|reversed?|rank|degradation|distortion")
_STATED_ENDS = re.compile(r"[(\[]\s*([01])\s*(?:-|–|to|\.\.)\s*(\d+)\s*[)\]]")
_FEWEST_FOR_A_BULK = 8
_IF_RIGHT = "dataset.scale to the scale's worst and best if that value is right"


def find_scale(
    sheet: Sheet,
    values: pd.Series,
    column: str,
    given: Any,
    trends: Mapping[str, bool] | None = None,
    missing: Sequence[object] = (),
    are_means: bool = True,
) -> Scale:
    """Raises for a score off the scale, and asks where the scale is in doubt.

    Args:
        trends: By the name of a witness, whether it says that higher scores are better.
        are_means: False if `values` include single ratings.
    """
    trends = trends or {}
    scale = parse_scale(given) if given is not None else sheet.scale
    if scale is None:
        scale = _guess_scale(sheet, values, column, trends, are_means)
    if scale is None:
        raise _question(sheet, values, column, are_means, missing)
    rises = scale.best > scale.worst
    overshoot = _DMOS_OVERSHOOT if _is_differential(column) else _MOS_OVERSHOOT
    beyond = values[scale.is_off(values)]
    off = values[scale.is_off(values, overshoot if are_means else 0)]
    are_strays = len(values) >= _FEWEST_FOR_A_BULK and len(off) <= max(1, len(values) // 10)
    wider = f"the scale as [worst,best], such as {_holding(values, rises)}"
    sheet.refuse(
        _as_text(off),
        f"a score is off the scale of {scale}",
        "Correct it",
        *_as_missing(beyond, missing),
        _IF_RIGHT if are_strays else wider,
    )
    if len(beyond):
        kept = f"Slightly off the scale, and kept: {sheet.rows_with(_as_text(beyond))}."
        (sheet.notes if _is_differential(column) else sheet.warnings).append(kept)
    if trends and rises not in trends.values():
        sheet.guesses.append(
            Guess(
                f"On a scale of {scale}, quality runs against {some(trends)}. The scale may be "
                "upside down",
                override("scale", [scale.best, scale.worst]),
                doubtful=True,
            )
        )
    return scale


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


def _far_from_the_bulk(values: pd.Series) -> pd.Series:
    """Further from nine tenths of the values than these are from each other, as a typo is."""
    if len(values) < _FEWEST_FOR_A_BULK:
        return values.head(0)
    trimmed = max(len(values) // 20, 1)
    low, high = values.sort_values().iloc[[trimmed, -1 - trimmed]]
    return values[~values.between(2 * low - high, 2 * high - low)]


def _guess_scale(
    sheet: Sheet, values: pd.Series, column: str, trends: Mapping[str, bool], are_means: bool
) -> Scale | None:
    """None unless both its ends and its direction are plain."""
    ends = _ends_of(values, column, are_means)
    if ends is None or any(map(_TURNED_ROUND.fullmatch, words_of(column))):
        return None
    rising, falling = Scale(*ends), Scale(*ends[::-1])

    def taken(scale: Scale, reason: str = "", doubtful: bool = False) -> Scale:
        text = f"The scores look like a scale of {scale}{reason}"
        other_way = f"if lower is better, {override('scale', ends[::-1])}"
        setting = other_way if doubtful and scale == rising else "dataset.scale"
        sheet.guesses.append(Guess(text, setting, doubtful=doubtful))
        return scale

    is_dmos = _is_differential(column)
    if _is_named_mos(column) or (ends == (1, 5) and not are_means and not is_dmos):
        return taken(rising)
    by_overshoot = is_dmos and not trends and sheet.reference_score is None
    if is_dmos or sheet.reference_score is not None:
        trends = trends or _trend_of_reference(sheet, values, ends)
    if set(trends.values()) == {True} or (is_dmos and set(trends.values()) == {False}):
        scale = rising if all(trends.values()) else falling
        return taken(scale, f", going by {some(trends)}", by_overshoot)
    # Viewers' own ratings rise with quality by convention, and so do all of the ITU's five grades.
    if not is_dmos and (not are_means or (ends == (1, 5) and not trends)):
        return taken(rising, ", but no column is named MOS", doubtful=True)
    return None


def _question(
    sheet: Sheet, values: pd.Series, column: str, are_means: bool, missing: Sequence[object]
) -> Refusal:
    ends, strays = _ends_of(values, column, are_means), _far_from_the_bulk(values)
    if ends:  # a DMOS's references lie far from the rest, but on the scale
        strays = strays[Scale(*ends).is_off(strays, _DMOS_OVERSHOOT)]
    if len(strays):
        others = values[~values.isin(strays)]
        return Refusal(
            f"{sheet.path}: a score lies far from the others, which run from {others.min():g} to "
            f"{others.max():g}, in {sheet.rows_with(_as_text(strays))}",
            "Correct it",
            *_as_missing(strays, missing),
            _IF_RIGHT,
        )
    span = f"from {values.min():g} to {values.max():g}"
    problem = f"{sheet.path}: cannot tell the scale of scores {span}"
    rising, falling = (
        _holding(values, rises, ends if are_means else None) for rises in (True, False)
    )
    either_way = f"{rising} if higher is better", f"{falling} if lower is better"
    if ends:
        what = "a DMOS" if _is_differential(column) else f"{column} is not plainly a MOS, and"
        return Refusal(f"{problem}: {what} may run either way", "Give a MOS instead", *either_way)
    beyond = values[~values.between(1, 5)]
    return Refusal(
        f"{problem}, with {sheet.rows_with(_as_text(beyond))} outside 1 to 5",
        "Correct them",
        *_as_missing(beyond if beyond.isin(USUAL_MARKERS).all() else _lone_marker(values), missing),
        f"the ends of your scale, such as {' and '.join(either_way)}",
    )


def _ends_of(values: pd.Series, column: str, are_means: bool) -> tuple[float, float] | None:
    """A header such as `MOS (1-10)` states them."""
    if (stated := _STATED_ENDS.search(column)) and int(stated[1]) < int(stated[2]):
        return int(stated[1]), int(stated[2])
    return _likely_ends(values, are_means)


def _likely_ends(values: pd.Series, are_means: bool) -> tuple[float, float] | None:
    """By the bulk of the scores, so that one typo is named rather than taken for the scale."""
    on_five_points = values.between(1 - 4 * _MOS_OVERSHOOT, 5 + 4 * _MOS_OVERSHOOT).mean()
    if on_five_points >= 0.9:
        return 1, 5
    # Scores that stay in the lower half may as well be on 0 to 40, or 0 to 50.
    top = values[~values.isin(USUAL_MARKERS) & (values <= 100)].max()
    reaches_high = top > (50 if are_means else 70)
    return (
        (0, 100)
        if 10 < values.median() <= 100 and on_five_points <= 0.25 and reaches_high
        else None
    )


def _trend_of_reference(
    sheet: Sheet, values: pd.Series, ends: tuple[float, float]
) -> dict[str, bool]:
    """A DMOS is best at its reference's score, which is also the only end that it can pass."""
    low, high = ends
    if sheet.reference_score is not None:
        return {"the references' score": sheet.reference_score > (low + high) / 2}
    scores = values[~values.isin(USUAL_MARKERS)]
    over, under = bool((scores > high).any()), bool((scores < low).any())
    return {f"the scores that pass {high if over else low:g}": over} if over != under else {}


def _holding(values: pd.Series, rises: bool, ends: tuple[float, float] | None = None) -> str:
    """The setting for a usual scale that holds all of `values`."""
    least, greatest = values.min(), values.max()
    usual = [(a, b) for a, b in _USUAL_ENDS if a <= least <= greatest <= b and greatest > b / 2]
    if ends is None or Scale(*ends).is_off(values, _DMOS_OVERSHOOT).any():
        low = math.floor(least) if least < 0 else 0
        ends = usual[0] if usual else (low, max(math.ceil(greatest), low + 1))
    return override("scale", ends if rises else ends[::-1])


def _as_missing(beyond: pd.Series, missing: Sequence[object]) -> list[str]:
    if beyond.empty or not beyond.isin(USUAL_MARKERS).all():
        return []
    markers = [*missing, *map(float, beyond.unique())]
    return [f"{override('missing', markers)} if that stands for no score"]


def _lone_marker(values: pd.Series) -> pd.Series:
    """The negative values, if they are all one."""
    negative = values[values < 0]
    return negative if negative.nunique() == 1 else negative.head(0)


def _as_text(values: pd.Series) -> pd.Series:
    return values.map("{:g}".format)
