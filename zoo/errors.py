"""What the commands show as one line instead of a traceback."""

import difflib
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable


class ZooError(Exception):
    """A mistake that the user can mend. The message names the cause and the fix."""


class Unsupported(ZooError):
    """The dataset cannot feed this model or target. Sweeps skip the run and go on."""


class ZooWarning(UserWarning):
    """The result stands, but something about it should be known."""


def warn(message: str) -> None:
    warnings.warn(message, ZooWarning, stacklevel=3)


def unknown(kind: str, name: object, choices: Iterable[str | None]) -> ZooError:
    """The error for a name that is not among `choices`."""
    names = ["null" if choice is None else choice for choice in choices]
    close = difflib.get_close_matches(str(name).lower(), names, n=1)
    hint = f" (did you mean '{close[0]}'?)" if close else ""
    return ZooError(f"Unknown {kind} '{name}'{hint}. Choose from: {', '.join(names)}.")


def require_choice(kind: str, name: object, choices: Iterable[str | None]) -> None:
    choices = list(choices)
    if name not in choices:
        raise unknown(kind, name, choices)


def require_integer(setting: str, value: object, minimum: int) -> None:
    if isinstance(value, bool) or not hasattr(value, "__index__") or value.__index__() < minimum:
        raise ZooError(f"{setting} must be a whole number of at least {minimum}, not {value!r}.")


def require_numbers(
    setting: str, values: object, low: float, high: float, or_null: bool = False
) -> None:
    def allowed(value: object) -> bool:
        return low <= value <= high if isinstance(value, int | float) else value is None and or_null

    if not isinstance(values, list | tuple):
        raise ZooError(f"{setting} must be a list, such as [{values}].")
    if wrong := [value for value in values if not allowed(value)]:
        raise ZooError(f"{setting} must lie in {low:g} to {high:g}, not {wrong[0]!r}.")


def compile_pattern(setting: str, pattern: object) -> re.Pattern[str]:
    try:
        return re.compile(str(pattern))
    except re.error as error:
        raise ZooError(f"{setting} is no regular expression ({error}). Correct it.") from error


def some(items: Iterable[object], limit: int = 5) -> str:
    """'a, b, c and 7 more': a list short enough for a one-line message."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - limit} more" if len(names) > limit else ""
    return ", ".join(names[:limit]) + rest


def grouped_warnings(warnings_by_name: Iterable[tuple[str, Iterable[str]]]) -> list[str]:
    """Each warning once, after the names that it applies to."""
    names = defaultdict(list)
    for name, texts in warnings_by_name:
        for text in texts:
            names[text].append(name)
    return [f"{some(named, 3)}: {text}" for text, named in names.items()]
