"""A cluster's task in a process of its own, with the plug-ins of the run that sent it.

A Dask worker outlives runs and serves several at once, so it must import no plug-in itself. The
call and its result pass through it unopened, in the form in which Dask sends any task.
"""

import os
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import cloudpickle

from zoo.support import plugins


class Call(NamedTuple):
    serialised: bytes
    plugins: list[str]
    folders: list[str]
    """Where the sender found its plug-ins."""


def packed(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Call:
    names = plugins.named()
    folders = [str(Path(name).parent if name.endswith(".py") else Path.cwd()) for name in names]
    return Call(cloudpickle.dumps((function, arguments)), names, folders)


def run(call: Call) -> bytes:
    own = {"PYTHONPATH": [*call.folders, *sys.path], plugins.VARIABLE: call.plugins}
    environment = os.environ | {name: os.pathsep.join(values) for name, values in own.items()}
    with TemporaryDirectory() as scratch:
        result = Path(scratch, "result")
        command = [sys.executable, "-P", "-m", __name__, str(result)]
        if subprocess.run(command, input=call.serialised, env=environment).returncode:
            raise BrokenExecutor("The process of a task crashed. See the Dask worker's log.")
        return result.read_bytes()


def unpacked(serialised: bytes) -> Any:
    if isinstance(result := cloudpickle.loads(serialised), Exception):
        raise result
    return result


if __name__ == "__main__":
    try:
        function, arguments = cloudpickle.load(sys.stdin.buffer)
        outcome = function(*arguments)
    except Exception as error:  # the sender raises it
        outcome = error
    Path(sys.argv[1]).write_bytes(cloudpickle.dumps(outcome))
