"""A dataset in a folder of the user's."""

import os
from pathlib import Path

from zoo.errors import ZooError


def folder_contents(path: object, setting: str) -> tuple[list[Path], list[Path]]:
    """The files under a folder that the user gave, and the folders to watch for new ones."""
    folder = Path(str(path)).expanduser()
    if path is None or not folder.is_dir():
        problem = "This dataset needs your copy of it" if path is None else f"{path} is no folder"
        raise ZooError(f"{problem}. Set {setting} to its folder.")
    files, folders = [], []
    for parent, children, names in os.walk(folder, followlinks=True):
        children.sort()
        folders.append(Path(parent))
        files += [Path(parent, name) for name in sorted(names) if not name.startswith(".")]
    return files, folders
