"""An output folder, in which zoo replaces only the files that it wrote and that are unchanged."""

import json
import os
import shutil
import uuid
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime
from os.path import relpath
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from zoo.errors import ZooError, some
from zoo.support.digests import file_digest
from zoo.support.files import named_files, remove, require_no_input, write_json
from zoo.support.text import without_password

RECORD = ".zoo-files.json"
"""The SHA-256 of each file that zoo wrote there, by its path."""
INVOCATION = "invocation"
"""The key of `config.yaml` that says how a command was called."""


def choose_folder(given: object, label: str, entries: Sequence[str], settings: object) -> Path:
    """Checked before the work starts. `entries` are the files and folders that it may get."""
    if given is None:
        return Path("outputs", f"{datetime.now():%Y%m%d-%H%M%S}-{label}-{uuid.uuid4().hex[:4]}")
    folder = Path(str(given)).expanduser()
    if any(path.is_file() for path in (folder, *folder.parents)):
        raise ZooError(f"{folder} is a file, or lies under one. Set output to a folder.")
    earlier = written_files(folder, entries)
    files = [name for name in entries if not (earlier and (folder / name).is_dir())]
    _require_replaceable(folder, [*earlier, *files], "Move them, or choose another output.")
    require_no_input([folder / name for name in earlier], named_files(settings))
    return folder


def written_files(folder: Path, entries: Collection[str]) -> list[str]:
    """The paths within `folder` that zoo wrote, at or under these entries."""
    return [name for name in _record(folder) if name.partition("/")[0] in entries]


@contextmanager
def drafted(folder: Path, entries: Sequence[str]) -> Iterator[Path]:
    """Yield a folder to fill. Its files reach `folder` only if the block succeeds."""
    draft = (folder if folder.is_dir() else folder.parent) / f".draft-{uuid.uuid4().hex[:12]}"
    draft.mkdir(parents=True)
    try:
        yield draft
        files = (file for file in sorted(draft.rglob("*")) if file.is_file())
        new = {file.relative_to(draft).as_posix(): file_digest(file) for file in files}
        write_json(draft / RECORD, new)
        if folder.exists():
            _merge(draft, folder, new, written_files(folder, entries))
        else:
            draft.rename(folder)
    finally:
        remove(draft)


def write_config(config: Mapping[str, Any], draft: Path, folder: Path) -> None:
    """A command's config also gets the ways between `folder` and the current one, for a repeat."""
    if INVOCATION in config:
        here, there = Path.cwd(), folder.resolve()
        ways = {"working_folder": relpath(here, there), "output": relpath(there, here)}
        config = {**config, INVOCATION: config[INVOCATION] | ways}
    (draft / "config.yaml").write_text(without_password(OmegaConf.to_yaml(dict(config))), "utf-8")


def _merge(draft: Path, folder: Path, new: dict[str, str], earlier: list[str]) -> None:
    beside = folder / draft.name.replace(".draft", "new")
    try:
        _require_replaceable(folder, [*earlier, *new], f"The new results are in {beside}.")
    except ZooError:
        draft.rename(beside)
        raise
    others = {name: digest for name, digest in _record(folder).items() if name not in earlier}
    for name in earlier:
        (folder / name).unlink(missing_ok=True)
    for parent in sorted({p for name in earlier for p in Path(name).parents[:-1]}, reverse=True):
        with suppress(OSError):  # it holds the user's files
            (folder / parent).rmdir()
    write_json(folder / RECORD, others | new)
    for name in new:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.move(draft / name, folder / name)


def _record(folder: Path) -> dict[str, str]:
    """Empty if it is absent or damaged, so that no file counts as zoo's."""
    try:
        record = dict(json.loads((folder / RECORD).read_bytes()))
        return {name: own for name, own in record.items() if ".." not in Path(name).parts}
    except (OSError, TypeError, ValueError):
        return {}


def _require_replaceable(folder: Path, names: Iterable[str], advice: str) -> None:
    record = _record(folder)

    def is_users(name: str) -> bool:
        path = folder / name
        is_file = path.is_file() and not path.is_symlink()
        return os.path.lexists(path) and not (is_file and file_digest(path) == record.get(name))

    if taken := list(filter(is_users, dict.fromkeys(names))):
        raise ZooError(
            f"{folder} has {some(taken, 12)}, which zoo did not write, or which has changed since. "
            + advice
        )
