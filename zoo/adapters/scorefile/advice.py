"""Refusals that say how to go on: by editing the file, or by a setting where there are any."""

import re
import shlex
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from zoo.errors import ZooError, some

MOST_OFFERED = 4
"""Of several candidates, each is offered as a setting or none is: one example would be a choice."""


class Refusal(ZooError):
    """`edit` says how to mend the file. Each of `settings` gets past the problem without that."""

    def __init__(self, problem: str, edit: str, *settings: str) -> None:
        super().__init__(problem, edit, *settings)
        self.problem, self.edit, self.settings = problem, edit, settings

    def __str__(self) -> str:
        return f"{self.problem}. {', or set '.join([self.edit, *self.settings])}."


@contextmanager
def advising_edits_only() -> Iterator[None]:
    """For a file that `dataset.*` settings do not reach: a joined one, or one to predict."""
    try:
        yield
    except Refusal as refusal:
        raise Refusal(refusal.problem, refusal.edit) from refusal.__cause__


@contextmanager
def naming_the_sheet(path: Path, sheets: Sequence[str]) -> Iterator[None]:
    """For a workbook, whose first of `sheets` is being read. The fault may lie in that choice."""
    try:
        yield
    except Refusal as refusal:
        if not sheets:
            raise
        problem = refusal.problem.replace(str(path), f"{path} (sheet {sheets[0]})", 1)
        other = [f"dataset.sheet to another of {some(sheets[1:], 10)}"] if sheets[1:] else []
        raise type(refusal)(problem, refusal.edit, *refusal.settings, *other) from refusal


def override(key: str, value: object) -> str:
    """A setting of the dataset as it is typed, quoted for Hydra and for the shell."""
    return shlex.quote(f"dataset.{key}={_for_hydra(value)}")


def _for_hydra(value: object) -> str:
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_for_hydra, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.12g}"
    text = str(value)
    is_keyword = text.lower() in ("true", "false", "null", "nan", "inf")
    if re.fullmatch(r"[a-zA-Z_][\w.]*|0|-?[1-9]\d*", text, re.ASCII) and not is_keyword:
        return text
    return '"' + text.replace('"', r"\"").replace("${", r"\${") + '"'
