"""Errors that the commands show as one line, and the diagnostics that go with a result."""

import difflib
import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, Self


class ZooError(Exception):
    """A mistake that the user can mend. The message names the cause and the fix."""


class Unsupported(ZooError):
    """The dataset cannot feed this model or target. Sweeps skip the run and go on."""


class CacheError(ZooError):
    """The cache cannot be written, which is no fault of any video or model."""


class ZooWarning(UserWarning):
    """The result stands, but something about it should be known. It holds a `Diagnostic`."""


class Diagnostic(str):
    """A warning or a note. It is its own message, so any list of `warnings` reads as sentences.

    Programs test its `code`, and read the facts behind it from `values`.
    """

    code: str
    values: Mapping[str, Any]

    def __new__(cls, code: str, message: str, values: Mapping[str, Any] | None = None) -> Self:
        diagnostic = super().__new__(cls, message)
        diagnostic.code, diagnostic.values = code, values or {}
        return diagnostic

    def __reduce__(self) -> tuple[object, ...]:
        return Diagnostic, (self.code, self.message, self.values)

    @property
    def message(self) -> str:
        return str(self)

    @staticmethod
    def of(text: str) -> "Diagnostic":
        """A plain sentence, as a plug-in may give, gets the code `other`."""
        return text if isinstance(text, Diagnostic) else Diagnostic("other", text)

    def about(self, subject: str) -> "Diagnostic":
        return Diagnostic(self.code, f"{subject}: {self}", self.values)

    def as_json(self) -> dict[str, Any]:
        """The arguments that make it again."""
        values = {"values": dict(self.values)} if self.values else {}
        return {"code": self.code, "message": self.message, **values}


def with_code(code: str, texts: Iterable[str]) -> list[Diagnostic]:
    return [each for each in map(Diagnostic.of, texts) if each.code == code]


def warn(diagnostic: Diagnostic) -> None:
    warnings.warn(ZooWarning(diagnostic), stacklevel=3)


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


def grouped_warnings(warnings_by_name: Iterable[tuple[str, Iterable[str]]]) -> list[Diagnostic]:
    """Each warning once, after the names that it applies to."""
    names = defaultdict(list)
    for name, texts in warnings_by_name:
        for text in texts:
            names[text].append(name)
    return [Diagnostic.of(text).about(some(named, 3)) for text, named in names.items()]
