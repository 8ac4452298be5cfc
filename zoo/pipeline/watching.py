"""Makes DVC watch the files that a stage turns out to read, such as a plug-in and its weights.

`dvc.yaml` must name each dependency beforehand, and only the run knows these. So the stage has one
more output, a folder of links to them. DVC follows the links, finds that output changed when one of
the files has, and runs the stage again.
"""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from zoo.support.files import atomic, config_dir, files_under, named_files
from zoo.support.plugins import plugin_classes, plugin_modules
from zoo.support.users_files import users_files

WATCHED = Path(".watched")
_README = """DVC watches the files that these links lead to. Commit this folder with dvc.lock.
If one of the files is gone, delete this folder, and run its stage again.
"""


def watch(
    stage: str, config: Mapping[str, Any], files: Iterable[Path], kinds: type, declared: Path
) -> None:
    """Link `files`, those that the config names, and those of the plug-ins' classes of `kinds`.

    What lies at or under `declared` is a dependency already.
    """
    named = named_files([config[key] for key in config if key not in ("output", "invocation")])
    of_plugins = (file for kind in plugin_classes(kinds) for file in users_files(kind))
    folders = [Path(module.__file__ or "").with_name("conf") for module in plugin_modules()]
    folders += map(Path, config["invocation"]["config_dirs"])
    configs = (file for at in folders if at.resolve() != config_dir() for file in files_under(at))
    read = {file.resolve() for file in (*files, *named, *of_plugins, *configs)}
    read = {file for file in read if not file.is_relative_to(declared.resolve())}
    with atomic(WATCHED / stage) as draft:
        draft.mkdir()
        (draft / "README").write_text(_README)
        for number, file in enumerate(sorted(read)):
            is_inside = file.is_relative_to(Path.cwd())
            (draft / f"{number}-{file.name}").symlink_to(
                os.path.relpath(file, draft) if is_inside else file
            )
