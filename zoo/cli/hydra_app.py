"""Running a command under Hydra, with all of the workarounds that this takes."""

import argparse
import functools
import io
import os
import re
import sys
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from zoo.cli.arguments import add_plugin_argument
from zoo.cli.mistakes import AlreadyReported, fail, plain_errors
from zoo.cli.sweep import Sweep
from zoo.errors import ZooError, unknown
from zoo.support.files import config_dir
from zoo.support.plugins import named, using_plugins

COMPLETION_FLAGS = ("-sc", "--shell-completion")
_PATH_KEYS = (
    "path", "output", "table", "sources", "videos", "scores", "coefficients", "sheet",
    "hidden_reference",
)  # fmt: skip
_LIST_KEYS = ("datasets", "members", "join", "models", "columns")


Task = Callable[[dict[str, Any]], Path | None]
"""Takes a command's config, and returns its output folder if it has one."""


def run_hydra(command: str, task: Task, argv: Sequence[str] | None) -> None:
    """Run `task` on `conf/COMMAND.yaml` with the overrides in `argv`."""
    import hydra
    from hydra.errors import HydraException
    from omegaconf.errors import OmegaConfBaseException

    import zoo.config  # noqa: F401 (it registers the plug-ins' configs)

    original = sys.argv
    parser = argparse.ArgumentParser(f"zoo {command}", add_help=False, allow_abbrev=False)
    add_plugin_argument(parser)
    own, arguments = parser.parse_known_args(argv)
    sweeping = bool({"-m", "--multirun"}.intersection(arguments))
    if lists := [a for a in arguments if re.match(r"(dataset|model|target|protocol|tuning)=\[", a)]:
        fail(f"{lists[0]} would merge those configs. Add -m and write a,b without brackets.")
    program = f"zoo {command}"
    if set(COMPLETION_FLAGS).intersection(arguments):
        program = "zoo"  # Hydra takes a program's name to be one word, and all after it for its own
        line = os.environ.get("COMP_LINE", "")
        os.environ["COMP_LINE"] = re.sub(rf"^.*?[\s.]{command}\b", program, line, count=1)
    sys.argv = [program, *(_quoted(argument, sweeping) for argument in arguments)]
    os.environ["HYDRA_FULL_ERROR"] = "1"
    try:
        with plain_errors(), using_plugins(own.plugin), _help_as_text():
            sweep = Sweep()
            try:
                hydra.main(str(config_dir()), command, "1.3")(_as_job(task, command, sweep))()
            except (HydraException, OmegaConfBaseException) as error:
                raise _explained(error) from error
            except RecursionError as error:
                raise _too_deep(error) from None
            finally:
                sweep.summarise()
    finally:
        sys.argv = original


@contextmanager
def _help_as_text() -> Iterator[None]:
    """Hydra's help for completion is a lazy object, which argparse refuses from Python 3.14 on."""
    add_argument = argparse.ArgumentParser.add_argument

    def with_text(parser: argparse.ArgumentParser, *flags: str, **options: Any) -> argparse.Action:
        if not isinstance(options.get("help"), str | None):
            options["help"] = 'Switch on tab completion with: eval "$(zoo -sc install=bash)"'
        return add_argument(parser, *flags, **options)

    argparse.ArgumentParser.add_argument = with_text  # type: ignore[method-assign, assignment]
    try:
        yield
    finally:
        argparse.ArgumentParser.add_argument = add_argument  # type: ignore[method-assign]


def _as_job(task: Task, command: str, sweep: Sweep) -> Callable[[Any], None]:
    """Report a mistake inside the job, before Hydra adds its own account of it."""

    def run(hydra_config: Any) -> Path | None:
        from omegaconf.errors import OmegaConfBaseException

        from zoo.config import plain

        try:
            return task(plain(hydra_config) | {"invocation": _invocation(command)})
        except OmegaConfBaseException as error:
            raise _explained(error) from error

    @functools.wraps(task)
    def job(hydra_config: Any) -> None:
        try:
            with plain_errors():
                if _is_sweep():
                    sweep.run(lambda: run(hydra_config))
                else:
                    run(hydra_config)
        except SystemExit as stop:
            if stop.code == 1 and _is_sweep():
                raise AlreadyReported from None  # Hydra runs the other jobs, then raises this
            raise

    return job


def _invocation(command: str) -> dict[str, Any]:
    """Record what `zoo repeat` needs besides the settings."""
    from hydra.core.hydra_config import HydraConfig

    hydra = HydraConfig.get()
    given = [each.path for each in hydra.runtime.config_sources if each.provider == "command-line"]
    return {
        "command": command,
        "overrides": list(hydra.overrides.task),
        "plugins": [os.path.relpath(name) if name.endswith(".py") else name for name in named()],
        "config_dirs": list(map(os.path.relpath, given)),
    }


def job_output(given: object, label: str) -> object:
    """In a sweep, each job gets a folder of its own."""
    from hydra.core.hydra_config import HydraConfig

    hydra = HydraConfig.get()
    if not _is_sweep():
        return given
    return str(Path(str(given or hydra.sweep.dir), f"{hydra.job.num}-{label}"))


def _is_sweep() -> bool:
    from hydra.core.hydra_config import HydraConfig
    from hydra.types import RunMode

    return HydraConfig.get().mode == RunMode.MULTIRUN


def _explained(error: Exception) -> ZooError:
    """Hydra's complaint about the command line, with the valid choices."""
    text = " ".join(str(error).split())
    if missing := getattr(error, "missing_cfg_file", None):
        group, _, name = missing.rpartition("/")
        return unknown(group or "config", name, getattr(error, "options", None) or [])
    if setting := re.match(r"Could not override '([^']+)'", text):
        group = setting[1].partition(".")[0]
        own = group in ("dataset", "model", "protocol", "engine")
        whose = f"Each {group} has its own; choose it with {group}=NAME. " if own else ""
        return ZooError(f"There is no setting '{setting[1]}'. {whose}--help lists the settings.")
    if "Ambiguous value" in text:
        return ZooError(f"{text.partition(' 1.')[0]}. Write a list as [a,b], or add -m to sweep.")
    if type(error).__name__ == "OverrideParseException":
        return ZooError(f"Cannot read '{getattr(error, 'override', '')}'. Write it as key=value.")
    return ZooError(f"{str(error).strip().splitlines()[0].rstrip('.')}. Check the settings.")


def _too_deep(error: RecursionError) -> Exception:
    """For a config that is nested beyond Python's limit. Its reader still holds it."""
    for frame, _ in traceback.walk_tb(error.__traceback__):
        if frame.f_globals["__name__"].startswith(("omegaconf", "hydra.grammar")):
            held = (v for v in frame.f_locals.values() if isinstance(v, io.TextIOWrapper))
            name = next((file.name for file in held), "A setting")
            return ZooError(f"{name} is nested too deeply to read. Flatten its lists and mappings.")
    return error


def _quoted(argument: str, sweeping: bool) -> str:
    """Hydra's grammar rejects or misreads ordinary file names and patterns unless quoted."""
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.core.override_parser.types import Quote, QuotedString
    from hydra.errors import HydraException

    key, equals, value = argument.partition("=")
    if not equals or key.startswith("-") or value in ("", "null") or value[0] in "'\"":
        return argument
    is_text = key.rpartition(".")[2] in _PATH_KEYS or key.endswith("pattern")
    if not is_text or (sweeping and "," in value):
        try:
            OverridesParser.create().parse_overrides([argument])
        except HydraException:
            pass
        else:
            return argument

    def quote(text: str) -> str:
        literal = text if sweeping else text.replace("${", r"\${")
        return QuotedString(literal, Quote.single).with_quotes()

    if key.rpartition(".")[2] in _LIST_KEYS and re.fullmatch(r"\[[^{}'\"]*\]", value):
        return f"{key}=[{','.join(quote(item.strip()) for item in value[1:-1].split(','))}]"
    return f"{key}={quote(value)}"
